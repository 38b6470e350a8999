"""`inspect`: reviews on a calendar, at which old components become due and the stock is topped up."""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.calendars import Calendar, next_date, set_calendar
from ...sim.world.decisions import note
from ...sim.world.planning import age_at, returns_renewed
from ...sim.world.plant import Plant
from ...sim.world.worklist import take
from ..common import stock_rules
from ..common.due_list import DueList, new_due_list, reset_due_list, set_due
from ..common.stock_rules import Restocking, StockLevels, rescue_due_component, restocking, top_up
from .rounds import visit_in_rounds

_DUE = len(stock_rules.TOPICS)
TOPICS = (*stock_rules.TOPICS, Topic("due", "component", ("age",), "a review found it due; it has run {age:,.0f} h"))


class Reviews(Record):
    due: DueList
    calendar: Calendar
    restocking: Restocking
    age_limit: float
    next_review: float


@jitable
def forget_renewed(plant: Plant, due: DueList) -> None:
    """What a review has found due stays so until it is renewed."""
    if plant.opening:
        reset_due_list(due)
    while plant.renewed_components.size > 0:
        index = take(plant.renewed_components)
        is_only_younger = plant.has_programme and plant.components[index].renewed_at < due.dates[index].date
        if plant.opening or not is_only_younger:
            set_due(plant, due, index, math.inf, math.inf)


@jitable
def serve_reviewed(plant: Plant, due: DueList) -> None:
    visit_in_rounds(plant, due, False)
    for place in range(plant.booked_count if plant.explaining else 0):
        index = plant.booked[place]
        note(plant, _DUE, index, 0, (age_at(plant, plant.components[index], plant.now),))


@jitable
def _find_old_components(plant: Plant, table: Reviews) -> None:
    for index in range(len(plant.components)):
        excess = age_at(plant, plant.components[index], plant.now) - table.age_limit
        if excess >= 0 and not returns_renewed(plant, index):
            set_due(plant, table.due, index, math.inf, plant.now - excess)


def review_periodically(plant: Plant, table: Reviews) -> None:
    forget_renewed(plant, table.due)
    reviewing = plant.opening or table.next_review <= plant.now
    if reviewing:
        _find_old_components(plant, table)
        table.next_review = next_date(table.calendar, plant.now)
    serve_reviewed(plant, table.due)
    for part in range(len(plant.parts) if reviewing else 0):
        top_up(plant, table.restocking, part)
    for place in range(plant.changed_parts.size):
        rescue_due_component(plant, plant.changed_parts.items[place])
    plant.wake_at = min(plant.wake_at, table.next_review)


def inspect(scenario: Scenario, period: float, at: float, s: int, S: int) -> Rule:
    table, register = Reviews(), register_of(scenario)
    table.due, table.calendar, table.age_limit = new_due_list(register), Calendar(), at
    table.restocking = restocking([StockLevels(s, S)] * len(register.parts))
    set_calendar(table.calendar, period)
    return Rule(review_periodically, table, TOPICS)
