"""Sweeps: the same policies at each point of a range of one or two scenario values."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from ...sim.runner.batches import Runner
from .comparing import compare_on, set_up_all
from .results import Comparison, Result, amount, listed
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


def shown(value: Any) -> str:
    return amount(value) if _is_number(value) else str(value).lower()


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
        keys, winners = list(self._study.vary), [point.comparison.cheapest.policy for point in self.points]
        open_points = sum(not point.comparison.decided for point in self.points)
        doubt = f" At {open_points} of {len(self.points)} points the lead is within chance." if open_points else ""
        if len(self._study.specs) == 1:
            totals = [point.comparison.cheapest.total.mean for point in self.points]
            low, high = amount(min(totals)), amount(max(totals))
            span = f"is {low}" if low == high else f"runs from {low} to {high}"
            return f"Over {listed(keys)}, the mean cost of {winners[0]} {span}."
        if not self.crossovers:
            return f"{winners[0]} is cheapest at every value of {listed(keys)} tried.{doubt}"
        if len(keys) == 2 or len(self.crossovers) > 3:
            shares = [f"{name} at {winners.count(name)}" for name in dict.fromkeys(winners)]
            return (
                f"The cheapest policy changes with {listed(keys)}: of {len(winners)} points, {listed(shares)}.{doubt}"
            )
        changes = [
            f"{change.after} takes over between {shown(change.between[0])} and {shown(change.between[1])}"
            for change in self.crossovers
        ]
        lowest = shown(self.points[0].values[keys[0]])
        return f"{winners[0]} is cheapest at {keys[0]} = {lowest}; {listed(changes)}.{doubt}"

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
