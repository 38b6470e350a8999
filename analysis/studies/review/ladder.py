"""The intervals that a planner would type into a maintenance system."""

import math

from ....sim.scenario.schedules import Months
from ....sim.scenario.working_hours import HOURS_PER_DAY, HOURS_PER_WEEK

_ROUND_DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_DAYS = (1, 2, 3, 5)
_WEEKS = (1, 2, 3, 6)
_MONTHS = (1, 2, 3, 4, 6, 9, 12, 18)
_YEARS = (2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30)
_CALENDAR = sorted(
    [
        *(float(days * HOURS_PER_DAY) for days in _DAYS),
        *(float(weeks * HOURS_PER_WEEK) for weeks in _WEEKS),
        *(Months(months) for months in _MONTHS),
        *(Months(12 * years) for years in _YEARS),
    ]
)


def running_hours(shortest: float, longest: float) -> list[float]:
    """Round numbers, ten to each power of ten."""
    powers = range(math.floor(math.log10(shortest)), math.ceil(math.log10(longest)) + 1)
    rungs = (float(f"{digits}e{power}") for power in powers for digits in _ROUND_DIGITS)
    return [rung for rung in rungs if shortest <= rung <= longest]


def calendar_intervals(shortest: float, longest: float) -> list[float]:
    """Days, weeks, months and years; under a day, round hours."""
    hours = [rung for rung in running_hours(shortest, longest) if rung < HOURS_PER_DAY]
    return hours + [rung for rung in _CALENDAR if shortest <= rung <= longest]


def nearest(rungs: list[float], hours: float) -> float:
    return min(rungs, key=lambda rung: abs(math.log(rung / hours)))
