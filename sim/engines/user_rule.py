"""Runs a user's policy: shows it the plant, checks its decision, and books it."""

import math
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any, NoReturn, TypeVar

import numpy as np

from .. import limits
from ..errors import PolicyError
from ..policy import Decision, MachineState, Order, State
from ..world.layout import PM, REPAIR, RUNNING, STATUS_NAMES
from ..world.plant import RESCUE_REASON, needs_rescue
from .event_log import EventLog
from .mechanics import Mechanics
from .program import Program, UserRule
from .watchdog import Overdue, Watchdog

T = TypeVar("T")

_SEEN = ["status", "age", "since", "rate", "cycle", "ready_at"]


class UserRuleRunner:
    def __init__(
        self,
        rule: UserRule,
        program: Program,
        plants: np.ndarray,
        do: Mechanics,
        log: EventLog,
        watchdog: Watchdog,
    ) -> None:
        self.rule, self.program, self.do, self.log, self.watchdog = rule, program, do, log, watchdog
        self.plant, self.fleet = plants[0], program.planned.fleet
        self.machines = self.plant["machines"][: len(self.fleet)]
        self.seen = self.machines[_SEEN]
        self.record = plants.view(np.recarray)[0]  # the plant as rule functions read it

    def __call__(self) -> None:
        if self.plant["opening"]:
            self.policy, self.events_shown = self._guard(self.rule.make), 0
        state = self._observe()
        decision = self._guard(lambda: self.policy.decide(state))
        if not isinstance(decision, Decision):
            self._refuse(f"decide returned {decision!r}; it must return a Decision")
        if self.rule.part != "ordering":
            self._book_visits(decision, state)
        if self.rule.part != "maintenance":
            self.plant["order"] = self._quantity("order", decision.order)
            self.log.reasons["order"] = str(decision.reason)
        if emergency := self._quantity("emergency", decision.emergency):
            self.plant["emergency"] += emergency
            self.log.reasons["emergency"] = str(decision.reason)
        if self.rule.part == "ordering" and self.plant["starved"] and needs_rescue(self.record):
            self.plant["emergency"], self.log.reasons["emergency"] = 1, RESCUE_REASON
        self.plant["wake_at"] = min(self.plant["wake_at"], self._wake_time(decision.wake_at, state.now))
        if self.rule.part == "maintenance":
            self.plant["next_visit"], self.plant["group_size"] = self.plant["wake_at"], 0

    def _refuse(self, cause: str) -> NoReturn:
        raise PolicyError(f"{self.program.place(self.plant['now'])}: {cause}") from None

    def _guard(self, call: Callable[[], T]) -> T:
        try:
            self.watchdog.started = time.monotonic()
            return call()
        except Overdue:
            self._refuse(f"it did not return within {limits.MAX_DECISION_SECONDS} s")
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            self._refuse(f"it raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})")
        finally:
            self.watchdog.started = None

    def _observe(self) -> State:
        plant, now = self.plant, float(self.plant["now"])
        machines = tuple(
            MachineState(
                index,
                data.name,
                STATUS_NAMES[status],
                age + (now - since) * rate,
                cycle,
                rate,
                max(ready_at, now) if status in (REPAIR, PM) else None,
                data,
            )
            for index, (data, (status, age, since, rate, cycle, ready_at)) in enumerate(
                zip(self.fleet, self.seen.tolist(), strict=True)
            )
        )
        open_orders = plant["orders"][: plant["order_count"]].tolist()
        events, self.events_shown = tuple(self.log.events[self.events_shown :]), len(self.log.events)
        return State(
            now=now,
            scenario=self.program.planned,
            machines=machines,
            stock=int(plant["stock"]),
            orders=tuple(Order(quantity, due_at, bool(emergency)) for due_at, quantity, emergency in open_orders),
            free_crew=int(plant["free_crew"]),
            repair_starting=bool(plant["repair_started_at"] == now),
            events=events,
        )

    def _book_visits(self, decision: Decision, state: State) -> None:
        if joining := self._listed(decision.join_repair):
            if not state.repair_starting:
                self._refuse("join_repair names machines, but no repair starts at this instant")
            self.do.book_with_repair(self._stage(joining, decision))
        for visit in self._listed(decision.visits):
            if group := self._listed(visit):
                self.do.book(self._stage(group, decision))

    def _listed(self, items: Any) -> list[Any]:
        if isinstance(items, list | tuple):
            return list(items)
        if not isinstance(items, Iterable):
            self._refuse("visits must be a list of lists of machines, such as [[machine]], and join_repair a list")
        return self._guard(lambda: list(items))  # a generator runs the user's code only now

    def _stage(self, group: Sequence[Any], decision: Decision) -> int:
        """Check one visit, put its machines in `plant.group`, and return their number."""
        plant, taken = self.plant, set()
        for machine in group:
            if not isinstance(machine, MachineState) or not 0 <= machine.index < len(self.fleet):
                self._refuse(f"a visit holds {machine!r}; it takes machines from state.running")
            status = PM if machine.index in taken else self.machines["status"][machine.index]
            if status != RUNNING:
                self._refuse(f"a visit takes {machine.name}, which is not running (status {STATUS_NAMES[status]})")
            taken.add(machine.index)
            self.log.reasons[machine.index] = str(decision.reason)
        for what, free in (
            ("spares", plant["stock"] - plant["waiting"]),
            ("crew places", plant["free_crew"]),
        ):
            if len(group) > free:
                names = ", ".join(machine.name for machine in group)
                self._refuse(
                    f"the visit to {names} needs {len(group)} of the free {what}, and there are {max(free, 0)}"
                )
        plant["group"][: len(group)] = [machine.index for machine in group]
        return len(group)

    def _quantity(self, field: str, value: Any) -> int:
        if not isinstance(value, Integral) or not 0 <= int(value) <= limits.MAX_SPARES:
            self._refuse(f"{field} is {value!r}; it must be a whole number from 0 to {limits.MAX_SPARES:,}")
        return int(value)

    def _wake_time(self, value: Any, now: float) -> float:
        if value is None:
            return math.inf
        if not isinstance(value, Real) or not float(value) >= now:
            self._refuse(f"wake_at is {value!r}; it must be None or a time that is not in the past")
        # `now + (limit - age)` can round to now while age is still a hair under the limit.
        return max(float(value), math.nextafter(now, math.inf))
