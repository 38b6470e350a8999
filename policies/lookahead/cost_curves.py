"""Each component on its own: what its next PM costs at each coming time, to the end of the contract.

The cost of a new component's future comes from dynamic programming, backward from the horizon. A component is *due*
when its next PM is cheapest, and what any other time costs more is its *regret*.
"""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.world.lifetime import cumulative_hazard
from ...sim.world.planning import age_at, is_shut_down, return_time, returns_renewed
from ...sim.world.plant import RUNNING, Plant
from .tables import ComponentModel, CostCurve, Table

# A cumulative hazard stops here and then grows by CERTAIN a cell, so that differences survive rounding.
LARGEST_HAZARD = 1e6
CERTAIN = 2.0
SLACK = 1e-6  # hours, or cells, that only rounding can account for


@jitable
def cell_at(table: Table, time: float) -> int:
    return int(min(time / table.cell_hours + SLACK, float(table.cells)))


@jitable
def exceeds(table: Table, money: float, other: float) -> bool:
    """By more than a tie. These sums are differences of far larger ones, so the tolerance is not relative to them."""
    return money > other + table.tie


@jitable
def hazard_at(table: Table, kind_index: int, age: int) -> float:
    """The cumulative hazard of a first cycle, at an age in cells."""
    if age < table.hazards.width:
        return table.hazards[kind_index, age]
    kind = table.kinds[kind_index]
    rising = min(float(age), kind.steady_age)
    hazard = cumulative_hazard(rising, kind.shape, kind.scale, 1.0) * (
        1 + kind.shape * (age - rising) / kind.steady_age
    )
    return min(hazard, LARGEST_HAZARD + CERTAIN * age)


@jitable
def failure_chance(hazard: float) -> float:
    """Close to 1 − exp(−hazard), and several times faster."""
    return min(hazard / (1 + hazard / 2), 1 - SLACK)


@jitable
def row_of(kind: ComponentModel, cycle: int) -> int:
    return kind.first_row + min(cycle, kind.rows) - 1


@jitable
def price_curve(table: Table, index: int) -> float:
    """Fill in a component's points from its curve's cycle, birth and start. Return the cost of its future."""
    curve = table.curves[index]
    kind = table.kinds[curve.kind]
    next_row = row_of(kind, curve.cycle + 1)
    wear = kind.wear_factor ** float(min(curve.cycle, kind.rows) - 1)
    age = curve.start - curve.birth
    curve.length, curve.best = min(kind.reach, table.cells - curve.start), table.cells
    hazard = hazard_at(table, curve.kind, age)
    spent, survival, least = 0.0, 1.0, math.inf
    for step in range(curve.length):
        cell, point = curve.start + step, table.points[index, step]
        future = table.cost_to_go[next_row, cell].cost
        point.cost, point.survival = spent + survival * (kind.pm_cost + kind.shared_setup + future), survival
        dearer = table.off_calendar[cell] * (kind.lone_setup - kind.shared_setup)
        if kind.shutdown_saving > 0 and table.shutdowns[kind.shutdown_row, cell].last_start >= curve.priced_at:
            dearer = -kind.shutdown_saving
        cost = point.cost + survival * dearer
        if exceeds(table, least, cost) and age + step > 0:
            least, curve.best = cost, cell
        earlier, hazard = hazard, hazard_at(table, curve.kind, age + step + 1)
        if kind.repair_renews:
            chance = survival * failure_chance(wear * (hazard - earlier))
            spent += chance * (kind.failure_cost + (future + table.cost_to_go[next_row, cell + 1].cost) / 2)
            survival = max(survival - chance, 1e-100)
        else:
            spent += kind.failure_cost * wear * (hazard - earlier)
    end = curve.start + curve.length
    if not kind.repair_renews:
        spent += kind.failure_cost * wear * (hazard_at(table, curve.kind, table.cells - curve.birth) - hazard)
    elif end < table.cells:  # the few that last beyond its reach are taken to fail there
        spent += survival * (kind.failure_cost + table.cost_to_go[next_row, end].cost)
    curve.cost_without_pm = curve.least_cost = spent
    if exceeds(table, spent, least):
        curve.least_cost = table.points[index, curve.best - curve.start].cost
    else:
        curve.best = table.cells
    return min(least, spent)


@jitable
def solve_cost_to_go(table: Table, index: int) -> None:
    """Fill in the cost to go of a component's kind, with its curve as room to work in."""
    curve = table.curves[index]
    kind = table.kinds[curve.kind]
    for cycle in range(kind.rows, 0, -1):
        row, cost_from_next_cell = row_of(kind, cycle), 0.0
        table.cost_to_go[row, table.cells].next_pm = table.cells
        for cell in range(table.cells - 1, -1, -1):
            future = table.cost_to_go[row, cell]
            future.cost = table.cost_to_go[row, cell + 1].cost  # a first guess, for a failure within this very cell
            curve.cycle, curve.birth, curve.start, curve.priced_at = cycle, cell, cell, cell * table.cell_hours
            cost = price_curve(table, index)
            # The cycle begins only when the PM ends.
            future.cost = max(cost + (cost_from_next_cell - cost) * kind.pm_duration, 0.0)
            future.next_pm, cost_from_next_cell = curve.best, cost


@jitable
def _step_at(table: Table, curve: CostCurve, time: float) -> float:
    """Which point stands for a time. One that ages faster than its mean pace gets through them sooner."""
    hours_on = min(time, table.horizon) - curve.priced_at  # finite, since the speed may be 0
    cells_on = (curve.priced_at + hours_on * curve.speed) / table.cell_hours
    return max(cells_on - curve.start, 0.0)


@jitable
def age_in_cells(table: Table, curve: CostCurve, time: float) -> int:
    return curve.start - curve.birth + int(_step_at(table, curve, time) + SLACK)


@jitable
def _survival_now(plant: Plant, table: Table, index: int) -> float:
    curve = table.curves[index]
    return table.points[index, max(min(int(_step_at(table, curve, plant.now)), curve.length - 1), 0)].survival


@jitable
def regret_at(table: Table, index: int, time: float) -> float:
    """How much more a component's future costs if its next PM is at `time` than at the best time."""
    curve = table.curves[index]
    position = _step_at(table, curve, time)
    if position >= curve.length - 1:
        return (curve.cost_without_pm - curve.least_cost) * curve.weight + table.kinds[curve.kind].pm_cost
    step = int(position)
    before, after = table.points[index, step].cost, table.points[index, step + 1].cost
    return (before + (position - step) * (after - before) - curve.least_cost) * curve.weight


@jitable
def benefit_of_pm(table: Table, index: int) -> float:
    """What a PM with no regret saves against no more PM, before its set-up."""
    curve = table.curves[index]
    return (curve.cost_without_pm - curve.least_cost) * curve.weight + table.kinds[curve.kind].shared_setup


@jitable
def stale_at(table: Table, curve: CostCurve) -> float:
    """When half of its points will have passed, unless they reach the horizon; or when it has missed its shutdown."""
    if curve.start + curve.length >= table.cells or curve.speed == 0:
        return curve.shutdown_ends_at
    cells_left = curve.start + curve.length / 2 - curve.priced_at / table.cell_hours
    return min(curve.priced_at + table.cell_hours * max(cells_left, 1.0) / curve.speed, curve.shutdown_ends_at)


@jitable
def saving_in_shutdown(table: Table, index: int, time: float) -> float:
    """What a PM that is planned for `time` saves, if a shutdown is on then."""
    saving = table.jobs[index].shutdown_saving
    if saving == 0:
        return 0.0
    window = table.shutdowns[table.kinds[table.curves[index].kind].shutdown_row, cell_at(table, time)]
    return saving if window.starts_at <= time <= window.last_start else 0.0


@jitable
def _set_due(table: Table, index: int) -> None:
    """The time of its best point, which a shutdown fixes, and which else depends on how fast it ages."""
    curve, job = table.curves[index], table.jobs[index]
    kind, due = table.kinds[curve.kind], curve.best * table.cell_hours
    window, curve.shutdown_ends_at = table.shutdowns[kind.shutdown_row, curve.best], math.inf
    is_in_shutdown = kind.shutdown_saving > 0 and window.ends_at > curve.priced_at
    if is_in_shutdown and (curve.speed > 0 or window.starts_at <= curve.priced_at):
        due, curve.shutdown_ends_at = max(due, window.starts_at), window.ends_at
    elif due > curve.priced_at and curve.speed != 1:
        due = curve.priced_at + (due - curve.priced_at) / max(curve.speed, 1e-100)
    job.due = due if curve.best < table.cells and due < table.horizon else math.inf


@jitable
def will_be_renewed(plant: Plant, index: int) -> bool:
    """By the work that it is in or waits for, or by the follow-up of a finding."""
    return returns_renewed(plant, index) or (plant.has_programme and plant.components[index].has_finding)


@jitable
def follow(plant: Plant, table: Table, index: int) -> bool:
    """Bring a component's curve up to date, and return whether that may move its next PM."""
    component, curve, job = plant.components[index], table.curves[index], table.jobs[index]
    machine, kind = plant.machines[component.machine], table.kinds[curve.kind]
    running_from, speed = plant.now, machine.pace / job.pace
    if machine.status != RUNNING:
        running_from, speed = return_time(plant, machine), 1.0
    elif job.keeps_pace or (plant.has_programme and is_shut_down(plant, machine)):
        speed = 1.0
    age, cycle = age_at(plant, component, plant.now) / (job.pace * table.cell_hours), component.cycle
    if will_be_renewed(plant, index):
        age, cycle = 0.0, cycle + 1
    is_new = cycle != curve.cycle or plant.now >= curve.shutdown_ends_at
    age_foreseen = curve.start - curve.birth + _step_at(table, curve, running_from)
    if not is_new and speed == curve.speed and abs(age - age_foreseen) < 1 and plant.now < stale_at(table, curve):
        curve.weight = 1 / max(_survival_now(plant, table, index), 1e-100)
        return False
    rounding = min(0.5, 4 / kind.shape)  # a life that is all but fixed must not be thought younger than it is
    start = cell_at(table, running_from)
    birth = min(int(np.floor(max(running_from / table.cell_hours - age, -1e15) + rounding + SLACK)), start)
    curve.priced_at, curve.speed = running_from, speed
    job.earliest = running_from + table.cell_hours if birth == start else -math.inf
    # After a short stop or a change of pace, the same points still hold.
    if not is_new and birth == curve.birth and 0 <= start - curve.start < curve.length // 4:
        curve.weight = 1 / max(_survival_now(plant, table, index), 1e-100)
    else:
        curve.cycle, curve.birth, curve.start, curve.weight = cycle, birth, start, 1.0
        curve.length, curve.best = min(kind.reach, table.cells - start), table.cells
        if kind.is_planned:
            price_curve(table, index)
    _set_due(table, index)
    if is_new:
        job.planned, job.is_placed = job.due, False
    return kind.is_planned
