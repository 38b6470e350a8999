"""What the plant's structure and working hours mean for one machine."""

import math
from collections.abc import Sequence

from scipy.special import bdtrc

from ...sim.scenario.register import PLANT, CrewData, GroupData, Register
from ...sim.scenario.working_hours import HOURS_PER_WEEK


def _capacities(register: Register, group: GroupData) -> list[float]:
    """Of its members. They count only where output is partial."""
    members = [*(register.machines[own] for own in group.machines), *(register.groups[own] for own in group.groups)]
    return [member.capacity if group.partial else 1.0 for member in members]


def _top_down(register: Register) -> list[int]:
    order = [PLANT]
    for place in order:
        order += register.groups[place].groups
    return order


def paces(register: Register) -> list[float]:
    """How fast each machine ages on average, given its share of standby."""
    of_groups: dict[int | None, float] = {None: 1.0}
    for place in _top_down(register):
        group = register.groups[place]
        loaded = min(group.required / math.fsum(_capacities(register, group)), 1.0)
        of_groups[place] = of_groups[group.parent] * (loaded + (1 - loaded) * group.standby_ageing)
    return [of_groups[machine.group] for machine in register.machines]


def _at_least(count: int, among: int, chance: float) -> float:
    return float(bdtrc(count - 1, among, chance)) if 0 < count <= among else float(count <= 0)


def losses(register: Register, chances_down: Sequence[float] | None = None) -> list[float]:
    """The share of the plant's output that each machine's stop costs, while all others run.

    With `chances_down`, a redundant machine's stop costs output too, as often as the reserve is already used up.
    """
    totals = [math.fsum(_capacities(register, group)) for group in register.groups]
    group_down, exposed = [0.0] * len(totals), [0.0] * len(totals)
    chances_down = chances_down or [0.0] * len(register.machines)
    for place in reversed(_top_down(register)):
        group = register.groups[place]
        down = [*(chances_down[own] for own in group.machines), *(group_down[own] for own in group.groups)]
        reserve, usual = math.floor(round(len(down) * (1 - group.required / totals[place]), 9)), sum(down) / len(down)
        exposed[place] = _at_least(reserve, len(down) - 1, usual)
        group_down[place] = _at_least(len(down) if group.partial else reserve + 1, len(down), usual)
    found = []
    for machine in register.machines:
        loss, capacity, place = 1.0, machine.capacity, machine.group
        while place is not None:
            group = register.groups[place]
            if group.partial:
                alone = max(1 - (totals[place] - loss * capacity) / group.required, 0.0)
                loss = max(alone, exposed[place] * min(loss * capacity / group.required, 1.0))
            elif group.required < totals[place]:
                loss *= exposed[place]
            capacity, place = group.capacity, group.parent
        found.append(loss)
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
