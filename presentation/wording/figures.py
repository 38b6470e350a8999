"""How figures are written: to the digits that they support, and with their units."""

import math
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

from ...analysis import dates
from ...analysis.statistics.intervals import Estimate
from ...sim.files.money import money_prefix
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.working_hours import HOURS_PER_DAY, HOURS_PER_WEEK

# Spelt out, since strftime follows the machine's locale and the rest of the text is English.
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LARGEST_PLAIN = 1e15
_MOST_DECIMALS, _MOST_FIGURES = 9, 4
_ROUNDING_ERROR = 1e-9


def amount(value: float) -> str:
    """A cost or a count for a sentence: whole when it is large, else to four figures."""
    value = 0.0 if abs(value) < _ROUNDING_ERROR else value
    return f"{value:,.0f}" if 1_000 <= abs(value) < _LARGEST_PLAIN else f"{value:z.4g}"


def useful_error(value: float, error: float) -> float:
    """`error`, but not so fine that `to_place` would give decimals beyond a fourth figure. No input is that exact."""
    size = min(abs(value), 100 - value) if 90 < value < 100 else abs(value)  # of an availability, what it lacks counts
    if size < _ROUNDING_ERROR or not math.isfinite(size):
        return error
    return max(error, 10.0 ** min(math.floor(math.log10(size)) + 2 - _MOST_FIGURES, 1))


def to_place(value: float, error: float, beside: float | None = None) -> str:
    """`value`, rounded where `error` has its second digit; or to the same place as a figure that it stands `beside`."""
    if error <= 1e-10 * abs(value) or not math.isfinite(error) or abs(value) + error >= _LARGEST_PLAIN:
        return amount(value)
    decimals = 1 - math.floor(math.log10(useful_error(value if beside is None else beside, error)))
    return amount(value) if decimals > _MOST_DECIMALS else f"{round(value, decimals):z,.{max(decimals, 0)}f}"


def reach(estimate: Estimate) -> float:
    """The longer side of the interval."""
    return max(estimate.mean - estimate.low, estimate.high - estimate.mean)


def supported(estimate: Estimate) -> str:
    """The mean, to the digits that its interval supports."""
    return to_place(estimate.mean, reach(estimate))


def interval(estimate: Estimate) -> str:
    return " to ".join(to_place(end, reach(estimate), estimate.mean) for end in (estimate.low, estimate.high))


def roughly(value: float, digits: int = 3) -> str:
    return amount(float(f"{value:.{digits}g}"))


def percent(share: float) -> str:
    """A per cent that is never rounded to nothing."""
    if 0 < abs(share) < 1e-6:
        return "under 0.0001%"
    return f"{100 * share:.2g}%" if 0 < abs(share) < 0.001 else f"{share:z,.1%}"


def duration(hours: float, rough: bool = False) -> str:
    """A stretch of calendar time, in the unit that a planner would choose."""
    units = (
        ("year", HOURS_PER_YEAR, 2 * HOURS_PER_YEAR),
        ("month", HOURS_PER_YEAR / 12, HOURS_PER_YEAR / 4),
        ("week", HOURS_PER_WEEK, 3 * HOURS_PER_WEEK),
        ("day", HOURS_PER_DAY, 2 * HOURS_PER_DAY),
    )
    for noun, length, least in units:
        if hours >= least or hours == length:
            count = round(hours / length, 0 if rough and noun != "year" else 1)
            return f"{count:,g} {noun}{'s' * (count != 1)}"
    return f"{roughly(hours)} h"


def day(when: date) -> str:
    return f"{when.day} {_MONTHS[when.month - 1]} {when.year}"


def weekday(when: date) -> str:
    return f"{_WEEKDAYS[when.weekday()]} {day(when)}"


@dataclass(frozen=True)
class Units:
    """A scenario's money and calendar. It may name neither."""

    currency: str = ""
    start: date | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(scenario.currency or "", dates.start_date(scenario))

    def moment(self, hour: float) -> datetime | None:
        return dates.moment(self.start, hour)

    def money(self, value: float | Estimate | str) -> str:
        """As `EUR 51,500` or `€51,500`. Text is a figure that has been written already."""
        text = value if isinstance(value, str) else supported(value) if isinstance(value, Estimate) else amount(value)
        return money_prefix(self.currency) + text

    def heading(self, title: str, per: str = "") -> str:
        """For a column or an axis of money, as `Holding (EUR a year)`."""
        unit = f"{self.currency} {per}".strip()
        return f"{title} ({unit})" if unit else title

    def when(self, hour: float) -> str:
        """As `Mon 4 Jan 2027 08:00`, or with no start date as `hour 80`."""
        moment = self.moment(hour)
        return f"{weekday(moment)} {moment:%H:%M}" if moment else f"hour {hour:,.1f}".removesuffix(".0")

    def day(self, hour: float) -> str:
        """As `4 Jan 2027`, or with no start date as `hour 80`."""
        moment = self.moment(hour)
        return day(moment) if moment else f"hour {hour:,.0f}"
