"""What a diagram says of each group, and the recurring work on each machine."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...sim.files.words import counted, listed
from ...sim.scenario.register import PLANT, ComponentData, Register
from ...sim.scenario.working_hours import HOURS_PER_WEEK
from ..wording.figures import Units, amount, duration

HOW_TO_READ = "Blocks in a line are all needed, and blocks one above another share the duty."

_MOST_NEEDS = 3


class Job(NamedTuple):
    """A task or a PM, as the plant does it today."""

    name: str
    when: str
    is_pm: bool


def machine_jobs(register: Register) -> list[list[Job]]:
    """For each machine."""
    jobs: list[list[Job]] = [[] for _ in register.machines]
    for task in register.tasks:
        when = _every(task.schedule.period) + ", in a shutdown" * task.shutdown
        for target in task.targets:
            jobs[target.machine].append(Job(task.name, when, is_pm=False))
    for component in register.components:
        if when := _pm_timing(component):
            jobs[component.machine].append(Job(f"{component.name} PM".strip(), when, is_pm=True))
    return jobs


def _every(period: float) -> str:
    return f"every {_stretch(period).removeprefix('1 ')}" if math.isfinite(period) else "once"


def _stretch(hours: float) -> str:
    """26 weeks stay so, since they are not quite 6 months."""
    return counted(round(hours / HOURS_PER_WEEK), "week") if hours % HOURS_PER_WEEK == 0 else duration(hours)


def _pm_timing(component: ComponentData) -> str:
    timings: list[str] = []
    if math.isfinite(component.pm_age):
        timings.append(f"at {amount(component.pm_age)} running hours")
    if math.isfinite(component.pm_interval):
        timings.append(f"{_stretch(component.pm_interval)} after the last renewal")
    if math.isfinite(component.pm_first):
        timings.append(_every(component.pm_period))
    return " or ".join(timings) + ", in a shutdown" * bool(timings and component.pm_shutdown)


def work_note(jobs: Sequence[Job]) -> str:
    pms = sum(job.is_pm for job in jobs)
    counts = {"task": len(jobs) - pms, "PM": pms}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "No planned work"


def group_title(register: Register, place: int) -> str:
    return "Main output" if place == PLANT else register.groups[place].name


def _capacities(register: Register, place: int) -> list[float]:
    """What each member counts for in the group's vote."""
    group = register.groups[place]
    members = [register.machines[own] for own in group.machines] + [register.groups[own] for own in group.voting_groups]
    return [member.capacity if group.partial else 1.0 for member in members]


def is_parallel(register: Register, place: int) -> bool:
    """Whether the group gives any output with a member down."""
    group, capacities = register.groups[place], _capacities(register, place)
    return len(capacities) > 1 and (group.partial or group.required < len(capacities))


def _vote(register: Register, place: int) -> Iterator[str]:
    group, capacities = register.groups[place], _capacities(register, place)
    if len(capacities) < 2:
        return
    share = f"{amount(group.required)} of {amount(sum(capacities))}"
    if group.partial:
        yield f"{'Capacity ' * (set(capacities) != {1})}{share} for full output"
    elif is_parallel(register, place):
        yield f"{share} needed"
    else:
        yield "Both needed" if len(capacities) == 2 else f"All {len(capacities):,} needed"
    if group.required < sum(capacities):
        standby = {0.0: ["cold standby"], 1.0: []}.get(group.standby_ageing, ["warm standby"])
        if manner := ", ".join(standby + ["duty rotates"] * group.rotation):
            yield manner.capitalize()


def group_notes(register: Register, place: int, units: Units) -> Iterator[str]:
    group = register.groups[place]
    yield from _vote(register, place)
    needs = [register.machines[own].name for own in group.needs_machines]
    if needs := needs + [register.groups[own].name for own in group.needs_groups]:
        yield f"Needs {listed(needs, _MOST_NEEDS)}"
    if group.parent is not None and group.affects_output and group.capacity != 1:
        yield f"Capacity {group.capacity:g}"
    if group.buffer:
        yield f"Buffer of {duration(group.buffer)}"
    if group.downtime_cost and place != PLANT:
        yield f"A stop costs {units.money(group.downtime_cost)} an hour"
    if math.isfinite(group.demand_interval):
        yield f"A demand {_every(group.demand_interval)}"
    if group.max_unavailability is not None:
        yield f"Unavailable at most {100 * group.max_unavailability:g}%"
    if not group.affects_output and group.parent not in (None, PLANT):
        yield f"Part of {register.groups[group.parent].name}"


def side_heading(register: Register, place: int) -> str:
    """For a group that has no vote in its parent."""
    if math.isfinite(register.groups[place].demand_interval):
        return "Protection"
    machines = set(register.machines_within(place))
    is_needed = any(place in own.needs_groups or machines.intersection(own.needs_machines) for own in register.groups)
    return "Shared equipment" if is_needed else "Other equipment"
