"""`smp`: all machines become due at every multiple of one period."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario
from ...sim.world.event_queue import earliest, set_time
from ...sim.world.layout import RUNNING, Record, Table
from ...sim.world.plant import (
    book_visit,
    free_spares,
    note,
    return_time,
    returns_renewed,
    take_changed,
    visit_capacity,
)

TOPICS = (Topic("due", "machine", ("due_at",), "it has been due since hour {due_at:,.0f}"),)


@jitable
def next_tick(time: float, period: float) -> float:
    """The first of period, 2·period, … that lies after `time`, however the division rounds."""
    count = max(np.floor(time / period), 1.0)
    if count * period <= time:
        count += 1
    if count * period <= time:
        count += 1
    return count * period


@jitable
def room_for_visit(plant: Record) -> int:
    """As many as spares and crew allow and, if k < n, only as many as leave k running."""
    spare_machines = plant.running - plant.required if plant.required < plant.size else plant.size
    return min(visit_capacity(plant), spare_machines)


@jitable
def _update_due_dates(plant: Record, period: float) -> None:
    while plant.changed_count > 0:
        index = take_changed(plant)
        machine = plant.machines[index]
        machine.due_at = next_tick(machine.renewed_at, period)
        set_time(plant.due, index, machine.due_at if machine.status == RUNNING else math.inf)


@jitable
def _visit_due_machines(plant: Record, room: int) -> None:
    size = 0
    for index in range(plant.size):
        machine = plant.machines[index]
        if machine.status == RUNNING and machine.due_at <= plant.now:
            plant.group[size] = index
            if machine.due_at < plant.machines[plant.group[0]].due_at:
                plant.group[0], plant.group[size] = index, plant.group[0]
            if plant.explaining:
                note(plant, 0, index, (machine.due_at,))
            size += 1
            if size == room:
                break
    book_visit(plant, size, False)


@jitable
def _forecast(plant: Record) -> None:
    soonest = min(earliest(plant.due).time, plant.wake_at)
    for index in range(plant.size):
        machine = plant.machines[index]
        if machine.status != RUNNING and not returns_renewed(plant, machine):
            soonest = min(soonest, max(machine.due_at, return_time(plant, machine)))
    plant.next_visit, plant.group_size = max(soonest, plant.now), 0


@jitable
def maintain_periodically(plant: Record, table: Table) -> None:
    period = table[0]
    _update_due_dates(plant, period)
    if earliest(plant.due).time <= plant.now and room_for_visit(plant) > 0:
        _visit_due_machines(plant, room_for_visit(plant))
        _update_due_dates(plant, period)
    plant.starved = earliest(plant.due).time <= plant.now and free_spares(plant) <= 0
    plant.wake_at = next_tick(plant.now, period)
    if plant.wants_forecast and plant.visit_count > 0:
        _forecast(plant)


def smp(scenario: Scenario, period: float) -> Rule:
    return Rule(maintain_periodically, np.array([period], dtype=float), TOPICS)
