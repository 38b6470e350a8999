"""Turns the first estimates and a few parameters into the table that `lookahead` decides from."""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from ...sim.compiler.jit import compiled
from ...sim.compiler.records import Grid, Rows, grid_of, rows_of
from .cost_curves import CERTAIN, LARGEST_HAZARD, SLACK, solve_cost_to_go
from .estimates import UNSHARED, UNSHARED_ON_CALENDAR, Estimates
from .importance import is_series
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


class Discretisation:
    """What all tables for one plant have in common: its kinds of component, and how finely time is cut."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates, components = estimates, estimates.components
        figures = [components[name] for name in ("shape", "wear_factor", "repair_renews", "pm_duration")]
        prices = [estimates.failure_cost, estimates.pm_cost, estimates.least_setup, estimates.lone_setup]
        figures += [estimates.scale, *prices]
        _, self.examples, kind_of = np.unique(np.array(figures), axis=1, return_index=True, return_inverse=True)
        self.kind_of = kind_of.ravel()
        self.horizon = estimates.scenario.system.horizon
        self.wears_out = components["shape"] > 1
        self.shortest_interval = float(estimates.interval[self.wears_out].min(initial=self.horizon))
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


def _add_kinds(table: Table, grid: Discretisation, parameters: Parameters) -> None:
    estimates, examples = grid.estimates, grid.examples
    components, table.kinds = estimates.components[examples], Rows(ComponentModel, len(examples))
    kinds = table.kinds.array
    for name in ("shape", "wear_factor", "repair_renews"):
        kinds[name] = components[name]
    kinds["wears_out"] = grid.wears_out[examples]
    kinds["scale"] = estimates.scale[examples] / table.cell_hours
    kinds["mean_life"] = kinds["scale"] * gamma(1 + np.minimum(1 / kinds["shape"], 100))
    kinds["pm_duration"] = np.minimum(estimates.pm_hours[examples] / table.cell_hours, CELLS_PER_INTERVAL / 4)
    kinds["interval"] = np.maximum(np.round(estimates.interval[examples] / table.cell_hours + SLACK), 1)
    kinds["reach"] = np.minimum(np.ceil(_REACH * kinds["interval"]) + 4, table.cells)
    kinds["failure_cost"] = parameters.failure * estimates.failure_cost[examples]
    kinds["pm_cost"] = estimates.pm_cost[examples]
    least, lone = estimates.least_setup[examples], estimates.lone_setup[examples]
    kinds["shared_setup"] = least + (UNSHARED_ON_CALENDAR if parameters.calendar else UNSHARED) * (lone - least)
    kinds["lone_setup"] = np.maximum(lone, kinds["shared_setup"])
    cycles = np.where(kinds["wear_factor"] == 1, 1, 3 + 1.5 * table.cells // kinds["interval"])
    kinds["rows"] = np.where(kinds["wears_out"], np.minimum(cycles, grid.most_rows), 1)
    kinds["first_row"] = np.cumsum(kinds["rows"]) - kinds["rows"]

    ages = np.arange(min(2 * table.cells, _MOST_ENTRIES // len(kinds)) + 1)
    with np.errstate(over="ignore"):
        hazards = (ages / kinds["scale"][:, None]) ** kinds["shape"][:, None]
    table.hazards = grid_of(float, np.minimum(hazards, LARGEST_HAZARD + CERTAIN * ages))
    table.cost_to_go = Grid(CostToGo, int(kinds["rows"].sum()), table.cells + 1)


def _add_machines_and_components(table: Table, grid: Discretisation) -> None:
    estimates, register = grid.estimates, grid.estimates.register
    table.roles = Rows(MachineRole, len(register.machines))
    roles = table.roles.array
    roles["pace"], roles["loss_alone"] = estimates.machine_pace, estimates.machine_loss
    roles["line"] = estimates.machine_line
    roles["is_in_series"] = [is_series(register.groups[machine.group]) for machine in register.machines]
    roles["visit_size"], roles["line_visit_size"] = estimates.machine_visit_size, estimates.machine_line_visit_size
    count = len(register.components)
    table.curves, table.jobs = Rows(CostCurve, count), Rows(Job, count)
    table.curves.array["kind"] = grid.kind_of
    table.points = Grid(CurvePoint, count, int(table.kinds.array["reach"].max()))
    for name in ("outage_cost", "visit_share", "order_share", "idle_cost", "interval"):
        table.jobs.array[name] = getattr(estimates, name)
    wearing = np.flatnonzero(grid.wears_out)
    table.wearing, table.by_due, table.schedule = (rows_of(int, wearing) for _ in range(3))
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
    table.hourly_price, table.stoppage_rate = estimates.hourly_price, estimates.stoppage_rate
    table.shock_rate, table.period_hours = estimates.shock_rate, grid.horizon
    if contract and contract.availability is not None:
        table.penalty, table.period_hours = contract.penalty, contract.period
        table.allowed_down_share = 1 - contract.availability
    table.joining, table.notice = parameters.joining, math.inf
    if len(estimates.components) > FEW_COMPONENTS:
        table.changes_allowed = len(estimates.components) // 8
        wearing_parts = estimates.part_of[estimates.pm_rate > 0]
        table.notice = float(estimates.parts["lead_time"][wearing_parts].max(initial=0.0)) + table.cell_hours
    _add_kinds(table, grid, parameters)
    _add_machines_and_components(table, grid)

    table.shelves = copy.deepcopy(grid.shelves)
    table.shelves.array["shortage_cost"] *= parameters.shortage
    table.shelves.array["shortage_cost_in_outage"] *= parameters.shortage
    set_forecast_periods(table, estimates)
    table.cost_before_order, table.cost_after_order = Rows(float, MOST_LEVELS), Rows(float, MOST_LEVELS)

    table.cost_to_go.array["next_pm"] = table.cells
    solve = compiled(solve_cost_to_go)
    for example in grid.examples[grid.wears_out[grid.examples]].tolist():
        solve(table, example)
    return table
