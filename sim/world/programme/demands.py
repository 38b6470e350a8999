"""Demands on protective and emergency groups. They come as a Poisson process."""

from ...compiler.jit import jitable
from ..accounts.postings import DEMAND, post
from ..calendars import just_after
from ..streams import DEMAND_TIME, exponential, stream
from ..world import World
from .hidden_failures import show_failures


@jitable
def draw_demand(world: World, index: int) -> None:
    demands, now = world.programme.demands[index], world.plant.now
    demands.count += 1
    gap = demands.interval * exponential(stream(world.key, demands.subject, DEMAND_TIME), demands.count)
    demands.next_at = max(now + gap, just_after(now))


@jitable
def meet_demand(world: World, index: int) -> None:
    """It shows the hidden failures of the group's machines, and is missed by as much as the group then falls short."""
    programme, ledger = world.programme, world.ledger
    demands = programme.demands[index]
    for place in range(demands.first_machine, demands.end_machine):
        show_failures(world, programme.demanded_machines[place])
    demands.shortfall = 1 - world.plant.groups[demands.group].output
    if demands.shortfall > 0:
        cost = demands.cost * demands.shortfall * world.discount
        ledger.missed_demands += 1
        ledger.consequences += cost
        ledger.missed_demand_control += 1
        ledger.consequence_control += cost
    post(world, DEMAND, index, 0.0)
    draw_demand(world, index)
