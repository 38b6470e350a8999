"""Control variates: figures whose mean is known to be 0, and that move with the costs.

Failures come at the rate of the hazard. So for any weight that is fixed before a failure, the weights of the
failures that came, less the integral of the weight over the hazard lived through, have a mean of exactly 0.
A poor weight costs precision, and never truth. The weights here do not depend on the state of the plant;
those that do are in exposure.py.
"""

from ...compiler.jit import jitable
from ..lifetime import cumulative_hazard
from ..structure import outage_share_if_stopped
from ..world import World
from .biasing import observe_component, observe_hazard


@jitable
def _count(world: World, index: int, failures: float, ages: float) -> None:
    """Add so many failures of a component, with the sum of their ages. Those merely expected are negative."""
    ledger, life, risk = world.ledger, world.lives[index], world.risks.components[index]
    paid, aged = failures * risk.discount, ages * risk.per_age
    ledger.luck += failures * life.failure_price
    ledger.failure_control += failures
    ledger.repair_control += paid * life.repair_cost
    ledger.dispatch_control += paid * risk.dispatch_cost
    ledger.spare_control += paid * risk.spare_cost
    ledger.stop_hours_control += failures * risk.stop_hours
    ledger.stop_cost_control += paid * risk.stop_cost
    ledger.age_control += aged
    ledger.age_price_control += aged * life.failure_price * risk.discount
    ledger.age_hours_control += aged * risk.stop_hours
    if world.plant.has_programme:
        ledger.protection_control += paid * risk.demand_cost_rate


@jitable
def start_counting(world: World, index: int, age: float) -> None:
    """A component begins a replication, or a new cycle, at this age."""
    risk = world.risks.components[index]
    risk.age, risk.discount = age, world.discount


@jitable
def count_hazard(world: World, index: int, age: float, hazard: float) -> None:
    """A component has lived on to this age and this H."""
    life, risk = world.lives[index], world.risks.components[index]
    expected = hazard - life.hazard
    ages = (age * hazard - risk.age * life.hazard) * life.shape / (life.shape + 1)  # ∫ a dH
    # The bounds bind where H has been capped, so that it no longer follows the age.
    _count(world, index, -expected, -min(max(ages, risk.age * expected), age * expected))
    risk.age = age
    if world.risks.bias.is_on:
        observe_hazard(world, index, life.hazard, hazard)


@jitable
def count_failure(world: World, index: int, age: float) -> None:
    """A component is about to fail by wear, and its hazard has been counted."""
    _count(world, index, 1.0, age)
    world.risks.components[index].discount = world.discount
    if world.risks.bias.is_on:
        observe_component(world, index, 1.0, 0.0)


@jitable
def follow_draw(world: World, index: int) -> None:
    """Nothing has been foreseen of a new draw, unless it is that of a failure which was found before the start."""
    life, risk = world.lives[index], world.risks.components[index]
    if risk.draw != life.life_draws:
        risk.draw, risk.foreseen = life.life_draws, 0.0
        risk.is_known = life.life_draws == 1 and life.start_found_ago >= 0


@jitable
def count_defects(world: World, index: int, age: float, hazard: float) -> None:
    """A component with a P-F interval has lived on to this age and this H. Count all that could be seen from there."""
    life, risk = world.lives[index], world.risks.components[index]
    if risk.is_known:
        return
    counted = life.hazard + risk.foreseen
    in_sight = cumulative_hazard(age + life.pf_interval, life.shape, life.scale, life.wear)
    reached = min(max(counted, hazard, in_sight), life.failure_hazard)
    risk.foreseen, risk.is_known = reached - hazard, reached >= life.failure_hazard
    defects = 1.0 if risk.is_known else 0.0
    surprise = defects - (reached - counted)
    world.ledger.defect_control += surprise
    world.ledger.defect_price_control += surprise * life.failure_price
    if world.risks.bias.is_on:
        observe_hazard(world, index, counted, reached)
        observe_component(world, index, defects, 0.0)


@jitable
def count_strike(world: World, index: int, is_hit: bool) -> None:
    """A shock is about to break a running machine, or to spare it."""
    machine, surprise = world.plant.machines[index], is_hit - world.shock_probability
    life = world.lives[machine.first_component]  # stands for all, as the one that is hit has yet to be drawn
    world.ledger.strike_control += surprise * life.failure_price * world.discount
    hours = outage_share_if_stopped(world.plant, machine) * (world.travel_time + life.repair_duration)
    world.ledger.strike_hours_control += surprise * hours
    world.ledger.strike_cost_control += surprise * hours * world.downtime_cost * world.discount


@jitable
def count_shocks(world: World) -> None:
    """At the end, when one shock more has been drawn than came."""
    world.ledger.shock_control = world.shocks - 1 - (world.horizon - world.start_time) / world.shock_interval


@jitable
def count_life_errors(world: World, index: int, shape_error: float, scale_error: float) -> None:
    """A component's true law has been drawn, from these standard normal errors."""
    life = world.lives[index]
    world.ledger.shape_control += shape_error * life.shape_uncertainty * life.failure_price
    world.ledger.scale_control += scale_error * life.scale_uncertainty * life.shape * life.failure_price


@jitable
def count_work(world: World, index: int, overrun: float) -> None:
    """The work that starts on a component will take so many hours more than its mean."""
    if overrun != 0:
        ledger, hours = world.ledger, overrun * world.risks.components[index].loss_per_work_hour
        ledger.work_control += overrun
        ledger.stop_overrun_hours_control += hours
        ledger.stop_overrun_cost_control += hours * world.downtime_cost * world.discount
