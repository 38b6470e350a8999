"""What a report is made of."""

from base64 import b64encode
from typing import NamedTuple, TypeAlias

from markupsafe import Markup

from ..charts.style import Picture
from ..tables.cells import Block


def _embedded(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg).decode()


class Chart(NamedTuple):
    """It is also written beside the page, under its `name`. One that has no form for a phone scrolls there."""

    name: str
    picture: Picture
    fits_a_phone: bool = True

    @property
    def source(self) -> str:
        return _embedded(self.picture.svg)

    @property
    def phone_source(self) -> str:
        return _embedded(self.picture.phone_svg)


class Folded(NamedTuple):
    """Blocks that the reader opens with a click."""

    title: str
    blocks: list[Block]


class Diagram(NamedTuple):
    html: Markup


Item: TypeAlias = Block | Chart | Diagram | Folded | None


class Section(NamedTuple):
    title: str
    items: list[Item]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")
