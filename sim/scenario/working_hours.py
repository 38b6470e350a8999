"""A crew's working week, from text such as `Mon-Fri 08:00-16:00; Sat 08:00-12:00`."""

import re
from typing import NamedTuple

from ..errors import InputError
from ..files.words import fold, quote

HOURS_PER_DAY = 24
HOURS_PER_WEEK = 7 * HOURS_PER_DAY

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_SETS = {"daily": range(7), "weekdays": range(5), "weekends": range(5, 7)}
_ALWAYS = ("24/7", "24x7", "always")
_DASH = r"\s*(?:[-–—]|\bto\b)\s*"
_CLOCK = r"(\d{1,2})(?:[:.](\d\d))?"
_SPAN = re.compile(rf"{_CLOCK}{_DASH}{_CLOCK}")
_DAY_RANGE = re.compile(rf"([a-z]+)(?:{_DASH}([a-z]+))?")
_GAP = re.compile(r"[\s,;:]*")
_EXAMPLE = 'write days and times, as in "Mon-Fri 08:00-16:00; Sat 08:00-12:00"'


class Shift(NamedTuple):
    """A stretch of working time, in hours since Monday 00:00."""

    opens: float
    closes: float


def parse_working_hours(text: str) -> tuple[Shift, ...]:
    """The week's shifts, in order and apart from one another. Work round the clock gives none."""
    words = fold(text)
    if not words:
        raise InputError(f"it is empty, so the crew never works; leave it out for round the clock, or {_EXAMPLE}")
    if words in _ALWAYS:
        return ()
    shifts: list[Shift] = []
    days: list[int] = []
    days_have_times, place = False, 0
    while (place := _after_gap(words, place)) < len(words):
        if match := _SPAN.match(words, place):
            if not days:
                raise InputError(f"{quote(match[0])} has no days before it; {_EXAMPLE}")
            shifts += [shift for day in days for shift in _shifts_on(day, match)]
            days_have_times = True
        elif match := _DAY_RANGE.match(words, place):
            days = [*([] if days_have_times else days), *_days(match[1], match[2])]
            days_have_times = False
        else:
            raise InputError(f"cannot read {quote(words[place:])}; {_EXAMPLE}")
        place = match.end()
    if not days_have_times:
        raise InputError(f"{quote(text)} gives no times for some days, so they never open; {_EXAMPLE}")
    merged = _merged(shifts)
    return () if merged == (Shift(0, HOURS_PER_WEEK),) else merged


def _after_gap(words: str, place: int) -> int:
    gap = _GAP.match(words, place)
    return gap.end() if gap else place


def _day(word: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and name.startswith(word):
            return number
    raise InputError(f"{quote(word)} is not a day; use Mon, Tue, Wed, Thu, Fri, Sat or Sun")


def _days(first: str, last: str | None) -> list[int]:
    if first in _DAY_SETS and last is None:
        return list(_DAY_SETS[first])
    start, end = _day(first), _day(last or first)
    return [(start + step) % 7 for step in range((end - start) % 7 + 1)]


def _time_of_day(hours: str, minutes: str | None) -> float:
    time = int(hours) + int(minutes or 0) / 60
    if time > HOURS_PER_DAY or int(minutes or 0) > 59:
        raise InputError(f"'{hours}:{minutes or '00'}' is not a time of day")
    return time


def _shifts_on(day: int, span: re.Match[str]) -> list[Shift]:
    """A night shift runs into the next day, and Sunday's into Monday."""
    opens, closes = _time_of_day(span[1], span[2]), _time_of_day(span[3], span[4])
    if opens in (closes, HOURS_PER_DAY):
        raise InputError(f"{quote(span[0])} never opens; for a whole day, write 00:00-24:00")
    if closes < opens <= 12:
        raise InputError(f"{quote(span[0])} ends before it begins; use the 24-hour clock, as in 08:00-16:00")
    midnight, next_midnight = day * HOURS_PER_DAY, (day + 1) % 7 * HOURS_PER_DAY
    if opens < closes:
        return [Shift(midnight + opens, midnight + closes)]
    evening = Shift(midnight + opens, midnight + HOURS_PER_DAY)
    return [evening, Shift(next_midnight, next_midnight + closes)] if closes else [evening]


def _merged(shifts: list[Shift]) -> tuple[Shift, ...]:
    merged: list[Shift] = []
    for shift in sorted(shifts):
        if merged and shift.opens <= merged[-1].closes:
            merged[-1] = Shift(merged[-1].opens, max(merged[-1].closes, shift.closes))
        else:
            merged.append(shift)
    return tuple(merged)
