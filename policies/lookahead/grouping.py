"""Which machines are served together, and when: dynamic grouping after Wildeman, Dekker and Smit (1997).

The machines due soonest are ranked, and dynamic programming cuts that list into rounds. A round is
one or more visits in a row. It pays its machines' regrets, its dispatches and outage, and an order
if its spares have yet to be bought.
"""

import math

from ...sim.compiler.jit import jitable
from ...sim.world.layout import RUNNING, Record
from ...sim.world.plant import age_at, book_visit, free_spares, note, position, return_time, visit_capacity
from .notebook import MOST_LISTED, VISIT, WINDOW, nearest_cell


@jitable
def regret_at(book: Record, track: Record, cell: int) -> float:
    """Given that the machine has lasted until now."""
    step = cell - track.start
    return track.regret[step] / _lasted(book, track) if 0 <= step < track.length else math.inf


@jitable
def _lasted(book: Record, track: Record) -> float:
    return track.survival[min(max(book.cell - track.start, 0), max(track.length - 1, 0))]


@jitable
def _outage(plant: Record, book: Record, hours: float, redundancy_left: int) -> float:
    share = 1.0 if redundancy_left < 0 else book.exposure[min(redundancy_left, MOST_LISTED)]
    return plant.downtime_cost * hours * share


@jitable
def _round_cost(plant: Record, book: Record, size: int, dispatch: float, longest: float) -> float:
    return book.rounds[size].visits * dispatch + book.rounds[size].outage * longest * plant.downtime_cost


@jitable
def _queueing(book: Record, place: int, longest: float) -> int:
    """The cells for which the machine at this place in a round, from 1, waits for the visits before its own."""
    return int(min((book.rounds[place].visits - 1) * longest / book.cell_hours + 0.5, WINDOW))


@jitable
def _urgency(plant: Record, book: Record, track: Record, index: int) -> float:
    if plant.machines[index].status == RUNNING:
        return track.urgency
    return max(track.urgency, track.start + 0.5)


@jitable
def _rank_machines(plant: Record, book: Record, tracks: Record) -> None:
    listed = 0
    for index in range(plant.size):
        track = tracks[index]
        track.planned = track.due
        if track.maintainable and track.start < book.cells:
            urgency, rank = _urgency(plant, book, track, index), listed
            while rank > 0:
                other = book.ranks[rank - 1].machine
                if _urgency(plant, book, tracks[other], other) <= urgency:
                    break
                book.ranks[rank].machine = other
                rank -= 1
            book.ranks[rank].machine = index
            listed = min(listed + 1, book.slots)
    book.listed = listed


@jitable
def _price_cells(plant: Record, book: Record, tracks: Record) -> None:
    """What each ranked machine costs at each cell of the window, given when its spare can be here."""
    slot, spares, arrival = 0, free_spares(plant), plant.now
    rush_cell, end = nearest_cell(book, plant.now + plant.emergency_lead_time), book.low + book.width
    for rank in range(book.listed):
        entry = book.ranks[rank]
        track, machine = tracks[entry.machine], plant.machines[entry.machine]
        while spares <= rank and slot < plant.order_count:
            spares, arrival = spares + plant.orders[slot].quantity, max(plant.orders[slot].due_at, plant.now)
            slot += 1
        bought = rank < spares
        entry.spare_cell = nearest_cell(book, arrival if bought else plant.now + plant.lead_time)
        holding = book.eagerness * plant.holding_cost * book.cell_hours * (rank < book.covered - book.reserve)
        weight = 1 / _lasted(book, track)
        for column in range(book.width):
            cell, price = book.low + column, math.inf
            if 0 <= cell - track.start < track.length:
                price = track.regret[cell - track.start] * weight - track.share
                if cell >= entry.spare_cell:
                    price += holding * (cell - entry.spare_cell)
                else:
                    price += plant.emergency_cost if cell >= rush_cell else math.inf
            book.prices[rank * WINDOW + column] = price
        later = 0.0
        if track.due < end:
            alone = _round_cost(plant, book, 1, machine.dispatch_cost, machine.pm_duration) + book.round_cost
            last = min(end, track.start + track.length - 1)
            later = min(track.never * weight, regret_at(book, track, last) + max(alone - track.share, 0.0))
        entry.later = later + holding * max(max(end, track.due) - entry.spare_cell, 0)


@jitable
def plan_rounds(plant: Record, book: Record, tracks: Record) -> None:
    """Set each track's `planned` cell, and each rank's `rest`: the least cost of it and all after it."""
    _rank_machines(plant, book, tracks)
    book.stale, book.covered, book.ranks[book.listed].rest = 0, position(plant), 0.0
    book.forecast_changes += 1
    if book.listed == 0:
        return
    # The window ends before the first machine comes round again, since only its next PM is planned.
    first = tracks[book.ranks[0].machine]
    span, soonest = min(first.interval, WINDOW * 3 // 4), max(first.due, book.cell)
    # It opens earlier where a spare in hand is so dear to hold that a very early PM may pay.
    dear = (
        book.covered > book.reserve
        and book.eagerness * plant.holding_cost * span * book.cell_hours > first.pm_price / 2
    )
    end = soonest + (3 * span) // 4 + 1
    book.low = max(book.cell, end - WINDOW, soonest - (2 * span if dear else span // 2))
    book.width = max(min(end, book.cells) - book.low, 0)
    _price_cells(plant, book, tracks)
    for rank in range(book.listed - 1, -1, -1):
        entry = book.ranks[rank]
        entry.rest, entry.group_end, entry.group_cell = entry.later + book.ranks[rank + 1].rest, rank + 1, -1
        dispatch, longest, reachable = plant.machines[entry.machine].dispatch_cost, 0.0, book.width
        sums = book.sums
        for column in range(book.width):
            sums[column] = 0.0
        for last in range(rank, book.listed):
            size, row = last - rank + 1, last * WINDOW
            longest = max(longest, plant.machines[book.ranks[last].machine].pm_duration)
            queueing = _queueing(book, size, longest)
            reachable = min(reachable, book.width - queueing)
            least, best, prices = math.inf, 0, book.prices[row + queueing :]
            for column in range(reachable):
                total = sums[column] = sums[column] + prices[column]
                best = column if total < least else best
                least = min(least, total)
            cost = least + book.ranks[last + 1].rest
            if cost >= entry.rest:
                break  # a longer round would do no better than one that starts after `last`
            ordering = last >= book.covered - book.reserve
            cost += _round_cost(plant, book, size, dispatch, longest) + book.round_cost * ordering
            if cost < entry.rest:
                entry.rest, entry.group_end, entry.group_cell = cost, last + 1, book.low + best
    rank = 0
    while rank < book.listed:
        entry, longest = book.ranks[rank], 0.0
        for member in range(rank, entry.group_end):
            longest = max(longest, plant.machines[book.ranks[member].machine].pm_duration)
            book.ranks[member].queueing = _queueing(book, member - rank + 1, longest)
            track = tracks[book.ranks[member].machine]
            left_out = book.cells if track.due < book.low + book.width and track.never < math.inf else track.due
            track.planned = entry.group_cell if entry.group_cell >= 0 else max(left_out, book.low + book.width)
        rank = entry.group_end


@jitable
def visit_now(plant: Record, book: Record, tracks: Record) -> bool:
    """Book the visit, if any, that the plan or a passing opportunity calls for."""
    first = 0
    while (
        first < book.listed and book.ranks[first].group_cell < 0 and tracks[book.ranks[first].machine].due <= book.cell
    ):
        first += 1  # overdue, but no longer worth serving
    if first == book.listed:
        return False
    joins, back = plant.repair_started_at == plant.now, math.inf
    for index in range(plant.size if plant.running < plant.size else 0):
        if plant.machines[index].status != RUNNING:
            back = min(back, return_time(plant, plant.machines[index]) - plant.now)
    head = book.ranks[first]
    is_due, down = 0 <= head.group_cell <= book.reached, plant.running < plant.required
    if not (is_due or joins or down):
        return False
    dispatch = 0.0 if joins else plant.machines[head.machine].dispatch_cost
    size, least, fixed, regrets, longest, haste = 0, math.inf, 0.0, 0.0, 0.0, 0.0
    for rank in range(first, min(first + visit_capacity(plant), book.listed)):
        index, count = book.ranks[rank].machine, rank - first + 1
        track, machine = tracks[index], plant.machines[index]
        if machine.status != RUNNING or age_at(machine, plant.now) <= 0:
            break
        regrets += regret_at(book, track, book.cell) - track.share * (1 + book.join_bonus * (joins or down))
        longest = max(longest, machine.pm_duration + joins * plant.travel_time)
        hours = max(longest - back, 0.0) if down else longest
        visit = dispatch + _outage(plant, book, hours, plant.running - plant.required - count)
        if regrets + visit + book.ranks[rank + 1].rest < least:
            size, least, fixed = count, regrets + visit + book.ranks[rank + 1].rest, visit
        if rank < head.group_end and book.cell + 1 < track.start + track.length:
            haste += (regret_at(book, track, book.cell + 1) - regret_at(book, track, book.cell)) / book.cell_hours
    allowance = 0.0
    if is_due:
        # With machines down or spares on their way, waiting for them may allow a cheaper visit.
        if visit_capacity(plant) == free_spares(plant) < head.group_end - first and plant.order_count > 0:
            back = min(back, max(plant.orders[0].due_at - plant.now, 0.0))
        allowance = (
            math.inf if back == math.inf else (max(haste, 0.0) + plant.holding_cost * size) * back + 1e-9 * fixed
        )
    if size == 0 or not least <= head.rest + allowance:
        return False
    for place in range(size):
        index = plant.group[place] = book.ranks[first + place].machine
        if plant.explaining:
            track, machine = tracks[index], plant.machines[index]
            usual = _round_cost(plant, book, 1, machine.dispatch_cost, machine.pm_duration)
            regret = max(regret_at(book, track, book.cell), 0.0)
            note(
                plant,
                VISIT,
                index,
                (age_at(machine, plant.now), track.due * book.cell_hours, regret, fixed / size, usual),
            )
    book_visit(plant, size, joins)
    book.served += size
    return True
