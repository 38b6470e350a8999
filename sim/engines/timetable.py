"""The programme's events in the compiled engine: shutdowns, hidden failures, tasks that stop nothing, and demands.

A task that stops nothing is on the timetable only for the first date at which it could have an effect. All its other
dates cost no time, since they are paid for a period at a time.
"""

import math
from itertools import accumulate, chain

from ..compiler.jit import jitable
from ..compiler.records import Record, Rows, rows_of
from ..world.calendars import date_from, just_after
from ..world.event_queue import EventQueue, earliest, empty_queue, new_event_queue, set_time, time_of
from ..world.plant import RUNNING
from ..world.programme.demands import meet_demand
from ..world.programme.hidden_failures import fail_unseen
from ..world.programme.shutdowns import next_turn, turn_shutdown
from ..world.programme.state import INSPECT, TEST, Task
from ..world.programme.tasks import do_task, effect_from
from ..world.world import World


class Timetable(Record):
    """Its queue holds the four kinds of event in the order in which they happen within one instant."""

    queue: EventQueue
    first_machine: int  # the item of the first machine's next hidden failure; the shutdowns come before
    first_task: int
    first_demand: int
    tasks: Rows[int]  # by machine: those that stop nothing, and can ever have an effect
    task_starts: Rows[int]  # where each machine's begin, and the last one's end

    reached_time: float  # at this time, the items up to `reached_item` have had their turn
    reached_item: int


def _can_have_effect(world: World, task: Task) -> bool:
    components = [world.programme.task_components[place] for place in range(task.first_component, task.end_component)]
    if task.kind == INSPECT:
        return any(world.lives[index].pf_interval > 0 for index in components)
    return (
        any(world.plant.components[index].is_hidden for index in components) if task.kind == TEST else task.restores > 0
    )


def new_timetable(world: World) -> Timetable:
    table, plant, programme = Timetable(), world.plant, world.programme
    if not plant.has_programme:
        return table
    table.first_machine = len(plant.shutdowns)
    table.first_task = table.first_machine + len(plant.machines)
    table.first_demand = table.first_task + len(programme.tasks)
    table.queue = new_event_queue(table.first_demand + len(programme.demands))
    by_machine: list[list[int]] = [[] for _ in plant.machines]
    for number, task in enumerate(programme.tasks):
        if not task.stops and _can_have_effect(world, task):
            by_machine[task.machine].append(number)
    table.tasks = rows_of(int, chain.from_iterable(by_machine))
    table.task_starts = rows_of(int, accumulate(map(len, by_machine), initial=0))
    return table


@jitable
def _move(table: Timetable, item: int, time: float) -> None:
    if time != time_of(table.queue, item):
        set_time(table.queue, item, time)


@jitable
def _next_useful_date(table: Timetable, world: World, number: int) -> float:
    programme, now = world.programme, world.plant.now
    task, since = programme.tasks[number], math.inf
    for place in range(task.first_component, task.end_component):
        since = min(since, effect_from(world, task, programme.task_components[place]))
    if since >= world.horizon:
        return math.inf
    has_had_turn = table.reached_time == now and table.first_task + number <= table.reached_item
    return date_from(
        programme.dates, task.first_date, task.end_date, max(since, just_after(now) if has_had_turn else now)
    )


@jitable
def review_machine(table: Timetable, world: World, index: int) -> None:
    """Call it whenever one of a machine's events may have come nearer. One that has moved away is found out in time."""
    machine, fails_at = world.plant.machines[index], math.inf
    for component in range(machine.first_component, machine.end_component):
        fails_at = min(fails_at, world.lives[component].fails_unseen_at)
    _move(table, table.first_machine + index, max(fails_at, world.plant.now))
    for place in range(table.task_starts[index], table.task_starts[index + 1]):
        number = table.tasks[place]
        time = _next_useful_date(table, world, number) if machine.status == RUNNING else math.inf
        _move(table, table.first_task + number, time)


@jitable
def open_timetable(table: Timetable, world: World) -> None:
    """Each machine must then be reviewed."""
    empty_queue(table.queue)
    table.reached_time = -math.inf
    for index in range(table.first_machine):
        set_time(table.queue, index, next_turn(world, index))
    for index in range(len(world.programme.demands)):
        set_time(table.queue, table.first_demand + index, world.programme.demands[index].next_at)


@jitable
def _fail_hidden_components(world: World, index: int) -> None:
    machine = world.plant.machines[index]
    for component in range(machine.first_component, machine.end_component):
        if world.lives[component].fails_unseen_at <= world.plant.now:
            fail_unseen(world, component)


@jitable
def follow_timetable(table: Timetable, world: World) -> bool:
    """Let all happen that is due now, and return whether a shutdown or a task has changed what a planner sees."""
    now, is_seen = world.plant.now, False
    while earliest(table.queue).time <= now:
        item = earliest(table.queue).item
        if item < table.first_machine:
            turn_shutdown(world, item)
            set_time(table.queue, item, next_turn(world, item))
            is_seen = True
        elif item < table.first_demand:
            index = item - table.first_machine
            if item < table.first_task:
                _fail_hidden_components(world, index)
            else:
                table.reached_time, table.reached_item = now, item
                is_seen |= do_task(world, item - table.first_task)
                index = world.programme.tasks[item - table.first_task].machine
            review_machine(table, world, index)
        else:
            meet_demand(world, item - table.first_demand)
            set_time(table.queue, item, world.programme.demands[item - table.first_demand].next_at)
    table.reached_time, table.reached_item = now, table.first_demand
    return is_seen
