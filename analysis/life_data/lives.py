"""Observed lives: what every kind of record is read into."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray

from ...sim.scenario.sections import RepairKind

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
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @property
    def units(self) -> Floats:
        return self.failed + self.censored

    @property
    def found_failed(self) -> Mask:
        """The rows whose failures are known only to lie in an interval."""
        return (self.failed > 0) & (self.last_good < self.time)

    def hazard(self, shape: float, scale: float) -> float:
        """The failures that a Weibull life expects in the time for which the units were watched."""
        ended = self.failed @ ((self.last_good + self.time) / 2 / scale) ** shape
        return float(ended + self.censored @ (self.time / scale) ** shape - self.units @ (self.entry / scale) ** shape)

    def select(self, rows: Mask | Ints) -> "Lives":
        return Lives(*(getattr(self, each.name)[rows] for each in fields(self)))

    def counting_only(self, rows: Mask) -> "Lives":
        """The lives as one failure mode sees them: a unit that failed in another way outlived this one."""
        time = np.where(rows, self.time, self.last_good)
        return Lives(self.entry, self.last_good, time, self.failed * rows, self.censored + self.failed * ~rows)


NO_LIVES = Lives(*np.empty((5, 0)))


@dataclass(eq=False)
class Group:
    """All that the records say about one thing to be fitted: a component of a kind of machine, say."""

    name: str  # of the component, the machine or the kind of machine; empty where all records are pooled
    machine_kind: str
    lives: Lives
    machines: list[str]
    ages: dict[str, float | None]  # at the end of the records, by machine; None where no renewal is on record
    repair: RepairKind | None
    repairs: list[tuple[float, float]] = field(default_factory=list)  # the duration and the cost of each
    pms: list[tuple[float, float]] = field(default_factory=list)
    pm_gaps: list[float] = field(default_factory=list)  # from one planned renewal to the next, with no failure between
