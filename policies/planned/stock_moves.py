"""Changes to stock levels that are worth a simulation."""

import math
from collections.abc import Sequence

from ...sim.limits import MAX_SPARES
from ..common.stock_rules import StockLevels
from .plan import NO_ORDERS, Plan
from .plant_model import PlantModel


def _levels(reorder_below: int, order_up_to: int) -> StockLevels:
    if reorder_below <= 0:
        return NO_ORDERS
    return StockLevels(min(reorder_below, MAX_SPARES), min(max(order_up_to, reorder_below), MAX_SPARES))


def _pool_sizes(levels: StockLevels, owned: int, step: float) -> list[StockLevels]:
    """A repairable spare is bought once, so one level says it all, and one that is owned already says nothing."""
    size = max(levels.order_up_to, owned)
    reach = max(round(2 * step * math.sqrt(size)), 1)
    sizes = (size + reach, size - reach, size + 2 * reach, size - 2 * reach)
    return [_levels(level, level) if level > owned else NO_ORDERS for level in sizes]


def nearby_levels(model: PlantModel, plan: Plan, part: int, step: float) -> list[StockLevels]:
    """Each place in the list is the same change for every part, so that parts can move together."""
    if model.register.parts[part].turnaround is not None:
        return _pool_sizes(plan.levels[part], model.owned[part], step)
    low, high = plan.levels[part]
    safety, lot = max(round(step * low), 1), max(round(2 * step * (high - low + 1)), 1)
    return [
        _levels(low + safety, high + safety),
        _levels(low - safety, high - safety),
        _levels(max(low, 1), max(high, 1) + lot),
        _levels(low, high - lot),
        _levels(low + safety, high),
        _levels(low - safety, high),
    ]


def distant_levels(model: PlantModel, plan: Plan, part: int) -> list[StockLevels]:
    """The formula's levels, none, and levels for demand that comes a round at a time."""
    analytic = model.levels_for(part, plan.timings, plan.order_ahead)
    if model.register.parts[part].turnaround is not None:
        return [analytic, NO_ORDERS, model.levels_for_rounds(part, plan)]
    low, high = max(plan.levels[part], StockLevels(1, 1))
    one_round = _one_round(model, model.users[part])
    return [
        analytic,
        NO_ORDERS,
        model.levels_for_rounds(part, plan),
        _levels(low, low + max(one_round - 1, 2)),
        _levels(low + one_round, high + one_round),
        _levels(low, low + 2 * (high - low + 1) + 1),
        _levels(math.ceil(low / 2), high - low // 2),
    ]


def _one_round(model: PlantModel, kinds: Sequence[int]) -> int:
    return sum(model.renewals[kind].count for kind in kinds)
