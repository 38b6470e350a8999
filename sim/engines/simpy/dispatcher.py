"""The dispatcher: steps 2 to 5 of each instant, once work has ended, machines have failed and spares have arrived."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import simpy
from simpy.events import URGENT

from ...world.plant import NOWHERE, PM
from ..observer import Observer
from .clock import Clock, Process
from .crew import Crew, rank_of
from .machine import Machine
from .mechanics import Mechanics
from .programme import Programme
from .store import Store

Decider: TypeAlias = Callable[[], simpy.Event | None]  # one that needs time to answer returns what to wait for

FOR_REPAIR = "a failed machine has no spare on hand or due soon enough"
FOR_FINDING = "an inspection has found a defect, and no spare is on hand or due soon enough"


class Dispatcher:
    """`rules` are called in turn to make each decision."""

    def __init__(
        self,
        machines: Sequence[Machine],
        crews: Sequence[Crew],
        store: Store,
        programme: Programme | None,
        rules: Sequence[Decider],
        clock: Clock,
        mechanics: Mechanics,
        log: Observer,
    ) -> None:
        self.machines, self.crews, self.store, self.rules = machines, crews, store, rules
        self.clock, self.mechanics, self.log = clock, mechanics, log
        self.world, self.plant = mechanics.world, mechanics.world.plant
        self.programme = programme
        self._to_interrupt: set[int] = set()

    def work(self) -> Process:
        while not self.world.fault:
            yield self.clock.instant
            self.clock.next_instant()
            if self._share_load() and self.programme:
                yield self.clock.at(self.clock.now, URGENT)  # machines that the load has shown join their queues
            if self.plant.waiting:
                self._start_repairs()
                self._order_missing_spares()
            if self.programme:
                self._order_for_findings()
                self._start_standing_work()
            yield from self._ask_policy()
            self._carry_out_decision()
            while self._to_interrupt:
                self.machines[self._to_interrupt.pop()].process.interrupt()
        self.clock.stop()

    def _share_load(self) -> bool:
        """Return whether that has shown a failure, or changed a pace of ageing and so the time of a failure."""
        changed = False
        if self.programme:
            self.mechanics.settle_load()
            shown = self.programme.stop_shown_machines("shown when it was given load")
            self._to_interrupt.difference_update(shown)
            changed = bool(shown)
        elif self.world.switched.size:
            self.mechanics.share_load()
        while self.world.retimed.size and (index := self.mechanics.next_retimed()) != NOWHERE:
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
                    self.store.order_emergency(part, missing, FOR_REPAIR)

    def _order_for_findings(self) -> None:
        for part in self.store.changed_parts() if self.plant.finding_count else ():
            if missing := self.mechanics.missing_for_findings(part):
                order = self.store.order_emergency if self.mechanics.findings_are_urgent(part) else self.store.order
                order(part, missing, FOR_FINDING)

    def _start_standing_work(self) -> None:
        """Step 4: follow-ups, tasks that stop, and standing PM."""
        while (index := self.mechanics.start_standing_job()) != NOWHERE:
            self.log.standing_job(index)
            self._to_interrupt.add(index)
            for place in range(self.plant.booked_count):
                self.store.take_back(self.plant.booked[place])

    def _ask_policy(self) -> Process:
        """Step 5: the policy books visits, orders spares, and says when to wake it."""
        self.mechanics.open_decision()
        self.log.open_decision()
        for rule in self.rules if self.world.asks_policy else ():
            if answer := rule():
                yield answer
        self.log.decision()

    def _carry_out_decision(self) -> None:
        plant = self.plant
        if self.programme:
            self.mechanics.rescue_standing_pm()
        if plant.visit_count:
            self._start_visits()
        for index in self.store.changed_parts():
            part = plant.parts[index]
            if part.order:
                self.store.order(index, part.order)
            if part.emergency:
                self.store.order_emergency(index, part.emergency)
        if self.world.switched.size and self._share_load():
            plant.wake_at = plant.now  # the policy's due dates have just moved
        self.log.close_instant()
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
