"""The register's groups: their members, what they need, and an order in which their outputs can be found."""

import math
from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from ..files.problems import Refusal, place_of
from ..files.words import quote
from ..limits import MAX_DEPTH
from .naming import Assets, Names
from .register import GroupData, MachineData, members_of
from .sections import Group, System


def written_groups(system: System, groups: Sequence[Group], plant_name: str) -> list[Group]:
    """With the plant first."""
    shared = (key for key in Group.model_fields if key in System.model_fields and key != "capacity")
    stated = {key: value for key in shared if (value := getattr(system, key)) is not None}
    return [Group.model_validate(stated | {"name": plant_name, "affects_output": True}), *groups]


def group_places(written: Sequence[Group]) -> list[str]:
    return ["system", *(place_of("groups", number, group.name) for number, group in enumerate(written[1:]))]


def build_groups(written: Sequence[Group], names: Names, machines: Sequence[MachineData]) -> tuple[GroupData, ...]:
    """Without their needs, which `with_needs` adds once every group's machines are known."""
    places = group_places(written)
    parents = [None, *(names.find(group.group, where) for group, where in zip(written[1:], places[1:], strict=True))]
    _check_nesting(parents, names.names, places)
    own_machines = members_of((machine.group for machine in machines), len(written))
    subgroups = members_of(parents, len(written))
    groups: list[GroupData] = []
    for group, where, parent, own, below in zip(written, places, parents, own_machines, subgroups, strict=True):
        if not (own or below or group.needs):
            raise Refusal(where, "the group is empty; give a machine this group, or remove it")
        voting = tuple(index for index in below if _affects_output(written[index]))
        capacities = [*(machines[index].capacity for index in own), *(written[index].capacity for index in voting)]
        members = "members that affect its output" if voting != below else "members" if below else "machines"
        groups.append(
            GroupData(
                name=group.name,
                parent=parent,
                required=_required(group, capacities, where, members),
                partial=group.partial and bool(capacities),
                capacity=group.capacity,
                standby_ageing=group.standby_ageing,
                ageing_while_down=group.ageing_while_down,
                machines=own,
                groups=below,
                voting_groups=voting,
                affects_output=_affects_output(group),
                priced=parent is None or bool(group.downtime_cost) or group.demand_interval is not None,
                downtime_cost=group.downtime_cost or 0.0,
                buffer=group.buffer or 0.0,
                rotation=bool(group.rotation),
                demand_interval=group.demand_interval or math.inf,
                demand_cost=group.demand_cost or 0.0,
                max_unavailability=group.max_unavailability,
            )
        )
    return tuple(groups)


def _affects_output(group: Group) -> bool:
    return group.demand_interval is None if group.affects_output is None else group.affects_output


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
    if len(set(capacities)) > 1 and (group.standby_ageing < 1 or group.rotation):
        key, what = ("rotation", "rotation") if group.standby_ageing == 1 else ("standby_ageing", "standby")
        raise Refusal(f"{where}.{key}", f"{what} needs members of equal capacity, and these differ")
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


def with_needs(
    groups: Sequence[GroupData], written: Sequence[Group], assets: Assets, machines: Sequence[MachineData]
) -> tuple[GroupData, ...]:
    completed: list[GroupData] = []
    for group, own, where in zip(groups, written, group_places(written), strict=True):
        needed_machines, needed_groups = set[int](), set[int]()
        for name in own.needs or ():
            needed_group, named = assets.find(name, f"{where}.needs")
            if needed_group is not None:
                needed_groups.add(needed_group)
            elif len(named) == 1:
                needed_machines.add(named[0])
            else:
                advice = f"name one, such as {quote(machines[named[0]].name)}, or put them in a group and name that"
                raise Refusal(f"{where}.needs", f"{quote(name)} is {len(named)} machines; {advice}")
        needs = {"needs_machines": tuple(sorted(needed_machines)), "needs_groups": tuple(sorted(needed_groups))}
        completed.append(replace(group, **needs))
    return tuple(completed)


def evaluation_order(groups: Sequence[GroupData], places: Sequence[str]) -> tuple[int, ...]:
    """Each group comes after those on which its output depends."""
    inputs = {number: (*group.voting_groups, *group.needs_groups) for number, group in enumerate(groups)}
    try:
        return tuple(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        cycle: list[int] = error.args[1][:0:-1]  # each depends on the next, and the last on the first
    steps = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
    blamed = next(step for step, (group, on) in enumerate(steps) if on in groups[group].needs_groups)
    steps = steps[blamed:] + steps[:blamed]
    links = (
        f"{'needs' if on in groups[group].needs_groups else 'holds'} {quote(groups[on].name)}" for group, on in steps
    )
    first = steps[0][0]
    cause = f"the needs form a cycle: {quote(groups[first].name)} {', which '.join(links)}; remove one of them"
    raise Refusal(f"{places[first]}.needs", cause)
