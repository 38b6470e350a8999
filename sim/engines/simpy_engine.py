"""The SimPy engine: the readable model, which also runs users' own policies and keeps the event log."""

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from heapq import heappush
from typing import Any, TypeAlias

import numpy as np
import simpy
from simpy.events import NORMAL, URGENT

from ..world.layout import RUNNING, WAITING
from .event_log import EventLog
from .mechanics import Mechanics, gauge

Process: TypeAlias = Generator[simpy.Event, Any, None]

LAST = NORMAL + 1  # after everything else that happens at the same time


class Clock(simpy.Environment):
    def schedule_at(self, event: simpy.Event, time: float, priority: int = NORMAL) -> simpy.Event:
        """Trigger `event` at an exact time. A timeout's `now + delay` can be off by a bit, and break a tie."""
        event._ok, event._value = True, None
        heappush(self._queue, (time, priority, next(self._eid), event))  # pyright: ignore[reportArgumentType]
        return event

    def at(self, time: float, priority: int = NORMAL) -> simpy.Event:
        return self.schedule_at(simpy.Event(self), time, priority)


class SimPyWorld:
    """Runs one replication after another. `rules` are called in turn to make each decision."""

    def __init__(
        self, worlds: np.ndarray, do: Mechanics, rules: Sequence[Callable[[], None]], log: EventLog | None
    ) -> None:
        plants = worlds["plant"]
        self.worlds, self.plants, self.do, self.rules, self.log = worlds, plants, do, rules, log
        self.size, self.rates_vary = int(plants["size"][0]), bool(worlds["rates_vary"][0])
        self.status = gauge(plants["machines"][0], "status")
        self.stock, self.wake_at = gauge(plants, "stock"), gauge(plants, "wake_at")
        self.order, self.emergency = gauge(plants, "order"), gauge(plants, "emergency")
        self.visit_count, self.booked = gauge(plants, "visit_count"), plants["booked"][0].data
        self.visit_sizes = gauge(plants["visits"][0], "size")
        self.serial, self.fault = gauge(worlds, "serial"), gauge(worlds, "fault")

    def run(self, replication: int) -> None:
        """Leave the replication's costs in the world's ledger."""
        world = self.worlds[0]
        self.do.begin(replication)
        if self.log:
            self.log.clear()
        env = self.env = Clock(float(world["start_time"]))
        self.end = env.at(float(world["horizon"]), URGENT)  # nothing starts at the horizon
        self.crew = simpy.Resource(env, capacity=int(world["crew"]))
        self.just_failed: list[int] = []
        self.repair_queue: deque[int] = deque()
        self.repair_calls: dict[int, simpy.Event] = {}
        self.interrupts: dict[int, float | None] = {}
        self.alarm = math.inf
        self.next_instant = env.event()
        lives = [self.machine(index) for index in range(self.size)]
        self.machines = [env.process(life) for life in lives]
        for arrives_at, serial in world["shipments"][: world["start_order_count"]].tolist():
            env.process(self.delivery(serial, arrives_at))
        if world["shock_probability"] > 0:
            env.process(self.shocks(float(world["next_shock"])))
        env.process(self.dispatcher())
        self.happen()
        env.run(until=self.end)
        for life in lives:
            life.close()
        if not self.fault[0]:
            self.do.finish()

    def close(self) -> None:
        """Let go of the world's records. Unfinished processes refer back here, and would keep them for long."""
        vars(self).clear()

    def happen(self) -> None:
        """Something happens now, so the dispatcher acts once all else at this time has happened too."""
        if not self.next_instant.triggered:
            now = self.env.now
            self.do.pass_time(now)
            self.env.schedule_at(self.next_instant, now, LAST)

    # Step 1: deliveries arrive, work ends, machines fail.

    def machine(self, index: int) -> Process:
        env, do, log, status = self.env, self.do, self.log, self.status
        ends_at = float(self.plants["machines"]["ready_at"][0, index])  # for work in hand at the start
        while True:
            while status[index] == RUNNING:
                try:
                    yield env.at(do.failure_time(index))
                except simpy.Interrupt as interrupt:  # by a visit, a shock, or a change in its ageing
                    ends_at = interrupt.cause
                else:
                    self.happen()
                    do.fail(index)
                    if log:
                        log.failure(index, by_shock=False)
            if status[index] == WAITING:
                self.just_failed.append(index)
                self.repair_calls[index] = env.event()
                ends_at = yield self.repair_calls[index]
            place = self.crew.request()
            assert place.triggered and ends_at is not None, "work starts only when a crew place is free"
            yield env.at(ends_at)
            self.crew.release(place)
            self.happen()
            work = status[index]
            do.end_work(index)
            if log:
                log.work_end(index, work)

    def delivery(self, serial: int, arrives_at: float) -> Process:
        yield self.env.at(arrives_at)
        self.happen()
        quantity = self.do.receive(serial)
        if self.log:
            self.log.delivery(serial, quantity)

    def shocks(self, time: float) -> Process:
        while True:
            yield self.env.at(time)
            self.happen()
            if self.log:
                self.log.add("shock", reason="a common-cause shock hits the plant")
            for index in range(self.size):
                if self.do.strike(index):
                    self.machines[index].interrupt()
                    if self.log:
                        self.log.failure(index, by_shock=True)
            time = self.do.draw_shock()

    # Steps 2 to 4.

    def dispatcher(self) -> Process:
        while not self.fault[0]:
            yield self.next_instant
            self.next_instant = simpy.Event(self.env)
            if self.rates_vary:
                self.share_load()
            if self.just_failed or self.repair_queue:
                self.start_repairs()
                self.order_missing_spares()
            self.consult_policy()
            while self.interrupts:
                index, visit_ends_at = self.interrupts.popitem()
                self.machines[index].interrupt(visit_ends_at)
        self.env.schedule_at(self.end, self.env.now, URGENT)

    def start_repairs(self) -> None:
        """Step 2: oldest failure first, while a spare and a crew place are free."""
        self.repair_queue.extend(sorted(self.just_failed))
        self.just_failed.clear()
        for _ in range(min(len(self.repair_queue), self.stock[0], int(self.crew.capacity) - self.crew.count)):
            index = self.repair_queue.popleft()
            self.repair_calls.pop(index).succeed(self.do.start_repair(index))
            if self.log:
                self.log.repair_start(index)

    def order_missing_spares(self) -> None:
        """Step 3: each spare that is neither on hand nor due within Lem is ordered as an emergency."""
        if missing := self.do.missing_spares():
            self.ship(self.do.order_emergency(missing))
            if self.log:
                self.log.order("emergency", missing, "a failed machine has no spare on hand or due soon enough")

    def consult_policy(self) -> None:
        """Step 4: the policy books visits, orders spares, and says when to wake it."""
        self.do.open_decision()
        if self.log:
            self.log.open_decision()
        for rule in self.rules:
            rule()
        if self.log:
            self.log.decision()
        first = 0
        for number in range(self.visit_count[0]):
            ends_at, size = self.do.start_visit(number), self.visit_sizes[number]
            for index in self.booked[first : first + size]:
                self.interrupts[index] = ends_at
            first += size
        for kind, quantity in (("order", self.order[0]), ("emergency", self.emergency[0])):
            if quantity:
                self.ship((self.do.order_regular if kind == "order" else self.do.order_emergency)(quantity))
                if self.log:
                    self.log.order(kind, quantity)
        due_dates_moved = self.rates_vary and self.visit_count[0] and self.share_load()
        self.set_alarm(self.env.now if due_dates_moved else self.wake_at[0])

    def ship(self, arrives_at: float) -> None:
        self.env.process(self.delivery(self.serial[0], arrives_at))

    def share_load(self) -> bool:
        """Have each machine whose pace of ageing changes work out its failure time again."""
        count = self.do.share_load()
        for index in self.worlds["retimed"][0, :count].tolist():
            self.interrupts.setdefault(index)
        return count > 0

    def set_alarm(self, time: float) -> None:
        if time != self.alarm:
            self.alarm = time
            self.env.at(time).callbacks.append(self.ring)

    def ring(self, _: simpy.Event) -> None:
        if self.alarm == self.env.now:  # else the policy has since changed its mind
            self.alarm = math.inf
            self.happen()
