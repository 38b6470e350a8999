"""Charts of a budget: the cost of each period, and what the plant loses its output to."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...analysis.studies.budget.results import Budget
from ...sim.files.words import capitalised
from ..wording.budget import CAUSE_WORDS
from ..wording.causes import lost_hours_by_kind
from ..wording.figures import Units, percent
from .costs import COST_COLOURS, cost_legend
from .style import (
    BLUE,
    INK,
    ORANGE,
    RED,
    YELLOW,
    legend_below,
    name_rows,
    new_figure,
    number_ticks,
    on_phone,
    row_label,
    write_beside,
)

_MOST_KINDS = 12
_INCHES_A_LETTER = 0.1
_CAUSE_COLOURS = dict(zip(CAUSE_WORDS, (RED, BLUE, "#bbbbbb", YELLOW, "#332288", ORANGE), strict=True))


def periods_chart(budget: Budget) -> Figure:
    figure = new_figure("Mean cost in each period, and its likely range", 3.5)
    axes, places = figure.subplots(), np.arange(len(budget.periods))
    means = [{cost: period.metrics[cost].mean for cost in COST_COLOURS} for period in budget.periods]
    bottom = np.zeros(len(places))
    for cost, colour in COST_COLOURS.items():
        heights = np.array([own[cost] for own in means])
        if heights.any():
            axes.bar(places, heights, 0.62, bottom=bottom, color=colour, edgecolor="white", linewidth=0.5)
        bottom = bottom + heights
    low, high = np.array([(period.p10["total"].mean, period.p90["total"].mean) for period in budget.periods]).T
    ranges = axes.vlines(places + 0.39, low, high, color=INK, linewidth=1.5)
    room = int(figure.get_figwidth() / (_INCHES_A_LETTER * (len(budget.periods[-1].name) + 2)))
    named = places[:: math.ceil(len(places) / room)]
    axes.set_xticks(named, [budget.periods[place].name for place in named])
    axes.set_xlim(min(-0.6, len(places) / 2 - 2), max(len(places) - 0.4, len(places) / 2 + 1))
    axes.set_ylabel(Units.of(budget.scenario).heading("Cost"))
    axes.grid(axis="y")
    number_ticks(axes.yaxis)
    legend = cost_legend(means) | {"8 cases in 10": ranges}
    legend_below(figure, list(legend.values()), list(legend))
    return figure


def causes_chart(budget: Budget) -> Figure:
    kinds = lost_hours_by_kind(budget)
    shown, lost = dict(list(kinds.items())[:_MOST_KINDS]), budget.metrics["down_hours"].mean
    cut = f": the worst {len(shown)} of {len(kinds):,} kinds" if len(shown) < len(kinds) else ""
    figure = new_figure(f"Plant downtime by component and cause{cut}", 1.5 + 0.3 * len(shown))
    axes, left = figure.subplots(), np.zeros(len(shown))
    causes = [cause for cause in CAUSE_WORDS if budget.causes[cause].mean > 0]
    for cause in causes:
        widths = np.array([own[cause] for own in shown.values()])
        axes.barh(
            range(len(shown)), widths, 0.62, left=left, color=_CAUSE_COLOURS[cause], edgecolor="white", linewidth=0.5
        )
        left = left + widths
    for row, hours in enumerate(left):
        write_beside(axes, percent(hours / lost), hours, row)
    name_rows(axes, list(map(row_label, shown)))
    axes.set(xlim=(0, (1.3 if on_phone() else 1.1) * left.max()), xlabel="Mean lost hours (h)")
    axes.grid(axis="x")
    number_ticks(axes.xaxis)
    handles = [Patch(color=_CAUSE_COLOURS[cause]) for cause in causes]
    legend_below(figure, handles, [capitalised(CAUSE_WORDS[cause]) for cause in causes])
    return figure
