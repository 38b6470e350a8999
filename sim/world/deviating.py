"""A deviation: one action today in place of the policy's own, after which the policy takes over."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..compiler.jit import jitable, machine_code_of
from ..compiler.records import Rows, rows_of
from .decisions import add_to_visit, close_visit, has_room_for, open_visit, order, rush
from .plant import DISPATCHED
from .worklist import add
from .world import StartOrder, World


class Purchase(NamedTuple):
    part: int
    quantity: int
    emergency: bool


@dataclass(frozen=True)
class Deviation:
    """At time `at`, a visit to `components` and some `purchases`. The policy is not asked before `hold_until`.

    `patience` names a part, and a time: a failed machine waits for any delivery of it that is promised by then,
    where the model would send for an emergency spare.
    """

    at: float = math.inf
    components: tuple[int, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    hold_until: float = 0.0
    patience: tuple[int, float] | None = None


@jitable
def _act(world: World) -> None:
    """What is no longer possible by then is left out."""
    plant, record = world.plant, world.deviation
    open_visit(plant, DISPATCHED)
    for place in range(len(record.components)):
        if has_room_for(plant, record.components[place]):
            add_to_visit(plant, record.components[place])
    close_visit(plant)
    for place in range(len(record.purchases)):
        purchase = record.purchases[place]
        if purchase.emergency:
            rush(plant, purchase.part, purchase.quantity)
        else:
            order(plant, purchase.part, purchase.quantity)


def deviate(world: World, unused: int) -> None:
    """Called as each decision opens, until the deviation is over."""
    plant, record = world.plant, world.deviation
    if world.instants == 0:
        record.pending_at = record.at
    acts = plant.now >= record.pending_at
    if acts:
        _act(world)
        record.pending_at = math.inf
    world.asks_policy = not acts and plant.now >= record.hold_until
    if world.asks_policy:
        record.is_over = record.pending_at == math.inf
        for part in range(len(plant.parts)):  # the policy has not seen what changed meanwhile
            add(plant.changed_parts, part)
    else:
        plant.wake_at = max(plant.now, record.hold_until)


def set_deviation(world: World, deviation: Deviation) -> None:
    record = world.deviation
    record.step, record.at, record.hold_until = machine_code_of(deviate), deviation.at, deviation.hold_until
    record.components, record.purchases = rows_of(int, deviation.components), Rows(StartOrder, len(deviation.purchases))
    for entry, purchase in zip(record.purchases, deviation.purchases, strict=True):
        entry.part, entry.quantity, entry.emergency = purchase
    if deviation.patience:
        part, until = deviation.patience
        world.suppliers[part].awaited_until = until
