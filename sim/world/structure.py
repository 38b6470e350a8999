"""The output of groups, from that of their members."""

from ..compiler.jit import jitable
from .plant import NOWHERE, Group, Machine, Plant

# Sums of capacities carry rounding, which must not count as lost output.
ROUNDING = 1e-9


@jitable
def plant_output(plant: Plant) -> float:
    return plant.groups[0].output


@jitable
def _ranked_output(plant: Plant, group: Group) -> float:
    """The `required`-th largest output, where that is a subgroup's which is neither 0 nor 1."""
    found = 0.0
    for place in range(group.first_subgroup, group.end_subgroup):
        output, reaching = plant.groups[plant.subgroups[place]].output, group.whole
        if found < output < 1:
            for other in range(group.first_subgroup, group.end_subgroup):
                reaching += output <= plant.groups[plant.subgroups[other]].output < 1
            if reaching >= group.required:
                found = output
    return found


@jitable
def _group_output(plant: Plant, group: Group) -> float:
    if group.partial:
        share = group.supply / group.required
        return 0.0 if group.working == 0 else 1.0 if share > 1 - ROUNDING else share
    if group.whole >= group.required:
        return 1.0
    return 0.0 if group.working < group.required else _ranked_output(plant, group)


@jitable
def set_output(plant: Plant, machine: Machine, output: float) -> None:
    """Pass a machine's output up the groups. A rule may try a stop with this, if it then sets the output back."""
    before, after = machine.output, output
    capacity, place = machine.capacity, machine.group
    machine.output = output
    while before != after and place != NOWHERE:
        group = plant.groups[place]
        group.working += (after > 0) - (before > 0)
        group.whole += (after == 1) - (before == 1)
        group.supply = group.full_supply if group.whole == group.size else group.supply + capacity * (after - before)
        before, after = group.output, _group_output(plant, group)
        group.output = after
        capacity, place = group.capacity, group.parent


@jitable
def has_cover(plant: Plant, machine: Machine) -> bool:
    """Whether a running machine's own group keeps its full output without it."""
    group = plant.groups[machine.group]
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
def outage_share(plant: Plant, machine: Machine) -> float:
    """The share of the plant's output that hangs on a stopped machine: 0 if some group above it is whole."""
    share, capacity, place = 1.0, machine.capacity, machine.group
    while place != NOWHERE:
        group = plant.groups[place]
        if group.output == 1:
            return 0.0
        if group.partial:
            share *= min(capacity / group.required, 1.0)
        capacity, place = group.capacity, group.parent
    return share


@jitable
def outage_share_if_stopped(plant: Plant, machine: Machine) -> float:
    """`outage_share` for a running machine. Unlike `output_lost_without`, it also counts while the plant is down."""
    if has_cover(plant, machine):
        return 0.0
    group = plant.groups[machine.group]
    if group.parent == NOWHERE and not group.partial:
        return 1.0
    set_output(plant, machine, 0.0)
    share = outage_share(plant, machine)
    set_output(plant, machine, 1.0)
    return share
