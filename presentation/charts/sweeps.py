"""Charts of a sweep: cost curves, and for two keys a map of the winners."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.studies.sweep import Sweep, SweepPoint
from ...sim.files.words import capitalised
from ..wording.figures import Units, amount, supported
from ..wording.keys import point_name, shown, with_unit
from ..wording.policy_names import named
from .style import COLOURS, GREY, INK, MARKERS, label, legend_below, new_figure, number_ticks, within_scale

_MOST_PANELS = 6
_MOST_MARKERS = 15
_MOST_NAMED_CROSSINGS = 4
_MOST_TICKS = 12


class _LineStyle(TypedDict):
    color: str
    marker: str
    markersize: float
    linewidth: float


def _money(sweep: Sweep, meaning: str) -> str:
    return Units.of(sweep._study.scenario).heading(meaning)


def _axis_name(sweep: Sweep, key: str) -> str:
    return with_unit(key, Units.of(sweep._study.scenario))


def _codes(sweep: Sweep) -> list[str]:
    return [policy.policy for policy in sweep.points[0].comparison.policies]


def _contenders(sweep: Sweep) -> list[int]:
    """The places of the policies to draw: those that come closest, and no more than there are colours."""
    totals = np.array([[policy.total.mean for policy in result.policies] for _, result in sweep.points])
    excesses, near = totals - totals.min(axis=1, keepdims=True), within_scale(totals)
    closest = np.lexsort((excesses.min(axis=0), -(excesses == 0).sum(axis=0)))
    return sorted(closest[near[closest]][: len(COLOURS)].tolist())


def _winner(point: SweepPoint) -> int:
    return [policy is point.comparison.cheapest for policy in point.comparison.policies].index(True)


def _name_ticks(axis: Axis, values: Sequence[object]) -> None:
    places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    axis.set_ticks(places, [shown(values[place]) for place in places])


def _line_style(number: int) -> _LineStyle:
    return {"color": COLOURS[number], "marker": MARKERS[number], "markersize": 4.5, "linewidth": 1.5}


def _draw_curves(axes: Axes, points: Sequence[SweepPoint], key: str, places: Sequence[int], figure: str) -> None:
    """`figure` is the estimate to draw: total or excess."""
    values = [point.values[key] for point in points]
    numeric = not isinstance(values[0], str | bool)
    x = values if numeric else range(len(values))
    for number, place in enumerate(places):
        mean, _, low, high = np.array([getattr(point.comparison.policies[place], figure) for point in points]).T
        axes.plot(x, mean, markevery=math.ceil(len(values) / _MOST_MARKERS), **_line_style(number))
        axes.fill_between(x, low, high, color=COLOURS[number], alpha=0.2, linewidth=0)
    if numeric:
        number_ticks(axes.xaxis, whole=all(isinstance(value, int) for value in values))
    else:
        _name_ticks(axes.xaxis, values)
    number_ticks(axes.yaxis)
    axes.grid()


def _mark_crossings(axes: Axes, sweep: Sweep, key: str, fixed: dict[str, object], captioned: bool) -> None:
    changes = [c for c in sweep.crossovers if c.key == key and c.fixed == fixed and c.at is not None]
    captioned = captioned and len(changes) <= _MOST_NAMED_CROSSINGS
    if captioned:  # room for the names above the curves
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.08 * len(changes) * (high - low))
    for number, change in enumerate(changes):
        at = change.at or 0.0
        axes.axvline(at, color=GREY, linestyle="--" if change.decided else ":", linewidth=1)
        if captioned:
            side = -1 if at > np.mean(axes.get_xlim()) else 1
            axes.annotate(
                f"{label(change.after, 30)} leads from about {amount(at)}",
                (at, 1),
                (5 * side, -11 - 14 * number),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                fontsize=9,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85},
            )


def _draw_one_key(figure: Figure, sweep: Sweep, places: Sequence[int]) -> None:
    """Curves that lie close hide who leads, so the paired differences get a panel too."""
    (key,) = sweep._study.vary
    panels = {"total": _money(sweep, "Mean total cost"), "excess": _money(sweep, "Above the cheapest")}
    count = min(len(places), 2)
    column = figure.subplots(count, sharex=True, squeeze=False, height_ratios=(3, 2)[:count])[:, 0]
    for axes, (estimate, meaning) in zip(column, panels.items(), strict=False):
        _draw_curves(axes, sweep.points, key, places, estimate)
        _mark_crossings(axes, sweep, key, {}, captioned=estimate == "total")
        axes.set_ylabel(meaning)
    column[-1].set_xlabel(_axis_name(sweep, key))


def _draw_two_keys(figure: Figure, sweep: Sweep, places: Sequence[int]) -> None:
    (key, _), (other, values) = sweep._study.vary.items()
    picks = np.unique(np.linspace(0, len(values) - 1, min(len(values), _MOST_PANELS)).round().astype(int))
    columns = 2 if len(picks) == 4 else min(len(picks), 3)
    rows = math.ceil(len(picks) / columns)
    for number, pick in enumerate(picks):
        axes = figure.add_subplot(rows, columns, number + 1, sharey=figure.axes[0] if number else None)
        fixed = {other: values[pick]}
        _draw_curves(axes, [p for p in sweep.points if p.values[other] == values[pick]], key, places, "total")
        _mark_crossings(axes, sweep, key, fixed, captioned=False)
        axes.xaxis.get_major_locator().set_params(nbins=4)  # pyright: ignore[reportCallIssue] (both kinds take it)
        axes.set_title(label(point_name(fixed), 38), fontsize=9)
        axes.set_xlabel(_axis_name(sweep, key), fontsize=8.5)
        axes.set_ylabel("" if number % columns else _money(sweep, "Mean total cost"))
        axes.tick_params(labelleft=number % columns == 0)


def curves_chart(sweep: Sweep) -> Figure:
    places, codes = _contenders(sweep), _codes(sweep)
    cut = f": the {len(places)} best of {len(codes)} policies" if len(places) < len(codes) else ""
    _, *other = sweep._study.vary.values()
    height = 3.8 if other and len(other[0]) <= 3 else 6.0
    figure = new_figure(f"Mean total cost with 95% bands{cut}", height)
    (_draw_two_keys if other else _draw_one_key)(figure, sweep, places)
    handles = [Line2D([], [], **_line_style(number)) for number in range(len(places))]
    names = [capitalised(named(codes[place])) for place in places]
    if any(change.at is not None and change.key == next(iter(sweep._study.vary)) for change in sweep.crossovers):
        handles, names = [*handles, Line2D([], [], color=GREY, linestyle="--", linewidth=1)], [*names, "lead changes"]
    legend_below(figure, handles, names)
    return figure


def winners_chart(sweep: Sweep) -> Figure:
    """Each cell has the colour and the marker of its winner's curve."""
    (across, xs), (up, ys) = sweep._study.vary.items()
    numbers = {place: number for number, place in enumerate(_contenders(sweep))}
    figure = new_figure("The cheapest policy at each point", 1.8 + min(0.5 * len(ys), 5))
    axes = figure.subplots()
    winners = np.array([numbers.get(_winner(point), -1) for point in sweep.points]).reshape(len(ys), len(xs))
    decided = np.array([point.comparison.decided for point in sweep.points]).reshape(winners.shape)
    tints = 0.7 + 0.3 * np.array([*map(to_rgb, COLOURS), (1, 1, 1)])
    edges = np.arange(len(xs) + 1) - 0.5, np.arange(len(ys) + 1) - 0.5
    axes.pcolormesh(*edges, tints[winners], edgecolors="white", linewidth=min(20 / max(winners.shape), 1.5))
    roomy, handles, names = len(xs) <= 10 and len(ys) <= 10, [], []
    for place, number in numbers.items():
        look = _line_style(number)
        look.update(linewidth=0, markersize=min(150 / max(winners.shape), 7))
        for sure, fill in ((decided, COLOURS[number]), (~decided, "white")):
            y, x = np.nonzero((winners == number) & sure)
            axes.plot(x, y + 0.17 * roomy, markerfacecolor=fill, **look)
        if (winners == number).any():
            handles.append((Patch(color=tints[number]), Line2D([], [], **look)))
            names.append(capitalised(named(_codes(sweep)[place])))
    if roomy:
        for (y, x), point in zip(np.ndindex(winners.shape), sweep.points, strict=True):
            axes.text(x, y - 0.2, supported(point.comparison.cheapest.total), ha="center", va="center", fontsize=8.5)
    if not decided.all():
        handles.append(Line2D([], [], color=INK, marker="o", markerfacecolor="white", linestyle=""))
        names.append("hollow: within chance")
    _name_ticks(axes.xaxis, xs)
    _name_ticks(axes.yaxis, ys)
    axes.set(
        xlabel=_axis_name(sweep, across),
        ylabel=_axis_name(sweep, up).replace(" (", "\n("),
    )
    axes.spines[:].set_visible(False)
    legend_below(figure, handles, names)
    return figure
