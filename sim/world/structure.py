"""The output of groups, from that of their members and of what they need.

A function that takes `groups` serves both for `plant.groups` and for the programme's other views of them.
"""

from ..compiler.jit import jitable
from ..compiler.records import Rows
from .plant import NOWHERE, Group, Machine, Plant

# Sums of capacities carry rounding, which must not count as lost output.
ROUNDING = 1e-9


@jitable
def plant_output(plant: Plant) -> float:
    return plant.groups[0].output


@jitable
def _ranked_output(plant: Plant, groups: Rows[Group], group: Group) -> float:
    """The `required`-th largest output, where that is a subgroup's which is neither 0 nor 1."""
    found = 0.0
    for place in range(group.first_subgroup, group.end_subgroup):
        output, reaching = groups[plant.subgroups[place]].output, group.whole
        if found < output < 1:
            for other in range(group.first_subgroup, group.end_subgroup):
                reaching += output <= groups[plant.subgroups[other]].output < 1
            if reaching >= group.required:
                found = output
    return found


@jitable
def voted_output(plant: Plant, groups: Rows[Group], group: Group) -> float:
    if group.partial:
        share = group.supply / group.required
        return 0.0 if group.working == 0 else 1.0 if share > 1 - ROUNDING else share
    if group.whole >= group.required:
        return 1.0
    return 0.0 if group.working < group.required else _ranked_output(plant, groups, group)


@jitable
def _count_member(group: Group, capacity: float, before: float, after: float) -> None:
    group.working += (after > 0) - (before > 0)
    group.whole += (after == 1) - (before == 1)
    group.supply = group.full_supply if group.whole == group.size else group.supply + capacity * (after - before)


@jitable
def own_output(plant: Plant, groups: Rows[Group], group: Group) -> float:
    """By its vote, its needs and any shutdown."""
    if group.shutdowns > 0:
        return 1.0
    if group.needs_stopped > 0:
        return 0.0
    output = voted_output(plant, groups, group) if group.size > 0 else 1.0
    for place in range(group.first_need, group.end_need):
        output = min(output, groups[plant.needed_groups[place]].output)
    return output


@jitable
def set_group_output(groups: Rows[Group], group: Group, output: float) -> None:
    if output != group.output and group.affects_output and group.parent != NOWHERE:
        _count_member(groups[group.parent], group.capacity, group.output, output)
    group.output = output


@jitable
def count_machine(plant: Plant, groups: Rows[Group], machine: Machine, before: float, after: float) -> None:
    """Enter a change in a machine's output with its own group, and with those that need it."""
    _count_member(groups[machine.group], machine.capacity, before, after)
    for place in range(machine.first_influence, machine.end_influence if machine.is_needed else 0):
        if plant.influences[place].is_needed:
            groups[plant.influences[place].group].needs_stopped += int(before - after)


@jitable
def pass_on(plant: Plant, groups: Rows[Group], machine: Machine, before: float, after: float) -> None:
    """Pass a change in a machine's output on to all groups that depend on it."""
    count_machine(plant, groups, machine, before, after)
    for place in range(machine.first_influence, machine.end_influence):
        group = groups[plant.influences[place].group]
        set_group_output(groups, group, own_output(plant, groups, group))


@jitable
def empty_groups(groups: Rows[Group]) -> None:
    """As if no machine ran. Under a programme `refresh_groups` must follow, as some groups have no members."""
    for index in range(len(groups)):
        group = groups[index]
        group.output = group.supply = 0.0
        group.working = group.whole = group.shutdowns = 0
        group.needs_stopped = group.needed_machines


@jitable
def refresh_groups(plant: Plant, groups: Rows[Group]) -> None:
    for place in range(len(plant.group_order)):
        group = groups[plant.group_order[place]]
        set_group_output(groups, group, own_output(plant, groups, group))


@jitable
def set_output(plant: Plant, machine: Machine, output: float) -> None:
    """Pass a machine's output up the groups. A rule may try a stop with this, if it then sets the output back."""
    before, after = machine.output, output
    capacity, place = machine.capacity, machine.group
    machine.output = output
    if plant.has_programme:
        pass_on(plant, plant.groups, machine, before, after)
        return
    while before != after and place != NOWHERE:
        group = plant.groups[place]
        _count_member(group, capacity, before, after)
        before, after = group.output, voted_output(plant, plant.groups, group)
        group.output = after
        capacity, place = group.capacity, group.parent


@jitable
def has_cover(plant: Plant, machine: Machine) -> bool:
    """Whether a running machine's own group keeps its full output without it, and no other needs it."""
    group = plant.groups[machine.group]
    if plant.has_programme and machine.is_needed:
        return False
    if group.partial:
        return group.supply - machine.capacity > group.required * (1 - ROUNDING)
    return group.whole > group.required


@jitable
def output_lost_without(plant: Plant, machine: Machine) -> float:
    """By how much the plant's output would fall if this running machine stopped now."""
    if has_cover(plant, machine):
        return 0.0
    before = plant_output(plant)
    set_output(plant, machine, 0.0)
    lost = before - plant_output(plant)
    set_output(plant, machine, 1.0)
    return lost if lost > ROUNDING else 0.0


@jitable
def _stop_lowers_guarded_output(plant: Plant, machine: Machine) -> bool:
    for place in range(machine.first_influence, machine.end_influence):
        group = plant.groups[plant.influences[place].group]
        group.scratch = group.output
    set_output(plant, machine, 0.0)
    is_lowered = False
    for place in range(machine.first_influence, machine.end_influence):
        group = plant.groups[plant.influences[place].group]
        is_lowered |= plant.influences[place].is_guarded and group.scratch - group.output > ROUNDING
        group.scratch = 0.0
    set_output(plant, machine, 1.0)
    return is_lowered


@jitable
def may_be_stopped(plant: Plant, machine: Machine) -> bool:
    """Whether the stop of a running machine would lower the output of no priced group to which it is not essential."""
    if plant.has_programme:
        return has_cover(plant, machine) or not _stop_lowers_guarded_output(plant, machine)
    return machine.is_essential or output_lost_without(plant, machine) == 0


@jitable
def _member_share(group: Group, capacity: float) -> float:
    return min(capacity / group.required, 1.0) if group.partial else 1.0


@jitable
def _largest_outage_share(plant: Plant, machine: Machine) -> float:
    """Needs give a machine several ways to the plant. Each group's `scratch` holds the largest share so far."""
    groups = plant.groups
    groups[machine.group].scratch = _member_share(groups[machine.group], machine.capacity)
    for place in range(machine.first_influence, machine.end_influence):
        group = groups[plant.influences[place].group]
        share = 1.0 if plant.influences[place].is_needed else group.scratch
        for need in range(group.first_need, group.end_need):
            share = max(share, groups[plant.needed_groups[need]].scratch)
        group.scratch = 0.0 if group.output == 1 else share
        if group.affects_output and group.parent != NOWHERE:
            parent = groups[group.parent]
            parent.scratch = max(parent.scratch, group.scratch * _member_share(parent, group.capacity))
    share = groups[0].scratch
    for place in range(machine.first_influence, machine.end_influence):
        groups[plant.influences[place].group].scratch = 0.0
    return share


@jitable
def outage_share(plant: Plant, machine: Machine) -> float:
    """The share of the plant's output that hangs on a stopped machine: 0 if some group above it is whole."""
    if plant.has_programme:
        return _largest_outage_share(plant, machine)
    share, capacity, place = 1.0, machine.capacity, machine.group
    while place != NOWHERE:
        group = plant.groups[place]
        if group.output == 1:
            return 0.0
        share *= _member_share(group, capacity)
        capacity, place = group.capacity, group.parent
    return share


@jitable
def outage_share_if_stopped(plant: Plant, machine: Machine) -> float:
    """`outage_share` for a running machine. Unlike `output_lost_without`, it also counts while the plant is down."""
    if has_cover(plant, machine):
        return 0.0
    group = plant.groups[machine.group]
    if group.parent == NOWHERE and not group.partial and not plant.has_programme:
        return 1.0
    set_output(plant, machine, 0.0)
    share = outage_share(plant, machine)
    set_output(plant, machine, 1.0)
    return share
