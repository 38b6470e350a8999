"""The programme's processes: one for each shutdown, each task that stops nothing, and each group with demands."""

from collections.abc import Sequence

from simpy.events import URGENT

from ...world.worklist import take
from ..observer import Observer
from .clock import LATER, Clock, Process
from .machine import Machine
from .mechanics import Mechanics


class Programme:
    def __init__(self, machines: Sequence[Machine], clock: Clock, mechanics: Mechanics, log: Observer) -> None:
        self.machines, self.clock, self.mechanics, self.log = machines, clock, mechanics, log
        self.state = mechanics.world.programme
        for index in range(len(self.state.shutdowns)):
            clock.process(self._shutdowns(index))
        for number, task in enumerate(self.state.tasks):
            if not task.stops:
                clock.process(self._task(number))
        for index in range(len(self.state.demands)):
            clock.process(self._demands(index))

    def _shutdowns(self, index: int) -> Process:
        while True:
            yield self.clock.at(self.mechanics.next_turn(index), URGENT)
            self.clock.something_happens()
            self.mechanics.turn_shutdown(index)
            self.log.shutdown(index)

    def _task(self, number: int) -> Process:
        """Tasks of one time are done in the order of the file, after the failures of that time."""
        task = self.state.tasks[number]
        for date in self.state.dates.array[task.first_date : task.end_date].tolist():
            yield self.clock.at(date, LATER + number)
            self.clock.catch_up()
            self.log.task(number)
            if self.mechanics.do_task(number):
                self.clock.something_happens()
                self.log.task_has_had_effect(number)
                self.machines[task.machine].review_hidden_components()
                self.stop_shown_machines("shown by the test")

    def _demands(self, index: int) -> Process:
        while True:
            yield self.clock.at(self.state.demands[index].next_at, LATER + len(self.state.tasks) + index)
            self.clock.catch_up()
            self.mechanics.meet_demand(index)
            if self.stop_shown_machines("shown by a demand"):
                self.clock.something_happens()
            self.log.demand(index)

    def stop_shown_machines(self, cause: str) -> list[int]:
        """Those whose hidden failures have just been shown go to wait for their repair."""
        shown = sorted(take(self.state.shown) for _ in range(self.state.shown.size))
        for index in shown:
            self.machines[index].has_been_stopped_by_failure(cause)
        return shown
