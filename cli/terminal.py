"""Shows text and tables in the terminal's width.

Rich's own tables make room by cutting cells. Here no number or name is cut: a wide table goes on below.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..presentation.tables.cells import GAP, Alert, Block, Glossed, Heading, Table, column_groups
from ..sim.files.words import tidy

_NARROWEST_PROSE = 24
_NARROWEST_LABEL = 12
_WIDEST_PARAGRAPH = 100
_UNBROKEN = "\0"

Line: TypeAlias = tuple[str, str]  # its text and its style


def _wrapped(text: str, width: int) -> list[str]:
    """Breaks only at spaces, and counts a Chinese character as the two cells that it takes."""
    lines: list[str] = []
    for word in text.replace(" ± ", f"{_UNBROKEN}±{_UNBROKEN}").split():
        if lines and cell_len(lines[-1]) + 1 + cell_len(word.replace(_UNBROKEN, " ")) <= width:
            lines[-1] += f" {word}".replace(_UNBROKEN, " ")
        else:
            lines.append(word.replace(_UNBROKEN, " "))
    return lines or [""]


def _row_lines(table: Table, row: Sequence[str], widths: dict[int, int]) -> Iterator[str]:
    """`widths` is by column. A label that is wider than its column gets a line to itself."""
    line = ""
    for column, width in widths.items():
        cell = row[column]
        if table.prose and column == len(row) - 1:
            *full, cell = _wrapped(cell, width)
            for text in full:
                yield line + text
                line = " " * cell_len(line)
        elif cell_len(cell) > width:
            yield line + cell
            line, cell = " " * cell_len(line), ""
        padding = " " * (width - cell_len(cell))
        line += (cell + padding if table.holds_words(column) else padding + cell) + " " * GAP
    yield line.rstrip()


def _header_rows(header: Sequence[str], widths: Sequence[int]) -> list[list[str]]:
    """A heading that is wider than its column takes several lines, and all end on the last."""
    columns = [_wrapped(cell, width) for cell, width in zip(header, widths, strict=True)]
    depth = max(map(len, columns))
    return [list(row) for row in zip(*([""] * (depth - len(lines)) + lines for lines in columns), strict=True)]


def _widths(table: Table, header: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[int]:
    """To fit, prose wraps first, then the headings, and then long labels get a line to themselves."""

    def measured(headings: Iterable[int]) -> list[int]:
        widths = [max([own, *(cell_len(row[column]) for row in rows)]) for column, own in enumerate(headings)]
        if table.prose:
            widths[-1] = min(widths[-1], max(widths[-1] - overflow(widths), _NARROWEST_PROSE))
        return widths

    def overflow(widths: Sequence[int]) -> int:
        return sum(widths) + GAP * (len(widths) - 1) - width

    widths = measured(map(cell_len, header))
    if overflow(widths) > 0:
        widths = measured(max(map(cell_len, _wrapped(cell, cell_len(cell) // 2 + 1))) for cell in header)
    if overflow(widths) > 0 and table.labels:
        if widths[0] - overflow(widths) >= _NARROWEST_LABEL:
            widths[0] -= overflow(widths)
        else:
            widths[: table.labels] = [min(own, width * 2 // 5 // table.labels) for own in widths[: table.labels]]
    return widths


def _table_lines(table: Table, width: int) -> Iterator[Line]:
    header, *rows = [[tidy(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = _widths(table, header, rows, width)
    for number, group in enumerate(column_groups(widths, table.labels, width)):
        own = {column: widths[column] for column in group}
        yield from [("", "")] * (number > 0)
        headings = [line for row in _header_rows(header, widths) for line in _row_lines(table, row, own)]
        yield from ((line, "") for line in headings if line)
        yield (" " * GAP).join("-" * size for size in own.values()), "dim"
        for row, given in zip(rows, table.rows, strict=True):
            yield from ((line, "") for line in _row_lines(table, row, own))
            if number == 0 and isinstance(given[0], Glossed):
                yield from ((" " * GAP + line, "dim") for line in _wrapped(tidy(given[0].words), width - GAP))


def _lines(block: Block, width: int) -> Iterator[Line]:
    def paragraph(text: str, style: str) -> list[Line]:
        return [(line, style) for line in _wrapped(tidy(text), min(width, _WIDEST_PARAGRAPH)) if line]

    if isinstance(block, Table):
        yield from paragraph(block.title, "bold")
        yield from _table_lines(block, width)
        glosses = [f"{cell}: {cell.words}." for cell in block.header if isinstance(cell, Glossed)]
        yield from paragraph(" ".join([*glosses, block.note]), "dim")
    elif isinstance(block, Alert):
        yield from paragraph(f"Warning: {block}", "bold red")
    else:
        yield from paragraph(block, "bold" if isinstance(block, Heading) else "")


def show(blocks: Iterable[Block | None], details: bool = True) -> None:
    """Without `details`, a long table shows only its first rows."""
    console = Console(soft_wrap=True)
    for number, block in enumerate(filter(None, blocks)):
        if isinstance(block, Table) and not details:
            block = block.shortened("--details prints them all")
        lines = (Text(line, style) for line, style in _lines(block, console.width))
        console.print(Text("\n" * (number > 0)) + Text("\n").join(lines))
