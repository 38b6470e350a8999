"""A table's columns as arrays. Each distinct cell is read once, and bad rows are gathered, not raised."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np

from ....sim.errors import InputError
from ....sim.files.dates import (
    AmbiguousDateError,
    is_no_date,
    looks_like_date,
    parse_date,
    time_of_day,
)
from ....sim.files.grids import Row
from ....sim.files.numbers import AmbiguousNumberError
from ....sim.files.table import Column, Table
from ....sim.files.words import fold
from ..lives import Floats, Ints, Mask
from .headers import words_of
from .outcomes import status_key

_MISSING = {"", "na", "n/a", "n.a", "#n/a", "nan", "nat", "null", "none", "unknown", "-", "--", "–", "—", "?", "*"}
_ENDLESS = {"inf", "+inf", "infinity", "∞", "running", "still running", "in service", "open", "ongoing"}
_NUMBER = re.compile(r"(\W{0,3}|[a-z]{3} |us\$)\d[\d.,:' ]*(e[-+]?\d+)?\D{0,12}", re.IGNORECASE)
_SECONDS = re.compile(r"\d{1,5} s")  # as a workbook's time of day arrives
_CLOCK = re.compile(rf"\d\d?:\d\d(:\d\d)?( ?[ap]m)?|{_SECONDS.pattern}", re.IGNORECASE)
_DAYS_AND_CLOCK = re.compile(r"(\d{1,6}) ?d(?:ays?)?,? (\d\d?:\d\d(?::\d\d)?)(?:\.\d+)?")
_DAY_NUMBER = re.compile(r"\d{1,7}([.,]\d+)?")
_SAMPLED_ROWS = 300
_MOST_CLASSES = 200  # a column with more distinct values holds names or notes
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
        self.distinct, self.content = cache(self._distinct), cache(self._content)
        self._dates: dict[tuple[Column, str | None], Parsed] = {}
        self._decimal_mark, self._order_of = cache(table.decimal_mark), cache(table.date_order)
        self._decimal = self._date_order = None

    def learn_spelling(self, columns: Sequence[Column], decimal: str | None, date_order: str | None) -> None:
        """Unless they are given, take the decimal mark and the order of day and month from the columns that matter."""
        self._decimal = decimal or self._decimal_mark(tuple(c for c in columns if self.content(c) is Content.NUMBERS))
        self._date_order = date_order or self._order_of(tuple(c for c in columns if self.content(c) is Content.DATES))

    def _distinct(self, column: Column) -> Distinct:
        rows, position, places = self.table.rows, column.position, {}
        codes = np.array([places.setdefault(row.cells[position], len(places)) for row in rows], dtype=np.intp)
        firsts = [rows[index] for index in np.unique(codes, return_index=True)[1].tolist()]
        return Distinct(codes, [self.table.text(row, column) for row in firsts], firsts)

    def _content(self, column: Column) -> Content:
        is_date_header = "date" in words_of(column) or fold(column.unit) == "date"
        votes = Counter(_content_of(text, is_date_header) for text in self.sample(column))
        return max(Content, key=votes.__getitem__) if votes else Content.NOTHING

    def sample(self, column: Column) -> list[str]:
        """Some filled cells from all over the column."""
        rows = self.table.rows
        for step in (1 + len(rows) // _SAMPLED_ROWS, 1):
            cells = (str(row.cells[column.position]) for row in rows[::step])
            if texts := [text for text in cells if not is_missing(text) and text.lower() not in _ENDLESS]:
                return texts[:_SAMPLED_ROWS]
        return []

    def few_values(self, column: Column, most: int = _MOST_CLASSES) -> set[str]:
        """The distinct values of a column that holds classes, and otherwise none."""
        if self.content(column) is Content.DATES or len(set(self.sample(column))) > most:
            return set()
        try:
            keys = set(map(status_key, self.distinct(column).texts))
        except InputError:  # a formula with no value, in a column that nothing else needs
            return set()
        return keys if len(keys) <= most else set()

    def holds_times_of_day(self, column: Column) -> bool:
        return all(_CLOCK.fullmatch(text) for text in self.sample(column) or [""])

    def numbers(self, column: Column, convert: Callable[[float, str], float]) -> Parsed:
        """`convert` takes a number and its written unit, and may refuse them."""

        def read(row: Row, text: str) -> float:
            if span := _DAYS_AND_CLOCK.fullmatch(text):
                return convert(24 * int(span[1]) + time_of_day(span[2]) / _HOUR, "h")
            return convert(*self.table.quantity(row, column, self._decimal))

        return self._parse(column, read)

    def dates(self, column: Column, roughly: bool = False) -> Parsed:
        """As hours. `roughly` takes the day first where that is unclear, for a glance that decides no value."""
        order = self._date_order or ("dmy" if roughly and (column, None) not in self._dates else None)
        # No plant keeps records this far ahead: such a date, like 31.12.9999, stands for "no end yet".
        far_future = datetime(datetime.now().year + 20, 1, 1)

        def read(row: Row, text: str) -> float:
            cell = row.cells[column.position]
            if is_no_date(text):
                return math.nan
            if not isinstance(cell, datetime):
                with self.table.blaming(row, column):
                    is_day_number = _DAY_NUMBER.fullmatch(text)
                    cell = (
                        self.table.date_from_serial(float(text.replace(",", ".")))
                        if is_day_number
                        else parse_date(text, order)
                    )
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


def _content_of(text: str, is_date_header: bool) -> Content:
    if _DAYS_AND_CLOCK.fullmatch(text):
        return Content.NUMBERS
    if looks_like_date(text):
        return Content.DATES
    if _NUMBER.fullmatch(text):
        # 43832 is as likely a reading of an hour meter as a spreadsheet's 2 January 2020.
        return Content.DATES if is_date_header else Content.NUMBERS
    return Content.TEXT
