"""How fast machines age under standby, or while their group is down. Paces multiply down the tree.

A member keeps its load until its output is 0, and the one that has stood by longest then takes it. Under
rotation, all members that are available share the load evenly.
"""

from ..compiler.jit import jitable
from .decisions import set_pace
from .plant import NOWHERE, RUNNING, Group
from .worklist import add, take
from .world import LoadSharing, World


@jitable
def _duty_of_group(world: World, group: int) -> int:
    return len(world.plant.machines) + group


@jitable
def _link(world: World, sharing: LoadSharing, ahead: int, behind: int) -> None:
    """Make two members neighbours in the queue of those that stand by. NOWHERE stands for its ends."""
    if ahead == NOWHERE:
        sharing.first_idle = behind
    else:
        world.duties[ahead].behind = behind
    if behind == NOWHERE:
        sharing.last_idle = ahead
    else:
        world.duties[behind].ahead = ahead


@jitable
def _stand_by(world: World, sharing: LoadSharing, member: int, since: float) -> None:
    """Queue a member behind all that have stood by longer. Ties go in file order."""
    ahead, behind = sharing.last_idle, NOWHERE
    while ahead != NOWHERE:
        other = world.duties[ahead]
        if other.idle_since < since or (other.idle_since == since and ahead < member):
            break
        ahead, behind = other.ahead, ahead
    world.duties[member].idle_since = since
    _link(world, sharing, ahead, member)
    _link(world, sharing, member, behind)


@jitable
def _retime(world: World, member: int) -> None:
    """List every machine that is, or is in, a member."""
    machines = len(world.plant.machines)
    if member < machines:
        add(world.retimed, member)
        return
    sharing = world.sharing[member - machines]
    for place in range(sharing.first_machine, sharing.end_machine):
        add(world.retimed, world.machines_by_group[place])


@jitable
def retime_group(world: World, group: int) -> None:
    _retime(world, _duty_of_group(world, group))


@jitable
def _delivered(world: World, place: int) -> Group:
    """A group as the others meet it, which is through its buffer."""
    return world.programme.delivered[place] if world.plant.has_programme else world.plant.groups[place]


@jitable
def _set_available(world: World, place: int, member: int, available: bool, since: float) -> None:
    """A member that has come back queues for a load of its group, and one that is out gives its own up."""
    duty, sharing = world.duties[member], world.sharing[place]
    if sharing.has_standby and duty.available != available:
        duty.available = available
        if available:
            _stand_by(world, sharing, member, since)
        elif duty.loaded:
            duty.loaded = False
            sharing.carried -= 1
            _retime(world, member)
        else:
            _link(world, sharing, duty.ahead, duty.behind)


@jitable
def _update_queues(world: World, index: int) -> None:
    """From a machine upward."""
    plant = world.plant
    member, output, place = index, plant.machines[index].output, plant.machines[index].group
    runs = output > 0  # only a machine that runs can have brought a group back, and only a stopped one taken it out
    while place != NOWHERE:
        if (output > 0) == runs:
            _set_available(world, place, member, runs, world.assets[index].back_at)
        if plant.has_programme:  # needs, buffers and shutdowns move groups too, so `_share_in_groups` sees to those
            return
        member, output, place = _duty_of_group(world, place), plant.groups[place].output, plant.groups[place].parent


@jitable
def _rotate(world: World, place: int) -> None:
    """With n members available and k loads, each ages at (k + standby_ageing × (n − k)) / n."""
    sharing, available = world.sharing[place], _delivered(world, place).working
    idle = available - sharing.loads
    pace = (sharing.loads + sharing.standby_ageing * idle) / available if idle > 0 else 1.0
    if pace != sharing.shared_pace:
        sharing.shared_pace = pace
        retime_group(world, place)


@jitable
def _fill_loads(world: World, place: int) -> None:
    """Hand a group's free loads to those that have stood by longest, and pause the group or let it go on."""
    sharing = world.sharing[place]
    while sharing.carried < sharing.loads and sharing.first_idle != NOWHERE:
        member = sharing.first_idle
        _link(world, sharing, NOWHERE, world.duties[member].behind)
        world.duties[member].loaded = True
        sharing.carried += 1
        _retime(world, member)
        if world.plant.has_programme:
            add(world.programme.newly_loaded, member)
    if world.plant.has_programme and sharing.rotates:
        _rotate(world, place)
    if sharing.pauses and sharing.paused != (_delivered(world, place).output == 0):
        sharing.paused = not sharing.paused
        retime_group(world, place)


@jitable
def _share_in_groups(world: World) -> None:
    changed = world.programme.changed_groups
    for place in range(changed.size):
        group, member = _delivered(world, changed.items[place]), _duty_of_group(world, changed.items[place])
        if group.affects_output and group.parent != NOWHERE:
            _set_available(world, group.parent, member, group.output > 0, world.duties[member].back_at)
    while changed.size > 0:
        _fill_loads(world, take(changed))


@jitable
def _pace_of(world: World, index: int) -> float:
    plant = world.plant
    pace, member, place, is_member = 1.0, index, plant.machines[index].group, True
    if plant.has_programme and plant.groups[place].shutdowns > 0:
        return 0.0
    while place != NOWHERE:
        sharing = world.sharing[place]
        own = 1.0 if world.duties[member].loaded else sharing.standby_ageing
        if plant.has_programme:
            own = 1.0 if not is_member else sharing.shared_pace if sharing.rotates else own
            is_member = plant.groups[place].affects_output
        pace *= 0.0 if sharing.paused else own
        member, place = _duty_of_group(world, place), plant.groups[place].parent
    return pace


@jitable
def share_load(world: World) -> None:
    """Take in the machines that have stopped or started. `next_retimed` then sets the new paces."""
    plant = world.plant
    for place in range(world.switched.size):
        _update_queues(world, world.switched.items[place])
    while world.switched.size > 0:
        index = take(world.switched)
        add(world.retimed, index)
        group = plant.machines[index].group
        while not plant.has_programme and group != NOWHERE:
            _fill_loads(world, group)
            group = plant.groups[group].parent
    if plant.has_programme:
        _share_in_groups(world)


@jitable
def next_retimed(world: World) -> int:
    """Set the pace of one more running machine for which it has changed, and return it; at the end, NOWHERE."""
    while world.retimed.size > 0:
        index = take(world.retimed)
        machine = world.plant.machines[index]
        if machine.status == RUNNING:
            pace = _pace_of(world, index)
            if pace != machine.pace:
                set_pace(world.plant, index, pace)
                if world.plant.has_programme and world.programme.has_standing_pm[index]:
                    world.programme.standing_review_at = world.plant.now
                return index
    return NOWHERE


@jitable
def reset_loads(world: World) -> None:
    for member in range(len(world.duties)):
        world.duties[member].available = world.duties[member].loaded = False
    for place in range(len(world.sharing)):
        sharing = world.sharing[place]
        sharing.carried, sharing.paused, sharing.shared_pace = 0, False, 1.0
        sharing.first_idle = sharing.last_idle = NOWHERE
