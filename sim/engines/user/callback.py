"""Lets the compiled engine call a policy that is Python, which halves its time.

That engine keeps no log. If the policy asks for events after all, SimPy follows its decisions and tells them.
"""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FunctionType
from typing import cast

from ...compiler.jit import machine_code_of
from ...compiler.lowering import call_at
from ...compiler.records import Record
from ...policy import Event
from ...world.plant import Plant
from ..program import Program, Rule, UserRule
from .booking import Booked
from .runner import PolicyRunner
from .stepping import Stepper
from .watchdog import Watchdog

_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class PythonCall(Record):
    address: int


def ask_python(plant: Plant, table: PythonCall) -> None:
    if not plant.gave_up:
        plant.gave_up = True  # until Python says otherwise, since ctypes would swallow an error and go on
        call_at(table.address, plant, 0)


def mentions_events(kind: type) -> bool:
    """A guess at whether a policy reads `state.events`. A wrong one only costs time."""
    members = [member for base in kind.__mro__ for member in vars(base).values()]
    return any(isinstance(member, FunctionType) and "events" in member.__code__.co_names for member in members)


class _History:
    """The decisions of one replication."""

    def __init__(self, follower: Callable[[], Stepper]) -> None:
        self.decisions: list[Booked] = []
        self._new_follower = follower
        self._events: list[tuple[Event, ...]] = []

    def events_before(self, decision: int) -> tuple[Event, ...]:
        while len(self._events) <= decision:
            if self._events:
                self._follower.decide(self.decisions[len(self._events) - 1])
            else:
                self._follower = self._new_follower()
            self._events.append(self._follower.unread.take())
        return self._events[decision]


class _Calls:
    def __init__(self, runner: PolicyRunner, plant: Plant, first: int, follower: Callable[[int], Stepper]) -> None:
        self._runner, self._plant, self._follower = runner, plant, follower
        self._replication, self._key = first - 1, None
        self.error: BaseException | None = None

    def decide(self, plant_address: int, nothing: None) -> None:
        if self.error:
            return
        try:
            if self._plant.opening:
                self._begin()
            history = self._history
            history.decisions.append(self._runner.decide(partial(history.events_before, len(history.decisions))))
            self._plant.gave_up = False
        except BaseException as error:
            self.error = error

    def _begin(self) -> None:
        """The engine starts a replication again when its order book needs more room."""
        self._replication += self._plant.policy_key != self._key
        self._key = self._plant.policy_key
        self._history = _History(partial(self._follower, self._replication))


@contextmanager
def _ctrl_c_kept(calls: _Calls, watchdog: Watchdog) -> Iterator[None]:
    """One that comes during machine code would be raised as the next callback opens, where nothing can catch it."""

    def interrupt(number: int, frame: object) -> None:
        calls.error = KeyboardInterrupt()
        if watchdog.is_in_call:
            raise calls.error

    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def called_back(
    rule: UserRule, program: Program, plant: Plant, first: int, follower: Callable[[int], Stepper]
) -> Iterator[Rule]:
    """The rule for a batch that begins at replication `first`. `follower` starts any replication on SimPy."""
    with Watchdog() as watchdog:
        calls = _Calls(PolicyRunner(rule, program, plant, None, watchdog), plant, first, follower)
        function, table = _Callback(calls.decide), PythonCall()
        table.address = cast(int, ctypes.cast(function, ctypes.c_void_p).value)
        machine_code_of(ask_python)  # before Ctrl-C is held back
        with _ctrl_c_kept(calls, watchdog):
            yield Rule(ask_python, table)
    if calls.error:
        raise calls.error
