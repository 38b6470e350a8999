"""What a decision rule can ask of the plant."""

import math

from ..compiler.jit import jitable
from .plant import NOWHERE, REPAIR, RUNNING, WAITING, Component, Machine, Part, Plant
from .shifts import is_on_duty, repair_finish_time


@jitable
def clock_at(machine: Machine, time: float) -> float:
    """The machine's hour meter at `time`, if its pace stays as it is."""
    return machine.clock + (time - machine.since) * machine.pace


@jitable
def time_at_clock(machine: Machine, clock: float) -> float:
    """When a running machine's meter reads `clock`. It lies in the past by as much as the meter is beyond it."""
    if machine.pace == 1 or machine.clock >= clock:
        return machine.since + (clock - machine.clock)
    return machine.since + (clock - machine.clock) / machine.pace if machine.pace > 0 else math.inf


@jitable
def age_at(plant: Plant, component: Component, time: float) -> float:
    if plant.has_programme and component.is_hidden:
        return time - component.born
    return clock_at(plant.machines[component.machine], time) - component.born


@jitable
def time_at_age(plant: Plant, component: Component, age: float) -> float:
    """When a component reaches an age, if its machine's pace stays as it is. It may lie in the past."""
    if plant.has_programme and component.is_hidden:
        return component.born + age
    return time_at_clock(plant.machines[component.machine], component.born + age)


@jitable
def free_spares(part: Part) -> int:
    """Those on the shelf that neither a failed machine nor a finding claims."""
    return part.stock - part.waiting - part.findings


@jitable
def has_spare_for(plant: Plant, component: Component) -> bool:
    """Whether a component's PM can have a spare. One with a finding may take any that no failed machine waits for."""
    part = plant.parts[component.part]
    if plant.has_programme and component.has_finding:
        return part.stock > part.waiting
    return free_spares(part) > 0


@jitable
def position(part: Part) -> int:
    """v: free spares plus all on order, this decision's orders included, and the units that its PM sends for repair."""
    coming_back = part.taken if part.is_repairable else 0
    return free_spares(part) + part.on_order + part.order + part.emergency + coming_back


@jitable
def can_start_job(plant: Plant, component: Component) -> bool:
    """Whether a component's machine runs, and the component's crew is on duty with a place free."""
    crew = plant.crews[component.crew]
    return plant.machines[component.machine].status == RUNNING and crew.free > 0 and is_on_duty(plant, crew)


@jitable
def is_left_alone(component: Component) -> bool:
    """Whether standing work sees to a component, so that the built-in rules need not."""
    return component.is_standing or component.has_finding


@jitable
def is_shut_down(plant: Plant, machine: Machine) -> bool:
    return plant.groups[machine.group].shutdowns > 0


@jitable
def next_shutdown(plant: Plant, machine: Machine) -> tuple[float, float]:
    """When the shutdown that a machine is in, or else its next, begins and ends. Both are infinite if there is none."""
    starts_at = ends_at = math.inf
    for index in range(len(plant.shutdowns)):
        shutdown, group = plant.shutdowns[index], machine.group
        while group != NOWHERE and group != shutdown.group:
            group = plant.groups[group].parent
        if group != NOWHERE and shutdown.starts_at < starts_at:
            starts_at, ends_at = shutdown.starts_at, shutdown.starts_at + shutdown.duration
    return starts_at, ends_at


@jitable
def returns_renewed(plant: Plant, index: int) -> bool:
    """Whether the work that a component is in, or waits for, will make it new."""
    component = plant.components[index]
    return component.in_pm or (component.repair_renews and plant.machines[component.machine].failed == index)


@jitable
def return_time(plant: Plant, machine: Machine) -> float:
    """When a stopped machine is expected to run again. One that waits is taken to wait for an emergency spare."""
    if machine.status != WAITING:
        return max(machine.ready_at, plant.now)
    component = plant.components[machine.failed]
    arrival = plant.now + plant.parts[component.part].emergency_lead_time
    crew = plant.crews[component.crew]
    return repair_finish_time(plant, crew, arrival, plant.travel_time + component.repair_duration)


@jitable
def can_join_repair(plant: Plant, index: int) -> bool:
    """Whether a component can have PM within its own machine's repair, which must be starting at this instant."""
    component = plant.components[index]
    machine = plant.machines[component.machine]
    is_other = not component.has_failed and not component.in_pm and component.crew == machine.job_crew
    is_starting = machine.status == REPAIR and machine.repair_started_at == plant.now
    return is_starting and is_other and has_spare_for(plant, component)


@jitable
def needs_rescue(part: Part) -> bool:
    """Whether a due component has no spare, and this decision's orders still leave the position at 0."""
    return part.starved and position(part) <= 0
