"""A machine: it runs until it fails or is stopped, waits for its crew, is worked on, and runs again."""

import simpy

from ...world.plant import RUNNING, WAITING
from ..observer import Observer
from .clock import Clock, Process
from .crew import BookedPlace, Crew, RepairRequest
from .mechanics import Mechanics
from .store import Store

_BEFORE_THE_START = -1  # in place of the instant of a failure


class Machine:
    def __init__(self, index: int, crew: Crew, store: Store, clock: Clock, mechanics: Mechanics, log: Observer) -> None:
        self.index, self.crew, self.store = index, crew, store
        self.clock, self.mechanics, self.log = clock, mechanics, log
        self.world = mechanics.world
        self.state, self.asset = self.world.plant.machines[index], self.world.assets[index]
        self.failed_in_instant = _BEFORE_THE_START
        self.process = clock.process(self._live())

    def _live(self) -> Process:
        while True:
            while self.state.status == RUNNING:
                try:
                    yield self.clock.at(self.mechanics.failure_time(self.index))
                except simpy.Interrupt:
                    continue  # a visit or a shock has stopped it, or it now ages at another pace
                self.clock.something_happens()
                self.mechanics.fail(self.index)
                self._has_failed(by_shock=False)

            if self.state.status == WAITING:
                place = RepairRequest(self.crew, self.index, rank=(self.failed_in_instant, self.index))
            else:
                place = BookedPlace(self.crew)
            with place:
                yield place
                yield self.clock.at(self.asset.job_ends_at)
                while self.clock.now < self.asset.job_ends_at:  # PM has joined the repair since
                    yield self.clock.at(self.asset.job_ends_at)

            self.clock.something_happens()
            self.log.work_is_ending(self.index)
            self.mechanics.end_work(self.index)
            self.log.work_has_ended(self.index)

    def _has_failed(self, by_shock: bool) -> None:
        self.failed_in_instant = self.world.instants
        self.log.failure(self.state.failed, by_shock)
        self.store.take_back(self.state.failed)

    def meet_shock(self) -> None:
        if self.mechanics.strike(self.index):
            self._has_failed(by_shock=True)
            self.process.interrupt()
