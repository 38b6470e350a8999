"""The compiled engine: the four steps of an instant, in one loop over an agenda."""

import math
import warnings
from functools import cache
from typing import Any

import numpy as np
from numba import NumbaExperimentalFeatureWarning, from_dtype, types

from ..compiler.jit import compiled, fingerprint, jitable
from ..limits import MAX_MACHINES
from ..world.clock import open_decision, pass_time
from ..world.event_queue import clear_agenda, earliest, set_time
from ..world.layout import RUNNING, WAITING, WORLD, Record, Table
from ..world.ledger import OUTPUTS
from ..world.machines import draw_shock, end_work, fail, failure_time, share_load, start_repair, start_visit, strike
from ..world.replication import begin, finish
from ..world.store import missing_spares, order_emergency, order_regular, receive
from .program import PLANTS, STEP_SIGNATURE, TABLE, Rule, compile_step


@jitable
def _join_queue(world: Record, index: int) -> None:
    """Queue a machine that has just been counted as waiting."""
    world.queue[(world.queue_head + world.plant.waiting - 1) % MAX_MACHINES] = index


@jitable
def _open_agenda(world: Record) -> None:
    plant = world.plant
    clear_agenda(world.agenda, plant.size)
    world.queue_head = queued = 0
    for index in range(plant.size):
        machine = plant.machines[index]
        if machine.status == WAITING:
            world.queue[queued] = index
            queued += 1
        else:
            time = failure_time(world, index) if machine.status == RUNNING else machine.ready_at
            set_time(world.agenda, index, time)


@jitable
def _shock(world: Record) -> None:
    for index in range(world.plant.size):
        if strike(world, index):
            _join_queue(world, index)
            set_time(world.agenda, index, math.inf)
    draw_shock(world)


@jitable
def _retime(world: Record) -> bool:
    """Share out the load again, and return whether any machine's pace of ageing changed."""
    for place in range(share_load(world)):
        index = world.retimed[place]
        set_time(world.agenda, index, failure_time(world, index))
    return world.retimed_count > 0


@jitable
def _let_events_happen(world: Record) -> None:
    """Step 1: deliveries arrive, work ends, machines fail."""
    plant = world.plant
    while world.next_arrival <= plant.now:
        slot = 0
        while world.shipments[slot].arrives_at > plant.now:
            slot += 1
        receive(world, world.shipments[slot].serial)
    while earliest(world.agenda).time <= plant.now:
        index, time = earliest(world.agenda).machine, math.inf
        if plant.machines[index].status == RUNNING:
            fail(world, index)
            _join_queue(world, index)
        else:
            end_work(world, index)
            time = failure_time(world, index)
        set_time(world.agenda, index, time)
    if world.next_shock <= plant.now:
        _shock(world)
    if world.rates_vary:
        _retime(world)


@jitable
def _serve_failures(world: Record) -> None:
    """Steps 2 and 3: repairs start, oldest failure first, and missing spares are sent for."""
    plant = world.plant
    while plant.waiting > 0 and plant.stock > 0 and plant.free_crew > 0:
        index = world.queue[world.queue_head]
        world.queue_head = (world.queue_head + 1) % MAX_MACHINES
        set_time(world.agenda, index, start_repair(world, index))
    missing = missing_spares(world)
    if missing > 0:
        order_emergency(world, missing)


@jitable
def _carry_out(world: Record) -> None:
    """The end of step 4: what the policy has decided takes effect."""
    plant = world.plant
    for number in range(plant.visit_count):
        visit, ends_at = plant.visits[number], start_visit(world, number)
        for place in range(visit.first, visit.first + visit.size):
            set_time(world.agenda, plant.booked[place], ends_at)
    if plant.order > 0:
        order_regular(world, plant.order)
    if plant.emergency > 0:
        order_emergency(world, plant.emergency)
    if world.rates_vary and plant.visit_count > 0 and _retime(world):
        plant.wake_at = plant.now  # the policy's due dates have just moved


def _replicate(
    worlds: np.ndarray,
    plants: np.ndarray,
    maintain: Any,
    maintenance_table: Table,
    order: Any,
    ordering_table: Table,
    follows_visits: bool,
    first: int,
    ledgers: np.ndarray,
) -> int:
    """Fill `ledgers` with replications from `first` on. Return how many ended without a fault."""
    world = worlds[0]
    plant = world.plant
    for row in range(len(ledgers)):
        begin(world, first + row)
        _open_agenda(world)
        time = plant.now
        while time < world.horizon:
            pass_time(world, time)
            _let_events_happen(world)
            _serve_failures(world)
            open_decision(world)
            maintain(plants, maintenance_table)
            if plant.visit_count > 0 or plant.starved or not follows_visits:
                order(plants, ordering_table)
            _carry_out(world)
            if world.fault:
                return row
            time = min(earliest(world.agenda).time, world.next_arrival, world.next_shock, plant.wake_at)
        finish(world)
        ledgers[row] = world.ledger
    return len(ledgers)


def engine_fingerprint() -> str:
    return fingerprint(_replicate)


@cache
def kernel() -> Any:
    """The engine's machine code. Rules reach it as function pointers, so it is compiled only once."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NumbaExperimentalFeatureWarning)
        step = types.FunctionType(STEP_SIGNATURE)
        worlds, ledgers = from_dtype(WORLD)[::1], from_dtype(WORLD["ledger"])[::1]
        signature = types.int64(worlds, PLANTS, step, TABLE, step, TABLE, types.boolean, types.int64, ledgers)
        return compiled(_replicate, signature)


def run_compiled(worlds: np.ndarray, maintenance: Rule, ordering: Rule, first: int, count: int) -> np.ndarray:
    """A row of OUTPUTS for each replication, up to the first that faults."""
    ledgers = np.empty(count, WORLD["ledger"])
    done = kernel()(
        worlds,
        worlds["plant"],
        compile_step(maintenance.step),
        maintenance.table.copy(),
        compile_step(ordering.step),
        ordering.table.copy(),
        ordering.follows_visits,
        first,
        ledgers,
    )
    return ledgers[:done].view(np.float64).reshape(done, len(OUTPUTS))
