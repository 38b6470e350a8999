"""`smp`: all components become due on every date of one calendar."""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.calendars import Calendar, next_date, set_calendar
from ...sim.world.decisions import note
from ...sim.world.planning import is_left_alone, return_time, returns_renewed
from ...sim.world.plant import RUNNING, Part, Plant
from ...sim.world.worklist import take
from ..common.due_list import DueList, new_due_list, reset_due_list, set_due
from .rounds import visit_in_rounds

_DUE = 0
TOPICS = (Topic("due", "component", ("due_at",), "its date in the calendar has come"),)


class Rounds(Record):
    due: DueList
    calendar: Calendar


@jitable
def _forecast(plant: Plant, table: Rounds, part: Part) -> None:
    """The next date, or sooner if a user of the part is still due."""
    soonest = next_date(table.calendar, plant.now)
    for place in range(part.first_user, part.end_user):
        index = plant.part_users[place]
        if plant.has_programme and is_left_alone(plant.components[index]):
            continue
        machine, date = plant.machines[plant.components[index].machine], table.due.dates[index].date
        if machine.status == RUNNING:
            soonest = min(soonest, date)
        elif not returns_renewed(plant, index):
            soonest = min(soonest, max(date, return_time(plant, machine)))
    part.next_visit, part.forecast_size = max(soonest, plant.now), 0


def maintain_periodically(plant: Plant, table: Rounds) -> None:
    if plant.opening:
        reset_due_list(table.due)
    while plant.renewed_components.size > 0:
        index = take(plant.renewed_components)
        set_due(plant, table.due, index, math.inf, next_date(table.calendar, plant.components[index].renewed_at))
    visit_in_rounds(plant, table.due, True)
    for place in range(plant.booked_count if plant.explaining else 0):
        note(plant, _DUE, plant.booked[place], 0, (table.due.dates[plant.booked[place]].date,))
    for place in range(plant.changed_parts.size if plant.wants_forecast and plant.visit_count > 0 else 0):
        part = plant.parts[plant.changed_parts.items[place]]
        if part.taken > 0:
            _forecast(plant, table, part)


def smp(scenario: Scenario, period: float, first: float | None = None) -> Rule:
    table = Rounds()
    table.due, table.calendar = new_due_list(register_of(scenario)), Calendar()
    set_calendar(table.calendar, period, first)
    return Rule(maintain_periodically, table, TOPICS)
