"""The machine layer: the age at which each machine is due, and the agenda of due dates."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.engines.program import compile_step
from ...sim.errors import InputError
from ...sim.scenario.scenario import Scenario
from ...sim.world.building import fill_plant
from ...sim.world.event_queue import earliest, set_time
from ...sim.world.layout import PLANT, RUNNING, Record, Table
from ...sim.world.lifetime import age_at_hazard
from ...sim.world.plant import free_spares, return_time, returns_renewed, take_changed, time_at_age

# A table of targets: the cycles that it holds, whether later ones equal its last, and then
# (T*, H(T*), the least age at which joining a visit can pay) by machine and cycle.
_CYCLES, _STEADY, _HEADER = range(3)


@jitable
def cheapest_cycle(machine: Record, unit_cost: float, wear: float) -> tuple[float, float]:
    """T* and H(T*), where T* minimises the cost rate of eq. 2; infinite where PM never pays.

    The rate's slope has the sign of CR·(β−1)·H + h·(CR·TP − A·TR) − A, with A = cp + CP, which is
    negative at first and changes sign once. Bisection on log H stays sound for any shape.
    """
    shape, planned = machine.shape, unit_cost + machine.pm_cost
    if shape <= 1 or machine.repair_cost == 0:
        return math.inf, math.inf
    tilt = shape * (machine.repair_cost * machine.pm_duration - planned * machine.repair_duration)
    low, high, hazard, age = -700.0, 700.0, 1.0, 1.0
    for _ in range(62):
        middle = (low + high) / 2
        hazard = math.exp(middle)
        age = age_at_hazard(hazard, shape, machine.scale, wear)
        if hazard * (machine.repair_cost * (shape - 1) + tilt / age) > planned:
            high = middle
        else:
            low = middle
    return age, hazard


@jitable
def target(plant: Record, table: Table, index: int, cycle: int) -> tuple[float, float, float]:
    """The age at which a machine is due in a cycle, its cumulative hazard there, and its least age for joining."""
    cycles = int(table[_CYCLES])
    if cycle > cycles and not table[_STEADY]:
        machine = plant.machines[index]
        age, hazard = cheapest_cycle(machine, plant.unit_cost, math.pow(machine.wear_factor, cycle - 1))
        return age, hazard, 0.0
    cell = _HEADER + 3 * (index * cycles + min(cycle, cycles) - 1)
    return table[cell], table[cell + 1], table[cell + 2]


@jitable
def _least_joining_age(plant: Record, machine: Record, best_age: float, best_hazard: float) -> float:
    """Under this age MPS is negative while more than k run, so `om` need not work it out.

    PM that is early by a share u of T* avoids at most β·H(T*)·u failures, since H is convex. That bounds
    MPS by CD + slope·u − (cp + CP)·u/(1 − u), which changes sign once, at the root of a quadratic.
    """
    slope = machine.shape * best_hazard * max(machine.repair_cost - machine.pm_cost, 0.0)
    slope -= machine.value_loss * best_age / plant.horizon
    middle = machine.pm_cost + plant.unit_cost + machine.dispatch_cost - slope
    root = math.sqrt(middle * middle + 4 * slope * machine.dispatch_cost)
    share = 2 * machine.dispatch_cost / (root + middle) if middle > 0 else (root - middle) / (2 * slope)
    return best_age * (1 - share - 1e-6) if share < 1 else 0.0


@jitable
def _solve_targets(plant: Record, table: Table) -> None:
    cycles = int(table[_CYCLES])
    for index in range(plant.size):
        machine = plant.machines[index]
        for before in range(cycles):
            cell = _HEADER + 3 * (index * cycles + before)
            wear = math.pow(machine.wear_factor, before)
            age, hazard = cheapest_cycle(machine, plant.unit_cost, wear)
            table[cell], table[cell + 1], table[cell + 2] = age, hazard, _least_joining_age(plant, machine, age, hazard)


def optimal_targets(scenario: Scenario) -> Table:
    """The table of T* for `ipm` and `om`, for as many cycles as the contract is likely to see."""
    fleet = scenario.fleet
    for machine in fleet:
        if machine.pm_cost + scenario.spares.unit_cost == 0 and machine.shape > 1 and machine.repair_cost > 0:
            raise InputError(f"PM of {machine.name} costs nothing (pm_cost and unit_cost are 0), so its T* is 0")
    steady = all(machine.wear_factor == 1 for machine in fleet)
    likely = 8 + 4 * scenario.system.horizon / min(machine.scale for machine in fleet)
    cycles = 1 if steady else int(min(likely, 200_000 / len(fleet)))
    table = np.zeros(_HEADER + 3 * len(fleet) * cycles)
    table[_CYCLES], table[_STEADY] = cycles, steady
    plants = np.zeros(1, PLANT)
    fill_plant(plants, scenario)
    compile_step(_solve_targets)(plants, table)
    return table


def fixed_targets(scenario: Scenario, age: float) -> Table:
    """The table for one age throughout."""
    return np.array([1, 1, *[age, math.nan, 0] * len(scenario.fleet)], dtype=float)


@jitable
def update_due_dates(plant: Record, table: Table) -> None:
    while plant.changed_count > 0:
        index = take_changed(plant)
        machine = plant.machines[index]
        machine.due_at = math.inf
        if machine.status == RUNNING:
            machine.due_at = time_at_age(machine, target(plant, table, index, machine.cycle)[0])
        set_time(plant.due, index, machine.due_at)


@jitable
def next_trigger(plant: Record, table: Table) -> int:
    """The most overdue machine if a visit to it can start now. Else -1, and the policy is left waiting."""
    update_due_dates(plant, table)
    first = earliest(plant.due)
    if first.time > plant.now:
        plant.wake_at = first.time
    elif free_spares(plant) <= 0:
        plant.starved = 1
    elif plant.free_crew > 0:
        return first.machine
    return -1


@jitable
def forecast_trigger(plant: Record, table: Table) -> int:
    """Set `next_visit` as if nothing more failed, and return that visit's trigger."""
    soonest, trigger = earliest(plant.due).time, earliest(plant.due).machine
    for index in range(plant.size):
        machine = plant.machines[index]
        if machine.status != RUNNING:
            renewed = returns_renewed(plant, machine)
            left = target(plant, table, index, machine.cycle + renewed)[0] - (0.0 if renewed else machine.age)
            due_at = return_time(plant, machine) + max(left, 0.0)
            if due_at < soonest:
                soonest, trigger = due_at, index
    plant.next_visit, plant.group_size = max(soonest, plant.now), 0
    return trigger
