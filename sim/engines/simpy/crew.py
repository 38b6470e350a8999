"""A crew: a resource with a place for each machine that it can work on."""

from collections.abc import Callable

import simpy
from simpy.resources.resource import Request


class BookedPlace(Request):
    """For work that the policy has booked, or that is in hand at the start: its place is free."""


class RepairRequest(Request):
    """A failed machine's request. `rank` puts the requests of all crews in order of failure."""

    def __init__(self, crew: "Crew", machine: int, rank: tuple[int, int]) -> None:
        self.crew, self.machine, self.rank = crew, machine, rank
        super().__init__(crew)


class Crew(simpy.Resource):
    """A failed machine waits in its queue until a place is free, the spare is there and the crew can be called.

    An ordinary resource would give a place away the moment that it is released, to the head of its queue. Here
    the rest of that instant comes first, and a machine that lacks its spare holds up no other.
    """

    def __init__(self, env: simpy.Environment, size: int, is_ready_for_repair: Callable[[int], bool]) -> None:
        super().__init__(env, capacity=size)
        self._is_ready_for_repair = is_ready_for_repair
        self._admitted: RepairRequest | None = None

    def next_repair(self) -> RepairRequest | None:
        """The oldest failure whose repair could start now."""
        if self.count == self.capacity:
            return None
        waiting = (request for request in self.queue if isinstance(request, RepairRequest))
        ready = (request for request in waiting if self._is_ready_for_repair(request.machine))
        return min(ready, key=rank_of, default=None)

    def admit(self, request: RepairRequest) -> None:
        self._admitted = request
        self._trigger_put(None)

    def _do_put(self, event: Request) -> bool:  # pyright: ignore[reportIncompatibleMethodOverride]
        """SimPy's hook for deciding a request. True means: go on to the next in the queue."""
        if isinstance(event, BookedPlace) or event is self._admitted:
            super()._do_put(event)
        return True


def rank_of(request: RepairRequest) -> tuple[int, int]:
    return request.rank
