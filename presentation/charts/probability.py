"""The Weibull probability plot: on its axes a Weibull life is a straight line, whose slope is the shape."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ...analysis.life_data import Fit, Weibull
from ...analysis.life_data.estimating.plotting_positions import plotting_positions
from .style import BLUE, INK, label, legend_below, new_figure

_MOST_PANELS = 24
_MOST_POINTS = 2_000
_LONGEST_NAME = 30
_PERCENTS = (1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 2, 5, 10, 20, 40, 63.2, 90, 99, 99.99)
_Z = 1.96


def probability_chart(fit: Fit) -> Figure:
    """One panel for each estimate."""
    shown = fit.estimates[:_MOST_PANELS]
    columns = min(len(shown), 3 if len(shown) <= 9 else 4)
    rows = math.ceil(len(shown) / columns)
    width, height = (7.0, 5.0) if len(shown) == 1 else (4.2 * columns, 3.4 * rows + 0.6)
    cut = f": the first {len(shown)} of {len(fit.estimates)}" if len(shown) < len(fit.estimates) else ""
    figure = new_figure(f"Weibull probability plot{cut}", height, width)
    for number, estimate in enumerate(shown, start=1):
        _draw(figure.add_subplot(rows, columns, number), estimate, fit.unit)
    legend_below(figure, *figure.axes[0].get_legend_handles_labels())
    return figure


def _draw(axes: Axes, estimate: Weibull, unit: str) -> None:
    ages, hazards = plotting_positions(estimate._lives)
    # Evenly along the axis, which keeps every point of the sparse early tail.
    if len(ages) > _MOST_POINTS:
        kept = np.unique(np.geomspace(1, len(ages), _MOST_POINTS).round().astype(int)) - 1
        ages, hazards = ages[kept], hazards[kept]
    margin = math.exp(min(0.5 / estimate.shape, 0.7))
    line_ages = np.geomspace(ages[0] / margin, estimate._lives.time.max() * margin, 200)
    line = estimate.shape * (np.log(line_ages) - math.log(estimate.scale))
    spread = _Z * _log_hazard_deviation(estimate, line)
    # The points start from the first entry, so the hazard before it is taken from the fit.
    unseen = (estimate._lives.entry.min() / estimate.scale) ** estimate.shape
    points = np.log(hazards + unseen)

    axes.plot(ages, points, "o", color=INK, markersize=4, label="failures", zorder=3)
    axes.plot(line_ages, line, color=BLUE, label="fit")
    axes.fill_between(line_ages, line - spread, line + spread, color=BLUE, alpha=0.15, linewidth=0, label="95% band")
    _scale_ages(axes, line_ages[0], line_ages[-1])
    _scale_shares(axes, points[0] - 1, max(points[-1] + 0.7, min(line[-1], 2.3)))
    axes.set(xlabel=f"Age ({unit})", ylabel="Share failed")
    axes.grid()
    values = f"shape {estimate.shape:.3g}, scale {estimate.scale:,.5g}; {estimate.failures:,} failed"
    axes.set_title(f"{label(estimate.name, _LONGEST_NAME)}\n{values}".strip())


def _log_hazard_deviation(estimate: Weibull, log_hazard: np.ndarray) -> np.ndarray:
    """By the delta method, from the uncertainties of log shape and log scale."""
    by_shape, by_scale = log_hazard * estimate.shape_uncertainty, estimate.shape * estimate.scale_uncertainty
    variance = by_shape**2 + by_scale**2 - 2 * estimate.uncertainty_correlation * by_shape * by_scale
    return np.sqrt(np.maximum(variance, 0))


def _scale_ages(axes: Axes, youngest: float, oldest: float) -> None:
    axes.set(xscale="log", xlim=(youngest, oldest))
    decades = math.log10(oldest / youngest)
    steps = (1, 2, 3, 5, 7) if decades < 1.1 else (1, 2, 5) if decades < 2 else (1,)
    axes.xaxis.set_major_locator(MaxNLocator(5) if decades < 0.6 else LogLocator(subs=steps, numticks=6))
    axes.xaxis.set_major_formatter("{x:,.7g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def _scale_shares(axes: Axes, low: float, high: float) -> None:
    """The axis holds log cumulative hazard, and is labelled with the share that has failed."""
    ticks: dict[float, str] = {}
    for percent in _PERCENTS:
        position = math.log(-math.log1p(-percent / 100))
        if low <= position <= high and position - max(ticks, default=-math.inf) > (high - low) / 16:
            ticks[position] = f"{percent:g}%"
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low, high)
