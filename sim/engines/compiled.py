"""The compiled engine: the steps of an instant, in one loop over an event queue."""

import copy
import math

import numpy as np

from ..compiler.assumptions import Assumptions
from ..compiler.jit import compiled, jitable, machine_code_of, version_of
from ..compiler.lowering import call_at
from ..compiler.records import Record, Rows, address_of
from ..limits import MAX_OPEN_ORDERS
from ..world.ageing import next_retimed, share_load
from ..world.builds import assumptions_for
from ..world.clock import close_decision, open_decision, pass_time
from ..world.event_queue import EventQueue, earliest, empty_queue, new_event_queue, set_time
from ..world.ledger import OUTPUTS, Ledger
from ..world.lives import failure_time
from ..world.machines import draw_shock, end_work, fail, is_ready_for_repair, start_repair, start_visit, strike
from ..world.plant import NOWHERE, RUNNING, WAITING
from ..world.programme.hidden_failures import settle_load
from ..world.programme.standing_work import rescue_standing_pm, start_standing_job
from ..world.programme.tasks import after_work
from ..world.replication import begin, finish
from ..world.store import (
    findings_are_urgent,
    missing_for_findings,
    missing_spares,
    order_emergency,
    order_regular,
    receive,
    send_for_refurbishment,
    widen_order_book,
)
from ..world.worklist import take
from ..world.world import ORDER_BOOK_FULL, World
from .program import IDLE, Rule
from .timetable import Timetable, follow_timetable, new_timetable, open_timetable, review_machine


class RuleCall(Record):
    """Rules reach the engine as addresses, so that it is compiled only once for all of them."""

    step: int  # 0 for a rule that does nothing
    table: int
    follows_parts: bool


class Loop(Record):
    world: World
    agenda: EventQueue  # when each machine next fails, or its job ends
    timetable: Timetable  # empty without a programme
    repair_queue: Rows[int]  # the `plant.waiting` machines, oldest failure first
    queued: int
    maintenance: RuleCall
    ordering: RuleCall
    ledgers: Rows[Ledger]  # a row for each replication


@jitable
def _open_agenda(loop: Loop) -> None:
    world, loop.queued = loop.world, 0
    empty_queue(loop.agenda)
    if world.plant.has_programme:
        open_timetable(loop.timetable, world)
    for index in range(len(world.plant.machines)):
        if world.plant.has_programme:
            review_machine(loop.timetable, world, index)
        status = world.plant.machines[index].status
        if status == WAITING:
            loop.repair_queue[loop.queued] = index
            loop.queued += 1
        else:
            time = failure_time(world, index) if status == RUNNING else world.assets[index].job_ends_at
            set_time(loop.agenda, index, time)


@jitable
def _take_out(world: World, component: int) -> None:
    part = world.plant.components[component].part
    if world.plant.parts[part].is_repairable:
        send_for_refurbishment(world, part)


@jitable
def _queue_for_repair(loop: Loop, index: int) -> None:
    """For a machine that has just failed. Those of one instant go in the order of the file."""
    plant, assets, place = loop.world.plant, loop.world.assets, loop.queued
    while plant.has_programme and place > 0:  # else they come in that order
        ahead = loop.repair_queue[place - 1]
        if assets[ahead].failed_in_instant < assets[index].failed_in_instant or ahead < index:
            break
        loop.repair_queue[place] = ahead
        place -= 1
    loop.repair_queue[place] = index
    loop.queued += 1
    set_time(loop.agenda, index, math.inf)
    _take_out(loop.world, plant.machines[index].failed)


@jitable
def _queue_shown(loop: Loop) -> bool:
    """Queue the machines whose hidden failures have been shown, and return whether there were any."""
    shown = loop.world.programme.shown
    were_any = shown.size > 0
    while shown.size > 0:
        _queue_for_repair(loop, take(shown))
    return were_any


@jitable
def _retime(loop: Loop) -> bool:
    """Share out the load again, and return whether that has shown a failure or changed a pace of ageing."""
    changed = False
    if loop.world.plant.has_programme:
        settle_load(loop.world)
        changed = _queue_shown(loop)
    else:
        share_load(loop.world)
    while True:
        index = next_retimed(loop.world)
        if index == NOWHERE:
            break
        set_time(loop.agenda, index, failure_time(loop.world, index))
        if loop.world.plant.has_programme:
            review_machine(loop.timetable, loop.world, index)
        changed = True
    return changed


@jitable
def _let_events_happen(loop: Loop) -> bool:
    """Step 1. Return whether anything has happened that a planner sees.

    Deliveries come last, since a unit that has just been sent for refurbishment may be back at once.
    """
    world = loop.world
    plant = world.plant
    is_seen = not plant.has_programme or _next_event_time(loop) <= plant.now
    while earliest(loop.agenda).time <= plant.now:
        index = earliest(loop.agenda).item
        status = plant.machines[index].status
        if status == RUNNING:
            fail(world, index)
            _queue_for_repair(loop, index)
        else:
            end_work(world, index)
            if plant.has_programme:
                after_work(world, index, status)
                review_machine(loop.timetable, world, index)
            runs = not plant.has_programme or plant.machines[index].status == RUNNING
            set_time(loop.agenda, index, failure_time(world, index) if runs else math.inf)
    if world.next_shock <= plant.now:
        for index in range(len(plant.machines)):
            if strike(world, index):
                _queue_for_repair(loop, index)
            elif plant.has_programme:
                review_machine(loop.timetable, world, index)
        draw_shock(world)
    if plant.has_programme:
        is_seen |= follow_timetable(loop.timetable, world)
        is_seen |= _queue_shown(loop)
    while earliest(world.deliveries).time <= plant.now:
        part, slot = earliest(world.deliveries).item, 0
        while world.shipments[part, slot].arrives_at > plant.now:
            slot += 1
        receive(world, part, world.shipments[part, slot].serial)
    return is_seen


@jitable
def _start_repairs(loop: Loop) -> None:
    """Step 2: in order of failure, among those whose spare and crew are at hand."""
    world, kept = loop.world, 0
    plant = world.plant
    for place in range(loop.queued):
        index = loop.repair_queue[place]
        if plant.crews[plant.machines[index].job_crew].free > 0 and is_ready_for_repair(world, index):
            start_repair(world, index)
            set_time(loop.agenda, index, world.assets[index].job_ends_at)
        else:
            loop.repair_queue[kept] = index
            kept += 1
    loop.queued = kept


@jitable
def _order_missing_spares(world: World) -> None:
    """Step 3: each spare that is neither on hand nor due within Lem is ordered as an emergency."""
    changed = world.plant.changed_parts
    for place in range(changed.size):
        missing = missing_spares(world, changed.items[place])
        if missing > 0:
            order_emergency(world, changed.items[place], missing)


@jitable
def _order_for_findings(world: World) -> None:
    changed = world.plant.changed_parts
    for place in range(changed.size if world.plant.finding_count > 0 else 0):
        part = changed.items[place]
        missing = missing_for_findings(world, part)
        if missing > 0 and findings_are_urgent(world, part):
            order_emergency(world, part, missing)
        elif missing > 0:
            order_regular(world, part, missing)


@jitable
def _start_standing_work(loop: Loop) -> None:
    """Step 4: follow-ups, tasks that stop, and standing PM."""
    world = loop.world
    while True:
        index = start_standing_job(world)
        if index == NOWHERE:
            return
        set_time(loop.agenda, index, world.assets[index].job_ends_at)
        for place in range(world.plant.booked_count):
            _take_out(world, world.plant.booked[place])


@jitable
def _carry_out(loop: Loop) -> None:
    """The end of step 5: what the policy has decided takes effect."""
    world = loop.world
    plant = world.plant
    for number in range(plant.visit_count):
        start_visit(world, number)
    for place in range(plant.booked_count):
        index = plant.components[plant.booked[place]].machine
        set_time(loop.agenda, index, world.assets[index].job_ends_at)
        _take_out(world, plant.booked[place])
    for place in range(plant.changed_parts.size):
        index = plant.changed_parts.items[place]
        part = plant.parts[index]
        if part.order > 0:
            order_regular(world, index, part.order)
        if part.emergency > 0:
            order_emergency(world, index, part.emergency)


@jitable
def _next_event_time(loop: Loop) -> float:
    """Of those that a planner always sees."""
    world = loop.world
    return min(min(earliest(loop.agenda).time, earliest(world.deliveries).time), min(world.next_shock, world.wake_at))


@jitable
def _run_instant(loop: Loop) -> None:
    world = loop.world
    plant = world.plant
    if not _let_events_happen(loop):
        return  # nothing may wake the policy that it cannot know of
    if plant.has_programme or world.switched.size > 0:
        _retime(loop)
    if plant.waiting > 0:
        if plant.free_places > 0:
            _start_repairs(loop)
        _order_missing_spares(world)
    if plant.has_programme:
        _order_for_findings(world)
        _start_standing_work(loop)
    open_decision(world)
    if world.asks_policy:
        call_at(loop.maintenance.step, plant, loop.maintenance.table)
        if loop.ordering.step != 0 and (plant.changed_parts.size > 0 or not loop.ordering.follows_parts):
            call_at(loop.ordering.step, plant, loop.ordering.table)
    if plant.has_programme:
        rescue_standing_pm(world)
    if plant.changed_parts.size > 0:  # every visit and order changes one
        _carry_out(loop)
    if world.switched.size > 0 and _retime(loop):
        plant.wake_at = plant.now  # the policy's due dates have just moved
    close_decision(world)


def _replicate(loop: Loop, first: int, done: int) -> int:
    """Fill the ledgers after the first `done`; row 0 is replication `first`. Return how many are done at a fault."""
    world = loop.world
    for row in range(done, len(loop.ledgers)):
        begin(world, first + row)
        _open_agenda(loop)
        time = world.plant.now
        while time < world.horizon:
            pass_time(world, time)
            _run_instant(loop)
            if world.fault:
                return row
            time = _next_event_time(loop)
            if world.plant.has_programme:
                time = min(time, earliest(loop.timetable.queue).time)
        finish(world)
        loop.ledgers[row] = world.ledger
    return len(loop.ledgers)


def engine_fingerprint() -> str:
    return version_of(_replicate)


def compile_engine(assumptions: Assumptions) -> None:
    machine_code_of(_replicate, assumptions)


def _call_of(rule: Rule, table: Record, assumptions: Assumptions) -> RuleCall:
    call = RuleCall()
    call.step = 0 if rule.step is IDLE.step else rule.address or machine_code_of(rule.step, assumptions)
    call.table, call.follows_parts = address_of(table), rule.follows_parts
    return call


def run_compiled(world: World, maintenance: Rule, ordering: Rule, first: int, count: int) -> np.ndarray:
    """A row of OUTPUTS for each replication, up to the first that faults."""
    loop, machines = Loop(), len(world.plant.machines)
    loop.world, loop.ledgers = world, Rows(Ledger, count)
    loop.agenda, loop.repair_queue = new_event_queue(machines), Rows(int, machines)
    loop.timetable = new_timetable(world)
    tables = copy.deepcopy(maintenance.table), copy.deepcopy(ordering.table)
    assumptions = assumptions_for(world.plant)
    loop.maintenance = _call_of(maintenance, tables[0], assumptions)
    loop.ordering = _call_of(ordering, tables[1], assumptions)
    replicate = compiled(_replicate, assumptions)
    done = replicate(loop, first, 0)
    while world.fault == ORDER_BOOK_FULL and world.plant.orders.width < MAX_OPEN_ORDERS:
        widen_order_book(world, min(4 * world.plant.orders.width, MAX_OPEN_ORDERS))
        done = replicate(loop, first, done)
    return loop.ledgers.array[:done].view(np.float64).reshape(done, len(OUTPUTS))
