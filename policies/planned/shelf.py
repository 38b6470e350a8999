"""The cheapest s and S for a part that is used up, if demand were a Poisson process (after Hadley and Whitin, 1963)."""

import math

import numpy as np
from scipy.special import pdtrc

from ...sim.limits import MAX_SPARES
from ...sim.scenario.register import PartData
from ..common.stock_rules import StockLevels
from ..common.ties import first_least, is_below
from .plan import NO_ORDERS

_SHARE_OF_INTERVAL_FOR_A_ROUND = 0.3
_MOST_LEVELS = 2_000  # above it, the normal approximation is good


def _at_least(levels: np.ndarray, mean: float) -> np.ndarray:
    """The chance that Poisson demand reaches each level."""
    return np.where(levels > 0, pdtrc(np.maximum(levels - 1, 0), mean), 1.0)


def best_levels(part: PartData, uses: float, hours: float, waiting_cost: float) -> StockLevels:
    """For so many `uses` in the `hours` that are left. `waiting_cost` is for one that must wait for an emergency."""
    if not uses:
        return NO_ORDERS
    rate, resupply = uses / hours, min(part.lead_time, hours)
    wait = min(resupply, part.emergency_lead_time)
    pipeline = rate * resupply
    # What is left at the end was bought for nothing, which is as bad as paying more to hold it.
    carrying = part.holding_cost + part.unit_cost / hours
    lot = math.sqrt(2 * part.order_cost * rate / carrying) if carrying else uses
    lot = max(round(min(lot, uses, MAX_SPARES / 2)), 1)
    if pipeline > _MOST_LEVELS:
        level = round(min(pipeline + 2 * math.sqrt(pipeline), MAX_SPARES / 2))
        return StockLevels(level, level + lot - 1)

    # In the long run the position is spread evenly from s to S.
    positions = np.arange(math.ceil(pipeline + 6 * math.sqrt(pipeline)) + lot + 4)
    empty, unreached = _at_least(positions, pipeline), _at_least(positions, rate * (resupply - wait))
    on_hand = np.cumsum(1 - empty)
    waiting_cost *= wait / (part.emergency_lead_time or 1)
    cost = carrying * on_hand + rate * (part.emergency_cost * unreached + waiting_cost * (empty + unreached) / 2)
    totals = np.cumsum(cost)
    averages = (totals[lot:] - totals[:-lot]) / lot + rate * part.order_cost / lot  # for s = 1, 2, …
    level = int(first_least(averages)) + 1
    return StockLevels(level, level + lot - 1) if is_below(averages.min(), cost[0]) else NO_ORDERS


def with_room_for_rounds(levels: StockLevels, part: PartData, pm_rate: float, failure_rate: float) -> StockLevels:
    """PM that waits for a spare is not in the position, so a shelf serves at most S in each lead time.

    Where many components fall due together, that must be enough to serve them in a part of their interval.
    """
    resupply = part.lead_time if part.turnaround is None else part.turnaround
    needed = round(min(resupply * (pm_rate / _SHARE_OF_INTERVAL_FOR_A_ROUND + failure_rate), MAX_SPARES))
    if needed <= max(levels.order_up_to, 1):
        return levels
    return StockLevels(max(levels.reorder_below, 1) if part.turnaround is None else needed, needed)
