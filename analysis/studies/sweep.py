"""Sweeps: the same policies at each point of a range of one or two values, of the scenario or of the policies."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from ...policies.loading.spec import Spec
from ...sim.errors import InputError, suggest
from ...sim.files.words import quote
from ...sim.runner.batches import Runner
from ...sim.scenario.scenario import Scenario
from ..comparison.comparing import compare_on
from ..comparison.contenders import Contender, set_up
from ..comparison.results import Comparison, Result, in_released_order
from ..definition.study import Study
from ..definition.sweep_grid import Value, blamed_on_point, grid_points, policy_values, scenario_values


class SweepPoint(NamedTuple):
    values: dict[str, Value]
    comparison: Comparison


class Crossover(NamedTuple):
    """The cheapest policy changes between two neighbouring values of `key`, while the other key is `fixed`.

    `at` is where straight lines between them cross. `decided` is false if either side is within chance.
    """

    key: str
    fixed: dict[str, Value]
    between: tuple[Value, Value]
    at: float | None
    before: str
    after: str
    decided: bool


def _crossover(key: str, left: SweepPoint, right: SweepPoint) -> Crossover:
    before, after = left.comparison.cheapest.policy, right.comparison.cheapest.policy
    lead, lag = left.comparison[after].excess, right.comparison[before].excess
    low, high = left.values[key], right.values[key]
    at = None
    if not isinstance(low, str | bool) and not isinstance(high, str):
        at = low + (high - low) * lead.mean / ((lead.mean + lag.mean) or 1)
    fixed = {other: value for other, value in left.values.items() if other != key}
    return Crossover(key, fixed, (low, high), at, before, after, lead.low > 0 and lag.low > 0)


@dataclass(frozen=True)
class Sweep(Result):
    """A comparison at each of `points`. Free parameters are tuned anew at each."""

    points: tuple[SweepPoint, ...]

    @property
    def crossovers(self) -> list[Crossover]:
        found = []
        for key in self._study.vary:
            lines: dict[tuple[Value, ...], list[SweepPoint]] = {}
            for point in self.points:
                lines.setdefault(tuple(v for k, v in point.values.items() if k != key), []).append(point)
            for left, right in (pair for line in lines.values() for pair in pairwise(line)):
                if left.comparison.cheapest.policy != right.comparison.cheapest.policy:
                    found.append(_crossover(key, left, right))
        return found

    @property
    def table(self) -> pd.DataFrame:
        """A row per point and policy."""
        rows = (values | policy._row() for values, result in self.points for policy in result.policies)
        return in_released_order(pd.DataFrame(rows))

    def _comparisons(self) -> Iterator[Comparison]:
        return (point.comparison for point in self.points)

    def _details(self) -> dict[str, object]:
        return {
            "points": [{"values": values, **comparison._details()} for values, comparison in self.points],
            "crossovers": [change._asdict() | {"between": list(change.between)} for change in self.crossovers],
        }


def _varied(spec: Spec, point: Mapping[str, Value]) -> Spec:
    """The policy at one point. One that takes none of the point's parameters stays as it is."""
    values = policy_values(point)
    if not any(map(spec.takes, values)):
        return spec
    with blamed_on_point(point):
        filled = spec.with_values(values)
    twin = re.search(r" #\d+$", spec.label)  # tells two instances of one class apart
    return replace(filled, label=filled.label + (twin[0] if twin else ""))


def _check_parameters(specs: Sequence[Spec], point: Mapping[str, Value]) -> None:
    for name in policy_values(point):
        if not any(spec.takes(name) for spec in specs):
            known = dict.fromkeys(known for spec in specs for known in spec.parameter_names)
            advice = suggest(name, known) if known else "name a policy that has it"
            raise InputError(f"vary: none of the policies has a parameter {quote(name)}; {advice}")


def run_sweep(study: Study, runner: Runner) -> Sweep:
    grid = grid_points(study.vary)
    _check_parameters(study.specs, grid[0])
    # All are read now, so that a long sweep does not fail at its last point.
    specs_by_point = [[_varied(spec, values) for spec in study.specs] for values in grid]

    @lru_cache(maxsize=len(study.specs))
    def ready(spec: Spec, scenario: Scenario) -> Contender:
        """A policy that the next point leaves as it is need not be tuned again."""
        return set_up(spec, scenario, study, runner)

    points = []
    for number, (values, specs) in enumerate(zip(grid, specs_by_point, strict=True), start=1):
        scenario, label = study.scenario.with_values(scenario_values(values)), f"Point {number} of {len(grid)}"
        contenders = [replace(ready(own, scenario), spec=typed) for own, typed in zip(specs, study.specs, strict=True)]
        # A report shows the first point in full.
        points.append(SweepPoint(values, compare_on(scenario, contenders, study, runner, label, samples=number == 1)))
    return Sweep(study, tuple(points))
