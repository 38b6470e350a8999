"""How finely `mdp` cuts time, age and stock for a scenario, and when it refuses."""

import math
from dataclasses import dataclass

import numpy as np

from ....sim.errors import NotApplicable
from ....sim.scenario.scenario import Scenario, register_of
from .states import count_tuples

MAX_STATES = 30_000_000  # over all reviews
USUAL_STATES = 5_000_000  # what the defaults stay under where they can: about a second's work
_MOST_REVIEWS_PER_CYCLE = 12
_REACH = 1.25  # the last band begins this many cycles of age in, so that to linger there does not pay


@dataclass(frozen=True)
class Grid:
    """A review every `period`, `bands` of age as wide as a period, and at most `most_spares` held or on order."""

    size: int
    horizon: float
    lead_time: float
    period: float
    bands: int
    most_spares: int

    @property
    def reviews(self) -> int:
        """They fall at 0, period, … before the horizon."""
        return max(math.ceil(round(self.horizon / self.period, 9)), 1)

    @property
    def pending(self) -> int:
        """How many orders can be on their way at a review."""
        return max(math.ceil(self.lead_time / self.period) - 1, 0)

    @property
    def notice(self) -> float:
        """How long before a review an order goes out, so as to arrive at that review or a later one."""
        return self.lead_time - self.pending * self.period

    @property
    def states(self) -> int:
        """How many there are over all reviews. Once hopeless it is understated, which keeps a refusal quick."""
        fleets = count_tuples(min(self.bands - 1, MAX_STATES), min(self.size, 40) if self.bands > 40 else self.size)
        return self.reviews * fleets * count_tuples(min(self.pending + 2, 40), self.most_spares)


def _most_spares(scenario: Scenario, size: int, cycle: float, period: float) -> int:
    """Enough for a round of PM or an economic lot, and for the demand until the next delivery."""
    spares, horizon = register_of(scenario).parts[0], scenario.system.horizon
    demand = 1.3 * size / cycle
    lot = math.sqrt(2 * spares.order_cost * demand / spares.holding_cost) if spares.holding_cost else math.inf
    ahead = demand * min(spares.lead_time + period / 2, horizon)
    return math.ceil(max(size, min(lot, size + 12)) + ahead + math.sqrt(ahead))


def choose_grid(scenario: Scenario, cycle: float, period: float | None, bands: int | None) -> Grid:
    """The finest grid that is quick to solve, where a typical machine is renewed every `cycle` hours."""
    size, horizon = len(scenario.fleet), scenario.system.horizon
    lead_time = min(register_of(scenario).parts[0].lead_time, horizon)
    fitted = horizon / max(round(horizon / cycle), 1)

    def grid_for(hours: float) -> Grid:
        needed = math.ceil(min(_REACH * cycle, horizon) / hours) + 1
        spares = _most_spares(scenario, size, cycle, hours)
        return Grid(size, horizon, lead_time, hours, bands or needed, spares)

    if period is not None:
        grids = [grid_for(float(np.clip(period, horizon / (2 * MAX_STATES), horizon)))]
    elif bands is not None:
        grids = [grid_for(fitted / max(math.floor((bands - 1) / _REACH), 1))]
    else:
        grids = [grid_for(fitted / count) for count in range(_MOST_REVIEWS_PER_CYCLE, 0, -1)]
    # One review a cycle cannot stagger the work, so a longer set-up for two comes first.
    usable = [grid for grid in grids[:-1] if grid.states <= USUAL_STATES] + grids[-2:]
    for grid in usable:
        if grid.states <= MAX_STATES:
            return grid
    grid = grids[-1]
    raise NotApplicable(
        f"{size:,} machines in {grid.bands:,} age bands, with up to {grid.most_spares:,} spares and"
        f" {grid.reviews:,} reviews, make more than the limit of {MAX_STATES:,} states;"
        " give a longer period or fewer bands, or use inspect, which has no such limit"
    )
