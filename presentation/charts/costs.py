"""Charts of one comparison: totals, their breakdown, and their distribution."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.comparison.results import Comparison, PolicyResult
from ...analysis.statistics.intervals import Estimate
from ...analysis.statistics.tally import TALLIED
from ...sim.files.words import capitalised
from ...sim.world.ledger import COSTS
from ..wording.figures import Units, amount, duration, supported
from ..wording.metrics import COST_WORDS
from ..wording.readings import by_cost, hours_left
from . import style
from .style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    legend_below,
    name_rows,
    new_figure,
    number_ticks,
    on_phone,
    policy_label,
    row_height,
    row_label,
    within_scale,
    write_beside,
)

# Dark and light take turns, so that neighbours differ also without colour.
_PALETTE = ("#332288", style.SKY, BLUE, style.YELLOW, RED, ORANGE, style.GREEN, style.PINK, INK, "#bbbbbb", "#882255")
COST_COLOURS = dict(zip(COSTS, _PALETTE, strict=False))
_PALE_BLUE = "#a9cbe3"
_MOST_BINS = 70


def _whiskers(estimates: Sequence[Estimate]) -> np.ndarray:
    return np.maximum([[e.mean - e.low for e in estimates], [e.high - e.mean for e in estimates]], 0)


def _cost_axis(axes: Axes, comparison: Comparison, meaning: str, most_ticks: int = 6) -> None:
    axes.set_xlabel(Units.of(comparison.scenario).heading(meaning))
    axes.grid(axis="x")
    number_ticks(axes.xaxis, min(most_ticks, 2) if on_phone() else most_ticks)


def _rows_height(policies: Sequence[PolicyResult]) -> float:
    return len(policies) * row_height([policy_label(policy.resolved) for policy in policies])


def _drawn(policies: Sequence[PolicyResult]) -> Sequence[PolicyResult]:
    """The first of `policies`, which are in order of cost."""
    return policies[: within_scale(np.array([[policy.total.mean for policy in policies]])).sum()]


def _name_policies(axes: Axes, policies: Sequence[PolicyResult], drawn: int) -> None:
    """Those after the first `drawn` get their mean in words."""
    name_rows(axes, [policy_label(policy.resolved) for policy in policies])
    for row, policy in list(enumerate(policies))[drawn:]:
        text = f"{'off the scale, at a mean of ' * (not on_phone())}{supported(policy.total)} →"
        look = {"color": GREY, "fontsize": 9, "backgroundcolor": "white", "ha": "right", "va": "center"}
        axes.text(0.99, row, text, look, transform=axes.get_yaxis_transform())


def _draw_excess(axes: Axes, excesses: Sequence[Estimate], units: Units) -> None:
    axes.axvline(0, color=GREY, linewidth=0.8)
    means, rows = [excess.mean for excess in excesses], range(len(excesses))
    axes.errorbar(means, rows, xerr=_whiskers(excesses), fmt="o", color=INK, markersize=3.5, capsize=3, linewidth=1)
    for row, excess in enumerate(excesses):
        write_beside(axes, supported(excess) if row else "", excess.high, row)
    low, high = min(excess.low for excess in excesses), max(excess.high for excess in excesses) or 1
    axes.set_xlim(low - 0.05 * (high - low), high + 0.42 * (high - low))
    axes.set_xlabel(units.heading("The first saves"))
    axes.grid(axis="x")
    number_ticks(axes.xaxis, 3)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def totals_chart(comparison: Comparison, where: str) -> Figure:
    ranked = by_cost(comparison)
    policies = _drawn(ranked)
    figure = new_figure(
        f"Mean cost over {duration(hours_left(comparison))}, with 95% intervals{where}", 1.2 + _rows_height(ranked)
    )
    if len(policies) > 1 and not on_phone():
        axes, gaps = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        _draw_excess(gaps, [policy.excess for policy in policies], Units.of(comparison.scenario))
    else:
        axes = figure.subplots()
    totals, rows = [policy.total for policy in policies], range(len(policies))
    colours = [BLUE, *[_PALE_BLUE] * (len(policies) - 1)]
    whisker_style = {"ecolor": INK, "capsize": 3, "elinewidth": 1}
    axes.barh(rows, [t.mean for t in totals], 0.62, xerr=_whiskers(totals), color=colours, error_kw=whisker_style)
    for row, total in enumerate(totals):
        write_beside(axes, supported(total), total.high, row)
    if comparison.floor:
        floor = axes.axvline(comparison.floor, color=ORANGE, linestyle="--", linewidth=1.5)
        legend_below(figure, [floor], [f"lower bound for any policy: {amount(comparison.floor)}"])
        figure.set_figheight(figure.get_figheight() + 0.25)
    axes.set_xlim(0, (1.6 if on_phone() else 1.3) * max(total.high for total in totals) or 1)
    _name_policies(axes, ranked, len(policies))
    _cost_axis(axes, comparison, "Total cost", 4)
    return figure


def _stack(axes: Axes, rows: np.ndarray, costs: Sequence[Mapping[str, float]], height: float) -> None:
    left = np.zeros(len(rows))
    for cost, colour in COST_COLOURS.items():
        widths = np.array([own.get(cost, 0.0) for own in costs])
        axes.barh(rows, widths, height, left=left, color=colour, edgecolor="white", linewidth=0.5)
        left = left + widths


def cost_legend(costs: Iterable[Mapping[str, float]]) -> dict[str, Artist]:
    """Of the costs that arise."""
    met = {cost for own in costs for cost, value in own.items() if value}
    return {capitalised(COST_WORDS[cost]): Patch(color=colour) for cost, colour in COST_COLOURS.items() if cost in met}


def breakdown_chart(comparison: Comparison, where: str) -> Figure:
    """With published costs, each bar has the published one under it, as Figure 3 of the paper."""
    published = comparison._study.published
    listed = comparison.policies if published else by_cost(comparison)
    policies = listed if published else _drawn(listed)
    title = "Simulated costs beside the published ones" if published else f"What the mean cost is made of{where}"
    figure = new_figure(title, 1.45 + (0.56 * len(listed) if published else _rows_height(listed)))
    axes, rows = figure.subplots(), np.arange(len(policies), dtype=float)
    simulated = [{name: estimate.mean for name, estimate in policy.metrics.items()} for policy in policies]
    totals = [supported(policy.total) for policy in policies]
    layers = [(rows, simulated, totals, INK)]
    if published:
        theirs = [row.costs for row in published]
        layers = [
            (rows - 0.19, simulated, [f"{total} simulated" for total in totals], INK),
            (rows + 0.19, theirs, [f"{amount(costs['total'])} published" for costs in theirs], GREY),
        ]
    longest = 0.0
    for places, costs, captions, colour in layers:
        _stack(axes, places, costs, 0.36 if published else 0.62)
        for place, own, caption in zip(places, costs, captions, strict=True):
            end = sum(own.get(cost, 0.0) for cost in COSTS)
            write_beside(axes, caption, end, place, colour)
            longest = max(longest, end)
    _name_policies(axes, listed, len(policies))
    if published:
        both = [
            f"{row_label(own.policy)}\n{row_label(row.policy)}" for own, row in zip(policies, published, strict=True)
        ]
        axes.set_yticks(rows, both, linespacing=1.5)
    room = (0.28 if published else 0.14) * (3.5 if on_phone() else 1)  # for the captions
    axes.set_xlim(0, (1 + room) * longest or 1)
    _cost_axis(axes, comparison, "Mean cost")
    legend = cost_legend(costs for _, own, _, _ in layers for costs in own)
    legend_below(figure, list(legend.values()), list(legend))
    return figure


def distribution_chart(comparison: Comparison, where: str) -> Figure:
    """A histogram for each policy. The axis leaves out the rarest totals, which would squeeze all the rest."""
    ranked = by_cost(comparison)
    policies = _drawn(ranked)
    figure = new_figure(f"How the total cost varies{where}", 1.6 + _rows_height(ranked))
    axes = figure.subplots()
    samples = [policy._samples[TALLIED.index("total")] for policy in policies]
    low = min(float(np.quantile(own, 0.001)) for own in samples)
    high = max(*(float(np.quantile(own, 0.995)) for own in samples), *(p.tail_mean.mean for p in policies))
    margin = max(0.03 * (high - low), 1e-3 * high) or 1
    edges = np.linspace(low - margin, high + margin, min(_MOST_BINS, 10 + math.isqrt(len(samples[0]))))
    for row, (policy, own) in enumerate(zip(policies, samples, strict=True)):
        counts, base = np.histogram(own, edges)[0], row + 0.38
        axes.stairs(base - 0.8 * counts / max(counts.max(), 1), edges, baseline=base, fill=True, color=_PALE_BLUE)
        axes.hlines(base, edges[0], edges[-1], color=GREY, linewidth=0.5)
        axes.vlines(policy.total.mean, base, base - 0.8, color=INK)
        axes.vlines(policy.p95.mean, base, base - 0.8, color=RED, linestyles="--")
        axes.plot(policy.tail_mean.mean, base - 0.22, "D", color=RED, markersize=4.5)
    _name_policies(axes, ranked, len(policies))
    axes.set_xlim(edges[0], edges[-1])
    _cost_axis(axes, comparison, "Total cost")
    marks = {
        "share of replications": Patch(color=_PALE_BLUE),
        "mean": Line2D([], [], color=INK),
        "95th percentile": Line2D([], [], color=RED, linestyle="--"),
        "mean of the worst 5%": Line2D([], [], color=RED, marker="D", markersize=4.5, linestyle=""),
    }
    legend_below(figure, list(marks.values()), list(marks))
    return figure
