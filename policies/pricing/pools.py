"""How many of a repairable spare to own, by Palm's theorem."""

import math

import numpy as np
from scipy.special import gammainc

from .estimates import Estimates


def pool_size(estimates: Estimates, index: int, hours: float) -> int:
    """How many of a repairable spare are worth owning for so long. The first shortage would buy one more anyway."""
    part = estimates.register.parts[index]
    users, away = list(part.components), estimates.part_demand[index] * (part.turnaround or 0.0)
    levels = np.arange(int(away + 6 * math.sqrt(away)) + 3)
    all_away = np.where(levels > 0, gammainc(np.maximum(levels, 1), away), 1.0)  # that a Poisson count reaches a level
    shortage_chance = -np.expm1(-estimates.part_failure_rate[index] * hours * all_away)
    loss = np.full(len(levels), part.unit_cost + estimates.part_shortage_cost[index] + part.holding_cost * hours / 2)
    if estimates.pm_rate[users].any():  # with none, no PM is done until a failure has bought one
        loss[0] += np.max(estimates.failure_cost[users] - estimates.pm_cost[users])
    return int((shortage_chance * loss > part.unit_cost + part.order_cost + part.holding_cost * hours).sum())
