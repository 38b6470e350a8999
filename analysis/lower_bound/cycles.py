"""One machine alone, which pays its prices, earns a `wage` for every hour that it fills, and may quit at any time.

Arrays run over (kind of machine, least hour at which the cycle began, step of age). Within a step the hazard
rate and all prices take their lowest value, so the best moment to act is always the end of a step.
"""

from typing import NamedTuple

import numpy as np

from .fleet import Fleet
from .prices import Prices

_OPENING_CELLS = 5
_MOST_TIME_CELLS = 64
_CELLS_PER_KIND_AND_CYCLE = 32


class Effort(NamedTuple):
    """The most array cells in all, steps of age, and cycles that are told apart."""

    cells: int
    steps: int
    cycles: int


def followed_cycles(fleet: Fleet, effort: Effort, opening: bool) -> int:
    """How many cycles get a table of their own. Later ones are all taken to be like the next."""
    wanted = max(1, fleet.free_stock * opening)
    if (fleet.wear_factor != 1).any():
        cheapest = np.maximum(fleet.pm_cost + fleet.spares.unit_cost, 1e-3 * fleet.usual_rate * fleet.usual_cycle)
        affordable = np.where(fleet.wear_factor < 1, fleet.usual_rate / np.maximum(cheapest, 1e-300), 0.0)
        wanted = max(wanted, 3 + 1.5 * fleet.horizon * max(affordable.max(), 1 / fleet.usual_cycle.min()))
    layers = _MOST_TIME_CELLS / 4 if (fleet.wear_factor < 1).any() else 1
    room = effort.cells / (len(fleet.count) * _CELLS_PER_KIND_AND_CYCLE * layers)
    return int(max(min(wanted, effort.cycles, room), 1))


class Cycle:
    """What a cycle has cost, and how many hours it has filled, by the end of each step of age."""

    def __init__(
        self, prices: Prices, edges: np.ndarray, renewals: int, begins: np.ndarray, onward: np.ndarray, opening: float
    ) -> None:
        fleet = self.fleet = prices.fleet
        rates = fleet.hazard_rate(edges + fleet.start_age[:, None] * (renewals == 0), renewals)
        own = np.minimum(rates[:, :-1], rates[:, 1:])[:, None]
        rate, clock = own + fleet.shock_rate, begins[:, None] + edges[:, None, :-1]
        hours = np.clip(fleet.horizon - clock, 0, np.diff(edges)[:, None])
        self.survival = np.ones((1, 1, 1))
        if fleet.replaces:
            self.survival = np.exp(-np.cumsum(rate * hours, axis=2))
            reached = np.concatenate([np.ones_like(hours[..., :1]), self.survival[..., :-1]], axis=2)
            hours = reached * -np.expm1(-rate * hours) / rate
        self.failures = rate * hours
        rebate = fleet.spares.holding_cost * np.maximum(opening - clock, 0)
        self.failure_price = _each(prices.failure) - rebate
        self.pm_price = prices.pm_after(edges[:, :-1])[:, None] - rebate
        upkeep = np.minimum(_each(prices.cover_rate), prices.emergency_price * rate) * (clock >= opening)
        upkeep += _each(prices.outage_price) * np.minimum(own, _each(prices.counted_rate))
        self.failure_hours = _each(prices.failure_hours)
        self.spent = np.cumsum(upkeep * hours + self.failures * self.failure_price, axis=2)
        self.filled = np.cumsum(hours + self.failures * self.failure_hours, axis=2)
        self.next_cell = None
        if len(onward) > 1:
            cells = np.searchsorted(onward, clock, side="right") - 1
            self.next_cell = cells + _each(np.arange(len(edges)) * len(onward))

    def value(self, wage: np.ndarray, later: np.ndarray) -> np.ndarray:
        """The least net cost from the start of this cycle, given that from the start of the next."""
        onward = later[..., None] if self.next_cell is None else later.take(self.next_cell)
        net, renewal = self.spent - wage * self.filled, self.pm_price - wage * self.fleet.longest_pm
        if self.fleet.replaces:
            net += np.cumsum(self.failures * onward, axis=2)
            # The steps understate the hazard, so the machine is allowed to fail at will.
            renewal = np.minimum(renewal, self.failure_price - wage * self.failure_hours)
        return (net + self.survival * np.minimum(renewal + onward, 0)).min(axis=2)

    def cost_rate(self) -> np.ndarray:
        """The least cost an hour of this cycle repeated for ever. A higher wage would make that pay without end."""
        endings = [(self.pm_price, self.fleet.longest_pm), (self.failure_price, self.failure_hours)]
        least = np.full(len(self.spent), np.inf)
        for price, stop in endings[: 1 + self.fleet.replaces]:
            cost, hours = self.spent + self.survival * price, self.filled + self.survival * stop
            rates = np.divide(cost, hours, out=np.full(cost.shape, np.inf), where=hours > 0)
            least = np.minimum(least, rates.min(axis=(1, 2)))
        return least

    def endless_value(self, wage: np.ndarray) -> np.ndarray:
        """`value` where all later cycles are like this one and the wage is at most `cost_rate`: PM never pays."""
        return ((self.spent - wage * self.filled) / np.maximum(self.survival, 1e-9)).min(axis=2)


def _each(values: np.ndarray) -> np.ndarray:
    return values[:, None, None]


class Relaxation:
    """The cycles of every kind of machine under one set of prices."""

    def __init__(self, prices: Prices, cycles: int, counted_stock: int, effort: Effort) -> None:
        fleet = self.fleet = prices.fleet
        opening = prices.split.opening_hours
        # A machine that improves with each renewal has no steady state, so its clock is followed to the end.
        self.improves = fleet.wear_factor < 1
        cells = min(4 * cycles, _MOST_TIME_CELLS) if self.improves.any() else 1
        self.late = np.linspace(0, fleet.horizon, cells, endpoint=False)
        early = np.union1d(self.late, np.linspace(0, opening, _OPENING_CELLS + 1))
        begins = [np.zeros(1), *(early if done < counted_stock else self.late for done in range(1, cycles + 1))]
        steps = int(np.clip(effort.cells / (len(fleet.count) * sum(map(len, begins))), 12, effort.steps))
        edges = _age_steps(fleet, steps)
        self.cycles = [
            Cycle(prices, edges, done, begins[done], begins[done + 1], opening * (done < counted_stock))
            for done in range(cycles)
        ]
        self.steady = Cycle(prices, edges, cycles, np.zeros(1), np.zeros(1), 0.0)
        # A failure must not earn more than it costs, or to understate the hazard would overstate the cost.
        cheapest_failure = prices.failure - fleet.spares.holding_cost * opening
        by_failure = cheapest_failure / np.maximum(prices.failure_hours, 1e-100)
        by_cycle = np.where(self.improves, 2 * fleet.usual_rate, self.steady.cost_rate())
        self.highest_wage = np.minimum(np.minimum(by_failure, by_cycle), prices.split.ceiling)

    def value(self, wages: np.ndarray) -> np.ndarray:
        """The least net cost of each kind of machine over the whole run."""
        wage, unfilled = _each(wages), -wages[:, None] * (self.fleet.horizon - self.late)
        values = np.where(self.improves[:, None], unfilled, np.maximum(self.steady.endless_value(wage), unfilled))
        for cycle in reversed(self.cycles):
            values = cycle.value(wage, values)
        return values[:, 0]


def _age_steps(fleet: Fleet, steps: int) -> np.ndarray:
    """Edges from 0 to the horizon, even up to half a usual cycle and then ever wider. The first step is empty."""
    knee = np.where(fleet.shape < 1, np.minimum(fleet.scale, fleet.horizon) / 1000, fleet.usual_cycle / 2)[:, None]
    return knee * np.sinh(np.r_[0, np.linspace(0, 1, steps)] * np.arcsinh(fleet.horizon / knee))
