"""The programme of a world, from its scenario."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...compiler.records import Rows, rows_of
from ...scenario.opening import Opening
from ...scenario.register import Register
from ...scenario.schedules import Schedule
from ...scenario.working_hours import HOURS_PER_WEEK
from ..calendars import DateList, set_pm_dates
from ..event_queue import new_event_queue
from ..influences import influences_of
from ..plant import Crew, Group, Plant
from ..worklist import new_worklist
from ..world import World
from .state import SERVICE, TASK_KINDS, Buffer, Demands, Programme, ShutdownDates, StandingPm, Task


def _when_on_duty(plant: Plant, crew: Crew, dates: Sequence[float]) -> np.ndarray:
    """For each date, itself or else the next opening. It is `shifts.shift_at`, for thousands of dates at once."""
    times, shifts = np.array(dates, dtype=float), plant.shifts.array[crew.first_shift : crew.end_shift]
    if not len(shifts):
        return times
    mondays = np.floor((times + plant.week_offset) / HOURS_PER_WEEK) * HOURS_PER_WEEK - plant.week_offset
    closed = (times[:, None] >= mondays[:, None] + shifts["closes"]).sum(axis=1)
    mondays += HOURS_PER_WEEK * (closed == len(shifts))
    return np.maximum(times, mondays + shifts["opens"][closed % len(shifts)])


def _add_tasks(programme: Programme, world: World, register: Register, opening: Opening, dates: DateList) -> None:
    @cache
    def stretch_of(schedule: Schedule, crew: int | None) -> tuple[int, int]:
        """With a crew, the times at which it does the task: once for all the dates that have passed by then."""
        due = schedule.dates(world.horizon, since=opening.time)
        if crew is None:
            return dates.stretch_of(due)
        done = np.unique(_when_on_duty(world.plant, world.plant.crews[crew], due))
        return dates.stretch_of(done[done < world.horizon].tolist())

    listed = [
        (number, data, target, schedule)
        for number, (data, schedules) in enumerate(zip(register.tasks, opening.task_schedules, strict=True))
        for target, schedule in zip(data.targets, schedules, strict=True)
    ]
    programme.tasks, components = Rows(Task, len(listed)), []
    for task, (number, data, target, schedule) in zip(programme.tasks, listed, strict=True):
        task.number, task.machine, task.crew = number, target.machine, target.crew
        task.kind, task.cost, task.duration = TASK_KINDS.index(data.kind), data.cost, data.duration
        task.detection, task.restores = data.detection, data.restores
        task.stops, task.waits_for_shutdown = data.stops, data.shutdown
        task.first_date, task.end_date = stretch_of(schedule, None if data.stops else target.crew)
        own = target.components or register.machines[target.machine].components
        if not target.components:  # it does nothing to this machine, whose components still bear its cost
            task.kind, task.restores = SERVICE, 0.0
        task.first_component, task.end_component = len(components), len(components) + len(own)
        components += own
    programme.task_components = rows_of(int, components)
    programme.coming_tasks, programme.due_tasks = new_event_queue(len(listed)), Rows(int, len(listed))


def _add_shutdowns(programme: Programme, world: World, register: Register, dates: DateList) -> None:
    programme.shutdowns, groups = Rows(ShutdownDates, len(register.shutdowns)), []
    for shutdown, data in zip(programme.shutdowns, register.shutdowns, strict=True):
        starts = data.schedule.dates(world.horizon, since=min(data.schedule.first, 0.0))
        ahead = [start for start in starts if start + data.duration > world.start_time]
        shutdown.first_date, shutdown.end_date = dates.stretch_of(ahead)
        shutdown.cost, shutdown.first_group, shutdown.end_group = data.cost, len(groups), len(groups) + len(data.groups)
        groups += data.groups
    programme.shutdown_groups = rows_of(int, groups)


def _add_demands(programme: Programme, world: World, register: Register, subjects: Sequence[int]) -> None:
    """A demand calls on the machines within its group, and on those that the group needs."""
    called = {
        index: set(register.machines_within(index))
        for index, data in enumerate(register.groups)
        if data.demand_interval < math.inf
    }
    for machine in range(len(register.machines) if called else 0):
        for influence in influences_of(world.plant, machine):
            if influence.group in called:
                called[influence.group].add(machine)
    programme.demands, machines = Rows(Demands, len(called)), []
    for demands, (index, own) in zip(programme.demands, called.items(), strict=True):
        data = register.groups[index]
        demands.group, demands.subject, demands.cost = index, subjects[index], data.demand_cost
        demands.interval = math.inf if world.flawless else data.demand_interval
        demands.first_machine, demands.end_machine = len(machines), len(machines) + len(own)
        machines += sorted(own)
    programme.demanded_machines = rows_of(int, machines)


def _add_standing_pms(programme: Programme, world: World, planned: Register, dates: DateList) -> None:
    """Today's practice is that of the scenario that is planned with."""
    listed = [
        (index, data)
        for index, data in enumerate(planned.components)
        if world.plant.components[index].is_standing and data.has_pm
    ]
    programme.standing_pms, programme.has_standing_pm = Rows(StandingPm, len(listed)), Rows(bool, len(planned.machines))
    for pm, (index, data) in zip(programme.standing_pms, listed, strict=True):
        pm.component, pm.age, programme.has_standing_pm[data.machine] = index, data.pm_age, True
        set_pm_dates(pm, data.pm_schedule, data.pm_interval, world.horizon, dates)


def _view_of_groups(plant: Plant, register: Register) -> Rows[Group]:
    groups = Rows(Group, len(plant.groups))
    groups.array[:] = plant.groups.array
    groups.array["downtime_cost"] = [data.downtime_cost for data in register.groups]
    return groups


def build_programme(
    world: World, actual: Register, planned: Register, opening: Opening, subjects: Sequence[int]
) -> Programme:
    """`subjects` are those of the groups' random numbers."""
    programme, plant, dates = Programme(), world.plant, DateList()
    if not plant.has_programme:
        return programme
    _add_tasks(programme, world, actual, opening, dates)
    _add_shutdowns(programme, world, actual, dates)
    _add_demands(programme, world, actual, subjects)
    _add_standing_pms(programme, world, planned, dates)
    programme.dates = rows_of(float, dates.dates)
    discounts = np.exp(-world.interest * np.maximum(programme.dates.array - world.start_time, 0.0))
    programme.worth_before = rows_of(float, np.concatenate([[0.0], discounts.cumsum()]))

    machines, groups = len(plant.machines), len(plant.groups)
    programme.delivered, programme.true_outputs = _view_of_groups(plant, actual), _view_of_groups(plant, actual)
    programme.buffers, programme.buffer_ends = Rows(Buffer, groups), new_event_queue(groups)
    programme.changed_groups, programme.newly_loaded = new_worklist(groups), new_worklist(machines + groups)
    programme.shown = new_worklist(machines)
    return programme
