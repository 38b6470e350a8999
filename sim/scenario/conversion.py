"""Converts a scenario or a state to the model's own keys and units: hours, full amounts, a scale and an age.

Only the converted values are kept, so nothing that computes, and no stored file, meets a date or a per cent.
Whatever is not understood here is passed on as it is, for the schema to refuse.
"""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import NamedTuple, TypeAlias

import numpy as np

from ..errors import InputError
from ..files.grids import Quantity
from ..files.money import CODES
from ..files.problems import Problem, Refusal, place_of
from ..files.units import HOURS_PER_MONTH
from ..files.words import fold, quote
from . import glossary
from .glossary import Term
from .measures import DATED, TIMES, WORDS, Measure
from .schedules import HOUR, Months, months_later
from .values import Money, as_moment, as_quantity, hours, named_period, plain_number, refuse_unclear_amount

Fields: TypeAlias = dict[str, object]

_INSTEAD = {"first": ", or for a task, give it as last_done"}
_SMALLEST_SHAPE = 0.01  # below it, the mean life overflows


class Converted(NamedTuple):
    data: Fields
    problems: Sequence[Problem] = ()  # values that cannot be read, and are None in `data`
    assumptions: Sequence[Problem] = ()

    def checked(self) -> Fields:
        if self.problems:
            raise Refusal(*self.problems[0], self.problems[1:])
        return self.data


class Unreadable(NamedTuple):
    """Stands for a table's cell that cannot be read, so that it is refused along with all other problems."""

    cause: str


def is_other_format(data: Mapping[str, object]) -> bool:
    """A newer format may mean other things by its values and tables, and is refused for being newer."""
    return data.get("format", 1) != 1


def convert_scenario(given: Mapping[str, object]) -> Converted:
    """Raises a Refusal only if the start cannot be read."""
    data, currency = dict(given), given.get("currency")
    if is_other_format(given):
        return Converted(data)
    if isinstance(currency, str) and fold(currency).upper() in CODES:
        data["currency"] = fold(currency).upper()
    converter = _Converter(currency if isinstance(currency, str) else "")
    if isinstance(system := given.get("system"), Mapping):
        converter.now = converter.start_of(system)
    for section, terms in (glossary.SINGLE_SECTIONS | {"spares": glossary.PART}).items():
        if isinstance(record := given.get(section), Mapping):
            data[section] = converter.record(record, terms, section)
    _default_to_calendar_years(data)
    for section, terms in glossary.LISTS.items():
        converter.entries(data, section, terms)
    for machine, place in converter.entries(data, "machines", glossary.MACHINE):
        if not machine.get("components"):
            converter.component(machine, place)
            continue
        for component, inner in converter.entries(machine, "components", glossary.COMPONENT, f"{place}."):
            converter.component(component, inner)
        for key in glossary.STAND_INS:
            if machine.pop(key, None) is not None:
                converter.refuse(f"{place}.{key}", "this machine has components, so the key belongs in each of them")
    return converter.finish(data)


def _default_to_calendar_years(data: Fields) -> None:
    """Five calendar years would otherwise be five periods of 365 days, and a sixth of one day."""
    system, contract = data.get("system"), data.get("contract")
    is_by_calendar = isinstance(system, dict) and isinstance(system.get("horizon"), Months)
    if is_by_calendar and isinstance(contract, dict) and contract.get("period") is None:
        contract["period"] = Months(12)


def convert_state(given: Mapping[str, object], start: date | None) -> Fields:
    """`time` counts from `start`, and every other date from `time`."""
    if is_other_format(given):
        return dict(given)
    converter = _Converter("")
    converter.now = as_moment(start)
    data = converter.record(given, glossary.STATE, "")
    if converter.problems:
        return converter.finish(data).checked()
    if converter.now and isinstance(elapsed := data.get("time"), int | float):
        with converter.blaming("time"):
            converter.now = _later(converter.now, elapsed)
    converter.now_is = "the state's time"
    converter.entries(data, "orders", glossary.STATE_ORDER)
    converter.entries(data, "tasks", glossary.STATE_TASK)
    for machine, place in converter.entries(data, "machines", glossary.STATE_MACHINE):
        converter.age_from_date(machine, place)
        for component, inner in converter.entries(machine, "components", glossary.STATE_COMPONENT, f"{place}."):
            converter.age_from_date(component, inner)
    return converter.finish(data).checked()


def _later(moment: datetime, elapsed: float) -> datetime:
    try:
        return moment + elapsed * HOUR
    except (OverflowError, ValueError):
        raise InputError(f"{quote(elapsed)} h leads to no date") from None


def _shown(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d}" if moment.time() == time() else f"{moment:%Y-%m-%d %H:%M}"


def _number(value: object) -> float | None:
    """None for anything but a finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) <= sys.float_info.max else None


class _Converter:
    def __init__(self, currency: str) -> None:
        self.money = Money(currency)
        self.now: datetime | None = None
        self.now_is = "the start"
        self.problems: list[Problem] = []
        self.assumptions: list[Problem] = []

    def refuse(self, place: str, cause: str) -> None:
        self.problems.append(Problem(place, cause))

    @contextmanager
    def blaming(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refuse(place, str(error))

    def finish(self, data: Fields) -> Converted:
        return Converted(data, self.problems, self.assumptions)

    def start_of(self, system: Mapping[str, object]) -> datetime | None:
        if system.get("start") is None:
            return None
        try:
            start = self._date(self._value(system["start"], "", Measure.DATE, {}))
        except InputError as error:  # every other date would fail for want of this one
            raise Refusal("system.start", str(error)) from None
        if start.time() != time():
            raise Refusal("system.start", "must be a date with no time of day, since hour 0 is its midnight")
        return start

    def entries(self, data: Fields, key: str, terms: Mapping[str, Term], within: str = "") -> list[tuple[Fields, str]]:
        """Replace the list under `key` with a converted copy. Return each entry of the copy with its place."""
        listed = data.get(key)
        if not isinstance(listed, list | tuple):
            return []
        copies, placed = list(listed), []
        for number, entry in enumerate(listed):
            if isinstance(entry, Mapping):
                place = within + place_of(key, number, entry.get("name"))
                copies[number] = self.record(entry, terms, place)
                placed.append((copies[number], place))
        data[key] = copies
        return placed

    def record(self, given: Mapping[str, object], terms: Mapping[str, Term], place: str) -> Fields:
        """In the glossary's order, in which a value comes after any that it depends on."""
        record = dict(given)
        for key, term in terms.items():
            value = record.get(key)
            if isinstance(value, np.number | np.bool_):
                value = record[key] = value.item()
            is_bare = isinstance(value, int | float) and not isinstance(value, Months)
            if value is not None and (term.measure is Measure.DATE or not is_bare):
                with self.blaming(f"{place}.{key}".removeprefix(".")):
                    record[key] = None  # if it is refused, so that nothing stumbles over it again
                    record[key] = self._value(value, key, term.measure, record)
        return record

    def _value(self, value: object, key: str, measure: Measure, record: Fields) -> object:
        if isinstance(value, Unreadable):
            raise InputError(value.cause)
        if measure is Measure.DATE:
            return self._date(value).date() if key == "start" else self._date(value)
        if measure in WORDS or (measure is Measure.COUNT and not isinstance(value, Quantity)):
            return value
        if measure in TIMES and (moment := as_moment(value)):
            if key == "outage_duration":
                return self._outage_until(moment, _number(record.get("outage_start")) or 0.0)
            if key == "horizon":
                return self._horizon_until(moment)
            return self._hours_at(moment, measure, _INSTEAD.get(key, ""))
        if (quantity := named_period(value, measure) or as_quantity(value)) is None:
            return value
        if measure in TIMES:
            return self._by_calendar(hours(quantity, measure), measure)
        if measure is Measure.MONEY_RATE:
            return self.money.hourly(quantity, _number(record.get("unit_cost")))
        if measure is Measure.MONEY:
            if isinstance(value, str):
                refuse_unclear_amount(value)
            return self.money.amount(quantity)
        number = plain_number(quantity, measure)
        return int(number) if key == "required" and number.is_integer() else number

    def _date(self, value: object) -> datetime:
        if (moment := as_moment(value)) is None:
            raise InputError(f"{quote(value)} is not a date; write it as 2027-01-31")
        return moment

    def _by_calendar(self, length: float, measure: Measure) -> float:
        """Months follow the calendar only with a start, and only in periods and the dates that go with them."""
        if self.now and isinstance(length, Months):
            if measure is Measure.PERIOD:
                return length
            if measure is Measure.CALENDAR_MOMENT:
                return Months(length.count, months_later(self.now, 0, length.count))
        return float(length)

    def _horizon_until(self, end: datetime) -> float:
        """A term of whole months is one by the calendar, however it is written."""
        length = self._hours_at(end, Measure.MOMENT)
        months = Months(round(length / HOURS_PER_MONTH))
        by_calendar = self._by_calendar(months, Measure.CALENDAR_MOMENT)
        return by_calendar if by_calendar == length else length

    def _hours_at(self, moment: datetime, measure: Measure, instead: str = "") -> float:
        if measure not in DATED:
            raise InputError(f'must be a length of time, such as "4 d", not the date {_shown(moment)}')
        if self.now is None:
            raise InputError("a date needs the first day of the contract; give the scenario its system.start")
        ahead = (moment - self.now) / HOUR
        if (ahead > 0) if measure is Measure.AGE else (ahead < 0):
            side, fix = ("after", "an earlier") if ahead > 0 else ("before", "a later")
            raise InputError(f"{_shown(moment)} is {side} {self.now_is}, {_shown(self.now)}; give {fix} date{instead}")
        return abs(ahead)

    def _outage_until(self, moment: datetime, begins: float) -> float:
        if (duration := self._hours_at(moment, Measure.MOMENT) - begins) < 0:
            raise InputError(f"{_shown(moment)} is before outage_start; give the date on which deliveries resume")
        return duration

    def component(self, record: Fields, place: str) -> None:
        self.age_from_date(record, place)
        if (mttr := self._stand_in(record, "mttr", place)) is not None:
            if (duration := _number(mttr)) is None or duration < 0:
                self.refuse(f"{place}.mttr", f"must be a time of at least 0, not {quote(mttr)}")
            record["repair_duration"] = duration
        if (mtbf := self._stand_in(record, "mtbf", place)) is not None:
            self._scale_from_mean(record, mtbf, place)

    def age_from_date(self, record: Fields, place: str) -> None:
        if isinstance(installed := self._stand_in(record, "installed", place), datetime):
            with self.blaming(f"{place}.installed"):
                record["age"] = self._hours_at(installed, Measure.AGE)

    def _stand_in(self, record: Fields, key: str, place: str) -> object:
        """Take out a key that may be given in place of another."""
        value, stands_for = record.pop(key, None), glossary.STAND_INS[key]
        if value is not None and record.get(stands_for) is not None:
            self.refuse(f"{place}.{key}", f"it stands in place of {stands_for}, which is given too; remove one of them")
        return value

    def _scale_from_mean(self, record: Fields, mtbf: object, place: str) -> None:
        if (mean := _number(mtbf)) is None or mean <= 0:
            self.refuse(f"{place}.mtbf", f"must be a time above 0, not {quote(mtbf)}")
            return
        if record.get("shape") is None:
            record["shape"] = 1.0
            cause = (
                "with no shape it fails at random (shape 1), so preventive maintenance cannot pay; "
                "give its shape if it wears out"
            )
            self.assumptions.append(Problem(f"{place}.mtbf", cause))
        shape = _number(record["shape"])
        if shape is not None and 0 < shape < _SMALLEST_SHAPE:
            self.refuse(f"{place}.shape", f"must be at least {_SMALLEST_SHAPE} beside an mtbf, not {quote(shape)}")
        record["scale"] = mean / math.gamma(1 + 1 / shape) if shape and shape >= _SMALLEST_SHAPE else mean
