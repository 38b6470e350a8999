"""The interface of a user's own policy."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from .scenario.scenario import Scenario
from .scenario.sections import Machine


@dataclass(frozen=True, slots=True)
class Event:
    """One line of the event log.

    `kind` is failure, repair_start, repair_end, pm_start, pm_end, order, emergency_order, delivery,
    shock, system_down or system_up. `stock` and `running` are the counts just after it.
    """

    time: float
    kind: str
    machine: str
    quantity: int
    stock: int
    running: int
    reason: str


@dataclass(frozen=True, slots=True)
class MachineState:
    """A machine as a planner sees it. `status` is running, waiting, repair or pm.

    `ageing` is the hours of age that it gains an hour, and `ready_at` is when the work in hand should
    end. `data` is its entry in the scenario.
    """

    index: int
    name: str
    status: str
    age: float
    cycle: int
    ageing: float
    ready_at: float | None
    data: Machine


@dataclass(frozen=True, slots=True)
class Order:
    """Spares on their way, with the date that the supplier promised."""

    quantity: int
    due_at: float
    emergency: bool


@dataclass(frozen=True, slots=True)
class State:
    """All that a planner knows at one instant. `events` is what has happened since the last decision."""

    now: float
    scenario: Scenario
    machines: tuple[MachineState, ...]
    stock: int
    orders: tuple[Order, ...]
    free_crew: int
    repair_starting: bool
    events: tuple[Event, ...]

    @property
    def running(self) -> tuple[MachineState, ...]:
        return tuple(machine for machine in self.machines if machine.status == "running")

    @property
    def waiting(self) -> tuple[MachineState, ...]:
        return tuple(machine for machine in self.machines if machine.status == "waiting")

    @property
    def free_spares(self) -> int:
        """Spares on hand less machines waiting for repair; it can be negative."""
        return self.stock - len(self.waiting)

    @property
    def position(self) -> int:
        """Free spares plus all on order."""
        return self.free_spares + sum(order.quantity for order in self.orders)


@dataclass(frozen=True)
class Decision:
    """What to do now.

    Each of `visits` lists running machines, its trigger first. `join_repair` is one more visit, which
    goes with a repair that starts at this instant and pays no dispatch. `order` and `emergency` are
    numbers of spares. The policy is asked again at the next event, or at `wake_at` if that is sooner.
    `reason` goes into the event log.
    """

    visits: Sequence[Sequence[MachineState]] = ()
    order: int = 0
    wake_at: float | None = None
    emergency: int = 0
    join_repair: Sequence[MachineState] = ()
    reason: str = ""


class Policy(ABC):
    """Subclass this and write `decide`. Each replication gets a fresh instance."""

    @abstractmethod
    def decide(self, state: State) -> Decision:
        """Called at the start and whenever something has happened."""
