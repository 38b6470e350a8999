"""The timeline of one run: what each machine does, with the plant's output and the stocks below."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...analysis.studies.plan.tracing import Plan, Trace
from ...sim.scenario.register import SPARES_NAME
from ...sim.scenario.scenario import register_of
from ...sim.scenario.working_hours import HOURS_PER_DAY
from ..wording.policy_names import named
from ..wording.readings import units_of
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    RED,
    label,
    legend_below,
    name_rows,
    new_figure,
    number_ticks,
    on_phone,
)

_MOST_MACHINES = 50
_MOST_PARTS = 4
_MOST_STOPS = 60  # of the average machine; more would merge into one bar
_THINNEST = 0.003  # of the time shown; a stop of hours in a contract of years would otherwise be invisible
_PANEL_HEIGHT = 0.75  # inches
_STATUS_AFTER = {
    "failure": "waiting",
    "repair_start": "repair",
    "pm_start": "pm",
    "repair_end": "running",
    "pm_end": "running",
    "task_start": "pm",
    "task_end": "running",
}
# The name, colour and share of a row's height. Heights differ so that colour is not the only cue.
_STOPS = {
    "pm": ("in planned work", BLUE, 0.55),
    "repair": ("in repair", RED, 0.85),
    "waiting": ("failed, waiting", INK, 0.3),
}

Spell: TypeAlias = tuple[str, float, float]  # a machine, from, to


class _Window(NamedTuple):
    """The hours shown. With the `midnight` of the start date, the axis is in dates."""

    first: float
    last: float
    midnight: datetime | None

    def x(self, hours: Sequence[float]) -> np.ndarray:
        return (
            np.asarray(hours) if self.midnight is None else date2num(self.midnight) + np.asarray(hours) / HOURS_PER_DAY
        )


def stops(trace: Trace) -> dict[str, list[Spell]]:
    """By status. PM that goes with a repair is part of that repair's spell."""
    scenario = trace._simulation.scenario
    machines = zip(register_of(scenario).machines, trace._opening.machines, strict=True)
    since: dict[str, tuple[str, float]] = {data.name: (own.status, trace._first_hour) for data, own in machines}
    spells: dict[str, list[Spell]] = defaultdict(list)
    for event in trace.events:
        if event.kind not in _STATUS_AFTER:
            continue
        status, began = since[event.machine]
        if event.kind == "pm_start" and status in ("pm", "repair"):
            continue
        if status != "waiting" or event.time > began:
            spells[status].append((event.machine, began, event.time))
        since[event.machine] = _STATUS_AFTER[event.kind], event.time
    for machine, (status, began) in since.items():
        spells[status].append((machine, began, scenario.system.horizon))
    return {status: spells[status] for status in _STOPS}


def _window(trace: Trace, spells: Mapping[str, Sequence[Spell]], machines: int) -> _Window:
    starts = sorted(began for status in ("pm", "repair") for _, began, _ in spells[status])
    first, last = trace._first_hour, trace._simulation.scenario.system.horizon
    if len(starts) > _MOST_STOPS * machines and starts[_MOST_STOPS * machines] > first:
        last = starts[_MOST_STOPS * machines]
    return _Window(first, last, units_of(trace).moment(0))


def _draw_machines(
    axes: Axes, spells: Mapping[str, Sequence[Spell]], window: _Window, names: Sequence[str], row_points: float
) -> None:
    rows, shortest = {name: row for row, name in enumerate(names)}, _THINNEST * (window.last - window.first)
    axes.hlines(list(rows.values()), *window.x([window.first, window.last]), color=PALE, linewidth=0.55 * row_points)
    for status, (_, colour, height) in _STOPS.items():
        # One line with gaps makes a far smaller picture than a rectangle for each spell.
        corners = [
            corner
            for name, began, ended in spells[status]
            if name in rows and began < window.last
            for time in (began, max(ended, began + shortest), np.nan)
            for corner in (time, rows[name])
        ]
        axes.plot(
            window.x(corners[::2]), corners[1::2], color=colour, linewidth=height * row_points, solid_capstyle="butt"
        )
    name_rows(axes, [label(name, 14 if on_phone() else 28) for name in names])
    axes.tick_params(axis="y", labelsize=min(9, 0.72 * row_points))


def _draw_level(axes: Axes, levels: Sequence[tuple[float, float]], window: _Window, title: str, colour: str) -> None:
    shown = [(time, level) for time, level in levels if time < window.last]
    times, values = zip(*shown, (window.last, shown[-1][1]), strict=True)
    axes.step(window.x(times), values, where="post", color=colour, linewidth=1)
    axes.set_title(title, fontsize=8.5, pad=2)
    axes.set_ylim(-0.08 * max(*values, 1), 1.15 * max(*values, 1))
    axes.grid(axis="y")
    number_ticks(axes.yaxis, 3, whole=True)


def _draw_output(axes: Axes, trace: Trace, window: _Window) -> None:
    # Only the last event of an instant counts, since the others pass in no time.
    output = {window.first: 100.0} | {event.time: 100 * event.output for event in trace.events}
    _draw_level(axes, list(output.items()), window, "Plant output (%)", GREY)
    lost = 100 - min(output.values()) or 100  # a fleet seldom loses more than a few per cent
    axes.set_ylim(100 - 1.1 * lost, 100 + 0.15 * lost)


def _draw_stock(axes: Axes, trace: Trace, window: _Window, part: str, levels: Sequence[tuple[float, int]]) -> Artist:
    _draw_level(axes, levels, window, f"{'Spares' if part == SPARES_NAME else label(part, 36)} on the shelf", GREEN)
    rushed = sorted({event.time for event in trace.events if event.kind == "emergency_order" and event.part == part})
    return axes.plot(window.x(rushed), [0] * len(rushed), "^", color=ORANGE, markersize=5)[0]


def _time_axis(axes: Axes, window: _Window) -> None:
    axes.set_xlim(*window.x([window.first, window.last]))
    if window.midnight is None:
        axes.set_xlabel("Time into the contract (h)")
        number_ticks(axes.xaxis, 8)
    else:
        locator = AutoDateLocator(minticks=2, maxticks=6 if on_phone() else 12)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def timeline_chart(trace: Trace) -> Figure:
    scenario, spells, stocks = trace._simulation.scenario, stops(trace), trace._stock_levels()
    fleet = [machine.name for machine in register_of(scenario).machines]
    names, window = fleet[:_MOST_MACHINES], _window(trace, spells, len(fleet))
    busiest = sorted(stocks, key=lambda part: -len(stocks[part]))[:_MOST_PARTS]
    cuts = [f"first {len(names)} of {len(fleet):,} machines"] * (len(names) < len(fleet))
    cuts += [f"{len(busiest)} of {len(stocks):,} parts"] * (len(busiest) < len(stocks))
    cuts += ["early part"] * (window.last < scenario.system.horizon)
    run = "The plan" if isinstance(trace, Plan) else f"Replication {trace._replication}"
    title = f"{run} of {named(trace.policy)}" + (f" ({', '.join(cuts)})" if cuts else "")

    row_height = min(0.3, max(4 / len(names), 0.135))
    heights = [row_height * (len(names) + 0.2), *[_PANEL_HEIGHT] * (1 + len(busiest))]
    figure = new_figure(title, sum(heights) + 0.25 * len(heights) + 1.1)
    machines, output, *shelves = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_machines(machines, spells, window, names, 72 * row_height)
    _draw_output(output, trace, window)
    legend: dict[str, Artist] = {"running": Patch(color=PALE)}
    legend |= {name: Patch(color=colour) for name, colour, _ in _STOPS.values()}
    for axes, part in zip(shelves, busiest, strict=True):
        legend["emergency order"] = _draw_stock(axes, trace, window, part, stocks[part])
    _time_axis(figure.axes[-1], window)
    legend_below(figure, list(legend.values()), list(legend))
    return figure
