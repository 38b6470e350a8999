"""A machine: it runs until it fails or is stopped, waits for its crew, is worked on, and runs again."""

from collections.abc import Sequence
from contextlib import suppress

import simpy

from ...world.plant import RUNNING, TASK, WAITING
from ...world.worklist import take
from ..observer import Observer
from .clock import Clock, Process
from .crew import BookedPlace, Crew, RepairRequest
from .mechanics import Mechanics
from .store import Store


class Machine:
    def __init__(
        self, index: int, crews: Sequence[Crew], store: Store, clock: Clock, mechanics: Mechanics, log: Observer
    ) -> None:
        self.index, self.crews, self.store = index, crews, store
        self.clock, self.mechanics, self.log = clock, mechanics, log
        self.world, self.plant = mechanics.world, mechanics.world.plant
        self.state, self.asset = self.plant.machines[index], self.world.assets[index]
        self.process = clock.process(self._live())
        own = range(self.state.first_component, self.state.end_component) if self.plant.has_programme else ()
        self._hidden = [clock.process(self._fail_unseen(each)) for each in own if self.plant.components[each].is_hidden]

    def _live(self) -> Process:
        while True:
            while self.state.status == RUNNING:
                try:
                    yield self.clock.at(self.mechanics.failure_time(self.index))
                except simpy.Interrupt:
                    continue  # something else has stopped it, or it now ages at another pace
                self.clock.something_happens()
                self.mechanics.fail(self.index)
                self._has_failed("")

            crew = self.crews[self.state.job_crew]
            if self.state.status == WAITING:
                place = RepairRequest(crew, self.index, rank=(self.asset.failed_in_instant, self.index))
            else:
                place = BookedPlace(crew)
            with place:
                yield place
                yield self.clock.at(self.asset.job_ends_at)
                while self.clock.now < self.asset.job_ends_at:  # PM has joined the repair since
                    yield self.clock.at(self.asset.job_ends_at)

            self.clock.something_happens()
            self._end_work()

    def _end_work(self) -> None:
        job = self.state.status
        self.log.work_is_ending(self.index)
        self.mechanics.end_work(self.index)
        self.log.work_has_ended(self.index)
        if self.plant.has_programme:
            self.mechanics.after_work(self.index, job)
            self.log.after_work(self.index, job)
            self.review_hidden_components()
            if self.state.status == WAITING:
                take(self.world.programme.shown)
                self._has_failed("shown by the test" if job == TASK else "shown with the last failure")

    def _fail_unseen(self, component: int) -> Process:
        """A hidden component ages by the calendar, and its failure calls for no instant."""
        life = self.world.lives[component]
        while True:
            with suppress(simpy.Interrupt):
                yield self.clock.at(max(life.fails_unseen_at, self.clock.now))
            if life.fails_unseen_at <= self.clock.now:
                self.clock.catch_up()
                self.mechanics.fail_unseen(component)
                self.log.hidden_failure(component)

    def review_hidden_components(self) -> None:
        """Work has been done that may have brought their failures nearer."""
        for process in self._hidden:
            process.interrupt()

    def _has_failed(self, cause: str) -> None:
        self.log.failure(self.state.failed, cause)
        self.store.take_back(self.state.failed)

    def has_been_stopped_by_failure(self, cause: str) -> None:
        """One that a shock has caused, or that something has shown."""
        self._has_failed(cause)
        self.process.interrupt()

    def meet_shock(self) -> None:
        if self.mechanics.strike(self.index):
            self.has_been_stopped_by_failure("hit by the shock")
