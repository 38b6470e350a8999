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
    for number, machine in enumerate(register.machines):
        components = tuple(_component_values(register.components[index]) for index in machine.components)
        families[machine.group, machine.crew, machine.capacity, machine.dispatch_cost, components].append(number)
    return tuple(
        ComponentKind(family, tuple(machines), components)
        for family, machines in enumerate(families.values())
        for components in zip(*(register.machines[number].components for number in machines), strict=True)
    )
