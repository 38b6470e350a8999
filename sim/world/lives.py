"""When components fail.

A component fails when the hazard that it has lived through, summed over all its cycles, reaches the next
point of a unit Poisson process. That is exact inversion, and it gives every policy the same points, so
that their differences are far less noisy than their costs.
"""

import math

from ..compiler.jit import jitable
from .controls.biasing import bias_failure, biased_errors
from .controls.counting import count_failure, count_hazard, count_life_errors, start_counting
from .controls.exposure import count_exposed_failure
from .lifetime import age_at_hazard, cumulative_hazard
from .planning import age_at, time_at_clock
from .streams import LIFE, PARAMETERS, exponential, normal, stream
from .world import Life, World

# A drawn shape can put a start age far past any life. Above this hazard, the next draw would be lost in rounding.
_LARGEST_HAZARD = 1e12
_SMALLEST_HAZARD = 1e-300


@jitable
def _draw_failure_hazard(life: Life) -> None:
    life.failure_hazard = life.hazard + exponential(life.stream, life.life_draws)
    life.life_draws += 1


@jitable
def aim_failure(world: World, index: int) -> None:
    """Work out at which reading of its machine's meter a component fails."""
    life = world.lives[index]
    if world.risks.bias.is_on:
        bias_failure(world, index)
    age = age_at_hazard(life.failure_hazard, life.shape, life.scale, life.wear)
    life.failure_clock = math.inf if world.flawless else world.plant.components[index].born + age


@jitable
def draw_life(world: World, index: int) -> None:
    """Give a component its true Weibull law, and its first failure given the age that it has reached."""
    life = world.lives[index]
    life.shape, life.scale = life.median_shape, life.median_scale
    if life.shape_uncertainty > 0 or life.scale_uncertainty > 0:
        key, correlation = stream(world.key, life.family, PARAMETERS), life.uncertainty_correlation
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
    life.stream = stream(world.key, index, LIFE)
    life.life_draws = life.repair_draws = life.pm_draws = 0
    _draw_failure_hazard(life)
    aim_failure(world, index)


@jitable
def _live_to(world: World, index: int, age: float, hazard: float) -> None:
    if world.risks.counts:
        count_hazard(world, index, age, hazard)
    world.lives[index].hazard = hazard


@jitable
def settle_hazard(world: World, index: int) -> None:
    """Take in the hazard that a component has lived through without failing."""
    plant, life = world.plant, world.lives[index]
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
    if world.risks.counts:
        count_failure(world, index, age)
        count_exposed_failure(world, index, age)
    _draw_failure_hazard(life)


@jitable
def renew_life(life: Life) -> None:
    """The hazard that was still to be lived through carries over into the next cycle."""
    life.wear *= life.wear_factor
    life.failure_hazard = max(life.failure_hazard - life.hazard, _SMALLEST_HAZARD)
    life.hazard = 0.0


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
