"""When components fail.

A component fails when the hazard that it has lived through, summed over all its cycles, reaches the next
point of a unit Poisson process. That is exact inversion, and it gives every policy the same points, so
that their differences are far less noisy than their costs.

The hazard that is left at a renewal may pass to the next life only while no decision has depended on it. An
inspection can see it coming, so a component with a P-F interval gets a fresh draw instead.
"""

import math

from ..compiler.jit import jitable
from .controls.biasing import bias_failure, biased_errors
from .controls.counting import (
    count_defects,
    count_failure,
    count_hazard,
    count_life_errors,
    follow_draw,
    start_counting,
)
from .controls.exposure import count_exposed_failure
from .lifetime import age_at_hazard, cumulative_hazard
from .planning import age_at, time_at_clock
from .streams import LIFE, PARAMETERS, exponential, normal, stream, uniform
from .worklist import add
from .world import Life, World

# A drawn shape can put a start age far past any life. Above this hazard, the next draw would be lost in rounding.
_LARGEST_HAZARD = 1e12
_SMALLEST_HAZARD = 1e-300


@jitable
def _draw_failure_hazard(life: Life) -> None:
    life.failure_hazard = life.hazard + exponential(life.stream, life.life_draws)
    life.life_draws += 1
    life.looks = 0


@jitable
def can_be_foreseen(world: World, life: Life) -> bool:
    return world.plant.has_programme and life.pf_interval > 0


@jitable
def _draw_found_failure(life: Life) -> None:
    """The first failure of a component that starts with a finding: it comes within what is left of the P-F interval."""
    left = life.pf_interval - life.start_found_ago
    reach = life.start_age + (left if left > 0 else life.pf_interval)  # if none is, it has stood idle since
    chance = -math.expm1(min(life.hazard - cumulative_hazard(reach, life.shape, life.scale, life.wear), 0.0))
    life.failure_hazard = life.hazard - math.log1p(-chance * uniform(life.stream, 0))


@jitable
def _can_fail(world: World, index: int) -> bool:
    component = world.plant.components[index]
    return not (component.in_pm or component.has_failed or world.lives[index].has_failed_unseen)


@jitable
def aim_failure(world: World, index: int) -> None:
    """Work out at which reading of its machine's meter a component fails."""
    life = world.lives[index]
    if world.plant.has_programme:
        follow_draw(world, index)
    if world.risks.bias.is_on:
        bias_failure(world, index)
    if world.risks.counts and can_be_foreseen(world, life):
        count_defects(world, index, age_at(world.plant, world.plant.components[index], world.plant.now), life.hazard)
    age = age_at_hazard(life.failure_hazard, life.shape, life.scale, life.wear)
    life.failure_clock = math.inf if world.flawless else world.plant.components[index].born + age
    if world.plant.has_programme and world.plant.components[index].is_hidden:
        life.fails_unseen_at = life.failure_clock if _can_fail(world, index) else math.inf
        life.failure_clock = math.inf


@jitable
def draw_life(world: World, index: int) -> None:
    """Give a component its true Weibull law, and its first failure given the age that it has reached."""
    life = world.lives[index]
    life.shape, life.scale = life.median_shape, life.median_scale
    if life.shape_uncertainty > 0 or life.scale_uncertainty > 0:
        key, correlation = stream(world.key, world.lives[life.family].subject, PARAMETERS), life.uncertainty_correlation
        shape_error, other = biased_errors(world, index, normal(key, 0), normal(key, 2))
        scale_error = correlation * shape_error + math.sqrt(1 - correlation * correlation) * other
        count_life_errors(world, index, shape_error, scale_error)
        life.shape *= math.exp(life.shape_uncertainty * shape_error)
        life.scale *= math.exp(life.scale_uncertainty * scale_error)
    life.wear = life.wear_factor ** (life.start_cycle - 1)
    life.hazard = 0.0
    if life.start_age > 0:
        life.hazard = min(cumulative_hazard(life.start_age, life.shape, life.scale, life.wear), _LARGEST_HAZARD)
    start_counting(world, index, life.start_age)
    life.stream = stream(world.key, life.subject, LIFE)
    life.life_draws = life.repair_draws = life.pm_draws = world.risks.components[index].draw = 0
    _draw_failure_hazard(life)
    if world.plant.has_programme and life.start_found_ago >= 0:
        _draw_found_failure(life)
    aim_failure(world, index)


@jitable
def _live_to(world: World, index: int, age: float, hazard: float) -> None:
    if world.risks.counts:
        if can_be_foreseen(world, world.lives[index]):
            count_defects(world, index, age, hazard)
        else:
            count_hazard(world, index, age, hazard)
    world.lives[index].hazard = hazard


@jitable
def settle_hazard(world: World, index: int) -> None:
    """Take in the hazard that a component has lived through without failing."""
    plant, life = world.plant, world.lives[index]
    if plant.has_programme and (life.has_failed_unseen or plant.components[index].has_failed):
        return
    age = age_at(plant, plant.components[index], plant.now)
    hazard = cumulative_hazard(age, life.shape, life.scale, life.wear)
    if hazard > life.hazard:  # not so if the age was lost in rounding, or if infinite wear makes H(0) NaN
        _live_to(world, index, age, min(hazard, life.failure_hazard))


@jitable
def wear_out(world: World, index: int) -> None:
    """A component has reached its failure; draw the next."""
    plant, life = world.plant, world.lives[index]
    age = age_at(plant, plant.components[index], plant.now)
    _live_to(world, index, age, life.failure_hazard)
    if world.risks.counts and not can_be_foreseen(world, life):
        count_failure(world, index, age)
        count_exposed_failure(world, index, age)
    _draw_failure_hazard(life)


@jitable
def hide_failure(world: World, index: int) -> None:
    life = world.lives[index]
    life.has_failed_unseen, life.fails_unseen_at = True, math.inf
    world.assets[world.plant.components[index].machine].unseen_failures += 1


@jitable
def take_off_age(world: World, index: int, share: float) -> None:
    """Make a component younger. Its hazard must have been settled; what is still to be lived through stays."""
    plant, life = world.plant, world.lives[index]
    component = plant.components[index]
    component.born += share * age_at(plant, component, plant.now)
    age = max(age_at(plant, component, plant.now), 0.0)
    left = max(life.failure_hazard - life.hazard, _SMALLEST_HAZARD)
    life.hazard = min(cumulative_hazard(age, life.shape, life.scale, life.wear), _LARGEST_HAZARD) if age > 0 else 0.0
    life.failure_hazard = life.hazard + left
    start_counting(world, index, age)
    add(plant.renewed_components, index)


@jitable
def renew_life(world: World, index: int) -> None:
    life = world.lives[index]
    life.wear *= life.wear_factor
    life.failure_hazard = max(life.failure_hazard - life.hazard, _SMALLEST_HAZARD)
    life.hazard = 0.0
    if world.plant.has_programme:
        world.assets[world.plant.components[index].machine].unseen_failures -= life.has_failed_unseen
        life.has_failed_unseen = False
        if can_be_foreseen(world, life):
            _draw_failure_hazard(life)


@jitable
def find_weakest(world: World, index: int) -> None:
    """Find the component of a machine that fails next."""
    machine = world.plant.machines[index]
    weakest, soonest = machine.first_component, math.inf
    for component in range(machine.first_component, machine.end_component):
        if world.lives[component].failure_clock < soonest:
            weakest, soonest = component, world.lives[component].failure_clock
    world.assets[index].weakest = weakest


@jitable
def failure_time(world: World, index: int) -> float:
    """When a running machine fails, if its pace of ageing stays as it is."""
    machine = world.plant.machines[index]
    return max(time_at_clock(machine, world.lives[world.assets[index].weakest].failure_clock), machine.since)


@jitable
def defect_time(world: World, index: int) -> float:
    """From when an inspection can find a component's coming failure, if its machine's pace stays as it is."""
    component, life = world.plant.components[index], world.lives[index]
    if life.pf_interval == 0:
        return math.inf
    if component.is_hidden:
        return life.fails_unseen_at - life.pf_interval
    return time_at_clock(world.plant.machines[component.machine], life.failure_clock - life.pf_interval)
