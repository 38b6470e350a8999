"""From when until when each machine of a section has no cover, if the stopped ones return as expected."""

import math

from ...compiler.jit import jitable
from ..plant import NOWHERE, RUNNING, WAITING
from ..world import World
from .returns import foresee_crew, insert_time
from .risks import Section


@jitable
def _return_of_all_but(world: World, stopped: int, others: int) -> float:
    """When no more than `others` of a group's `stopped` members, whose returns are in `risks.times`, are still out."""
    if others < 0:
        return math.inf
    return world.plant.now if stopped <= others else world.risks.times[stopped - others - 1]


@jitable
def _foresee_group(world: World, index: int, is_one_more_down: bool) -> None:
    """From its machines, and from its subgroups, which come first."""
    plant, risks = world.plant, world.risks
    group, cover, stopped = plant.groups[index], risks.covers[index], 0
    for place in range(world.sharing[index].first_machine, cover.end_own):
        machine = world.machines_by_group[place]
        status = plant.machines[machine].status
        if status != RUNNING:
            back_at = risks.machines[machine].back_at if status == WAITING else world.assets[machine].job_ends_at
            insert_time(world, stopped, back_at)
            stopped += 1
    for place in range(group.first_subgroup, group.end_subgroup):
        subgroup = plant.subgroups[place]
        if plant.groups[subgroup].output < 1:
            below = risks.covers[subgroup]
            insert_time(world, stopped, below.whole_at)
            stopped += 1
    spare = cover.spare - is_one_more_down
    cover.whole_at = _return_of_all_but(world, stopped, spare)
    # Short of members, a partial group still loses more with each further one.
    cover.up_at = _return_of_all_but(world, stopped, group.size - 1 if group.partial else spare)
    cover.covered_at = _return_of_all_but(world, stopped, spare - 1)
    risks.credit -= stopped * stopped // 64


@jitable
def foresee_cover(world: World, section: Section, is_one_more_down: bool) -> None:
    """Set `up_at` and `covered_at` of each group: between them, the stop of one of its machines takes output.

    `is_one_more_down` asks the same for a section that has lost one more member.
    """
    plant, risks = world.plant, world.risks
    rota, crew = world.sharing[section.group], NOWHERE
    for place in range(rota.first_machine, rota.end_machine):
        if plant.machines[world.machines_by_group[place]].crew != crew:
            crew = plant.machines[world.machines_by_group[place]].crew
            foresee_crew(world, crew)
    for place in range(section.end_group - 1, section.first_group - 1, -1):
        _foresee_group(world, risks.groups[place], is_one_more_down and place == section.first_group)
    for place in range(section.first_group + 1, section.end_group):
        cover, above = risks.covers[risks.groups[place]], risks.covers[plant.groups[risks.groups[place]].parent]
        cover.up_at, cover.covered_at = max(cover.up_at, above.up_at), min(cover.covered_at, above.covered_at)
