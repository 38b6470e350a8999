"""Which groups depend on each machine, by votes and by needs. Only a plant with a programme lists them."""

from collections import defaultdict
from functools import cache

from ..compiler.records import Rows
from ..scenario.register import Register
from .plant import Influence, Plant
from .structure import ROUNDING, set_output


def add_influences(plant: Plant, register: Register) -> None:
    rank = {group: place for place, group in enumerate(register.group_order)}
    needing_machine: dict[int, list[int]] = defaultdict(list)
    dependants: dict[int, list[int]] = defaultdict(list)
    for index, group in enumerate(register.groups):
        for machine in group.needs_machines:
            needing_machine[machine].append(index)
        for other in (*group.voting_groups, *group.needs_groups):
            dependants[other].append(index)

    @cache
    def reached_from(*first: int) -> list[int]:
        reached, pending = set(first), list(first)
        while pending:
            further = set(dependants[pending.pop()]) - reached
            reached |= further
            pending += further
        return sorted(reached, key=rank.__getitem__)

    listed: list[tuple[int, bool]] = []
    for index, machine in enumerate(plant.machines if plant.has_programme else ()):
        needing = needing_machine[index]
        machine.is_needed, machine.first_influence = bool(needing), len(listed)
        listed += [(group, group in needing) for group in reached_from(machine.group, *needing)]
        machine.end_influence = len(listed)
    plant.influences = Rows(Influence, len(listed))
    for influence, entry in zip(plant.influences, listed, strict=True):
        influence.group, influence.is_needed = entry


def influences_of(plant: Plant, machine: int) -> list[Influence]:
    own = plant.machines[machine]
    return [plant.influences[place] for place in range(own.first_influence, own.end_influence)]


def mark_guarded_groups(plant: Plant) -> None:
    """Stop each machine with all else running, to see to which priced groups it is essential."""
    priced = set(plant.priced_groups)
    for index, machine in enumerate(plant.machines):
        set_output(plant, machine, 0.0)
        for influence in influences_of(plant, index):
            if influence.group in priced:
                influence.is_guarded = plant.groups[influence.group].output > 1 - ROUNDING
                machine.is_essential_anywhere |= not influence.is_guarded
        set_output(plant, machine, 1.0)
