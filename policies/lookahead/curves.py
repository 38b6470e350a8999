"""Each machine on its own: what PM at each coming time costs, to the end of the contract.

The value of a new machine at each cell and cycle comes from dynamic programming, backward from the
horizon. A machine's regret at a cell is how much more its future costs if its next PM falls there
than at the best cell.
"""

import math

from ...sim.compiler.jit import jitable
from ...sim.world.layout import RUNNING, Record, Table
from ...sim.world.lifetime import cumulative_hazard
from ...sim.world.plant import age_at, return_time, returns_renewed
from .notebook import BOOK, BOOK_SIZE, TRACK, TRACK_SIZE, nearest_cell


@jitable
def hazard_at(book: Record, track: Record, machine: Record, table: Table, age: int) -> float:
    """The cumulative hazard of a first cycle at an age in cells."""
    if age < track.hazard_cells:
        return table[int(track.hazard_at) + age]
    return min(cumulative_hazard(age * book.cell_hours * book.pace, machine.shape, machine.scale, 1.0), 1e12 + age)


@jitable
def failure_chance(hazard: float) -> float:
    """Close to 1 − exp(−hazard), and several times faster."""
    return min(hazard / (1 + hazard / 2), 0.999)


@jitable
def values_of(book: Record, track: Record, cycle: int) -> int:
    """Where, for a cycle that begins with PM at each cell, the table has its value; its best next cell follows."""
    return track.values_at + 2 * (book.cells + 1) * (min(cycle, track.rows) - 1)


@jitable
def trace_regret(plant: Record, book: Record, track: Record, machine: Record, table: Table) -> float:
    """Fill in a track's regret and due cell, from its cycle, wear, birth and start. Return its least cost."""
    following, left = values_of(book, track, track.cycle + 1), book.cells - track.start
    length, age = min(track.reach, left), track.start - track.birth
    first = hazard = hazard_at(book, track, machine, table, age)
    spent, survival, least, best = 0.0, 1.0, math.inf, 0
    on_beat = -track.start % book.beat
    for step in range(length):
        value = table[following + track.start + step]
        cost = spent + survival * (track.pm_price + value)
        track.regret[step], track.survival[step] = cost, survival
        # Only the choice of the due cell pays for leaving the calendar; grouping charges a visit's real cost.
        if step == on_beat:
            on_beat += book.beat
        else:
            cost += survival * track.off_beat
        if cost < least and age + step > 0:
            least, best = cost, step
        before, hazard = hazard, hazard_at(book, track, machine, table, age + step + 1)
        if plant.replaces:
            chance = survival * failure_chance(track.wear * (hazard - before))
            spent += chance * (track.failure_price + (value + table[following + track.start + step + 1]) / 2)
            survival = max(survival - chance, 1e-100)
        else:
            spent += track.failure_price * track.wear * (hazard - before)
    never = spent if length == left else math.inf
    if not plant.replaces:
        never = track.failure_price * track.wear * (hazard_at(book, track, machine, table, age + left) - first)
    # A curve that still falls where it ends has no due cell yet; it is traced again on the way.
    unsettled = best == length - 1 and length < left
    track.due = book.cells if never <= least or unsettled else track.start + best
    track.length, track.recheck = length, track.start + (2 * length) // 3 if length < left else book.cells + 1
    if unsettled:
        track.recheck = track.start + max(length // 4, 1)
    least = min(least, never)
    track.never = never - least
    for step in range(length):
        track.regret[step] -= least
    return least


@jitable
def follow(plant: Record, book: Record, track: Record, index: int, table: Table) -> bool:
    """Bring a track up to date with its machine, and return whether its curve has changed."""
    machine, ready, cycle, wear = plant.machines[index], plant.now, 0, 1.0
    age = age_at(machine, plant.now)
    if machine.status != RUNNING:
        ready = return_time(plant, machine)
        if returns_renewed(plant, machine):
            age, cycle, wear = 0.0, 1, machine.wear_factor
    start = nearest_cell(book, ready)
    birth = min(nearest_cell(book, ready - age / book.pace), start)
    same = track.cycle == machine.cycle + cycle and track.birth == birth and track.start <= start < track.recheck
    if same and (machine.status == RUNNING or start == track.start):
        return False
    track.cycle, track.wear, track.birth, track.start = machine.cycle + cycle, machine.wear * wear, birth, start
    if track.maintainable:
        trace_regret(plant, book, track, machine, table)
    else:
        track.due, track.recheck = book.cells, book.cells + 1
    track.planned = track.due
    # Of those that are overdue, due in the same cell or never due, the oldest for its kind ranks first.
    age_when_due = (track.due if track.due < book.cells else start) - birth
    track.urgency = track.due + 1 / (2 + age_when_due / track.interval)
    return True


@jitable
def solve_values(plant: Record, table: Table) -> None:
    """Fill in the values and best cells of each kind of machine. The last row stands for all later cycles."""
    book = table[:BOOK_SIZE].view(BOOK)[0]
    tracks = table[BOOK_SIZE : BOOK_SIZE + plant.size * TRACK_SIZE].view(TRACK)
    for index in range(plant.size):
        track, machine = tracks[index], plant.machines[index]
        for cycle in range(track.rows * track.solves, 0, -1):
            row, following = values_of(book, track, cycle), values_of(book, track, cycle + 1)
            track.cycle, track.wear, later = cycle, math.pow(machine.wear_factor, cycle - 1), 0.0
            table[row + book.cells], table[row + 2 * book.cells + 1] = 0.0, book.cells
            for cell in range(book.cells - 1, -1, -1):
                if row == following:
                    table[row + cell] = table[row + cell + 1]  # a first guess, for a failure within this very cell
                track.birth = track.start = cell
                value = trace_regret(plant, book, track, machine, table)
                # The cycle begins only when the PM ends.
                table[row + cell] = max(value + (later - value) * machine.pm_duration / book.cell_hours, 0.0)
                table[row + book.cells + 1 + cell], later = track.due, value
