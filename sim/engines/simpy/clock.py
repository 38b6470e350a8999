"""SimPy's clock, with exact times and with instants."""

import math
import sys
from collections.abc import Callable, Generator
from heapq import heappush
from typing import TypeAlias

import simpy
from simpy.events import NORMAL, URGENT

Process: TypeAlias = Generator[simpy.Event, object, None]

LATER = NORMAL + 1  # than the ordinary events of the same time; a higher number is later still
_LAST = sys.maxsize  # after everything else that happens at the same time


class Clock(simpy.Environment):
    def __init__(self, start: float, horizon: float, pass_time: Callable[[float], None]) -> None:
        super().__init__(start)
        self._pass_time = pass_time
        self._alarm = math.inf
        self.instant = self.event()  # fires once all that happens at one time has happened
        self.end = self.at(horizon, URGENT)  # nothing starts at the horizon

    def trigger_at(self, event: simpy.Event, time: float, priority: int = NORMAL) -> simpy.Event:
        """SimPy schedules only by delay, and `now + delay` can be a bit off, which would break a tie."""
        event._ok, event._value = True, None
        heappush(self._queue, (time, priority, next(self._eid), event))  # pyright: ignore[reportArgumentType]
        return event

    def at(self, time: float, priority: int = NORMAL) -> simpy.Event:
        return self.trigger_at(simpy.Event(self), time, priority)

    def catch_up(self) -> None:
        """Bring the costs up to now, for something that may pass unseen."""
        if not self.instant.triggered:
            self._pass_time(self.now)

    def something_happens(self) -> None:
        """Bring the costs up to now, and call for an instant."""
        if not self.instant.triggered:
            self._pass_time(self.now)
            self.trigger_at(self.instant, self.now, _LAST)

    def next_instant(self) -> None:
        self.instant = simpy.Event(self)

    def stop(self) -> None:
        self.trigger_at(self.end, self.now, URGENT)

    def set_alarm(self, time: float) -> None:
        """Call for an instant at `time`, in place of the last such call."""
        if time != self._alarm:
            self._alarm = time
            self.at(time).callbacks.append(self._ring)

    def _ring(self, _: simpy.Event) -> None:
        if self._alarm == self.now:
            self._alarm = math.inf
            self.something_happens()
