"""Draws up a visit machine by machine, each stopped on trial, so that it is priced by what the plant really loses."""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import clear
from ...sim.world.planning import age_at, free_spares
from ...sim.world.plant import BESIDE_REPAIR, DISPATCHED, WITHIN_REPAIR, Plant
from ...sim.world.structure import set_output
from .cost_curves import exceeds, saving_in_shutdown, will_be_renewed
from .jobs import cost_of_moving
from .stops import count_stop, others_back_at, outage_cost_of, stop_on_trial
from .tables import Table, Visit

_DRAFT, _BEFORE, _BEST = range(3)  # of `table.visits`: as it stands, before its last machine, and the best so far


@jitable
def is_released(plant: Plant, table: Table, index: int) -> bool:
    job = table.jobs[index]
    return job.is_placed and job.planned <= plant.now


@jitable
def worth_now(plant: Plant, table: Table, index: int) -> float:
    """What doing a PM ahead of its plan saves, before what it costs in set-up now."""
    job = table.jobs[index]
    later = cost_of_moving(table, index, job.planned) if job.planned < math.inf else 0.0
    setup = min(table.joining * job.visit_share, job.benefit) - (0.0 if job.has_spare else job.order_share)
    # The trial stop will show what a shutdown saves now.
    return setup + later - cost_of_moving(table, index, plant.now) - saving_in_shutdown(table, index, plant.now)


@jitable
def _draft_job(plant: Plant, table: Table, visit: Visit, machine_index: int, hours: float) -> float:
    """Add those of a machine's components that are planned for now or worth it, and return the job's hours."""
    machine = plant.machines[machine_index]
    dispatch_saved = table.roles[machine_index].dispatch_saved
    for index in range(machine.first_component, machine.end_component):
        component, job = plant.components[index], table.jobs[index]
        shelf = table.shelves[component.part]
        if not job.is_placed or component.crew != visit.crew or component.has_failed or will_be_renewed(plant, index):
            continue
        if shelf.claimed >= free_spares(plant.parts[component.part]) or age_at(plant, component, plant.now) <= 0:
            continue
        worth = job.outage_cost
        if not is_released(plant, table, index):
            worth = worth_now(plant, table, index) if visit.is_opportunity else 0.0
            if not exceeds(table, worth, 0.0):
                continue
            before = outage_cost_of(plant, visit, max(hours, visit.hours))
            after = outage_cost_of(plant, visit, max(hours + component.pm_duration, visit.hours))
            if not exceeds(table, worth, after - before):
                continue
        else:
            worth, dispatch_saved = worth + dispatch_saved, 0.0
        table.drafts[visit.size] = index
        visit.size, visit.worth = visit.size + 1, visit.worth + worth
        shelf.claimed += 1
        hours += component.pm_duration
    return hours


@jitable
def _undo_from(plant: Plant, table: Table, visit: Visit, size: int) -> None:
    """Take all but the first `size` components out of the draft, and start their machines again."""
    for place in range(size, visit.size):
        component = plant.components[table.drafts[place]]
        table.shelves[component.part].claimed -= 1
        if visit.kind != WITHIN_REPAIR:
            set_output(plant, plant.machines[component.machine], 1.0)
    visit.size = size


@jitable
def _try_machine(plant: Plant, table: Table, first: int) -> None:
    """Add a component's machine to the draft, unless it makes that worse."""
    machine_index = plant.components[first].machine
    machine = plant.machines[machine_index]
    visit, before = table.visits[_DRAFT], table.visits[_BEFORE]
    table.visits[_BEFORE] = visit
    stop_on_trial(plant, table, visit, machine_index)
    visit.hours = max(visit.hours, _draft_job(plant, table, visit, machine_index, 0.0))
    if visit.size > before.size:
        if before.size == 0 and visit.kind == DISPATCHED:
            visit.dispatch_cost = machine.dispatch_cost
        visit.outage_cost = outage_cost_of(plant, visit, visit.hours)
        visit.gain = visit.worth - visit.dispatch_cost - visit.outage_cost
        visit.machines += 1
        # It may pay only once others have followed it, above all if it takes the plant down.
        if (
            exceeds(table, visit.gain + machine.dispatch_cost, before.gain)
            or visit.machines < table.jobs[first].line_visit_size
        ):
            return
    _undo_from(plant, table, visit, before.size)
    set_output(plant, machine, 1.0)
    table.visits[_DRAFT] = before


@jitable
def _begin_draft(plant: Plant, table: Table, crew: int, kind: int, is_opportunity: bool) -> Visit:
    visit = table.visits[_DRAFT]
    clear(visit)
    visit.crew, visit.kind, visit.is_opportunity, visit.gain = crew, kind, is_opportunity, -math.inf
    visit.buffer = math.inf
    table.visits[_BEST] = visit
    return visit


@jitable
def can_be_tried(plant: Plant, table: Table, index: int, crew: int) -> bool:
    component = plant.components[index]
    machine = plant.machines[component.machine]
    is_free = machine.output > 0 and table.roles[component.machine].refused_in != table.call
    return is_free and component.crew == crew and free_spares(plant.parts[component.part]) > 0


@jitable
def draw_up(plant: Plant, table: Table, crew: int, first: int, end: int, is_opportunity: bool) -> Visit:
    """The best visit to the machine at this place of the schedule, and to those that follow it."""
    kind = BESIDE_REPAIR if plant.crews[crew].repair_started_at == plant.now else DISPATCHED
    visit = _begin_draft(plant, table, crew, kind, is_opportunity)
    visit.others_back_at = others_back_at(plant, table)
    for place in range(first, end):
        index = table.schedule[place]
        if visit.machines < plant.crews[crew].free and can_be_tried(plant, table, index, crew):
            _try_machine(plant, table, index)
            if exceeds(table, visit.gain, table.visits[_BEST].gain):
                table.visits[_BEST] = visit
    _undo_from(plant, table, visit, 0)
    return table.visits[_BEST]


@jitable
def _has_job_worth_bringing_forward(plant: Plant, table: Table, machine_index: int) -> bool:
    machine = plant.machines[machine_index]
    for index in range(machine.first_component, machine.end_component):
        if table.jobs[index].is_placed and (is_released(plant, table, index) or worth_now(plant, table, index) > 0):
            return True
    return False


@jitable
def draw_up_within_repair(plant: Plant, table: Table, machine_index: int) -> Visit:
    """Those of a machine's other components that are worth a longer stop, as its repair starts."""
    machine = plant.machines[machine_index]
    visit = _begin_draft(plant, table, machine.job_crew, WITHIN_REPAIR, True)
    visit.others_back_at, visit.hours = plant.now, machine.job_hours
    if not _has_job_worth_bringing_forward(plant, table, machine_index):
        return visit
    count_stop(plant, table, visit, machine_index)
    hours = _draft_job(plant, table, visit, machine_index, machine.job_hours)
    visit.outage_cost = outage_cost_of(plant, visit, hours) - outage_cost_of(plant, visit, visit.hours)
    table.visits[_BEST] = visit
    _undo_from(plant, table, visit, 0)
    return table.visits[_BEST]
