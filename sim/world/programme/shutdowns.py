"""Shutdowns. During one, its groups count as giving full output, and only hidden components age."""

import math

from ...compiler.jit import jitable
from ..accounts.postings import SHUTDOWN, post
from ..ageing import retime_group
from ..structure import refresh_groups
from ..world import World
from .outputs import refresh_all_delivered


@jitable
def await_shutdown(world: World, index: int, place: int) -> None:
    """The date at this place is the next."""
    shutdown, dates = world.plant.shutdowns[index], world.programme.shutdowns[index]
    dates.place, shutdown.is_on = place, False
    shutdown.starts_at = world.programme.dates[place] if place < dates.end_date else math.inf


@jitable
def next_turn(world: World, index: int) -> float:
    """When a shutdown next begins or ends. One that is under way at the opening begins then."""
    shutdown = world.plant.shutdowns[index]
    return max(shutdown.starts_at + (shutdown.duration if shutdown.is_on else 0.0), world.plant.now)


@jitable
def turn_shutdown(world: World, index: int) -> None:
    """Begin a shutdown, or end it."""
    plant, programme = world.plant, world.programme
    shutdown, dates = plant.shutdowns[index], programme.shutdowns[index]
    change = -1 if shutdown.is_on else 1
    if shutdown.is_on:
        await_shutdown(world, index, dates.place + 1)
    else:
        shutdown.is_on = True
        if shutdown.starts_at >= world.start_time:
            world.ledger.tasks += dates.cost * world.discount
            post(world, SHUTDOWN, index, 0.0)
    for place in range(dates.first_group, dates.end_group):
        group = programme.shutdown_groups[place]
        plant.groups[group].shutdowns += change
        programme.delivered[group].shutdowns += change
        programme.true_outputs[group].shutdowns += change
    refresh_groups(plant, plant.groups)
    refresh_groups(plant, programme.true_outputs)
    refresh_all_delivered(world, plant.now)
    retime_group(world, shutdown.group)
