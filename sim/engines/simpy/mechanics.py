"""What events do and cost in one world. These are the very functions of the compiled engine, as machine code."""

from ...compiler.jit import bound
from ...world import ageing, clock, lives, machines, replication, store
from ...world.simple_plant import assumptions_for
from ...world.world import World


class Mechanics:
    """Each attribute is the function of that name, with its `world` argument filled in."""

    def __init__(self, world: World) -> None:
        self.world, assumptions = world, assumptions_for(world.plant)
        self.begin = bound(replication.begin, world, assumptions)
        self.finish = bound(replication.finish, world, assumptions)
        self.pass_time = bound(clock.pass_time, world, assumptions)
        self.open_decision = bound(clock.open_decision, world, assumptions)
        self.close_decision = bound(clock.close_decision, world, assumptions)
        self.failure_time = bound(lives.failure_time, world, assumptions)
        self.fail = bound(machines.fail, world, assumptions)
        self.draw_shock = bound(machines.draw_shock, world, assumptions)
        self.strike = bound(machines.strike, world, assumptions)
        self.is_ready_for_repair = bound(machines.is_ready_for_repair, world, assumptions)
        self.start_repair = bound(machines.start_repair, world, assumptions)
        self.start_visit = bound(machines.start_visit, world, assumptions)
        self.end_work = bound(machines.end_work, world, assumptions)
        self.share_load = bound(ageing.share_load, world, assumptions)
        self.next_retimed = bound(ageing.next_retimed, world, assumptions)
        self.order_regular = bound(store.order_regular, world, assumptions)
        self.order_emergency = bound(store.order_emergency, world, assumptions)
        self.send_for_refurbishment = bound(store.send_for_refurbishment, world, assumptions)
        self.receive = bound(store.receive, world, assumptions)
        self.missing_spares = bound(store.missing_spares, world, assumptions)
