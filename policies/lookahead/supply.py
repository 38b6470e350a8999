"""When to order and how many, from the planned visits and the failures that the machines' ages foretell."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.world.layout import Record, Table
from ...sim.world.plant import note, position
from .curves import failure_chance, hazard_at, values_of
from .notebook import LARGEST_LOT, ORDER, RUSH, SMALL_ORDER

# The forecast has three figures a cell: PMs up to and in it, failures before it, and failures in it.
_PLANNED, _FAILED, _RATE, FIGURES = range(4)
_FARTHEST = 500  # cells that one order looks ahead, about twenty cycles
_SURE = 500.0  # a Poisson count of a larger mean is taken to be that mean


@jitable
def _figure(book: Record, cell: int, which: int) -> int:
    return book.forecast_at + FIGURES * cell + which


@jitable
def _forecast(plant: Record, book: Record, tracks: Record, table: Table, until: int) -> None:
    """Follow each machine through its planned PM, and its best ones after that, up to cell `until`."""
    for place in range(_figure(book, book.cell, 0), _figure(book, until + 1, 0)):
        table[place] = 0.0
    for index in range(plant.size):
        track, machine = tracks[index], plant.machines[index]
        birth, cycle, wear, visit, survival = track.birth, track.cycle, track.wear, track.planned, 1.0
        start = max(track.start, book.cell)
        hazard = hazard_at(book, track, machine, table, start - birth)
        for cell in range(start, min(until + 1, book.cells)):
            if cell >= visit:
                table[_figure(book, cell, _PLANNED)] += 1
                # A replacement at failure has taken this PM's spare, and used up most of a cycle.
                table[_figure(book, cell, _FAILED)] -= (1 - survival) * machine.shape / (machine.shape + 1)
                birth, cycle, wear, survival, hazard = cell, cycle + 1, wear * machine.wear_factor, 1.0, 0.0
                visit = int(table[values_of(book, track, cycle) + book.cells + 1 + cell])
            before, hazard = hazard, hazard_at(book, track, machine, table, cell + 1 - birth)
            failures = wear * (hazard - before)
            if plant.replaces:
                first = survival * failure_chance(failures)
                failures, survival = first + (1 - survival) ** 2 * book.cell_hours / track.mean_life, survival - first
            table[_figure(book, cell, _RATE)] += failures if failures < _SURE else _SURE  # also if wear has overflowed
    planned = failed = 0.0
    for cell in range(book.cell, until + 1):
        planned += table[_figure(book, cell, _PLANNED)]
        failed = max(failed + table[_figure(book, cell, _FAILED)], 0.0)
        table[_figure(book, cell, _PLANNED)], table[_figure(book, cell, _FAILED)] = planned, failed
        table[_figure(book, cell, _RATE)] += min(book.shock_rate * book.cell_hours, _SURE)
        failed += table[_figure(book, cell, _RATE)]
    book.forecast_cell, book.forecast_until, book.forecast_changes, book.served = book.cell, until, 0, 0


@jitable
def _failed_by(book: Record, table: Table, time: float) -> float:
    cell = min(max(int(time / book.cell_hours), book.forecast_cell), book.forecast_until)
    return table[_figure(book, cell, _FAILED)] + (time / book.cell_hours - cell) * table[_figure(book, cell, _RATE)]


@jitable
def _safety_stock(book: Record, failures: float, rate: float) -> int:
    """The fewest spares at which shortages cost less an hour than ordering sooner would."""
    if failures > _SURE:
        return int(failures + 2 * math.sqrt(failures))
    spares, short, chance = 0, 1.0, math.exp(-failures)
    while rate * book.shortage_cost * short > book.alarm_rate and short > 1e-9:
        spares += 1
        short, chance = short - chance, chance * failures / spares
    return spares


@jitable
def _add_chances(into: np.ndarray, count: int, level: int, failures: float, at_most: float, exactly: float) -> None:
    """To each of `into`[i], add the chances of at most and of exactly `level` + i failures, with these weights."""
    chance, total = math.exp(-failures), 0.0
    for most in range(level + count):
        total = total + chance if failures <= _SURE else 1.0 * (most >= failures)
        if most >= level:
            into[most - level] += at_most * total + exactly * chance
        chance *= failures / (most + 1)


@jitable
def _cost_of_buying_later(plant: Record, book: Record, spares: int) -> float:
    """Ordering and holding, for this many more spares than the present order covers."""
    if spares == 0 or plant.now + 2 * plant.lead_time >= book.cells * book.cell_hours:
        return book.shortage_cost * spares
    lots = book.lot_value * spares
    cost = lots if lots >= 2 * plant.order_cost else plant.order_cost + lots * lots / (4 * plant.order_cost)
    return min(cost, book.shortage_cost * spares)


@jitable
def _lot(plant: Record, book: Record, table: Table, held: int, needed: int, safety: int) -> int:
    """How many to order. Each further spare must save more than it costs to hold and to leave unused."""
    arrival, until = plant.now + plant.lead_time, book.forecast_until
    so_far, to_the_end = _failed_by(book, table, plant.now), until == book.cells
    planned = int(table[_figure(book, until, _PLANNED)]) - book.served
    failures = max(_failed_by(book, table, until * book.cell_hours) - so_far, 0.0)
    count = min(max(planned + int(failures + 4 * math.sqrt(failures)) + 2, needed) + safety - held, LARGEST_LOT)
    for spare in range(count):
        book.held[spare] = book.unused[spare] = 0.0
    for cell in range(max(int(arrival / book.cell_hours), book.forecast_cell), until):
        begin, end = max(cell * book.cell_hours, arrival), (cell + 1) * book.cell_hours
        level = held - safety - int(table[_figure(book, cell, _PLANNED)]) + book.served
        failed = max(_failed_by(book, table, (begin + end) / 2) - so_far, 0.0)
        # With no safety stock behind it, a spare that a failure takes has saved a shortage.
        saved = book.cushion * table[_figure(book, cell, _RATE)] / book.cell_hours * (safety == 0)
        _add_chances(book.held, count, level, failed, plant.holding_cost * (end - begin), -saved * (end - begin))
    if to_the_end:
        _add_chances(book.unused, count, held - planned, failures, 1.0, 0.0)
    lot, gain, best, worth, best_worth = 0, 0.0, 0.0, 0.0, 0.0
    for spare in range(count):
        cost = book.held[spare] + book.leftover_cost * book.unused[spare]
        saving = as_safety = book.shortage_cost * (1 - book.unused[spare])
        if held + spare >= needed + safety:
            saving = 0.0 if to_the_end else book.lot_value
            for top in range(spare + 1, count if to_the_end else 0):
                beyond = top - spare
                step = _cost_of_buying_later(plant, book, beyond) - _cost_of_buying_later(plant, book, beyond - 1)
                saving += (book.unused[top] - book.unused[top - 1]) * step
        gain, worth = gain + saving - cost, worth + as_safety - cost
        if gain > best or held + spare < needed:
            lot, best, best_worth = spare + 1, gain, worth
    if held >= needed and best_worth <= min(plant.order_cost, plant.emergency_cost * lot):
        return 0
    return max(lot, needed - held)


@jitable
def rush_spares(plant: Record, book: Record, tracks: Record) -> None:
    """Order as emergencies the spares that the plan wants before a regular delivery can bring them."""
    book.rushed = 0
    for rank in range(book.listed):
        entry = book.ranks[rank]
        planned = tracks[entry.machine].planned + entry.queueing
        if planned < min(entry.spare_cell, book.low + book.width):
            book.rushed += 1
            order_at = planned * book.cell_hours - plant.emergency_lead_time
            if order_at > plant.now:
                plant.wake_at = min(plant.wake_at, order_at)
            else:
                plant.emergency, book.stale = plant.emergency + 1, 1
                if plant.explaining:
                    note(plant, RUSH, 1, (planned * book.cell_hours,))


@jitable
def order_spares(plant: Record, book: Record, tracks: Record, table: Table) -> None:
    """Order now if waiting would leave the plan short or the risk too high. Else set `order_at` to look again."""
    arrival_cell, held = (
        int(min((plant.now + plant.lead_time) / book.cell_hours, book.cells)),
        position(plant) + book.rushed,
    )
    book.order_at = math.inf
    if arrival_cell >= book.cells:
        return
    first = max(arrival_cell, book.cell)
    until = min(first + 8, book.cells - 1)
    reach = min(until + book.head_start, book.cells - 1)
    # In a large fleet one machine hardly moves the forecast.
    if book.forecast_cell != book.cell or book.forecast_until < reach or book.forecast_changes > plant.size // 24:
        _forecast(plant, book, tracks, table, reach)
    needed = safety = 0
    failures = 0.0
    for cell in range(first, until + 1):
        book.order_at = cell * book.cell_hours - plant.lead_time
        if book.order_at > plant.now and held < needed + safety:
            break
        begin = max(book.order_at, plant.now)
        failures = max(_failed_by(book, table, begin + plant.lead_time) - _failed_by(book, table, begin), 0.0)
        needed = int(table[_figure(book, cell, _PLANNED)]) - book.served
        safety = _safety_stock(book, failures, table[_figure(book, cell, _RATE)] / book.cell_hours)
        book.reserve = safety if cell == first else book.reserve
        if needed > 0:
            safety = max(safety, int(book.cover * failures + 0.5))
        early = int(table[_figure(book, min(cell + book.head_start, reach), _PLANNED)]) - book.served - needed
        needed, safety = needed + early, max(safety - early, min(safety, 1))  # early spares double as safety stock
        if held < needed + safety and book.order_at > plant.now:
            if cell > first or held < needed:
                return
            break
    if held >= needed + safety:
        return
    hours = 3 * book.lot_value / max(plant.holding_cost, 1e-100)
    ahead = min(hours / book.cell_hours, _FARTHEST) + 2 + book.head_start
    _forecast(plant, book, tracks, table, book.cells if first + 2 * ahead >= book.cells else first + int(ahead))
    lot = _lot(plant, book, table, held, needed, safety)
    if lot * plant.emergency_cost < plant.order_cost and plant.emergency_lead_time <= plant.lead_time:
        plant.emergency += lot
    else:
        plant.order = lot
    if lot > 0 and plant.explaining:
        terms = (float(held), float(needed), failures, float(safety), float(max(held + lot - needed - safety, 0)))
        note(plant, ORDER if plant.order else SMALL_ORDER, lot, terms)
    book.order_at = (first + (1 if lot else 3)) * book.cell_hours - plant.lead_time
