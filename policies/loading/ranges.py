"""Ranges in place of values, and the parameters that they leave to tuning."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, NamedTuple

from ...sim.errors import InputError


@dataclass(frozen=True)
class Range:
    """The values from `low` to `high`, both included, of which tuning picks the cheapest."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not all(_is_finite_number(end) for end in (self.low, self.high)):
            raise InputError(f"the ends of the range {self} must be finite numbers")
        if self.low >= self.high:
            raise InputError(f"the range {self} must run from a lower value to a higher one")

    def __str__(self) -> str:
        return f"{self.low}..{self.high}"


def _is_finite_number(value: object) -> bool:
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


class Free(NamedTuple):
    """A parameter that is left to tune. An age, a period and a date are in hours, and a count is whole."""

    name: str
    kind: Literal["age", "period", "date", "count", "number"]
    within: Range | None  # None if a built-in rule's parameter was simply left out
    rule: str  # the built-in rule that takes it; empty for a user's class, whose names mean nothing to us
