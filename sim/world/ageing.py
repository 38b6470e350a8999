"""How fast machines age under standby, or while their group is down. Paces multiply down the tree.

A member keeps its load until its output is 0, and the one that has stood by longest then takes it.
"""

from ..compiler.jit import jitable
from .decisions import set_pace
from .plant import NOWHERE, RUNNING
from .worklist import add, take
from .world import Rota, World


@jitable
def _duty_of_group(world: World, group: int) -> int:
    return len(world.plant.machines) + group


@jitable
def _link(world: World, rota: Rota, ahead: int, behind: int) -> None:
    """Make two members neighbours in the queue of those that stand by. NOWHERE stands for its ends."""
    if ahead == NOWHERE:
        rota.first_idle = behind
    else:
        world.duties[ahead].behind = behind
    if behind == NOWHERE:
        rota.last_idle = ahead
    else:
        world.duties[behind].ahead = ahead


@jitable
def _stand_by(world: World, rota: Rota, member: int, since: float) -> None:
    """Queue a member behind all that have stood by longer. Ties go in file order."""
    ahead, behind = rota.last_idle, NOWHERE
    while ahead != NOWHERE:
        other = world.duties[ahead]
        if other.idle_since < since or (other.idle_since == since and ahead < member):
            break
        ahead, behind = other.ahead, ahead
    world.duties[member].idle_since = since
    _link(world, rota, ahead, member)
    _link(world, rota, member, behind)


@jitable
def _retime(world: World, member: int) -> None:
    """List every machine that is, or is in, a member."""
    machines = len(world.plant.machines)
    if member < machines:
        add(world.retimed, member)
        return
    rota = world.rotas[member - machines]
    for place in range(rota.first_machine, rota.end_machine):
        add(world.retimed, world.machines_by_group[place])


@jitable
def _update_queues(world: World, index: int) -> None:
    """From a machine upward, members that have come back queue for a load, and those that are out give theirs up."""
    plant = world.plant
    member, output, place = index, plant.machines[index].output, plant.machines[index].group
    runs = output > 0  # only a machine that runs can have brought a group back, and only a stopped one taken it out
    while place != NOWHERE:
        duty, rota = world.duties[member], world.rotas[place]
        if rota.standby_ageing < 1 and duty.available != runs and (output > 0) == runs:
            duty.available = runs
            if duty.available:
                _stand_by(world, rota, member, world.assets[index].back_at)
            elif duty.loaded:
                duty.loaded = False
                rota.carried -= 1
                _retime(world, member)
            else:
                _link(world, rota, duty.ahead, duty.behind)
        member, output, place = _duty_of_group(world, place), plant.groups[place].output, plant.groups[place].parent


@jitable
def _fill_loads(world: World, place: int) -> None:
    """Hand a group's free loads to those that have stood by longest, and pause the group or let it go on."""
    rota = world.rotas[place]
    while rota.carried < rota.loads and rota.first_idle != NOWHERE:
        member = rota.first_idle
        _link(world, rota, NOWHERE, world.duties[member].behind)
        world.duties[member].loaded = True
        rota.carried += 1
        _retime(world, member)
    if rota.pauses and rota.paused != (world.plant.groups[place].output == 0):
        rota.paused = not rota.paused
        _retime(world, _duty_of_group(world, place))


@jitable
def _pace_of(world: World, index: int) -> float:
    pace, member, place = 1.0, index, world.plant.machines[index].group
    while place != NOWHERE:
        rota = world.rotas[place]
        pace *= 0.0 if rota.paused else 1.0 if world.duties[member].loaded else rota.standby_ageing
        member, place = _duty_of_group(world, place), world.plant.groups[place].parent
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
        while group != NOWHERE:
            _fill_loads(world, group)
            group = plant.groups[group].parent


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
                return index
    return NOWHERE


@jitable
def reset_loads(world: World) -> None:
    for member in range(len(world.duties)):
        world.duties[member].available = world.duties[member].loaded = False
    for place in range(len(world.rotas)):
        rota = world.rotas[place]
        rota.carried, rota.paused = 0, False
        rota.first_idle = rota.last_idle = NOWHERE
