"""What a decision rule can ask of the plant, and how it books a visit."""

import math

from ..compiler.jit import jitable
from .layout import MAX_NOTES, PM, RUNNING, WAITING, Record

RESCUE_REASON = "a machine is due, and no spare is free or on order"


@jitable
def age_at(machine: Record, time: float) -> float:
    return machine.age + (time - machine.since) * machine.rate


@jitable
def time_at_age(machine: Record, age: float) -> float:
    """When a running machine reaches `age`. It lies in the past by as much as the machine is older."""
    if machine.rate == 1 or machine.age >= age:
        return machine.since + (age - machine.age)
    return machine.since + (age - machine.age) / machine.rate if machine.rate > 0 else math.inf


@jitable
def free_spares(plant: Record) -> int:
    return plant.stock - plant.waiting


@jitable
def position(plant: Record) -> int:
    """v: free spares plus all on order."""
    return free_spares(plant) + plant.on_order


@jitable
def needs_rescue(plant: Record) -> bool:
    """Whether a due machine has no spare, and this instant's orders still leave the position at 0."""
    return plant.starved != 0 and position(plant) + plant.order + plant.emergency <= 0


@jitable
def visit_capacity(plant: Record) -> int:
    """How many machines can start PM now."""
    return min(free_spares(plant), plant.free_crew)


@jitable
def returns_renewed(plant: Record, machine: Record) -> bool:
    return machine.status == PM or (machine.status != RUNNING and plant.replaces != 0)


@jitable
def return_time(plant: Record, machine: Record) -> float:
    """When a stopped machine is expected to run again."""
    if machine.status == WAITING:
        return plant.now + plant.emergency_lead_time + plant.travel_time + machine.repair_duration
    return max(machine.ready_at, plant.now)


@jitable
def mark_changed(plant: Record, index: int) -> None:
    machine = plant.machines[index]
    if not machine.changed:
        machine.changed = 1
        plant.changed[plant.changed_count] = index
        plant.changed_count += 1


@jitable
def take_changed(plant: Record) -> int:
    """One of the `changed_count` machines that have stopped, started or changed their pace of ageing."""
    plant.changed_count -= 1
    index = plant.changed[plant.changed_count]
    plant.machines[index].changed = 0
    return index


@jitable
def set_rate(plant: Record, index: int, rate: float) -> None:
    machine = plant.machines[index]
    machine.age = age_at(machine, plant.now)
    machine.since = plant.now
    machine.rate = rate
    mark_changed(plant, index)


@jitable
def book_visit(plant: Record, size: int, joins_repair: bool) -> None:
    """Start PM on the first `size` machines of `plant.group`, whose first is the trigger (eq. 26-27)."""
    visit = plant.visits[plant.visit_count]
    visit.first, visit.size, visit.joins = plant.booked_count, size, joins_repair
    plant.visit_count += 1
    longest = 0.0
    for rank in range(size):
        longest = max(longest, plant.machines[plant.group[rank]].pm_duration)
    for rank in range(size):
        index = plant.group[rank]
        set_rate(plant, index, 0.0)
        plant.machines[index].status = PM
        plant.machines[index].ready_at = plant.now + (longest + (plant.travel_time if joins_repair else 0.0))
        plant.booked[plant.booked_count + rank] = index
    plant.booked_count += size
    plant.running -= size
    plant.in_pm += size
    plant.stock -= size
    plant.free_crew -= size


@jitable
def note(plant: Record, topic: int, subject: int, values: tuple[float, ...]) -> None:
    """Keep the figures behind a decision for the event log. Call it only while `plant.explaining`."""
    if plant.note_count < MAX_NOTES:
        entry = plant.notes[plant.note_count]
        entry.topic, entry.subject = topic, subject
        for place in range(len(values)):
            entry.values[place] = values[place]
        plant.note_count += 1
