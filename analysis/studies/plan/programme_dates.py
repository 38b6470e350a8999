"""The tasks and shutdowns of an event log, each with its start and end."""

from collections.abc import Sequence
from typing import NamedTuple

from ....sim.policy import Event
from ....sim.scenario.register import Register


class Occurrence(NamedTuple):
    """One task on one machine, or one shutdown, whose `machine` is its group. `end` is None after the contract."""

    kind: str
    name: str
    machine: str
    crew: str
    stops: bool
    start: float
    end: float | None


def occurrences_of(events: Sequence[Event], register: Register) -> tuple[Occurrence, ...]:
    tasks = {task.name: task for task in register.tasks}
    crews = {
        (task.name, register.machines[target.machine].name): register.crews[target.crew].name
        for task in register.tasks
        for target in task.targets
    }
    found: list[Occurrence] = []
    under_way: dict[tuple[str, str], int] = {}
    for event in events:
        key = event.task, event.machine
        if event.kind in ("task_start", "shutdown_start"):
            under_way[key] = len(found)
        if event.kind in ("task", "task_start"):
            task = tasks[event.task]
            end = None if task.stops else event.time + task.duration
            found.append(Occurrence(task.kind, task.name, event.machine, crews[key], task.stops, event.time, end))
        elif event.kind == "shutdown_start":
            found.append(Occurrence("shutdown", event.task, event.group, "", True, event.time, None))
        elif event.kind in ("task_end", "shutdown_end") and key in under_way:
            place = under_way.pop(key)
            found[place] = found[place]._replace(end=event.time)
    return tuple(found)
