"""The passing of time: the costs that come with it, the contract's periods, and the frame of each decision."""

import math

from ..compiler.jit import jitable
from ..compiler.lowering import call_at
from ..limits import MAX_EVENTS
from .accounts.postings import PERIOD_END, TIME, post
from .accounts.sheets import SLIVER
from .calendars import just_after, place_from
from .controls.exposure import review_exposures
from .event_queue import earliest
from .programme.outputs import charge_groups
from .programme.task_costs import charge_tasks
from .shifts import next_opening
from .store import charge_holding
from .worklist import take
from .world import GAVE_UP, STALLED, World

PACE_WINDOW = 50_000


@jitable
def delivered_output(world: World) -> float:
    """The plant's output, with what its buffers give."""
    return world.programme.delivered[0].output if world.plant.has_programme else world.plant.groups[0].output


@jitable
def _run_until(world: World, time: float) -> None:
    plant, ledger = world.plant, world.ledger
    hours = paid_hours = time - plant.now
    if world.interest > 0:
        paid_hours = -world.discount * math.expm1(-world.interest * hours) / world.interest
        world.discount = math.exp(-world.interest * (time - world.start_time))
    world.paid_hours += paid_hours
    lost = 1 - delivered_output(world)
    if lost > 0:
        ledger.down_hours += lost * hours
        ledger.downtime += lost * world.downtime_cost * paid_hours
        plant.period_down_hours += lost * hours
    if plant.has_programme:
        charge_groups(world, hours, paid_hours)
    plant.now = time
    post(world, TIME, 0, paid_hours)


@jitable
def open_first_period(world: World) -> None:
    edges = world.period_edges
    world.period_number = place_from(edges, 0, len(edges), just_after(world.start_time)) - 1
    world.plant.period_end, world.plant.period_down_hours = edges[world.period_number + 1], world.start_down_hours


@jitable
def _close_period(world: World) -> None:
    """A period whose own availability is under the target costs the penalty."""
    plant = world.plant
    for part in range(len(plant.parts)):
        charge_holding(world, part)
    if plant.has_programme:
        charge_tasks(world)
    length = plant.now - world.period_edges[world.period_number]
    missed = plant.period_down_hours > (1 - world.availability_target + SLIVER) * length
    if missed:
        world.ledger.penalty += world.penalty * world.discount
    post(world, PERIOD_END, int(missed), 0.0)
    world.period_number += 1
    plant.period_end = world.period_edges[world.period_number + 1] if plant.now < world.horizon else math.inf
    plant.period_down_hours = 0.0


@jitable
def pass_time(world: World, time: float) -> None:
    """Move to `time`, charging for lost output and for each period that ends on the way."""
    while True:
        _run_until(world, min(time, world.plant.period_end))
        if world.plant.now < world.plant.period_end:
            return
        _close_period(world)


@jitable
def _check_pace(world: World) -> None:
    """Count an instant, and give up as soon as the pace would take the replication past MAX_EVENTS."""
    world.instants += 1
    if world.instants % PACE_WINDOW == 0:
        span = world.horizon - world.start_time
        if (world.plant.now - world.checked_at) * MAX_EVENTS < span * PACE_WINDOW:
            world.fault = STALLED
        world.checked_at = world.plant.now


@jitable
def open_decision(world: World) -> None:
    """Clear the last decision before the policy makes the next."""
    plant = world.plant
    plant.visit_count = plant.booked_count = 0
    plant.wake_at = math.inf
    if not world.deviation.is_over:
        call_at(world.deviation.step, world, 0)
    plant.opening = not world.policy_has_decided
    world.policy_has_decided |= world.asks_policy
    _check_pace(world)


@jitable
def _next_shift_for_repairs(world: World) -> float:
    """When a crew next comes on duty for which a failed machine waits."""
    plant, soonest = world.plant, math.inf
    for index in range(len(plant.crews)):
        crew = plant.crews[index]
        if crew.waiting > 0 and not crew.callout:
            opening = next_opening(plant, crew)
            if opening > plant.now:
                soonest = min(soonest, opening)
    return soonest


@jitable
def close_decision(world: World) -> None:
    """The decision has been carried out: settle the shelves that have changed, and set `world.wake_at`."""
    plant = world.plant
    while plant.changed_parts.size > 0:
        index = take(plant.changed_parts)
        part = plant.parts[index]
        part.order = part.emergency = part.taken = 0
        charge_holding(world, index)
    if plant.gave_up:
        world.fault = GAVE_UP
    if not plant.has_programme:
        review_exposures(world)
    world.wake_at = min(plant.wake_at, world.deviation.pending_at)
    if plant.has_programme:
        world.wake_at = min(world.wake_at, min(world.programme.wake_at, earliest(world.programme.buffer_ends).time))
    if world.has_working_hours and plant.waiting > 0:
        world.wake_at = min(world.wake_at, _next_shift_for_repairs(world))
