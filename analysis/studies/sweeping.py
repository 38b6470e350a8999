"""Sweeps: the same policies at each point of a range of one or two scenario values."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from ...sim.runner.batches import Runner
from ..wording.verdicts import sweep_verdict
from .comparing import compare_on, set_up_all
from .results import Comparison, Result
from .study import Study
from .sweep_grid import grid_points


class SweepPoint(NamedTuple):
    values: dict[str, Any]
    comparison: Comparison


class Crossover(NamedTuple):
    """The cheapest policy changes between two neighbouring values of `key`, while the other key is `fixed`.

    `at` is where straight lines between them cross. `decided` is false if either side is within chance.
    """

    key: str
    fixed: dict[str, Any]
    between: tuple[Any, Any]
    at: float | None
    before: str
    after: str
    decided: bool


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _crossover(key: str, left: SweepPoint, right: SweepPoint) -> Crossover:
    before, after = left.comparison.cheapest.policy, right.comparison.cheapest.policy
    lead, lag = left.comparison[after].excess, right.comparison[before].excess
    low, high = left.values[key], right.values[key]
    at = low + (high - low) * lead.mean / ((lead.mean + lag.mean) or 1) if _is_number(low) else None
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
            lines: dict[tuple[Any, ...], list[SweepPoint]] = {}
            for point in self.points:
                lines.setdefault(tuple(v for k, v in point.values.items() if k != key), []).append(point)
            for left, right in (pair for line in lines.values() for pair in pairwise(line)):
                if left.comparison.cheapest.policy != right.comparison.cheapest.policy:
                    found.append(_crossover(key, left, right))
        return found

    @property
    def verdict(self) -> str:
        return sweep_verdict(self)

    @property
    def table(self) -> pd.DataFrame:
        """A row per point and policy."""
        return pd.DataFrame(values | policy._row() for values, result in self.points for policy in result.policies)

    def _comparisons(self) -> Iterator[Comparison]:
        return (point.comparison for point in self.points)

    def _details(self) -> dict[str, Any]:
        return {
            "points": [{"values": values, **comparison._details()} for values, comparison in self.points],
            "crossovers": [change._asdict() | {"between": list(change.between)} for change in self.crossovers],
        }


def run_sweep(study: Study, runner: Runner) -> Sweep:
    points, grid = [], grid_points(study.vary)
    for number, values in enumerate(grid, start=1):
        scenario = study.scenario.with_values(values)
        contenders, label = set_up_all(scenario, study, runner), f"Point {number} of {len(grid)}"
        # A report shows the first point in full.
        points.append(SweepPoint(values, compare_on(scenario, contenders, study, runner, label, samples=number == 1)))
    return Sweep(study, tuple(points))
