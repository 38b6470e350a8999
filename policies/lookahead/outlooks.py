"""Each component on its own: what its next PM costs at each coming time, to the end of the contract.

The cost of a new component's future comes from dynamic programming, backward from the horizon. A component is *due*
when its next PM is cheapest, and what any other time costs more is its *regret*.
"""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.world.lifetime import cumulative_hazard
from ...sim.world.planning import age_at, return_time, returns_renewed
from ...sim.world.plant import RUNNING, Plant
from .tables import Kind, Outlook, Table

# A cumulative hazard stops here and then grows by CERTAIN a cell, so that differences survive rounding.
LARGEST_HAZARD = 1e6
CERTAIN = 2.0
SLACK = 1e-6  # hours, or cells, that only rounding can account for


@jitable
def cell_at(table: Table, time: float) -> int:
    return int(min(time / table.cell_hours + SLACK, float(table.cells)))


@jitable
def hazard_at(table: Table, kind_index: int, age: int) -> float:
    """The cumulative hazard of a first cycle, at an age in cells."""
    if age < table.hazards.width:
        return table.hazards[kind_index, age]
    kind = table.kinds[kind_index]
    return min(cumulative_hazard(float(age), kind.shape, kind.scale, 1.0), LARGEST_HAZARD + CERTAIN * age)


@jitable
def failure_chance(hazard: float) -> float:
    """Close to 1 − exp(−hazard), and several times faster."""
    return min(hazard / (1 + hazard / 2), 1 - SLACK)


@jitable
def row_of(kind: Kind, cycle: int) -> int:
    return kind.first_row + min(cycle, kind.rows) - 1


@jitable
def price_options(table: Table, index: int) -> float:
    """Fill in a component's options from its outlook's cycle, birth and start. Return the cost of its future."""
    outlook = table.outlooks[index]
    kind = table.kinds[outlook.kind]
    next_row = row_of(kind, outlook.cycle + 1)
    wear = kind.wear_factor ** float(min(outlook.cycle, kind.rows) - 1)
    age = outlook.start - outlook.birth
    outlook.length, outlook.best = min(kind.reach, table.cells - outlook.start), table.cells
    hazard = hazard_at(table, outlook.kind, age)
    spent, survival, least = 0.0, 1.0, math.inf
    for step in range(outlook.length):
        cell, option = outlook.start + step, table.options[index, step]
        future = table.futures[next_row, cell].cost
        option.cost, option.survival = spent + survival * (kind.pm_cost + kind.shared_setup + future), survival
        cost = option.cost + survival * table.off_calendar[cell] * (kind.lone_setup - kind.shared_setup)
        if cost < least and age + step > 0:
            least, outlook.best = cost, cell
        earlier, hazard = hazard, hazard_at(table, outlook.kind, age + step + 1)
        if kind.repair_renews:
            chance = survival * failure_chance(wear * (hazard - earlier))
            spent += chance * (kind.failure_cost + (future + table.futures[next_row, cell + 1].cost) / 2)
            survival = max(survival - chance, 1e-100)
        else:
            spent += kind.failure_cost * wear * (hazard - earlier)
    end = outlook.start + outlook.length
    if not kind.repair_renews:
        spent += kind.failure_cost * wear * (hazard_at(table, outlook.kind, table.cells - outlook.birth) - hazard)
    elif end < table.cells:  # the few that last beyond its reach are taken to fail there
        spent += survival * (kind.failure_cost + table.futures[next_row, end].cost)
    outlook.cost_without_pm = outlook.least_cost = spent
    if least < spent:
        outlook.least_cost = table.options[index, outlook.best - outlook.start].cost
    else:
        outlook.best = table.cells
    return min(least, spent)


@jitable
def solve_futures(table: Table, index: int) -> None:
    """Fill in the futures of a component's kind, with its outlook as room to work in."""
    outlook = table.outlooks[index]
    kind = table.kinds[outlook.kind]
    for cycle in range(kind.rows, 0, -1):
        row, cost_from_next_cell = row_of(kind, cycle), 0.0
        table.futures[row, table.cells].next_pm = table.cells
        for cell in range(table.cells - 1, -1, -1):
            future = table.futures[row, cell]
            future.cost = table.futures[row, cell + 1].cost  # a first guess, for a failure within this very cell
            outlook.cycle, outlook.birth, outlook.start = cycle, cell, cell
            cost = price_options(table, index)
            # The cycle begins only when the PM ends.
            future.cost = max(cost + (cost_from_next_cell - cost) * kind.pm_duration, 0.0)
            future.next_pm, cost_from_next_cell = outlook.best, cost


@jitable
def _step_at(table: Table, outlook: Outlook, time: float) -> float:
    """Which option stands for a time. One that ages faster than its mean pace gets through them sooner."""
    cells_on = (outlook.priced_at + (time - outlook.priced_at) * outlook.speed) / table.cell_hours
    return max(cells_on - outlook.start, 0.0)


@jitable
def age_in_cells(table: Table, outlook: Outlook, time: float) -> int:
    return outlook.start - outlook.birth + int(_step_at(table, outlook, time) + SLACK)


@jitable
def _survival_now(plant: Plant, table: Table, index: int) -> float:
    outlook = table.outlooks[index]
    return table.options[index, max(min(int(_step_at(table, outlook, plant.now)), outlook.length - 1), 0)].survival


@jitable
def regret_at(table: Table, index: int, time: float) -> float:
    """How much more a component's future costs if its next PM is at `time` than at the best time."""
    outlook = table.outlooks[index]
    position = _step_at(table, outlook, time)
    if position >= outlook.length - 1:
        return (outlook.cost_without_pm - outlook.least_cost) * outlook.weight + table.kinds[outlook.kind].pm_cost
    step = int(position)
    before, after = table.options[index, step].cost, table.options[index, step + 1].cost
    return (before + (position - step) * (after - before) - outlook.least_cost) * outlook.weight


@jitable
def benefit_of_pm(table: Table, index: int) -> float:
    """What a PM with no regret saves against no more PM, before its set-up."""
    outlook = table.outlooks[index]
    return (outlook.cost_without_pm - outlook.least_cost) * outlook.weight + table.kinds[outlook.kind].shared_setup


@jitable
def stale_at(table: Table, outlook: Outlook) -> float:
    """When half of its options will have passed, unless they reach the horizon."""
    if outlook.start + outlook.length >= table.cells or outlook.speed == 0:
        return math.inf
    return outlook.priced_at + table.cell_hours * outlook.length / (2 * outlook.speed)


@jitable
def _due_time(plant: Plant, table: Table, outlook: Outlook) -> float:
    due = outlook.best * table.cell_hours
    if due > outlook.priced_at and outlook.speed != 1:
        due = outlook.priced_at + (due - outlook.priced_at) / max(outlook.speed, 1e-100)
    return due if outlook.best < table.cells and due < plant.horizon else math.inf


@jitable
def follow(plant: Plant, table: Table, index: int) -> bool:
    """Bring a component's outlook up to date, and return whether it had to be priced anew."""
    component, outlook, job = plant.components[index], table.outlooks[index], table.jobs[index]
    machine, kind = plant.machines[component.machine], table.kinds[outlook.kind]
    mean_pace = table.stations[component.machine].pace
    running_from, speed = plant.now, machine.pace / mean_pace
    age, cycle = age_at(plant, component, plant.now), component.cycle
    if machine.status != RUNNING:
        running_from, speed = return_time(plant, machine), 1.0
        if returns_renewed(plant, index):
            age, cycle = 0.0, cycle + 1
    age /= mean_pace * table.cell_hours
    age_foreseen = outlook.start - outlook.birth + _step_at(table, outlook, running_from)
    is_as_foreseen = cycle == outlook.cycle and speed == outlook.speed and abs(age - age_foreseen) < 1
    if is_as_foreseen and plant.now < stale_at(table, outlook):
        outlook.weight = 1 / max(_survival_now(plant, table, index), 1e-100)
        return False
    is_new = cycle != outlook.cycle
    outlook.cycle, outlook.priced_at, outlook.speed, outlook.weight = cycle, running_from, speed, 1.0
    outlook.start = cell_at(table, running_from)
    rounding = min(0.5, 4 / kind.shape)  # a life that is all but fixed must not be thought younger than it is
    outlook.birth = min(int(np.floor(max(running_from / table.cell_hours - age, -1e15) + rounding)), outlook.start)
    outlook.length, outlook.best = table.cells - outlook.start, table.cells
    if kind.wears_out:
        price_options(table, index)
    job.due = _due_time(plant, table, outlook)
    if is_new:
        job.planned, job.is_placed = job.due, False
    return True
