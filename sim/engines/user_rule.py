"""Runs a user's policy: shows it the plant, guards the call, and carries out its decision."""

import math
import time
import traceback
from collections.abc import Callable, Iterable
from numbers import Real
from typing import TypeVar

from .. import limits
from ..errors import PolicyError
from ..policy import Decision
from ..world.decisions import RESCUE_REASON, order, rush
from ..world.planning import needs_rescue
from ..world.plant import Plant
from .event_log import EventLog
from .program import Program, UserRule
from .user_booking import Booking, Impossible
from .user_view import PlantView
from .watchdog import Overdue, Watchdog

T = TypeVar("T")


class UserRuleRunner:
    def __init__(self, rule: UserRule, program: Program, plant: Plant, log: EventLog, watchdog: Watchdog) -> None:
        self.rule, self.program, self.plant, self.log, self.watchdog = rule, program, plant, log, watchdog
        self.view = PlantView(plant, program.planned)
        self.booking = Booking(plant, self.view.register)

    def __call__(self) -> None:
        try:
            self._carry_out(self._ask())
        except Impossible as cause:
            raise PolicyError(f"{self.program.place(self.plant.now)}: {cause}") from None

    def _guard(self, call: Callable[[], T]) -> T:
        try:
            self.watchdog.started = time.monotonic()
            return call()
        except Overdue:
            raise Impossible(f"it did not return within {limits.MAX_DECISION_SECONDS} s") from None
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            raise Impossible(
                f"it raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
            ) from None
        finally:
            self.watchdog.started = None

    def _ask(self) -> Decision:
        if self.plant.opening:
            self.policy, self.events_shown = self._guard(self.rule.make), 0
        events, self.events_shown = tuple(self.log.events[self.events_shown :]), len(self.log.events)
        state = self.view.state(events)
        decision = self._guard(lambda: self.policy.decide(state))
        if not isinstance(decision, Decision):
            raise Impossible(f"decide returned {decision!r}; it must return a Decision")
        return decision

    def _carry_out(self, decision: Decision) -> None:
        plant, reasons, reason = self.plant, self.log.reasons, str(decision.reason)
        if self.rule.part != "ordering":
            self._book_visits(decision, reason)
        if self.rule.part != "maintenance":
            for part, quantity in self.booking.quantities("order", decision.order).items():
                order(plant, part, quantity)
                reasons["order", part] = reason
        for part, quantity in self.booking.quantities("emergency", decision.emergency).items():
            rush(plant, part, quantity)
            reasons["emergency", part] = reason
        if self.rule.part == "ordering":
            self._rescue_due_components()
        plant.wake_at = min(plant.wake_at, self._wake_time(decision.wake_at))
        if self.rule.part == "maintenance" and plant.visit_count:
            for part in plant.parts:
                part.next_visit, part.forecast_size = plant.wake_at, 0

    def _book_visits(self, decision: Decision, reason: str) -> None:
        booking = self.booking
        if joining := booking.components_of(self._listed(decision.join_repair)):
            booking.join_repairs(joining)
        for visit in self._listed(decision.visits):
            if components := booking.components_of(self._listed(visit)):
                booking.visit(components)
        for place in range(self.plant.booked_count):
            self.log.reasons["component", self.plant.booked[place]] = reason

    def _listed(self, items: object) -> list[object]:
        if isinstance(items, list | tuple):
            return list(items)
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise Impossible("visits must be a list of lists of machines, such as [[machine]], and join_repair a list")
        return self._guard(lambda: list(items))  # a generator runs the user's code only now

    def _rescue_due_components(self) -> None:
        for index, part in enumerate(self.plant.parts):
            if needs_rescue(part):
                rush(self.plant, index, 1)
                self.log.reasons["emergency", index] = RESCUE_REASON

    def _wake_time(self, value: object) -> float:
        if value is None:
            return math.inf
        now = self.plant.now
        if not isinstance(value, Real) or not float(value) >= now:
            raise Impossible(f"wake_at is {value!r}; it must be None or a time that is not in the past")
        # `now + (limit - age)` can round to now while age is still a hair under the limit.
        return max(float(value), math.nextafter(now, math.inf))
