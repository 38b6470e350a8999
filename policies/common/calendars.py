"""A calendar: a first date, and one more after every period."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record


class Calendar(Record):
    period: float  # infinite for a calendar with no date
    origin: float  # one period before the first date


def set_calendar(calendar: Calendar, period: float, first: float | None = None) -> None:
    calendar.period = period
    calendar.origin = 0.0 if first is None or period == math.inf else first - period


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
