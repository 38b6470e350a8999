"""The plant that a rule sees, from a scenario."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from ..compiler.records import Grid, Rows, rows_of
from ..scenario.register import ComponentData, Register
from ..scenario.scenario import Scenario, register_of
from ..scenario.simple import has_programme, has_simple_layout
from ..scenario.working_hours import HOURS_PER_DAY
from .influences import add_influences, mark_guarded_groups
from .plant import (
    NOTE_VALUES,
    NOWHERE,
    Component,
    Crew,
    Group,
    Machine,
    Note,
    Order,
    Part,
    Plant,
    Shift,
    Shutdown,
    Visit,
)
from .structure import empty_groups, output_lost_without, refresh_groups, set_output
from .worklist import new_worklist

FIRST_ORDER_BOOK_WIDTH = 8


def _stretches(lists: Sequence[Sequence[object]]) -> Iterable[tuple[int, int]]:
    """Where each list begins and ends once they are joined."""
    return pairwise(accumulate(map(len, lists), initial=0))


def _joined(lists: Iterable[Sequence[int]]) -> Rows[int]:
    return rows_of(int, (item for own in lists for item in own))


def _add_groups(plant: Plant, planned: Register, actual: Register) -> None:
    below, needed = [data.voting_groups for data in actual.groups], [data.needs_groups for data in actual.groups]
    plant.groups, plant.subgroups = Rows(Group, len(below)), _joined(below)
    for group, data, stretch in zip(plant.groups, actual.groups, _stretches(below), strict=True):
        group.parent = NOWHERE if data.parent is None else data.parent
        group.capacity, group.required, group.partial = data.capacity, data.required, data.partial
        members = [
            *(actual.machines[index] for index in data.machines),
            *(actual.groups[index] for index in data.voting_groups),
        ]
        group.size, group.full_supply = len(members), math.fsum(member.capacity for member in members)
        group.first_subgroup, group.end_subgroup = stretch
        group.affects_output, group.needed_machines = data.affects_output, len(data.needs_machines)
    for group, data, real, stretch in zip(plant.groups, planned.groups, actual.groups, _stretches(needed), strict=True):
        group.first_need, group.end_need = stretch
        group.downtime_cost, group.buffer = data.downtime_cost, real.buffer
        group.demand_interval, group.demand_cost = data.demand_interval, data.demand_cost
    plant.needed_groups, plant.group_order = _joined(needed), rows_of(int, actual.group_order)
    plant.priced_groups = rows_of(int, actual.priced_groups)
    empty_groups(plant.groups)
    refresh_groups(plant, plant.groups)


def _add_machines(plant: Plant, planned: Register, actual: Register) -> None:
    plant.machines = Rows(Machine, len(planned.machines))
    for machine, data, real in zip(plant.machines, planned.machines, actual.machines, strict=True):
        machine.group, machine.crew, machine.capacity = real.group, real.crew, real.capacity
        machine.dispatch_cost, machine.failed, machine.job_crew = data.dispatch_cost, NOWHERE, real.crew
        machine.first_component, machine.end_component = data.components.start, data.components.stop
    add_influences(plant, actual)
    for machine in plant.machines:
        set_output(plant, machine, 1.0)
    for machine in plant.machines:
        machine.is_essential = machine.is_essential_anywhere = output_lost_without(plant, machine) > 0
    if plant.has_programme:
        mark_guarded_groups(plant)


def is_standing(component: ComponentData) -> bool:
    """Whether today's PM of a component is standing work, which the built-in rules leave alone."""
    return component.hidden or component.pm_required or component.pm_shutdown


def _add_components(plant: Plant, planned: Register, actual: Register) -> None:
    plant.components = Rows(Component, len(planned.components))
    for component, data, real in zip(plant.components, planned.components, actual.components, strict=True):
        component.machine = data.machine
        component.part = len(planned.parts) if data.part is None else data.part
        component.shape, component.scale, component.log2_scale = data.shape, data.scale, math.log2(data.scale)
        component.wear_factor, component.value_loss = data.wear_factor, data.value_loss
        component.pm_duration, component.repair_duration = data.pm_duration, data.repair_duration
        component.pm_cost, component.repair_cost = data.pm_cost, data.repair_cost
        component.repair_renews = real.repair == "replace"
        component.crew, component.is_hidden, component.standing_due_at = real.crew, real.hidden, math.inf
        component.pf_interval, component.repair_restores = data.pf_interval, data.repair_restores
        component.is_standing = real.hidden or is_standing(data)
        component.waits_for_shutdown = data.pm_shutdown


def _add_parts(plant: Plant, planned: Register, actual: Register) -> None:
    users = [data.components for data in planned.parts]
    plant.parts, plant.part_users = Rows(Part, len(users) + 1), _joined(users)
    for part, data, real, stretch in zip(plant.parts, planned.parts, actual.parts, _stretches(users), strict=False):
        part.is_stocked, part.is_repairable = True, real.turnaround is not None
        part.unit_cost, part.cost_per_use, part.holding_cost = data.unit_cost, data.cost_per_use, data.holding_cost
        part.order_cost, part.emergency_cost = data.order_cost, data.emergency_cost
        part.lead_time, part.emergency_lead_time = data.lead_time, data.emergency_lead_time
        part.turnaround = data.turnaround or 0.0
        part.first_user, part.end_user = stretch
    plant.orders = Grid(Order, len(plant.parts), FIRST_ORDER_BOOK_WIDTH)
    plant.forecast_savings = Rows(float, len(plant.part_users))


def _add_crews(plant: Plant, planned: Register, actual: Register) -> None:
    weeks = [data.shifts for data in actual.crews]
    served = [sorted({actual.components[index].machine for index in data.components}) for data in actual.crews]
    plant.crews, plant.crew_machines = Rows(Crew, len(weeks)), _joined(served)
    plant.shifts = Rows(Shift, sum(map(len, weeks)))
    for shift, written in zip(plant.shifts, (shift for week in weeks for shift in week), strict=True):
        shift.opens, shift.closes = written
    for crew, data, real in zip(plant.crews, planned.crews, actual.crews, strict=True):
        crew.size, crew.callout, crew.overtime = data.size, real.callout, real.overtime
        crew.weekly_hours = sum(shift.closes - shift.opens for shift in real.shifts)
    for crew, shifts, machines in zip(plant.crews, _stretches(weeks), _stretches(served), strict=True):
        crew.first_shift, crew.end_shift = shifts
        crew.first_machine, crew.end_machine = machines


def _add_shutdowns(plant: Plant, actual: Register) -> None:
    plant.shutdowns = Rows(Shutdown, len(actual.shutdowns))
    for shutdown, data in zip(plant.shutdowns, actual.shutdowns, strict=True):
        shutdown.group, shutdown.duration, shutdown.starts_at = data.group, data.duration, data.schedule.first


def build_plant(planned: Scenario, actual: Scenario | None = None) -> Plant:
    """A plant with every machine running, whose figures are those of `planned`.

    A planner can see how the plant is put together, when crews work and what a repair does, so those follow `actual`.
    """
    actual = actual or planned
    plant, system = Plant(), planned.system
    plant.horizon, plant.downtime_cost, plant.travel_time = system.horizon, system.downtime_cost, system.travel_time
    plant.week_offset = HOURS_PER_DAY * actual.system.start.weekday() if actual.system.start else 0
    registers = register_of(planned), register_of(actual)
    plant.has_programme = any(map(has_programme, registers))
    plant.is_simple = all(map(has_simple_layout, registers))
    _add_groups(plant, *registers)
    _add_machines(plant, *registers)
    _add_components(plant, *registers)
    _add_parts(plant, *registers)
    _add_crews(plant, *registers)
    _add_shutdowns(plant, registers[1])
    plant.findings = Rows(int, len(plant.components))
    plant.changed_machines = new_worklist(len(plant.machines))
    plant.renewed_components = new_worklist(len(plant.components))
    plant.changed_parts = new_worklist(len(plant.parts))
    plant.visits, plant.booked = Rows(Visit, len(plant.components) + 1), Rows(int, len(plant.components))
    plant.notes, plant.note_values = Rows(Note, 0), Grid(float, 0, NOTE_VALUES)
    return plant


def start_explaining(plant: Plant) -> None:
    """From now on rules note the figures behind their decisions."""
    room = 1_000 + 8 * (len(plant.components) + len(plant.parts))  # each is weighed a few times in one decision
    plant.explaining, plant.notes, plant.note_values = True, Rows(Note, room), Grid(float, room, NOTE_VALUES)
