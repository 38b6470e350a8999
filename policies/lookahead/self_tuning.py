"""Sets the parameters of `lookahead` by simulating the scenario that it plans with."""

import math
from collections.abc import Iterable

import numpy as np
from joblib import Parallel

from ...sim.engines.program import IDLE, Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..common.ties import ranking
from .building import Discretisation, Parameters, build_table
from .deciding import look_ahead
from .estimates import Estimates
from .reasons import TOPICS
from .shelves import FEW_COMPONENTS

_STEPS = {"failure": 1.15, "joining": 1.8, "shortage": 2.0}  # as factors
# Each stage's share of a full run, and the standard errors by which a rival may lag, or must lead, to come through it.
_STAGES = ((0.25, 1.0), (1.0, -1.0))
_FINALISTS = 5
_MOST_PASSES = 5
_WORTH_ANOTHER_PASS = 0.005  # the share of the cost that the last one saved
_FULL_RUNS = 24  # of one candidate, that the budget holds if one pass is enough
_FEWEST, _MOST = 8, 3_000  # replications in a full run
_NEGLIGIBLE = 0.0003  # a share of the cost that is not worth moving a parameter for


def _rule(grid: Discretisation, parameters: Parameters) -> Rule:
    return Rule(look_ahead, build_table(grid, parameters), TOPICS)


def program_for(grid: Discretisation, parameters: Parameters) -> Program:
    return Program("lookahead", grid.estimates.scenario, _rule(grid, parameters), IDLE)


def _full_run(grid: Discretisation) -> int:
    """Replications for a promising candidate. The plant sets them and not the clock, so the parameters never vary."""
    estimates = grid.estimates
    components = len(estimates.components)
    jobs = components + grid.horizon * float((estimates.failure_rate + estimates.pm_rate).sum())
    microseconds = jobs * (1.5 + 0.3 * min(components, FEW_COMPONENTS))  # for a replication, roughly
    seconds = min(1.5 + 0.25 * components, 15)
    return min(max(round(1e6 * seconds / microseconds / _FULL_RUNS), _FEWEST), _MOST)


def calendars_to_try(grid: Discretisation, failure_factor: float = 1.0) -> list[int]:
    """Numbers of equal periods near the interval of the components that call for most visits."""
    intervals = grid.estimates.interval[grid.estimates.pm_rate > 0]
    if len(intervals) < 2:
        return []
    usual = grid.horizon * float(np.average(1 / intervals, weights=1 / intervals**2))
    usual *= failure_factor ** (1 / 3)  # as for a shape of 3
    counts = {round(usual * factor) for factor in (0.75, 0.87, 1, 1.15, 1.33, 1.6)} | {int(usual), int(usual) + 1}
    return sorted(count for count in counts if 1 < count <= grid.cells)


class _Search:
    def __init__(self, grid: Discretisation) -> None:
        self.grid, self.full_run, self.parameters = grid, _full_run(grid), Parameters()
        # It has as many workers as the caller's `joblib.parallel_config` gives.
        self.race = Race(Runner(0, Parallel().n_jobs), "Setting up lookahead")
        self.entrants: dict[Parameters, Simulation] = {}

    def _entrant(self, parameters: Parameters) -> Simulation:
        if parameters not in self.entrants:
            self.entrants[parameters] = Simulation(self.grid.estimates.scenario, program_for(self.grid, parameters))
        return self.entrants[parameters]

    def _gains(self, rivals: list[Parameters], replications: int) -> tuple[np.ndarray, np.ndarray]:
        """What each saves against the present parameters, less a negligible amount, and the standard error of that."""
        costs = self.race.extend([self._entrant(parameters) for parameters in (self.parameters, *rivals)], replications)
        gains = costs[0] - costs[1:]
        return gains.mean(axis=1) - _NEGLIGIBLE * costs[0].mean(), gains.std(axis=1, ddof=1) / math.sqrt(replications)

    def better(self, candidates: Iterable[Parameters]) -> list[Parameters]:
        """Those that are cheaper than the present parameters by more than chance, the best first."""
        rivals = [parameters for parameters in dict.fromkeys(candidates) if parameters != self.parameters]
        for share, margin in _STAGES:
            gains, errors = self._gains(rivals, max(round(share * self.full_run), _FEWEST))
            leaders = ranking(-gains)[: _FINALISTS if share < 1 else None]
            rivals = [rivals[place] for place in leaders if gains[place] + margin * errors[place] > 0]
        return rivals

    def cost(self) -> float:
        return float(self.race.extend([self._entrant(self.parameters)], self.full_run).mean())

    def take_best(self, candidates: Iterable[Parameters]) -> None:
        self.parameters = next(iter(self.better(candidates)), self.parameters)
        for parameters in self.entrants.keys() - {self.parameters}:  # a large plant's tables fill much memory
            loser = self.entrants.pop(parameters)
            del self.race.costs[loser], self.race.down_hours[loser]

    def vary(self, power: float) -> None:
        """Try a step each way on each parameter, and then those that paid together, and twice as far."""
        moves = {
            self.parameters._replace(**{name: getattr(self.parameters, name) * factor}): (name, factor)
            for name, step in _STEPS.items()
            for factor in (step**-power, step**power)
        }
        winners = self.better(moves)
        factors = dict(moves[parameters] for parameters in reversed(winners))
        together = [
            self.parameters._replace(
                **{name: getattr(self.parameters, name) * factor**times for name, factor in factors.items()}
            )
            for times in (1, 2)
        ]
        self.take_best([*winners[:1], *together])


def tune_parameters(grid: Discretisation) -> Parameters:
    search = _Search(grid)
    search.take_best(Parameters(calendar) for calendar in calendars_to_try(grid))
    for _ in range(_MOST_PASSES):
        parameters, cost = search.parameters, search.cost()
        search.vary(1.0)
        if search.parameters != parameters:
            calendars = calendars_to_try(grid, search.parameters.failure / Parameters().failure)
            search.take_best(search.parameters._replace(calendar=calendar) for calendar in (0, *calendars))
        if search.cost() >= (1 - _WORTH_ANOTHER_PASS) * cost:
            break
    search.vary(0.5)
    return search.parameters


def lookahead(scenario: Scenario) -> Rule:
    grid = Discretisation(Estimates(scenario))
    return _rule(grid, tune_parameters(grid))
