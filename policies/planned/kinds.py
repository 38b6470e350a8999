"""Kinds of component: those that one line of a plan covers."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import fields
from operator import attrgetter
from typing import NamedTuple

from ...sim.scenario.register import ComponentData, Register

_OWN_TO_EACH = ("label", "machine", "age")
_component_values = attrgetter(*(field.name for field in fields(ComponentData) if field.name not in _OWN_TO_EACH))


class ComponentKind(NamedTuple):
    """The same component of all machines of one `family`, which differ only in name and age."""

    family: int
    machines: tuple[int, ...]
    components: tuple[int, ...]


def kinds_of(register: Register) -> tuple[ComponentKind, ...]:
    """In the order of the register."""
    families: dict[Hashable, list[int]] = defaultdict(list)
    tasks: dict[int, list[Hashable]] = defaultdict(list)
    for task in register.tasks:
        for target in task.targets:
            first = register.machines[target.machine].components.start
            tasks[target.machine].append((task.name, tuple(index - first for index in target.components)))
    for number, machine in enumerate(register.machines):
        needed_by = tuple(group.name for group in register.groups if number in group.needs_machines)
        place = machine.group, machine.capacity, needed_by, tuple(tasks[number])
        components = tuple(_component_values(register.components[index]) for index in machine.components)
        families[place, machine.crew, machine.dispatch_cost, components].append(number)
    return tuple(
        ComponentKind(family, tuple(machines), components)
        for family, machines in enumerate(families.values())
        for components in zip(*(register.machines[number].components for number in machines), strict=True)
    )
