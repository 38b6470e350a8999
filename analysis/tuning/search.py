"""Finds the free parameters of a policy."""

from dataclasses import dataclass

import numpy as np

from ...policies.spec import Spec
from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner, workload
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..studies.study import Study
from .search_space import Point, SearchSpace

_STEPS = (0.12, 0.04, 0.012)
_MOST_MOVES = 8


@dataclass(frozen=True)
class Tuned:
    """The chosen `values`. `tried` has a row per candidate: those parameters, its replications, cost and error."""

    values: Point
    tried: np.ndarray


def _search(spec: Spec, scenario: Scenario, study: Study, runner: Runner) -> np.ndarray:
    """Race whole ranges, times and stock levels in turn, then climb in ever smaller steps. The winner is row 0."""
    space, race = SearchSpace(spec, scenario, study.start), Race(runner, f"Tuning {spec.label}")
    # A plant with more events has a steadier total, so it needs fewer replications for as sure a choice.
    effort = min(max(study.replications / 10_000, 0.5), 10) if study.precision is None else 1.0
    fewest = max(16, round(effort * min(7_000 / workload(scenario), 400)))
    simulations: dict[str, Simulation] = {}
    points: dict[Simulation, Point] = {}

    def entrant(point: Point) -> Simulation:
        filled = spec.with_values(point)
        if filled.label not in simulations:
            simulations[filled.label] = Simulation(scenario, filled.program(scenario), study.start, study.engine)
            points[simulations[filled.label]] = point
        return simulations[filled.label]

    def best(candidates: list[Point], rounds: int) -> Point:
        return points[race.winner([entrant(point) for point in candidates], fewest, fewest * 3**rounds)]

    point = space.first()
    for _ in range(3):
        before = point
        point = best(space.across_stock(best(space.across_times(point), 2)), 2)
        if point == before or not (space.times and space.counts):
            break
    for step in _STEPS:
        for _ in range(_MOST_MOVES):
            before, point = point, best(space.around(point, step), 4 if step == _STEPS[-1] else 3)
            if point == before:
                break
    ranked = sorted(race.costs.items(), key=lambda item: (points[item[0]] != point, -len(item[1]), item[1].mean()))
    return np.array(
        [
            [
                *(points[entry][p.name] for p in spec.free),
                len(costs),
                costs.mean(),
                costs.std(ddof=1) / len(costs) ** 0.5,
            ]
            for entry, costs in ranked
        ]
    )


def tune_policy(spec: Spec, scenario: Scenario, study: Study, runner: Runner) -> Tuned:
    key = ("tuned", spec.label, scenario.model_dump_json())
    kept = runner.journal.read(key) if runner.journal else None
    tried = kept["tried"] if kept else _search(spec, scenario, study, runner)
    if runner.journal and not kept:
        runner.journal.write(key, {"tried": tried})
    values = {
        p.name: int(value) if p.kind == "count" else float(value) for p, value in zip(spec.free, tried[0], strict=False)
    }
    return Tuned(values, tried)
