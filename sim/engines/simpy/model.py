"""One replication: the actors are put in their places, and the clock is set going."""

from collections.abc import Sequence

from ..observer import Observer
from .clock import Clock, Process
from .crew import Crew
from .dispatcher import Decider, Dispatcher
from .machine import Machine
from .mechanics import Mechanics
from .programme import Programme
from .store import Store


def _shocks(machines: Sequence[Machine], clock: Clock, mechanics: Mechanics, log: Observer) -> Process:
    while True:
        yield clock.at(mechanics.world.next_shock)
        clock.something_happens()
        log.shock()
        for machine in machines:
            machine.meet_shock()
        mechanics.draw_shock()


def set_up_replication(replication: int, mechanics: Mechanics, rules: Sequence[Decider], log: Observer) -> Clock:
    """The replication is over once the clock has run to its `end`."""
    world = mechanics.world
    mechanics.begin(replication)
    log.begin(replication)

    clock = Clock(world.start_time, world.horizon, mechanics.pass_time)
    store = Store(clock, mechanics, log)
    crews = [Crew(clock, size, mechanics.is_ready_for_repair) for size in world.crew_sizes]
    machines = [Machine(index, crews, store, clock, mechanics, log) for index in range(len(world.plant.machines))]
    if world.shock_probability > 0:
        clock.process(_shocks(machines, clock, mechanics, log))
    programme = Programme(machines, clock, mechanics, log) if world.plant.has_programme else None
    clock.process(Dispatcher(machines, crews, store, programme, rules, clock, mechanics, log).work())

    clock.something_happens()
    return clock
