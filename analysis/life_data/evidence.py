"""All that was learnt from some records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from .estimate import Weibull
from .lives import Group
from .programme import Recurrence, RecurringTask
from .reading.options import Reading


@dataclass(frozen=True)
class Evidence:
    estimates: tuple[Weibull, ...]
    unit: str  # of the scale: "hours", or the records' own measure of use, such as "miles"
    notes: tuple[str, ...]  # how the records were read
    table_kind: str = "lives"
    per_component: bool = False
    calendar_hours: bool = False  # whether the lives come from dates, and so include idle time
    as_of: datetime | None = None  # when dated records end
    skipped_rows: int = 0
    currency: str = ""
    warnings: tuple[str, ...] = ()
    tasks: tuple[RecurringTask, ...] = ()
    pm_intervals: Mapping[str, Recurrence] = field(default_factory=dict, hash=False)  # by name, as the estimates are
    reading: Reading = field(default_factory=Reading, repr=False, compare=False)
    fixed_shape: float | None = field(default=None, repr=False)
    # By the same names, with those too that have no finite fit.
    groups: Mapping[str, Group] = field(default_factory=dict, repr=False, compare=False)

    @property
    def pm_key(self) -> str:
        """The key of a scenario that takes `pm_intervals`."""
        return "pm_interval" if self.calendar_hours else "pm_age"
