"""One decision of `lookahead`."""

import math

from ...sim.compiler.jit import jitable
from ...sim.world.planning import position
from ...sim.world.plant import REPAIR, WAITING, Plant
from ...sim.world.structure import plant_output
from ...sim.world.worklist import add, take
from .cost_curves import follow
from .jobs import foresee_standing_pm
from .rounds import plan_rounds
from .stock import call_review, review_shelves
from .tables import Table
from .visits import LOW_OUTPUT, start_visits


@jitable
def _forget_last_replication(plant: Plant, table: Table) -> None:
    for index in range(len(table.curves)):
        table.curves[index].cycle = 0
    for place in range(len(table.by_due)):
        table.by_due[place] = table.schedule[place] = table.components[place]
    for part in range(len(table.shelves)):
        shelf = table.shelves[part]
        shelf.position = shelf.slack = shelf.safety_stock = 0
        supply = plant.parts[part]
        lead_time = supply.turnaround if supply.is_repairable else supply.lead_time
        shelf.failures_in_lead_time = shelf.failure_rate * lead_time
        call_review(table, part, -math.inf)
    table.replan_at = -math.inf


@jitable
def _follow_machines(plant: Plant, table: Table) -> int:
    """Take in the machines that have stopped, started or changed pace. Return how many PMs that may move."""
    changes = 0
    while plant.has_programme and plant.renewed_components.size > 0:  # a service may have made one younger
        add(plant.changed_machines, plant.components[take(plant.renewed_components)].machine)
    while plant.changed_machines.size > 0:
        machine_index = take(plant.changed_machines)
        machine = plant.machines[machine_index]
        for index in range(machine.first_component, machine.end_component):
            component, cycle = plant.components[index], table.curves[index].cycle
            changes += follow(plant, table, index) and not component.in_pm
            if table.curves[index].cycle != cycle and not component.in_pm:
                _call_review_soon(plant, table, component.part)
            if plant.has_programme and table.jobs[index].has_standing_pm:
                foresee_standing_pm(plant, table, index)
        changes += machine.status == WAITING
        if machine.status == REPAIR and machine.repair_started_at == plant.now:
            table.repaired[table.repaired_count] = machine_index
            table.repaired_count += 1
    return changes


@jitable
def _call_review_soon(plant: Plant, table: Table, part: int) -> None:
    shelf = table.shelves[part]
    call_review(table, part, plant.now + (shelf.patience if shelf.slack >= 0 else 0.0))


@jitable
def _follow_parts(plant: Plant, table: Table) -> int:
    """Return how many parts a failure has taken a spare of."""
    changes = 0
    for place in range(plant.changed_parts.size):
        index = plant.changed_parts.items[place]
        shelf, held = table.shelves[index], position(plant.parts[index])
        if held != shelf.position and plant.parts[index].is_stocked:
            shelf.slack, shelf.position = shelf.slack + held - shelf.position, held
            changes += 1
            _call_review_soon(plant, table, index)
    return changes


@jitable
def look_ahead(plant: Plant, table: Table) -> None:
    if plant.opening:
        _forget_last_replication(plant, table)
    table.repaired_count = 0
    table.changes += _follow_machines(plant, table) + _follow_parts(plant, table)
    if table.changes > table.changes_allowed or table.replan_at <= plant.now:
        plan_rounds(plant, table)
    elif table.changes > 0:
        table.replan_at = min(table.replan_at, plant.now + table.cell_hours)
    if table.is_behind or table.next_round <= plant.now or table.repaired_count > 0 or plant_output(plant) < LOW_OUTPUT:
        start_visits(plant, table)
        table.repaired_count = 0
        table.changes += _follow_machines(plant, table)
    if table.next_review <= plant.now:
        review_shelves(plant, table)
    plant.wake_at = min(plant.wake_at, table.replan_at, table.next_round, table.next_review)
