"""What the plant's structure and working hours mean for one machine, while all others run."""

import math
from typing import NamedTuple

from ...sim.scenario.register import CrewData, Register
from ...sim.scenario.working_hours import HOURS_PER_WEEK


class Standing(NamedTuple):
    pace: float  # at which the machine ages on average, given its share of standby
    loss: float  # the share of the plant's output that its stop costs


def standings(register: Register) -> list[Standing]:
    """For each machine."""
    sizes = [len(group.machines) + len(group.groups) for group in register.groups]
    capacities = [
        math.fsum(register.machines[own].capacity for own in group.machines)
        + math.fsum(register.groups[own].capacity for own in group.groups)
        for group in register.groups
    ]
    found = []
    for machine in register.machines:
        pace, loss, capacity, place = 1.0, 1.0, machine.capacity, machine.group
        while place is not None:
            group = register.groups[place]
            if group.partial:
                loaded = min(group.required / capacities[place], 1.0)
                loss = max(1 - (capacities[place] - loss * capacity) / group.required, 0.0)
            else:
                loaded = group.required / sizes[place]
                loss *= group.required == sizes[place]
            pace *= loaded + (1 - loaded) * group.standby_ageing
            capacity, place = group.capacity, group.parent
        found.append(Standing(pace, loss))
    return found


def hours_stopped(crew: CrewData, work: float, is_repair: bool) -> float:
    """Roughly how long so many hours of work keep a machine down. A repair must first wait for a shift."""
    if not crew.shifts or (is_repair and crew.callout):
        return work
    open_hours = sum(shift.closes - shift.opens for shift in crew.shifts)
    drawn_out = work * HOURS_PER_WEEK / open_hours
    if not is_repair:
        return work if work * len(crew.shifts) <= open_hours else drawn_out
    reopenings = [*(shift.opens for shift in crew.shifts[1:]), crew.shifts[0].opens + HOURS_PER_WEEK]
    gaps = [reopens - shift.closes for shift, reopens in zip(crew.shifts, reopenings, strict=True)]
    return drawn_out + sum(gap**2 for gap in gaps) / (2 * HOURS_PER_WEEK)
