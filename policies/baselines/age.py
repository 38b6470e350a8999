"""Maintenance of each machine on its own: `rtf`, `age` and `ipm`."""

import math

from ...sim.compiler.jit import jitable
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario
from ...sim.world.layout import Record, Table
from ...sim.world.plant import book_visit, note
from ..omicp.machine_layer import fixed_targets, forecast_trigger, next_trigger, optimal_targets, target

TOPICS = (Topic("due", "machine", ("age", "due_age"), "its age is {age:,.0f} h, and it is due at {due_age:,.0f} h"),)


@jitable
def maintain_by_age(plant: Record, table: Table) -> None:
    trigger = next_trigger(plant, table)
    while trigger >= 0:
        plant.group[0] = trigger
        book_visit(plant, 1, False)
        if plant.explaining:
            machine = plant.machines[trigger]
            note(plant, 0, trigger, (machine.age, target(plant, table, trigger, machine.cycle)[0]))
        trigger = next_trigger(plant, table)
    if plant.wants_forecast and plant.visit_count > 0:
        forecast_trigger(plant, table)


def age(scenario: Scenario, at: float) -> Rule:
    return Rule(maintain_by_age, fixed_targets(scenario, at), TOPICS)


def run_to_failure(scenario: Scenario) -> Rule:
    return age(scenario, math.inf)


def ipm(scenario: Scenario) -> Rule:
    return Rule(maintain_by_age, optimal_targets(scenario), TOPICS)
