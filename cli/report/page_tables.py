"""Fits tables to the report's page. What lies behind a scroll bar is overlooked, so a wide table goes on below."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rich.cells import cell_len

from ..tables.cells import Table, column_groups

_PAGE_WIDTH = 114  # in characters, of a font as wide as Verdana
_WIDEST_WORDS = 34  # longer ones wrap


def header_pieces(cell: str) -> list[str]:
    """A heading such as spares.lead_time may wrap between these."""
    return re.split(r"(?<=[_.+ ])(?=\D)", cell)


def parts(table: Table) -> Iterator[Table]:
    """Tables that fit the page, and together hold every column."""
    widths = []
    for column, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        width = max(map(cell_len, (*header_pieces(heading), *cells)))
        widths.append(min(width, _WIDEST_WORDS) if table.holds_words(column) else width)
    for group in column_groups(widths, table.labels, _PAGE_WIDTH):
        header, *rows = [[row[column] for column in group] for row in (table.header, *table.rows)]
        yield replace(table, header=header, rows=rows, prose=table.prose and group[-1] == len(widths) - 1)
