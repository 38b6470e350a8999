"""The dates of whatever recurs: PM by the calendar, tasks, shutdowns and the periods of a contract."""

import math
from dataclasses import dataclass, replace
from datetime import MAXYEAR, date, datetime, time, timedelta
from functools import lru_cache
from itertools import count, takewhile
from typing import Self

from dateutil.relativedelta import relativedelta

from ..files.units import HOURS_PER_MONTH

HOUR = timedelta(hours=1)
_LONGEST_MONTH = 31 * 24


class Months(float):
    """A time that follows the calendar. As a number it is hours: 730 a month, unless its own dates are known."""

    count: int

    def __new__(cls, count: int, hours: float | None = None) -> Self:
        months = super().__new__(cls, count * HOURS_PER_MONTH if hours is None else hours)
        months.count = count
        return months

    def __reduce__(self) -> tuple[type[Self], tuple[int, float]]:
        return type(self), (self.count, float(self))

    @property
    def count_and_unit(self) -> tuple[int, str]:
        return (self.count, "months") if self.count % 12 else (self.count // 12, "years")

    @property
    def text(self) -> str:
        """As a scenario writes it."""
        number, unit = self.count_and_unit
        return f"{number} {unit.removesuffix('s') if number == 1 else unit}"


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


@lru_cache(maxsize=50_000)  # a review builds the same centuries of months many times
def months_later(start: datetime, hour: float, months: int, day: int | None = None) -> float:
    """The hour that is `months` after `hour`, on `day` of the month or on the last day of a shorter one."""
    try:
        return (start + hour * HOUR + relativedelta(months=months, day=day) - start) / HOUR
    except (OverflowError, ValueError):  # outside the years that a date can have
        return hour + months * HOURS_PER_MONTH


@dataclass(frozen=True, slots=True)
class Schedule:
    """Dates in hours from the start of the contract: `first`, and one `period` after another. See `schedule_of`."""

    first: float = math.inf  # infinite for never, and negative if it has passed
    period: float = math.inf  # infinite for once only; with `months`, its usual length
    months: int = 0  # of the period, if that follows the calendar
    start: datetime | None = None  # hour 0, for the calendar
    day: int | None = None  # of the month, which `first` may have fallen short of

    def date(self, number: int) -> float:
        """Counted from 0."""
        if self.start and self.months and number:
            return months_later(self.start, self.first, number * self.months, self.day)
        return self.first + number * self.period if number else self.first

    def count_before(self, hour: float) -> int:
        if self.first >= hour:
            return 0
        longest = self.months * _LONGEST_MONTH if self.months else self.period
        at_least = max(int((hour - self.first) / longest) - 1, 0)
        return next(number for number in count(at_least) if self.date(number) >= hour)

    def dates(self, until: float, since: float = 0.0) -> tuple[float, ...]:
        """Those from `since` to just before `until`. Any that have passed by `since` count once, at `since`."""
        passed = self.count_before(since)
        coming = tuple(takewhile(lambda hour: hour < until, map(self.date, count(passed))))
        is_overdue = passed > 0 and since < until and coming[:1] != (since,)
        return (since, *coming) if is_overdue else coming

    def next_from(self, hour: float) -> "Schedule":
        """Without the dates before `hour`."""
        return replace(self, first=self.date(self.count_before(hour)))


def schedule_of(
    start: date | None, period: float | None, first: float | None = None, last_done: float | None = None
) -> Schedule:
    """`first` is one period after the start, or after the job was last done, which is `last_done` hours before it.

    With a `start`, a period in `Months` follows the calendar: monthly from 31 January gives 28 February and 31 March.
    """
    period = math.inf if period is None else period
    origin = -(last_done or 0.0) if first is None else float(first)
    if start is None or not isinstance(period, Months) or not _has_date(start, origin):
        return Schedule(origin + period if first is None else origin, float(period))
    zero = midnight(start)
    day = start.day if isinstance(first, Months) else (zero + origin * HOUR).day
    schedule = Schedule(origin, float(period), period.count, zero, day)
    return replace(schedule, first=schedule.date(1)) if first is None else schedule


def _has_date(start: date, hour: float) -> bool:
    return 1 < start.year + hour / (12 * HOURS_PER_MONTH) < MAXYEAR - 1
