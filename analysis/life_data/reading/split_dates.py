"""A date whose year, month and day each have a column."""

import re
from dataclasses import replace

from ....sim.files.grids import Row
from ....sim.files.table import Column, Table
from .headers import words_of

_PARTS = ("year", "month", "day")


def with_joined_dates(table: Table) -> Table:
    """Three such columns, side by side, become one. Two of their headers suffice."""
    for place in range(len(table.columns) - 2):
        three = table.columns[place : place + 3]
        known = {part: column for part in _PARTS for column in three if part in words_of(column)}
        others = [column for column in three if column not in known.values()]
        if len(others) > 1 or len(others) + len(known) != len(_PARTS):
            continue
        parts = [known.get(part) or others[0] for part in _PARTS]
        cells = [[_plain(table.text(row, column)) for column in parts] for row in table.rows]
        if sum(len(year) == 4 and day.isdecimal() and int(day) < 32 for year, _, day in cells) > len(cells) / 2:
            dates = ["-".join(own if own[1].isdecimal() else own[::-1]) if any(own) else "" for own in cells]
            rows = [Row(row.number, [*row.cells, date]) for row, date in zip(table.rows, dates, strict=True)]
            header = " ".join(column.header for column in three)
            joined = Column(len(table.rows[0].cells), header, "date", "")
            columns = [*table.columns[:place], joined, *table.columns[place + 3 :]]
            return with_joined_dates(replace(table, columns=columns, rows=rows))
    return table


def _plain(text: str) -> str:
    return f"{float(text):g}" if re.fullmatch(r"\d+(\.\d*)?(e\+?\d\d?)?", text, re.IGNORECASE) else text
