"""Shows text and tables in the terminal's width.

Rich's own tables make room by cutting cells. Here no number or name is cut: a wide table goes on below.
"""

from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..sim.files.words import tidy
from .tables.cells import GAP, Block, Heading, Table, column_groups

_NARROWEST_PROSE = 24
_WIDEST_PARAGRAPH = 100


def _wrapped(text: str, width: int) -> list[str]:
    """Breaks only at spaces, and counts a Chinese character as the two cells that it takes."""
    lines: list[str] = []
    for word in text.replace(" ± ", "\0±\0").split():
        if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [line.replace("\0", " ") for line in lines] or [""]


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


def _table_lines(table: Table, width: int) -> Iterator[tuple[str, str]]:
    header, *rows = [[tidy(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]
    if table.prose:
        widths[-1] = min(widths[-1], max(width - sum(widths[:-1]) - GAP * len(widths[:-1]), _NARROWEST_PROSE))
    if sum(widths) + GAP * (len(widths) - 1) > width:
        widths[: table.labels] = [min(own, width * 2 // 5 // table.labels) for own in widths[: table.labels]]
    for number, group in enumerate(column_groups(widths, table.labels, width)):
        own = {column: widths[column] for column in group}
        yield from [("", "")] * (number > 0)
        yield from ((line, "") for line in _row_lines(table, header, own))
        yield (" " * GAP).join("-" * size for size in own.values()), "dim"
        yield from ((line, "") for row in rows for line in _row_lines(table, row, own))


def _lines(block: Block, width: int) -> Iterator[tuple[str, str]]:
    """Each line with its style."""

    def paragraph(text: str, style: str) -> list[tuple[str, str]]:
        return [(line, style) for line in _wrapped(tidy(text), min(width, _WIDEST_PARAGRAPH)) if line]

    if isinstance(block, Table):
        yield from paragraph(block.title, "bold")
        yield from _table_lines(block, width)
        yield from paragraph(block.note, "dim")
    else:
        yield from paragraph(block, "bold" if isinstance(block, Heading) else "")


def show(blocks: Iterable[Block]) -> None:
    console = Console(soft_wrap=True)
    for number, block in enumerate(filter(None, blocks)):
        lines = (Text(line, style) for line, style in _lines(block, console.width))
        console.print(Text("\n" * (number > 0)) + Text("\n").join(lines))
