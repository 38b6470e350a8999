"""Sets up each part's shelf: the price of a shortage, how far an order looks ahead, and a repairable spare's pool."""

import math

import numpy as np

from ...sim.compiler.records import Rows
from ..pricing.estimates import Estimates
from ..pricing.pools import pool_size
from .tables import Period, Shelf, Table

_PERIODS = 24  # that an order looks ahead
MOST_LEVELS = 4_096  # of surplus
FEW_COMPONENTS = 32  # up to so many, the plan and a part's stock are reviewed at every failure


def new_shelves(estimates: Estimates) -> Rows[Shelf]:
    parts, horizon = estimates.register.parts, estimates.scenario.system.horizon
    shelves = Rows(Shelf, len(parts) + 1)
    outages = np.array([*(part.outage_duration for part in parts), 0.0])
    shelves.array["shortage_cost"] = estimates.part_shortage_cost
    if outages.any():
        waits = estimates.parts["emergency_lead_time"] + outages / 2
        shelves.array["shortage_cost_in_outage"] = estimates.mean_by_part(estimates.shortage_costs(waits))
    shelves.array["failure_rate"] = estimates.part_failure_rate
    shelves.array["shock_rate"] = estimates.by_part(estimates.component_shock_rate)
    for index, (shelf, part) in enumerate(zip(shelves, parts, strict=False)):
        users = list(part.components)
        if part.outage_duration:
            shelf.outage_start, shelf.outage_end = part.outage_start, part.outage_start + part.outage_duration
            # A PM is put off by half the outage, and its regret grows about as the square of that.
            lateness = np.minimum(part.outage_duration / 2 / estimates.interval[users], 1)
            shelf.deferral_cost = float(np.sum(estimates.failure_cost[users] * lateness**2)) / max(len(users), 1) / 2
        is_faster = part.emergency_lead_time <= part.lead_time
        shelf.rush_cost = part.emergency_cost if is_faster else 1e100
        shelf.exposed_share = 1 - part.emergency_lead_time / (2 * part.lead_time) if is_faster and part.lead_time else 1
        lot = estimates.part_demand[index] * (2 * estimates.part_lot_hours[index] + part.outage_duration)
        shelf.largest_lot = int(min(lot + min(len(users), lot), MOST_LEVELS)) + 1
        if part.turnaround is not None and users:
            shelf.pool = pool_size(estimates, index, horizon)
            left = horizon * np.arange(1, 9) / 8
            shelf.pool_until = horizon - min(h for h in left if pool_size(estimates, index, h) >= shelf.pool)
    return shelves


def set_forecast_periods(table: Table, estimates: Estimates) -> None:
    """An order looks a few lots ahead, and beyond its supplier's outage."""
    horizon, longest_forecast = estimates.scenario.system.horizon, 0
    for index, (shelf, part) in enumerate(zip(table.shelves, estimates.register.parts, strict=False)):
        span = max(3 * estimates.part_lot_hours[index], 2.5 * part.outage_duration, part.lead_time / 2)
        shelf.stride = max(math.ceil(min(span, horizon) / (_PERIODS * table.cell_hours)), 1)
        shelf.periods = min(max(math.ceil(span / (shelf.stride * table.cell_hours)), 8), _PERIODS)
        shelf.patience = table.cell_hours if len(part.components) > FEW_COMPONENTS else 0.0
        lead_periods = int(min(part.lead_time, horizon) / (shelf.stride * table.cell_hours))
        longest_forecast = max(longest_forecast, shelf.periods + lead_periods)
    table.forecast = Rows(Period, longest_forecast + 4)
