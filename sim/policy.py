"""The interface of a user's own policy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .quick_dataclasses import deferring
from .scenario.register import ComponentData, PartData
from .scenario.scenario import Scenario
from .scenario.sections import Machine


@dataclass(frozen=True, slots=True)
class Event:
    """One line of the event log.

    `kind` is failure, repair_start, repair_end, pm_start, pm_end, order, emergency_order, refurbishment, delivery,
    shock, system_down, reduced_output, system_up, task, task_start, task_end, finding, demand, missed_demand,
    shutdown_start or shutdown_end. `stock` and `running` are the counts just after it, the stock being that of its
    `part`. `output` is the plant's, from 0 to 1. `task` names a task or a shutdown.
    """

    time: float
    kind: str
    machine: str
    quantity: int
    stock: int
    running: int
    reason: str
    component: str = ""
    part: str = ""
    output: float = 1.0
    task: str = ""
    group: str = ""


@dataclass(frozen=True)
class ComponentState:
    """A component as a planner sees it. `status` is ok, failed or pm, and `part` is None if it needs none.

    One with a hidden failure is ok until that is shown. `found_at` is when its open finding was made, if it has one.
    """

    index: int
    name: str
    machine: str
    status: str
    age: float
    cycle: int
    part: str | None
    data: ComponentData
    crew: str = ""
    ageing: float = 1.0
    found_at: float | None = None


@deferring("components")
@dataclass(frozen=True)
class MachineState:
    """A machine as a planner sees it. `status` is running, waiting, repair, pm or task.

    `age` and `cycle` are those of its oldest component. `ageing` is the hours of age that it gains an hour, and
    `ready_at` is when the work in hand should end. `data` is its entry in the scenario.
    """

    index: int
    name: str
    status: str
    age: float
    cycle: int
    ageing: float
    ready_at: float | None
    data: Machine
    components: tuple[ComponentState, ...] = ()
    group: str = ""
    crew: str = ""
    repair_starting: bool = False


@dataclass(frozen=True, slots=True)
class GroupState:
    """A group, with its `output` from 0 to 1. `working` counts its members whose output is above 0."""

    name: str
    parent: str | None
    required: float
    working: int
    output: float


@dataclass(frozen=True, slots=True)
class ShutdownState:
    """The shutdown of a group and its `machines` that `is_on`, or else the next. With none left, its times are inf."""

    name: str
    group: str
    machines: tuple[str, ...]
    starts_at: float
    ends_at: float
    is_on: bool


@dataclass(frozen=True, slots=True)
class PartState:
    """A shelf. `free` is `stock` less the claims of waiting machines and findings; `position` adds all on order."""

    index: int
    name: str
    stock: int
    free: int
    position: int
    data: PartData


@dataclass(frozen=True, slots=True)
class CrewState:
    """A crew with `free` places. PM can start only while it is `on_duty`, which it next is at `opens_at`."""

    name: str
    free: int
    on_duty: bool
    opens_at: float
    repair_starting: bool


@dataclass(frozen=True, slots=True)
class Order:
    """Spares on their way, with the date that the supplier promised."""

    quantity: int
    due_at: float
    emergency: bool
    part: str = "spares"


@deferring("orders", "events", "groups", "parts", "crews", "shutdowns")
@dataclass(frozen=True)
class State:
    """All that a planner knows at one instant. `events` is what has happened since the last decision.

    `stock` and `free_crew` are sums over all parts and crews. `random` gives other numbers in each replication, and
    the same ones whenever that replication is run again.
    """

    now: float
    scenario: Scenario
    machines: tuple[MachineState, ...]
    stock: int
    orders: tuple[Order, ...]
    free_crew: int
    repair_starting: bool
    events: tuple[Event, ...]
    groups: tuple[GroupState, ...] = ()
    parts: tuple[PartState, ...] = ()
    crews: tuple[CrewState, ...] = ()
    random: np.random.Generator = field(default_factory=np.random.default_rng, repr=False, compare=False)
    shutdowns: tuple[ShutdownState, ...] = ()

    @cached_property
    def running(self) -> tuple[MachineState, ...]:
        return tuple(machine for machine in self.machines if machine.status == "running")

    @property
    def waiting(self) -> tuple[MachineState, ...]:
        return tuple(machine for machine in self.machines if machine.status == "waiting")

    @cached_property
    def components(self) -> tuple[ComponentState, ...]:
        return tuple(component for machine in self.machines for component in machine.components)

    @property
    def findings(self) -> tuple[ComponentState, ...]:
        """The components with an open finding, oldest finding first."""
        found = [component for component in self.components if component.found_at is not None]
        return tuple(sorted(found, key=lambda component: component.found_at or 0.0))

    @cached_property
    def free_spares(self) -> int:
        """Spares on hand less the claims of waiting machines and findings; it can be negative."""
        return sum(part.free for part in self.parts) if self.parts else self.stock - len(self.waiting)

    @cached_property
    def position(self) -> int:
        """Free spares plus all on order, or away to be refurbished."""
        if self.parts:
            return sum(part.position for part in self.parts)
        return self.free_spares + sum(order.quantity for order in self.orders)


Equipment: TypeAlias = MachineState | ComponentState | str
Quantities: TypeAlias = int | Mapping[str, int]


@dataclass(frozen=True)
class Decision:
    """What to do now.

    Each of `visits` lists components of one crew's running machines, its trigger first; a machine stands for all
    of its components, and a name will do for either. `join_repair` goes with the repairs that start at this instant,
    and pays no dispatch. `order` and `emergency` give a number for each part's name, or just a number where there is
    one part. The policy is asked again at the next event, or at `wake_at` if that is sooner. `reason` is logged.
    """

    visits: Sequence[Sequence[Equipment]] = ()
    order: Quantities = 0
    wake_at: float | None = None
    emergency: Quantities = 0
    join_repair: Sequence[Equipment] = ()
    reason: str = ""


class Policy(ABC):
    """Subclass this and write `decide`. Each replication gets a fresh instance."""

    @abstractmethod
    def decide(self, state: State) -> Decision:
        """Called at the start and whenever something has happened."""
