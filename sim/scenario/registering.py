"""From a scenario's sections to its register."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..files.problems import Refusal, Refusals, place_of
from ..files.units import HOURS_PER_YEAR
from ..files.words import fold
from ..limits import MAX_COMPONENTS, MAX_MACHINES, MAX_PERIODS
from .grouping import build_groups, evaluation_order, group_places, with_needs, written_groups
from .naming import Assets, Names, machines_by_name, refuse_repeats
from .programme import build_shutdowns, build_tasks, check_demands, check_shutdown_work
from .register import (
    CREW_NAME,
    NO_PART_NAME,
    PLANT,
    PLANT_NAME,
    SPARES_NAME,
    ComponentData,
    CrewData,
    MachineData,
    PartData,
    Register,
    members_of,
)
from .schedules import Months, schedule_of
from .sections import (
    CREW_IN_SYSTEM,
    LIFE_KEYS,
    MACHINE_KEYS,
    Component,
    Contract,
    Crew,
    Group,
    Machine,
    Part,
    Shutdown,
    Spares,
    System,
    Task,
)
from .working_hours import parse_working_hours


@dataclass(frozen=True)
class Sections:
    """The parts of a scenario that the register is made from."""

    system: System
    spares: Spares | None
    machines: Sequence[Machine]
    groups: Sequence[Group]
    parts: Sequence[Part]
    crews: Sequence[Crew]
    tasks: Sequence[Task]
    shutdowns: Sequence[Shutdown]
    contract: Contract | None


def build_register(sections: Sections) -> Register:
    system = sections.system
    _check_size(sections.machines)
    group_names = _group_names(sections)
    crew_names = Names("crew", [CREW_NAME] if system.crew else [], (crew.name for crew in sections.crews))
    machines, components = _equipment(sections, group_names, crew_names)
    refuse_repeats("machines", (machine.name for machine in machines), ", or use count")
    written = written_groups(system, sections.groups, group_names.names[PLANT])
    plant = Register(
        groups=build_groups(written, group_names, machines),
        machines=machines,
        components=components,
        parts=_parts(sections, components),
        crews=_crews(sections, machines, components),
        period_ends=_period_ends(system, sections.contract),
        order_ahead=bool(system.order_ahead),
        stock_owned=bool(system.stock_owned),
    )
    assets = Assets(machines_by_name(machines, sections.machines), group_names, plant.machines_within)
    groups = with_needs(plant.groups, written, assets, machines)
    register = replace(
        plant,
        groups=groups,
        group_order=evaluation_order(groups, group_places(written)),
        tasks=build_tasks(sections.tasks, plant, assets, crew_names, system),
        shutdowns=build_shutdowns(sections.shutdowns, plant, group_names, system),
    )
    check_demands(groups, group_places(written), system.horizon)
    check_shutdown_work(register, placed_components(register, sections.machines))
    return register


def _check_size(entries: Sequence[Machine]) -> None:
    machines = sum(entry.count for entry in entries)
    if machines > MAX_MACHINES:
        raise Refusal("machines", f"there are {machines:,}, and the limit is {MAX_MACHINES:,}")
    components = sum(entry.count * len(entry.components or [entry]) for entry in entries)
    if components > MAX_COMPONENTS:
        raise Refusal("machines", f"they have {components:,} components, and the limit is {MAX_COMPONENTS:,}")


def _group_names(sections: Sections) -> Names:
    # A user's group may be called "plant" too, and then that name means it.
    top = PLANT_NAME if all(group.name != PLANT_NAME for group in sections.groups) else "whole plant"
    return Names("group", [top], (group.name for group in sections.groups))


def _equipment(
    sections: Sections, groups: Names, crews: Names
) -> tuple[tuple[MachineData, ...], tuple[ComponentData, ...]]:
    parts = Names("part", [SPARES_NAME] if sections.spares else [], (part.name for part in sections.parts))
    machines: list[MachineData] = []
    components: list[ComponentData] = []
    refusals = Refusals()
    for number, entry in enumerate(sections.machines):
        where = place_of("machines", number, entry.name)
        group, crew, own = PLANT, 0, list[tuple[Component, int | None, int]]()
        with refusals.gathering():
            group = groups.find(entry.group, where)
        with refusals.gathering():
            crew = _crew_of(entry, where, crews)
        with refusals.gathering():
            for component, place in _components_of(entry, where):
                with refusals.gathering():
                    _check_complete(component, place)
                    own_crew = crew if component.crew is None else crews.find(component.crew, place)
                    own.append((component, _part_of(component, place, parts), own_crew))
        for copy in range(1, entry.count + 1):
            name = f"{entry.name} {copy}" if entry.count > 1 else entry.name
            name = name if entry.name else f"M{len(machines) + 1}"
            places = range(len(components), len(components) + len(own))
            components += [_component(*each, name, len(machines), sections.system) for each in own]
            written = entry.model_copy(update={"name": name, "count": 1})
            capacity = entry.capacity or 1.0
            machines.append(MachineData(name, number, group, crew, capacity, entry.dispatch_cost, places, written))
    refusals.raise_any()
    return tuple(machines), tuple(components)


def _crew_of(machine: Machine, where: str, crews: Names) -> int:
    """A machine whose components all name their crews needs none of its own."""
    if machine.crew is None and not crews.names:
        raise Refusal("system.crew", "missing; say how many machines can be under work at once")
    components = machine.components or ()
    if machine.crew is None and crews.default is None and components and all(each.crew for each in components):
        return crews.find(components[0].crew, f"{where}.{place_of('components', 0, components[0].name)}")
    return crews.find(machine.crew, where, "name one of the crews")


def _components_of(machine: Machine, where: str) -> list[tuple[Component, str]]:
    """Each with its place."""
    listed: list[tuple[Component, str]] = [(machine, where)]
    if machine.components:
        for key, field in Component.model_fields.items():
            if key not in MACHINE_KEYS and getattr(machine, key) != field.default:
                raise Refusal(f"{where}.{key}", "this machine has components, so the key belongs in each of them")
        listed = [(c, f"{where}.{place_of('components', n, c.name)}") for n, c in enumerate(machine.components)]
    refuse_repeats(f"{where}.components", filter(None, (component.name for component, _ in listed)))
    return listed


def _check_complete(component: Component, where: str) -> None:
    needed = LIFE_KEYS if isinstance(component, Machine) else ("name", *LIFE_KEYS)
    if missing := [key for key in needed if getattr(component, key) in (None, "")]:
        also = f" (and so {'is' if len(missing) == 2 else 'are'} {', '.join(missing[1:])})" if missing[1:] else ""
        raise Refusal(f"{where}.{missing[0]}", f"missing{also}")
    if component.pm_first is not None and component.pm_period is None:
        raise Refusal(f"{where}.pm_first", "it is the first date of a calendar; add pm_period")


def _part_of(component: Component, where: str, parts: Names) -> int | None:
    if component.part is not None and fold(component.part) == NO_PART_NAME:
        return None
    if component.part is None and not parts.names:
        raise Refusal(
            f"{where}.part", 'missing, and so are the spares; add a part, or write "none" if it needs no spare'
        )
    return parts.find(component.part, where, 'name one of the parts, or "none" if it needs no spare')


def _or_never(hours: float | None) -> float:
    return math.inf if hours is None else hours


def _component(
    written: Component, part: int | None, crew: int, machine_name: str, machine: int, system: System
) -> ComponentData:
    name = "" if isinstance(written, Machine) else written.name
    schedule = schedule_of(system.start, written.pm_period, written.pm_first)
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
        pm_interval=_or_never(written.pm_interval),
        pm_period=_or_never(written.pm_period),
        pm_first=schedule.first,
        pm_schedule=schedule,
        pm_shutdown=bool(written.pm_shutdown),
        pm_required=bool(written.pm_required),
        crew=crew,
        pf_interval=written.pf_interval or 0.0,
        hidden=bool(written.hidden),
        repair_restores=written.repair_restores or 0.0,
    )


def _parts(sections: Sections, components: Sequence[ComponentData]) -> tuple[PartData, ...]:
    for number, part in enumerate(sections.parts):
        if fold(part.name) == NO_PART_NAME:
            raise Refusal(f"{place_of('parts', number, part.name)}.name", "it stands for no spare; choose another")
    written = [*([sections.spares] if sections.spares else []), *sections.parts]
    users = members_of((component.part for component in components), len(written))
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


def _crews(
    sections: Sections, machines: Sequence[MachineData], components: Sequence[ComponentData]
) -> tuple[CrewData, ...]:
    system, written = sections.system, list(sections.crews)
    stated = {key: value for key, name in CREW_IN_SYSTEM.items() if (value := getattr(system, name))}
    if system.crew:
        written.insert(0, Crew.model_validate(stated | {"name": CREW_NAME}))
    elif stated:
        cause = "the plant has no crew of its own, so this belongs with each of the crews"
        raise Refusal(f"system.{next(iter(stated))}", cause)
    own_machines = members_of((machine.crew for machine in machines), len(written))
    own_components = members_of((component.crew for component in components), len(written))
    return tuple(
        CrewData(
            name=crew.name,
            size=crew.size,
            shifts=parse_working_hours(crew.hours) if crew.hours else (),
            callout=crew.callout,
            overtime=bool(crew.overtime),
            machines=own_machines[number],
            components=own_components[number],
        )
        for number, crew in enumerate(written)
    )


def _period_ends(system: System, contract: Contract | None) -> tuple[float, ...]:
    """Without a contract, periods are a year; or so many years that they stay within their limit."""
    if contract:
        period = contract.period
        if system.horizon > MAX_PERIODS * period:
            raise Refusal("contract.period", f"the horizon holds more than the limit of {MAX_PERIODS:,} periods")
    else:
        years = math.ceil(system.horizon / HOURS_PER_YEAR / MAX_PERIODS)
        period = Months(12 * years) if isinstance(system.horizon, Months) else HOURS_PER_YEAR * years
    return (*schedule_of(system.start, period).dates(system.horizon), float(system.horizon))


def placed_components(register: Register, entries: Sequence[Machine]) -> Iterator[tuple[str, ComponentData]]:
    """Each component that was written, whatever its machine's count, with its place in the scenario."""
    for entry, machine in {machine.entry: machine for machine in register.machines}.items():
        place = place_of("machines", entry, entries[entry].name)
        for number, index in enumerate(machine.components):
            component = register.components[index]
            yield f"{place}.{place_of('components', number, component.name)}" if component.name else place, component
