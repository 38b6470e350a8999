"""What all charts share: fonts, colours, and pictures that are small and the same every time."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import ParamSpec

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator
from PIL import Image
from rich.cells import cell_len, set_cell_size

from ...sim.files.words import tidy
from ..wording.policy_names import plain_name

# Okabe and Ito's palette, then four of Paul Tol's. Past six, colour alone is not enough, so markers differ too.
BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
    "#f0e442",
)
INK, GREY, PALE = "#1f2933", "#66717e", "#dfe4ea"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PINK, "#332288", "#999933", "#882255", "#44aa99", INK, "#999999")
MARKERS = "os^DvPX<>p*h"
WIDTH, PHONE_WIDTH = 9.6, 4.3  # inches

_CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Malgun Gothic", "SimHei")
_LONGEST_LABEL = 42
_LONGEST_PHONE_LABEL = 24
_HOPELESS = 3
_STYLE = {
    "text.parse_math": False,  # a name such as $x$ is text
    "text.hinting": "no_hinting",  # so that a label is as wide in the SVG as in the PNG, and neither cuts it
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": PALE,
    "grid.linewidth": 0.7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "figure.dpi": 110,
    "figure.constrained_layout.w_pad": 0.09,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.wspace": 0.05,
    "svg.fonttype": "none",  # text stays text, which the browser can search and find a font for
    "svg.hashsalt": "omicp",
}


@contextmanager
def _styled(width: float) -> Iterator[None]:
    """Our style on top of Matplotlib's defaults, whatever the user's own settings are."""
    installed = set(font_manager.get_font_names())
    fonts = {"font.family": ["sans-serif", *(font for font in _CJK_FONTS if font in installed)]}
    styles = ["default", _STYLE | fonts | {"figure.figsize": (width, width)}]
    with matplotlib.style.context(styles), warnings.catch_warnings():  # pyright: ignore[reportArgumentType] (its keys are literals)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box stands in for it
        yield


Arguments = ParamSpec("Arguments")


class Picture:
    """The `figure` that `draw` makes of its arguments, in either format, and drawn again to fit a phone."""

    def __init__(
        self, draw: Callable[Arguments, Figure], *arguments: Arguments.args, **named: Arguments.kwargs
    ) -> None:
        self._draw = lambda: draw(*arguments, **named)
        self.figure = self._laid_out(WIDTH)
        self.title = self.figure.get_suptitle().replace("\n", " ")

    def _laid_out(self, width: float) -> Figure:
        with _styled(width):
            figure = self._draw()
            ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine("none")  # once, for both formats
        return figure

    @cached_property
    def svg(self) -> bytes:
        return _saved(self.figure, "svg").getvalue()

    @cached_property
    def phone_svg(self) -> bytes:
        return _saved(self._laid_out(PHONE_WIDTH), "svg").getvalue()

    @cached_property
    def png(self) -> bytes:
        """With a palette, which makes it about a third of the size."""
        image, buffer = Image.open(_saved(self.figure, "png")).convert("RGB"), io.BytesIO()
        image.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png", optimize=True)
        return buffer.getvalue()


def _saved(figure: Figure, kind: str) -> io.BytesIO:
    buffer, unstamped = io.BytesIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with _styled(figure.get_figwidth()):
        figure.savefig(buffer, format=kind, metadata=unstamped if kind == "svg" else None)
    return buffer


def on_phone() -> bool:
    """Whether the chart that is being drawn is for a narrow screen."""
    return matplotlib.rcParams["figure.figsize"][0] == PHONE_WIDTH


def new_figure(title: str, height: float, width: float | None = None) -> Figure:
    width = width or (PHONE_WIDTH if on_phone() else WIDTH)
    lines = textwrap.wrap(tidy(title), int(width * 9.5), max_lines=3, placeholder="…")
    figure = Figure(figsize=(width, height + 0.2 * (len(lines) - 1)), layout="constrained")
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontweight="bold")
    return figure


def label(name: str, longest: int = _LONGEST_LABEL) -> str:
    """A name for an axis. A long one loses its middle, since such names tend to differ at their ends."""
    name = tidy(name)
    if cell_len(name) <= longest:
        return name
    return f"{set_cell_size(name, longest // 2)}…{set_cell_size(name[::-1], longest // 2 - 1)[::-1]}"


def within_scale(costs: np.ndarray) -> np.ndarray:
    """Which policies to draw, from their costs by case and policy. A hopeless one would flatten those that compete."""
    near = (costs <= _HOPELESS * costs.min(axis=1, keepdims=True)).any(axis=0)
    return near | (near.sum() < 2)


def row_label(name: str) -> str:
    return label(name, _LONGEST_PHONE_LABEL if on_phone() else _LONGEST_LABEL)


def policy_label(code: str) -> str:
    """The plain name, and under it the code."""
    lines = textwrap.wrap(
        tidy(plain_name(code)), _LONGEST_PHONE_LABEL if on_phone() else 36, max_lines=3, placeholder="…"
    )
    return "\n".join([*map(row_label, lines), row_label(f"[{code}]")])


def row_height(labels: Sequence[str]) -> float:
    """Inches, for rows with these labels."""
    return 0.3 + 0.14 * max(label.count("\n") for label in labels)


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    """A row for each label, the first on top, at y = 0, 1, and so on."""
    axes.set_yticks(range(len(labels)), labels, fontsize=8.5 if on_phone() else 9)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def number_ticks(axis: Axis, most: int = 6, whole: bool = False) -> None:
    axis.set_major_locator(
        MaxNLocator(
            min(most, 3) if on_phone() and isinstance(axis, XAxis) else most, steps=[1, 2, 2.5, 5, 10], integer=whole
        )
    )
    axis.set_major_formatter(lambda value, _: f"{value:z,.11g}")


def legend_below(figure: Figure, handles: Sequence[Artist | tuple[Artist, ...]], names: Sequence[str]) -> None:
    """The figure grows by each line after the first."""
    if not names:
        return
    names = [label(name, 46 if on_phone() else 90) for name in names]
    columns = max(int(figure.get_figwidth() / (0.6 + 0.072 * max(map(cell_len, names)))), 1)
    lines = math.ceil(len(names) / columns)
    figure.set_figheight(figure.get_figheight() + 0.21 * (lines - 1))
    look = {"columnspacing": 1.4, "handlelength": 1.5, "fontsize": 9}
    look |= {"loc": "outside lower center", "ncols": math.ceil(len(names) / lines)}
    figure.legend(handles=handles, labels=names, **look)


def write_beside(axes: Axes, text: str, x: float, y: float, colour: str = INK) -> None:
    axes.annotate(text, (x, y), (5, 0), textcoords="offset points", va="center", color=colour, fontsize=9)
