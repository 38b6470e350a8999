"""A snapshot: the plant as it is on some day of the contract. It is what a state file holds."""

from typing import Annotated, Literal

from pydantic import Field

from ..limits import MAX_OPEN_ORDERS, MAX_SPARES
from .schema import AnyCase, Flag, Hours, Model, Name, Whole


class MachineSnapshot(Model):
    """`age` and `cycle` are as they were when any work in hand began; `remaining` is what is left of it."""

    name: Name
    age: Hours
    cycle: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    status: Annotated[Literal["running", "standby", "waiting", "repair", "pm"], AnyCase] = "running"
    remaining: Hours | None = None


class OrderSnapshot(Model):
    quantity: Annotated[Whole, Field(ge=1, le=MAX_SPARES)]
    due_in: Hours
    emergency: Flag = False


class Snapshot(Model):
    """Where a simulation starts when the plant is not new. Read one with `load_snapshot`."""

    format: Literal[1] = 1
    time: Hours
    stock: Annotated[Whole, Field(ge=0, le=MAX_SPARES)]
    machines: tuple[MachineSnapshot, ...]
    orders: Annotated[tuple[OrderSnapshot, ...], Field(max_length=MAX_OPEN_ORDERS // 2)] = ()
