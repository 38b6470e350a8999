"""The first and last steps of a replication."""

import math

from ..compiler.jit import jitable
from .clock import pass_time
from .event_queue import clear_agenda
from .layout import PM, REPAIR, RUNNING, WAITING, Record
from .lifetime import cumulative_hazard
from .machines import aim_failure, draw_failure_hazard, draw_shock, settle_hazard
from .plant import mark_changed
from .store import expect
from .streams import LIFE, PARAMETERS, branch, normal, stream

# A drawn shape can put a start age far past any life. Above this hazard, the next draw would be lost in rounding.
_LARGEST_HAZARD = 1e12


@jitable
def _draw_life(world: Record, index: int) -> None:
    unit = world.units[index]
    unit.true_shape, unit.true_scale = unit.shape, unit.scale
    if unit.shape_uncertainty > 0 or unit.scale_uncertainty > 0:
        key, correlation = stream(world.key, unit.family, PARAMETERS), unit.uncertainty_correlation
        first = normal(key, 0)
        second = correlation * first + math.sqrt(1 - correlation * correlation) * normal(key, 2)
        unit.true_shape *= math.exp(unit.shape_uncertainty * first)
        unit.true_scale *= math.exp(unit.scale_uncertainty * second)
    unit.wear = unit.wear_factor ** (unit.start_cycle - 1)
    unit.hazard = 0.0
    if unit.start_age > 0:
        hazard = cumulative_hazard(unit.start_age, unit.true_shape, unit.true_scale, unit.wear)
        unit.hazard = min(hazard, _LARGEST_HAZARD)
    unit.life_stream = stream(world.key, index, LIFE)
    unit.life_draws = unit.repair_draws = unit.pm_draws = 0
    draw_failure_hazard(unit)
    aim_failure(world, unit)


@jitable
def _place_machine(world: Record, index: int) -> None:
    plant, unit = world.plant, world.units[index]
    machine, status = plant.machines[index], unit.start_status
    machine.status, machine.cycle, machine.changed = status, unit.start_cycle, 0
    machine.wear = machine.wear_factor ** (unit.start_cycle - 1)
    machine.age, machine.since = unit.start_age, plant.now
    machine.rate = 1.0 if status == RUNNING and not world.rates_vary else 0.0
    machine.ready_at, machine.renewed_at = plant.now + unit.start_remaining, plant.now - unit.start_age
    unit.loaded = 0
    unit.idle_since = plant.now - (0.5 if unit.start_standby else 1.0)  # those on standby get a load last
    plant.running += status == RUNNING
    plant.waiting += status == WAITING
    plant.in_pm += status == PM
    plant.free_crew -= (status == PM) + (status == REPAIR)
    mark_changed(plant, index)


@jitable
def begin(world: Record, replication: int) -> None:
    """Put the world in its opening state, with the random numbers of one replication."""
    plant, ledger = world.plant, world.ledger
    world.key = branch(branch(world.seed, 0), replication)
    ledger.dispatch = ledger.preventive = ledger.corrective = ledger.downtime = 0.0
    ledger.ordering = ledger.holding = ledger.emergency = 0.0
    ledger.failures = ledger.replacements = ledger.down_hours = ledger.luck = 0.0
    ledger.parts = world.unit_cost * world.start_stock if world.from_new else 0.0
    world.shocks = world.serial = world.regular_orders = world.emergency_orders = world.instants = 0
    world.discount = 1.0
    plant.now = world.checked_at = world.start_time
    plant.repair_started_at = -math.inf
    world.next_arrival = world.next_shock = math.inf
    plant.running = plant.waiting = plant.in_pm = plant.on_order = plant.order_count = plant.changed_count = 0
    plant.free_crew, plant.stock = world.crew, world.start_stock
    clear_agenda(plant.due, plant.size)
    for index in range(plant.size):
        _place_machine(world, index)
        _draw_life(world, index)
    for slot in range(world.start_order_count):
        order = world.start_orders[slot]
        due_at = plant.now + order.due_in
        expect(world, order.quantity, order.emergency != 0, due_at, due_at)
    if world.shock_probability > 0:
        draw_shock(world)


@jitable
def finish(world: Record) -> None:
    pass_time(world, world.horizon)
    for index in range(world.plant.size):
        if world.plant.machines[index].status == RUNNING:
            settle_hazard(world, index)
