"""When stopped machines will be back if nothing more fails, for the weights of the control variates.

It reads drawn durations and arrivals. That is fair here: they are independent of the failures yet to come.
"""

from ..compiler.jit import jitable
from .plant import RUNNING, WAITING
from .shifts import repair_finish_time
from .streams import REPAIR_TIME, duration
from .world import World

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
def _spare_at_hand(world: World, index: int, ahead: int) -> float:
    """When a repair gets a spare of this part, if so many others get theirs first."""
    plant, supplier = world.plant, world.suppliers[index]
    part = plant.parts[index]
    missing, rushed = ahead + 1 - part.stock, plant.now + supplier.emergency_lead_time
    if missing <= 0:
        return plant.now
    for slot in range(part.order_count):
        missing -= plant.orders[index, slot].quantity
        if missing <= 0 and plant.orders[index, slot].due_at <= rushed:
            return world.shipments[index, slot].arrives_at
    return supplier.outage_end if supplier.outage_start <= rushed < supplier.outage_end else rushed


@jitable
def _end_of_next_repair(world: World, index: int, crew_free_at: float, ahead: int) -> float:
    plant, life = world.plant, world.lives[index]
    component = plant.components[index]
    start = max(crew_free_at, _spare_at_hand(world, component.part, ahead))
    hours = duration(
        life.repair_duration, life.repair_duration_cv, world.key, index, REPAIR_TIME, life.repair_draws + 1
    )
    crew = plant.crews[plant.machines[component.machine].crew]
    return repair_finish_time(plant, crew, start, world.travel_time + hours)


@jitable
def return_after_failure(world: World, index: int) -> float:
    """When a running component's machine would be back, if it failed now. `foresee_crew` comes first."""
    plant = world.plant
    component = plant.components[index]
    free_at = world.risks.free_at[plant.machines[component.machine].crew]
    return _end_of_next_repair(world, index, free_at, plant.parts[component.part].waiting)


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
    # Each repair takes the place that is free first, which is then free again at its end.
    for place in range(queued):
        machine = risks.queue[place]
        failed, ahead = plant.machines[machine].failed, _ahead_for_spare(world, place)
        risks.posts[machine].back_at = _end_of_next_repair(world, failed, risks.times[place], ahead)
        insert_time(world, places + place, risks.posts[machine].back_at)
    risks.free_at[index] = risks.times[queued]
    risks.credit -= (crew.end_machine - crew.first_machine + queued * queued) // _MACHINES_PER_CREDIT
