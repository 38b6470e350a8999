"""A visit for each machine that has a due component: `rtf`, `age`, `ipm`, and the PM of `current`."""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record, Rows
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.calendars import PmDates, pm_date, set_calendar
from ...sim.world.decisions import add_to_visit, close_visit, note, open_visit
from ...sim.world.planning import age_at
from ...sim.world.plant import DISPATCHED, NOWHERE, Plant
from ...sim.world.worklist import take
from ..common.due_list import ANY_TIME, DueList, add_due_components, new_due_list, next_trigger, reset_due_list, set_due
from ..omicp.machine_layer import Targets, fixed_targets, forecast_trigger, optimal_targets, target

_BY_AGE, _BY_DATE = range(2)
TOPICS = (
    Topic("due", "component", ("age", "due_age"), "it has run {age:,.0f} h, and PM is due at {due_age:,.0f} h"),
    Topic("due", "component", ("age", "due_at"), "its date in the calendar has come; it has run {age:,.0f} h"),
)


class PmPlan(Record):
    due: DueList
    targets: Targets
    pm_dates: Rows[PmDates]  # for each component
    dates: Rows[float]  # that those list
    when_to_stop: int  # see `may_stop`


@jitable
def _explain_visits(plant: Plant, table: PmPlan) -> None:
    for place in range(plant.booked_count):
        index = plant.booked[place]
        component, entry = plant.components[index], table.due.dates[index]
        topic, limit = (_BY_DATE, entry.date) if entry.date <= plant.now else (_BY_AGE, entry.clock - component.born)
        note(plant, topic, index, 0, (age_at(plant, component, plant.now), limit))


@jitable
def begin_cycles(plant: Plant, table: PmPlan) -> None:
    if plant.opening:
        reset_due_list(table.due)
    while plant.renewed_components.size > 0:
        index = take(plant.renewed_components)
        component = plant.components[index]
        age = target(plant, table.targets, index, component.cycle)[0]
        set_due(plant, table.due, index, age, pm_date(table.pm_dates[index], table.dates, component))


@jitable
def visit_due_machines(plant: Plant, table: PmPlan) -> None:
    while True:
        trigger = next_trigger(plant, table.due, table.when_to_stop)
        if trigger == NOWHERE:
            break
        open_visit(plant, DISPATCHED)
        add_to_visit(plant, trigger)
        add_due_components(plant, table.due, plant.machines[plant.components[trigger].machine])
        close_visit(plant)
    if plant.explaining:
        _explain_visits(plant, table)


def maintain_when_due(plant: Plant, table: PmPlan) -> None:
    begin_cycles(plant, table)
    visit_due_machines(plant, table)
    for place in range(plant.changed_parts.size if plant.wants_forecast and plant.visit_count > 0 else 0):
        part = plant.parts[plant.changed_parts.items[place]]
        if part.taken > 0:
            forecast_trigger(plant, table.due, table.targets, part)


def schedule_by_age(scenario: Scenario, targets: Targets) -> PmPlan:
    table, register = PmPlan(), register_of(scenario)
    table.due, table.targets, table.when_to_stop = new_due_list(register), targets, ANY_TIME
    table.pm_dates, table.dates = Rows(PmDates, len(register.components)), Rows(float, 0)
    for timing in table.pm_dates:
        set_calendar(timing, math.inf)
        timing.interval = math.inf
    return table


def age(scenario: Scenario, at: float) -> Rule:
    targets = fixed_targets([at] * len(register_of(scenario).components))
    return Rule(maintain_when_due, schedule_by_age(scenario, targets), TOPICS)


def run_to_failure(scenario: Scenario) -> Rule:
    return age(scenario, math.inf)


def ipm(scenario: Scenario) -> Rule:
    return Rule(maintain_when_due, schedule_by_age(scenario, optimal_targets(scenario)), TOPICS)
