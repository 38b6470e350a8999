"""What can happen to a machine. The engines decide when; these functions say what it does and costs.

A machine fails when the hazard it has lived through, summed over all its cycles, reaches the next
point of a unit Poisson process. That is exact inversion, and it gives every policy the same points,
so that their differences are far less noisy than their costs.
"""

import math

import numpy as np

from ..compiler.jit import jitable
from .layout import PM, REPAIR, RUNNING, WAITING, Record
from .lifetime import age_at_hazard, cumulative_hazard
from .plant import age_at, mark_changed, returns_renewed, set_rate, time_at_age
from .streams import PM_TIME, REPAIR_TIME, SHOCK_HIT, SHOCK_TIME, duration, exponential, stream, uniform


@jitable
def _failure_price(world: Record, unit: Record) -> float:
    return unit.repair_cost + unit.dispatch_cost + world.unit_cost


@jitable
def _live_to(world: Record, unit: Record, hazard: float) -> None:
    world.ledger.luck -= _failure_price(world, unit) * (hazard - unit.hazard)
    unit.hazard = hazard


@jitable
def settle_hazard(world: Record, index: int) -> None:
    """Take in the hazard that a machine has lived through without failing."""
    unit, age = world.units[index], age_at(world.plant.machines[index], world.plant.now)
    hazard = cumulative_hazard(age, unit.true_shape, unit.true_scale, unit.wear)
    if hazard > unit.hazard:  # not so if the age was lost in rounding, or if infinite wear makes H(0) NaN
        _live_to(world, unit, min(hazard, unit.failure_hazard))


@jitable
def draw_failure_hazard(unit: Record) -> None:
    unit.failure_hazard = unit.hazard + exponential(unit.life_stream, unit.life_draws)
    unit.life_draws += 1


@jitable
def aim_failure(world: Record, unit: Record) -> None:
    age = age_at_hazard(unit.failure_hazard, unit.true_shape, unit.true_scale, unit.wear)
    unit.failure_age = math.inf if world.flawless else age


@jitable
def failure_time(world: Record, index: int) -> float:
    """When a running machine fails, if its pace of ageing stays as it is."""
    machine = world.plant.machines[index]
    return max(time_at_age(machine, world.units[index].failure_age), machine.since)


@jitable
def _break_down(world: Record, index: int) -> None:
    plant = world.plant
    set_rate(plant, index, 0.0)
    plant.machines[index].status = WAITING
    plant.running -= 1
    plant.waiting += 1
    world.ledger.failures += 1


@jitable
def fail(world: Record, index: int) -> None:
    unit = world.units[index]
    _break_down(world, index)
    _live_to(world, unit, unit.failure_hazard)
    world.ledger.luck += _failure_price(world, unit)
    draw_failure_hazard(unit)


@jitable
def draw_shock(world: Record) -> float:
    """Move on to the next shock, and return its time."""
    world.shocks += 1
    gap = exponential(stream(world.key, 0, SHOCK_TIME), world.shocks)
    now = world.plant.now
    # Strictly later, or shocks too close for the clock would keep an instant from ever ending.
    world.next_shock = max(now + world.shock_interval * gap, np.nextafter(now, math.inf))
    return world.next_shock


@jitable
def strike(world: Record, index: int) -> bool:
    """Expose a machine to the present shock, and return whether it failed."""
    if world.plant.machines[index].status != RUNNING:
        return False
    if uniform(stream(world.key, index, SHOCK_HIT), world.shocks) >= world.shock_probability:
        return False
    settle_hazard(world, index)
    _break_down(world, index)
    return True


@jitable
def start_repair(world: Record, index: int) -> float:
    """Give a waiting machine a spare and a crew place, and return when its repair ends."""
    plant, unit = world.plant, world.units[index]
    machine = plant.machines[index]
    machine.status = REPAIR
    machine.ready_at = plant.now + (plant.travel_time + machine.repair_duration)
    plant.repair_started_at = plant.now
    plant.waiting -= 1
    plant.stock -= 1
    plant.free_crew -= 1
    world.ledger.dispatch += unit.dispatch_cost * world.discount
    world.ledger.corrective += unit.repair_cost * world.discount
    unit.repair_draws += 1
    hours = duration(unit.repair_duration, unit.repair_duration_cv, world.key, index, REPAIR_TIME, unit.repair_draws)
    return plant.now + (world.travel_time + hours)


@jitable
def start_visit(world: Record, number: int) -> float:
    """Charge a visit that the policy has booked, and return when it ends."""
    plant, ledger = world.plant, world.ledger
    visit = plant.visits[number]
    if not visit.joins:
        ledger.dispatch += world.units[plant.booked[visit.first]].dispatch_cost * world.discount
    longest = 0.0
    for place in range(visit.first, visit.first + visit.size):
        index = plant.booked[place]
        unit = world.units[index]
        settle_hazard(world, index)
        ledger.preventive += unit.pm_cost * world.discount
        unit.pm_draws += 1
        hours = duration(unit.pm_duration, unit.pm_duration_cv, world.key, index, PM_TIME, unit.pm_draws)
        longest = max(longest, hours)
    ledger.replacements += visit.size
    return plant.now + (longest + (world.travel_time if visit.joins else 0.0))


@jitable
def end_work(world: Record, index: int) -> None:
    """Put a machine back to work: new after PM or replacement, as it was after a minimal repair."""
    plant, unit = world.plant, world.units[index]
    machine = plant.machines[index]
    if returns_renewed(plant, machine):
        machine.age, machine.renewed_at = 0.0, plant.now
        machine.cycle += 1
        machine.wear *= machine.wear_factor
        unit.wear *= unit.wear_factor
        unit.failure_hazard, unit.hazard = max(unit.failure_hazard - unit.hazard, 1e-300), 0.0
    aim_failure(world, unit)
    plant.in_pm -= machine.status == PM
    plant.running += 1
    plant.free_crew += 1
    machine.status, machine.since = RUNNING, plant.now
    machine.rate = 0.0 if world.rates_vary else 1.0  # share_load sets it at this same instant
    unit.loaded, unit.idle_since = 0, plant.now
    mark_changed(plant, index)


@jitable
def share_load(world: Record) -> int:
    """Set each machine's pace of ageing under standby or a pause. List in `retimed` those that changed.

    A loaded machine keeps its load, and the one that has stood by longest takes over a free load.
    """
    plant, units = world.plant, world.units
    carried = 0
    for index in range(plant.size):
        carried += units[index].loaded != 0 and plant.machines[index].status == RUNNING
    for _ in range(min(plant.required, plant.running) - carried):
        chosen = -1
        for index in range(plant.size):
            idle = plant.machines[index].status == RUNNING and not units[index].loaded
            if idle and (chosen < 0 or units[index].idle_since < units[chosen].idle_since):
                chosen = index
        units[chosen].loaded = 1
    paused = world.pauses != 0 and plant.running < plant.required
    world.retimed_count = 0
    for index in range(plant.size):
        rate = 0.0 if paused else 1.0 if units[index].loaded else world.standby_ageing
        if plant.machines[index].status == RUNNING and plant.machines[index].rate != rate:
            set_rate(plant, index, rate)
            world.retimed[world.retimed_count] = index
            world.retimed_count += 1
    return world.retimed_count
