"""The chart of `whatif`: what each option saves, beside what it costs to buy."""

import numpy as np
from matplotlib.figure import Figure

from ...analysis.studies.whatif import WhatIf
from ..wording.figures import Units, duration
from ..wording.readings import hours_left
from .style import BLUE, GREY, INK, ORANGE, legend_below, name_rows, new_figure, number_ticks, row_label


def options_chart(result: WhatIf) -> Figure:
    options, term = result.options, duration(hours_left(result._comparison))
    figure = new_figure(f"What each option saves over {term}, and what it costs to buy", 1.5 + 0.5 * len(options))
    axes, rows = figure.subplots(), np.arange(len(options))
    mean, _, low, high = np.array([option.saving for option in options]).T
    savings = axes.barh(rows - 0.17, mean, 0.32, color=BLUE)
    axes.hlines(rows - 0.17, low, high, color=INK, linewidth=1.2)
    investments = axes.barh(rows + 0.17, [option.investment for option in options], 0.32, color=ORANGE)
    axes.axvline(0, color=GREY, linewidth=0.8)
    name_rows(axes, [row_label(option.name) for option in options])
    number_ticks(axes.xaxis)
    axes.set_xlabel(Units.of(result.scenario).heading("Amount"))
    axes.grid(axis="x")
    legend_below(figure, [savings[0], investments[0]], ["saving, with its 95% interval", "investment"])
    return figure
