"""What ages are counted in: hours, to which all times convert, or a measure of use such as miles."""

from typing import NamedTuple

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.units import HOURS_IN, USAGE_UNITS
from ....sim.files.words import fold, quote
from ..lives import HOURS
from .glossary import english_words

_LONGEST = 1e30


class Unit(NamedTuple):
    written: str
    measure: str  # "hours", or a measure of use such as "miles"
    size: float  # in that measure


NO_UNIT = Unit("hours (no unit is given)", HOURS, 1.0)


def unit_named(text: str) -> Unit | None:
    for word in (fold(text), " ".join(english_words(text))):
        if word in HOURS_IN:
            return Unit(HOURS if HOURS_IN[word] == 1 else text, HOURS, HOURS_IN[word])
        if word in USAGE_UNITS:
            return Unit(text, USAGE_UNITS[word], 1.0)
    return Unit(text, HOURS, 1.0) if fold(text) in ("hh:mm", "h:mm", "hh:mm:ss") else None


def header_unit(source: str, column: Column, said: str | None = None) -> Unit | None:
    column = column._replace(unit=said, unit_from="header") if said else column
    # A heading over several columns may give a unit that suits only the others.
    if not column.unit or (column.unit_from != "header" and not unit_named(column.unit)):
        return next(filter(None, map(unit_named, english_words(column.name))), None)
    if unit := unit_named(column.unit):
        return unit
    raise InputError(
        f"{source}: the column {quote(column.header)} has the unknown unit {quote(column.unit)}; "
        "use one such as h, days, years, miles or cycles"
    )


def converted(value: float, written: str, column: Column, unit: Unit) -> float:
    """A cell's value in the measure of `unit`. The cell may name a unit of its own."""
    own = unit if written == column.unit else unit_named(written)
    if own is None or own.measure != unit.measure:
        fix = "" if own is None else "; put the unit in the header, and use only that one"
        raise InputError(f"{quote(f'{value:g} {written}')} is not a number of {unit.measure}{fix}")
    if not 0 <= value <= _LONGEST:
        cause = "cannot be negative" if value < 0 else f"must be at most {_LONGEST:g}"
        raise InputError(f"an age {cause}, and this is {quote(value)}")
    return value * own.size
