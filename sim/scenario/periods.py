"""How often a job is done, as planners write it: "quarterly", "3-monthly", "every 2 years" or "twice a year"."""

import re

from ..errors import InputError
from ..files.grids import Quantity
from ..files.units import HOURS_IN
from ..files.words import fold, quote

_ADVERBS = {
    "hourly": "hour",
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
    "annual": "year",
    "annually": "year",
}
_NAMED = {
    **{adverb: Quantity(1, unit) for adverb, unit in _ADVERBS.items()},
    **dict.fromkeys(("fortnightly", "every fortnight"), Quantity(2, "week")),
    **dict.fromkeys(
        ("half yearly", "semi annual", "semi annually", "semiannual", "semiannually"), Quantity(6, "month")
    ),
    **dict.fromkeys(("biennial", "biennially"), Quantity(2, "year")),
    **dict.fromkeys(("triennial", "triennially"), Quantity(3, "year")),
}
_NUMBER_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_IN_DIGITS = {word: str(number) for number, word in enumerate(_NUMBER_WORDS, start=1)} | {
    "other": "2",
    "once": "1 times",
    "twice": "2 times",
}
# "2 yearly" is every two years to any planner. "2 daily" and "2 annually" are as often a number of jobs.
_ALSO_COUNTED = ("daily", "annual", "annually")
_NUMBER = r"(\d{1,6}(?:\.\d{1,2})?)"
_EVERY = re.compile(rf"(?:1 times )?(?:every|each) (?:{_NUMBER} ?)?([a-z]+)")
_TIMES = re.compile(rf"{_NUMBER} ?(?:times?|x|×) (?:a |an |per |each |every )?([a-z]+)")
_MULTIPLE = re.compile(rf"{_NUMBER} ?({'|'.join(_ADVERBS)})")
_PREFIXED = re.compile(rf"(bi|tri) ?({'|'.join(_ADVERBS)})")


def worded_period(text: str, is_random: bool = False) -> Quantity | None:
    """Its length, or None if it is not worded so. `is_random` says that it is of events that no one plans."""
    words = " ".join(_IN_DIGITS.get(word, word) for word in re.sub(r"(?<=\w)[-‐‑–](?=[a-z])", " ", fold(text)).split())
    if words in _NAMED:
        return _NAMED[words]
    if (match := _EVERY.fullmatch(words)) and match[2] in HOURS_IN:
        return Quantity(float(match[1] or 1), match[2])
    if (match := _TIMES.fullmatch(words)) and (unit := _ADVERBS.get(match[2], match[2])) in HOURS_IN:
        return Quantity(float(match[1]), f"per {unit}")
    if match := _PREFIXED.fullmatch(words):
        raise _two_meanings(text, 2 if match[1] == "bi" else 3, _ADVERBS[match[2]])
    if match := _MULTIPLE.fullmatch(words):
        return multiple_period(Quantity(float(match[1]), match[2]), is_random, text)
    return None


def multiple_period(quantity: Quantity, is_random: bool, text: str = "") -> Quantity:
    """Three months from `3 monthly`. A quantity with any other kind of unit is returned as it is."""
    adverb = fold(quantity.unit)
    if adverb not in _ADVERBS:
        return quantity
    if quantity.value != 1 and (is_random or adverb in _ALSO_COUNTED):
        raise _two_meanings(text or f"{quote(quantity.value)} {adverb}", quantity.value, _ADVERBS[adverb])
    return Quantity(quantity.value, _ADVERBS[adverb])


def _two_meanings(text: str, number: float, unit: str) -> InputError:
    times = quote(number)
    return InputError(
        f"{quote(text)} could mean every {times} {unit}s or {times} times in each {unit}; "
        f'write "{times} {unit}s" or "{times} per {unit}"'
    )
