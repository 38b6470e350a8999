"""One replication on the SimPy engine, which stops at each decision until it is given one."""

from collections.abc import Callable

import simpy
from simpy.events import URGENT

from ...scenario.register import Register
from ...world.plant import DISPATCHED
from ...world.world import World
from ..event_log import EventLog
from ..program import Role
from ..simpy.clock import Clock
from .booking import Booked, Booking
from .runner import UnreadEvents

_FIRST = URGENT - 1  # nothing may happen between the question and the answer


class Stepper:
    """Its `ask` takes the place of a user's rule. Once it has begun, it is at a decision or else `is_over`."""

    def __init__(self, world: World, log: EventLog, planned: Register, role: Role) -> None:
        self.world, self.unread = world, UnreadEvents(log)
        self.booking = Booking(world.plant, planned, role, log)
        self._answer: simpy.Event | None = None

    @property
    def is_over(self) -> bool:
        return self._answer is None

    def ask(self) -> simpy.Event:
        self._answer = self._clock.event()
        return self._answer

    def begin(self, clock: Clock, finish: Callable[[], object]) -> None:
        self._clock, self._finish = clock, finish
        self._run_on()

    def decide(self, decision: Booked) -> None:
        assert self._answer is not None
        self.booking.book(decision)
        self._clock.trigger_at(self._answer, self._clock.now, _FIRST)
        self._answer = None
        self._run_on()

    def _run_on(self) -> None:
        while self._answer is None and not self._clock.end.processed:
            self._clock.step()
        if self.is_over:
            self._finish()


class DecisionLog(EventLog):
    def begin(self, replication: int) -> None:
        super().begin(replication)
        self.decisions: list[tuple[float, Booked]] = []  # each with its time

    def decision(self) -> None:
        super().decision()
        plant, joining, visits = self.plant, [], []
        for number in range(plant.visit_count):
            visit = plant.visits[number]
            components = plant.booked.array[visit.first : visit.end].tolist()
            if visit.kind == DISPATCHED:
                visits.append(components)
            else:
                joining += components
        orders = {index: part.order for index, part in enumerate(plant.parts) if part.order}
        emergencies = {index: part.emergency for index, part in enumerate(plant.parts) if part.emergency}
        self.decisions.append((plant.now, Booked(joining, visits, orders, emergencies, plant.wake_at)))
