"""Tables as a workbook: numbers stay numbers, dates stay dates, and users' names stay text."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from ...sim.files.saving import timeless_bytes
from ...sim.files.words import tidy
from ..wording.figures import Units
from ..wording.keys import with_unit
from ..wording.metrics import Measure, is_about_error, meaning_of

_FORMATS: dict[Measure, str] = {"hours": "#,##0.0", "share": "0.00#%", "count": "#,##0.00", "money": "#,##0"}
_SMALL_MONEY = 100  # below this, whole units would hide too much
_DATE, _DATE_AND_TIME = "ddd yyyy-mm-dd", "ddd yyyy-mm-dd hh:mm"
_FIRST_YEAR = 1901  # spreadsheets have no earlier dates that all of them agree on
_NARROWEST, _WIDEST = 13, 80  # of a column, in characters
_PARAGRAPH = 110
_MARGIN = 4
_LINE_HEIGHT, _TALLEST = 15, 409  # points
_LONGEST_TEXT = 32_767
_MOST_ROWS = 1_048_576
_LONGEST_TITLE = 31
_BOLD, _TINT = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E3EEF6")
_TEXT = Alignment(wrap_text=True, vertical="top", horizontal="left", indent=1)
_FIGURE = Alignment(wrap_text=True, vertical="top", horizontal="right")


class Measured(NamedTuple):
    """A number that brings its own format, for a column that mixes money, hours and shares."""

    value: float
    measure: Measure


class Sheet(NamedTuple):
    """`preface` holds paragraphs above the table, of which the first is a heading."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    preface: Sequence[str] = ()


def sheet_of(title: str, table: pd.DataFrame, units: Units) -> Sheet:
    """Headings and formats follow from the names of the columns. Intervals come last, and empty columns go."""
    kept = table.loc[:, (table.notna() & (table != "")).any().to_numpy()] if len(table) else table
    names = sorted(map(str, kept.columns), key=is_about_error)
    meanings = list(map(meaning_of, names))
    header = [
        with_unit(name, units) if "." in name else own.heading(units) for name, own in zip(names, meanings, strict=True)
    ]
    rows = [
        [
            Measured(cell, own.measure) if isinstance(cell, float) else cell
            for cell, own in zip(row, meanings, strict=True)
        ]
        for row in kept[names].itertuples(index=False)
    ]
    return Sheet(title, header, rows)


def _number_format(value: float, measure: Measure) -> str:
    if measure == "other":
        return "#,##0" if float(value).is_integer() else "#,##0.00#"
    return "#,##0.00" if measure == "money" and 0 < abs(value) < _SMALL_MONEY else _FORMATS[measure]


def _fill(cell: Cell, value: object) -> int:
    """Returns the width that the cell needs."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NaT or value is pd.NA:
        return 0
    if isinstance(value, int | float):
        value = ("yes" if value else "no") if isinstance(value, bool) else Measured(value, "other")
    if isinstance(value, Measured):
        if not math.isfinite(value.value):
            return 0
        cell.value, cell.number_format = value.value, _number_format(*value)
        return len(f"{value.value:,.2f}")
    if isinstance(value, date) and value.year >= _FIRST_YEAR:
        cell.value, cell.number_format = value, _DATE_AND_TIME if isinstance(value, datetime) else _DATE
        return len(cell.number_format) + 1
    if text := tidy(str(value))[:_LONGEST_TEXT]:
        cell.value = text
        cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
        cell.quotePrefix = text.startswith(("=", "+", "-", "@"))
    return cell_len(text)


def _cell(worksheet: Worksheet, row: int, column: int) -> Cell:
    cell = worksheet.cell(row, column)
    assert isinstance(cell, Cell)
    return cell


def _lines_needed(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width - _MARGIN)) or 1


def _set_height(worksheet: Worksheet, row: int, lines: int) -> None:
    """LibreOffice does not fit a row to its wrapped text when it opens a file."""
    if lines > 1:
        worksheet.row_dimensions[row].height = min(_LINE_HEIGHT * lines + 2, _TALLEST)


def _write_table(worksheet: Worksheet, sheet: Sheet, top: int) -> list[int]:
    """Returns the width of each column."""
    widths, holds_text = [_NARROWEST] * len(sheet.header), set[int]()
    for number, row in enumerate(sheet.rows, start=top + 1):
        lines = 1
        for column, value in enumerate(row):
            cell = _cell(worksheet, number, column + 1)
            widths[column] = min(max(widths[column], _fill(cell, value) + _MARGIN), _WIDEST)
            if isinstance(cell.value, str):
                cell.alignment, lines = _TEXT, max(lines, _lines_needed(cell.value, _WIDEST))
                holds_text.add(column)
            else:
                cell.alignment = _FIGURE
        _set_height(worksheet, number, lines)
    for column, heading in enumerate(sheet.header):
        cell = _cell(worksheet, top, column + 1)
        widths[column] = max(widths[column], min(_fill(cell, heading) // 2 + _MARGIN, _WIDEST))
        cell.font, cell.fill, cell.alignment = _BOLD, _TINT, _TEXT if column in holds_text else _FIGURE
    _set_height(worksheet, top, max(map(_lines_needed, sheet.header, widths), default=1))
    return widths


def _write_preface(worksheet: Worksheet, paragraphs: Sequence[str], widths: Sequence[int]) -> None:
    for number, paragraph in enumerate(paragraphs, start=1):
        cell = _cell(worksheet, number, 1)
        _fill(cell, paragraph)
        cell.alignment = _TEXT
        if len(widths) > 1:
            worksheet.merge_cells(start_row=number, end_row=number, start_column=1, end_column=len(widths))
        _set_height(worksheet, number, _lines_needed(paragraph, sum(widths)))
    _cell(worksheet, 1, 1).font = _BOLD


def _write(worksheet: Worksheet, sheet: Sheet) -> None:
    widths = _write_table(worksheet, sheet, len(sheet.preface) + 2 if sheet.preface else 1)
    if sheet.preface:
        widths += [_PARAGRAPH - sum(widths)] * (sum(widths) < _PARAGRAPH)
        _write_preface(worksheet, sheet.preface, widths)
    for column, width in enumerate(widths, start=1):
        worksheet.column_dimensions[get_column_letter(column)].width = width
    if not sheet.preface and sheet.rows:
        worksheet.freeze_panes = "B2"
        worksheet.auto_filter.ref = worksheet.dimensions
        worksheet.print_title_rows = "1:1"
    worksheet.page_setup.orientation = "landscape"
    worksheet.page_setup.fitToHeight = 0
    worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=sum(widths) < 3 * _WIDEST)


def _pages(sheet: Sheet) -> Iterator[Sheet]:
    """Rows past the limit of a spreadsheet go on to further sheets."""
    room = _MOST_ROWS - len(sheet.preface) - 2
    starts = range(0, len(sheet.rows) or 1, room)
    for number, first in enumerate(starts, start=1):
        suffix = f" ({number} of {len(starts)})" if len(starts) > 1 else ""
        title = sheet.title[: _LONGEST_TITLE - len(suffix)] + suffix
        yield sheet._replace(title=title, rows=sheet.rows[first : first + room])


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    """The same bytes for the same sheets, so that a file that the user has edited can be told from ours."""
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for sheet in sheets:
        for page in _pages(sheet):
            _write(workbook.create_sheet(page.title), page)
    return timeless_bytes(workbook)
