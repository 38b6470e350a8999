"""A table: named columns, and cells read as numbers, dates or text, with errors that give row and column."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from ..errors import InputError
from .dates import AmbiguousDateError, date_from_serial, date_orders, parse_date
from .grids import Cell, Formula, Quantity, Row
from .numbers import AmbiguousNumberError, decimal_marks, parse_quantity
from .units import is_unit, unit_in_column
from .words import fold, quote
from .workbooks import LAST_COLUMN

_BRACKETED_UNIT = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|/(.+))")
_TRAILING_WORD = re.compile(r"(.+?)(?:,? in |, |[ _])([^ _]+)")
_MINUTES = ("min", "mins", "minutes", "mm:ss")
_NO_UNIT = ("-", "–", "—", "1")
_LONGEST_HEADER = 200
_RETYPE: dict[type[InputError], str] = {
    AmbiguousNumberError: "; it is stored as text, so enter it as a number, or with no thousands mark",
    AmbiguousDateError: "; write it as 2024-01-31",
}


@dataclass(frozen=True)
class TableOptions:
    """What the user says where a table is ambiguous. `spelling` is how to say it, if there is a way."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy" or "mdy"
    sheet: str | None = None
    spelling: str = "--{flag} '{value}'"

    def how_to_set(self, option: str, value: str) -> str:
        return self.spelling.format(option=option, flag=option.replace("_", "-"), value=value)


class Column(NamedTuple):
    position: int
    header: str  # as written
    name: str  # the header without its unit
    unit: str
    # A heading over several columns may give a unit that suits only some. A loose one stands further left.
    unit_from: Literal["header", "heading", "loose heading"] = "header"
    unit_beside: str = ""  # where a row of units has a gap, the unit to its left

    @property
    def letter(self) -> str:
        from openpyxl.utils import get_column_letter  # slow to import, and seldom needed for a CSV file

        return get_column_letter(self.position + 1) if self.position < LAST_COLUMN else str(self.position + 1)

    @classmethod
    def from_header(cls, position: int, header: str, unit_below: str = "") -> "Column":
        """Split `scale (days)`, `scale [d]`, `scale_days` or `TPij/h` into a name and a unit."""
        name, unit = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER]), ""
        if match := _BRACKETED_UNIT.fullmatch(name):
            name, unit = match[1], match[2] or match[3] or match[4] or ""
        elif (match := _TRAILING_WORD.fullmatch(name)) and is_unit(match[2]):
            name, unit = match[1], match[2]
            if name.lower().endswith((" per", "_per")):
                name, unit = name[: -len(" per")], f"per {unit}"
        unit = (unit or unit_below).strip("()[] ").removeprefix("in ")
        return cls(position, header, name, "" if unit in _NO_UNIT else unit)


@dataclass(frozen=True)
class Table:
    source: str
    columns: list[Column]
    rows: list[Row]  # each has a cell for every column
    options: TableOptions
    usual_decimal: str | None  # a file that separates with commas has decimal points, unless it shows otherwise
    is_sheet: bool = False
    counts_from_1904: bool = False  # as a workbook may, for its dates

    def place(self, row: Row, column: Column | None = None) -> str:
        if column is None:
            return f"{self.source}: row {row.number}"
        cell = f" (cell {column.letter}{row.number})" if self.is_sheet else ""
        return f"{self.source}: row {row.number}, column {quote(column.header)}{cell}"

    def decimal_mark(self, columns: Iterable[Column]) -> str | None:
        """The decimal mark of these numeric columns, or None if they do not show one."""
        if self.options.decimal:
            return self.options.decimal
        marks = decimal_marks(self._texts(columns))
        if not marks:
            return self.usual_decimal
        return marks.pop() if len(marks) == 1 else None

    def date_order(self, columns: Iterable[Column]) -> str | None:
        """Whether these date columns put the day or the month first, or None if they do not show it."""
        orders = date_orders(self._texts(columns))
        return self.options.date_order or (orders.pop() if len(orders) == 1 else None)

    def text(self, row: Row, column: Column) -> str:
        cell = row.cells[column.position]
        if isinstance(cell, Formula):
            raise InputError(
                f"{self.place(row, column)}: the formula was never calculated, and has no saved value; "
                "open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9) and save it again"
            )
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)

    def quantity(self, row: Row, column: Column, decimal: str | None) -> tuple[float, str]:
        """A finite number and its unit, which is the column's unless the cell has its own."""
        cell = row.cells[column.position]
        if isinstance(cell, float) and math.isfinite(cell):
            return cell, column.unit
        text = self._filled_text(row, column)
        with self.blaming(row, column):
            value, unit = (cell.value, cell.unit) if isinstance(cell, Quantity) else parse_quantity(text, decimal)
            if text.count(":") == 1 and fold(column.unit) in _MINUTES:
                raise InputError(f"{quote(text)} could be hours or minutes; write it as a number with its unit")
            return value, unit_in_column(unit, column.unit)

    def date(self, row: Row, column: Column, order: str | None) -> datetime:
        cell = row.cells[column.position]
        if isinstance(cell, datetime):
            return cell
        text = self._filled_text(row, column)
        with self.blaming(row, column):
            return parse_date(text, order)

    def date_from_serial(self, days: float) -> datetime:
        return date_from_serial(days, self.counts_from_1904)

    @contextmanager
    def blaming(self, row: Row, column: Column) -> Iterator[None]:
        """Give an InputError its place and, if the cell is ambiguous, its fix."""
        try:
            yield
        except InputError as error:
            fix, how = "", self.options.how_to_set
            if not self.options.spelling:
                fix = _RETYPE.get(type(error), "")
            elif isinstance(error, AmbiguousNumberError):
                fix = f"; give the decimal mark with {how('decimal', '.')} or {how('decimal', ',')}"
            elif isinstance(error, AmbiguousDateError):
                fix = f"; say which with {how('date_order', 'dmy')} or {how('date_order', 'mdy')}"
            raise type(error)(f"{self.place(row, column)}: {error}{fix}") from None

    def _filled_text(self, row: Row, column: Column) -> str:
        text = self.text(row, column)
        if not text:
            raise InputError(f"{self.place(row, column)}: the cell is empty")
        return text

    def _texts(self, columns: Iterable[Column]) -> Iterator[str]:
        cells: Iterator[Cell] = (row.cells[column.position] for column in columns for row in self.rows)
        return (cell for cell in cells if isinstance(cell, str))
