"""When stopped machines will be back if nothing more fails, for the weights of the control variates.

It reads drawn durations and arrivals. That is fair here: they are independent of the failures yet to come.
"""

import math

from ...compiler.jit import jitable
from ..plant import RUNNING, WAITING
from ..shifts import repair_finish_time
from ..world import World
from .biasing import repair_hours

_MACHINES_PER_CREDIT = 8  # a glance at a machine is that much cheaper than exposing a component


@jitable
def insert_time(world: World, count: int, time: float) -> int:
    """Put a time among the first `count` of `risks.times`, which are in order. Return its place."""
    times, place = world.risks.times, count
    while place > 0 and times[place - 1] > time:
        times[place] = times[place - 1]
        place -= 1
    times[place] = time
    return place


@jitable
def _spare_at_hand(world: World, index: int, ahead: int) -> tuple[float, bool]:
    """When a repair gets a spare of this part if so many others get theirs first, and whether it must be rushed."""
    plant, supplier = world.plant, world.suppliers[index]
    part = plant.parts[index]
    missing, rushed = ahead + 1 - part.stock, plant.now + supplier.emergency_lead_time
    if missing <= 0:
        return plant.now, False
    for slot in range(part.order_count):
        missing -= plant.orders[index, slot].quantity
        if missing <= 0 and plant.orders[index, slot].due_at <= rushed:
            return world.shipments[index, slot].arrives_at, False
    if supplier.outage_start <= rushed < supplier.outage_end:
        return supplier.outage_end, False
    return rushed, True


@jitable
def _end_of_next_repair(world: World, index: int, start: float) -> float:
    plant, life = world.plant, world.lives[index]
    hours = repair_hours(world, index, life.repair_draws + 1)
    crew = plant.crews[plant.machines[plant.components[index].machine].crew]
    return repair_finish_time(plant, crew, start, world.travel_time + hours)


@jitable
def return_after_failure(world: World, index: int) -> tuple[float, float]:
    """When a running component's machine would be back if it failed now. `foresee_crew` comes first.

    Also how many hours later it could fail and be back as soon, since it would wait anyway.
    """
    plant = world.plant
    component = plant.components[index]
    spare_at, is_rushed = _spare_at_hand(world, component.part, plant.parts[component.part].waiting)
    start = max(world.risks.free_at[plant.machines[component.machine].crew], spare_at)
    return _end_of_next_repair(world, index, start), start - (spare_at if is_rushed else plant.now)


@jitable
def _join_queue(world: World, count: int, index: int) -> None:
    """Put a machine among the first `count` of `risks.queue`, oldest failure first."""
    queue, machines, place = world.risks.queue, world.plant.machines, count
    while place > 0 and machines[queue[place - 1]].since > machines[index].since:
        queue[place] = queue[place - 1]
        place -= 1
    queue[place] = index


@jitable
def _ahead_for_spare(world: World, place: int) -> int:
    """How many that stand before this place in the queue need the same part."""
    plant, queue, ahead = world.plant, world.risks.queue, 0
    part = plant.components[plant.machines[queue[place]].failed].part
    for earlier in range(place):
        ahead += plant.components[plant.machines[queue[earlier]].failed].part == part
    return ahead


@jitable
def _bring_forward(world: World, place: int, queued: int) -> None:
    """Move to `place` the one that can start first there. A machine that waits for a spare holds up no other."""
    risks, first = world.risks, place
    for later in range(place + 1, queued):
        spare_at = risks.machines[risks.queue[first]].spare_at
        if spare_at > max(risks.times[place], risks.machines[risks.queue[later]].spare_at):
            first = later
    for ahead in range(first, place, -1):
        risks.queue[ahead], risks.queue[ahead - 1] = risks.queue[ahead - 1], risks.queue[ahead]


@jitable
def _serve_queue(world: World, queued: int, places: int) -> float:
    """Each repair takes the place in `risks.times` that is free first. Return when a place is first left idle."""
    plant, risks, idle_at = world.plant, world.risks, math.inf
    for place in range(queued):
        part = plant.components[plant.machines[risks.queue[place]].failed].part
        risks.machines[risks.queue[place]].spare_at = _spare_at_hand(world, part, _ahead_for_spare(world, place))[0]
    for place in range(queued):
        _bring_forward(world, place, queued)
        machine_risk, free_at = risks.machines[risks.queue[place]], risks.times[place]
        failed = plant.machines[risks.queue[place]].failed
        machine_risk.back_at = _end_of_next_repair(world, failed, max(free_at, machine_risk.spare_at))
        insert_time(world, places + place, machine_risk.back_at)
        if machine_risk.spare_at > free_at:
            idle_at = min(idle_at, free_at)
    return min(idle_at, risks.times[queued])


@jitable
def foresee_crew(world: World, index: int) -> None:
    """Serve a crew's queue ahead of time: set when each waiting machine is back, and when a place is free after."""
    plant, risks = world.plant, world.risks
    crew = plant.crews[index]
    risks.free_at[index] = plant.now
    if crew.waiting == 0 and crew.free > 0:
        return
    places = queued = 0
    while places < min(crew.free, crew.waiting + 1):
        risks.times[places] = plant.now
        places += 1
    for place in range(crew.first_machine, crew.end_machine):
        machine = plant.crew_machines[place]
        if plant.machines[machine].status == WAITING:
            _join_queue(world, queued, machine)
            queued += 1
        elif plant.machines[machine].status != RUNNING:
            insert_time(world, places, world.assets[machine].job_ends_at)
            places += 1
    risks.free_at[index] = _serve_queue(world, queued, places)
    risks.credit -= (crew.end_machine - crew.first_machine + queued * queued) // _MACHINES_PER_CREDIT
