"""Sets the parameters of `lookahead` by simulating the scenario that it plans with."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from joblib import Parallel

from ...sim.engines.program import IDLE, Program, Rule
from ...sim.engines.simulation import Simulation
from ...sim.notices import warn
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..baselines.current import current
from ..common.ties import ranking
from ..pricing.estimates import Estimates
from ..pricing.limits import Limits
from ..pricing.lives import programme_events
from .building import Discretisation, Parameters, build_table
from .deciding import look_ahead
from .reasons import TOPICS
from .shelves import FEW_COMPONENTS

_STEPS = {"failure": 1.15, "joining": 1.8, "shortage": 2.0, "pool": 1.6}  # as factors
_LEAPS = (("failure", 0.5), ("shortage", 0.05), ("pool", 0.0))  # for a plant on which the estimates are far out
# Each stage's share of a full run, and the standard errors by which a rival may lag, or must lead, to come through it.
_STAGES = ((0.25, 1.0), (1.0, -1.0))
_FINALISTS = 5
_MOST_PASSES = 5
_WORTH_ANOTHER_PASS = 0.002  # the share of the cost that the last one saved
_FULL_RUNS = 24  # of one candidate, that the budget holds if one pass is enough
_FEWEST, _MOST = 8, 3_000  # replications in a full run
_FIRST_LIMIT_SHARE = 0.001
# What it tries in turn while a limit is at risk: a higher such share, and a least factor on shortages and pools.
_SAFER = ((0.01, 0.5), (0.03, 1.0), (0.1, 1.0), (0.3, 1.0), (1.0, 2.0), (10.0, 4.0))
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
    stops = programme_events(estimates.register)
    microseconds = jobs * (1.5 + 0.3 * min(components, FEW_COMPONENTS)) + 2 * stops  # for a replication, roughly
    seconds = min(0.9 + 0.16 * components, 10)
    return min(max(round(1e6 * seconds / microseconds / _FULL_RUNS), _FEWEST), _MOST)


def calendars_to_try(grid: Discretisation, failure_factor: float = 1.0) -> list[int]:
    """Numbers of equal periods near the interval of the components that call for most visits."""
    intervals = grid.estimates.interval[(grid.estimates.pm_rate > 0) & grid.is_planned]
    if len(intervals) < 2:
        return []
    usual = grid.horizon * float(np.average(1 / intervals, weights=1 / intervals**2))
    usual = round(usual * failure_factor ** (1 / 3), 6)  # as for a shape of 3
    counts = {round(usual * factor) for factor in (0.75, 0.87, 1, 1.15, 1.33, 1.6)} | {int(usual), int(usual) + 1}
    return sorted(count for count in counts if 1 < count <= grid.cells)


class _Search:
    def __init__(self, grid: Discretisation) -> None:
        self.grid, self.full_run, self.parameters = grid, _full_run(grid), Parameters()
        self.names = _parameters_that_matter(grid)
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

    def costs(self) -> np.ndarray:
        return self.race.extend([self._entrant(self.parameters)], self.full_run)[0]

    def saves_clearly(self, earlier_costs: np.ndarray) -> bool:
        """Whether the present parameters have saved enough for another pass, beyond chance."""
        gains = earlier_costs - self.costs()
        return gains.mean() - 2 * gains.std(ddof=1) / math.sqrt(len(gains)) > _WORTH_ANOTHER_PASS * earlier_costs.mean()

    def take_best(self, candidates: Iterable[Parameters]) -> None:
        self.parameters = next(iter(self.better(candidates)), self.parameters)
        for parameters in self.entrants.keys() - {self.parameters}:  # a large plant's tables fill much memory
            loser = self.entrants.pop(parameters)
            del self.race.costs[loser], self.race.down_hours[loser]

    def _scaled(self, factors: Mapping[str, float], times: int = 1) -> Parameters:
        return self.parameters._replace(
            **{name: getattr(self.parameters, name) * factor**times for name, factor in factors.items()}
        )

    def vary(self, power: float, leaps: Iterable[tuple[str, float]] = ()) -> None:
        """Try a step each way on each parameter, and then those that paid together, and twice as far."""
        steps = [(name, step**way) for name, step in _STEPS.items() for way in (-power, power)]
        moves = {
            self._scaled({name: factor}): (name, factor) for name, factor in (*steps, *leaps) if name in self.names
        }
        winners = self.better(moves)
        factors = dict(moves[parameters] for parameters in reversed(winners))
        self.take_best([*winners[:1], self._scaled(factors), self._scaled(factors, 2)])


def _parameters_that_matter(grid: Discretisation) -> set[str]:
    parts = list(zip(grid.estimates.register.parts, grid.shelves, strict=False))
    names = {"failure", "joining"} if grid.is_planned.any() else set()
    names |= {"shortage"} if any(part.components for part, _ in parts) else set()
    return names | ({"pool"} if any(shelf.pool > part.initial_stock for part, shelf in parts) else set())


def tune_parameters(grid: Discretisation) -> Parameters:
    search = _Search(grid)
    search.take_best(Parameters(calendar) for calendar in calendars_to_try(grid))
    passes, has_gained = 0, True
    while has_gained and passes < _MOST_PASSES:
        before, costs = search.parameters, search.costs()
        search.vary(1.0, () if passes else _LEAPS)
        passes, has_gained = passes + 1, search.saves_clearly(costs)
        if search.parameters.failure != before.failure and (has_gained or before.calendar):
            calendars = calendars_to_try(grid, search.parameters.failure / Parameters().failure)
            search.take_best(search.parameters._replace(calendar=calendar) for calendar in (0, *calendars))
    if passes > 1:  # where no whole step paid clearly, half a one will not show
        search.vary(0.5)
    return search.parameters


def _limit_price(estimates: Estimates, limits: Limits, share: float) -> float:
    """The shadow price of an hour of unavailability at which using up a limit adds this share to the plant's cost."""
    hourly_cost = float(estimates.failure_rate @ estimates.failure_cost + estimates.pm_rate @ estimates.pm_cost)
    return share * hourly_cost / max(limits.limits.min(initial=1.0), 1e-6)


def _ever_safer(scenario: Scenario, limits: Limits) -> Iterator[Rule]:
    """The tuned rule, and then rules that hold more spares and price unavailability higher."""
    estimates = Estimates(scenario)

    def grid_at(share: float) -> Discretisation:
        return Discretisation(
            Estimates(scenario, _limit_price(estimates, limits, share)) if limits.groups else estimates
        )

    grid = grid_at(_FIRST_LIMIT_SHARE)
    tuned = tune_parameters(grid)
    yield _rule(grid, tuned)
    for share, stock in _SAFER:
        yield _rule(grid_at(share), tuned._replace(shortage=max(tuned.shortage, stock), pool=max(tuned.pool, stock)))


def lookahead(scenario: Scenario) -> Rule | tuple[Rule, Rule]:
    limits = Limits(scenario)
    for rule in _ever_safer(scenario, limits):
        if not limits.breaches(Program("lookahead", scenario, rule, IDLE)):
            return rule
    warn(
        "lookahead found no plan that keeps each max_unavailability, statutory PM and the PM of hidden components "
        "as well as today's practice does, so it follows today's practice."
    )
    return current(scenario)
