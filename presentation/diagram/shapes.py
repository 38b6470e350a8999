"""The pieces of a drawing: text, wires and boxes. Lengths are pixels, and y runs down."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from markupsafe import Markup

INK, GREY, WIRE, BLUE, RUST = "#1f2933", "#55606d", "#8793a1", "#0b63a0", "#9a3b00"


class Shape(NamedTuple):
    """The flow comes in at the left edge, at the height `entry`, and leaves at the right edge, at `exit`."""

    svg: Markup
    width: float
    height: float
    entry: float = 0.0
    exit: float = 0.0

    def at(self, x: float, y: float) -> Markup:
        return Markup('<g transform="translate({:g} {:g})">{}</g>').format(x, y, self.svg)


class Style(NamedTuple):
    size: float
    colour: str
    bold: bool = False


def joined(pieces: Iterable[Markup]) -> Markup:
    return Markup("").join(pieces)


def wire(*points: tuple[float, float]) -> Markup:
    path = " ".join(f"{x:g},{y:g}" for x, y in points)
    line = '<polyline points="{}" fill="none" stroke="{}" stroke-width="1.5" stroke-linejoin="round"/>'
    return Markup(line).format(path, WIRE)


def box(width: float, height: float, fill: str, stroke: str, shift: float = 0.0, dashed: bool = False) -> Markup:
    rect = '<rect x="{0:g}" y="{0:g}" width="{1:g}" height="{2:g}" rx="6" fill="{3}" stroke="{4}"{5}/>'
    return Markup(rect).format(shift, width, height, fill, stroke, Markup(' stroke-dasharray="5 3"' * dashed))


def _ems(character: str) -> float:
    """The reader's font is not known, so these are the widths of a broad one."""
    if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%":
        return 1.0
    if character in " ijlI.,:;'|!":
        return 0.31
    if character in "frt()-/":
        return 0.4
    return 0.71 if character.isupper() else 0.62


def text_width(text: str, style: Style) -> float:
    return sum(map(_ems, text)) * style.size * (1.12 if style.bold else 1)


def _wrapped(text: str, style: Style, width: float, most: int) -> list[str]:
    """What does not fit is cut from the start of the last line, since names often differ only at their end."""
    lines: list[str] = []
    while text_width(text, style) > width:
        if len(lines) == most - 1:
            text = text[-int(width / (0.3 * style.size)) :]
            while text_width(f"…{text}", style) > width:
                text = text[1:]
            return [*lines, f"…{text.lstrip()}"]
        fits = next(count for count in range(1, len(text)) if text_width(text[: count + 1], style) > width)
        cut = space if (space := text.rfind(" ", 0, fits + 1)) > 0 else fits
        lines.append(text[:cut])
        text = text[cut:].lstrip()
    return [*lines, text] if text else lines


def paragraphs(texts: Iterable[tuple[str, Style]], width: float, most_lines: int = 3) -> Shape:
    pieces, y = list[Markup](), 0.0
    for text, style in texts:
        for line in _wrapped(text, style, width, most_lines):
            element = Markup('<text y="{:g}" font-size="{:g}" font-weight="{}" fill="{}">{}</text>')
            pieces.append(element.format(y + style.size, style.size, 600 if style.bold else 400, style.colour, line))
            y += round(1.3 * style.size)
    return Shape(joined(pieces), width, y)
