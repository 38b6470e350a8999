"""A table's columns as arrays. Each distinct cell is read once, and bad rows are gathered, not raised."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ....sim.errors import InputError
from ....sim.files.dates import (
    AmbiguousDateError,
    date_from_serial,
    is_no_date,
    looks_like_date,
    parse_date,
    time_of_day,
)
from ....sim.files.grids import Row
from ....sim.files.numbers import AmbiguousNumberError
from ....sim.files.table import Column, Table
from ....sim.files.words import fold, quote
from ..lives import Floats, Ints, Mask
from .bad_rows import BadRows
from .headers import words_of

_MISSING = {"", "na", "n/a", "n.a", "#n/a", "nan", "nat", "null", "none", "unknown", "-", "--", "–", "—", "?", "*"}
_ENDLESS = {"inf", "+inf", "infinity", "∞", "running", "still running", "in service", "open", "ongoing"}
_NUMBER = re.compile(r"(\W{0,3}|[a-z]{3} |us\$)\d[\d.,:' ]*(e[-+]?\d+)?\D{0,12}", re.IGNORECASE)
_SECONDS = re.compile(r"\d{1,5} s")  # as a workbook's time of day arrives
_CLOCK = re.compile(rf"\d\d?:\d\d(:\d\d)?( ?[ap]m)?|{_SECONDS.pattern}", re.IGNORECASE)
_DAY_NUMBER = re.compile(r"\d{1,7}([.,]\d+)?")
_SAMPLED_ROWS = 300
_EPOCH, _HOUR = datetime(1970, 1, 1), timedelta(hours=1)


def as_hours(moment: datetime) -> float:
    """Dates are held as hours, so that a log's clock may as well be a meter."""
    return (moment - _EPOCH) / _HOUR


def as_date(hours: float) -> datetime:
    return _EPOCH + timedelta(seconds=round(hours * 3600))


class Content(Enum):
    """What most of a column's cells are."""

    DATES = auto()
    NUMBERS = auto()
    TEXT = auto()
    NOTHING = auto()


class Distinct(NamedTuple):
    codes: Ints  # of each row: its place in the two lists
    texts: list[str]
    rows: list[Row]  # the first that holds each

    def where(self, is_meant: Callable[[str], bool]) -> Mask:
        return np.array([is_meant(text) for text in self.texts])[self.codes]


class Parsed(NamedTuple):
    column: Column
    values: Floats  # NaN where a cell is missing or bad, and infinite where it says "no end"
    faults: dict[int, str]  # by code of the distinct cell


def is_missing(text: str) -> bool:
    return len(text) < 8 and text.lower().rstrip(".") in _MISSING


class Cells:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.bad = BadRows(table)
        self._distinct: dict[Column, Distinct] = {}
        self._contents: dict[Column, Content] = {}
        self._dates: dict[tuple[Column, str | None], Parsed] = {}
        self._decimal, self._date_order = table.options.decimal, table.options.date_order

    def learn_spelling(self, columns: Sequence[Column]) -> None:
        """Take the decimal mark and the order of day and month from the columns that matter."""
        self._decimal = self.table.decimal_mark([c for c in columns if self.content(c) is Content.NUMBERS])
        self._date_order = self.table.date_order([c for c in columns if self.content(c) is Content.DATES])

    def distinct(self, column: Column) -> Distinct:
        if column not in self._distinct:
            rows, position, places = self.table.rows, column.position, {}
            codes = np.array([places.setdefault(row.cells[position], len(places)) for row in rows], dtype=np.intp)
            firsts = [rows[index] for index in np.unique(codes, return_index=True)[1].tolist()]
            self._distinct[column] = Distinct(codes, [self.table.text(row, column) for row in firsts], firsts)
        return self._distinct[column]

    def content(self, column: Column) -> Content:
        if column not in self._contents:
            is_date_header = "date" in words_of(column) or fold(column.unit) == "date"
            votes = Counter(_content_of(text, is_date_header) for text in self.sample(column))
            self._contents[column] = max(Content, key=votes.__getitem__) if votes else Content.NOTHING
        return self._contents[column]

    def sample(self, column: Column) -> list[str]:
        """Some filled cells from all over the column."""
        rows = self.table.rows
        for step in (1 + len(rows) // _SAMPLED_ROWS, 1):
            cells = (str(row.cells[column.position]) for row in rows[::step])
            if texts := [text for text in cells if not is_missing(text) and text.lower() not in _ENDLESS]:
                return texts[:_SAMPLED_ROWS]
        return []

    def holds_times_of_day(self, column: Column) -> bool:
        return all(_CLOCK.fullmatch(text) for text in self.sample(column))

    def numbers(self, column: Column, convert: Callable[[float, str], float]) -> Parsed:
        """`convert` takes a number and its written unit, and may refuse them."""
        return self._parse(column, lambda row, _: convert(*self.table.quantity(row, column, self._decimal)))

    def dates(self, column: Column, roughly: bool = False) -> Parsed:
        """As hours. `roughly` takes the day first where that is unclear, for a glance that decides no value."""
        order = self._date_order or ("dmy" if roughly else None)
        # No plant keeps records this far ahead: such a date, like 31.12.9999, stands for "no end yet".
        far_future = datetime(datetime.now().year + 20, 1, 1)

        def read(row: Row, text: str) -> float:
            cell = row.cells[column.position]
            if is_no_date(text):
                return math.nan
            if not isinstance(cell, datetime):
                with self.table.blaming(row, column):
                    is_day_number = _DAY_NUMBER.fullmatch(text)
                    cell = date_from_serial(float(text.replace(",", "."))) if is_day_number else parse_date(text, order)
            return math.inf if cell >= far_future else as_hours(cell)

        if (column, order) not in self._dates:
            self._dates[column, order] = self._parse(column, read)
        return self._dates[column, order]

    def times_of_day(self, column: Column) -> Parsed:
        def read(_: Row, text: str) -> float:
            return (timedelta(seconds=int(text[:-2])) if _SECONDS.fullmatch(text) else time_of_day(text)) / _HOUR

        return self._parse(column, read)

    def _parse(self, column: Column, read: Callable[[Row, str], float]) -> Parsed:
        distinct = self.distinct(column)
        values = np.full(len(distinct.texts), np.nan)
        faults: dict[int, str] = {}
        for code, (row, text) in enumerate(zip(distinct.rows, distinct.texts, strict=True)):
            try:
                if text.lower() in _ENDLESS:
                    values[code] = math.inf
                elif not is_missing(text):
                    values[code] = read(row, text)
            except (AmbiguousDateError, AmbiguousNumberError):
                raise  # the doubt is about the whole file
            except InputError as fault:
                faults[code] = str(fault).removeprefix(f"{self.table.place(row, column)}: ")
        return Parsed(column, values[distinct.codes], faults)

    def accept(self, parsed: Parsed, what: str = "") -> Floats:
        """The values, once the bad cells are marked. If `what` names a value, each row must have one."""
        codes, texts, _ = self.distinct(parsed.column)
        is_bad = np.isin(codes, list(parsed.faults))
        self.bad.mark(is_bad, lambda index: parsed.faults[int(codes[index])], parsed.column)
        if what:

            def cause(index: int) -> str:
                return f"{quote(text)} is not {what}" if (text := texts[codes[index]]) else "the cell is empty"

            self.bad.mark(~np.isfinite(parsed.values), cause, parsed.column)
        return parsed.values


def _content_of(text: str, is_date_header: bool) -> Content:
    if looks_like_date(text):
        return Content.DATES
    if _NUMBER.fullmatch(text):
        # 43832 is as likely a reading of an hour meter as a spreadsheet's 2 January 2020.
        return Content.DATES if is_date_header else Content.NUMBERS
    return Content.TEXT
