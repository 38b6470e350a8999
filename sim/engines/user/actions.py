"""What a compiled policy can do to the plant. Each action checks itself, since the records check nothing."""

import math
from typing import NamedTuple, NoReturn

import numpy as np

from ...compiler.jit import jitable
from ...compiler.records import Record, Rows
from ...compiler.user_code import Word
from ...compiler.views import Refused, only_raises, refuse
from ...limits import MAX_SPARES
from ...world.decisions import add_to_visit, close_visit, open_visit, order, rush
from ...world.planning import free_spares, needs_rescue
from ...world.plant import BESIDE_REPAIR, DISPATCHED, REPAIR, RUNNING, WITHIN_REPAIR, Plant
from ...world.shifts import is_on_duty
from ...world.streams import uniform
from .booking import announce_next_visit, wake_no_later_than

NEW_VISIT, LAST_VISIT, WITH_REPAIR = range(3)  # the ways to ask for PM

POSSIBLE, NOT_ITS_ROLE, NOT_RUNNING, NO_SPARE, NO_PLACE, OFF_DUTY, NO_VISIT, OTHER_CREW, NO_REPAIR = range(9)
OBSTACLES = (
    "",
    "this half of the policy only orders",
    "it is not running, or has been taken already",
    "there is no free spare for it",
    "its crew has no free place",
    "its crew is off duty",
    "no visit has been begun in this decision",
    "the visit is another crew's",
    "its crew starts no repair at this instant",
)


class NoPM(Refused):
    """Its arguments are a stretch of components, and the obstacle."""


@only_raises
def refuse_pm(first: int, end: int, found: int) -> NoReturn:
    raise NoPM(first, end, found)


class Desk(Record):
    """What is kept for a compiled policy during a run."""

    decides_visits: bool
    decides_orders: bool
    draws: int  # of random numbers, in this replication
    visit_is_open: bool
    attributes: Rows[Word]  # the policy's own, as a record whose layout only its machine code knows
    first_attributes: Rows[Word]  # as they are at the start of each replication


class Scope(NamedTuple):
    plant: Plant
    desk: Desk


@jitable
def _kind_of_visit(plant: Plant, index: int, way: int) -> int:
    machine = plant.machines[index]
    if way == WITH_REPAIR:
        return WITHIN_REPAIR if machine.status == REPAIR and machine.repair_started_at == plant.now else BESIDE_REPAIR
    return DISPATCHED if way == NEW_VISIT else plant.visits[plant.visit_count].kind


@jitable
def _first_machine_of_visit(plant: Plant) -> int:
    return plant.components[plant.booked[plant.visits[plant.visit_count].first]].machine


@jitable
def _goes_on_with_visit(scope: Scope, index: int, way: int) -> bool:
    """Whether the open visit would take this machine, in place of a new one."""
    plant = scope.plant
    if way == NEW_VISIT or not scope.desk.visit_is_open:
        return False
    kind, first = plant.visits[plant.visit_count].kind, _first_machine_of_visit(plant)
    is_alike = first == index if kind == WITHIN_REPAIR else plant.machines[first].crew == plant.machines[index].crew
    return is_alike and kind == _kind_of_visit(plant, index, way)


@jitable
def _machine_obstacle(scope: Scope, index: int, way: int) -> int:
    plant = scope.plant
    machine, goes_on = plant.machines[index], _goes_on_with_visit(scope, index, way)
    crew = plant.crews[machine.crew]
    if way == LAST_VISIT and not goes_on:
        return OTHER_CREW if scope.desk.visit_is_open else NO_VISIT
    if goes_on and machine.visit == plant.visit_serial:
        return POSSIBLE
    if _kind_of_visit(plant, index, way) == WITHIN_REPAIR:
        return POSSIBLE
    if machine.status != RUNNING:
        return NOT_RUNNING
    if way == WITH_REPAIR and crew.repair_started_at != plant.now:
        return NO_REPAIR
    if not is_on_duty(plant, crew):
        return OFF_DUTY
    return POSSIBLE if crew.free > 0 else NO_PLACE


@jitable
def obstacle(scope: Scope, first: int, end: int, way: int) -> int:
    """What stands in the way of PM for this stretch of one machine's components, or else POSSIBLE."""
    plant = scope.plant
    if not scope.desk.decides_visits:
        return NOT_ITS_ROLE
    owner = plant.components[first].machine
    for index in range(first, end):
        if plant.components[index].in_pm or plant.machines[owner].failed == index:
            return NOT_RUNNING
    found = _machine_obstacle(scope, owner, way)
    if found != POSSIBLE:
        return found
    for index in range(first, end):
        part, needed = plant.components[index].part, 0
        for other in range(first, index + 1):
            needed += plant.components[other].part == part
        if needed > free_spares(plant.parts[part]):
            return NO_SPARE
    return POSSIBLE


@jitable
def book_pm(scope: Scope, first: int, end: int, way: int) -> None:
    plant, found = scope.plant, obstacle(scope, first, end, way)
    if found == NOT_ITS_ROLE:
        return
    if found != POSSIBLE:
        refuse_pm(first, end, found)
    machine = plant.components[first].machine
    if not _goes_on_with_visit(scope, machine, way):
        kind = _kind_of_visit(plant, machine, way)
        if scope.desk.visit_is_open:
            close_visit(plant)
        open_visit(plant, kind)
        scope.desk.visit_is_open = True
    for index in range(first, end):
        add_to_visit(plant, index)


@jitable
def place_order(scope: Scope, index: int, quantity: float, is_emergency: bool) -> None:
    part = scope.plant.parts[index]
    total = quantity + (part.emergency if is_emergency else part.order)
    if not (quantity >= 0 and total <= MAX_SPARES and quantity == int(quantity)):
        refuse(
            "an order is for {} spares; it must be a whole number from 0 to {:,}",
            total if quantity > 0 else quantity,
            MAX_SPARES,
        )
    if quantity == 0 or not part.is_stocked:
        return
    if is_emergency:
        rush(scope.plant, index, int(quantity))
    elif scope.desk.decides_orders:
        order(scope.plant, index, int(quantity))


@jitable
def wake(plant: Plant, time: float) -> None:
    if not time >= plant.now:
        refuse("wake_at is given {}; it must be a time that is not in the past", time)
    wake_no_later_than(plant, time)


@jitable
def wake_at_age(plant: Plant, machine: int, age: float, limit: float) -> None:
    pace = plant.machines[machine].pace
    if math.isnan(limit):
        refuse("wake_at_age is given {}; it must be an age", limit)
    if age < limit and pace > 0:
        wake_no_later_than(plant, plant.now + (limit - age) / pace)


@jitable
def draw(scope: Scope) -> float:
    """Two halves of a policy draw apart."""
    scope.desk.draws += 1
    return uniform(np.uint64(scope.plant.policy_key), 2 * scope.desk.draws + scope.desk.decides_visits)


@jitable
def open_desk(scope: Scope) -> None:
    desk = scope.desk
    desk.visit_is_open = False
    if scope.plant.opening:
        desk.draws = 0
        for place in range(len(desk.attributes)):
            desk.attributes[place].bits = desk.first_attributes[place].bits


@jitable
def close_desk(scope: Scope) -> None:
    """With what each half of a policy owes the other."""
    plant, desk = scope.plant, scope.desk
    if desk.visit_is_open:
        close_visit(plant)
    if not desk.decides_orders and plant.visit_count > 0:
        announce_next_visit(plant)
    if not desk.decides_visits:
        for index in range(len(plant.parts)):
            if needs_rescue(plant.parts[index]):
                rush(plant, index, 1)
