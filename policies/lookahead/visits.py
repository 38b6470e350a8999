"""Which visits start now: those of a round whose time has come, and those that a repair or an outage makes cheap."""

import math

from ...sim.compiler.jit import jitable
from ...sim.world.decisions import add_to_visit, close_visit, note, open_visit
from ...sim.world.planning import age_at, is_shut_down
from ...sim.world.plant import NOWHERE, Plant
from ...sim.world.shifts import next_opening
from ...sim.world.structure import plant_output
from .cost_curves import exceeds, regret_at
from .drafts import can_be_tried, draw_up, draw_up_within_repair, is_released, worth_now
from .reasons import IN_SHUTDOWN, OPPORTUNITY, PLANNED
from .stock import call_review
from .stops import better_time
from .tables import Table, Visit

LOW_OUTPUT = 0.8  # under this, so much is lost anyway that PM may be worth bringing forward
_FULLER = 0.04  # of a dispatch, in favour of a fuller visit now, since a later one may not come about as planned
_MOST_BROUGHT_FORWARD = 32  # components on the schedule that are weighed at an opportunity


@jitable
def _explain(plant: Plant, table: Table, visit: Visit, index: int) -> None:
    component, curve = plant.components[index], table.curves[index]
    best_age = (curve.best - curve.birth) * table.cell_hours * table.jobs[index].pace
    if curve.best == table.cells:
        best_age = math.inf
    setup = (visit.dispatch_cost + visit.outage_cost) / visit.size
    usual_setup = plant.machines[component.machine].dispatch_cost + table.jobs[index].outage_cost
    regret = max(regret_at(table, index, plant.now), 0.0)
    topic = PLANNED if is_released(plant, table, index) else OPPORTUNITY
    if plant.has_programme and is_shut_down(plant, plant.machines[component.machine]):
        topic = IN_SHUTDOWN
    note(plant, topic, index, 1, (age_at(plant, component, plant.now), best_age, regret, setup, usual_setup))


@jitable
def _book(plant: Plant, table: Table, visit: Visit) -> None:
    open_visit(plant, visit.kind)
    for place in range(visit.size):
        index = table.drafts[place]
        if plant.explaining:
            _explain(plant, table, visit, index)
        add_to_visit(plant, index)
        part = plant.components[index].part
        table.shelves[part].position -= not plant.parts[part].is_repairable
        if not is_released(plant, table, index):
            call_review(table, part, plant.now)
        table.jobs[index].is_placed = False
    close_visit(plant)
    table.replan_at = min(table.replan_at, plant.now + table.cell_hours)


@jitable
def _price_dispatches(plant: Plant, table: Table, crew: int, released: int) -> None:
    """Work out what each machine of the crew's round adds to the dispatches of those that follow it in the queue."""
    count = 0
    for place in range(released):
        index = table.schedule[place]
        machine_index = plant.components[index].machine
        role = table.roles[machine_index]
        is_waiting = table.jobs[index].is_placed and plant.components[index].crew == crew
        if is_waiting and role.queued_in != table.call:
            role.queued_in = table.call
            table.queue[count].machine, table.queue[count].component = machine_index, index
            count += 1
    table.queue[count].dispatches = 0.0
    for place in range(count - 1, -1, -1):
        entry, rest = table.queue[place], table.queue[place + 1].dispatches
        role, job, size = table.roles[entry.machine], table.jobs[entry.component], 1
        while place + size < count:
            is_same_line = table.roles[table.queue[place + size].machine].line == role.line
            if size >= (job.line_visit_size if is_same_line else job.visit_size):
                break
            size += 1
            rest = min(rest, table.queue[place + size].dispatches)
        entry.dispatches = plant.machines[entry.machine].dispatch_cost + rest
        role.dispatch_saved = entry.dispatches - table.queue[place + 1].dispatches
        role.dispatch_saved += _FULLER * plant.machines[entry.machine].dispatch_cost


@jitable
def _put_off(plant: Plant, table: Table, visit: Visit, until: float) -> None:
    plant.wake_at = min(plant.wake_at, until)
    for member in range(visit.size):
        table.roles[plant.components[table.drafts[member]].machine].refused_in = table.call


@jitable
def _serve_crew(plant: Plant, table: Table, crew_index: int, released: int) -> None:
    """Start each visit of one crew that pays now. The first `released` on the schedule are planned for now."""
    crew = plant.crews[crew_index]
    table.call += 1
    is_opportunity = crew.repair_started_at == plant.now or plant_output(plant) < LOW_OUTPUT
    end = min(released + _MOST_BROUGHT_FORWARD * is_opportunity, len(table.schedule))
    _price_dispatches(plant, table, crew_index, released)
    waiting_line = NOWHERE  # whose round waits for other machines' return, so that none jumps its queue
    for place in range(end):
        index = table.schedule[place]
        line = table.roles[plant.components[index].machine].line
        if crew.free == 0:
            return
        if line == waiting_line or not (table.jobs[index].is_placed and can_be_tried(plant, table, index, crew_index)):
            continue
        if place >= released and not exceeds(table, worth_now(plant, table, index), 0.0):
            continue
        visit = draw_up(plant, table, crew_index, place, end, is_opportunity)
        start = plant.now if exceeds(table, visit.gain, 0.0) else math.inf
        if place < released and visit.size > 0:
            start = better_time(plant, table, visit)
            waiting_line = line if start == math.inf else waiting_line
        if start == plant.now:
            _book(plant, table, visit)
        else:
            _put_off(plant, table, visit, start)


@jitable
def _find_next_round(plant: Plant, table: Table) -> None:
    table.next_round, table.is_behind = math.inf, False
    for place in range(len(table.schedule)):
        job = table.jobs[table.schedule[place]]
        if job.is_placed and job.planned > plant.now:
            table.next_round = job.planned
            return
        table.is_behind |= job.is_placed


@jitable
def start_visits(plant: Plant, table: Table) -> None:
    """First within the repairs that are starting, then crew by crew."""
    for part in range(len(table.shelves)):
        table.shelves[part].claimed = 0
    for place in range(table.repaired_count):
        visit = draw_up_within_repair(plant, table, table.repaired[place])
        if visit.size > 0:
            _book(plant, table, visit)
    released = 0
    while released < len(table.schedule) and table.schedule_keys[table.schedule[released]] <= plant.now:
        released += 1
    for crew in range(len(plant.crews)):
        opening = next_opening(plant, plant.crews[crew])
        if opening > plant.now and released > 0:
            plant.wake_at = min(plant.wake_at, opening)
        elif opening == plant.now and plant.crews[crew].free > 0:
            _serve_crew(plant, table, crew, released)
    _find_next_round(plant, table)
