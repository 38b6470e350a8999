"""Calls a user's `decide`, under guard, and has its decision booked."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import cast

import numpy as np

from ... import limits
from ...compiler.views import Refused
from ...errors import PolicyError
from ...policy import Decision, Event, Policy
from ...scenario.scenario import register_of
from ...world.plant import Plant
from ..event_log import EventLog
from ..program import Program, Role, UserRule
from .actions import NoPM
from .booking import Booked, Booking, Malformed
from .states import EventSource, StateMaker
from .watchdog import Overdue, Watchdog

POLICY_ERRORS = (Exception, SystemExit, Overdue)
_SIM = Path(__file__).parents[2]  # an error is placed in the user's code, though it be raised in ours


def policy_error(error: BaseException, program: Program, now: float) -> PolicyError:
    """For one of POLICY_ERRORS, met while a user's policy decided."""
    if isinstance(error, Malformed):
        cause = str(error)
    elif isinstance(error, Overdue):
        cause = f"it did not return within {limits.MAX_DECISION_SECONDS} s"
    else:
        frames = traceback.extract_tb(error.__traceback__)
        frame = next((frame for frame in reversed(frames) if _SIM not in Path(frame.filename).parents), None)
        cause = str(error) if isinstance(error, Refused) else f"it raised {type(error).__name__}: {error}"
        cause = error.in_words(register_of(program.planned)) if isinstance(error, NoPM) else cause
        cause += f" ({frame.filename}, line {frame.lineno})" if frame else ""
    return PolicyError(f"{program.place(now)}: {cause}")


def generator_for(plant: Plant, role: Role) -> np.random.Generator:
    """For the replication that has just begun. Two halves of a policy draw apart."""
    return np.random.default_rng([int(plant.policy_key), int(role == "ordering")])


class UnreadEvents:
    """Hands out each event of a log once."""

    def __init__(self, log: EventLog) -> None:
        self._log, self._shown = log, 0

    def take(self) -> tuple[Event, ...]:
        events = self._log.events
        first, self._shown = 0 if self._log.plant.opening else self._shown, len(events)
        return tuple(events[first:])


class PolicyRunner:
    """Makes each decision of one policy. It is given the `log` if the engine keeps one."""

    def __init__(
        self, rule: UserRule, program: Program, plant: Plant, log: EventLog | None, watchdog: Watchdog
    ) -> None:
        self._rule, self._program, self._plant, self._watchdog = rule, program, plant, watchdog
        self._states = StateMaker(plant, program.planned)
        self._booking = Booking(plant, register_of(program.planned), rule.role, log)

    def decide(self, events: EventSource) -> Booked:
        watchdog = self._watchdog
        try:
            watchdog.call += 1
            if self._plant.opening:
                self._random = generator_for(self._plant, self._rule.role)
                self._policy = cast(Policy, self._rule.make())
            state = self._states.state(self._random, events)
            decision = self._policy.decide(state)
            if not isinstance(decision, Decision):
                raise Malformed(f"decide returned {decision!r}; it must return a Decision")
            # Still guarded: a generator of visits runs the user's code only now.
            booked = self._booking.read(decision, state)
            self._booking.book(booked)
        except POLICY_ERRORS as error:
            raise policy_error(error, self._program, self._plant.now) from None
        finally:
            watchdog.call += 1
        return booked


def on_simpy(rule: UserRule, program: Program, log: EventLog, watchdog: Watchdog) -> Callable[[], None]:
    """What the SimPy engine calls for each decision."""
    runner, unread = PolicyRunner(rule, program, log.plant, log, watchdog), UnreadEvents(log)

    def decide() -> None:
        runner.decide(unread.take())

    return decide
