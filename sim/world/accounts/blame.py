"""Traces what groups lose to the stopped machines that cause it. Over all of those, it adds up to the loss."""

from ...compiler.jit import jitable
from ...compiler.records import Rows
from ..plant import NOWHERE, Group, Machine, Plant
from ..structure import voted_output
from .sheets import Blame


@jitable
def _limiting_need(plant: Plant, groups: Rows[Group], group: Group) -> int:
    """The needed group that holds a group under what its own members give, or NOWHERE."""
    limiting, least = NOWHERE, voted_output(plant, groups, group) if group.size > 0 else 1.0
    for place in range(group.first_need, group.end_need):
        if groups[plant.needed_groups[place]].output < least:
            limiting, least = plant.needed_groups[place], groups[plant.needed_groups[place]].output
    return limiting


@jitable
def pass_blame_down(plant: Plant, groups: Rows[Group], blames: Rows[Blame]) -> None:
    """A group passes its amount to a need that limits it, or else to its members by the capacity that each has lost."""
    for place in range(len(plant.group_order) - 1, -1, -1):
        group, blame = groups[plant.group_order[place]], blames[plant.group_order[place]]
        amount, blame.amount, blame.per_capacity, blame.per_need = blame.amount, 0.0, 0.0, 0.0
        if amount == 0:
            continue
        need = _limiting_need(plant, groups, group)
        if group.needs_stopped > 0:
            blame.per_need = amount / group.needs_stopped
        elif need != NOWHERE:
            blames[need].amount += amount
        else:
            blame.per_capacity = amount / (group.full_supply - group.supply)
            for member in range(group.first_subgroup, group.end_subgroup):
                subgroup = groups[plant.subgroups[member]]
                blames[plant.subgroups[member]].amount += blame.per_capacity * subgroup.capacity * (1 - subgroup.output)


@jitable
def blame_of(plant: Plant, blames: Rows[Blame], machine: Machine) -> float:
    """A stopped machine's part of what has been passed down."""
    amount = blames[machine.group].per_capacity * machine.capacity
    for place in range(machine.first_influence, machine.end_influence):
        if plant.influences[place].is_needed:
            amount += blames[plant.influences[place].group].per_need
    return amount
