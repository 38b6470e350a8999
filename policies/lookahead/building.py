"""Turns the first estimates and a few parameters into the table that `lookahead` decides from."""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, gammainc

from ...sim.compiler.jit import compiled
from ...sim.compiler.records import Grid, Rows, grid_of, rows_of
from ..pricing.criticality import is_series
from ..pricing.estimates import UNSHARED, UNSHARED_ON_CALENDAR, Estimates
from ..pricing.lives import levelled_hazard, paces
from .cost_curves import CERTAIN, LARGEST_HAZARD, SLACK, cell_at, solve_cost_to_go
from .jobs import CELLS_PER_INTERVAL
from .rounds import MOST_CANDIDATES
from .shelves import FEW_COMPONENTS, MOST_LEVELS, new_shelves, set_forecast_periods
from .tables import (
    Candidate,
    ComingRepair,
    ComponentModel,
    CostCurve,
    CostToGo,
    CurvePoint,
    Job,
    MachineRole,
    Queued,
    ShutdownWindow,
    Table,
    Visit,
)

_FEWEST_CELLS = 48
_MOST_ENTRIES = 1_000_000  # in a grid of the table
_MOST_STEPS = 50_000_000  # of dynamic programming, in building it
_TIE = 1e-10  # of the cost of the dearest job
_REACH = 2.5  # intervals over which a component's next PM is priced


class Parameters(NamedTuple):
    """What the estimates cannot know. Self-tuning sets them."""

    calendar: int = 0  # if above 0, future rounds are expected at the ends of this many equal periods
    failure: float = 0.95  # a factor on the full cost of a failure
    joining: float = 1.0  # on the set-up that a PM saves by going with a repair or an outage
    shortage: float = 1.0  # on the cost of a failure that finds no spare
    pool: float = 1.0  # on the repairable spares that it buys


class Discretisation:
    """What all tables for one plant have in common: its kinds of component, and how finely time is cut."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates, components = estimates, estimates.components
        self.shutdown_sets = list(dict.fromkeys(map(tuple, estimates.machine_shutdowns)))
        rows = [self.shutdown_sets.index(tuple(own)) for own in estimates.machine_shutdowns]
        self.shutdown_row = np.array(rows)[estimates.machine_of]
        figures = [components[name] for name in ("shape", "wear_factor", "pm_duration", "is_standing")]
        figures += [estimates.renews, estimates.caught, estimates.interval, self.shutdown_row]
        figures += [np.minimum(estimates.steady_age, 1e300)]
        prices = [estimates.failure_cost, estimates.pm_cost, estimates.least_setup, estimates.lone_setup]
        figures += [estimates.scale, *prices, estimates.shutdown_saving]
        _, self.examples, kind_of = np.unique(np.array(figures), axis=1, return_index=True, return_inverse=True)
        self.kind_of = kind_of.ravel()
        self.horizon = estimates.scenario.system.horizon
        self.is_planned = (components["shape"] > 1) & ~components["is_standing"]
        self.shortest_interval = float(estimates.interval[self.is_planned].min(initial=self.horizon))
        steepness = min(max(components["shape"].max() / 4, 1), 3)  # a steep life needs finer timing
        wanted = CELLS_PER_INTERVAL * steepness * self.horizon / self.shortest_interval
        reach = np.minimum(_REACH * estimates.interval[self.examples] / self.horizon, 1)  # as a share of the cells
        # The work of building grows with the square of the cells, and the memory with the cells.
        steps, entries = reach.sum(), max(len(reach), len(components) * reach.max())
        wanted = round(wanted, 6)
        self.cells = math.ceil(max(min(wanted, math.sqrt(_MOST_STEPS / steps), _MOST_ENTRIES / entries), _FEWEST_CELLS))
        affordable_rows = min(_MOST_STEPS / (self.cells**2 * steps), _MOST_ENTRIES / (self.cells * len(reach)))
        self.most_rows = max(int(affordable_rows), 1)  # cycles of each kind whose wear is told apart
        self.shelves = new_shelves(estimates)


def _mean_lives(shape: np.ndarray, scale: np.ndarray, steady_age: np.ndarray) -> np.ndarray:
    """The mean of a Weibull life up to its steady age, and of an exponential one from there on."""
    power, steady_age = np.minimum(1 / shape, 100), np.minimum(steady_age, 1e12 * scale)
    hazard = np.maximum(levelled_hazard(steady_age, shape, scale, steady_age), 1e-100)
    return scale * gamma(1 + power) * gammainc(power, hazard) + np.exp(-hazard) * steady_age / (shape * hazard)


def _add_kinds(table: Table, grid: Discretisation, parameters: Parameters) -> None:
    estimates, examples = grid.estimates, grid.examples
    components, table.kinds = estimates.components[examples], Rows(ComponentModel, len(examples))
    kinds = table.kinds.array
    kinds["shape"], kinds["wear_factor"] = components["shape"], components["wear_factor"]
    kinds["repair_renews"], kinds["failures_per_life"] = (
        estimates.renews[examples],
        estimates.failures_per_life[examples],
    )
    kinds["breakdowns_per_life"] = kinds["failures_per_life"] * (1 - estimates.caught[examples])
    kinds["is_planned"] = grid.is_planned[examples]
    kinds["scale"] = estimates.scale[examples] / table.cell_hours
    kinds["steady_age"] = estimates.steady_age[examples] / table.cell_hours
    kinds["mean_life"] = _mean_lives(kinds["shape"], kinds["scale"], kinds["steady_age"])
    kinds["pm_duration"] = np.minimum(estimates.pm_hours[examples] / table.cell_hours, CELLS_PER_INTERVAL / 4)
    kinds["interval"] = np.maximum(np.round(estimates.interval[examples] / table.cell_hours + SLACK), 1)
    kinds["reach"] = np.minimum(np.ceil(_REACH * kinds["interval"]) + 4, table.cells)
    kinds["failure_cost"] = parameters.failure * estimates.failure_cost[examples] * kinds["failures_per_life"]
    kinds["pm_cost"] = estimates.pm_cost[examples]
    least, lone = estimates.least_setup[examples], estimates.lone_setup[examples]
    kinds["shared_setup"] = least + (UNSHARED_ON_CALENDAR if parameters.calendar else UNSHARED) * (lone - least)
    kinds["lone_setup"] = np.maximum(lone, kinds["shared_setup"])
    kinds["shutdown_saving"] = np.minimum(estimates.shutdown_saving[examples], kinds["shared_setup"])
    kinds["shutdown_row"] = grid.shutdown_row[examples]
    cycles = np.where(kinds["wear_factor"] == 1, 1, 3 + 1.5 * table.cells // kinds["interval"])
    kinds["rows"] = np.where(kinds["is_planned"], np.minimum(cycles, grid.most_rows), 1)
    kinds["first_row"] = np.cumsum(kinds["rows"]) - kinds["rows"]

    ages = np.arange(min(2 * table.cells, _MOST_ENTRIES // len(kinds)) + 1)
    hazards = levelled_hazard(ages, *(kinds[name][:, None] for name in ("shape", "scale", "steady_age")))
    table.hazards = grid_of(float, np.minimum(hazards, LARGEST_HAZARD + CERTAIN * ages))
    table.cost_to_go = Grid(CostToGo, int(kinds["rows"].sum()), table.cells + 1)
    table.cost_to_go.array["next_pm"] = table.cells
    for kind in kinds[components["is_standing"] & (estimates.pm_rate[examples] > 0)]:
        next_pms = np.arange(table.cells + 1) + kind["interval"]
        table.cost_to_go.array["next_pm"][kind["first_row"]] = np.minimum(next_pms, table.cells)


def _add_shutdowns(table: Table, grid: Discretisation) -> None:
    table.shutdowns = Grid(ShutdownWindow, len(grid.shutdown_sets), table.cells + 1)
    table.shutdowns.array[:] = (-math.inf,) * 3
    for windows, shutdowns in zip(table.shutdowns.array, grid.shutdown_sets, strict=True):
        for starts, ends in shutdowns:
            last_start = (starts + ends) / 2
            windows[cell_at(table, starts) : min(cell_at(table, last_start) + 1, table.cells)] = (
                starts,
                last_start,
                ends,
            )


def _add_machines_and_components(table: Table, grid: Discretisation) -> None:
    estimates, register = grid.estimates, grid.estimates.register
    table.roles = Rows(MachineRole, len(register.machines))
    roles = table.roles.array
    alone, buffers = estimates.criticality.alone, estimates.criticality.buffers
    roles["loss_alone"], roles["stops_plant"] = table.hourly_prices.array @ alone, alone[0] == 1
    roles["loss_without_cover"] = table.hourly_prices.array @ np.isfinite(buffers)
    # Of several groups' buffers, each counts by the price of that group's output. None hides a stop from a demand.
    buffered = estimates.downtime_prices @ np.where(np.isfinite(buffers), buffers, 0.0)
    roles["buffer"] = buffered / np.maximum(roles["loss_without_cover"], 1e-300)
    roles["line"] = estimates.machine_line
    roles["is_in_series"] = [is_series(register.groups[machine.group]) for machine in register.machines]
    count = len(register.components)
    table.curves, table.jobs = Rows(CostCurve, count), Rows(Job, count)
    table.curves.array["kind"] = grid.kind_of
    table.points = Grid(CurvePoint, count, int(table.kinds.array["reach"].max()))
    prices = ("outage_cost", "visit_share", "order_share", "idle_cost", "shutdown_saving")
    for name in (*prices, "interval", "pace", "visit_size", "line_visit_size"):
        table.jobs.array[name] = getattr(estimates, name)
    has_date = np.array([component.pm_first < math.inf for component in register.components])
    can_be_due = has_date | (estimates.todays_interval < math.inf)
    table.jobs.array["has_standing_pm"] = estimates.components["is_standing"] & can_be_due
    table.jobs.array["keeps_pace"] = estimates.pace == paces(register, on_duty=True)
    table.components, table.by_due, table.schedule = (rows_of(int, np.flatnonzero(grid.is_planned)) for _ in range(3))
    table.due_keys, table.schedule_keys = Rows(float, count), Rows(float, count)
    table.candidates = Rows(Candidate, MOST_CANDIDATES + int(np.bincount(estimates.machine_of).max()))
    table.coming_repairs = Rows(ComingRepair, len(register.crews))
    table.queue = Rows(Queued, len(roles) + 1)
    table.repaired, table.visits, table.drafts = Rows(int, len(roles)), Rows(Visit, 3), Rows(int, count)


def build_table(grid: Discretisation, parameters: Parameters) -> Table:
    estimates, contract, table = grid.estimates, grid.estimates.scenario.contract, Table()
    beat = math.ceil(grid.cells / parameters.calendar) if parameters.calendar else 1
    table.cells = beat * parameters.calendar or grid.cells
    table.cell_hours = grid.horizon / table.cells
    table.horizon, table.tie = grid.horizon, _TIE * float((estimates.failure_cost + estimates.pm_cost).max())
    table.off_calendar = rows_of(float, np.arange(table.cells + 1) % beat > 0)
    table.hourly_prices = rows_of(float, estimates.downtime_prices + estimates.demand_prices)
    table.stoppage_rate, table.shock_rate = estimates.stoppage_rate, estimates.shock_rate
    table.period_starts = rows_of(float, (0.0, *estimates.register.period_ends[:-1]))
    if contract and contract.availability is not None:
        table.penalty, table.allowed_down_share = contract.penalty, 1 - contract.availability
    table.joining, table.notice = parameters.joining, math.inf
    if len(estimates.components) > FEW_COMPONENTS:
        table.changes_allowed = len(estimates.components) // 8
        planned_parts = estimates.part_of[estimates.pm_rate > 0]
        table.notice = float(estimates.parts["lead_time"][planned_parts].max(initial=0.0)) + table.cell_hours
    _add_kinds(table, grid, parameters)
    _add_shutdowns(table, grid)
    _add_machines_and_components(table, grid)

    table.shelves = copy.deepcopy(grid.shelves)
    table.shelves.array["shortage_cost"] *= parameters.shortage
    table.shelves.array["shortage_cost_in_outage"] *= parameters.shortage
    owned = np.array([*(part.initial_stock for part in estimates.register.parts), 0])
    bought = np.maximum(table.shelves.array["pool"] - owned, 0)
    table.shelves.array["pool"] += np.floor(bought * parameters.pool + 0.5 - SLACK).astype(int) - bought
    set_forecast_periods(table, estimates)
    table.cost_before_order, table.cost_after_order = Rows(float, MOST_LEVELS), Rows(float, MOST_LEVELS)

    solve = compiled(solve_cost_to_go)
    for example in grid.examples[grid.is_planned[grid.examples]].tolist():
        solve(table, example)
    return table
