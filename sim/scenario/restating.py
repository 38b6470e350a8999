"""Restates a scenario or a state in the model's own keys and units: hours, full amounts, a scale and an age.

Only the restated values are kept, so nothing that computes, and no stored file, meets a date or a per cent.
Whatever is not understood here is passed on as it is, for the schema to refuse.
"""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import NamedTuple, TypeAlias

import numpy as np

from ..errors import InputError
from ..files.grids import Quantity
from ..files.money import CODES
from ..files.problems import Problem, Refusal, place_of
from ..files.words import fold, quote
from . import glossary
from .glossary import Kind, Term
from .values import HOUR, Money, as_moment, as_quantity, hours, named_period, plain_number, refuse_unclear_amount

Fields: TypeAlias = dict[str, object]

_TIMES = (Kind.TIME, Kind.INTERVAL, Kind.MOMENT, Kind.AGE)
_SMALLEST_SHAPE = 0.01  # below it, the mean life overflows


class Restated(NamedTuple):
    data: Fields
    doubts: list[Problem]


def is_other_format(data: Mapping[str, object]) -> bool:
    """A newer format may mean other things by its values and tables, and is refused for being newer."""
    return data.get("format", 1) != 1


def restate_scenario(given: Mapping[str, object]) -> Restated:
    """Raises a Refusal with every value that cannot be read."""
    data, currency = dict(given), given.get("currency")
    if is_other_format(given):
        return Restated(data, [])
    if isinstance(currency, str) and fold(currency).upper() in CODES:
        data["currency"] = fold(currency).upper()
    restater = _Restater(currency if isinstance(currency, str) else "")
    if isinstance(system := given.get("system"), Mapping):
        restater.now = restater.start_of(system)
    for section, terms in (glossary.SINGLE_SECTIONS | {"spares": glossary.PART}).items():
        if isinstance(record := given.get(section), Mapping):
            data[section] = restater.record(record, terms, section)
    for section, terms in (("groups", glossary.GROUP), ("parts", glossary.PART), ("crews", glossary.CREW)):
        restater.entries(data, section, terms)
    for machine, place in restater.entries(data, "machines", glossary.MACHINE):
        if not machine.get("components"):
            restater.component(machine, place)
            continue
        for component, inner in restater.entries(machine, "components", glossary.COMPONENT, f"{place}."):
            restater.component(component, inner)
        for key in glossary.STAND_INS:
            if machine.pop(key, None) is not None:
                restater.refuse(f"{place}.{key}", "this machine has components, so the key belongs in each of them")
    return restater.finish(data)


def restate_state(given: Mapping[str, object], start: date | None) -> Fields:
    """`time` counts from `start`, and every other date from `time`."""
    if is_other_format(given):
        return dict(given)
    restater = _Restater("")
    restater.now = as_moment(start)
    data = restater.record(given, glossary.STATE, "")
    if restater.problems:
        return restater.finish(data).data
    if restater.now and isinstance(elapsed := data.get("time"), int | float):
        with restater.blaming("time"):
            restater.now = _later(restater.now, elapsed)
    restater.now_is = "the state's time"
    restater.entries(data, "orders", glossary.STATE_ENTRY)
    for machine, place in restater.entries(data, "machines", glossary.STATE_ENTRY):
        restater.age_from_date(machine, place)
        for component, inner in restater.entries(machine, "components", glossary.STATE_ENTRY, f"{place}."):
            restater.age_from_date(component, inner)
    return restater.finish(data).data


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


class _Restater:
    def __init__(self, currency: str) -> None:
        self.money = Money(currency)
        self.now: datetime | None = None
        self.now_is = "the start"
        self.problems: list[Problem] = []
        self.doubts: list[Problem] = []

    def refuse(self, place: str, cause: str) -> None:
        self.problems.append(Problem(place, cause))

    @contextmanager
    def blaming(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refuse(place, str(error))

    def finish(self, data: Fields) -> Restated:
        if self.problems:
            raise Refusal(*self.problems[0], self.problems[1:])
        return Restated(data, self.doubts)

    def start_of(self, system: Mapping[str, object]) -> datetime | None:
        if system.get("start") is None:
            return None
        try:
            start = self._date(system["start"])
        except InputError as error:  # every other date would fail for want of this one
            raise Refusal("system.start", str(error)) from None
        if start.time() != time():
            raise Refusal("system.start", "must be a date with no time of day, since hour 0 is its midnight")
        return start

    def entries(self, data: Fields, key: str, terms: Mapping[str, Term], within: str = "") -> list[tuple[Fields, str]]:
        """Replace the list under `key` with a restated copy. Return each entry of the copy with its place."""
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
            if value is not None and (term.kind is Kind.DATE or not isinstance(value, int | float)):
                with self.blaming(f"{place}.{key}".removeprefix(".")):
                    record[key] = None  # if it is refused, so that nothing stumbles over it again
                    record[key] = self._value(value, key, term.kind, record)
        return record

    def _value(self, value: object, key: str, kind: Kind, record: Fields) -> object:
        if kind is Kind.DATE:
            return self._date(value).date() if key == "start" else self._date(value)
        if kind in (Kind.NAME, Kind.TEXT, Kind.FLAG) or (kind is Kind.COUNT and not isinstance(value, Quantity)):
            return value
        if kind in _TIMES and (moment := as_moment(value)):
            if key == "outage_duration":
                return self._outage_until(moment, _number(record.get("outage_start")) or 0.0)
            return self._hours_at(moment, kind)
        if (quantity := named_period(value, kind) or as_quantity(value)) is None:
            return value
        if kind in _TIMES:
            return hours(quantity, kind)
        if kind is Kind.MONEY_RATE:
            return self.money.hourly(quantity, _number(record.get("unit_cost")))
        if kind is Kind.MONEY:
            if isinstance(value, str):
                refuse_unclear_amount(value)
            return self.money.amount(quantity)
        number = plain_number(quantity, kind)
        return int(number) if key == "required" and number.is_integer() else number

    def _date(self, value: object) -> datetime:
        if (moment := as_moment(value)) is None:
            raise InputError(f"{quote(value)} is not a date; write it as 2027-01-31")
        return moment

    def _hours_at(self, moment: datetime, kind: Kind) -> float:
        if kind not in (Kind.MOMENT, Kind.AGE):
            raise InputError(f'must be a length of time, such as "4 d", not the date {_shown(moment)}')
        if self.now is None:
            raise InputError("a date needs the first day of the contract; give the scenario its system.start")
        ahead = (moment - self.now) / HOUR
        if (ahead > 0) if kind is Kind.AGE else (ahead < 0):
            side, fix = ("after", "an earlier") if ahead > 0 else ("before", "a later")
            raise InputError(f"{_shown(moment)} is {side} {self.now_is}, {_shown(self.now)}; give {fix} date")
        return abs(ahead)

    def _outage_until(self, moment: datetime, begins: float) -> float:
        if (duration := self._hours_at(moment, Kind.MOMENT) - begins) < 0:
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
                record["age"] = self._hours_at(installed, Kind.AGE)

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
            self.doubts.append(Problem(f"{place}.mtbf", cause))
        shape = _number(record["shape"])
        if shape is not None and 0 < shape < _SMALLEST_SHAPE:
            self.refuse(f"{place}.shape", f"must be at least {_SMALLEST_SHAPE} beside an mtbf, not {quote(shape)}")
        record["scale"] = mean / math.gamma(1 + 1 / shape) if shape and shape >= _SMALLEST_SHAPE else mean
