"""`inspect`: reviews on a calendar, at which old machines become due and the stock is topped up."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario
from ...sim.world.event_queue import earliest, set_time
from ...sim.world.layout import RUNNING, Record, Table
from ...sim.world.plant import age_at, book_visit, free_spares, note, returns_renewed, take_changed
from ..omicp import joint_layer as ordering
from .periodic import next_tick, room_for_visit

_DUE = len(ordering.TOPICS)
TOPICS = (*ordering.TOPICS, Topic("due", "machine", ("age",), "a review found it due, and its age is {age:,.0f} h"))

# The table opens with (s, S), where `order_up_to` reads them.
_PERIOD, _THRESHOLD, _NEXT_REVIEW = range(2, 5)


@jitable
def set_due(plant: Record, index: int, time: float) -> None:
    """Make a machine due since `time`, or not due with infinity. Only a running one is queued for a visit."""
    machine = plant.machines[index]
    machine.due_at = time
    set_time(plant.due, index, time if machine.status == RUNNING else math.inf)


@jitable
def follow_machines(plant: Record) -> None:
    """A machine that a review found due stays so, through minimal repairs, until it is renewed."""
    while plant.changed_count > 0:
        index = take_changed(plant)
        machine = plant.machines[index]
        set_due(plant, index, math.inf if plant.opening or returns_renewed(plant, machine) else machine.due_at)


@jitable
def visit_due_machines(plant: Record) -> None:
    """One visit to the longest due, as many as there is room for. The rest wait."""
    size, room = 0, room_for_visit(plant)
    while size < room and earliest(plant.due).time <= plant.now:
        index = earliest(plant.due).machine
        set_due(plant, index, math.inf)
        plant.group[size] = index
        size += 1
        if plant.explaining:
            note(plant, _DUE, index, (age_at(plant.machines[index], plant.now),))
    if size > 0:
        book_visit(plant, size, False)
    plant.starved = earliest(plant.due).time <= plant.now and free_spares(plant) <= 0


@jitable
def _find_old_machines(plant: Record, threshold: float) -> None:
    for index in range(plant.size):
        machine = plant.machines[index]
        excess = age_at(machine, plant.now) - threshold
        if excess >= 0 and not returns_renewed(plant, machine):
            set_due(plant, index, plant.now - excess)


@jitable
def review_periodically(plant: Record, table: Table) -> None:
    follow_machines(plant)
    reviewing = plant.opening != 0 or table[_NEXT_REVIEW] <= plant.now
    if reviewing:
        _find_old_machines(plant, table[_THRESHOLD])
        table[_NEXT_REVIEW] = next_tick(plant.now, table[_PERIOD])
    visit_due_machines(plant)
    if reviewing:
        ordering.order_up_to(plant, table)
    else:
        ordering.rescue_due_machine(plant, table)
    plant.wake_at = table[_NEXT_REVIEW]


def inspect(scenario: Scenario, period: float, at: float, s: int, S: int) -> Rule:
    return Rule(review_periodically, np.array([s, S, period, at, 0], dtype=float), TOPICS)
