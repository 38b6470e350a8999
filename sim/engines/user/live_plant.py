"""The plant as a compiled policy sees it and acts on it. It is live: each action shows at once."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...compiler.jit import jitable
from ...compiler.precompiled import precompiled
from ...compiler.records import Rows
from ...compiler.user_code import Word
from ...compiler.views import View, Views, refuse
from ...world import planning
from ...world.plant import PM, REPAIR, RUNNING, TASK, WAITING, Plant
from ...world.streams import uniform
from . import actions
from .actions import LAST_VISIT, NEW_VISIT, POSSIBLE, WITH_REPAIR, Turn


class PolicyTable(Turn):
    """What is kept for a compiled policy during a run."""

    draws: int  # of random numbers, in this replication
    attributes: Rows[Word]  # the policy's own, as a record whose layout only its machine code knows
    first_attributes: Rows[Word]  # as they are at the start of each replication


class Scope(NamedTuple):
    plant: Plant
    table: PolicyTable


_obstacle, _try_pm = precompiled(actions.obstacle_in_turn), precompiled(actions.try_pm)


@jitable
def _is_possible(scope: Scope, first: int, end: int, way: int) -> bool:
    return _obstacle(scope.plant, scope.table, first, end, way) == POSSIBLE


@jitable
def _book_pm(scope: Scope, first: int, end: int, way: int) -> None:
    for index in range(first, end if scope.table.decides_visits else first):
        obstacle = _try_pm(scope.plant, scope.table, index, way if index == first else LAST_VISIT)
        if obstacle != POSSIBLE:
            actions.refuse_pm(index, obstacle)


@jitable
def _ageing(plant: Plant, index: int) -> float:
    component = plant.components[index]
    return 1.0 if component.is_hidden else plant.machines[component.machine].pace


class _Item(View[Scope]):
    __slots__ = ()

    @property
    def index(self) -> int:
        """Its place in the plant's list of its kind."""
        return self._index


class Part(_Item):
    """A shelf. That of work which needs no part never runs out, and takes no order."""

    __slots__ = ()

    @property
    def stock(self) -> int:
        return self._record.plant.parts[self._index].stock

    @property
    def free(self) -> int:
        """The stock, less the claims of waiting machines and findings."""
        return planning.free_spares(self._record.plant.parts[self._index])

    @property
    def position(self) -> int:
        """Free spares plus all on order, this decision's orders included."""
        return planning.position(self._record.plant.parts[self._index])

    @property
    def next_delivery(self) -> float:
        """The earliest promised date, or infinity."""
        plant = self._record.plant
        return plant.orders[self._index, 0].due_at if plant.parts[self._index].order_count > 0 else math.inf

    def order(self, quantity: int) -> None:
        actions.place_order(self._record.plant, self._record.table, self._index, quantity, False)

    def rush(self, quantity: int) -> None:
        """Order as an emergency."""
        actions.place_order(self._record.plant, self._record.table, self._index, quantity, True)


class Crew(_Item):
    __slots__ = ()

    @property
    def free(self) -> int:
        return self._record.plant.crews[self._index].free

    @property
    def on_duty(self) -> bool:
        return self.opens_at == self._record.plant.now

    @property
    def opens_at(self) -> float:
        """When it is next on duty, which may be now."""
        return actions.wait_for_shift(self._record.plant, self._record.table, self._index)


class Group(_Item):
    __slots__ = ()

    @property
    def output(self) -> float:
        return self._record.plant.groups[self._index].output

    @property
    def working(self) -> int:
        return self._record.plant.groups[self._index].working

    @property
    def required(self) -> float:
        return self._record.plant.groups[self._index].required


class _Equipment(_Item, ABC):
    """What can have PM: the components from `_first` up to `_end`, which are one machine's."""

    __slots__ = ()

    @property
    @abstractmethod
    def _first(self) -> int: ...

    @property
    @abstractmethod
    def _end(self) -> int: ...

    @property
    def age(self) -> float:
        """A machine's is that of its oldest component."""
        plant, age = self._record.plant, -math.inf
        for index in range(self._first, self._end):
            age = max(age, planning.age_at(plant, plant.components[index], plant.now))
        return age

    @property
    def can_visit(self) -> bool:
        return _is_possible(self._record, self._first, self._end, NEW_VISIT)

    def visit(self) -> None:
        """Begin a visit, which pays its own dispatch."""
        _book_pm(self._record, self._first, self._end, NEW_VISIT)

    @property
    def can_join_visit(self) -> bool:
        return _is_possible(self._record, self._first, self._end, LAST_VISIT)

    def join_visit(self) -> None:
        """Go with the visit that was begun last."""
        _book_pm(self._record, self._first, self._end, LAST_VISIT)

    @property
    def can_join_repair(self) -> bool:
        return _is_possible(self._record, self._first, self._end, WITH_REPAIR)

    def join_repair(self) -> None:
        """Go with a repair that its crew starts at this instant, and pay no dispatch."""
        _book_pm(self._record, self._first, self._end, WITH_REPAIR)

    def wake_at_age(self, age: float) -> None:
        """Be asked again once it is so old. Nothing happens if it is already, or is not ageing."""
        plant = self._record.plant
        if math.isnan(age):
            refuse("wake_at_age is given {}; it must be an age", age)
        for index in range(self._first, self._end if self.age < age else self._first):
            left, pace = age - planning.age_at(plant, plant.components[index], plant.now), _ageing(plant, index)
            if pace > 0:
                actions.wake(plant, plant.now + left / pace)


class Component(_Equipment):
    __slots__ = ()

    @property
    def _first(self) -> int:
        return self._index

    @property
    def _end(self) -> int:
        return self._index + 1

    @property
    def cycle(self) -> int:
        return self._record.plant.components[self._index].cycle

    @property
    def failed(self) -> bool:
        """As far as anyone knows."""
        return self._record.plant.components[self._index].has_failed

    @property
    def has_finding(self) -> bool:
        return self._record.plant.components[self._index].has_finding

    @property
    def found_at(self) -> float:
        """When its open finding was made, or infinity."""
        return self._record.plant.components[self._index].found_at if self.has_finding else math.inf

    @property
    def ageing(self) -> float:
        return _ageing(self._record.plant, self._index)

    @property
    def crew(self) -> Crew:
        return Crew(self._record, self._record.plant.components[self._index].crew)

    @property
    def machine(self) -> "Machine":
        return Machine(self._record, self._record.plant.components[self._index].machine)

    @property
    def part(self) -> Part:
        return Part(self._record, self._record.plant.components[self._index].part)


class Components(Views[Scope, Component]):
    __slots__ = ()


class Machine(_Equipment):
    """For PM, it stands for all of its components."""

    __slots__ = ()

    @property
    def _first(self) -> int:
        return self._record.plant.machines[self._index].first_component

    @property
    def _end(self) -> int:
        return self._record.plant.machines[self._index].end_component

    @property
    def components(self) -> Components:
        return Components(self._record, self._first, self._end)

    @property
    def ageing(self) -> float:
        return self._record.plant.machines[self._index].pace

    @property
    def running(self) -> bool:
        return self._record.plant.machines[self._index].status == RUNNING

    @property
    def waiting(self) -> bool:
        return self._record.plant.machines[self._index].status == WAITING

    @property
    def in_repair(self) -> bool:
        return self._record.plant.machines[self._index].status == REPAIR

    @property
    def in_pm(self) -> bool:
        return self._record.plant.machines[self._index].status == PM

    @property
    def in_task(self) -> bool:
        return self._record.plant.machines[self._index].status == TASK

    @property
    def in_shutdown(self) -> bool:
        return planning.is_shut_down(self._record.plant, self._record.plant.machines[self._index])

    @property
    def shutdown_starts_at(self) -> float:
        """Of the shutdown that it is in, or else of its next; infinity if there is none."""
        return planning.next_shutdown(self._record.plant, self._record.plant.machines[self._index])[0]

    @property
    def shutdown_ends_at(self) -> float:
        return planning.next_shutdown(self._record.plant, self._record.plant.machines[self._index])[1]

    @property
    def group(self) -> Group:
        return Group(self._record, self._record.plant.machines[self._index].group)

    @property
    def crew(self) -> Crew:
        return Crew(self._record, self._record.plant.machines[self._index].crew)


class Machines(Views[Scope, Machine]):
    __slots__ = ()


class Parts(Views[Scope, Part]):
    __slots__ = ()


class Crews(Views[Scope, Crew]):
    __slots__ = ()


class Groups(Views[Scope, Group]):
    __slots__ = ()


class LivePlant(View[Scope]):
    """What `CompiledPolicy.act` is given. It holds what a planner can know, and no drawn time."""

    __slots__ = ()

    @property
    def now(self) -> float:
        return self._record.plant.now

    @property
    def horizon(self) -> float:
        return self._record.plant.horizon

    @property
    def machines(self) -> Machines:
        return Machines(self._record, 0, len(self._record.plant.machines))

    @property
    def components(self) -> Components:
        return Components(self._record, 0, len(self._record.plant.components))

    @property
    def parts(self) -> Parts:
        return Parts(self._record, 0, len(self._record.plant.parts) - 1)  # the last stands for no part

    @property
    def crews(self) -> Crews:
        return Crews(self._record, 0, len(self._record.plant.crews))

    @property
    def groups(self) -> Groups:
        """The plant itself is the first."""
        return Groups(self._record, 0, len(self._record.plant.groups))

    def wake_at(self, time: float) -> None:
        """Be asked again by then. Of several times in one decision, the earliest counts."""
        actions.wake(self._record.plant, time)

    def random(self) -> float:
        """A number between 0 and 1. Each replication has its own, and gets them again if it is run again."""
        table = self._record.table
        table.draws += 1
        stream = 2 * table.draws + table.decides_visits  # two halves of a policy draw apart
        return uniform(np.uint64(self._record.plant.policy_key), stream)
