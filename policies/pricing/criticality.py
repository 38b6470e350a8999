"""What the plant's structure makes of one machine's stop, for the plant and for each other priced group.

Arrays have a row for each priced group, the plant first, and a column for each machine.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ...sim.scenario.register import GroupData, Register
from ...sim.world.plant import Plant
from ...sim.world.structure import ROUNDING, set_output


def _binomial_chances(counts: np.ndarray, trials: int, chance: float) -> np.ndarray:
    """scipy.stats has this, but importing it would add over half a second to every command."""
    ways = gammaln(trials + 1) - gammaln(counts + 1) - gammaln(trials - counts + 1)
    return np.exp(ways + xlogy(counts, chance) + xlog1py(trials - counts, -chance))


def capacities_of(register: Register, group: GroupData) -> np.ndarray:
    """Of its machines, then of the subgroups that vote in it."""
    members = [*(register.machines[i] for i in group.machines), *(register.groups[i] for i in group.voting_groups)]
    return np.array([member.capacity if group.partial else 1.0 for member in members])


def _vote(group: GroupData, capacities: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, float]:
    """Each member's importance for the group, and the share of output lost. Its fellows are taken to be alike."""
    others = len(down) - 1
    others_down = np.clip((down.sum() - down) / max(others, 1), 0, 1)
    importance, lost = np.empty(len(down)), 0.0
    for capacity in np.unique(capacities):
        alike, counts = capacities == capacity, np.arange(others + 1)
        supply = (capacities.sum() - capacity) * (1 - counts / max(others, 1))
        output = np.minimum(np.array([supply, supply + capacity]) / group.required, 1)
        chances = _binomial_chances(counts, others, others_down[alike].mean())
        without, with_it = (output if group.partial else output > 1 - ROUNDING) @ chances
        importance[alike] = with_it - without
        lost += alike.mean() * (1 - with_it + (with_it - without) * down[alike].mean())
    return importance, min(max(lost, 0.0), 1.0)


class Criticality:
    alone: np.ndarray  # the share of output that a machine's stop loses while all others run
    buffers: np.ndarray  # the hours for which buffers hide its stop; infinite where it never counts

    def __init__(self, register: Register, plant: Plant) -> None:
        self.register, self.plant, self.priced = register, plant, list(register.priced_groups)
        self.alone = np.hstack([self.losses_in_turn([machine]) for machine in range(len(register.machines))])
        self.buffers = self._buffers()

    def losses_in_turn(self, machines: Sequence[int]) -> np.ndarray:
        """The shares of output that are lost as these machines stop one after another. A column for each."""
        outputs = []
        for index in machines:
            set_output(self.plant, self.plant.machines[index], 0.0)
            outputs.append(self.plant.groups.array["output"][self.priced])
        for index in machines:
            set_output(self.plant, self.plant.machines[index], 1.0)
        return 1 - np.array(outputs).T

    def _buffers(self) -> np.ndarray:
        """A stop takes the way with least buffer, by votes or by needs."""
        hours = np.full((len(self.register.groups), len(self.register.machines)), math.inf)
        for index in self.register.group_order:
            group = self.register.groups[index]
            hours[index] = hours[[*group.voting_groups, *group.needs_groups]].min(axis=0, initial=math.inf)
            hours[index, [*group.machines, *group.needs_machines]] = 0.0
            hours[index] += group.buffer
        return hours[self.priced]

    def importances(self, stopped: np.ndarray) -> np.ndarray:
        """The share of output that each machine's stop loses on average: its Birnbaum importance.

        `stopped` is the share of time that each machine is. Members of a group are taken to be independent. Those
        with a need in common are not, so the loss with all others running is a floor.
        """
        importance = np.zeros((len(self.register.groups), len(stopped)))
        lost = np.zeros(len(self.register.groups))
        for index in self.register.group_order:
            group = self.register.groups[index]
            machines, voters = list(group.machines), list(group.voting_groups)
            needed_machines, needed_groups = list(group.needs_machines), list(group.needs_groups)
            down = np.concatenate([stopped[machines], lost[voters]])
            shares, lost_by_vote = _vote(group, capacities_of(self.register, group), down)
            importance[index] = shares[len(machines) :] @ importance[voters] + importance[needed_groups].sum(axis=0)
            importance[index, machines] += shares[: len(machines)]
            importance[index, needed_machines] = 1.0
            needs_met = np.prod(1 - stopped[needed_machines]) * np.prod(1 - lost[needed_groups])
            lost[index] = 1 - (1 - lost_by_vote) * needs_met
        return np.clip(importance[self.priced], self.alone, 1.0)


def is_series(group: GroupData) -> bool:
    size = len(group.machines) + len(group.voting_groups)
    return size == 1 or (not group.partial and group.required >= size)


def line_of(register: Register, group: int) -> int:
    """The highest group that stops whenever one of this group's machines does; if there is none, this group."""
    while is_series(register.groups[group]) and register.groups[group].affects_output:
        parent = register.groups[group].parent
        if parent is None or not is_series(register.groups[parent]):
            break
        group = parent
    return group
