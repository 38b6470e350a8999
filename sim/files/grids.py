"""Cells and rows, before anything is known of their layout, and how to get them from a CSV file."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from numbers import Real
from typing import NamedTuple

from ..errors import InputError
from .words import tidy

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
# The semicolon wins a tie, so that a single column of `1,5` stays whole.
_SEPARATORS = ";,\t|，；"


@dataclass(frozen=True)
class Formula:
    """A formula that was never calculated, so that the file lacks its value. It is never evaluated here."""


@dataclass(frozen=True, slots=True)
class Quantity:
    """A number with the unit that stands beside it, as a spreadsheet's number format shows it."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.15g} {self.unit}".rstrip()


Cell = str | float | Quantity | datetime | Formula  # an empty cell is ""


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]


def as_cell(value: object) -> Cell:
    """A value from a workbook or a DataFrame as one of the few kinds of cell."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case Real():
            return float(value)
        case datetime():
            return value.isoformat() if value.tzinfo else value
        case date():
            return datetime.combine(value, time())
        case timedelta():
            return f"{value / timedelta(seconds=1):.0f} s"
        case _:
            return tidy(str(value))


def separators(text: str) -> str:
    """The separators that a CSV text may have: the one that its first line names, or all the usual ones."""
    named = _SEPARATOR_LINE.match(text)
    return named[1] if named else _SEPARATORS


def csv_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that are not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if reader.line_num > line:
                _refuse_swallowed_rows(fields, separator, f"{source}: row {line}")
            cells: list[Cell] = [*fields] if _are_tidy(fields) else [tidy(field) for field in fields]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}: row {line}: a cell is far too long, or a quote is never closed") from None


def _are_tidy(fields: list[str]) -> bool:
    """One look at the whole row, since most rows of a long log need no tidying."""
    text = f"|{'|'.join(fields)}|"
    return text.isascii() and text.isprintable() and not ("  " in text or " |" in text or "| " in text)


def _refuse_swallowed_rows(fields: list[str], separator: str, place: str) -> None:
    """A stray quote in a note would take the rows after it into that one cell."""
    for field in fields:
        if "\n" in field:
            later_lines = islice(field.split("\n"), 1, None)
            row_like = re.compile(rf"(^|{re.escape(separator)}) ?\d")
            if any(row_like.search(line) and line.count(separator) >= len(fields) - 1 for line in later_lines):
                raise InputError(f"{place}: a quote is not closed, and takes in the rows below; remove it")
