"""The charts of a review: the largest savings, and each row's cost against its interval or level."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.studies.review.activities import NEVER, Setting
from ...analysis.studies.review.results import Review, ReviewRow
from ...analysis.studies.shelves import Shelf
from ...sim.files.words import tidy
from ..wording.figures import Units, amount
from ..wording.review import item, span
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    legend_below,
    name_rows,
    new_figure,
    number_ticks,
    on_phone,
    row_label,
)

_MOST_BARS = 12
_COLUMNS = 3
_LONGEST_TITLE = 38
_MARKS = {
    "today": {"marker": "o", "markersize": 11, "color": ORANGE, "markerfacecolor": "none", "markeredgewidth": 2},
    "advised": {"marker": "D", "markersize": 6, "color": GREEN},
    "would not keep a limit": {"marker": "x", "markersize": 7, "color": RED, "markeredgewidth": 1.6},
}


def savings_chart(review: Review) -> Figure:
    rows = review.changes[:_MOST_BARS]
    title = f"The {len(rows)} largest savings" if len(rows) < len(review.changes) else "What each change saves"
    figure = new_figure(title, 1.2 + 0.32 * (len(rows) + 1))
    axes, places = figure.subplots(), np.arange(len(rows) + 1)
    mean, _, low, high = np.array([review.saving, *(row.saving for row in rows)]).T
    axes.barh(places, mean, 0.62, color=[GREEN, *[BLUE] * len(rows)])
    axes.hlines(places, low, high, color=INK, linewidth=1.2)
    axes.axvline(0, color=GREY, linewidth=0.8)
    name_rows(axes, ["All changes together", *(row_label(item(row)) for row in rows)])
    number_ticks(axes.xaxis)
    axes.set_xlabel(Units.of(review.scenario).heading("Saving", "a year"))
    axes.grid(axis="x")
    return figure


def _tick(setting: Setting) -> str:
    if isinstance(setting, Shelf):
        return f"{setting.level:,}" + f"\nrefill\nat {setting.reorder_below - 1:,}" * (
            setting.reorder_below < setting.level
        )
    if setting == NEVER:
        return "never"
    if setting.running_hours == setting.shortest:
        return f"{amount(setting.shortest)}\nh run"
    return span(setting.shortest).replace(" ", "\n")


def _mark(name: str, places: Sequence[int] = (), costs: Sequence[float] = ()) -> Line2D:
    mark = Line2D(places, costs, linestyle="none", zorder=3)
    mark.update(_MARKS[name])
    return mark


def _draw_curve(axes: Axes, row: ReviewRow) -> None:
    """The settings stand at even steps, since the ladder's rungs lie at about even ratios and end in never."""
    places = np.arange(len(row.curve))
    mean, _, low, high = np.array([point.extra_cost for point in row.curve]).T
    axes.plot(places, mean, "o-", color=BLUE, markersize=3, linewidth=1.3)
    axes.fill_between(places, low, high, color=BLUE, alpha=0.18, linewidth=0)
    marked = (
        [point.setting == row.today for point in row.curve],
        [point.setting == row.advised for point in row.curve],
        [point.breaks_limit for point in row.curve],
    )
    for name, chosen in zip(_MARKS, marked, strict=True):
        axes.add_line(_mark(name, places[chosen].tolist(), mean[chosen].tolist()))
    axes.set_xticks(places, [_tick(point.setting) for point in row.curve], fontsize=7.5)
    axes.margins(0.08, 0.14)
    axes.set_title(textwrap.fill(tidy(item(row)), _LONGEST_TITLE, max_lines=2, placeholder="…"), fontsize=9)
    axes.grid(axis="y")
    number_ticks(axes.yaxis, 4)


def curves_chart(review: Review, rows: Sequence[ReviewRow]) -> Figure:
    """A panel for each of these rows."""
    columns = 1 if on_phone() else min(_COLUMNS, len(rows))
    lines = -(-len(rows) // columns)
    title = Units.of(review.scenario).heading("Cost above the advice", "a year")
    figure = new_figure(f"{title}, by interval or stock level", 0.8 + 2.1 * lines)
    grid = figure.add_gridspec(lines, columns)
    for place, row in enumerate(rows):
        _draw_curve(figure.add_subplot(grid[divmod(place, columns)]), row)
    names = list(_MARKS)[: 2 + any(point.breaks_limit for row in rows for point in row.curve)]
    legend_below(figure, list(map(_mark, names)), names)
    return figure
