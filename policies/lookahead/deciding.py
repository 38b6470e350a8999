"""One decision of `lookahead`."""

import math

from ...sim.compiler.jit import jitable
from ...sim.world.layout import Record, Table
from ...sim.world.plant import mark_changed, position, take_changed, visit_capacity
from .curves import follow
from .grouping import plan_rounds, visit_now
from .notebook import BOOK, BOOK_SIZE, TRACK, TRACK_SIZE, nearest_cell
from .supply import order_spares, rush_spares


@jitable
def look_ahead(plant: Record, table: Table) -> None:
    book = table[:BOOK_SIZE].view(BOOK)[0]
    tracks = table[BOOK_SIZE : BOOK_SIZE + plant.size * TRACK_SIZE].view(TRACK)
    cell = nearest_cell(book, plant.now)
    if plant.opening:
        book.cell = book.forecast_cell = book.covered = -1
        book.order_at, book.reserve = -math.inf, 0
        for index in range(plant.size):
            tracks[index].cycle = 0
    if cell == book.cells:
        return
    soonest, moved, book.cell = book.cells, cell != book.cell, cell
    book.reached = cell - (plant.now < cell * book.cell_hours)
    for index in range(plant.size):
        if moved and (book.pace < 1 or tracks[index].recheck <= cell):
            mark_changed(plant, index)
        soonest = min(soonest, tracks[index].planned)
    tempted = soonest <= book.reached or plant.repair_started_at == plant.now or plant.running < plant.required
    replanned = False
    while True:
        while plant.changed_count > 0:
            index = take_changed(plant)
            book.stale |= follow(plant, book, tracks[index], index, table)
        can_visit = visit_capacity(plant) > 0
        if book.stale or book.covered != position(plant) or (tempted and (can_visit or moved)):
            plan_rounds(plant, book, tracks)
            replanned = True
        if not (replanned and can_visit and visit_now(plant, book, tracks)):
            break
    wake = book.cells if book.pace == 1 else cell + 2
    for index in range(plant.size):
        wake = min(wake, tracks[index].planned, tracks[index].recheck)
    plant.wake_at = max(wake, book.reached + 1) * book.cell_hours if wake < book.cells else math.inf
    rush_spares(plant, book, tracks)
    if replanned or plant.now >= book.order_at:
        order_spares(plant, book, tracks, table)
    if book.order_at > plant.now:
        plant.wake_at = min(plant.wake_at, book.order_at)
