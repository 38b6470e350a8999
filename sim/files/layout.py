"""Find the table in a file: its separator or sheet, and its rows of data below the header."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING

from ..errors import InputError
from ..limits import MAX_TABLE_BYTES
from ..notices import warn
from .grids import Cell, Quantity, Row, as_cell, csv_rows, separators
from .headers import HEADER_SEARCH_ROWS, Recogniser, best_candidate, find_header
from .table import Column, Table, TableOptions
from .text import SAVE_AS_UTF8, decode, read_bytes
from .words import fold, quote, some_of, suggest_name, tidy
from .workbooks import Merge, Sheet, is_workbook, workbook_sheets

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_OPENING = 1_000_000  # characters in which to look for the header
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|summe|gesamt|合计|总计|小计|平均) ?:?")


def read_table(path: str | PathLike[str], recognises: Recogniser, options: TableOptions) -> Table:
    """Read a CSV file or a workbook. The header is the row in which `recognises` knows most columns."""
    source, content = tidy(str(path)), read_bytes(path, MAX_TABLE_BYTES)
    if is_workbook(content):
        sheets = workbook_sheets(content, source)
        sheet = _choose_sheet(sheets, source, recognises, options)
        place = source if len(sheets) == 1 else f"{source}, sheet {quote(sheet.name)}"
        return lay_out(sheet.rows, place, recognises, options, sheet=sheet)
    fix = f"{SAVE_AS_UTF8}, or name its encoding, as in {options.how_to_set('encoding', 'cp1250')}"
    text = decode(content, source, options.encoding, fix)
    opening = text[:_LONGEST_OPENING]
    separator = max(separators(text), key=lambda mark: best_candidate(_first_rows(opening, mark), recognises)[:2])
    rows = list(csv_rows(text, separator, source))
    return lay_out(rows, source, recognises, options, "." if separator == "," else None)


def frame_table(frame: "pd.DataFrame", source: str, options: TableOptions) -> Table:
    """A DataFrame as a table, whose rows count from 1. A named index is one of its columns."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [Column.from_header(position, tidy(str(name))) for position, name in enumerate(frame.columns)]
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [Row(number, [as_cell(value) for value in row]) for number, row in enumerate(values, start=1)]
    return Table(source, columns, [row for row in rows if any(cell != "" for cell in row.cells)], options, ".")


def lay_out(
    rows: list[Row],
    source: str,
    recognises: Recogniser,
    options: TableOptions,
    usual_decimal: str | None = None,
    *,
    sheet: Sheet | None = None,
    is_form: bool = False,
) -> Table:
    """Make a table of the rows at and below the header. `sheet` is where they are from, in a workbook.

    A form is a sheet of our own, whose first column holds names, and which may be left empty.
    """
    columns, header, body_starts = find_header(rows, source, recognises, sheet.merges if sheet else (), is_form)
    if is_form:  # a note beside the table makes a column with no name, since no separator can be at fault
        columns += [Column.from_header(at, "") for at in range(len(columns), max(len(row.cells) for row in rows))]
    width = len(columns)
    data = [
        row if len(row.cells) == width else _fitted(row, width, source)
        for row in islice(rows, body_starts, None)
        if _holds_data(row, header, source)
    ]
    if not data and not is_form:
        raise InputError(f"{source}: there are no rows below the header in row {header.number}")
    used = [column for column in columns if column.header or any(row.cells[column.position] != "" for row in data)]
    if sheet:
        _fill_across(data, used, sheet.merges)
        _warn_of_hidden(data, used, sheet, source, recognises)
    return Table(source, used, data, options, usual_decimal, sheet is not None, bool(sheet and sheet.counts_from_1904))


def _first_rows(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # the separator may be the wrong one; a real fault shows on the full reading
        rows.extend(islice(csv_rows(text, separator, ""), HEADER_SEARCH_ROWS))
    return rows


def _choose_sheet(sheets: Sequence[Sheet], source: str, recognises: Recogniser, options: TableOptions) -> Sheet:
    if options.sheet is not None:
        for sheet in sheets:
            if fold(sheet.name) == fold(options.sheet):
                return sheet
        advice = suggest_name(options.sheet, (sheet.name for sheet in sheets))
        raise InputError(f"{source}: there is no sheet {quote(options.sheet)}; {advice}")
    visible = {sheet.name: sheet for sheet in sheets if not sheet.is_hidden}
    if not visible:
        raise InputError(f"{source}: the workbook has no visible sheet")
    known = {name: best_candidate(sheet.rows, recognises).known_columns for name, sheet in visible.items()}
    best = max(visible, key=known.__getitem__)
    rivals = [name for name in visible if known[name] > known[best] / 2]
    if len(rivals) > 1:
        raise InputError(
            f"{source}: the sheets {', '.join(map(quote, rivals))} could each be the table; "
            f"choose one, as in {options.how_to_set('sheet', best)}"
        )
    return visible[best]


def _holds_data(row: Row, header: Row, source: str) -> bool:
    first = row.cells[0] or next(cell for cell in row.cells if cell != "")
    if not isinstance(first, str) or first[0].isdigit():
        return True
    if row.cells == header.cells or (first.startswith("# ") and row.cells.count("") == len(row.cells) - 1):
        return False
    if _SUMMARY.fullmatch(first.lower().rstrip(".") if first.isascii() else fold(first)):
        warn(f"{source}: row {row.number} ({quote(first)}) is a summary, and is left out")
        return False
    return True


def _fitted(row: Row, width: int, source: str) -> Row:
    """With a cell for each column, and no more."""
    if extra := [cell for cell in row.cells[width:] if cell != ""]:
        fix = "name its column, or put quotes round any value that has the separator in it"
        raise InputError(f"{source}: row {row.number}: {quote(extra[0])} lies past the last column; {fix}")
    padding: list[Cell] = [""] * (width - len(row.cells))
    return Row(row.number, row.cells[:width] + padding)


def _fill_across(rows: Sequence[Row], columns: Sequence[Column], merges: Sequence[Merge]) -> None:
    """A number merged across columns holds for each. Text merged across is a note, and stays where it starts."""
    across = [merge for merge in merges if len(merge.columns) > 1]
    by_number = {row.number: row for row in rows} if across else {}
    for merge in across:
        positions = [column.position for column in columns if column.position in merge.columns[1:]]
        for row in filter(None, map(by_number.get, merge.rows if positions else ())):
            if isinstance(value := row.cells[merge.columns[0]], float | Quantity):
                for position in positions:
                    row.cells[position] = value


def _warn_of_hidden(
    rows: Sequence[Row], columns: Sequence[Column], sheet: Sheet, source: str, recognises: Recogniser
) -> None:
    """A filter hides rows as well, so what is hidden may be wanted. It is read, and the user is told."""
    hidden_rows = [str(row.number) for row in rows if row.number in sheet.hidden_rows]
    hidden_columns = [
        quote(column.header)
        for column in columns
        if column.position in sheet.hidden_columns
        and recognises(column)
        and any(row.cells[column.position] != "" for row in rows)
    ]
    for noun, names in (("row", hidden_rows), ("column", hidden_columns)):
        if len(names) == 1:
            warn(f"{source}: {noun} {names[0]} is hidden, but is read all the same; delete it to leave it out")
        elif names:
            warn(f"{source}: {noun}s {some_of(names)} are hidden, but are read all the same; delete any to leave out")
