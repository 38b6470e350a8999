"""What the plant's structure and its crews' hours make of one machine's stop."""

import math
from functools import cache

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ...sim.scenario.register import PLANT, GroupData, Register
from ...sim.scenario.working_hours import HOURS_PER_WEEK
from ...sim.world.plant import Plant
from ...sim.world.shifts import finish_time, repair_finish_time

_FAILURE_TIMES = (np.arange(24) + 0.5) * HOURS_PER_WEEK / 24  # seven hours apart, so every time of day occurs


def _binomial_chances(counts: np.ndarray, trials: int, chance: float) -> np.ndarray:
    """scipy.stats has this, but importing it would add over half a second to every command."""
    ways = gammaln(trials + 1) - gammaln(counts + 1) - gammaln(trials - counts + 1)
    return np.exp(ways + xlogy(counts, chance) + xlog1py(trials - counts, -chance))


def _capacities(register: Register, group: GroupData) -> np.ndarray:
    """Of its machines, then its subgroups."""
    members = [*(register.machines[i] for i in group.machines), *(register.groups[i] for i in group.groups)]
    return np.array([member.capacity if group.partial else 1.0 for member in members])


def importances(register: Register, stopped: np.ndarray) -> np.ndarray:
    """The share of the plant's output that each machine's stop loses on average: its Birnbaum importance.

    `stopped` is the share of time that each machine is. A machine's fellows are taken to be alike and independent.
    """

    def within(group: GroupData) -> tuple[list[int], np.ndarray, float]:
        """All its machines, their importance for its output, and the share of that which is lost."""
        inner = [within(register.groups[index]) for index in group.groups]
        down = np.array([*stopped[list(group.machines)], *(lost for _, _, lost in inner)])
        capacities, others = _capacities(register, group), len(down) - 1
        others_down = (down.sum() - down) / max(others, 1)
        importance, lost = np.empty(len(down)), 0.0
        for capacity in np.unique(capacities):
            alike, counts = capacities == capacity, np.arange(others + 1)
            supply = (capacities.sum() - capacity) * (1 - counts / max(others, 1))
            output = np.minimum(np.array([supply, supply + capacity]) / group.required, 1)
            without, with_it = (output if group.partial else output > 1 - 1e-9) @ _binomial_chances(
                counts, others, others_down[alike].mean()
            )
            importance[alike] = with_it - without
            lost += alike.mean() * (1 - with_it + (with_it - without) * down[alike].mean())
        own = len(group.machines)
        machines = [*group.machines, *(machine for below, _, _ in inner for machine in below)]
        shares = [
            importance[:own],
            *(share * below for share, (_, below, _) in zip(importance[own:], inner, strict=True)),
        ]
        return machines, np.concatenate(shares), min(max(lost, 0.0), 1.0)

    machines, shares, _ = within(register.groups[PLANT])
    return np.maximum(shares[np.argsort(machines)], 0.0)


def mean_paces(register: Register) -> np.ndarray:
    """How fast each machine ages on average, as the members of a group take turns on standby."""

    @cache
    def pace_in(index: int | None) -> float:
        if index is None:
            return 1.0
        group = register.groups[index]
        capacities = _capacities(register, group)
        loaded = min(math.ceil(group.required / capacities.mean() - 1e-9) / len(capacities), 1.0)
        return (loaded + (1 - loaded) * group.standby_ageing) * pace_in(group.parent)

    return np.array([pace_in(machine.group) for machine in register.machines])


def is_series(group: GroupData) -> bool:
    size = len(group.machines) + len(group.groups)
    return size == 1 or (not group.partial and group.required >= size)


def line_of(register: Register, group: int) -> int:
    """The highest group that stops whenever one of this group's machines does; if there is none, this group."""
    while is_series(register.groups[group]):
        parent = register.groups[group].parent
        if parent is None or not is_series(register.groups[parent]):
            break
        group = parent
    return group


def repair_hours(plant: Plant, crew: int, work: float) -> float:
    """From a failure at any time of the week to the end of its repair, on average."""
    if plant.crews[crew].callout or not plant.crews[crew].weekly_hours:
        return work
    return float(np.mean([repair_finish_time(plant, plant.crews[crew], time, work) - time for time in _FAILURE_TIMES]))


def pm_hours(plant: Plant, crew: int, work: float) -> float:
    """How long a PM keeps its machine down, if it begins with the shift that suits it best."""
    shifts = range(plant.crews[crew].first_shift, plant.crews[crew].end_shift)
    openings = [plant.shifts[place].opens - plant.week_offset + HOURS_PER_WEEK for place in shifts]
    return min((finish_time(plant, plant.crews[crew], time, work) - time for time in openings), default=work)
