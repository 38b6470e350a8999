"""Works out, once for a world, what the control variates need to know of its plant."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...compiler.records import Rows, rows_of
from ...scenario.register import PLANT, GroupData, MachineData, Register
from ...scenario.working_hours import HOURS_PER_WEEK
from ..plant import NOWHERE
from ..structure import ROUNDING
from ..worklist import new_worklist
from ..world import World
from .bias import Bias
from .risks import ComponentRisk, Cover, Exposure, MachineRisk, Risks, Section

_LONGEST_STEADY_REPAIR = 0.1  # of the run; its end cuts a longer one short too often for a fixed weight


def _capacities(register: Register, group: GroupData) -> list[float]:
    return [
        *(register.machines[i].capacity for i in group.machines),
        *(register.groups[i].capacity for i in group.voting_groups),
    ]


def _members_to_spare(register: Register, group: GroupData) -> int:
    """Where capacities differ, as many of a middling size as the group has capacity to spare."""
    capacities = _capacities(register, group)
    if not group.partial:
        return len(capacities) - round(group.required)
    slack = sum(capacities) - group.required * (1 - ROUNDING)
    covered = [capacity for capacity in capacities if capacity <= slack]
    return min(math.floor(slack * len(covered) / sum(covered)), len(covered)) if covered else 0


class _Loss(NamedTuple):
    """The output of a group that a machine's stop takes: if all others run, and once its cover is gone."""

    group: GroupData
    alone: float
    uncovered: float
    buffer: float  # the hours before the group loses any


def _losses(register: Register, machine: MachineData, sizes: list[float]) -> Iterator[_Loss]:
    """For each group around a machine, from its own up to the plant."""
    alone = uncovered = 1.0
    capacity, place, buffer = machine.capacity, machine.group, 0.0
    while place is not None:
        group = register.groups[place]
        slack, buffer = sizes[place] - group.required, buffer + group.buffer
        if group.partial and group.required:
            alone = min(max(alone * capacity - slack, 0.0) / group.required, 1.0)
            uncovered *= min(capacity / group.required, 1.0)
        elif slack > 0:
            alone = 0.0
        yield _Loss(group, alone if alone > ROUNDING else 0.0, uncovered, buffer)
        capacity, place = group.capacity, group.parent
        if not group.affects_output:
            alone = uncovered = 0.0


def _hours_per_working_hour(world: World, crew_index: int) -> float:
    """How long a repair takes on the clock, on average."""
    crew = world.plant.crews[crew_index]
    return 1.0 if crew.callout or crew.end_shift == crew.first_shift else HOURS_PER_WEEK / crew.weekly_hours


def _add_risks(risks: Risks, world: World, register: Register) -> None:
    sizes = [sum(own) if g.partial else len(own) for g in register.groups for own in [_capacities(register, g)]]
    losses = [list(_losses(register, machine, sizes)) for machine in register.machines]
    span = world.horizon - world.start_time
    risks.machines, risks.components = (
        Rows(MachineRisk, len(register.machines)),
        Rows(ComponentRisk, len(register.components)),
    )
    for machine_risk, (*_, of_plant) in zip(risks.machines, losses, strict=True):
        machine_risk.section, machine_risk.share = NOWHERE, 0.0 if of_plant.alone else of_plant.uncovered
    for risk, data in zip(risks.components, register.components, strict=True):
        machine, own = register.machines[data.machine], losses[data.machine]
        risk.dispatch_cost, risk.spare_cost = machine.dispatch_cost, register.cost_per_use(data)
        work, stretch = world.travel_time + data.repair_duration, _hours_per_working_hour(world, data.crew)
        if work * stretch < _LONGEST_STEADY_REPAIR * span:
            hours = [loss.alone * max(work * stretch - loss.buffer, 0.0) for loss in own]
            risk.loss_per_work_hour, risk.stop_hours = own[-1].alone * stretch * (hours[-1] > 0), hours[-1]
            risk.stop_cost = sum(lost * loss.group.downtime_cost for lost, loss in zip(hours, own, strict=True))
        if data.hidden:
            risk.demand_cost_rate = sum(loss.group.demand_cost / loss.group.demand_interval for loss in own)
        risk.per_age = 1 / data.scale if data.repair == "replace" else 0.0


def _subtree(register: Register, place: int) -> list[int]:
    """A group and all below it, each before its subgroups."""
    return [place, *(below for subgroup in register.groups[place].groups for below in _subtree(register, subgroup))]


def _section_tops(risks: Risks, register: Register, place: int) -> list[int]:
    if risks.covers[place].spare > 0:
        return [place]
    return [top for subgroup in register.groups[place].groups for top in _section_tops(risks, register, subgroup)]


def _add_sections(risks: Risks, world: World, register: Register) -> None:
    risks.covers = Rows(Cover, len(register.groups))
    for cover, rota, data in zip(risks.covers, world.sharing, register.groups, strict=True):
        cover.spare, cover.end_own = _members_to_spare(register, data), rota.first_machine + len(data.machines)
    tops = _section_tops(risks, register, PLANT)
    risks.sections, risks.changed = Rows(Section, len(tops)), new_worklist(len(tops))
    groups: list[int] = []
    for number, (section, top) in enumerate(zip(risks.sections, tops, strict=True)):
        section.group, section.first_group = top, len(groups)
        groups += _subtree(register, top)
        section.end_group = len(groups)
        for group in groups[section.first_group :]:
            for machine in register.groups[group].machines:
                risks.machines[machine].section = number
                section.components += len(register.machines[machine].components)
    risks.groups = rows_of(int, groups)


def build_risks(world: World, register: Register) -> Risks:
    """For a world that is complete but for these."""
    risks, machines = Risks(), len(register.machines)
    risks.bias = Bias()
    _add_risks(risks, world, register)
    _add_sections(risks, world, register)
    risks.exposures, risks.free_at = Rows(Exposure, len(register.components)), Rows(float, len(register.crews))
    # A crew's places, one for each machine and one more, and each waiting machine again; or a group's members.
    risks.times, risks.queue = Rows(float, 2 * machines + len(register.groups) + 1), Rows(int, machines)
    return risks
