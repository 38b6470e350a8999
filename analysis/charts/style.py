"""What all charts share: fonts, colours, and pictures that are small and the same every time."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image
from rich.cells import cell_len, set_cell_size

from ...sim.files.words import tidy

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
WIDTH = 9.6
CURRENCY = "scenario's currency"

_CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Malgun Gothic", "SimHei")
_LONGEST_LABEL = 42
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
def _styled() -> Iterator[None]:
    """Our style on top of Matplotlib's defaults, whatever the user's own settings are."""
    installed = set(font_manager.get_font_names())
    fonts = {"font.family": ["sans-serif", *(font for font in _CJK_FONTS if font in installed)]}
    styles: Any = ["default", _STYLE | fonts]
    with matplotlib.style.context(styles), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box stands in for it
        yield


class Picture:
    """The figure that `draw(*arguments)` makes, in either format."""

    def __init__(self, draw: Callable[..., Figure], *arguments: Any) -> None:
        with _styled():
            self.figure = draw(*arguments)
            self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")  # laid out once, for both formats
        self.title = self.figure.get_suptitle()

    def _saved(self, **options: Any) -> io.BytesIO:
        buffer = io.BytesIO()
        with _styled():
            self.figure.savefig(buffer, **options)
        return buffer

    @cached_property
    def svg(self) -> bytes:
        return self._saved(format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))).getvalue()

    @cached_property
    def png(self) -> bytes:
        """With a palette, which makes it about a third of the size."""
        image, buffer = Image.open(self._saved(format="png")).convert("RGB"), io.BytesIO()
        image.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png", optimize=True)
        return buffer.getvalue()


def new_figure(title: str, height: float, width: float = WIDTH) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(set_cell_size(title, min(cell_len(title), int(width * 10))), x=0.01, ha="left", fontweight="bold")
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


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """A row for each name, the first on top, at y = 0, 1, and so on."""
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def number_ticks(axis: Axis, most: int = 6, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=whole))
    axis.set_major_formatter(lambda value, _: f"{value:z,.11g}")


def legend_below(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    names = [label(name) for name in names]
    columns = int(figure.get_figwidth() / (0.6 + 0.078 * max(map(cell_len, names))))
    figure.legend(handles, names, loc="outside lower center", ncols=max(columns, 1), columnspacing=1.4)
