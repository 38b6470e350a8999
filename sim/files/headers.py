"""A table's header: the row that names the columns, with any group headings above it and units below it."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from ..notices import warn
from .grids import Cell, Row
from .money import money_unit
from .table import Column
from .units import HOURS_IN, is_unit
from .words import fold, quote
from .workbooks import Merge

Recogniser = Callable[[Column], bool]

HEADER_SEARCH_ROWS = 50
_MOST_NUMBERED_TITLE_ROWS = 1  # more look like data
_NUMBER = re.compile(r"[-+]?\d[\d.,: /-]*")
_SENTENCE = re.compile(r"(\S+ ){3,}\S+\.")  # explains a column, and gives it no unit
_UNIT_LIKE = re.compile(r"[-–—]|\(.*\)|\[.*\]|.*[$€£¥元].*|kh|date|[ymd]+([-/.][ymd]+){2}")


class Candidate(NamedTuple):
    """A row that may be the header. The best one compares greatest."""

    known_columns: int
    width: int
    earliness: int


class Header(NamedTuple):
    columns: list[Column]
    row: Row
    body_starts: int  # an index into the rows


def best_candidate(rows: Iterable[Row], recognises: Recogniser) -> Candidate:
    best, widest_of_words = Candidate(0, 0, 0), 0
    for index, row in enumerate(islice(rows, HEADER_SEARCH_ROWS)):
        filled = [cell for cell in row.cells if cell != ""]
        names = [cell for cell in filled if isinstance(cell, str) and not _NUMBER.fullmatch(cell)]
        known = sum(recognises(Column.from_header(0, name)) for name in names)
        # A row of data may hold a word such as "Failed", which is also the name of a column.
        if len(names) == len(filled):
            widest_of_words = max(widest_of_words, len(names))
        if len(names) == len(filled) or (known > 2 and widest_of_words < len(filled)):
            best = max(best, Candidate(known, len(names), -index))
    return best


def find_header(
    rows: Sequence[Row], source: str, recognises: Recogniser, merges: Sequence[Merge], is_form: bool
) -> Header:
    found = best_candidate(rows, recognises)
    if not found.width:
        raise InputError(f"{source}: there is no header; the first row must name the columns")
    index = -found.earliness
    if index + 1 < len(rows) and _is_lower_half(rows[index], rows[index + 1], recognises, merges):
        index += 1
    row = rows[index]
    if sum(map(_has_number, rows[:index])) > _MOST_NUMBERED_TITLE_ROWS:
        warn(f"{source}: the header is in row {row.number}; the rows above are left out")
    columns = _plain_columns(row)
    has_headings = index > 0 and _is_upper_half(rows[index - 1], row)
    if has_headings:
        columns = _under_headings(rows[index - 1], row, recognises, merges)
    has_units = index + 1 < len(rows) and _holds_units(rows[index + 1], row)
    if has_units and is_form and is_unit(_filled(rows[index + 1]).get(min(_filled(row)), "")):
        has_units = False  # a group named A or D
    if has_units:
        columns = _over_units(columns, rows[index + 1], row, merges)
    if not any(column.unit for column in columns):
        _warn_of_units_in_titles(rows[: index - has_headings], source)
    return Header(columns, row, index + 1 + has_units)


def _filled(row: Row) -> dict[int, str]:
    return {position: str(cell) for position, cell in enumerate(row.cells) if cell != ""}


def _has_number(row: Row) -> bool:
    return any(not isinstance(cell, str) or _NUMBER.fullmatch(cell) for cell in row.cells)


def _plain_columns(row: Row) -> list[Column]:
    names = _filled(row)
    return [Column.from_header(position, names.get(position, "")) for position in range(max(names) + 1)]


def _is_upper_half(upper: Row, lower: Row) -> bool:
    """A title is a lone cell at the left, and group headings are not."""
    headings = _filled(upper)
    is_title = len(headings) == 1 and min(headings) <= min(_filled(lower))
    return upper.number + 1 == lower.number and not is_title and not _has_number(upper)


def _is_lower_half(upper: Row, lower: Row, recognises: Recogniser, merges: Sequence[Merge]) -> bool:
    """Whether `lower` goes on with the header, and is not the first row of data."""
    if upper.number + 1 != lower.number or _has_number(lower) or _holds_units(lower, upper):
        return False
    names = _filled(lower)
    if names.keys() <= _filled(upper).keys() or any(name[0].isdigit() for name in names.values()):
        return False
    together = sum(map(recognises, _under_headings(upper, lower, recognises, merges)))
    return together > sum(map(recognises, _plain_columns(upper)))


def _spread(row: Row, merges: Sequence[Merge], width: int) -> dict[int, str]:
    """The row's texts by position, each in all the columns that it is merged across."""
    texts = _filled(row)
    for merge in merges:
        if row.number in merge.rows and merge.columns[0] in texts:
            texts |= dict.fromkeys(merge.columns[:width], texts[merge.columns[0]])
    return texts


def _under_headings(upper: Row, lower: Row, recognises: Recogniser, merges: Sequence[Merge]) -> list[Column]:
    upper = Row(upper.number, ["" if _SENTENCE.fullmatch(str(cell)) else cell for cell in upper.cells])
    names, own_headings = _filled(lower), _filled(upper)
    width = max([*names, *(at for at, text in own_headings.items() if recognises(Column.from_header(0, text)))]) + 1
    headings = _spread(upper, merges, width)
    columns: list[Column] = []
    heading = ""  # the last one, which in a CSV file is all that is left of a merged cell
    for position in range(width):
        name = names.get(position, "")
        if position in headings and name in ("", headings[position]):
            columns.append(Column.from_header(position, name or own_headings.get(position, "")))
            heading = ""
        else:
            is_loose = position not in headings and len(headings) == len(own_headings)
            heading = heading if is_loose else headings.get(position, "")
            is_repeated = sum(other == name for other in names.values()) > 1
            columns.append(_under(heading, Column.from_header(position, name), is_loose, is_repeated, recognises))
    return columns


def _under(heading: str, column: Column, is_loose: bool, is_repeated: bool, recognises: Recogniser) -> Column:
    """`cost` under `PM (k$)` is the PM cost in k$. A loose heading stands further left, and may not reach this far."""
    group = Column.from_header(column.position, heading)
    if not (heading and column.header):
        return column
    if is_unit(column.header.strip("()[]")) and not is_loose:
        in_that_unit = Column.from_header(column.position, heading, column.header)
        if recognises(in_that_unit) or not recognises(column):  # `hours` under `Values` is a name
            return in_that_unit
    for name in (f"{group.name} {column.name}", f"{column.name} {group.name.removesuffix('s')}"):
        joined = column._replace(header=f"{heading} {column.header}", name=name)
        if recognises(joined) and (is_repeated or not recognises(column) or not is_loose):
            column = joined
            break
    unit = heading.strip("()[]") if is_unit(heading.strip("()[]")) else group.unit
    if column.unit or not is_unit(unit):
        return column
    return column._replace(unit=unit, unit_from="loose heading" if is_loose else "heading")


def _holds_units(row: Row, header: Row) -> bool:
    def is_unit_like(cell: Cell) -> bool:
        if not isinstance(cell, str):
            return False
        is_amount = re.search(r"[$€£¥] ?\d|\d ?[$€£¥元]", cell)
        return not cell or is_unit(cell) or (not is_amount and _UNIT_LIKE.fullmatch(fold(cell)) is not None)

    # A name that is merged down into the row of units stands in both.
    own = [cell for position, cell in enumerate(row.cells) if [cell] != header.cells[position : position + 1]]
    return any(cell != "" for cell in own) and all(map(is_unit_like, own))


def _over_units(columns: list[Column], row: Row, header: Row, merges: Sequence[Merge]) -> list[Column]:
    names, own = _filled(header), _filled(row)
    units = {at: unit for at, unit in _spread(row, merges, len(columns)).items() if unit != names.get(at)}
    changed: list[Column] = []
    beside = ""
    for column in columns:
        has_own_unit = column.unit and column.unit_from == "header"
        if column.position in units:
            beside = Column.from_header(0, "", units[column.position]).unit
            if beside and not has_own_unit:
                column = column._replace(unit=beside, unit_from="header" if column.position in own else "heading")
        elif not column.unit:
            column = column._replace(unit_beside=beside)
        changed.append(column)
    return changed


def changes_numbers(unit: str) -> bool:
    """Whether a number in this unit differs from the same number in hours or in full amounts."""
    money = money_unit(unit)
    return HOURS_IN.get(fold(unit), 1) != 1 or (money is not None and money.multiple != 1)


def _warn_of_units_in_titles(titles: Sequence[Row], source: str) -> None:
    for row in titles:
        for text in _filled(row).values():
            for unit in re.findall(r"(?:\(|\[|\bin )([^\s()\[\],;.]{2,})", text):
                if is_unit(unit) and changes_numbers(unit):
                    warn(
                        f"{source}: row {row.number} speaks of {quote(unit)}, but a title gives no column its unit; "
                        f"if one is in {unit}, add ({unit}) to its header"
                    )
