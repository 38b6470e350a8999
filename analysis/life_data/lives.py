"""Observed lives: what every kind of record is read into."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

HOURS = "hours"


@dataclass(frozen=True)
class Lives:
    """Groups of units, watched from age `entry` to age `time`, when some had failed and the rest lived on.

    The failures came after the age `last_good`. That is `time` itself unless an inspection found them.
    """

    entry: Floats
    last_good: Floats
    time: Floats
    failed: Floats
    censored: Floats

    @classmethod
    def joined(cls, parts: Sequence["Lives"]) -> "Lives":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @property
    def units(self) -> Floats:
        return self.failed + self.censored

    @property
    def found_failed(self) -> Mask:
        """The rows whose failures are known only to lie in an interval."""
        return (self.failed > 0) & (self.last_good < self.time)

    def select(self, rows: Mask | Ints) -> "Lives":
        return Lives(*(getattr(self, field.name)[rows] for field in fields(self)))

    def counting_only(self, rows: Mask) -> "Lives":
        """The lives as one failure mode sees them: a unit that failed in another way outlived this one."""
        time = np.where(rows, self.time, self.last_good)
        return Lives(self.entry, self.last_good, time, self.failed * rows, self.censored + self.failed * ~rows)
