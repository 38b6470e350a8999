"""Sets the dials of `lookahead` by simulating the scenario that it plans with."""

import math
from collections.abc import Iterable

import numpy as np
from joblib import Parallel

from ...sim.engines.program import IDLE, Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from .building import Dials, Layout, build_table
from .deciding import look_ahead
from .estimates import Estimates
from .reasons import TOPICS
from .shelves import FEW_COMPONENTS

_STEPS = {"failure": 1.15, "joining": 1.8, "shortage": 2.0}  # as factors
# Each heat's share of a full run, and the standard errors by which a rival may lag, or must lead, to come through it.
_HEATS = ((0.25, 1.0), (1.0, -1.0))
_FINALISTS = 5
_MOST_PASSES = 5
_WORTH_ANOTHER_PASS = 0.005  # the share of the cost that the last one saved
_FULL_RUNS = 24  # of one candidate, that the budget holds if one pass is enough
_FEWEST, _MOST = 8, 3_000  # replications in a full run
_TRIFLE = 0.0003  # a share of the cost that is not worth moving a dial for


def _rule(layout: Layout, dials: Dials) -> Rule:
    return Rule(look_ahead, build_table(layout, dials), TOPICS)


def program_for(layout: Layout, dials: Dials) -> Program:
    return Program("lookahead", layout.estimates.scenario, _rule(layout, dials), IDLE)


def _full_run(layout: Layout) -> int:
    """Replications for a promising candidate. The plant sets them and not the clock, so the dials never vary."""
    estimates = layout.estimates
    components = len(estimates.components)
    jobs = components + layout.horizon * float((estimates.failure_rate + estimates.pm_rate).sum())
    microseconds = jobs * (1.5 + 0.3 * min(components, FEW_COMPONENTS))  # for a replication, roughly
    seconds = min(1.5 + 0.25 * components, 15)
    return min(max(round(1e6 * seconds / microseconds / _FULL_RUNS), _FEWEST), _MOST)


def calendars_to_try(layout: Layout, failure_factor: float = 1.0) -> list[int]:
    """Numbers of equal periods near the interval of the components that call for most visits."""
    intervals = layout.estimates.interval[layout.estimates.pm_rate > 0]
    if len(intervals) < 2:
        return []
    usual = layout.horizon * float(np.average(1 / intervals, weights=1 / intervals**2))
    usual *= failure_factor ** (1 / 3)  # as for a shape of 3
    counts = {round(usual * factor) for factor in (0.75, 0.87, 1, 1.15, 1.33, 1.6)} | {int(usual), int(usual) + 1}
    return sorted(count for count in counts if 1 < count <= layout.cells)


class _Search:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.full_run, self.dials = layout, _full_run(layout), Dials()
        # It has as many workers as the caller's `joblib.parallel_config` gives.
        self.race = Race(Runner(0, Parallel().n_jobs), "Setting up lookahead")
        self.entrants: dict[Dials, Simulation] = {}

    def _entrant(self, dials: Dials) -> Simulation:
        if dials not in self.entrants:
            self.entrants[dials] = Simulation(self.layout.estimates.scenario, program_for(self.layout, dials))
        return self.entrants[dials]

    def _gains(self, rivals: list[Dials], replications: int) -> tuple[np.ndarray, np.ndarray]:
        """What each saves against the present dials, less a trifle, and the standard error of that."""
        costs = self.race.extend([self._entrant(dials) for dials in (self.dials, *rivals)], replications)
        gains = costs[0] - costs[1:]
        return gains.mean(axis=1) - _TRIFLE * costs[0].mean(), gains.std(axis=1, ddof=1) / math.sqrt(replications)

    def better(self, candidates: Iterable[Dials]) -> list[Dials]:
        """Those that are cheaper than the present dials by more than chance, the best first."""
        rivals = [dials for dials in dict.fromkeys(candidates) if dials != self.dials]
        for share, doubt in _HEATS:
            gains, errors = self._gains(rivals, max(round(share * self.full_run), _FEWEST))
            ranking = np.argsort(-gains, kind="stable")[: _FINALISTS if share < 1 else None]
            rivals = [rivals[place] for place in ranking if gains[place] + doubt * errors[place] > 0]
        return rivals

    def cost(self) -> float:
        return float(self.race.extend([self._entrant(self.dials)], self.full_run).mean())

    def take_best(self, candidates: Iterable[Dials]) -> None:
        self.dials = next(iter(self.better(candidates)), self.dials)
        for dials in self.entrants.keys() - {self.dials}:  # a large plant's tables fill much memory
            loser = self.entrants.pop(dials)
            del self.race.costs[loser], self.race.down_hours[loser]

    def turn_dials(self, power: float) -> None:
        """Try a step each way on each dial, and then those that paid together, and twice as far."""
        moves = {
            self.dials._replace(**{name: getattr(self.dials, name) * factor}): (name, factor)
            for name, step in _STEPS.items()
            for factor in (step**-power, step**power)
        }
        winners = self.better(moves)
        factors = dict(moves[dials] for dials in reversed(winners))
        together = [
            self.dials._replace(**{name: getattr(self.dials, name) * factor**times for name, factor in factors.items()})
            for times in (1, 2)
        ]
        self.take_best([*winners[:1], *together])


def tune_dials(layout: Layout) -> Dials:
    search = _Search(layout)
    search.take_best(Dials(calendar) for calendar in calendars_to_try(layout))
    for _ in range(_MOST_PASSES):
        dials, cost = search.dials, search.cost()
        search.turn_dials(1.0)
        if search.dials != dials:
            calendars = calendars_to_try(layout, search.dials.failure / Dials().failure)
            search.take_best(search.dials._replace(calendar=calendar) for calendar in (0, *calendars))
        if search.cost() >= (1 - _WORTH_ANOTHER_PASS) * cost:
            break
    search.turn_dials(0.5)
    return search.dials


def lookahead(scenario: Scenario) -> Rule:
    layout = Layout(Estimates(scenario))
    return _rule(layout, tune_dials(layout))
