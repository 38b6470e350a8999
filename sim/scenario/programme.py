"""The register's tasks and shutdowns, with their machines found and their dates checked."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations, pairwise

from ..files.problems import Refusal, Refusals, place_of
from ..files.words import quote, suggest_name
from ..limits import MAX_DATES, MAX_EVENTS, MAX_TASK_DATES, MAX_TASK_TARGETS
from .naming import Assets, Names, refuse_repeats
from .register import ComponentData, GroupData, Register, ShutdownData, TaskData, TaskTarget
from .schedules import HOUR, Schedule, midnight, schedule_of
from .sections import Shutdown, System, Task


def build_tasks(
    written: Sequence[Task], plant: Register, assets: Assets, crews: Names, system: System
) -> tuple[TaskData, ...]:
    refuse_repeats("tasks", (task.name for task in written))
    tasks: list[TaskData] = []
    refusals = Refusals()
    targets = dates = 0
    for number, task in enumerate(written):
        where = place_of("tasks", number, task.name)
        schedule = schedule_of(system.start, task.period, task.first, task.last_done)
        own = ()
        with refusals.gathering():
            own = _targets(task, plant, assets, crews, where)
            dates += len(own) * _checked_count(schedule, system.horizon, where)
        targets += len(own)
        if targets > MAX_TASK_TARGETS:
            raise Refusal("tasks", f"counted machine by machine, they are more than the limit of {MAX_TASK_TARGETS:,}")
        if dates > MAX_TASK_DATES:
            cause = f"up to this one, tasks fall due more than the limit of {MAX_TASK_DATES:,} times"
            raise Refusal(f"{where}.period", f"{cause}; shorten the horizon, or enter daily rounds as one weekly task")
        tasks.append(
            TaskData(
                name=task.name,
                kind=task.kind,
                targets=own,
                schedule=schedule,
                cost=task.cost,
                duration=task.duration,
                stops=task.stops,
                shutdown=task.shutdown,
                detection=task.detection,
                restores=task.restores,
                required=task.required,
                max_period=math.inf if task.max_period is None else task.max_period,
            )
        )
    refusals.raise_any()
    return tuple(tasks)


def _checked_count(schedule: Schedule, horizon: float, where: str) -> int:
    """About how many dates there are."""
    count = (horizon - min(schedule.first, horizon)) / schedule.period
    if count > MAX_DATES:
        cause = f"every {quote(schedule.period)} h gives more than the limit of {MAX_DATES:,} dates"
        raise Refusal(f"{where}.period", f'{cause}; a bare number is hours, so add a unit, as in "4 weeks"')
    return math.ceil(count)


def _targets(task: Task, plant: Register, assets: Assets, crews: Names, where: str) -> tuple[TaskTarget, ...]:
    machines = sorted({machine for name in task.machines for machine in assets.machines_of(name, f"{where}.machines")})
    known = {plant.components[index].name: None for machine in machines for index in plant.machines[machine].components}
    for name in task.components or ():
        if name not in known:
            listed = list(filter(None, known))
            advice = suggest_name(name, listed) if listed else "they list no components, so leave this out"
            raise Refusal(f"{where}.components", f"none of its machines has a component {quote(name)}; {advice}")
    crew = None if task.crew is None else crews.find(task.crew, where)

    def target(number: int) -> TaskTarget:
        machine = plant.machines[number]
        own = (i for i in machine.components if task.components is None or plant.components[i].name in task.components)
        return TaskTarget(number, tuple(own), machine.crew if crew is None else crew)

    return tuple(map(target, machines))


def build_shutdowns(
    written: Sequence[Shutdown], plant: Register, groups: Names, system: System
) -> tuple[ShutdownData, ...]:
    refuse_repeats("shutdowns", (shutdown.name for shutdown in written))
    shutdowns: list[ShutdownData] = []
    for number, shutdown in enumerate(written):
        where = place_of("shutdowns", number, shutdown.name)
        group = groups.find(shutdown.group, where)
        schedule = schedule_of(system.start, shutdown.period, shutdown.first)
        _checked_count(schedule, system.horizon, where)
        shutdowns.append(
            ShutdownData(
                name=shutdown.name,
                group=group,
                groups=plant.groups_within(group),
                machines=plant.machines_within(group),
                schedule=schedule,
                duration=shutdown.duration,
                cost=shutdown.cost,
            )
        )
    _refuse_overlaps(shutdowns, system)
    return tuple(shutdowns)


def _refuse_overlaps(shutdowns: Sequence[ShutdownData], system: System) -> None:
    """Shutdowns of separate groups may coincide. One of a group within another may not."""
    dates = [shutdown.schedule.dates(system.horizon) for shutdown in shutdowns]
    for number, (shutdown, own) in enumerate(zip(shutdowns, dates, strict=True)):
        if any(earlier + shutdown.duration > later for earlier, later in pairwise(own)):
            cause = f"{quote(shutdown.duration)} h is longer than its period, so it overlaps itself; check their units"
            raise Refusal(f"{place_of('shutdowns', number, shutdown.name)}.duration", cause)
    for (one, first), (other, second) in combinations(enumerate(shutdowns), 2):
        if first.group not in second.groups and second.group not in first.groups:
            continue
        spells = sorted((hour, hour + shutdowns[n].duration) for n in (one, other) for hour in dates[n])
        for (_, ends), (begins, _) in pairwise(spells):
            if begins < ends:
                cause = f"it overlaps the shutdown {quote(first.name)} {_when(begins, system.start)}"
                raise Refusal(place_of("shutdowns", other, second.name), f"{cause}; move one, or make them one")


def _when(hour: float, start: date | None) -> str:
    try:
        return f"on {midnight(start) + hour * HOUR:%Y-%m-%d}" if start else f"at hour {quote(hour)}"
    except OverflowError:
        return f"at hour {quote(hour)}"


def check_demands(groups: Sequence[GroupData], places: Sequence[str], horizon: float) -> None:
    for group, where in zip(groups, places, strict=True):
        if horizon > MAX_EVENTS * group.demand_interval:
            cause = f"one every {quote(group.demand_interval)} h gives more than the limit of {MAX_EVENTS:,} demands"
            raise Refusal(
                f"{where}.demand_interval", f'{cause}; a bare number is hours, so add a unit, as in "2 years"'
            )


def check_shutdown_work(register: Register, components: Iterator[tuple[str, ComponentData]]) -> None:
    """Work that waits for a shutdown needs one that covers its machine. `components` come with their places."""
    covered = {machine for shutdown in register.shutdowns for machine in shutdown.machines}
    waiting = [(f"{where}.pm_shutdown", each.machine) for where, each in components if each.pm_shutdown]
    for number, task in enumerate(register.tasks):
        if task.shutdown:
            waiting += [(f"{place_of('tasks', number, task.name)}.shutdown", each.machine) for each in task.targets]
    for where, machine in waiting:
        if machine not in covered:
            cause = f"no shutdown covers the machine {quote(register.machines[machine].name)}"
            raise Refusal(where, f"{cause}, so the work would wait for ever; add one to the shutdowns, or remove this")
