"""The ways to run one part's shelf that `stock` and `review` choose from."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from ...sim.limits import MAX_SPARES
from ...sim.scenario.register import PartData, Register
from .subplants import pm_cycle

_REORDER_POINTS = 4  # the most that are tried for one level
_STEP = 0.1  # of a large level


class Shelf(NamedTuple):
    """Hold up to `level`, and reorder when fewer than `reorder_below` are on the shelf or on order."""

    level: int
    reorder_below: int


def stated_shelf(part: PartData, owned: int) -> Shelf:
    """A repairable spare comes back by itself, so its level is the number owned."""
    level = (part.order_up_to or 0) if part.reorder_below else 0
    if part.turnaround is None:
        return Shelf(level, part.reorder_below or 0)
    return Shelf(max(level, owned), max(level, owned))


def shelf_fields(part: PartData, shelf: Shelf, is_owned: bool) -> dict[str, object]:
    """The keys of the part that adopt the shelf.

    A contract buys the level as its opening stock. Stock that `is_owned` is free, so it never grows with the level:
    the first order pays for the rest. Repairable spares are never used up, so those above the level are given up.
    """
    fields: dict[str, object] = {"reorder_below": shelf.reorder_below, "order_up_to": shelf.level}
    if not is_owned or (part.turnaround is not None and shelf.level < part.initial_stock):
        fields["initial_stock"] = shelf.level
    return fields


def spread_levels(low: int, high: int, most: int) -> list[int]:
    """Every whole number from `low` to `high` or, if those are too many, some in ever longer steps."""
    if high - low < most:
        return list(range(low, high + 1))
    return sorted({low + round((high - low) * share**1.5) for share in np.linspace(0, 1, most)})


def ample_level(register: Register, part: PartData, today: Shelf, hours: float) -> int:
    """A lead time's demand with a safety stock, a round of calendar PM, and an economic lot."""
    users = [register.components[user] for user in part.components]
    rate = sum(1 / min(user.scale, pm_cycle(user)) for user in users)
    wait = part.lead_time if part.turnaround is None else part.turnaround
    at_once = sum(user.pm_first < math.inf for user in users)
    lot = math.sqrt(2 * part.order_cost * rate / part.holding_cost) if part.holding_cost else math.inf
    level = rate * wait + 3 * math.sqrt(rate * wait) + at_once + (lot if part.turnaround is None else 0)
    return min(max(math.ceil(min(level, rate * hours)), today.level + 1, 3), MAX_SPARES)


def shelves_at(part: PartData, level: int, most: int = _REORDER_POINTS) -> list[Shelf]:
    if part.turnaround is not None or level == 0:
        return [Shelf(level, level)]
    return [Shelf(level, point) for point in spread_levels(1, level, most)]


def neighbours(part: PartData, shelf: Shelf, signs: Iterable[int] = (-1, 0, 1)) -> list[Shelf]:
    steps = [max(1, round(_STEP * number)) for number in shelf]
    moved = [
        Shelf(shelf.level + up * steps[0], shelf.reorder_below + sooner * steps[1])
        for up, sooner in product(signs, repeat=2)
    ]
    if part.turnaround is not None:
        moved = [Shelf(level, level) for level, _ in moved]
    allowed = (own for own in moved if own == (0, 0) or 1 <= own.reorder_below <= own.level <= MAX_SPARES)
    return [own for own in dict.fromkeys(allowed) if own != shelf]
