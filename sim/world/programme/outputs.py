"""What groups deliver, given their buffers, and what they truly could, given hidden failures. A policy sees neither."""

import math

from ...compiler.jit import jitable
from ..event_queue import earliest, empty_queue, set_time
from ..structure import count_machine, empty_groups, own_output, pass_on, refresh_groups, set_group_output
from ..worklist import add
from ..world import World


@jitable
def _with_buffer(world: World, index: int, output: float) -> float:
    """A spell that ends and begins again within one instant goes on, and so does not get a full buffer again."""
    programme, now = world.programme, world.plant.now
    buffer, is_short = programme.buffers[index], output < 1
    if is_short and not buffer.in_spell and buffer.recovered_at != now:
        buffer.ends_at = now + programme.delivered[index].buffer
    elif buffer.in_spell and not is_short:
        buffer.recovered_at = now
    buffer.in_spell = is_short
    is_drawn_on = is_short and now < buffer.ends_at
    set_time(programme.buffer_ends, index, buffer.ends_at if is_drawn_on else math.inf)
    return 1.0 if is_drawn_on else output


@jitable
def _refresh_delivered(world: World, index: int, since: float) -> None:
    groups = world.programme.delivered
    group = groups[index]
    output = own_output(world.plant, groups, group)
    if group.buffer > 0:
        output = _with_buffer(world, index, output)
    if group.output == 0:
        world.duties[len(world.plant.machines) + index].back_at = since
    set_group_output(groups, group, output)
    add(world.programme.changed_groups, index)


@jitable
def refresh_all_delivered(world: World, since: float) -> None:
    for place in range(len(world.plant.group_order)):
        _refresh_delivered(world, world.plant.group_order[place], since)


@jitable
def update_true_output(world: World, index: int) -> None:
    machine, asset = world.plant.machines[index], world.assets[index]
    output = machine.output if asset.unseen_failures == 0 else 0.0
    if output != asset.true_output and len(world.programme.demands) > 0:
        pass_on(world.plant, world.programme.true_outputs, machine, asset.true_output, output)
        asset.true_output = output


@jitable
def update_outputs(world: World) -> None:
    """Take in the machines that have stopped or started, and the buffers that have run out."""
    plant, programme = world.plant, world.programme
    for place in range(world.switched.size):
        index = world.switched.items[place]
        machine, asset = plant.machines[index], world.assets[index]
        if programme.has_standing_pm[index]:
            programme.standing_review_at = plant.now
        update_true_output(world, index)
        count_machine(plant, programme.delivered, machine, asset.counted_output, machine.output)
        asset.counted_output = machine.output
        for reached in range(machine.first_influence, machine.end_influence):
            _refresh_delivered(world, plant.influences[reached].group, asset.back_at)
    if earliest(programme.buffer_ends).time <= plant.now:
        refresh_all_delivered(world, plant.now)


@jitable
def reset_outputs(world: World) -> None:
    """To those of a plant in which nothing runs yet."""
    plant, programme = world.plant, world.programme
    empty_groups(programme.delivered)
    empty_groups(programme.true_outputs)
    empty_queue(programme.buffer_ends)
    for index in range(len(programme.buffers)):
        programme.buffers[index].in_spell, programme.buffers[index].recovered_at = False, -math.inf
    refresh_groups(plant, plant.groups)
    refresh_groups(plant, programme.true_outputs)
    refresh_all_delivered(world, plant.now - 1)  # as long ago as the machines that carry load at the opening


@jitable
def charge_groups(world: World, hours: float, paid_hours: float) -> None:
    """Charge for what the groups below the plant have lost, and count the demands that they could expect to miss."""
    plant, programme, ledger = world.plant, world.programme, world.ledger
    for place in range(1, len(plant.priced_groups)):
        group = programme.delivered[plant.priced_groups[place]]
        ledger.downtime += (1 - group.output) * group.downtime_cost * paid_hours
    for place in range(len(programme.demands)):
        demands = programme.demands[place]
        shortfall = 1 - programme.true_outputs[demands.group].output
        if shortfall > 0:
            ledger.missed_demand_control -= hours / demands.interval
            ledger.consequence_control -= shortfall * demands.cost * paid_hours / demands.interval
