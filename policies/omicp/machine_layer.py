"""The machine layer of OMICP: T*, the age at which PM of a component on its own is cheapest (eq. 2)."""

import math
from collections.abc import Sequence

from ...sim.compiler.jit import compiled, jitable
from ...sim.compiler.records import Grid, Record
from ...sim.errors import InputError
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.lifetime import age_at_hazard
from ...sim.world.planning import is_left_alone, return_time, returns_renewed
from ...sim.world.plant import NOWHERE, RUNNING, Component, Part, Plant
from ...sim.world.plant_building import build_plant, is_standing
from ..common.due_list import DueList, due_time

_LOG_HAZARD_RANGE = 700.0  # nearly all that a float can hold
_HALVINGS = 62
_MARGIN = 1e-6  # keeps a bound safe from rounding
_MOST_TARGETS = 200_000  # that are worked out ahead


class Target(Record):
    """When a component is due in one cycle."""

    age: float
    hazard: float  # H at that age
    least_joining_age: float


class Targets(Record):
    by_cycle: Grid[Target]  # a row for each component
    is_steady: bool  # later cycles equal the last one here; else they are worked out when they come


@jitable
def cheapest_cycle(component: Component, spare_cost: float, wear: float) -> tuple[float, float]:
    """T* and H(T*), where T* minimises the cost rate of eq. 2; infinite where PM never pays.

    The rate's slope has the sign of CR·(β−1)·H + h·(CR·TP − A·TR) − A, with A = cp + CP, which is
    negative at first and changes sign once. Bisection on log H stays sound for any shape.
    """
    shape, planned = component.shape, spare_cost + component.pm_cost
    if shape <= 1 or component.repair_cost == 0:
        return math.inf, math.inf
    tilt = shape * (component.repair_cost * component.pm_duration - planned * component.repair_duration)
    low, high = -_LOG_HAZARD_RANGE, _LOG_HAZARD_RANGE
    hazard = age = 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        hazard = math.exp(middle)
        age = age_at_hazard(hazard, shape, component.scale, wear)
        if hazard * (component.repair_cost * (shape - 1) + tilt / age) > planned:
            high = middle
        else:
            low = middle
    return age, hazard


@jitable
def _least_joining_age(plant: Plant, component: Component, best_age: float, best_hazard: float) -> float:
    """Under this age MPS is negative while the machine has cover, so the system layer need not work it out.

    PM that is early by a share u of T* avoids at most β·H(T*)·u failures, since H is convex. That bounds
    MPS by CD + slope·u − (cp + CP)·u/(1 − u), which changes sign once, at the root of a quadratic.
    """
    dispatch = plant.machines[component.machine].dispatch_cost
    slope = component.shape * best_hazard * max(component.repair_cost - component.pm_cost, 0.0)
    slope -= component.value_loss * best_age / plant.horizon
    middle = component.pm_cost + plant.parts[component.part].cost_per_use + dispatch - slope
    root = math.sqrt(middle * middle + 4 * slope * dispatch)
    share = 2 * dispatch / (root + middle) if middle > 0 else (root - middle) / (2 * slope)
    return best_age * (1 - share - _MARGIN) if share < 1 else 0.0


@jitable
def _solve_target(plant: Plant, index: int, cycle: int) -> tuple[float, float, float]:
    component = plant.components[index]
    wear = math.pow(component.wear_factor, cycle - 1)
    age, hazard = cheapest_cycle(component, plant.parts[component.part].cost_per_use, wear)
    return age, hazard, _least_joining_age(plant, component, age, hazard)


@jitable
def target(plant: Plant, targets: Targets, index: int, cycle: int) -> tuple[float, float, float]:
    """The three figures of a component's Target in a cycle."""
    if cycle > targets.by_cycle.width and not targets.is_steady:
        return _solve_target(plant, index, cycle)
    entry = targets.by_cycle[index, min(cycle, targets.by_cycle.width) - 1]
    return entry.age, entry.hazard, entry.least_joining_age


def _solve_targets(plant: Plant, targets: Targets) -> None:
    for index in range(len(plant.components)):
        for column in range(targets.by_cycle.width):
            entry = targets.by_cycle[index, column]
            entry.age, entry.hazard, entry.least_joining_age = _solve_target(plant, index, column + 1)


def optimal_targets(scenario: Scenario) -> Targets:
    """T* for `ipm` and `om`, for as many cycles as the contract is likely to see."""
    register = register_of(scenario)
    components = register.components
    for data in components:
        is_free = data.pm_cost + register.cost_per_use(data) == 0 and not is_standing(data)
        if is_free and data.shape > 1 and data.repair_cost > 0:
            raise InputError(f"PM of {data.label} costs nothing (pm_cost and unit_cost are 0), so its T* is 0")
    targets = Targets()
    targets.is_steady = all(data.wear_factor == 1 for data in components)
    likely_cycles = 8 + 4 * scenario.system.horizon / min(data.scale for data in components)
    cycles = 1 if targets.is_steady else int(min(likely_cycles, _MOST_TARGETS / len(components)))
    targets.by_cycle = Grid(Target, len(components), cycles)
    compiled(_solve_targets)(build_plant(scenario), targets)
    return targets


def fixed_targets(ages: Sequence[float]) -> Targets:
    """One age for each component, in every cycle."""
    targets = Targets()
    targets.is_steady, targets.by_cycle = True, Grid(Target, len(ages), 1)
    for index, age in enumerate(ages):
        targets.by_cycle[index, 0].age = age
    return targets


@jitable
def _due_after_return(plant: Plant, targets: Targets, index: int) -> float:
    """When a component of a stopped machine will be due."""
    component = plant.components[index]
    machine, renewed = plant.machines[component.machine], returns_renewed(plant, index)
    age = 0.0 if renewed else machine.clock - component.born
    return return_time(plant, machine) + max(target(plant, targets, index, component.cycle + renewed)[0] - age, 0.0)


@jitable
def forecast_trigger(plant: Plant, due: DueList, targets: Targets, part: Part) -> int:
    """Set a part's `next_visit` as if nothing more failed, and return the component that would trigger it.

    In a tie, one whose machine runs now goes first.
    """
    soonest, trigger, is_running = math.inf, NOWHERE, False
    for place in range(part.first_user, part.end_user):
        index = plant.part_users[place]
        if plant.has_programme and is_left_alone(plant.components[index]):
            continue
        machine = plant.machines[plant.components[index].machine]
        runs = machine.status == RUNNING
        time = due_time(machine, due.dates[index]) if runs else _due_after_return(plant, targets, index)
        if time < soonest or (time == soonest and runs and not is_running):
            soonest, trigger, is_running = time, index, runs
    part.next_visit, part.forecast_size = max(soonest, plant.now), 0
    return trigger
