"""A snapshot: the plant as it is on some day of the contract. It is what a state file holds."""

from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from pydantic import Field

from ..limits import MAX_OPEN_ORDERS, MAX_SPARES
from .schema import AnyCase, Flag, Hours, Model, Name, Whole
from .sections import Stock

Status: TypeAlias = Literal["running", "standby", "waiting", "repair", "pm"]
Cycle = Annotated[Whole, Field(ge=1, le=10_000)]


class ComponentSnapshot(Model):
    """`status` says which components the machine's stop is about."""

    stand_in_keys = ("installed",)

    name: Name
    age: Hours
    cycle: Cycle = 1
    status: Annotated[Literal["ok", "failed", "pm"], AnyCase] = "ok"


class MachineSnapshot(Model):
    """`age` and `cycle` are as they were when any work in hand began; `remaining` is the time until it ends."""

    stand_in_keys = ("installed",)

    name: Name
    age: Hours | None = None
    cycle: Cycle = 1
    status: Annotated[Status, AnyCase] = "running"
    remaining: Hours | None = None
    components: tuple[ComponentSnapshot, ...] | None = None


class PartSnapshot(Model):
    name: Name
    stock: Stock


class OrderSnapshot(Model):
    """Spares on their way. A repairable spare that is away counts as one."""

    quantity: Annotated[Whole, Field(ge=1, le=MAX_SPARES)]
    due_in: Hours
    emergency: Flag = False
    part: Name | None = None


class Snapshot(Model):
    """Where a simulation starts when the plant is not new. Read one with `load_snapshot`."""

    format: Literal[1] = 1
    time: Hours
    stock: Stock | None = None  # of the part in [spares]
    machines: tuple[MachineSnapshot, ...]
    orders: Annotated[tuple[OrderSnapshot, ...], Field(max_length=MAX_OPEN_ORDERS // 2)] = ()
    parts: tuple[PartSnapshot, ...] | None = None
    down_hours: Hours | None = None  # so far in the present period of the contract

    if TYPE_CHECKING:  # as for Scenario

        def __hash__(self) -> int: ...
