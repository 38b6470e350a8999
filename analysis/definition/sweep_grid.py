"""The points of a sweep."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from itertools import product
from typing import TypeAlias

import numpy as np

from ...sim.errors import InputError
from ...sim.files.grids import Quantity
from ...sim.files.numbers import parse_quantity
from ...sim.files.problems import Origin, Problem
from ...sim.files.units import HOURS_PER_MONTH
from ...sim.files.words import quote, tidy
from ...sim.limits import MAX_SWEEP_POINTS
from ...sim.scenario.loading import check_snapshot
from ...sim.scenario.measures import Measure
from ...sim.scenario.plausibility import likely_slips, warn_of
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.schedules import Months
from ...sim.scenario.snapshot import Snapshot
from ...sim.scenario.values import hours
from .blame import blamed_on

Value: TypeAlias = float | str  # or a flag

_POLICY = "policy."  # begins a key that is a parameter of the policies, and no value of the scenario


def _too_many() -> InputError:
    return InputError(f"vary: a sweep has at most {MAX_SWEEP_POINTS:,} points")


def _hours(text: str) -> float:
    return hours(Quantity(*parse_quantity(tidy(text), ".")), Measure.TIME)


def literal(text: str) -> Value:
    """A number, a time in hours, a flag or a word. Months stay `Months`, which may follow the calendar."""
    for read in (int, float, _hours):
        try:
            return read(text)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(text.strip().lower(), text.strip())


def _range(key: str, text: str) -> list[Value]:
    read = [literal(piece) for piece in text.split(":")]
    pieces = [piece for piece in read if not isinstance(piece, str) and abs(piece) < 1e30]
    if not len(read) == len(pieces) == 3:
        raise InputError(f"vary: {key}: {quote(text)} is not FROM:TO:STEP, such as 1000:5000:1000")
    first, last, step = pieces
    if step <= 0 or last < first:
        raise InputError(f"vary: {key}: in {quote(text)}, STEP must be above 0 and TO at least FROM")
    if (last - first) / step >= MAX_SWEEP_POINTS:
        raise _too_many()
    if isinstance(first, Months) and isinstance(step, Months):
        return [Months(count) for count in range(first.count, int(last / HOURS_PER_MONTH) + 1, step.count)]
    values = [first + step * place for place in range(math.floor(round((last - first) / step, 9)) + 1)]
    return [value if isinstance(value, int) else float(f"{value:.12g}") for value in values]


def _values(key: str, given: object) -> list[Value]:
    if isinstance(given, str):
        if key.endswith(".hours"):  # working hours hold commas and colons of their own
            return [piece.strip() for piece in given.split("|")]
        if re.search(r"\d,0\d\d", given):
            raise InputError(f"vary: {key}: in {quote(given)}, commas part the values; write 1,000 as 1000")
        return _range(key, given) if ":" in given else [literal(piece) for piece in given.split(",")]
    values: list[Value] = []
    for item in given if isinstance(given, Iterable) else [given]:
        value = item.item() if isinstance(item, np.generic) else item
        if not isinstance(value, int | float | str):
            raise InputError(f"vary: {key}: each value must be a number, a time, a word or a flag")
        values.append(literal(value) if isinstance(value, str) else value)
        if len(values) > MAX_SWEEP_POINTS:
            raise _too_many()
    return values


def grid_points(vary: Mapping[str, list[Value]]) -> list[dict[str, Value]]:
    """Every combination; the first key changes fastest."""
    return [dict(zip(vary, row[::-1], strict=True)) for row in product(*reversed(list(vary.values())))]


def scenario_values(point: Mapping[str, Value]) -> dict[str, Value]:
    return {key: value for key, value in point.items() if not key.startswith(_POLICY)}


def policy_values(point: Mapping[str, Value]) -> dict[str, Value]:
    own = {key.removeprefix(_POLICY): value for key, value in point.items() if key.startswith(_POLICY)}
    return {key: float(value) if isinstance(value, Months) else value for key, value in own.items()}


def written_grid(vary: Mapping[str, list[Value]]) -> dict[str, list[Value]]:
    """For a manifest, in which a number would be plain hours."""
    return {key: [v.text if isinstance(v, Months) else v for v in values] for key, values in vary.items()}


def blamed_on_point(point: Mapping[str, Value]) -> AbstractContextManager[None]:
    return blamed_on("vary: at " + ", ".join(f"{key} = {quote(value)}" for key, value in point.items()))


def expand_grid(vary: Mapping[str, object], scenario: Scenario, start: Snapshot | None) -> dict[str, list[Value]]:
    """The values of each key, all checked now so that a long sweep does not fail at its last point."""
    if len(vary) > 2:
        raise InputError(f"vary: a sweep varies one or two values, not {len(vary)}")
    grid = {key: _values(key, given) for key, given in vary.items()}
    if math.prod(map(len, grid.values())) > MAX_SWEEP_POINTS:
        raise _too_many()
    slips: dict[Problem, None] = {}
    for point in grid_points(grid):
        with blamed_on_point(point):
            varied = scenario.with_values(scenario_values(point))
            if start:
                check_snapshot(start, varied)
        slips |= dict.fromkeys(likely_slips(varied))
    known = set(likely_slips(scenario))
    warn_of((slip for slip in slips if slip not in known), Origin("vary"))
    for key, values in grid.items():
        if not values or len(set(values)) < len(values):
            raise InputError(f"vary: {key}: give at least one value, and each only once")
    return {key: values if any(isinstance(v, str) for v in values) else sorted(values) for key, values in grid.items()}
