"""Which components are due for PM, and which machine is next. Every rule but `lookahead` keeps such a list.

A rule says when each component falls due, by its age or by a date. A due component stays so, through minimal
repairs, until the rule says otherwise. Only running machines are on the list, and no component that has a finding.
"""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record, Rows
from ...sim.scenario.register import Register
from ...sim.world.decisions import add_to_visit, has_room_for
from ...sim.world.event_queue import EventQueue, earliest, empty_queue, new_event_queue, set_time, time_of
from ...sim.world.planning import free_spares, is_shut_down, time_at_clock
from ...sim.world.plant import NOWHERE, RUNNING, Crew, Machine, Plant
from ...sim.world.shifts import next_opening
from ...sim.world.structure import may_be_stopped, outage_share_if_stopped
from ...sim.world.worklist import add, take

# When a machine may be stopped for PM, unless its stop costs output even with all others running:
# at any time; if that lowers no output that is priced; if, besides, the plant has cover for it.
ANY_TIME, IF_NO_OUTPUT_IS_LOST, IF_COVERED = range(3)


class DueDate(Record):
    """A component is due from whichever comes first."""

    clock: float  # a reading of its machine's meter
    date: float
    is_due: bool
    waits_for_shutdown: bool


class Demand(Record):
    """For one part."""

    due: int  # components that are due for it
    can_be_met: bool  # there are some, and a spare is free


class DueList(Record):
    covers_standing_pm: bool  # else the components whose PM is standing work are never due
    dates: Rows[DueDate]
    coming: EventQueue  # when each machine's next component falls due
    backlog: Rows[int]  # machines with a due component, the longest due first
    backlog_size: int
    due_since: Rows[float]  # for each machine; infinite if it is not in the backlog
    demands: Rows[Demand]
    demands_met: int  # how many can be; while none can, the backlog need not be searched


def new_due_list(register: Register) -> DueList:
    due, machines = DueList(), len(register.machines)
    due.dates, due.demands = Rows(DueDate, len(register.components)), Rows(Demand, len(register.parts) + 1)
    due.coming, due.backlog, due.due_since = new_event_queue(machines), Rows(int, machines), Rows(float, machines)
    return due


@jitable
def reset_due_list(due: DueList) -> None:
    empty_queue(due.coming)
    due.backlog_size = due.demands_met = 0
    for index in range(len(due.dates)):
        due.dates[index].is_due = False
    for index in range(len(due.due_since)):
        due.due_since[index] = math.inf
    for index in range(len(due.demands)):
        due.demands[index].due, due.demands[index].can_be_met = 0, False


@jitable
def set_due(plant: Plant, due: DueList, index: int, age: float, date: float) -> None:
    """Make a component due from an age or a date, either of which may be infinite."""
    component, entry = plant.components[index], due.dates[index]
    entry.clock, entry.date = component.born + age, date
    if plant.has_programme and component.is_standing and not due.covers_standing_pm:
        entry.clock = entry.date = math.inf
    elif plant.has_programme and component.is_hidden:  # its age follows the calendar, and not the meter
        entry.clock, entry.date = math.inf, min(entry.clock, date)
    add(plant.changed_machines, component.machine)


@jitable
def due_time(machine: Machine, entry: DueDate) -> float:
    """For a component of a running machine."""
    return min(time_at_clock(machine, entry.clock), entry.date)


@jitable
def _leave_backlog(due: DueList, index: int) -> None:
    first = 0
    while due.backlog[first] != index:
        first += 1
    due.backlog_size -= 1
    for place in range(first, due.backlog_size):
        due.backlog[place] = due.backlog[place + 1]


@jitable
def _join_backlog(due: DueList, index: int, since: float) -> None:
    place = due.backlog_size
    while place > 0:
        ahead = due.backlog[place - 1]
        if due.due_since[ahead] < since or (due.due_since[ahead] == since and ahead < index):
            break
        due.backlog[place] = ahead
        place -= 1
    due.backlog[place] = index
    due.backlog_size += 1


@jitable
def _first_due_time(due: DueList, machine: Machine) -> float:
    clock = date = math.inf
    for component in range(machine.first_component, machine.end_component):
        clock, date = min(clock, due.dates[component].clock), min(date, due.dates[component].date)
    return min(time_at_clock(machine, clock), date)


@jitable
def _sort_out_components(plant: Plant, due: DueList, index: int) -> float:
    """Mark which of a machine's components are due, place it in the backlog, and return when the next one will be."""
    machine = plant.machines[index]
    since = coming = math.inf
    for component in range(machine.first_component, machine.end_component):
        entry = due.dates[component]
        time = due_time(machine, entry) if machine.status == RUNNING else math.inf
        if plant.has_programme and plant.components[component].has_finding:
            time = math.inf
        if time <= plant.now:
            since = min(since, time)
        else:
            coming = min(coming, time)
        if entry.is_due != (time <= plant.now):
            entry.is_due = not entry.is_due
            part = plant.components[component].part
            due.demands[part].due += 1 if entry.is_due else -1
            add(plant.changed_parts, part)
    if since != due.due_since[index]:
        if due.due_since[index] < math.inf:
            _leave_backlog(due, index)
        if since < math.inf:
            _join_backlog(due, index, since)
        due.due_since[index] = since
    return coming


@jitable
def _review_machine(plant: Plant, due: DueList, index: int) -> None:
    machine = plant.machines[index]
    coming = _first_due_time(due, machine) if machine.status == RUNNING else math.inf
    if coming <= plant.now or due.due_since[index] < math.inf:
        coming = _sort_out_components(plant, due, index)
    if coming != time_of(due.coming, index):
        set_time(due.coming, index, coming)


@jitable
def _review_parts(plant: Plant, due: DueList) -> None:
    for place in range(plant.changed_parts.size):
        index = plant.changed_parts.items[place]
        part, demand = plant.parts[index], due.demands[index]
        part.starved = demand.due > 0 and free_spares(part) <= 0
        can_be_met = demand.due > 0 and not part.starved
        due.demands_met += can_be_met - demand.can_be_met
        demand.can_be_met = can_be_met


@jitable
def may_stop(plant: Plant, machine: Machine, when: int) -> bool:
    if when == ANY_TIME:
        return True
    if when == IF_NO_OUTPUT_IS_LOST:
        return may_be_stopped(plant, machine)
    is_covered = machine.is_essential or outage_share_if_stopped(plant, machine) == 0
    return is_covered and (not plant.has_programme or may_be_stopped(plant, machine))


@jitable
def _is_ready(plant: Plant, due: DueList, index: int) -> bool:
    """Whether a component is due, has a free spare, and need not wait for a shutdown."""
    entry, component = due.dates[index], plant.components[index]
    if plant.has_programme and entry.waits_for_shutdown and not is_shut_down(plant, plant.machines[component.machine]):
        return False
    return entry.is_due and free_spares(plant.parts[component.part]) > 0


@jitable
def first_to_serve(plant: Plant, due: DueList, machine: Machine, crew: int) -> int:
    """A machine's most overdue component that is ready for this crew, or NOWHERE."""
    first, since = NOWHERE, math.inf
    for index in range(machine.first_component, machine.end_component):
        if _is_ready(plant, due, index) and plant.components[index].crew == crew:
            time = due_time(machine, due.dates[index])
            if time < since:
                first, since = index, time
    return first


@jitable
def _can_be_called(plant: Plant, crew: Crew) -> bool:
    """If only its hours stand in the way, the rule is woken when its next shift begins."""
    opening = next_opening(plant, crew) if crew.free > 0 else math.inf
    if opening > plant.now:
        plant.wake_at = min(plant.wake_at, opening)
    return opening == plant.now


@jitable
def _first_for_any_crew(plant: Plant, due: DueList, machine: Machine) -> int:
    """The same, among the components whose crews can be called now."""
    if not plant.has_programme:
        is_called = _can_be_called(plant, plant.crews[machine.crew])
        return first_to_serve(plant, due, machine, machine.crew) if is_called else NOWHERE
    first, since = NOWHERE, math.inf
    for index in range(machine.first_component, machine.end_component):
        if _is_ready(plant, due, index) and _can_be_called(plant, plant.crews[plant.components[index].crew]):
            time = due_time(machine, due.dates[index])
            if time < since:
                first, since = index, time
    return first


@jitable
def next_trigger(plant: Plant, due: DueList, when: int) -> int:
    """The first component to serve of the most overdue machine that a visit can take now.

    If there is none, it returns NOWHERE, and has set `plant.wake_at` and each part's `starved`.
    """
    while plant.changed_machines.size > 0 or earliest(due.coming).time <= plant.now:
        has_changed = plant.changed_machines.size > 0
        _review_machine(plant, due, take(plant.changed_machines) if has_changed else earliest(due.coming).item)
    _review_parts(plant, due)
    plant.wake_at = earliest(due.coming).time
    for place in range(due.backlog_size if due.demands_met > 0 and plant.free_places > 0 else 0):
        machine = plant.machines[due.backlog[place]]
        trigger = _first_for_any_crew(plant, due, machine)
        if trigger != NOWHERE and may_stop(plant, machine, when):
            return trigger
    return NOWHERE


@jitable
def add_due_components(plant: Plant, due: DueList, machine: Machine) -> None:
    """The open visit takes those of a machine's due components for which it has room."""
    for index in range(machine.first_component, machine.end_component):
        if _is_ready(plant, due, index) and has_room_for(plant, index):
            add_to_visit(plant, index)
