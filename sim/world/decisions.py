"""How a rule books visits and orders spares. The rule must see to it that each is possible.

A visit is opened, takes components one by one, the trigger first, and is closed. Each spare and crew place
is gone, and each machine has stopped, as soon as it is taken.
"""

from ..compiler.jit import jitable
from .planning import can_start_job, clock_at, has_spare_for
from .plant import BESIDE_REPAIR, BY_POLICY, PM, RUNNING, WITHIN_REPAIR, Component, Plant, Visit
from .shifts import finish_time, repair_finish_time
from .structure import set_output
from .worklist import add

RESCUE_REASON = "PM is due, and no spare is free or on order"


@jitable
def set_pace(plant: Plant, index: int, pace: float) -> None:
    machine = plant.machines[index]
    machine.clock = clock_at(machine, plant.now)
    machine.since, machine.pace = plant.now, pace
    add(plant.changed_machines, index)


@jitable
def stop_machine(plant: Plant, index: int, status: int) -> None:
    machine = plant.machines[index]
    set_pace(plant, index, 0.0)
    set_output(plant, machine, 0.0)
    machine.status = status
    plant.running -= 1


@jitable
def take_for_job(plant: Plant, index: int, status: int, crew: int) -> None:
    """Stop a running machine for planned work, which takes a place of this crew."""
    machine = plant.machines[index]
    stop_machine(plant, index, status)
    machine.job_crew, machine.job_hours = crew, 0.0
    plant.crews[crew].free -= 1
    plant.free_places -= 1


@jitable
def _claim_spare(plant: Plant, index: int, claims: int) -> None:
    component = plant.components[index]
    component.has_finding = claims > 0
    plant.parts[component.part].findings += claims
    plant.finding_count += claims
    add(plant.changed_parts, component.part)
    add(plant.changed_machines, component.machine)


@jitable
def open_finding(plant: Plant, index: int, found_at: float) -> None:
    """For the world alone to call. Findings of one time are listed in the order of the file."""
    place = plant.finding_count
    while place > 0:
        ahead = plant.findings[place - 1]
        if plant.components[ahead].found_at < found_at or (
            plant.components[ahead].found_at == found_at and ahead < index
        ):
            break
        plant.findings[place] = ahead
        place -= 1
    plant.findings[place], plant.components[index].found_at = index, found_at
    _claim_spare(plant, index, 1)


@jitable
def end_finding(plant: Plant, index: int) -> None:
    """A component's renewal starts, or it is known to have failed."""
    if plant.components[index].has_finding:
        kept = 0
        for place in range(plant.finding_count):
            plant.findings[kept] = plant.findings[place]
            kept += plant.findings[place] != index
        _claim_spare(plant, index, -1)


@jitable
def open_visit(plant: Plant, kind: int) -> None:
    """A visit WITHIN_REPAIR takes further components of one machine, whose repair starts at this instant."""
    visit = plant.visits[plant.visit_count]
    visit.first, visit.kind, visit.origin = plant.booked_count, kind, BY_POLICY
    plant.visit_serial += 1


@jitable
def is_in_visit(plant: Plant, machine_index: int) -> bool:
    """Whether the open visit has taken this machine."""
    return plant.machines[machine_index].visit == plant.visit_serial


@jitable
def _is_of_visits_crew(plant: Plant, component: Component) -> bool:
    is_empty = plant.booked_count == plant.visits[plant.visit_count].first
    return is_empty or plant.components[trigger_of_open_visit(plant)].crew == component.crew


@jitable
def has_room_for(plant: Plant, index: int) -> bool:
    """Whether the open visit can take a component of its crew's: it needs a spare, and its machine a place."""
    component = plant.components[index]
    if component.in_pm or not has_spare_for(plant, component):
        return False
    if plant.has_programme and (component.has_failed or not _is_of_visits_crew(plant, component)):
        return False
    return is_in_visit(plant, component.machine) or can_start_job(plant, component)


@jitable
def add_to_visit(plant: Plant, index: int) -> None:
    component = plant.components[index]
    machine, part = plant.machines[component.machine], plant.parts[component.part]
    if machine.status == RUNNING:
        take_for_job(plant, component.machine, PM, component.crew)
    if plant.has_programme:
        end_finding(plant, index)
    machine.visit = plant.visit_serial
    machine.job_hours += component.pm_duration
    component.in_pm = True
    part.stock -= 1
    part.taken += 1
    add(plant.changed_parts, component.part)
    plant.booked[plant.booked_count] = index
    plant.booked_count += 1


@jitable
def trigger_of_open_visit(plant: Plant) -> int:
    return plant.booked[plant.visits[plant.visit_count].first]


@jitable
def make_last_the_trigger(plant: Plant) -> None:
    first, last = plant.visits[plant.visit_count].first, plant.booked_count - 1
    plant.booked[first], plant.booked[last] = plant.booked[last], plant.booked[first]


@jitable
def visit_end(
    plant: Plant, crew_index: int, kind: int, longest_job: float, travel_time: float, overtime: bool = False
) -> float:
    """The machines of a visit return together, after the longest of their jobs (eq. 26-27)."""
    crew = plant.crews[crew_index]
    if kind == WITHIN_REPAIR:  # the job's hours hold the repair and its travel
        return repair_finish_time(plant, crew, plant.now, longest_job)
    hours = longest_job + (travel_time if kind == BESIDE_REPAIR else 0.0)
    return plant.now + hours if overtime else finish_time(plant, crew, plant.now, hours)


@jitable
def _decide_overtime(plant: Plant, visit: Visit) -> None:
    """Its machines return together, so one that is essential puts the whole visit on overtime."""
    visit.on_overtime = False
    for place in range(visit.first, visit.end if visit.kind != WITHIN_REPAIR else 0):
        machine = plant.machines[plant.components[plant.booked[place]].machine]
        visit.on_overtime |= machine.is_essential_anywhere and plant.crews[machine.job_crew].overtime
    for place in range(visit.first, visit.end):
        plant.machines[plant.components[plant.booked[place]].machine].on_overtime = visit.on_overtime


@jitable
def close_visit(plant: Plant) -> None:
    """A visit that has taken nothing is forgotten."""
    visit = plant.visits[plant.visit_count]
    visit.end = plant.booked_count
    if visit.end == visit.first:
        return
    plant.visit_count += 1
    if plant.has_programme:
        _decide_overtime(plant, visit)
    longest, crew = 0.0, 0
    for place in range(visit.first, visit.end):
        machine = plant.machines[plant.components[plant.booked[place]].machine]
        longest, crew = max(longest, machine.job_hours), machine.job_crew
    ready_at = visit_end(plant, crew, visit.kind, longest, plant.travel_time, visit.on_overtime)
    for place in range(visit.first, visit.end):
        plant.machines[plant.components[plant.booked[place]].machine].ready_at = ready_at


@jitable
def order(plant: Plant, part: int, quantity: int) -> None:
    """Add to this decision's one regular order of a part."""
    plant.parts[part].order += quantity
    add(plant.changed_parts, part)


@jitable
def rush(plant: Plant, part: int, quantity: int) -> None:
    """Add to this decision's emergency order of a part."""
    plant.parts[part].emergency += quantity
    add(plant.changed_parts, part)


@jitable
def note(plant: Plant, topic: int, subject: int, quantity: int, values: tuple[float, ...]) -> None:
    """Keep the figures behind a decision for the event log. Call it only while `plant.explaining`."""
    if plant.note_count < len(plant.notes):
        entry = plant.notes[plant.note_count]
        entry.topic, entry.subject, entry.quantity = topic, subject, quantity
        for place in range(len(values)):
            plant.note_values[plant.note_count, place] = values[place]
        plant.note_count += 1
