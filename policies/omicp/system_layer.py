"""`om`, the system layer of OMICP: a machine that reaches T* takes others along where that saves money."""

import math

from ...sim.compiler.jit import jitable
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario
from ...sim.world.layout import RUNNING, Record, Table
from ...sim.world.lifetime import cumulative_hazard
from ...sim.world.plant import age_at, book_visit, note, return_time, returns_renewed, visit_capacity
from .machine_layer import forecast_trigger, next_trigger, optimal_targets, target

_TRIGGER, _SAVING, _OUTAGE = range(3)
TOPICS = (
    Topic("trigger", "machine", ("age", "T*"), "its age is {age:,.0f} h, and T* is {T*:,.0f} h"),
    Topic(
        "saving",
        "machine",
        ("age", "T*", "MPA", "MPR", "MPS"),
        "PM now saves {MPS:,.0f} (MPA {MPA:,.0f} less MPR {MPR:,.0f})",
    ),
    Topic("outage", "machine", ("penalty", "MPS'", "dropped")),
)


@jitable
def profit_addition(plant: Record, machine: Record, avoided: float, running: int, no_spare: bool) -> float:
    """MPA (eq. 3-6), where early PM avoids `avoided` failures."""
    per_failure = machine.repair_cost - machine.pm_cost + no_spare * plant.emergency_cost
    if running <= plant.required:
        per_failure += plant.downtime_cost * (no_spare * plant.lead_time + machine.repair_duration)
    return machine.dispatch_cost + avoided * per_failure


@jitable
def profit_reduction(plant: Record, machine: Record, age: float, advance: float, running: int) -> float:
    """MPR (eq. 7-9), for PM at `age`, which is `advance` hours before T*."""
    more_often = advance / age * (machine.pm_cost + plant.unit_cost)
    outage = plant.downtime_cost * max(0, plant.required - running) * machine.pm_duration
    return more_often + outage + advance * (machine.value_loss / plant.horizon)


@jitable
def _saving(plant: Record, table: Table, index: int, age: float, renewed: bool, running: int, actual: bool) -> float:
    """MPS (eq. 10), or any figure up to 0 if it is not positive."""
    machine = plant.machines[index]
    best_age, best_hazard, least_age = target(plant, table, index, machine.cycle + renewed)
    explain = actual and plant.explaining
    if (age < least_age and running > plant.required and not explain) or age <= 0 or best_age == math.inf:
        return 0.0
    capped, no_spare = min(age, best_age), actual and plant.stock == 0
    reduction = profit_reduction(plant, machine, capped, best_age - capped, running)
    avoided = best_hazard - cumulative_hazard(capped, machine.shape, best_age, best_hazard)
    addition = profit_addition(plant, machine, avoided, running, no_spare)
    if explain:
        note(plant, _SAVING, index, (age, best_age, addition, reduction, addition - reduction))
    return addition - reduction


@jitable
def drop_for_redundancy(plant: Record, size: int, running: int, explain: bool) -> int:
    """Drop joiners while the visit would leave fewer than k running, unless the outage pays (Table 4)."""
    while size > 1 and running - size < plant.required:
        weakest, least = 0, math.inf
        for rank in range(1, size):
            machine = plant.machines[plant.group[rank]]
            net = machine.gain - plant.downtime_cost * machine.pm_duration
            if net <= least:
                weakest, least = rank, net
        if explain:
            for rank in range(1, size):
                machine = plant.machines[plant.group[rank]]
                penalty, dropped = plant.downtime_cost * machine.pm_duration, rank == weakest and least <= 0
                note(plant, _OUTAGE, plant.group[rank], (penalty, machine.gain - penalty, 1.0 * dropped))
        if least > 0:
            break
        size -= 1
        for rank in range(weakest, size):
            plant.group[rank] = plant.group[rank + 1]
    return size


@jitable
def _choose_group(plant: Record, table: Table, trigger: int, time: float, actual: bool) -> int:
    """Rank in `plant.group` the machines of a visit at `time`, an `actual` one or a forecast. Return how many."""
    running = plant.running
    if not actual and running < plant.size:
        for index in range(plant.size):
            machine = plant.machines[index]
            running += machine.status != RUNNING and return_time(plant, machine) <= time
    plant.group[0], plant.machines[trigger].gain, size = trigger, 0.0, 1
    for index in range(plant.size):
        machine, renewed = plant.machines[index], False
        if index == trigger:
            continue
        if machine.status == RUNNING:
            age = age_at(machine, time)
        elif not actual and return_time(plant, machine) <= time:
            renewed = returns_renewed(plant, machine)
            age = (0.0 if renewed else machine.age) + (time - return_time(plant, machine))
        else:
            continue
        machine.gain = _saving(plant, table, index, age, renewed, running, actual)
        if machine.gain > 0:
            rank = size
            while rank > 1 and plant.machines[plant.group[rank - 1]].gain < machine.gain:
                plant.group[rank] = plant.group[rank - 1]
                rank -= 1
            plant.group[rank] = index
            size += 1
    if running - size < plant.required:
        size = drop_for_redundancy(plant, size, running, actual and plant.explaining != 0)
    return min(size, visit_capacity(plant) if actual else plant.crew)


@jitable
def maintain_opportunistically(plant: Record, table: Table) -> None:
    trigger = next_trigger(plant, table)
    while trigger >= 0:
        if plant.explaining:
            machine = plant.machines[trigger]
            note(
                plant,
                _TRIGGER,
                trigger,
                (age_at(machine, plant.now), target(plant, table, trigger, machine.cycle)[0]),
            )
        book_visit(plant, _choose_group(plant, table, trigger, plant.now, True), False)
        trigger = next_trigger(plant, table)
    if plant.wants_forecast and plant.visit_count > 0:
        trigger = forecast_trigger(plant, table)
        if plant.next_visit < plant.horizon:
            plant.group_size = _choose_group(plant, table, trigger, plant.next_visit, False)


def om(scenario: Scenario) -> Rule:
    return Rule(maintain_opportunistically, optimal_targets(scenario), TOPICS)
