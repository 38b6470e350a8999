"""A snapshot: the plant as it is on some day of the contract. It is what a state file holds."""

from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from pydantic import Field

from ..limits import MAX_OPEN_ORDERS, MAX_SPARES
from .schema import Age, AnyCase, Flag, Hours, Model, Moment, Name, Whole
from .sections import Stock

Status: TypeAlias = Literal["running", "standby", "waiting", "repair", "pm"]
Cycle = Annotated[Whole, Field(ge=1, le=10_000)]


class ComponentSnapshot(Model):
    """`status` says which components the machine's stop is about.

    `found` is how long ago an inspection made a finding that is still open. `renewed` is how long ago it was last
    renewed, which is its age unless it has stood still since.
    """

    stand_in_keys = ("installed",)

    name: Name
    age: Age
    cycle: Cycle = 1
    status: Annotated[Literal["ok", "failed", "pm"], AnyCase] = "ok"
    found: Age | None = None
    renewed: Age | None = None


class MachineSnapshot(Model):
    """`age` and `cycle` are as they were when any work in hand began; `remaining` is the time until it ends."""

    stand_in_keys = ("installed",)

    name: Name
    age: Age | None = None
    cycle: Cycle = 1
    status: Annotated[Status, AnyCase] = "running"
    remaining: Moment | None = None
    found: Age | None = None
    renewed: Age | None = None
    components: tuple[ComponentSnapshot, ...] | None = None


class PartSnapshot(Model):
    name: Name
    stock: Stock


class OrderSnapshot(Model):
    """Spares on their way. A repairable spare that is away counts as one."""

    quantity: Annotated[Whole, Field(ge=1, le=MAX_SPARES)]
    due_in: Moment
    emergency: Flag = False
    part: Name | None = None


class TaskSnapshot(Model):
    """How long ago a task was last done: on `machine`, or on all of its machines that have no entry of their own."""

    name: Name
    machine: Name | None = None
    last_done: Age


class Snapshot(Model):
    """Where a simulation starts when the plant is not new. Read one with `load_snapshot`."""

    format: Literal[1] = 1
    time: Moment
    stock: Stock | None = None  # of the part in [spares]
    machines: tuple[MachineSnapshot, ...]
    orders: Annotated[tuple[OrderSnapshot, ...], Field(max_length=MAX_OPEN_ORDERS // 2)] = ()
    parts: tuple[PartSnapshot, ...] | None = None
    down_hours: Hours | None = None  # so far in the present period of the contract
    tasks: tuple[TaskSnapshot, ...] | None = None

    if TYPE_CHECKING:  # as for Scenario

        def __hash__(self) -> int: ...
