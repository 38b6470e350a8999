"""`order_ahead`: the PM of a plan, and with it a count of the PMs that are coming up within each part's lead time."""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record, Rows
from ...sim.world.event_queue import EventQueue, earliest, empty_queue, new_event_queue, set_time
from ...sim.world.planning import clock_at, time_at_clock
from ...sim.world.plant import Part, Plant
from ...sim.world.worklist import add
from .one_by_one import PmPlan, begin_cycles, visit_due_machines


class OrderingAhead(Record):
    plan: PmPlan
    is_near: Rows[bool]  # for each component: its PM would be due within the lead time, if it aged an hour an hour
    nearing: EventQueue  # when each machine's next component comes so near


def ordering_ahead(plan: PmPlan) -> OrderingAhead:
    table = OrderingAhead()
    table.plan, table.is_near = plan, Rows(bool, len(plan.due.dates))
    table.nearing = new_event_queue(len(plan.due.due_since))
    return table


@jitable
def _review_machine(plant: Plant, table: OrderingAhead, index: int) -> None:
    machine, soonest = plant.machines[index], math.inf
    for place in range(machine.first_component, machine.end_component):
        component, entry, time = plant.components[place], table.plan.due.dates[place], math.inf
        part = plant.parts[component.part]
        if part.is_stocked and not (component.has_finding or component.has_failed or component.in_pm):
            time = min(time_at_clock(machine, entry.clock - part.lead_time), entry.date - part.lead_time)
        if time > plant.now:
            soonest = min(soonest, time)
        if time <= plant.now or table.is_near[place]:
            table.is_near[place] = time <= plant.now
            add(plant.changed_parts, component.part)
    set_time(table.nearing, index, soonest)


@jitable
def _count_coming_up(plant: Plant, table: OrderingAhead, part: Part) -> None:
    """PM that would fall after the horizon needs no spare."""
    part.coming_up = 0
    for place in range(part.first_user, part.end_user):
        index = plant.part_users[place]
        if table.is_near[index]:
            entry, machine = table.plan.due.dates[index], plant.machines[plant.components[index].machine]
            part.coming_up += min(plant.now + entry.clock - clock_at(machine, plant.now), entry.date) < plant.horizon


def maintain_and_look_ahead(plant: Plant, table: OrderingAhead) -> None:
    if plant.opening:
        empty_queue(table.nearing)
    begin_cycles(plant, table.plan)
    for place in range(plant.changed_machines.size):  # before the due list takes them
        set_time(table.nearing, plant.changed_machines.items[place], plant.now)
    visit_due_machines(plant, table.plan)
    for place in range(plant.booked_count):
        set_time(table.nearing, plant.components[plant.booked[place]].machine, plant.now)
    while earliest(table.nearing).time <= plant.now:
        _review_machine(plant, table, earliest(table.nearing).item)
    for place in range(plant.changed_parts.size):
        _count_coming_up(plant, table, plant.parts[plant.changed_parts.items[place]])
    plant.wake_at = min(plant.wake_at, earliest(table.nearing).time)
