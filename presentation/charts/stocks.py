"""The chart of what to stock: for each part, cost and availability against its level."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.stock.results import PartStock, Stock
from ..wording.figures import Units
from .style import BLUE, GREEN, ORANGE, RED, label, legend_below, new_figure, number_ticks

_MOST_PARTS = 8


def _draw_curve(axes: Axes, part: PartStock, estimates: list[Estimate], title: str, colour: str) -> None:
    levels = [own.level for own in part.levels]
    mean, _, low, high = np.array(estimates).T
    axes.plot(levels, mean, "o-", color=colour, markersize=3.5, linewidth=1.3)
    axes.fill_between(levels, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.axvline(part.recommended.level, color=ORANGE, linestyle="--", linewidth=1.3)
    axes.set_title(f"{label(part.name, 20)}\n{title}", fontsize=9)
    axes.grid()
    number_ticks(axes.xaxis, whole=True)
    number_ticks(axes.yaxis, 4)


def stock_chart(stock: Stock) -> Figure:
    """Of too many parts, those whose level should change come first."""
    parts, minimum = sorted(stock.parts, key=lambda part: not part.changed)[:_MOST_PARTS], stock._study.min_availability
    cut = f" ({len(parts)} of {len(stock.parts):,} parts)" if len(parts) < len(stock.parts) else ""
    figure = new_figure(f"Cost and availability against the stock level{cut}", 1.0 + 1.7 * len(parts))
    legend = {"recommended": Line2D([], [], color=ORANGE, linestyle="--")}
    for part, (cost, availability) in zip(parts, figure.subplots(len(parts), 2, squeeze=False), strict=True):
        _draw_curve(
            cost, part, [own.excess for own in part.levels], Units.of(stock.scenario).heading("Extra cost"), BLUE
        )
        per_cent = [scaled(own.metrics["availability"], 100) for own in part.levels]
        _draw_curve(availability, part, per_cent, "Availability (%)", GREEN)
        if minimum is not None:
            legend["minimum"] = availability.axhline(100 * minimum, color=RED, linestyle=":")
    for axes in figure.axes[-2:]:
        axes.set_xlabel("Stock level (units)")
    legend_below(figure, list(legend.values()), list(legend))
    return figure
