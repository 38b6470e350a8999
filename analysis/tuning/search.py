"""Finds the free parameters of a policy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...policies.loading.ranges import Free
from ...policies.loading.spec import Spec
from ...sim.engines.simulation import Simulation
from ...sim.notices import warn
from ...sim.runner.batches import Runner, workload
from ...sim.scenario.scenario import Scenario, register_of
from ..definition.study import Study
from .plant_scales import PlantScales
from .races import effort_of, race_for
from .search_space import Point, SearchSpace

_STEPS = (0.12, 0.04, 0.012)
_MOST_MOVES = 8
_EVENTS_IN_A_FIRST_ROUND = 7_000  # for one candidate
_FEWEST, _USUAL_FEWEST, _MOST = 3, 16, 400  # replications in a first round
_LARGE_FROM = 1_000  # events in a replication
_THRIFT = 0.85  # at 1, a larger plant would get no more events in all
_SHARE_IF_SLOW = 1 / 8  # of the replications, for a policy in plain Python


@dataclass(frozen=True)
class Tuned:
    """The chosen `values`. `tried` has a row per candidate: those parameters, its replications, cost and error."""

    values: Point
    tried: np.ndarray


def _free_parameters(spec: Spec, scenario: Scenario, study: Study) -> tuple[Free, ...]:
    """Equipment that is not new may need its first round sooner than one period."""
    # A study that was stored without an estimator is plain, and must repeat the search that it had.
    is_aged = register_of(scenario).is_aged or (study.start is not None and study.estimator != "plain")
    own = {_own_name(free) for free in spec.free if free.rule == "smp"}
    if not (is_aged and own == {"period"} and spec.takes("first") and "first" not in spec.values):
        return spec.free
    return (
        *spec.free,
        Free("first" if "first" in spec.parameter_names else "maintenance.first", "number", None, "smp"),
    )


def _own_name(free: Free) -> str:
    """A built-in rule's parameter goes by its bare name in the search, even if a user's class shares that."""
    return free.name.rpartition(".")[2] if free.rule else free.name


def _first_round(scenario: Scenario, study: Study) -> float:
    """A plant with more events has a steadier total, so it needs fewer replications for as sure a choice."""
    events = workload(scenario)
    least = _USUAL_FEWEST * min(_LARGE_FROM / events, 1) ** _THRIFT
    return max(least, round(effort_of(study) * min(_EVENTS_IN_A_FIRST_ROUND / events, _MOST)))


class _Search:
    def __init__(self, spec: Spec, free: Sequence[Free], scenario: Scenario, study: Study, runner: Runner) -> None:
        self.spec, self.scenario, self.study = spec, scenario, study
        self.names = {_own_name(parameter): parameter.name for parameter in free}
        own = [parameter._replace(name=_own_name(parameter)) for parameter in free]
        self.space = SearchSpace(spec.values, own, PlantScales(scenario, study.start))
        self.race = race_for(study, scenario, runner, f"Tuning {spec.label}")
        self.simulations: dict[tuple[float, ...], Simulation] = {}
        self.points: dict[Simulation, Point] = {}
        self.is_slow = not self._entrant(self.space.first()).is_compiled
        self.first_round = _first_round(scenario, study) * (_SHARE_IF_SLOW if self.is_slow else 1)

    def _entrant(self, point: Point) -> Simulation:
        key = tuple(point[name] for name in self.names)
        if key not in self.simulations:
            # The engines give the same replications, so the search takes the faster.
            engine = "auto" if self.study.engine == "simpy" else self.study.engine
            program = self.spec.with_values(dict(zip(self.names.values(), key, strict=True))).program(self.scenario)
            self.simulations[key] = Simulation(self.scenario, program, self.study.start, engine)
            self.points[self.simulations[key]] = point
        return self.simulations[key]

    def _best(self, candidates: list[Point], rounds: int) -> Point:
        fewest, most = (max(round(self.first_round * 3**power), _FEWEST) for power in (0, rounds - self.is_slow))
        return self.points[self.race.winner([self._entrant(point) for point in candidates], fewest, most)]

    def across_whole_ranges(self) -> Point:
        """Times, stock levels and other ranges in turn, until none moves the others."""
        space, point = self.space, self.space.first()
        others = space.sets_of_others(self.is_slow) if space.others else []
        for _ in range(3):
            before = point
            point = self._best(space.across_times(point), 2)
            point = self._best(space.across_stock(self._best(space.across_first(point), 2)), 2)
            for names in others:
                point = self._best(space.across(point, names), 2)
            if point == before or bool(space.times) + bool(space.counts) + len(others) < 2:
                break
        return point

    def roughly(self) -> Point:
        """One pass over the whole ranges and one step around the best, in races of a single round."""
        space, point = self.space, self.space.first()
        for candidates in (space.across_times, space.across_first, space.across_stock):
            point = self._best(candidates(point), 0)
        for names in space.sets_of_others(self.is_slow) if space.others else []:
            point = self._best(space.across(point, names), 0)
        return self._best(space.around(self._best(space.across_times(point), 0), _STEPS[0]), 0)

    def climb(self, point: Point) -> Point:
        for step in _STEPS:
            for _ in range(_MOST_MOVES):
                before, point = point, self._best(self.space.around(point, step), 4 if step == _STEPS[-1] else 3)
                if point == before:
                    break
        return point

    def tried(self, winner: Point) -> np.ndarray:
        """The winner is row 0."""
        costs = self.race.costs
        ranked = sorted(costs, key=lambda one: (self.points[one] != winner, -len(costs[one]), costs[one].mean()))
        return np.array([[*(self.points[one][name] for name in self.names), *_summary(costs[one])] for one in ranked])


def _summary(costs: np.ndarray) -> tuple[int, float, float]:
    return len(costs), costs.mean(), costs.std(ddof=1) / len(costs) ** 0.5


def _warn_of_ends(spec: Spec, values: Point) -> None:
    """Not of an end at 0, below which there is seldom anything to try."""
    for free in spec.free:
        if free.within and (value := values[free.name]) and value in (free.within.low, free.within.high):
            warn(
                f"policy '{spec.label}': the best {free.name}, {value:,g}, is at an end of its range. "
                "If values past it are possible, widen the range"
            )


def tune_policy(spec: Spec, scenario: Scenario, study: Study, runner: Runner, briefly: bool = False) -> Tuned:
    free, key = _free_parameters(spec, scenario, study), ("tuned", briefly, spec.label, scenario.model_dump_json())
    if kept := runner.journal.read(key) if runner.journal else None:
        tried = kept["tried"]
    else:
        search = _Search(spec, free, scenario, study, runner)
        tried = search.tried(search.roughly() if briefly else search.climb(search.across_whole_ranges()))
        if runner.journal:
            runner.journal.write(key, {"tried": tried})
    values = {
        p.name: int(value) if p.kind == "count" else float(value) for p, value in zip(free, tried[0], strict=False)
    }
    if not briefly:
        _warn_of_ends(spec, values)
    return Tuned(values, tried)
