"""Fits tables to the report's page. What lies behind a scroll bar is overlooked, so a wide table goes on below."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rich.cells import cell_len

from ...analysis.wording.figures import counted
from ..tables.cells import Glossed, Table, column_groups

_PAGE_WIDTH = 118  # in characters, of a font as wide as Verdana
_WIDEST_WORDS = 34  # longer ones wrap
_WIDEST_CODE = 18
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


def parts(table: Table) -> Iterator[Table]:
    """Tables that fit the page, and together hold every column."""
    widths = []
    for column, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        pieces = [" " * _WIDEST_CODE] if isinstance(heading, Glossed) else header_pieces(heading)
        width = max(map(cell_len, (*pieces, *cells, *(cell.words for cell in cells if isinstance(cell, Glossed)))))
        widths.append(min(width, _WIDEST_WORDS) if table.holds_words(column) else width)
    for group in column_groups(widths, table.labels, _PAGE_WIDTH):
        header, *rows = [[row[column] for column in group] for row in (table.header, *table.rows)]
        yield replace(table, header=header, rows=rows, prose=table.prose and group[-1] == len(widths) - 1)
