"""Draws a plant twice, for a desk and for a phone. diagram.css shows the one that fits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from ...sim.scenario.register import PLANT
from ...sim.scenario.scenario import Scenario, register_of
from ..wording.figures import Units
from .folding import Node, Outline, Outliner
from .shapes import BLUE, GREY, INK, RUST, WIRE, Shape, Style, box, joined, paragraphs, wire
from .wiring import LEAD, in_parallel, in_rows, in_series

STYLE = Path(__file__).with_name("diagram.css")


class Canvas(NamedTuple):
    name: str
    width: int
    block_widths: Sequence[int]  # to try, the widest first
    most_blocks: int


_CANVASES = (Canvas("wide", 780, (190, 164, 140), 48), Canvas("narrow", 340, (250, 200, 150, 118, 108), 32))
_HEADING, _NAME, _NOTE = Style(14, INK, bold=True), Style(12.5, INK, bold=True), Style(11, GREY)
_LOSS = Style(11, RUST, bold=True)
_PAD, _GAP = 8, 20
_STACK = 3  # how far the card behind a folded one shows
_LOSS_FILLS = ((0.25, "#f8c9a4"), (0.1, "#fbdfc8"), (0.02, "#fef3ea"))  # by the least share of lost output
_LEAST_NAMED_LOSS = 0.005


def plant_diagram(
    scenario: Scenario,
    lost_hours: Mapping[str, float] | None = None,
    group: int = PLANT,
    link: Callable[[int], str] | None = None,
) -> Markup:
    """HTML for the plant, or for one group of it.

    `lost_hours` has the plant's lost output by the machine that caused it. `link` gives an address for each group.
    """
    outliner = Outliner(register_of(scenario), Units.of(scenario), lost_hours)
    drawings = (_svg(outliner.outline(group, canvas.most_blocks), canvas, link) for canvas in _CANVASES)
    return Markup('<div class="diagram">{}</div>').format(joined(drawings))


def _svg(outline: Outline, canvas: Canvas, link: Callable[[int], str] | None) -> Markup:
    width = canvas.width - 2 * _STACK
    pens = [_Pen(block_width, link) for block_width in canvas.block_widths]
    parts = [_most_compact([pen.main_line(outline.main, width) for pen in pens], width)]
    if outline.beside:
        parts.append(_most_compact([pen.side_sections(outline.beside, width) for pen in pens], width))
    whole = _one_above_another(parts)
    element = Markup('<svg class="{}" viewBox="-1 0 {} {:g}" role="group" aria-label="Block diagram">{}</svg>')
    return element.format(canvas.name, canvas.width, whole.height + 2 * _STACK, whole.svg)


def _most_compact(drawings: Sequence[Shape], width: float) -> Shape:
    """The lowest of those that fit. Of equals, the first."""
    return min(drawings, key=lambda shape: (max(shape.width, width), shape.height))


@dataclass(frozen=True)
class _Pen:
    block_width: int
    link: Callable[[int], str] | None

    def main_line(self, node: Node, width: float) -> Shape:
        heading = paragraphs([(node.title, _HEADING), (" · ".join(node.notes), _NOTE)], width)
        if not node.members:
            return heading
        line, top = self._wired(node, width - 2 * LEAD), heading.height + LEAD
        end, entry, exit = LEAD + line.width, top + line.entry, top + line.exit
        ends = Markup('<circle cx="3" cy="{0:g}" r="3.5" fill="{1}"/><path d="M{2:g} {3:g}l-8-4.5v9z" fill="{1}"/>')
        pieces = [heading.svg, wire((3, entry), (LEAD, entry)), wire((end, exit), (end + LEAD - 2, exit))]
        pieces += [line.at(LEAD, top), ends.format(entry, WIRE, end + LEAD + 2, exit)]
        return Shape(joined(pieces), end + LEAD, top + line.height)

    def side_sections(self, sections: Mapping[str, Sequence[Node]], width: float) -> Shape:
        shapes: list[Shape] = []
        for title, nodes in sections.items():
            groups = _flowed([self._shape(node, width, is_wired=False) for node in nodes], width)
            shapes.append(_one_above_another([paragraphs([(title, _HEADING)], groups.width), groups], _PAD))
        return _flowed(shapes, width)

    def _wired(self, node: Node, width: float) -> Shape:
        shapes = [self._shape(member, width - 2 * LEAD) for member in node.members]
        return in_parallel(shapes, width) if node.is_parallel else in_series(shapes, width)

    def _shape(self, node: Node, width: float, is_wired: bool = True) -> Shape:
        return self._frame(node, width, is_wired) if node.members else self._block(node)

    def _caption(self, node: Node, width: float) -> Shape:
        caption = paragraphs(self._texts(node), width)
        svg = Markup("<title>{}</title>{}").format(node.tip or node.title, caption.svg)
        if self.link and node.group is not None:
            return caption._replace(svg=Markup('<a href="{}">{}</a>').format(self.link(node.group), svg))
        return caption._replace(svg=svg)

    def _texts(self, node: Node) -> Iterator[tuple[str, Style]]:
        yield node.title, _NAME._replace(colour=BLUE) if self.link and node.group is not None else _NAME
        yield from ((note, _NOTE) for note in node.notes)
        if node.lost_share and node.lost_share >= _LEAST_NAMED_LOSS:
            whose = f", all {node.copies:,} together" * (node.copies > 1)
            yield f"{node.lost_share:.0%} of lost output{whose}", _LOSS

    def _block(self, node: Node) -> Shape:
        width = self.block_width
        caption = self._caption(node, width - 2 * _PAD)
        height = caption.height + 1.5 * _PAD
        fill = next((fill for least, fill in _LOSS_FILLS if round(node.lost_share or 0, 2) >= least), "#fff")
        cards = [box(width, height, fill, WIRE, shift) for shift in ((_STACK, 0) if node.is_folded else (0,))]
        return Shape(joined([*cards, caption.at(_PAD, 0.7 * _PAD)]), width, height, height / 2, height / 2)

    def _frame(self, node: Node, most_width: float, is_wired: bool) -> Shape:
        """A group that is no part of its parent's line has a dashed edge."""
        inside = self._wired(node, most_width - 2 * _PAD)
        width = inside.width + 2 * _PAD
        caption = self._caption(node, inside.width)
        top = caption.height + 2 * _PAD
        height, entry, exit = top + inside.height + 1.5 * _PAD, top + inside.entry, top + inside.exit
        shifts = (_STACK, 0) if node.is_folded else (0,)
        pieces = [box(width, height, "#f3f7fa", "#b9c6d3", shift, dashed=not is_wired) for shift in shifts]
        pieces += [caption.at(_PAD, _PAD), wire((0, entry), (_PAD, entry)), wire((width - _PAD, exit), (width, exit))]
        return Shape(joined([*pieces, inside.at(_PAD, top)]), width, height, entry, exit)


def _side_by_side(shapes: Sequence[Shape]) -> Shape:
    pieces, x = list[Markup](), 0.0
    for shape in shapes:
        pieces.append(shape.at(x, 0))
        x += shape.width + _GAP
    return Shape(joined(pieces), x - _GAP, max(shape.height for shape in shapes))


def _one_above_another(shapes: Sequence[Shape], gap: float = _GAP) -> Shape:
    pieces, y = list[Markup](), 0.0
    for shape in shapes:
        pieces.append(shape.at(0, y))
        y += shape.height + gap
    return Shape(joined(pieces), max(shape.width for shape in shapes), y - gap)


def _flowed(shapes: Sequence[Shape], width: float) -> Shape:
    return _one_above_another([_side_by_side(row) for row in in_rows(shapes, width, _GAP)])
