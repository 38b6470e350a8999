"""The part of a plant that a decision reaches, as a scenario of its own.

Whether to stock a seal, or how often to change it, hardly depends on machines that neither back its pumps up, nor
share their spares, nor keep their crew busy. Leaving those out makes a trial quicker, and leaves out their noise too.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache

from ...sim.scenario.changes import Fields
from ...sim.scenario.register import NO_PART_NAME, PLANT, ComponentData, GroupData, Register, TaskData
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.schema import validate
from ...sim.scenario.working_hours import HOURS_PER_WEEK

_BUSY = 0.1  # the chance that a crew has no free place, above which its machines delay one another
_MOST_OF_THE_PLANT = 0.6  # of its components; leaving out the rest would gain little
_FLAWLESS = {"shape": 1, "scale": 1e20, "part": NO_PART_NAME, "dispatch_cost": 0}
_FLAWLESS |= dict.fromkeys(("pm_duration", "repair_duration", "pm_cost", "repair_cost"), 0)


def mean_life(component: ComponentData) -> float:
    return component.scale * math.gamma(1 + 1 / max(component.shape, 0.1))


def pm_cycle(component: ComponentData) -> float:
    """The hours between today's PMs, or infinity."""
    return min(component.pm_age, component.pm_period, component.pm_interval)


def _capacities(register: Register, group: GroupData) -> list[float]:
    machines = [register.machines[machine].capacity for machine in group.machines]
    return machines + [register.groups[member].capacity for member in group.voting_groups]


def has_redundancy(register: Register, group: GroupData) -> bool:
    capacities = _capacities(register, group)
    whole = math.fsum(capacities) if group.partial else len(capacities)
    return group.required < whole and not math.isclose(group.required, whole)


def feeding_machines(register: Register) -> list[frozenset[int]]:
    """For each group, the machines on which its output depends."""
    feeding = [frozenset[int]()] * len(register.groups)
    for number in register.group_order:
        group = register.groups[number]
        inner = (feeding[other] for other in (*group.voting_groups, *group.needs_groups))
        feeding[number] = frozenset(group.machines).union(group.needs_machines, *inner)
    return feeding


def _busy_crews(register: Register) -> list[frozenset[int]]:
    """The machines of each crew that is often all at work, by a rough count of its hours."""
    hours = [0.0] * len(register.crews)
    machines = [set[int]() for _ in register.crews]
    for component in register.components:
        hours[component.crew] += component.repair_duration / mean_life(component)
        hours[component.crew] += component.pm_duration / pm_cycle(component)
        machines[component.crew].add(component.machine)
    for task in register.tasks:
        for target in task.targets if task.stops else ():
            hours[target.crew] += task.duration / task.schedule.period
            machines[target.crew].add(target.machine)
    busy = []
    for crew, worked, served in zip(register.crews, hours, machines, strict=True):
        on_duty = sum(shift.closes - shift.opens for shift in crew.shifts) / HOURS_PER_WEEK if crew.shifts else 1.0
        if len(served) > crew.size and min(worked / on_duty / crew.size, 1.0) ** crew.size > _BUSY:
            busy.append(frozenset(served))
    return busy


def _bonds(register: Register) -> list[frozenset[int]]:
    """Sets of machines in which what the stop of one costs depends on the others."""
    feeding, bonds = feeding_machines(register), _busy_crews(register)
    for number, group in enumerate(register.groups):
        if group.buffer or not group.ageing_while_down or group.demand_interval < math.inf:
            bonds.append(feeding[number])
        elif has_redundancy(register, group):
            bonds.append(frozenset(group.machines).union(*(feeding[member] for member in group.voting_groups)))
    return bonds


@dataclass(frozen=True, eq=False)
class Subplant:
    """Each mapping leads from a place in the whole plant's register to that in this one's."""

    scenario: Scenario
    components: dict[int, int]
    parts: dict[int, int]
    tasks: dict[int, int]
    groups: dict[int, int]


def _renumbered(kept: Iterable[int]) -> dict[int, int]:
    return {old: new for new, old in enumerate(sorted(kept))}


def _kept_groups(register: Register, machines: Collection[int]) -> set[int]:
    """Those that hold one of the machines, or depend on one."""
    kept = {PLANT}
    for number, feeding in enumerate(feeding_machines(register)):
        place: int | None = number
        while place is not None and place not in kept and not feeding.isdisjoint(machines):
            kept.add(place)
            place = register.groups[place].parent
    return kept


def _cut_task(register: Register, task: TaskData, written: Fields, machines: Collection[int]) -> Fields:
    targets = [target for target in task.targets if target.machine in machines]
    names = {register.components[index].name: None for target in targets for index in target.components}
    cut = written | {"machines": [register.machines[target.machine].name for target in targets]}
    if not names:  # the components that it is for are all on other machines
        return cut | {"kind": "service", "components": None, "detection": 1.0, "restores": 0.0}
    return cut | {"components": list(names) if written["components"] else None}


def _cut_group(
    register: Register, group: GroupData, machines: Collection[int], groups: Collection[int]
) -> tuple[Fields, float]:
    """What changes in it, and the capacity of the members that it loses while some stay."""
    needs = [register.machines[machine].name for machine in group.needs_machines if machine in machines]
    needs += [register.groups[other].name for other in group.needs_groups if other in groups]
    stays = [machine in machines for machine in group.machines] + [own in groups for own in group.voting_groups]
    changes: Fields = {"needs": needs or None}
    if all(stays):
        return changes, 0.0
    # Members that back one another up stay or go together, so this group needs all that it has.
    changes |= {"required": None, "standby_ageing": 1.0, "rotation": False, "partial": group.partial and any(stays)}
    lost = math.fsum(own for own, does in zip(_capacities(register, group), stays, strict=True) if not does)
    return changes, lost if changes["partial"] else 0.0


def _cut(scenario: Scenario, machines: frozenset[int]) -> Subplant:
    """The plant as if all other machines were flawless."""
    register, data = register_of(scenario), scenario.model_dump()
    kept = [register.machines[machine] for machine in sorted(machines)]
    components = _renumbered(index for machine in kept for index in machine.components)
    parts = _renumbered({part for index in components if (part := register.components[index].part) is not None})
    tasks = _renumbered(
        number for number, task in enumerate(register.tasks) if any(own.machine in machines for own in task.targets)
    )
    groups = _renumbered(_kept_groups(register, machines))
    data["machines"] = [machine.written.model_dump() for machine in kept]
    written_groups = [data["system"], *(data["groups"] or ())]
    for number in groups:
        changes, lost = _cut_group(register, register.groups[number], machines, groups)
        written_groups[number].update(changes)
        if lost:
            place = {"group": written_groups[number].get("name"), "crew": register.crews[kept[0].crew].name}
            data["machines"].append(_FLAWLESS | place | {"name": f"(the rest of group {number})", "capacity": lost})
    data["groups"] = [written_groups[number] for number in groups if number != PLANT]
    has_spares = scenario.spares is not None
    data["parts"] = [data["parts"][part - has_spares] for part in parts if part >= has_spares]
    data["spares"] = data["spares"] if 0 in parts else None
    data["tasks"] = [_cut_task(register, register.tasks[number], data["tasks"][number], machines) for number in tasks]
    shutdowns = zip(data["shutdowns"] or (), register.shutdowns, strict=True)
    data["shutdowns"] = [written for written, shutdown in shutdowns if shutdown.group in groups]
    return Subplant(validate(Scenario, data, "part of the plant"), components, parts, tasks, groups)


class Subplants:
    """Cuts one scenario. Decisions that reach the same machines get the same `Subplant`."""

    def __init__(self, scenario: Scenario, may_cut: bool = True) -> None:
        self._register = register = register_of(scenario)
        lists = register.components, register.parts, register.tasks, register.groups
        self.whole = Subplant(scenario, *(_renumbered(range(len(own))) for own in lists))
        # A penalty hangs on the hours that all machines lose together.
        self._may_cut = may_cut and not (scenario.contract and scenario.contract.penalty)
        self._bonds = _bonds(register)
        self._of = cache(lambda machines: _cut(scenario, machines))

    def around(self, components: Iterable[int]) -> Subplant:
        """With these components, the others that use their spares, and all machines that are bound to those."""
        register = self._register
        own = [register.components[index] for index in components]
        sharing = (index for each in own if each.part is not None for index in register.parts[each.part].components)
        machines = frozenset(each.machine for each in own) | {register.components[index].machine for index in sharing}
        while reached := [bond for bond in self._bonds if bond & machines and bond - machines]:
            machines = machines.union(*reached)
        size = sum(len(register.machines[machine].components) for machine in machines)
        is_worthwhile = self._may_cut and size <= _MOST_OF_THE_PLANT * len(register.components)
        return self._of(machines) if is_worthwhile else self.whole
