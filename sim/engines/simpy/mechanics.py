"""What events do and cost in one world. These are the very functions of the compiled engine, as machine code."""

from ...compiler.jit import bound
from ...world import ageing, clock, lives, machines, replication, store
from ...world.world import World


class Mechanics:
    """Each attribute is the function of that name, with its `world` argument filled in."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.begin = bound(replication.begin, world)
        self.finish = bound(replication.finish, world)
        self.pass_time = bound(clock.pass_time, world)
        self.open_decision = bound(clock.open_decision, world)
        self.close_decision = bound(clock.close_decision, world)
        self.failure_time = bound(lives.failure_time, world)
        self.fail = bound(machines.fail, world)
        self.draw_shock = bound(machines.draw_shock, world)
        self.strike = bound(machines.strike, world)
        self.is_ready_for_repair = bound(machines.is_ready_for_repair, world)
        self.start_repair = bound(machines.start_repair, world)
        self.start_visit = bound(machines.start_visit, world)
        self.end_work = bound(machines.end_work, world)
        self.share_load = bound(ageing.share_load, world)
        self.next_retimed = bound(ageing.next_retimed, world)
        self.order_regular = bound(store.order_regular, world)
        self.order_emergency = bound(store.order_emergency, world)
        self.send_for_refurbishment = bound(store.send_for_refurbishment, world)
        self.receive = bound(store.receive, world)
        self.missing_spares = bound(store.missing_spares, world)
