"""Standing work, which starts before any policy is asked: follow-ups, tasks that stop, and standing PM."""

import math

from ...compiler.jit import jitable
from ..accounts.postings import TASK_START, post
from ..calendars import date_from, just_after, pm_date
from ..decisions import add_to_visit, close_visit, has_room_for, open_visit, rush, take_for_job
from ..event_queue import earliest, set_time
from ..machines import note_switch, start_visit
from ..planning import free_spares, has_spare_for, is_shut_down, position, time_at_age
from ..plant import DISPATCHED, FOLLOW_UP, NOWHERE, RUNNING, STANDING_PM, TASK, Machine, Plant
from ..shifts import finish_time, next_opening
from ..structure import may_be_stopped
from ..world import World


@jitable
def _may_start(world: World, machine_index: int, crew_index: int, waits_for_shutdown: bool) -> bool:
    """If it is the crew's hours that stand in the way, this also calls for an instant when its next shift begins."""
    plant = world.plant
    machine, crew = plant.machines[machine_index], plant.crews[crew_index]
    if machine.status != RUNNING or crew.free == 0 or (waits_for_shutdown and not is_shut_down(plant, machine)):
        return False
    opening = next_opening(plant, crew)
    if opening > plant.now:
        world.programme.wake_at = min(world.programme.wake_at, opening)
        return False
    return may_be_stopped(plant, machine)


@jitable
def _first_follow_up(world: World) -> int:
    """The component with the oldest finding whose follow-up can start, or NOWHERE."""
    plant = world.plant
    for place in range(plant.finding_count):
        component = plant.components[plant.findings[place]]
        if has_spare_for(plant, component) and _may_start(world, component.machine, component.crew, False):
            return plant.findings[place]
    return NOWHERE


@jitable
def _list_due_tasks(world: World) -> None:
    """They leave the queue oldest date first, and then in the order of the file."""
    programme = world.programme
    while earliest(programme.coming_tasks).time <= world.plant.now:
        number = earliest(programme.coming_tasks).item
        set_time(programme.coming_tasks, number, math.inf)
        programme.due_tasks[programme.due_task_count] = number
        programme.due_task_count += 1


@jitable
def _take_first_task(world: World) -> int:
    """The due task with the oldest date that can start, which leaves the list; or NOWHERE."""
    programme = world.programme
    for place in range(programme.due_task_count):
        number = programme.due_tasks[place]
        task = programme.tasks[number]
        if _may_start(world, task.machine, task.crew, task.waits_for_shutdown):
            programme.due_task_count -= 1
            for later in range(place, programme.due_task_count):
                programme.due_tasks[later] = programme.due_tasks[later + 1]
            return number
    return NOWHERE


@jitable
def _start_task(world: World, number: int) -> None:
    """All its dates that have passed count as one."""
    plant, programme = world.plant, world.programme
    task = programme.tasks[number]
    machine, asset, crew = plant.machines[task.machine], world.assets[task.machine], plant.crews[task.crew]
    take_for_job(plant, task.machine, TASK, task.crew)
    note_switch(world, task.machine)
    machine.on_overtime = crew.overtime and machine.is_essential_anywhere
    ends_at = plant.now + task.duration if machine.on_overtime else finish_time(plant, crew, plant.now, task.duration)
    machine.job_hours = asset.job_hours = task.duration
    machine.ready_at = asset.job_ends_at = ends_at
    asset.task = number
    world.ledger.tasks += task.cost * world.discount
    post(world, TASK_START, number, 0.0)
    set_time(
        programme.coming_tasks,
        number,
        date_from(programme.dates, task.first_date, task.end_date, just_after(plant.now)),
    )


@jitable
def _review_standing_pm(world: World) -> None:
    """Work out when each is due."""
    plant, programme = world.plant, world.programme
    programme.standing_review_at = math.inf
    for place in range(len(programme.standing_pms)):
        pm = programme.standing_pms[place]
        component = plant.components[pm.component]
        due_at = math.inf
        if plant.machines[component.machine].status == RUNNING and not component.has_finding:
            due_at = min(time_at_age(plant, component, pm.age), pm_date(pm, programme.dates, component))
        component.standing_due_at = due_at
        programme.standing_review_at = min(programme.standing_review_at, due_at)
        if due_at > plant.now:
            programme.wake_at = min(programme.wake_at, due_at)


@jitable
def _overdue_since(plant: Plant, machine: Machine) -> float:
    since = math.inf
    for index in range(machine.first_component, machine.end_component):
        since = min(since, plant.components[index].standing_due_at)
    return since


@jitable
def _first_standing_pm(world: World) -> int:
    """As under `current`: of the most overdue machine on which PM can start, the most overdue component; or NOWHERE."""
    plant, programme = world.plant, world.programme
    first, first_rank = NOWHERE, (math.inf, 0, math.inf)
    for place in range(len(programme.standing_pms) if programme.standing_review_at <= plant.now else 0):
        component = plant.components[programme.standing_pms[place].component]
        if component.standing_due_at > plant.now or not has_spare_for(plant, component):
            continue
        rank = _overdue_since(plant, plant.machines[component.machine]), component.machine, component.standing_due_at
        if rank < first_rank and _may_start(world, component.machine, component.crew, component.waits_for_shutdown):
            first, first_rank = programme.standing_pms[place].component, rank
    return first


@jitable
def _start_standing_visit(world: World, trigger: int, origin: int) -> None:
    """It takes along the machine's other findings, or else its other standing PM that is due."""
    plant = world.plant
    machine = plant.machines[plant.components[trigger].machine]
    open_visit(plant, DISPATCHED)
    plant.visits[0].origin = origin
    add_to_visit(plant, trigger)
    for index in range(machine.first_component, machine.end_component):
        component = plant.components[index]
        is_due = component.standing_due_at <= plant.now
        is_due = is_due and (is_shut_down(plant, machine) or not component.waits_for_shutdown)
        if (component.has_finding if origin == FOLLOW_UP else is_due) and has_room_for(plant, index):
            add_to_visit(plant, index)
    close_visit(plant)
    start_visit(world, 0)
    for place in range(plant.booked_count):  # the policy's own decision has yet to begin
        plant.parts[plant.components[plant.booked[place]].part].taken = 0


@jitable
def start_standing_job(world: World) -> int:
    """Start the next job that can, and return its machine; at the end, NOWHERE. PM is left in `plant.booked`."""
    plant, programme = world.plant, world.programme
    plant.visit_count = plant.booked_count = 0
    _list_due_tasks(world)
    programme.wake_at = earliest(programme.coming_tasks).time
    trigger, origin = _first_follow_up(world), FOLLOW_UP
    if trigger == NOWHERE:
        number = _take_first_task(world)
        if number != NOWHERE:
            _start_task(world, number)
            return programme.tasks[number].machine
        if not programme.does_standing_pm:
            return NOWHERE
        if programme.standing_review_at > plant.now:
            programme.wake_at = min(programme.wake_at, programme.standing_review_at)
            return NOWHERE
        _review_standing_pm(world)
        trigger, origin = _first_standing_pm(world), STANDING_PM
        if trigger == NOWHERE:
            return NOWHERE
    _start_standing_visit(world, trigger, origin)
    return plant.components[trigger].machine


@jitable
def rescue_standing_pm(world: World) -> None:
    """After the policy's orders: send for a spare if standing PM is due, and none is free or on order."""
    plant, programme = world.plant, world.programme
    if programme.does_standing_pm and programme.standing_review_at <= plant.now:
        for place in range(len(programme.standing_pms)):
            component = plant.components[programme.standing_pms[place].component]
            part = plant.parts[component.part]
            is_due = component.standing_due_at <= plant.now and plant.machines[component.machine].status == RUNNING
            if is_due and free_spares(part) <= 0 and position(part) <= 0:
                rush(plant, component.part, 1)
