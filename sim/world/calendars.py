"""Dates: a first and one more after every period, or a list where they follow the calendar's months."""

import math
from collections.abc import Sequence

import numpy as np

from ..compiler.jit import jitable
from ..compiler.records import Record, Rows
from ..scenario.schedules import Schedule
from .plant import Component


class Calendar(Record):
    period: float  # infinite for a calendar with no date
    origin: float  # one period before the first date


class PmDates(Calendar):
    """When a component's PM is due, whatever its age."""

    first_date: int  # a stretch of a `DateList`, which takes the place of the period unless it is empty
    end_date: int
    interval: float  # after the last renewal; infinite for never


class DateList:
    """Joins lists of dates into one, in which lists that are alike share a stretch."""

    def __init__(self) -> None:
        self.dates: list[float] = []
        self._stretches: dict[tuple[float, ...], tuple[int, int]] = {}

    def stretch_of(self, dates: Sequence[float]) -> tuple[int, int]:
        first = len(self.dates)
        stretch = self._stretches.setdefault(tuple(dates), (first, first + len(dates)))
        if stretch[0] == first:
            self.dates += dates
        return stretch


def set_calendar(calendar: Calendar, period: float, first: float | None = None) -> None:
    calendar.period = period
    calendar.origin = 0.0 if first is None or period == math.inf else first - period


def set_pm_dates(timing: PmDates, schedule: Schedule, interval: float, horizon: float, dates: DateList) -> None:
    timing.interval = interval
    if schedule.months:
        set_calendar(timing, math.inf)
        timing.first_date, timing.end_date = dates.stretch_of(schedule.dates(horizon))
    else:
        set_calendar(timing, schedule.period, schedule.first)


@jitable
def next_date(calendar: Calendar, time: float) -> float:
    """The first date that lies after `time`, however the division rounds."""
    if calendar.period == math.inf:
        return math.inf
    count = max(np.floor((time - calendar.origin) / calendar.period), 1.0)
    for _ in range(2):
        if calendar.origin + count * calendar.period <= time:
            count += 1
    return calendar.origin + count * calendar.period


@jitable
def place_from(dates: Rows[float], first: int, end: int, time: float) -> int:
    """The place of the first date of a stretch that is not before `time`, or else `end`."""
    while first < end:
        middle = (first + end) >> 1
        if dates[middle] < time:
            first = middle + 1
        else:
            end = middle
    return first


@jitable
def date_from(dates: Rows[float], first: int, end: int, time: float) -> float:
    """The first date of a stretch that is not before `time`; infinite if there is none."""
    place = place_from(dates, first, end, time)
    return dates[place] if place < end else math.inf


@jitable
def just_after(time: float) -> float:
    return np.nextafter(time, math.inf)


@jitable
def pm_date(timing: PmDates, dates: Rows[float], component: Component) -> float:
    """The date from which a component is due in its present cycle."""
    if timing.end_date > timing.first_date:
        date = date_from(dates, timing.first_date, timing.end_date, just_after(component.renewed_at))
    else:
        date = next_date(timing, component.renewed_at)
    return min(date, component.last_renewed_at + timing.interval)
