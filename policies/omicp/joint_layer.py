"""The ordering rules: `none`, `ss`, and `ic`, which is the joint layer of OMICP."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario
from ...sim.world.layout import Record, Table
from ...sim.world.plant import RESCUE_REASON, needs_rescue, note, position, returns_renewed

_STARVED, _REORDER, _OPTION, _CHOICE = range(4)
TOPICS = (
    Topic("starved", "emergency", ("position",), RESCUE_REASON),
    Topic(
        "reorder",
        "order",
        ("v", "s", "S"),
        "the position {v:.0f} is under s = {s:.0f}, so it goes up to S = {S:.0f}",
    ),
    Topic("option", "order", ("emergency", "outage", "maintenance", "fixed", "holding", "IPS")),
    Topic(
        "choice",
        "order",
        ("v", "tau", "F", "IPS"),
        "it has the largest IPS, {IPS:,.0f}, at position {v:.0f} with the next visit in {tau:,.0f} h",
    ),
)


@jitable
def rescue_due_machine(plant: Record, table: Table) -> None:
    """Send for one emergency spare if a due machine has none and the position is still 0."""
    if needs_rescue(plant):
        plant.emergency = 1
        if plant.explaining:
            note(plant, _STARVED, 1, (0.0,))


@jitable
def _held(plant: Record) -> int:
    """v, with the emergency spares that a user's maintenance rule has just sent for."""
    return position(plant) + plant.emergency


@jitable
def order_up_to(plant: Record, table: Table) -> None:
    """`table` is (s, S)."""
    held = _held(plant)
    if held < table[0]:
        plant.order = int(table[1]) - held
        if plant.explaining:
            note(plant, _REORDER, plant.order, (float(held), table[0], table[1]))
    rescue_due_machine(plant, table)


@jitable
def _failures_from_new(plant: Record, hours: float) -> float:
    """F. The paper counts from age 0, whatever the machines' ages are."""
    failures, log_hours = 0.0, np.log2(hours)  # one logarithm serves all machines, which a power each would not
    for index in range(plant.size):
        machine = plant.machines[index]
        wear = machine.wear * machine.wear_factor if returns_renewed(plant, machine) else machine.wear
        failures += wear * np.exp2(machine.shape * (log_hours - machine.log2_scale))
    return failures


@jitable
def choose_order(plant: Record) -> int:
    """The y of largest IPS (eq. 15-22), given the forecast visit in `next_visit` and `group`."""
    held, wait = _held(plant), plant.next_visit - plant.now
    failures = _failures_from_new(plant, wait)
    fewest = max(0, 1 - held, plant.required - plant.running - plant.in_pm)
    short, redundant = max(failures - held, 0.0), plant.size - plant.required
    chosen, best, maintenance = fewest, -math.inf, 0.0
    for quantity in range(max(fewest, plant.size - held) + 1):
        if quantity > 0 and 0 < held + quantity <= plant.group_size:
            maintenance += plant.machines[plant.group[held + quantity - 1]].gain
        emergency = plant.emergency_cost * min(short, quantity)
        outage = plant.downtime_cost * plant.lead_time * min(max(short - redundant, 0.0), quantity)
        fixed = plant.order_cost * (quantity > 0)
        holding = plant.holding_cost * max(quantity - failures, 0.0) * max(wait - plant.lead_time, 0.0)
        saving = emergency + outage + maintenance - fixed - holding
        if quantity >= fewest and saving > best:
            chosen, best = quantity, saving
        if quantity >= fewest and plant.explaining:
            note(plant, _OPTION, quantity, (emergency, outage, maintenance, fixed, holding, saving))
        elif quantity >= max(fewest, short, plant.group_size - held) and not plant.explaining:
            break  # further spares would only be held
    if plant.explaining:
        note(plant, _CHOICE, chosen, (float(held), wait, failures, best))
    return chosen


@jitable
def order_for_next_visit(plant: Record, table: Table) -> None:
    if plant.visit_count > 0 and plant.next_visit < plant.horizon:
        plant.order = choose_order(plant)
    rescue_due_machine(plant, table)


def no_orders(scenario: Scenario) -> Rule:
    return Rule(rescue_due_machine, topics=TOPICS, follows_visits=True)


def ss(scenario: Scenario, s: int, S: int) -> Rule:
    return Rule(order_up_to, np.array([s, S], dtype=float), TOPICS)


def ic(scenario: Scenario) -> Rule:
    return Rule(order_for_next_visit, topics=TOPICS, wants_forecast=True, follows_visits=True)
