"""Joins shapes in series or in parallel, within a width."""

import math
from collections.abc import Sequence
from itertools import pairwise

from markupsafe import Markup

from .shapes import Shape, joined, wire

LEAD = 10  # the wire on each side of a member
_ROW_GAP = 24
_BRANCH_GAP = 9
_MOST_IN_A_COLUMN = 5
_RAIL = 10


def in_rows(shapes: Sequence[Shape], width: float, gap: float) -> list[list[Shape]]:
    rows: list[list[Shape]] = [[]]
    for shape in shapes:
        if rows[-1] and sum(own.width + gap for own in rows[-1]) + shape.width > width:
            rows.append([])
        rows[-1].append(shape)
    return rows


def _row(shapes: Sequence[Shape]) -> Shape:
    level = max(shape.entry for shape in shapes)
    pieces, x, y = list[Markup](), 0.0, level
    for shape in shapes:
        if x:
            pieces.append(wire((x, y), (x + LEAD, y), (x + LEAD, level), (x + 2 * LEAD, level)))
            x += 2 * LEAD
        pieces.append(shape.at(x, level - shape.entry))
        x, y = x + shape.width, level - shape.entry + shape.exit
    return Shape(joined(pieces), x, max(level - shape.entry + shape.height for shape in shapes), level, y)


def in_series(shapes: Sequence[Shape], width: float) -> Shape:
    """A line that is too long runs on in the next row, as text does."""
    rows = [_row(row) for row in in_rows(shapes, width - 2 * LEAD, 2 * LEAD)]
    whole = max(row.width for row in rows) + 2 * LEAD
    pieces, top = [wire((0, rows[0].entry), (LEAD, rows[0].entry))], 0.0
    for row, following in pairwise(rows):
        end, between, next_top = LEAD + row.width, top + row.height + _ROW_GAP / 2, top + row.height + _ROW_GAP
        out = (end, top + row.exit), (end + LEAD - 1, top + row.exit), (end + LEAD - 1, between)
        back = (1, between), (1, next_top + following.entry), (LEAD, next_top + following.entry)
        pieces += [row.at(LEAD, top), wire(*out, *back)]
        top = next_top
    last = rows[-1]
    pieces += [last.at(LEAD, top), wire((LEAD + last.width, top + last.exit), (whole, top + last.exit))]
    return Shape(joined(pieces), whole, top + last.height, rows[0].entry, top + last.exit)


def _column(shapes: Sequence[Shape]) -> Shape:
    """Branches between two bars. Its entry is the top of the left bar, and its exit the foot of the right one."""
    width = max(shape.width for shape in shapes) + 2 * LEAD
    pieces, entries, exits, top = list[Markup](), list[float](), list[float](), 0.0
    for shape in shapes:
        entries.append(top + shape.entry)
        exits.append(top + shape.exit)
        pieces += [
            wire((0, entries[-1]), (LEAD, entries[-1])),
            wire((LEAD + shape.width, exits[-1]), (width, exits[-1])),
        ]
        pieces.append(shape.at(LEAD, top))
        top += shape.height + _BRANCH_GAP
    pieces += [wire((0, entries[0]), (0, entries[-1])), wire((width, exits[0]), (width, exits[-1]))]
    return Shape(joined(pieces), width, top - _BRANCH_GAP, entries[0], exits[-1])


def in_parallel(shapes: Sequence[Shape], width: float) -> Shape:
    """Many branches stand in several columns, fed by a rail above them and drained by one below."""
    fitting = int((width + LEAD) // (max(shape.width for shape in shapes) + 3 * LEAD))
    count = max(min(fitting, math.ceil(len(shapes) / _MOST_IN_A_COLUMN)), 1)
    if count == 1:
        column = _column(shapes)
        middle = (column.entry + column.exit) / 2
        # A tall branch may end above that middle, or begin below it.
        bars = wire((0, column.entry), (0, middle)), wire((column.width, middle), (column.width, column.exit))
        return Shape(joined([column.svg, *bars]), column.width, column.height, middle, middle)
    each = math.ceil(len(shapes) / count)
    columns = [_column(shapes[first : first + each]) for first in range(0, len(shapes), each)]
    whole = sum(column.width + LEAD for column in columns) - LEAD
    foot = max(column.height for column in columns) + 2 * _RAIL
    pieces, x = list[Markup](), 0.0
    for column in columns:
        end = x + column.width
        pieces += [column.at(x, _RAIL), wire((0, 0), (x, 0), (x, _RAIL + column.entry))]
        pieces.append(wire((end, _RAIL + column.exit), (end, foot), (whole, foot)))
        x = end + LEAD
    return Shape(joined(pieces), whole, foot, 0, foot)
