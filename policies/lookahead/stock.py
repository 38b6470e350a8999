"""What to order of each part, and when: stochastic lot sizing by dynamic programming.

A part's *surplus* is its position less the PM that is planned within a lead time. It is what failures will find on
the shelf one lead time from now. Period by period, backward from the end of a forecast, the programme weighs the cost
of an order against holding, shortages, and spares that are left over when the contract ends.
"""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.world.decisions import note, order, rush
from ...sim.world.planning import position
from ...sim.world.plant import Part, Plant
from .cost_curves import SLACK, exceeds
from .forecast import MOST_FAILURES, ample_for, failures_between, make_forecast
from .reasons import ORDER, POOL, SMALL_ORDER
from .tables import Shelf, Table

_NEGLIGIBLE = 1e-5  # a chance
_NEVER = -(1 << 40)  # a reorder level that no surplus is under


@jitable
def arrival_of(shelf: Shelf, promised: float) -> float:
    return shelf.outage_end if shelf.outage_start <= promised < shelf.outage_end else promised


@jitable
def call_review(table: Table, part: int, time: float) -> None:
    """See to it that a part is reviewed by then."""
    shelf = table.shelves[part]
    shelf.review_at, table.next_review = min(shelf.review_at, time), min(table.next_review, time)


@jitable
def _price_period(plant: Plant, table: Table, part_index: int, number: int, levels: int) -> None:
    """What each surplus costs in holding and shortages, in the period that this one's order would arrive for."""
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    period_hours = shelf.stride * table.cell_hours
    begins = plant.now + number * period_hours + part.lead_time
    hours = min(period_hours, plant.horizon - begins)
    lead = part.lead_time / period_hours
    in_lead_time = failures_between(table, number, lead)
    failures = failures_between(table, number, lead + 1) - in_lead_time
    is_cut_off = shelf.outage_start <= begins + hours / 2 < shelf.outage_end
    cost_if_empty = failures * (shelf.shortage_cost_in_outage if is_cut_off else shelf.shortage_cost)
    is_last = begins + period_hours >= plant.horizon
    cost_per_spare = part.holding_cost * hours + (part.unit_cost if is_last else 0.0)
    gone = min(in_lead_time * shelf.exposed_share, MOST_FAILURES)  # the mean of a Poisson count
    chance, chance_empty, on_shelf = np.exp(-gone), 1.0, 0.0
    for surplus in range(levels):
        table.cost_after_order[surplus] = cost_per_spare * on_shelf + cost_if_empty * chance_empty
        chance_empty = max(chance_empty - chance, 0.0)
        on_shelf += 1 - chance_empty
        chance *= gone / (surplus + 1)


@jitable
def _add_later_periods(table: Table, number: int, levels: int) -> None:
    """Add what is expected from the next period on. Emergency spares keep the surplus from falling under 0."""
    failures = min(failures_between(table, number, 1.0), MOST_FAILURES)
    chance, unaccounted, taken = np.exp(-failures), 1.0, 0
    while unaccounted > 0:
        if unaccounted - chance < _NEGLIGIBLE or taken == levels:
            chance = unaccounted
        for surplus in range(levels):
            table.cost_after_order[surplus] += chance * table.cost_before_order[max(surplus - taken, 0)]
        unaccounted -= chance
        taken += 1
        chance *= failures / taken


@jitable
def _choose_orders(plant: Plant, table: Table, part_index: int, number: int, levels: int) -> int:
    """Work out the costs before a period's PM is provided for, and return the best surplus to order up to."""
    part, shelf, period = plant.parts[part_index], table.shelves[part_index], table.forecast[number]
    promised = plant.now + number * shelf.stride * table.cell_hours + part.lead_time
    can_order = arrival_of(shelf, promised) <= promised + 4 * SLACK
    target, least, period.reorder_below = 0, math.inf, 0
    for surplus in range(levels - 1, -1, -1):
        cost = table.cost_after_order[surplus]
        if not exceeds(table, cost, least):
            target, least = surplus, cost
        elif can_order and exceeds(table, cost, least + min(part.order_cost, shelf.rush_cost * (target - surplus))):
            cost = least + min(part.order_cost, shelf.rush_cost * (target - surplus))
            period.reorder_below = max(period.reorder_below, surplus + 1)
        if surplus + period.spares_for_pm < levels:
            table.cost_before_order[surplus + period.spares_for_pm] = cost
    for surplus in range(min(period.spares_for_pm, levels)):
        missing = period.spares_for_pm - surplus
        singly = table.cost_after_order[0] + missing * (shelf.rush_cost if can_order else shelf.deferral_cost)
        table.cost_before_order[surplus] = min(singly, least + part.order_cost) if can_order else singly
    if not can_order:
        period.reorder_below = _NEVER
    return target


@jitable
def _solve(plant: Plant, table: Table, part_index: int, periods: int, ample: int) -> int:
    """Set each period's `reorder_below`, and return the surplus to order up to now."""
    demand = table.forecast[periods].failures_before
    for number in range(1, periods):
        demand += table.forecast[number].spares_for_pm
    lot = min(int(demand + np.sqrt(demand)), table.shelves[part_index].largest_lot)
    levels = min(ample + lot, len(table.cost_after_order))
    for surplus in range(levels):
        table.cost_before_order[surplus] = 0.0
    target = 0
    for number in range(periods - 1, -1, -1):
        _price_period(plant, table, part_index, number, levels)
        _add_later_periods(table, number, levels)
        target = _choose_orders(plant, table, part_index, number, levels)
    return target


@jitable
def _ample_surplus(table: Table, shelf: Shelf, part: Part, periods: int) -> int:
    """So many that no order can be needed, even in the worst lead time of the forecast."""
    exposed_periods, most = part.lead_time / (shelf.stride * table.cell_hours), 0.0
    for number in range(periods):
        most = max(most, failures_between(table, number, exposed_periods))
    return ample_for(most)


@jitable
def _place_order(plant: Plant, table: Table, part_index: int, surplus: int, target: int) -> None:
    part, shelf, now = plant.parts[part_index], table.shelves[part_index], table.forecast[0]
    quantity, topic = target - surplus, ORDER
    cost_if_rushed = table.cost_after_order[0] - surplus * shelf.rush_cost
    if surplus < 0 and exceeds(table, table.cost_after_order[target] + part.order_cost, cost_if_rushed):
        quantity = -surplus
    if exceeds(table, part.order_cost, quantity * shelf.rush_cost):
        topic = SMALL_ORDER
        rush(plant, part_index, quantity)
    else:
        order(plant, part_index, quantity)
    if plant.explaining:
        failures = shelf.failures_in_lead_time
        figures = float(surplus + now.spares_for_pm), float(now.spares_for_pm), failures, float(surplus + quantity)
        note(plant, topic, part_index, quantity, figures)


@jitable
def _next_review(plant: Plant, table: Table, part_index: int, periods: int) -> float:
    """When the next order would go out if nothing failed, or else half-way through the forecast."""
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    surplus, period_hours = position(part) - table.forecast[0].spares_for_pm, shelf.stride * table.cell_hours
    for number in range(1, periods):
        period, begins = table.forecast[number], plant.now + number * period_hours
        surplus -= period.spares_for_pm
        if surplus < period.reorder_below or 2 * number >= shelf.periods:
            return min(begins, period.first_pm - part.lead_time - SLACK)
    return math.inf


@jitable
def _fill_pool(plant: Plant, table: Table, part_index: int) -> None:
    """A repairable spare is never used up, so the only question is how many to own."""
    owned, shelf = position(plant.parts[part_index]), table.shelves[part_index]
    if owned < shelf.pool and plant.now <= shelf.pool_until:
        order(plant, part_index, shelf.pool - owned)
        if plant.explaining:
            note(plant, POOL, part_index, shelf.pool - owned, (float(owned), float(shelf.pool)))


@jitable
def _review(plant: Plant, table: Table, part_index: int) -> None:
    part, shelf, now = plant.parts[part_index], table.shelves[part_index], table.forecast[0]
    hours_left = plant.horizon - plant.now - part.lead_time
    shelf.review_at = math.inf
    if hours_left <= 0 or not part.is_stocked:
        return
    if part.is_repairable:
        _fill_pool(plant, table, part_index)
        return
    make_forecast(plant, table, part_index)
    shelf.failures_in_lead_time = failures_between(table, 0, part.lead_time / (shelf.stride * table.cell_hours))
    periods = min(shelf.periods, math.ceil(hours_left / (shelf.stride * table.cell_hours)))
    surplus, ample = position(part) - now.spares_for_pm, _ample_surplus(table, shelf, part, periods)
    if surplus - table.forecast[1].spares_for_pm >= ample and plant.now >= shelf.outage_end:
        for number in range(periods):
            table.forecast[number].reorder_below = ample
    else:
        target = _solve(plant, table, part_index, periods, ample)
        shelf.safety_stock = max(now.reorder_below, 0)
        if surplus < now.reorder_below:
            _place_order(plant, table, part_index, surplus, target)
    shelf.slack = position(part) - now.spares_for_pm - now.reorder_below
    shelf.review_at = _next_review(plant, table, part_index, periods)


@jitable
def review_shelves(plant: Plant, table: Table) -> None:
    """Look at each part whose review has been called, or has come."""
    table.next_review = math.inf
    for index in range(len(table.shelves)):
        shelf = table.shelves[index]
        if shelf.review_at <= plant.now:
            _review(plant, table, index)
            shelf.position = position(plant.parts[index])
        table.next_review = min(table.next_review, shelf.review_at)
