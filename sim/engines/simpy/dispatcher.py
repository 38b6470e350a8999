"""The dispatcher: steps 2 to 4 of each instant, once work has ended, machines have failed and spares have arrived."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import simpy

from ...world.plant import NOWHERE, PM
from ..observer import Observer
from .clock import Clock, Process
from .crew import Crew, rank_of
from .machine import Machine
from .mechanics import Mechanics
from .store import Store

Decider: TypeAlias = Callable[[], simpy.Event | None]  # one that needs time to answer returns what to wait for


class Dispatcher:
    """`rules` are called in turn to make each decision."""

    def __init__(
        self,
        machines: Sequence[Machine],
        crews: Sequence[Crew],
        store: Store,
        rules: Sequence[Decider],
        clock: Clock,
        mechanics: Mechanics,
        log: Observer,
    ) -> None:
        self.machines, self.crews, self.store, self.rules = machines, crews, store, rules
        self.clock, self.mechanics, self.log = clock, mechanics, log
        self.world, self.plant = mechanics.world, mechanics.world.plant
        self._to_interrupt: set[int] = set()

    def work(self) -> Process:
        while not self.world.fault:
            yield self.clock.instant
            self.clock.next_instant()
            self._share_load()
            if self.plant.waiting:
                self._start_repairs()
                self._order_missing_spares()
            yield from self._ask_policy()
            self._carry_out_decision()
            while self._to_interrupt:
                self.machines[self._to_interrupt.pop()].process.interrupt()
        self.clock.stop()

    def _share_load(self) -> bool:
        """Return whether any machine's pace of ageing has changed. It must then work out its failure time again."""
        changed = False
        if self.world.switched.size:
            self.mechanics.share_load()
            while (index := self.mechanics.next_retimed()) != NOWHERE:
                self._to_interrupt.add(index)
                changed = True
        return changed

    def _start_repairs(self) -> None:
        """Step 2: in order of failure, among those whose spare and crew are at hand."""
        while ready := [request for crew in self.crews if crew.queue and (request := crew.next_repair())]:
            request = min(ready, key=rank_of)
            request.crew.admit(request)
            self.mechanics.start_repair(request.machine)
            self.log.repair_start(request.machine)

    def _order_missing_spares(self) -> None:
        """Step 3: each spare that is neither on hand nor due within Lem is ordered as an emergency."""
        if self.plant.waiting:
            for part in self.store.changed_parts():
                if missing := self.mechanics.missing_spares(part):
                    self.store.order_emergency(part, missing, for_repair=True)

    def _ask_policy(self) -> Process:
        """Step 4: the policy books visits, orders spares, and says when to wake it."""
        self.mechanics.open_decision()
        self.log.open_decision()
        for rule in self.rules if self.world.asks_policy else ():
            if answer := rule():
                yield answer
        self.log.decision()

    def _carry_out_decision(self) -> None:
        plant = self.plant
        if plant.visit_count:
            self._start_visits()
        for index in self.store.changed_parts():
            part = plant.parts[index]
            if part.order:
                self.store.order(index, part.order)
            if part.emergency:
                self.store.order_emergency(index, part.emergency, for_repair=False)
        if plant.visit_count and self._share_load():
            plant.wake_at = plant.now  # the policy's due dates have just moved
        self.mechanics.close_decision()
        self.clock.set_alarm(self.world.wake_at)

    def _start_visits(self) -> None:
        plant = self.plant
        for number in range(plant.visit_count):
            self.mechanics.start_visit(number)
        for place in range(plant.booked_count):
            component = plant.booked[place]
            index = plant.components[component].machine
            if self.machines[index].state.status == PM:  # else it goes with the machine's repair
                self._to_interrupt.add(index)
            self.store.take_back(component)
