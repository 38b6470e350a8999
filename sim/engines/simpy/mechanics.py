"""What events do and cost in one world. These are the very functions of the compiled engine, as machine code."""

from ...compiler.jit import bound
from ...world import ageing, clock, lives, machines, replication, store
from ...world.builds import assumptions_for
from ...world.programme import demands, hidden_failures, shutdowns, standing_work, tasks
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
        self.next_retimed = bound(ageing.next_retimed, world, assumptions)
        self.order_regular = bound(store.order_regular, world, assumptions)
        self.order_emergency = bound(store.order_emergency, world, assumptions)
        self.send_for_refurbishment = bound(store.send_for_refurbishment, world, assumptions)
        self.receive = bound(store.receive, world, assumptions)
        self.missing_spares = bound(store.missing_spares, world, assumptions)
        if world.plant.has_programme:
            self.settle_load = bound(hidden_failures.settle_load, world, assumptions)
            self.fail_unseen = bound(hidden_failures.fail_unseen, world, assumptions)
            self.do_task = bound(tasks.do_task, world, assumptions)
            self.after_work = bound(tasks.after_work, world, assumptions)
            self.meet_demand = bound(demands.meet_demand, world, assumptions)
            self.next_turn = bound(shutdowns.next_turn, world, assumptions)
            self.turn_shutdown = bound(shutdowns.turn_shutdown, world, assumptions)
            self.missing_for_findings = bound(store.missing_for_findings, world, assumptions)
            self.findings_are_urgent = bound(store.findings_are_urgent, world, assumptions)
            self.start_standing_job = bound(standing_work.start_standing_job, world, assumptions)
            self.rescue_standing_pm = bound(standing_work.rescue_standing_pm, world, assumptions)
        else:
            self.share_load = bound(ageing.share_load, world, assumptions)
