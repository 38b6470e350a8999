"""Fits tables to the report's page. What lies behind a scroll bar is overlooked, so a wide table goes on below."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from rich.cells import cell_len

from ...sim.files.words import counted
from ..tables.cells import Glossed, Table, column_groups

_PAGE_WIDTH = 118  # in characters, of a font as wide as Verdana
_WIDEST_WORDS = 34  # longer ones wrap
_WIDEST_CODE = 14
_SMALL = 0.75  # the width of an interval's characters
_MOST_FOLDED_ROWS = 1_000


def header_pieces(cell: str) -> list[str]:
    """A heading such as spares.lead_time may wrap between these."""
    return re.split(r"(?<=[_.+ ])(?=\D)", cell)


def first_rows(table: Table) -> Table:
    return replace(table, rows=table.rows[: table.most_rows])


def other_rows(table: Table) -> Table | None:
    """Those that the reader opens with a click, under a title that counts them."""
    rest = table.rows[table.most_rows :]
    if len(rest) > _MOST_FOLDED_ROWS:
        title = f"{_MOST_FOLDED_ROWS:,} of {len(rest):,} more rows; the files beside this page have them all"
        return replace(table, title=title, rows=rest[:_MOST_FOLDED_ROWS])
    return replace(table, title=counted(len(rest), "more row"), rows=rest) if rest else None


def figure_pieces(cell: str) -> tuple[str, str]:
    """A figure and its interval, which may go under it."""
    match = re.fullmatch(r"(\S+) (± \S+|\(\S+ to \S+\))", cell)
    return (match[1], match[2]) if match else (cell, "")


def _widths(table: Table, tight: bool) -> list[int]:
    def width(cell: str, holds_words: bool) -> int:
        if holds_words:
            return min(cell_len(max(cell, cell.words, key=len) if isinstance(cell, Glossed) else cell), _WIDEST_WORDS)
        figure, interval = figure_pieces(cell)
        small = math.ceil(_SMALL * len(interval))
        return max(cell_len(figure), small) if tight else cell_len(figure) + small

    widths = []
    for column, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        longest = _WIDEST_CODE if isinstance(heading, Glossed) else max(map(cell_len, header_pieces(heading)))
        widths.append(max([longest, *(width(cell, table.holds_words(column)) for cell in cells)]))
    return widths


def is_too_wide(table: Table) -> bool:
    """For each interval to stand beside its figure."""
    return len(column_groups(_widths(table, tight=False), table.labels, _PAGE_WIDTH)) > 1


def parts(table: Table) -> Iterator[Table]:
    """Tables that fit the page, and together hold every column."""
    widths = _widths(table, is_too_wide(table))
    for group in column_groups(widths, table.labels, _PAGE_WIDTH):
        header, *rows = [[row[column] for column in group] for row in (table.header, *table.rows)]
        yield replace(table, header=header, rows=rows, prose=table.prose and group[-1] == len(widths) - 1)
