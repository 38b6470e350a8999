"""From a scenario's sections to its register. A name that leads nowhere is refused with its place."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..files.problems import Refusal, place_of
from ..files.words import fold, quote, suggest_name
from ..limits import MAX_COMPONENTS, MAX_DEPTH, MAX_MACHINES
from .register import (
    CREW_NAME,
    NO_PART_NAME,
    PLANT,
    PLANT_NAME,
    SPARES_NAME,
    ComponentData,
    CrewData,
    GroupData,
    MachineData,
    PartData,
    Register,
)
from .sections import LIFE_KEYS, Component, Crew, Group, Machine, Part, Spares, System
from .working_hours import parse_working_hours


def refuse_repeats(section: str, names: Iterable[str], advice: str = "") -> None:
    for name, uses in Counter(names).most_common(1):
        if uses > 1:
            raise Refusal(section, f"{uses} are named {quote(name)}; give each its own name{advice}")


class _Names:
    """The places of one section's entries. `default` is that of the one that needs no name, if there is one."""

    def __init__(self, noun: str, unnamed: Sequence[str], named: Iterable[str]) -> None:
        self.noun, self.names = noun, [*unnamed, *named]
        self.default = 0 if unnamed else None
        self.places = {name: place for place, name in enumerate(self.names)}
        refuse_repeats(f"{noun}s", self.names[len(unnamed) :])
        if len(self.places) < len(self.names):
            raise Refusal(f"{noun}s", f"{quote(unnamed[0])} is the name of the default {noun}; choose another")

    def find(self, name: str | None, where: str, if_unnamed: str = "") -> int:
        if name is None:
            if self.default is None:
                raise Refusal(f"{where}.{self.noun}", f"missing; {if_unnamed}")
            return self.default
        if name not in self.places:
            advice = suggest_name(name, self.names) if self.names else f"add it to the {self.noun}s"
            raise Refusal(f"{where}.{self.noun}", f"there is no {self.noun} {quote(name)}; {advice}")
        return self.places[name]


@dataclass(frozen=True)
class Sections:
    """The parts of a scenario that describe equipment."""

    system: System
    spares: Spares | None
    machines: Sequence[Machine]
    groups: Sequence[Group]
    parts: Sequence[Part]
    crews: Sequence[Crew]


def build_register(sections: Sections) -> Register:
    _check_size(sections.machines)
    machines, components = _equipment(sections)
    refuse_repeats("machines", (machine.name for machine in machines), ", or use count")
    return Register(
        _groups(sections, machines), machines, components, _parts(sections, components), _crews(sections, machines)
    )


def _check_size(entries: Sequence[Machine]) -> None:
    machines = sum(entry.count for entry in entries)
    if machines > MAX_MACHINES:
        raise Refusal("machines", f"there are {machines:,}, and the limit is {MAX_MACHINES:,}")
    components = sum(entry.count * len(entry.components or [entry]) for entry in entries)
    if components > MAX_COMPONENTS:
        raise Refusal("machines", f"they have {components:,} components, and the limit is {MAX_COMPONENTS:,}")


def _group_names(sections: Sections) -> _Names:
    # A user's group may be called "plant" too, and then that name means it.
    top = PLANT_NAME if all(group.name != PLANT_NAME for group in sections.groups) else "whole plant"
    return _Names("group", [top], (group.name for group in sections.groups))


def _equipment(sections: Sections) -> tuple[tuple[MachineData, ...], tuple[ComponentData, ...]]:
    groups = _group_names(sections)
    crews = _Names("crew", [CREW_NAME] if sections.system.crew else [], (crew.name for crew in sections.crews))
    parts = _Names("part", [SPARES_NAME] if sections.spares else [], (part.name for part in sections.parts))
    machines: list[MachineData] = []
    components: list[ComponentData] = []
    for number, entry in enumerate(sections.machines):
        where = place_of("machines", number, entry.name)
        if entry.crew is None and not crews.names:
            raise Refusal("system.crew", "missing; say how many machines can be under work at once")
        group = groups.find(entry.group, where)
        crew = crews.find(entry.crew, where, "name one of the crews")
        own = [(component, _part_of(component, place, parts)) for component, place in _components_of(entry, where)]
        for copy in range(1, entry.count + 1):
            name = f"{entry.name} {copy}" if entry.count > 1 else entry.name
            name = name if entry.name else f"M{len(machines) + 1}"
            places = range(len(components), len(components) + len(own))
            components += [_component(each, part, name, len(machines), sections.system) for each, part in own]
            written = entry.model_copy(update={"name": name, "count": 1})
            capacity = entry.capacity or 1.0
            machines.append(MachineData(name, number, group, crew, capacity, entry.dispatch_cost, places, written))
    return tuple(machines), tuple(components)


def _components_of(machine: Machine, where: str) -> Iterator[tuple[Component, str]]:
    """Each component with its place, once it is known to be complete."""
    listed: list[tuple[Component, str]] = [(machine, where)]
    if machine.components:
        for key, field in Component.model_fields.items():
            if key != "name" and getattr(machine, key) != field.default:
                raise Refusal(f"{where}.{key}", "this machine has components, so the key belongs in each of them")
        listed = [(c, f"{where}.{place_of('components', n, c.name)}") for n, c in enumerate(machine.components)]
    for component, place in listed:
        needed = LIFE_KEYS if component is machine else ("name", *LIFE_KEYS)
        if missing := [key for key in needed if getattr(component, key) in (None, "")]:
            also = f" (and so {'is' if len(missing) == 2 else 'are'} {', '.join(missing[1:])})" if missing[1:] else ""
            raise Refusal(f"{place}.{missing[0]}", f"missing{also}")
        if component.pm_first is not None and component.pm_period is None:
            raise Refusal(f"{place}.pm_first", "it is the first date of a calendar; add pm_period")
    refuse_repeats(f"{where}.components", (component.name for component, _ in listed))
    yield from listed


def _part_of(component: Component, where: str, parts: _Names) -> int | None:
    if component.part is not None and fold(component.part) == NO_PART_NAME:
        return None
    if component.part is None and not parts.names:
        raise Refusal(
            f"{where}.part", 'missing, and so are the spares; add a part, or write "none" if it needs no spare'
        )
    return parts.find(component.part, where, 'name one of the parts, or "none" if it needs no spare')


def _or_never(hours: float | None) -> float:
    return math.inf if hours is None else hours


def _component(written: Component, part: int | None, machine_name: str, machine: int, system: System) -> ComponentData:
    name = "" if isinstance(written, Machine) else written.name
    return ComponentData(
        name=name,
        label=f"{machine_name} / {name}" if name else machine_name,
        machine=machine,
        part=part,
        repair=written.repair or system.repair,
        **{key: getattr(written, key) for key in LIFE_KEYS},
        wear_factor=written.wear_factor,
        value_loss=written.depreciation * (written.value_start - written.value_end),
        pm_duration_cv=written.pm_duration_cv,
        repair_duration_cv=written.repair_duration_cv,
        shape_uncertainty=written.shape_uncertainty,
        scale_uncertainty=written.scale_uncertainty,
        uncertainty_correlation=written.uncertainty_correlation,
        age=written.age or 0.0,
        pm_age=_or_never(written.pm_age),
        pm_period=_or_never(written.pm_period),
        pm_first=_or_never(written.pm_period if written.pm_first is None else written.pm_first),
    )


def _members(owners: Iterable[int | None], count: int) -> list[tuple[int, ...]]:
    """For each of `count` owners, the places of those that name it."""
    members: list[list[int]] = [[] for _ in range(count)]
    for place, owner in enumerate(owners):
        if owner is not None:
            members[owner].append(place)
    return [tuple(own) for own in members]


def _parts(sections: Sections, components: Sequence[ComponentData]) -> tuple[PartData, ...]:
    for number, part in enumerate(sections.parts):
        if fold(part.name) == NO_PART_NAME:
            raise Refusal(f"{place_of('parts', number, part.name)}.name", "it stands for no spare; choose another")
    written = [*([sections.spares] if sections.spares else []), *sections.parts]
    users = _members((component.part for component in components), len(written))
    return tuple(
        PartData(
            name=part.name if isinstance(part, Part) else SPARES_NAME,
            unit_cost=part.unit_cost,
            order_cost=part.order_cost,
            emergency_cost=part.emergency_cost,
            holding_cost=part.holding_cost,
            lead_time=part.lead_time,
            emergency_lead_time=part.emergency_wait,
            initial_stock=part.initial_stock,
            lead_time_cv=part.lead_time_cv,
            outage_start=part.outage_start,
            outage_duration=part.outage_duration,
            reorder_below=part.reorder_below,
            order_up_to=part.order_up_to,
            turnaround=part.turnaround,
            refurbish_cost=part.refurbish_cost or 0.0,
            components=own,
        )
        for part, own in zip(written, users, strict=True)
    )


def _crews(sections: Sections, machines: Sequence[MachineData]) -> tuple[CrewData, ...]:
    system, written = sections.system, list(sections.crews)
    if system.crew:
        written.insert(0, Crew(name=CREW_NAME, size=system.crew, hours=system.hours, callout=bool(system.callout)))
    elif system.hours or system.callout:
        key = "hours" if system.hours else "callout"
        raise Refusal(f"system.{key}", "the plant has no crew of its own, so this belongs with each of the crews")
    served = _members((machine.crew for machine in machines), len(written))
    return tuple(
        CrewData(crew.name, crew.size, parse_working_hours(crew.hours) if crew.hours else (), crew.callout, own)
        for crew, own in zip(written, served, strict=True)
    )


def _groups(sections: Sections, machines: Sequence[MachineData]) -> tuple[GroupData, ...]:
    system, names = sections.system, _group_names(sections)
    top = Group(
        name=names.names[PLANT],
        required=system.required,
        partial=bool(system.partial),
        standby_ageing=system.standby_ageing,
        ageing_while_down=system.ageing_while_down,
    )
    written = [top, *sections.groups]
    places = ["system", *(place_of("groups", number, group.name) for number, group in enumerate(sections.groups))]
    parents = [None, *(names.find(group.group, where) for group, where in zip(written[1:], places[1:], strict=True))]
    _check_nesting(parents, names.names, places)
    own_machines = _members((machine.group for machine in machines), len(written))
    subgroups = _members(parents, len(written))
    groups: list[GroupData] = []
    for group, where, parent, own, below in zip(written, places, parents, own_machines, subgroups, strict=True):
        capacities = [*(machines[index].capacity for index in own), *(written[index].capacity for index in below)]
        required = _required(group, capacities, where, "members" if below else "machines")
        ageing = group.standby_ageing, group.ageing_while_down
        groups.append(GroupData(group.name, parent, required, group.partial, group.capacity, *ageing, own, below))
    return tuple(groups)


def _check_nesting(parents: Sequence[int | None], names: Sequence[str], places: Sequence[str]) -> None:
    for group in range(len(parents)):
        chain = [group]
        while (parent := parents[chain[-1]]) is not None:
            if parent in chain:
                cycle = " in ".join(quote(names[link]) for link in [*chain[chain.index(parent) :], parent])
                raise Refusal(
                    f"{places[parent]}.group", f"the groups form a cycle, {cycle}; one must lead to the plant"
                )
            if len(chain) > MAX_DEPTH:
                raise Refusal(f"{places[group]}.group", f"groups are nested more than the limit of {MAX_DEPTH} deep")
            chain.append(parent)


def _required(group: Group, capacities: Sequence[float], where: str, members: str) -> float:
    """What the group needs for its full output, once that is known to be possible."""
    if not capacities:
        raise Refusal(where, "the group is empty; give a machine this group, or remove it")
    if len(set(capacities)) > 1 and group.standby_ageing < 1:
        raise Refusal(f"{where}.standby_ageing", "standby needs members of equal capacity, and these differ")
    if len(set(capacities)) > 1 and not group.partial:
        raise Refusal(where, "its members differ in capacity, which counts only with partial = true")
    whole = math.fsum(capacities) if group.partial else len(capacities)
    required = whole if group.required is None else group.required
    if not group.partial and required != int(required):
        raise Refusal(f"{where}.required", f"must be a whole number, not {quote(required)}, unless partial = true")
    if required > whole and not math.isclose(required, whole):
        if group.partial:
            raise Refusal(f"{where}.required", f"{quote(required)} is more than the capacity of {quote(whole)}")
        raise Refusal(f"{where}.required", f"{required} must run, but there are only {whole} {members}")
    return required
