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
from .outlooks import SLACK, age_in_cells, cell_at, failure_chance, hazard_at, row_of
from .reasons import ORDER, POOL, SMALL_ORDER
from .tables import Shelf, Table

MOST_FAILURES = 400.0  # expected in one period or lead time, so that the chance of none does not underflow
_NEGLIGIBLE = 1e-5  # a chance
_NEVER = -(1 << 40)  # a reorder level that no surplus is under


@jitable
def arrival_of(shelf: Shelf, promised: float) -> float:
    return shelf.outage_end if shelf.outage_start <= promised < shelf.outage_end else promised


@jitable
def _ample(failures: float) -> int:
    """So many spares that this many expected failures will hardly ever take them all."""
    return int(min(failures + 4 * np.sqrt(failures), 1e9)) + 3


@jitable
def chance_of_more(failures: float, count: int) -> float:
    """That there are more failures than `count`, or than none if that is negative, when so many are expected."""
    failures = min(failures, MOST_FAILURES)
    if count >= _ample(failures):
        return 0.0
    chance = np.exp(-failures)
    more = 1 - chance
    for number in range(count):
        chance *= failures / (number + 1)
        more -= chance
    return more


@jitable
def call_review(table: Table, part: int) -> None:
    table.shelves[part].review_at = table.next_review = -math.inf


@jitable
def _add_pm(plant: Plant, table: Table, part_index: int, time: float, chance: float) -> None:
    """Put a PM in the first period whose order would come too late for it, so that this is the last chance."""
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    periods_ahead = (time - part.lead_time - plant.now - 2 * SLACK) / (shelf.stride * table.cell_hours)
    if periods_ahead <= shelf.periods:
        period = table.forecast[max(math.ceil(periods_ahead), 0)]
        period.pms += chance if periods_ahead > 0 else 1.0
        period.first_pm = min(period.first_pm, time)


@jitable
def _forecast_component(plant: Plant, table: Table, index: int, periods: int) -> None:
    """Add a component's PMs, and each period's failures, to the forecast."""
    outlook, part = table.outlooks[index], plant.components[index].part
    kind, stride = table.kinds[outlook.kind], table.shelves[part].stride
    pm_time = table.jobs[index].planned
    today = cell_at(table, plant.now)
    cell, pm_cell = max(today, outlook.start), cell_at(table, pm_time)
    cycle, birth = outlook.cycle, cell - age_in_cells(table, outlook, plant.now)
    wear = plant.components[index].wear * outlook.speed
    hazard, survival = hazard_at(table, outlook.kind, cell - birth), 1.0
    for period in range(1, periods + 1):
        end = min(today + period * stride, table.cells)
        while cell < end:
            until = max(min(end, pm_cell), cell)
            earlier, hazard = hazard, hazard_at(table, outlook.kind, until - birth)
            failures = min(wear * (hazard - earlier), MOST_FAILURES)
            if kind.repair_renews:
                first_failures = survival * failure_chance(failures)
                survival -= first_failures
                # Those fitted after a failure fail too, at the long-run rate once most have been.
                failures = first_failures + (1 - survival) ** 2 * (until - cell) / kind.mean_life
            table.forecast[period].failures_before += failures
            cell = until
            if pm_cell <= cell < table.cells:
                _add_pm(plant, table, part, pm_time, survival)
                cycle, birth, wear = cycle + 1, cell, plant.components[index].wear * kind.wear_factor
                hazard, survival = 0.0, 1.0
                pm_cell = table.futures[row_of(kind, cycle), cell].next_pm
                pm_time = pm_cell * table.cell_hours


@jitable
def _forecast(plant: Plant, table: Table, part_index: int) -> None:
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    period_hours = shelf.stride * table.cell_hours
    periods = shelf.periods + int(min(part.lead_time, plant.horizon) / period_hours) + 2
    for number in range(periods + 1):
        period = table.forecast[number]
        period.failures_before = shelf.shock_rate * period_hours * (number > 0)
        period.pms, period.first_pm = 0.0, math.inf
    for user in range(part.first_user, part.end_user):
        _forecast_component(plant, table, plant.part_users[user], periods)
    failures, pms, spares = 0.0, 0.5, 0
    for number in range(periods + 1):
        period = table.forecast[number]
        failures, pms = failures + period.failures_before, pms + period.pms
        period.failures_before, period.spares_for_pm = failures, int(pms) - spares
        spares = int(pms)


@jitable
def _failures_between(table: Table, start: int, periods: float) -> float:
    """Expected from the beginning of period `start`, over so many periods."""
    whole = start + int(periods)
    before, after = table.forecast[whole].failures_before, table.forecast[whole + 1].failures_before
    until_end = before + (start + periods - whole) * (after - before)
    return until_end - table.forecast[start].failures_before


@jitable
def _add_period(plant: Plant, table: Table, part_index: int, number: int, levels: int) -> None:
    """From the costs before the next period's order, work out those after this one's, for each surplus."""
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    period_hours = shelf.stride * table.cell_hours
    begins = plant.now + number * period_hours + part.lead_time  # on the shelf
    hours = min(period_hours, plant.horizon - begins)
    lead = part.lead_time / period_hours
    in_lead_time = _failures_between(table, number, lead)
    at_shelf = _failures_between(table, number, lead + 1) - in_lead_time
    # A failure does not wait for an emergency spare if a regular one is about to come.
    exposed = in_lead_time * shelf.exposed_share
    is_cut_off = shelf.outage_start <= begins + hours / 2 < shelf.outage_end
    shortages = at_shelf * (shelf.shortage_cost_in_outage if is_cut_off else shelf.shortage_cost)
    holding = part.holding_cost * hours + (part.unit_cost if begins + period_hours >= plant.horizon else 0.0)

    exposed = min(exposed, MOST_FAILURES)
    chance, short, on_shelf = np.exp(-exposed), 1.0, 0.0
    for surplus in range(levels):
        table.cost_after_order[surplus] = holding * on_shelf + shortages * short
        short = max(short - chance, 0.0)
        on_shelf += 1 - short
        chance *= exposed / (surplus + 1)

    failures = min(_failures_between(table, number, 1.0), MOST_FAILURES)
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
        if cost <= least:
            target, least = surplus, cost
        elif can_order and cost > least + min(part.order_cost, shelf.rush_cost * (target - surplus)):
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
    levels = min(
        ample + min(int(demand + np.sqrt(demand)), table.shelves[part_index].largest_lot), len(table.cost_after_order)
    )
    for surplus in range(levels):
        table.cost_before_order[surplus] = 0.0
    target = 0
    for number in range(periods - 1, -1, -1):
        _add_period(plant, table, part_index, number, levels)
        target = _choose_orders(plant, table, part_index, number, levels)
    return target


@jitable
def _ample_surplus(table: Table, shelf: Shelf, part: Part, periods: int) -> int:
    """So many that no order can be needed, even in the worst lead time of the forecast."""
    exposed_periods, most = part.lead_time / (shelf.stride * table.cell_hours), 0.0
    for number in range(periods):
        most = max(most, _failures_between(table, number, exposed_periods))
    return _ample(most)


@jitable
def _place_order(plant: Plant, table: Table, part_index: int, surplus: int, target: int) -> None:
    part, shelf, now = plant.parts[part_index], table.shelves[part_index], table.forecast[0]
    quantity, topic = target - surplus, ORDER
    cost_if_rushed = table.cost_after_order[0] - surplus * shelf.rush_cost
    if surplus < 0 and cost_if_rushed < table.cost_after_order[target] + part.order_cost:
        quantity = -surplus
    if quantity * shelf.rush_cost < part.order_cost:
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
def _review(plant: Plant, table: Table, part_index: int) -> None:
    part, shelf, now = plant.parts[part_index], table.shelves[part_index], table.forecast[0]
    hours_left = plant.horizon - plant.now - part.lead_time
    shelf.review_at = math.inf
    if hours_left <= 0 or not part.is_stocked:
        return
    if part.is_repairable:
        if position(part) < shelf.pool and plant.now <= shelf.pool_until:
            if plant.explaining:
                note(plant, POOL, part_index, shelf.pool - position(part), (float(position(part)), float(shelf.pool)))
            order(plant, part_index, shelf.pool - position(part))
        return
    _forecast(plant, table, part_index)
    shelf.failures_in_lead_time = _failures_between(table, 0, part.lead_time / (shelf.stride * table.cell_hours))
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
