"""The rows of a table as a scenario's entries. Numbers keep their units, which `conversion` applies."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from ...errors import InputError
from ...files.dates import looks_like_date
from ...files.grids import Formula, Quantity, Row
from ...files.headers import changes_numbers
from ...files.money import money_unit
from ...files.problems import Locator, place_of
from ...files.table import Column, Table
from ...files.words import fold, quote
from ...notices import warn
from ..conversion import Fields, Unreadable
from ..glossary import STAND_INS, Term
from ..measures import DATED, WORDS, Measure
from ..values import named_period, suits

_YES = ("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai", "sí", "是")
_NO = ("no", "n", "false", "0", "nein", "falsch", "non", "faux", "否")
_BLANKS = ("", "-", "–", "—")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|NAME\?|VALUE!|DIV/0!|N/A|NUM!|NULL!|SPILL!)")
_MAY_BE_DATES = (Measure.DATE, *DATED)
_YEAR_OF_BARE_YEARS = 1905  # 2027 in a cell for dates is day 2,027 of the spreadsheet's calendar


class Entries(NamedTuple):
    """A list of a scenario, and for each place in it, the way to name the cell that a key came from."""

    data: list[Fields]
    locators: dict[str, Locator]


class Spelling(NamedTuple):
    """How a table writes the numbers and dates that it holds as text."""

    decimal: str | None
    date_order: str | None


def cell_value(table: Table, row: Row, column: Column, measure: Measure, spelling: Spelling) -> object:
    """None for an empty cell."""
    try:
        return _cell_value(table, row, column, measure, spelling)
    except InputError as error:
        # Rows are told apart by their names, and formulas without values are a fault of the whole file.
        if measure is Measure.NAME or isinstance(row.cells[column.position], Formula):
            raise
        return Unreadable(str(error).removeprefix(f"{table.place(row, column)}: "))


def _cell_value(table: Table, row: Row, column: Column, measure: Measure, spelling: Spelling) -> object:
    cell, text = row.cells[column.position], table.text(row, column)
    if text in _BLANKS:
        return None
    if measure is Measure.FLAG:
        if fold(text) not in (*_YES, *_NO):
            raise InputError(f"{table.place(row, column)}: must be yes or no, not {quote(text)}")
        return fold(text) in _YES
    if measure in WORDS:
        if _SPREADSHEET_ERROR.fullmatch(text):
            raise InputError(f"{table.place(row, column)}: {quote(text)} is a formula's error; mend the formula")
        return text
    with table.blaming(row, column):
        if named := named_period(text, measure):
            return named
    if isinstance(cell, datetime) and cell.year == _YEAR_OF_BARE_YEARS:
        cause = f"{cell:%Y-%m-%d} is what a spreadsheet makes of a year alone; write the whole date, as in 2027-01-31"
        raise InputError(f"{table.place(row, column)}: {cause}")
    if measure is Measure.DATE and isinstance(cell, float):
        with table.blaming(row, column):
            return table.date_from_serial(cell)
    if measure is Measure.DATE or isinstance(cell, datetime) or (measure in _MAY_BE_DATES and looks_like_date(text)):
        return table.date(row, column, spelling.date_order)
    value, unit = table.quantity(row, column, spelling.decimal)
    if (
        isinstance(cell, Quantity)
        and _is_bare_currency(cell.unit)
        and measure not in (Measure.MONEY, Measure.MONEY_RATE)
    ):
        unit = column.unit  # a format that has spread from the costs beside it
    if unit:
        return Quantity(value, unit)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _is_bare_currency(unit: str) -> bool:
    money = money_unit(unit)
    return money is not None and money.multiple == 1


def read_records(table: Table, columns: Mapping[str, Column], terms: Mapping[str, Term]) -> list[Fields]:
    """A record for each row, without the keys whose cells are empty."""
    measures = {key: terms[key].measure for key in columns}
    columns = {key: _with_settled_unit(table, column, measures[key]) for key, column in columns.items()}
    spelling = Spelling(
        table.decimal_mark(column for key, column in columns.items() if measures[key] not in (*WORDS, Measure.DATE)),
        table.date_order(column for key, column in columns.items() if measures[key] in _MAY_BE_DATES),
    )
    records = (
        {key: cell_value(table, row, columns[key], measures[key], spelling) for key in columns} for row in table.rows
    )
    return [{key: value for key, value in record.items() if value is not None} for record in records]


def _with_settled_unit(table: Table, column: Column, measure: Measure) -> Column:
    """A unit that stands over several columns is for those that it suits. Where that is a guess, the user is told."""
    if column.unit_from != "header" and not suits(column.unit, measure):
        return column._replace(unit="")
    about = f"{table.source}: the column {quote(column.header)} has no unit of its own, and is"
    if column.unit_from == "loose heading" and changes_numbers(column.unit):
        warn(f"{about} read in {quote(column.unit)}, like the heading to its left; if that is wrong, give it one")
    if suits(column.unit_beside, measure) and changes_numbers(column.unit_beside):
        warn(f"{about} not read in {quote(column.unit_beside)} like its neighbour; if it should be, give it that unit")
    return column


def row_locator(table: Table, row: Row, columns: Mapping[str, Column]) -> Locator:
    def locate(key: str) -> str:
        stand_in = next((other for other in STAND_INS if STAND_INS[other] == key), "")
        if stand_in in columns and row.cells[columns[stand_in].position] != "":
            key = stand_in
        if key in columns:
            return table.place(row, columns[key])
        return table.place(row) + (f", {key} (it has no column)" if key else "")

    return locate


def table_locator(table: Table) -> Locator:
    return lambda key: ": ".join(filter(None, (table.source, key)))


def read_entries(table: Table, section: str, columns: Mapping[str, Column], terms: Mapping[str, Term]) -> Entries:
    """For a table in which each row is one entry."""
    return placed(table, section, columns, list(zip(table.rows, read_records(table, columns, terms), strict=True)))


def placed(table: Table, section: str, columns: Mapping[str, Column], rows: list[tuple[Row, Fields]]) -> Entries:
    """Rows that hold nothing but notes are no entries."""
    rows = [(row, record) for row, record in rows if record]
    locators = {
        place_of(section, number, record.get("name")): row_locator(table, row, columns)
        for number, (row, record) in enumerate(rows)
    }
    return Entries([record for _, record in rows], locators | {section: table_locator(table)})
