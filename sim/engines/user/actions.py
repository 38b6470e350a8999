"""What a user's policy can do to the plant, and the one check of whether it may.

Plain policies, compiled ones and the Gymnasium environment all decide through these functions.
"""

import math
from typing import NoReturn

from ...compiler.jit import jitable
from ...compiler.records import Record
from ...compiler.views import Refused, only_raises, refuse
from ...files.words import quote
from ...limits import MAX_SPARES
from ...scenario.register import Register
from ...world.decisions import add_to_visit, close_visit, is_in_visit, open_visit, order, rush, trigger_of_open_visit
from ...world.planning import free_spares, needs_rescue
from ...world.plant import BESIDE_REPAIR, DISPATCHED, REPAIR, RUNNING, WITHIN_REPAIR, Crew, Machine, Plant
from ...world.shifts import is_on_duty, next_opening
from ..program import Role

NEW_VISIT, LAST_VISIT, WITH_REPAIR = range(3)  # the ways to ask for PM

POSSIBLE, NOT_ITS_ROLE, NOT_RUNNING, NO_SPARE, NO_PLACE, OFF_DUTY, NO_VISIT, OTHER_CREW, NO_REPAIR = range(9)
_OBSTACLES = {
    NOT_RUNNING: "it is not running, or has been taken already",
    NO_SPARE: "there is no free spare of {part}; failed machines and findings have first claim",
    NO_PLACE: "its crew has no free place ({crew})",
    OFF_DUTY: "its crew is off duty ({crew}); PM starts only in working hours",
    NO_VISIT: "no visit has been begun in this decision",
    OTHER_CREW: "it is work for {crew}, and the job is another crew's; a job or a visit has one crew",
    NO_REPAIR: "its crew starts no repair at this instant ({crew})",
}


class Turn(Record):
    """A user's policy's part in a decision."""

    decides_visits: bool
    decides_orders: bool
    visit_is_open: bool
    next_shift: float  # when the first of the crews that it has found off duty comes on


def set_role(turn: Turn, role: Role) -> None:
    turn.decides_visits, turn.decides_orders = role != "ordering", role != "maintenance"
    turn.next_shift = math.inf


class NoPM(Refused):
    """Its arguments are a component and the obstacle."""

    def in_words(self, register: Register) -> str:
        index, obstacle = self.args
        component = register.components[index]
        part = "" if component.part is None else register.parts[component.part].name
        crew = register.crews[component.crew].name
        return f"{component.label} cannot have PM now: " + _OBSTACLES[obstacle].format(
            part=quote(part), crew=quote(crew)
        )


@only_raises
def refuse_pm(index: int, obstacle: int) -> NoReturn:
    raise NoPM(index, obstacle)


@jitable
def repair_is_starting(plant: Plant, machine: Machine) -> bool:
    return machine.status == REPAIR and machine.repair_started_at == plant.now


@jitable
def _kind_of_visit(plant: Plant, index: int, with_repair: bool) -> int:
    if not with_repair:
        return DISPATCHED
    return (
        WITHIN_REPAIR if repair_is_starting(plant, plant.machines[plant.components[index].machine]) else BESIDE_REPAIR
    )


@jitable
def _crew_obstacle(plant: Plant, crew: Crew, with_repair: bool) -> int:
    if with_repair and crew.repair_started_at != plant.now:
        return NO_REPAIR
    if not is_on_duty(plant, crew):
        return OFF_DUTY
    return POSSIBLE if crew.free > 0 else NO_PLACE


@jitable
def _has_spares(plant: Plant, first: int, end: int) -> bool:
    """A component with a finding has claimed one already, and may take any that no failed machine waits for."""
    for index in range(first, end):
        component, needed, unclaimed = plant.components[index], 0, 0
        for other in range(first, index + 1):
            if plant.components[other].part == component.part:
                needed += 1
                unclaimed += not plant.components[other].has_finding
        part = plant.parts[component.part]
        if needed > part.stock - part.waiting or (not component.has_finding and unclaimed > free_spares(part)):
            return False
    return True


@jitable
def obstacle_to_pm(plant: Plant, first: int, end: int, with_repair: bool, is_taken: bool) -> int:
    """What stands in the way of PM for this stretch of one machine's components, or else POSSIBLE.

    `is_taken` says that the visit already holds their machine.
    """
    machine = plant.machines[plant.components[first].machine]
    has_job = is_taken or _kind_of_visit(plant, first, with_repair) == WITHIN_REPAIR
    crew = machine.job_crew if has_job else plant.components[first].crew
    for index in range(first, end):
        if plant.components[index].in_pm or plant.components[index].has_failed:
            return NOT_RUNNING
        if plant.components[index].crew != crew:
            return OTHER_CREW
    if not has_job:
        obstacle = _crew_obstacle(plant, plant.crews[crew], with_repair) if machine.status == RUNNING else NOT_RUNNING
        if obstacle != POSSIBLE:
            return obstacle
    return POSSIBLE if _has_spares(plant, first, end) else NO_SPARE


@jitable
def _fits_open_visit(plant: Plant, turn: Turn, index: int, way: int) -> bool:
    if way == NEW_VISIT or not turn.visit_is_open:
        return False
    kind, trigger = plant.visits[plant.visit_count].kind, trigger_of_open_visit(plant)
    if way == WITH_REPAIR and kind != _kind_of_visit(plant, index, True):
        return False
    if kind == WITHIN_REPAIR and plant.components[trigger].machine != plant.components[index].machine:
        return False
    return plant.components[trigger].crew == plant.components[index].crew


@jitable
def wait_for_shift(plant: Plant, turn: Turn, crew: int) -> float:
    """When the crew is next on duty. No event marks that, so a policy that finds it off duty is asked again then."""
    opening = next_opening(plant, plant.crews[crew])
    if opening > plant.now:
        turn.next_shift = min(turn.next_shift, opening)
    return opening


@jitable
def obstacle_in_turn(plant: Plant, turn: Turn, first: int, end: int, way: int) -> int:
    if not turn.decides_visits:
        return NOT_ITS_ROLE
    fits = _fits_open_visit(plant, turn, first, way)
    if way == LAST_VISIT and not fits:
        return OTHER_CREW if turn.visit_is_open else NO_VISIT
    is_taken = fits and is_in_visit(plant, plant.components[first].machine)
    obstacle = obstacle_to_pm(plant, first, end, way == WITH_REPAIR, is_taken)
    if obstacle == OFF_DUTY:
        wait_for_shift(plant, turn, plant.components[first].crew)
    return obstacle


@jitable
def try_pm(plant: Plant, turn: Turn, index: int, way: int) -> int:
    """Book a component's PM, or else return the obstacle."""
    obstacle = obstacle_in_turn(plant, turn, index, index + 1, way)
    if obstacle != POSSIBLE:
        return obstacle
    if not _fits_open_visit(plant, turn, index, way):
        if turn.visit_is_open:
            close_visit(plant)
        open_visit(plant, _kind_of_visit(plant, index, way == WITH_REPAIR))
        turn.visit_is_open = True
    add_to_visit(plant, index)
    return POSSIBLE


@jitable
def place_order(plant: Plant, turn: Turn, index: int, quantity: float, is_emergency: bool) -> None:
    part = plant.parts[index]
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
        rush(plant, index, int(quantity))
    elif turn.decides_orders:
        order(plant, index, int(quantity))


@jitable
def wake(plant: Plant, time: float) -> None:
    """`now + (limit - age)` can round to now while age is still a hair under the limit, so time always moves on."""
    if not time >= plant.now:
        refuse("wake_at is {}; it must be a time that is not in the past", time)
    plant.wake_at = min(plant.wake_at, max(time, math.nextafter(plant.now, math.inf)))


@jitable
def end_turn(plant: Plant, turn: Turn) -> None:
    """With what each half of a policy owes the other."""
    if turn.visit_is_open:
        close_visit(plant)
        # An ordering rule that looks ahead takes the waking of a user's maintenance half for its next visit.
        for index in range(0 if turn.decides_orders else len(plant.parts)):
            plant.parts[index].next_visit, plant.parts[index].forecast_size = plant.wake_at, 0
    if turn.decides_visits:
        plant.wake_at = min(plant.wake_at, turn.next_shift)
    else:
        for index in range(len(plant.parts)):
            if needs_rescue(plant.parts[index]):
                rush(plant, index, 1)
    turn.visit_is_open, turn.next_shift = False, math.inf
