"""Turns an outline and a few dials into the table that `lookahead` decides from."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...sim.engines.program import compile_step
from ...sim.world.layout import Table
from .curves import solve_values
from .notebook import BOOK, BOOK_SIZE, REACH, TRACK, TRACK_SIZE
from .outline import MOST_SOLVED, Outline
from .supply import FIGURES


class Dials(NamedTuple):
    """What the model can only estimate, mostly as factors on prices. Self-tuning sets them."""

    failure: float = 1.0  # the full cost of a failure
    sharing: float = 1.0  # a machine's part in the dispatch, outage and order of future visits
    in_step: float = 1.0  # how far those parts are set to bring the machines' cycles together
    calendar: int = 0  # if above 0, future visits are cheap only at the ends of this many equal periods
    ending: float = 0.0  # how long before the contract's end the store may run empty, in emergency lead times
    rounds: float = 1.0  # what one order fewer saves
    eagerness: float = 0.5  # how much of a bought spare's holding cost draws its PM forward
    joining: float = 1.0  # the worth of going with a repair
    head_start: float = 0.0  # how early a PM's spare is here, in cycles, so that it can go with a repair
    exposure: float = 1.0  # the risk of an outage while PM takes up redundancy
    lot: float = 1.0  # what buying a spare ahead saves
    shortage: float = 0.3  # what a spare for safety saves, as a share of a shortage's cost
    cushion: float = 0.5  # the same for a spare that only rides along with an order
    leftover: float = 1.0  # the cost of a spare that is never needed
    safety: float = 0.4  # how readily safety stock is held
    cover: float = 1.0  # spares kept, per failure expected in the lead time, so that planned PM is not held up


def _tracks(outline: Outline, dials: Dials) -> np.ndarray:
    """A track for each kind of machine, with its prices."""
    kinds, share = outline.scenario.machines, dials.sharing * outline.share
    tracks = np.zeros(len(kinds), TRACK)
    tracks["failure_price"] = dials.failure * outline.failure_prices
    tracks["share"] = share + dials.in_step * (outline.shares_in_step(share, tracks["failure_price"]) - share)
    tracks["pm_price"] = tracks["share"] + [machine.pm_cost + outline.scenario.spares.unit_cost for machine in kinds]
    tracks["off_beat"] = np.maximum(outline.alone - tracks["share"], 0)
    tracks["mean_life"] = [outline.mean_life(machine) for machine in kinds]
    tracks["maintainable"] = [machine.shape > 1 for machine in kinds]
    return tracks


@lru_cache(maxsize=6)
def _lay_out(outline: Outline, dials: Dials) -> Table:
    """A table with the grid of time, and each machine's prices, hazards and values."""
    scenario, tracks, book = outline.scenario, _tracks(outline, dials), np.zeros(1, BOOK)
    horizon = max(scenario.system.horizon - dials.ending * scenario.spares.emergency_wait, scenario.system.horizon / 2)
    beat = math.ceil(outline.cells / dials.calendar) if dials.calendar else 1
    cells = beat * dials.calendar or outline.cells
    cell_hours, ages = horizon / cells, np.arange(cells + REACH)
    offset, arrays = BOOK_SIZE + outline.size * TRACK_SIZE, []
    for track, machine, cycle in zip(tracks, scenario.machines, outline.cycles, strict=True):
        needed = 1 if machine.wear_factor == 1 else 3 + int(1.5 * horizon / cycle)
        track["rows"] = max(1, min(needed, MOST_SOLVED // (len(tracks) * cells))) * track["maintainable"]
        with np.errstate(over="ignore"):
            hazards = np.minimum((ages * (cell_hours * outline.pace / machine.scale)) ** machine.shape, 1e12 + ages)
        track["interval"] = max(round(cycle / cell_hours), 2)
        track["reach"] = min(REACH, 4 + 5 * track["interval"] // 2)
        track["hazard_at"], track["hazard_cells"], track["values_at"] = offset, len(hazards), offset + len(hazards)
        arrays += [hazards, np.zeros(2 * track["rows"] * (cells + 1))]
        offset += len(hazards) + len(arrays[-1])
    tracks = np.repeat(tracks, outline.counts)
    tracks["solves"][np.cumsum(outline.counts) - 1] = 1
    book["cell_hours"], book["cells"], book["beat"] = cell_hours, cells, beat
    book["pace"], book["forecast_at"] = outline.pace, offset
    table = np.concatenate([book.view(float), tracks.view(float), *arrays, np.zeros(FIGURES * (cells + 2))])
    compile_step(solve_values)(outline.plants, table)
    return table


def build_table(outline: Outline, dials: Dials) -> Table:
    # Only these dials change the values, which take most of the time.
    solved_for = Dials(dials.failure, dials.sharing, dials.in_step, dials.calendar, dials.ending)
    table, spares = _lay_out(outline, solved_for).copy(), outline.scenario.spares
    book = table[:BOOK_SIZE].view(BOOK)[0]
    book["slots"], book["shock_rate"] = outline.slots, outline.shock_rate
    book["exposure"] = outline.exposure(dials.exposure)
    book["rounds"][: outline.slots + 1] = outline.rounds(book["exposure"])
    book["round_cost"], book["eagerness"] = dials.rounds * outline.round_cost, dials.eagerness
    book["join_bonus"] = math.log2(dials.joining) / 2
    book["head_start"] = round(dials.head_start * outline.cycles.min() / book["cell_hours"])
    book["cover"] = dials.cover
    book["lot_value"], book["shortage_cost"] = dials.lot * outline.lot_value, dials.shortage * outline.shortage_cost
    book["cushion"] = dials.cushion * max(outline.shortage_cost - outline.lot_value, 0)
    # A spare that is left when the store should be empty lets a repair start that would have been saved.
    repair_chance = min(outline.failure_rate * dials.ending * spares.emergency_wait, 1)
    book["leftover_cost"] = dials.leftover * (spares.unit_cost + repair_chance * outline.mean_repair)
    book["alarm_rate"] = max(spares.holding_cost, outline.lot_value * outline.demand) * dials.shortage / dials.safety
    book["alarm_rate"] += 0.02 * dials.shortage * spares.unit_cost / outline.scenario.system.horizon
    return table
