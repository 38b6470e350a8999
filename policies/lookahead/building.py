"""Turns the first estimates and a few dials into the table that `lookahead` decides from."""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy.special import gamma
from scipy.stats import poisson

from ...sim.compiler.jit import compiled
from ...sim.compiler.records import Grid, Rows, grid_of, rows_of
from .estimates import STRAYING, STRAYING_ON_CALENDAR, Estimates
from .importance import is_series
from .outlooks import CERTAIN, LARGEST_HAZARD, solve_futures
from .rounds import CELLS_PER_INTERVAL, MOST_COMPANIONS
from .tables import (
    ComingRepair,
    Companion,
    Future,
    Job,
    Kind,
    Option,
    Outlook,
    Period,
    Queued,
    Shelf,
    Station,
    Table,
    Visit,
)

_FEWEST_CELLS = 48
_MOST_ENTRIES = 1_000_000  # in a grid of the table
_MOST_STEPS = 50_000_000  # of dynamic programming, in building it
_REACH = 2.5  # intervals over which a component's next PM is priced
_PERIODS = 24  # that an order looks ahead
_MOST_LEVELS = 4_096  # of surplus
FEW_COMPONENTS = 32  # up to so many, the plan and a part's stock are reviewed at every failure


class Dials(NamedTuple):
    """What the estimates cannot know. Self-tuning sets them."""

    calendar: int = 0  # if above 0, future rounds are expected at the ends of this many equal periods
    failure: float = 0.95  # a factor on the full cost of a failure
    joining: float = 1.0  # on the set-up that a PM saves by going with a repair or an outage
    shortage: float = 1.0  # on the cost of a failure that finds no spare


class Layout:
    """What all tables for one plant have in common: its kinds of component, and how finely time is cut."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates, components = estimates, estimates.components
        figures = [components[name] for name in ("shape", "wear_factor", "repair_renews", "pm_duration")]
        figures += [
            estimates.scale,
            estimates.failure_cost,
            estimates.pm_cost,
            estimates.least_setup,
            estimates.lone_setup,
        ]
        _, self.examples, kind_of = np.unique(np.array(figures), axis=1, return_index=True, return_inverse=True)
        self.kind_of = kind_of.ravel()
        self.horizon = estimates.scenario.system.horizon
        self.wears_out = components["shape"] > 1
        self.shortest_interval = float(estimates.interval[self.wears_out].min(initial=self.horizon))
        steepness = min(max(components["shape"].max() / 4, 1), 3)  # a steep life needs finer timing
        wanted = CELLS_PER_INTERVAL * steepness * self.horizon / self.shortest_interval
        reach = np.minimum(_REACH * estimates.interval[self.examples] / self.horizon, 1)  # as a share of the cells
        affordable = min(
            math.sqrt(_MOST_STEPS / reach.sum()), _MOST_ENTRIES / max(len(reach), len(components) * reach.max())
        )
        self.cells = math.ceil(max(min(wanted, affordable), _FEWEST_CELLS))
        self.most_rows = max(
            int(min(_MOST_STEPS / (self.cells**2 * reach.sum()), _MOST_ENTRIES / (self.cells * len(reach)))), 1
        )
        self.shelves = _shelves(estimates, self)


def _pool(estimates: Estimates, index: int, hours: float) -> int:
    """How many of a repairable spare are worth owning for so long. The first shortage would buy one more anyway."""
    part = estimates.register.parts[index]
    users, away = list(part.components), estimates.part_demand[index] * (part.turnaround or 0.0)
    levels = np.arange(int(away + 6 * math.sqrt(away)) + 3)
    shortage_chance = -np.expm1(-estimates.part_failure_rate[index] * hours * poisson.sf(levels - 1, away))
    loss = np.full(len(levels), part.unit_cost + estimates.part_shortage_cost[index] + part.holding_cost * hours / 2)
    if estimates.pm_rate[users].any():  # with none, no PM is done until a failure has bought one
        loss[0] += np.max(estimates.failure_cost[users] - estimates.pm_cost[users])
    return int((shortage_chance * loss > part.unit_cost + part.order_cost + part.holding_cost * hours).sum())


def _shelves(estimates: Estimates, layout: Layout) -> Rows[Shelf]:
    parts = estimates.register.parts
    shelves = Rows(Shelf, len(parts) + 1)
    outages = np.array([*(part.outage_duration for part in parts), 0.0])
    shelves.array["shortage_cost"] = estimates.part_shortage_cost
    if outages.any():
        waits = estimates.parts["emergency_lead_time"] + outages / 2
        shelves.array["shortage_cost_in_outage"] = estimates.shortage_costs(waits)
    shelves.array["failure_rate"] = estimates.part_failure_rate
    shelves.array["shock_rate"] = estimates.by_part(estimates.component_shock_rate)
    for index, (shelf, part) in enumerate(zip(shelves, parts, strict=False)):
        users = list(part.components)
        if part.outage_duration:
            shelf.outage_start, shelf.outage_end = part.outage_start, part.outage_start + part.outage_duration
            # It is put off by half the outage, and its regret grows about as the square of that.
            lateness = np.minimum(part.outage_duration / 2 / estimates.interval[users], 1)
            shelf.deferral_cost = float(np.sum(estimates.failure_cost[users] * lateness**2)) / max(len(users), 1) / 2
        is_faster = part.emergency_lead_time <= part.lead_time
        shelf.rush_cost = part.emergency_cost if is_faster else 1e100
        shelf.exposed_share = 1 - part.emergency_lead_time / (2 * part.lead_time) if is_faster and part.lead_time else 1
        lot = estimates.part_demand[index] * (2 * estimates.part_lot_hours[index] + part.outage_duration)
        shelf.largest_lot = int(min(lot + min(len(users), lot), _MOST_LEVELS)) + 1
        if part.turnaround is not None and users:
            shelf.pool = _pool(estimates, index, layout.horizon)
            left = layout.horizon * np.arange(1, 9) / 8
            shelf.pool_until = layout.horizon - min(h for h in left if _pool(estimates, index, h) >= shelf.pool)
    return shelves


def _time_the_shelves(table: Table, layout: Layout) -> None:
    """An order looks a few lots ahead, and beyond its supplier's outage."""
    estimates = layout.estimates
    longest_forecast = 0
    for index, (shelf, part) in enumerate(zip(table.shelves, estimates.register.parts, strict=False)):
        span = max(3 * estimates.part_lot_hours[index], 2.5 * part.outage_duration, part.lead_time / 2)
        shelf.stride = max(math.ceil(min(span, layout.horizon) / (_PERIODS * table.cell_hours)), 1)
        shelf.periods = min(max(math.ceil(span / (shelf.stride * table.cell_hours)), 8), _PERIODS)
        shelf.patience = table.cell_hours if len(part.components) > FEW_COMPONENTS else 0.0
        lead_periods = int(min(part.lead_time, layout.horizon) / (shelf.stride * table.cell_hours))
        longest_forecast = max(longest_forecast, shelf.periods + lead_periods)
    table.forecast = Rows(Period, longest_forecast + 4)


def _add_kinds(table: Table, layout: Layout, dials: Dials) -> None:
    estimates, examples = layout.estimates, layout.examples
    components, table.kinds = estimates.components[examples], Rows(Kind, len(examples))
    kinds = table.kinds.array
    for name in ("shape", "wear_factor", "repair_renews"):
        kinds[name] = components[name]
    kinds["wears_out"] = layout.wears_out[examples]
    kinds["scale"] = estimates.scale[examples] / table.cell_hours
    kinds["mean_life"] = kinds["scale"] * gamma(1 + np.minimum(1 / kinds["shape"], 100))
    kinds["pm_duration"] = np.minimum(estimates.pm_hours[examples] / table.cell_hours, CELLS_PER_INTERVAL / 4)
    kinds["interval"] = np.maximum(np.round(estimates.interval[examples] / table.cell_hours), 1)
    kinds["reach"] = np.minimum(np.ceil(_REACH * kinds["interval"]) + 4, table.cells)
    kinds["failure_cost"] = dials.failure * estimates.failure_cost[examples]
    kinds["pm_cost"] = estimates.pm_cost[examples]
    least, lone = estimates.least_setup[examples], estimates.lone_setup[examples]
    kinds["shared_setup"] = least + (STRAYING_ON_CALENDAR if dials.calendar else STRAYING) * (lone - least)
    kinds["lone_setup"] = np.maximum(lone, kinds["shared_setup"])
    cycles = np.where(kinds["wear_factor"] == 1, 1, 3 + 1.5 * table.cells // kinds["interval"])
    kinds["rows"] = np.where(kinds["wears_out"], np.minimum(cycles, layout.most_rows), 1)
    kinds["first_row"] = np.cumsum(kinds["rows"]) - kinds["rows"]

    ages = np.arange(min(2 * table.cells, _MOST_ENTRIES // len(kinds)) + 1)
    with np.errstate(over="ignore"):
        hazards = (ages / kinds["scale"][:, None]) ** kinds["shape"][:, None]
    table.hazards = grid_of(float, np.minimum(hazards, LARGEST_HAZARD + CERTAIN * ages))
    table.futures = Grid(Future, int(kinds["rows"].sum()), table.cells + 1)


def _add_machines_and_components(table: Table, layout: Layout) -> None:
    estimates, register = layout.estimates, layout.estimates.register
    table.stations = Rows(Station, len(register.machines))
    stations = table.stations.array
    stations["pace"], stations["loss_alone"] = estimates.machine_pace, estimates.machine_loss
    stations["line"] = estimates.machine_line
    stations["is_in_series"] = [is_series(register.groups[machine.group]) for machine in register.machines]
    stations["company"], stations["line_company"] = estimates.machine_company, estimates.machine_line_company
    count = len(register.components)
    table.outlooks, table.jobs = Rows(Outlook, count), Rows(Job, count)
    table.outlooks.array["kind"] = layout.kind_of
    table.options = Grid(Option, count, int(table.kinds.array["reach"].max()))
    for name in ("outage_cost", "visit_share", "order_share", "idle_cost", "interval"):
        table.jobs.array[name] = getattr(estimates, name)
    wearing = np.flatnonzero(layout.wears_out)
    table.wearing, table.by_due, table.agenda = (rows_of(int, wearing) for _ in range(3))
    table.due_keys, table.agenda_keys = Rows(float, count), Rows(float, count)
    table.companions = Rows(Companion, MOST_COMPANIONS + int(np.bincount(estimates.machine_of).max()))
    table.coming_repairs = Rows(ComingRepair, len(register.crews))
    table.queue = Rows(Queued, len(stations) + 1)
    table.repaired, table.visits, table.drafts = Rows(int, len(stations)), Rows(Visit, 3), Rows(int, count)


def build_table(layout: Layout, dials: Dials) -> Table:
    estimates, contract, table = layout.estimates, layout.estimates.scenario.contract, Table()
    beat = math.ceil(layout.cells / dials.calendar) if dials.calendar else 1
    table.cells = beat * dials.calendar or layout.cells
    table.cell_hours = layout.horizon / table.cells
    table.off_calendar = rows_of(float, np.arange(table.cells + 1) % beat > 0)
    table.hourly_price, table.stoppage_rate = estimates.hourly_price, estimates.stoppage_rate
    table.shock_rate, table.period_hours = estimates.shock_rate, layout.horizon
    if contract and contract.availability is not None:
        table.penalty, table.period_hours = contract.penalty, contract.period
        table.allowed_down_share = 1 - contract.availability
    table.joining, table.notice = dials.joining, math.inf
    if len(estimates.components) > FEW_COMPONENTS:
        table.changes_borne = len(estimates.components) // 8
        table.notice = float(estimates.parts["lead_time"].max()) + table.cell_hours
    _add_kinds(table, layout, dials)
    _add_machines_and_components(table, layout)

    table.shelves = copy.deepcopy(layout.shelves)
    table.shelves.array["shortage_cost"] *= dials.shortage
    table.shelves.array["shortage_cost_in_outage"] *= dials.shortage
    _time_the_shelves(table, layout)
    table.cost_before_order, table.cost_after_order = Rows(float, _MOST_LEVELS), Rows(float, _MOST_LEVELS)

    table.futures.array["next_pm"] = table.cells
    solve = compiled(solve_futures)
    for example in layout.examples[layout.wears_out[layout.examples]].tolist():
        solve(table, example)
    return table
