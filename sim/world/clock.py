"""The passing of time, and the costs that come with it."""

import math

from ..compiler.jit import jitable
from ..limits import MAX_EVENTS
from .layout import STALLED, Record

PACE_WINDOW = 50_000


@jitable
def pass_time(world: Record, time: float) -> None:
    """Move to `time`, charging for the spares on the shelf and for any outage."""
    plant, ledger = world.plant, world.ledger
    hours = paid_hours = time - plant.now
    if world.interest > 0:
        paid_hours = -world.discount * math.expm1(-world.interest * hours) / world.interest
        world.discount = math.exp(-world.interest * (time - world.start_time))
    ledger.holding += world.holding_cost * plant.stock * paid_hours
    if plant.running < plant.required:
        ledger.down_hours += hours
        ledger.downtime += world.downtime_cost * paid_hours
    plant.now = time


@jitable
def check_pace(world: Record) -> None:
    """Count an instant, and give up as soon as the pace would take the replication past MAX_EVENTS."""
    world.instants += 1
    if world.instants % PACE_WINDOW == 0:
        span = world.horizon - world.start_time
        if (world.plant.now - world.checked_at) * MAX_EVENTS < span * PACE_WINDOW:
            world.fault = STALLED
        world.checked_at = world.plant.now


@jitable
def open_decision(world: Record) -> None:
    """Clear the last decision before the policy makes the next."""
    plant = world.plant
    plant.opening = world.instants == 0
    plant.visit_count = plant.booked_count = plant.order = plant.emergency = plant.starved = 0
    plant.wake_at = math.inf
    check_pace(world)
