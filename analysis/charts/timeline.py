"""The timeline of one replication: what each machine does, with the machines running and the stock below."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...sim.engines.simulation import Simulation
from ...sim.policy import Event
from ..studies.tracing import Trace
from .style import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, label, name_rows, new_figure, number_ticks

_MOST_MACHINES = 50
_MOST_STOPS = 60  # of the average machine; more would merge into one bar
_THINNEST = 0.003  # of the time shown; a stop of hours in a contract of years would otherwise be invisible
_STATUS_AFTER = {
    "failure": "waiting",
    "repair_start": "repair",
    "pm_start": "pm",
    "repair_end": "running",
    "pm_end": "running",
}
# The name, colour and share of a row's height. Heights differ so that colour is not the only cue.
_STOPS = {"pm": ("in PM", BLUE, 0.55), "repair": ("in repair", RED, 0.85), "waiting": ("failed, waiting", INK, 0.3)}


def stops(events: Sequence[Event], simulation: Simulation) -> dict[str, list[tuple[str, float, float]]]:
    """By status, each spell in it as (machine, from, to)."""
    start = simulation.start
    since = {machine.name: (machine.status, start.time) for machine in start.machines} if start else {}
    spells: dict[str, list[tuple[str, float, float]]] = defaultdict(list)
    for event in events:
        if event.kind in _STATUS_AFTER:
            status, began = since.get(event.machine, ("running", 0.0))
            if status != "waiting" or event.time > began:
                spells[status].append((event.machine, began, event.time))
            since[event.machine] = _STATUS_AFTER[event.kind], event.time
    for machine, (status, began) in since.items():
        spells[status].append((machine, began, simulation.scenario.system.horizon))
    return {status: spells[status] for status in _STOPS}


def _draw_machines(axes: Axes, trace: Trace, simulation: Simulation, names: Sequence[str], row_points: float) -> None:
    rows, (first, last) = {name: row for row, name in enumerate(names)}, axes.get_xlim()
    axes.hlines(list(rows.values()), first, last, color=PALE, linewidth=0.55 * row_points)
    for status, spells in stops(trace.events, simulation).items():
        _, colour, height = _STOPS[status]
        # One line with gaps makes a far smaller picture than a rectangle for each spell.
        corners = [
            corner
            for name, began, ended in spells
            if name in rows and began < last
            for time in (began, max(ended, began + _THINNEST * (last - first)), np.nan)
            for corner in (time, rows[name])
        ]
        axes.plot(corners[::2], corners[1::2], color=colour, linewidth=height * row_points, solid_capstyle="butt")
    name_rows(axes, names)
    axes.tick_params(axis="y", labelsize=min(9.5, 0.72 * row_points))


def _draw_count(axes: Axes, times: Sequence[float], counts: Sequence[int], meaning: str, colour: str) -> None:
    axes.step(times, counts, where="post", color=colour, linewidth=1)
    axes.set_ylabel(meaning)
    axes.margins(y=0.15)
    axes.grid(axis="y")
    number_ticks(axes.yaxis, 4, whole=True)


def timeline_chart(trace: Trace) -> Figure:
    simulation = trace._simulation
    scenario, start = simulation.scenario, simulation.start
    fleet = [machine.name for machine in scenario.fleet]
    names = fleet[:_MOST_MACHINES]
    starts = [event.time for event in trace.events if event.kind in ("failure", "pm_start")]
    first, last = start.time if start else 0.0, scenario.system.horizon
    cuts = [f"first {len(names)} of {len(fleet):,} machines"] * (len(names) < len(fleet))
    if len(starts) > _MOST_STOPS * len(fleet) and starts[_MOST_STOPS * len(fleet)] > first:
        last = starts[_MOST_STOPS * len(fleet)]
        cuts.append("early part")

    row_height = min(0.3, max(4 / len(names), 0.135))
    heights = (row_height * (len(names) + 0.2), 0.85, 0.85)
    title = f"Replication {trace._replication} of {label(trace.policy)}" + (f" ({', '.join(cuts)})" if cuts else "")
    figure = new_figure(title, sum(heights) + 1.55)
    machines, running, stock = figure.subplots(3, sharex=True, height_ratios=heights)
    stock.set(xlim=(first, last), xlabel="Time into the contract (h)")
    number_ticks(stock.xaxis, 8)
    _draw_machines(machines, trace, simulation, names, 72 * row_height)

    # Only the last event of an instant counts, since the others pass in no time.
    at_work = sum(machine.status in ("running", "standby") for machine in start.machines) if start else len(fleet)
    levels = {first: (at_work, start.stock if start else scenario.spares.initial_stock)}
    levels |= {event.time: (event.running, event.stock) for event in trace.events if event.time < last}
    ups, spares = zip(*levels.values(), levels[max(levels)], strict=True)
    _draw_count(running, [*levels, last], ups, "Machines\nrunning", GREY)
    required = running.axhline(scenario.system.required, color=RED, linestyle="--", linewidth=1)
    _draw_count(stock, [*levels, last], spares, "Spares\non hand", GREEN)
    stock.set_ylim(-0.08 * max(*spares, 1), 1.15 * max(*spares, 1))
    emergencies = sorted({event.time for event in trace.events if event.kind == "emergency_order"})
    mark = {"marker": "^", "linestyle": "", "color": ORANGE, "markersize": 5}
    stock.plot(emergencies, [0] * len(emergencies), **mark)

    legend = {"running": Patch(color=PALE), **{name: Patch(color=colour) for name, colour, _ in _STOPS.values()}}
    legend |= {f"{scenario.system.required} must run": required, "emergency order": Line2D([], [], **mark)}
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=len(legend), columnspacing=1.4)
    return figure
