"""Each component's next PM before it is put in a round: where its spare comes from, and what moving it costs."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.world.decisions import note, rush
from ...sim.world.planning import free_spares, position
from ...sim.world.plant import RUNNING, Plant
from .cost_curves import SLACK, benefit_of_pm, cell_at, exceeds, regret_at, saving_in_shutdown
from .forecast import chance_of_more
from .reasons import RUSH
from .stock import arrival_of, call_review
from .tables import Table

CELLS_PER_INTERVAL = 24
SHIFTS = 6  # a round may move by so many 24ths of its anchor's interval: a quarter


@jitable
def _claim_spare(plant: Plant, table: Table, index: int) -> None:
    """Set aside the next spare of its part: one on the shelf, one on order, or one that is yet to be ordered."""
    job, part_index = table.jobs[index], plant.components[index].part
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    job.spare_at, job.has_spare, job.cover_value, job.replaced_at = plant.now, True, 0.0, plant.now
    if not part.is_stocked:
        return
    shelf.claimed += 1
    missing, slot = shelf.claimed - free_spares(part), 0
    while missing > 0 and slot < part.order_count:
        job.spare_at = max(arrival_of(shelf, plant.orders[part_index, slot].due_at), plant.now)
        missing -= plant.orders[part_index, slot].quantity
        slot += 1
    job.has_spare = part.is_repairable or shelf.claimed <= position(part) - shelf.safety_stock
    job.replaced_at = arrival_of(shelf, plant.now + (part.turnaround if part.is_repairable else part.lead_time))
    if missing > 0:
        job.spare_at = job.replaced_at
    if job.replaced_at > plant.now:
        needed = chance_of_more(shelf.failures_in_lead_time, free_spares(part) - shelf.claimed)
        job.cover_value = shelf.shortage_cost * needed / (job.replaced_at - plant.now)


@jitable
def _rush_if_it_pays(plant: Plant, table: Table, index: int) -> None:
    job, part_index = table.jobs[index], plant.components[index].part
    part, shelf = plant.parts[part_index], table.shelves[part_index]
    rushed_at = max(arrival_of(shelf, plant.now + part.emergency_lead_time), job.due)
    if rushed_at >= job.spare_at or part.is_repairable:
        return
    cost_of_waiting = regret_at(table, index, job.spare_at) - regret_at(table, index, rushed_at)
    cost_of_waiting += saving_in_shutdown(table, index, rushed_at) - saving_in_shutdown(table, index, job.spare_at)
    if not exceeds(table, cost_of_waiting, part.emergency_cost):
        return
    order_at = rushed_at - part.emergency_lead_time
    if order_at > plant.now + SLACK:
        table.replan_at = min(table.replan_at, order_at)
    else:
        rush(plant, part_index, 1)
        shelf.position += 1
        shelf.claimed -= 1
        if plant.explaining:
            note(plant, RUSH, part_index, 1, (job.spare_at - rushed_at, cost_of_waiting, part.emergency_cost))
    job.spare_at, job.has_spare = rushed_at, True


@jitable
def cost_of_moving(table: Table, index: int, time: float) -> float:
    """What a PM costs more at `time` than at its own date: in regret, in shutdowns, and on the shelf."""
    job, time = table.jobs[index], min(time, table.horizon)
    hours_uncovered = max(min(job.date, job.replaced_at) - time, 0.0)
    # The bound keeps a spare from being fitted far too early just to be rid of it.
    holding_saved = job.holding_cost * min(job.date - time, job.interval * SHIFTS / CELLS_PER_INTERVAL)
    regret = regret_at(table, index, time) - saving_in_shutdown(table, index, time)
    return regret - job.regret_at_date + job.cover_value * hours_uncovered - holding_saved


@jitable
def set_planned(plant: Plant, table: Table, index: int, time: float) -> None:
    """Its part is reviewed when the spare has to be ordered, unless that time has been and gone."""
    job, part = table.jobs[index], plant.components[index].part
    notice = plant.parts[part].lead_time + SLACK
    if time != job.planned and max(time, job.planned) - notice > plant.now:
        call_review(table, part, time - notice)
    job.planned = time


@jitable
def foresee_standing_pm(plant: Plant, table: Table, index: int) -> None:
    """Its time is not this rule's to choose, but its spare is this rule's to order."""
    component = plant.components[index]
    if plant.machines[component.machine].status != RUNNING:
        return
    time = component.standing_due_at
    if component.waits_for_shutdown:
        row, cell = table.kinds[table.curves[index].kind].shutdown_row, cell_at(table, max(time, plant.now))
        while cell < table.cells and table.shutdowns[row, cell].ends_at <= max(time, plant.now):
            cell += 1
        time = max(time, table.shutdowns[row, cell].starts_at) if cell < table.cells else math.inf
    set_planned(plant, table, index, time)


@jitable
def prepare_job(plant: Plant, table: Table, index: int) -> None:
    """Find a component's spare, and what its PM is worth on its own. One whose round has begun stays in it."""
    job, component = table.jobs[index], plant.components[index]
    part = plant.parts[component.part]
    _claim_spare(plant, table, index)
    job.is_placed = job.is_placed and job.planned <= plant.now and job.spare_at <= plant.now
    _rush_if_it_pays(plant, table, index)
    # One that is still away may be in a round, and follows when it is back. A new one must first have run.
    job.spare_at = max(job.spare_at, job.earliest)
    job.date = min(max(job.due, job.spare_at), plant.horizon)
    job.regret_at_date = 0.0
    if job.due < plant.horizon:
        job.regret_at_date = regret_at(table, index, job.date) - saving_in_shutdown(table, index, job.date)
    job.benefit = benefit_of_pm(table, index) - job.regret_at_date
    job.holding_cost = 0.0
    if job.has_spare and not part.is_repairable:
        # If it gets no more PM and no failure takes the spare, that is held to the end and then lost.
        is_due = job.due < math.inf
        unused = np.exp(
            -table.shelves[component.part].failure_rate * (plant.horizon - (job.date if is_due else plant.now))
        )
        job.benefit += unused * part.unit_cost
        job.holding_cost = job.idle_cost * (1.0 if is_due else unused)
