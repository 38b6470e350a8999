"""The step of `mdp`: find the plant's state in the solved table, and do what stands there.

It holds only for a simple plant, in which each machine is its own component and there is one part.
"""

import math

import numpy as np

from ....sim.compiler.jit import jitable
from ....sim.compiler.records import Grid, Record, Rows, rows_of
from ....sim.engines.program import Rule, Topic
from ....sim.errors import NotApplicable
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.simple import why_not_simple
from ....sim.world.calendars import Calendar, next_date, set_calendar
from ....sim.world.decisions import note, order, rush
from ....sim.world.planning import age_at, free_spares, position, returns_renewed
from ....sim.world.plant import NOWHERE, Plant
from ...common.due_list import DueList, new_due_list, set_due
from ...common.stock_rules import rescue_due_component
from ...common.ties import is_below
from .. import inspection
from ..inspection import forget_renewed, serve_reviewed
from .model import build_model
from .solver import Solver
from .states import rank

_SPARES = 0  # the one part
_HALF_UP = 0.5 + 1e-9  # an age half-way between two bands counts for the older, however it was rounded
_PLANNED, _SHORT = len(inspection.TOPICS), len(inspection.TOPICS) + 1
TOPICS = (
    *inspection.TOPICS,
    Topic(
        "planned",
        "order",
        ("v", "review"),
        "with {v:.0f} free or on order, this quantity costs least until the next review",
    ),
    Topic("short", "emergency", ("due",), "the review replaces {due:.0f}, and the stock does not cover them"),
)


class Decision(Record):
    replacements: np.int32
    order: np.int32


class Solution(Record):
    due: DueList
    calendar: Calendar
    reviews: int  # in the contract
    pending: int  # how many orders can be on their way at a review
    most_spares: int
    band_widths: Rows[float]  # the hours of age in a band, for each machine
    store_states: int
    decisions: Grid[Decision]  # by review and state

    next_review: int  # by its number
    next_order: int  # by the number of the review at which it arrives
    fleet: Rows[float]  # room to count the machines of each band in
    store: Rows[float]  # and the spares that are here, or come at each of the next reviews


@jitable
def _next_turn(plant: Plant, table: Solution) -> tuple[float, bool]:
    """When the rule acts next, and whether with a review. Reviews and orders alternate, also within one instant."""
    period, lead_time = table.calendar.period, plant.parts[_SPARES].lead_time
    if table.next_review + table.pending >= table.next_order and table.next_order < table.reviews:
        return table.next_order * period - lead_time, False
    if table.next_review >= table.reviews:
        return math.inf, True
    # Summed as the store sums it, so that a delivery never misses its review by a rounding.
    return (table.next_review * period - lead_time) + lead_time, True


@jitable
def _bands_of_age(plant: Plant, table: Solution, index: int, time: float) -> float:
    age_now = 0.0 if returns_renewed(plant, index) else age_at(plant, plant.components[index], plant.now)
    return (age_now + (time - plant.now)) / table.band_widths[index]


@jitable
def _count_fleet(plant: Plant, table: Solution, review: int, ahead: int) -> None:
    """Ages are read `ahead` reviews on, and counted back."""
    for band in range(len(table.fleet)):
        table.fleet[band] = 0.0
    time = max((review + ahead) * table.calendar.period, plant.now)
    for index in range(len(plant.components)):
        nearest = _bands_of_age(plant, table, index, time) + _HALF_UP - ahead
        table.fleet[int(min(max(nearest, 0.0), len(table.fleet) - 1.0))] += 1


@jitable
def _count_store(plant: Plant, table: Solution, review: int) -> None:
    part = plant.parts[_SPARES]
    for slot in range(len(table.store)):
        table.store[slot] = 0.0
    table.store[0] = free_spares(part)
    for place in range(part.order_count):
        entry = plant.orders[_SPARES, place]
        reviews_away = 0.0 if entry.emergency else entry.due_at / table.calendar.period - review + 0.5
        table.store[int(min(max(reviews_away, 0.0), len(table.store) - 1.0))] += entry.quantity
    room, owed = float(table.most_spares), 0.0
    for slot in range(len(table.store)):  # waiting machines have first call on the spares
        held = table.store[slot] + owed
        table.store[slot], owed = min(max(held, 0.0), room), min(held, 0.0)
        room -= table.store[slot]


@jitable
def _state(plant: Plant, table: Solution, review: int, ahead: int) -> int:
    """The plant's place among the states of the period that opens with `review`."""
    _count_fleet(plant, table, review, ahead)
    _count_store(plant, table, review)
    return int(rank(table.fleet, len(table.fleet) - 1) * table.store_states + rank(table.store, len(table.store)))


@jitable
def _oldest_not_due(plant: Plant, table: Solution) -> tuple[int, float]:
    chosen, oldest = NOWHERE, 0.0
    for index in range(len(plant.components)):
        age = _bands_of_age(plant, table, index, plant.now)
        if is_below(oldest, age) and table.due.dates[index].date == math.inf:
            chosen, oldest = index, age
    return chosen, oldest


@jitable
def _review(plant: Plant, table: Solution, wanted: int) -> None:
    """Make the oldest machines due, and send for the spares that the stock lacks."""
    for index in range(len(plant.components)):
        set_due(plant, table.due, index, math.inf, math.inf)
    count = 0
    while count < wanted:
        chosen, age = _oldest_not_due(plant, table)
        if chosen == NOWHERE:
            break
        set_due(plant, table.due, chosen, math.inf, plant.now - age)
        count += 1
    lacking = count - int(table.store[0])
    if lacking > 0:
        rush(plant, _SPARES, lacking)
        if plant.explaining:
            note(plant, _SHORT, _SPARES, lacking, (float(count),))


@jitable
def _take_turn(plant: Plant, table: Solution, reviewing: bool) -> None:
    review = table.next_review if reviewing else table.next_order - 1 - table.pending
    state = _state(plant, table, review, 0 if reviewing else 1)
    if reviewing:
        _review(plant, table, int(table.decisions[review, state].replacements))
        table.next_review += 1
        return
    quantity = int(table.decisions[review, state].order)
    if plant.explaining and quantity > 0:
        terms = (float(position(plant.parts[_SPARES])), table.next_order * table.calendar.period)
        note(plant, _PLANNED, _SPARES, quantity, terms)
    order(plant, _SPARES, quantity)
    table.next_order += 1


@jitable
def _last_review_by(table: Solution, time: float) -> int:
    return int(min(np.rint(next_date(table.calendar, time) / table.calendar.period), table.reviews + 1.0)) - 1


def follow_table(plant: Plant, table: Solution) -> None:
    forget_renewed(plant, table.due)
    if plant.opening:  # a run that starts between reviews catches up with the last review and the last order
        table.next_review = min(_last_review_by(table, plant.now), table.reviews - 1)
        table.next_order = max(_last_review_by(table, plant.now + plant.parts[_SPARES].lead_time), table.pending + 1)
    time, reviewing = _next_turn(plant, table)
    if time <= plant.now:
        _take_turn(plant, table, reviewing)
    serve_reviewed(plant, table.due)
    rescue_due_component(plant, _SPARES)
    plant.wake_at = max(_next_turn(plant, table)[0], plant.now)


def mdp(scenario: Scenario, period: float | None = None, bands: int | None = None) -> Rule:
    if difference := why_not_simple(scenario):
        raise NotApplicable(
            f"{difference}, and mdp holds only for one group of machines with one spare and one crew; use inspect"
        )
    model = build_model(scenario, period, bands)
    grid, solved, table = model.grid, Solver(model).solve(), Solution()
    table.due, table.calendar = new_due_list(register_of(scenario)), Calendar()
    set_calendar(table.calendar, grid.period)
    table.reviews, table.pending, table.most_spares = grid.reviews, grid.pending, grid.most_spares
    table.band_widths = rows_of(float, grid.period * model.stretches)
    table.store_states = solved.values.shape[1]
    table.decisions = Grid(Decision, grid.reviews, solved.values.size)
    table.decisions.array["replacements"] = solved.replacements.reshape(grid.reviews, -1)
    table.decisions.array["order"] = solved.orders.reshape(grid.reviews, -1)
    table.fleet, table.store = Rows(float, grid.bands), Rows(float, grid.pending + 1)
    return Rule(follow_table, table, TOPICS)
