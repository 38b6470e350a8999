"""What a visit's stop costs in lost output, and whether a later time would be cheaper."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.scenario.working_hours import HOURS_PER_WEEK
from ...sim.world.decisions import visit_end
from ...sim.world.planning import return_time
from ...sim.world.plant import RUNNING, Plant
from ...sim.world.shifts import finish_time, shift_at
from ...sim.world.structure import output_lost_without
from .cost_curves import SLACK, age_in_cells, exceeds, hazard_at
from .jobs import cost_of_moving
from .tables import Table, Visit

_NEIGHBOURS = 12  # machines on each side in the register, whose failure during a visit is reckoned with


@jitable
def _failure_rate(plant: Plant, table: Table, machine_index: int) -> float:
    machine, per_cell = plant.machines[machine_index], 0.0
    for index in range(machine.first_component, machine.end_component):
        curve, component = table.curves[index], plant.components[index]
        age = age_in_cells(table, curve, plant.now)
        per_cell += component.wear * (hazard_at(table, curve.kind, age + 1) - hazard_at(table, curve.kind, age))
    return per_cell / (table.cell_hours * table.roles[machine_index].pace) + table.shock_rate


@jitable
def exposure_of(plant: Plant, table: Table, stopped: int) -> float:
    """The share of output that failures would take an hour, only because the machines on trial are stopped."""
    exposure = 0.0
    for index in range(max(stopped - _NEIGHBOURS, 0), min(stopped + _NEIGHBOURS + 1, len(plant.machines))):
        machine, role = plant.machines[index], table.roles[index]
        if machine.output > 0 and role.loss_alone == 0:
            lost = output_lost_without(plant, machine)
            if lost > SLACK:
                exposure += lost * _failure_rate(plant, table, index)
    return exposure


@jitable
def others_back_at(plant: Plant, table: Table) -> float:
    """When the plant next gets better: its last stopped machine in series returns, or else the first of any."""
    first, last_in_series = math.inf, -math.inf
    for index in range(len(plant.machines) if plant.running < len(plant.machines) else 0):
        machine = plant.machines[index]
        if machine.status != RUNNING:
            back_at = return_time(plant, machine)
            first = min(first, back_at)
            if table.roles[index].loss_alone == 1:
                last_in_series = max(last_in_series, back_at)
    return max(first, last_in_series)


@jitable
def _elapsed(plant: Plant, visit: Visit, working_hours: float) -> float:
    return visit_end(plant, visit.crew, visit.kind, working_hours, plant.travel_time) - plant.now


@jitable
def _lost_hours(plant: Plant, visit: Visit, elapsed: float) -> float:
    shared = min(elapsed, visit.others_back_at - plant.now)
    return visit.loss_now * shared + visit.loss_later * (elapsed - shared)


@jitable
def outage_cost_of(plant: Plant, table: Table, visit: Visit, working_hours: float) -> float:
    """Of the output that the draft loses or risks, if its longest job takes so long."""
    elapsed = _elapsed(plant, visit, working_hours)
    risked_hours = min(visit.exposure * elapsed / 2, 1.0) * elapsed  # a failure comes half-way, on average
    return table.hourly_price * (_lost_hours(plant, visit, elapsed) + risked_hours)


@jitable
def _cost_of_delay(table: Table, visit: Visit, since: float, until: float) -> float:
    cost = 0.0
    for place in range(visit.size):
        index = table.drafts[place]
        cost += cost_of_moving(table, index, until) - cost_of_moving(table, index, since)
    return cost


@jitable
def _better_shift(plant: Plant, table: Table, visit: Visit, lost_hours: float) -> float:
    """The next opening within a week from which the job would span fewer nights, if that pays; else now."""
    crew = plant.crews[visit.crew]
    closes = crew.closes_at
    while lost_hours > 0 and closes < min(plant.now + HOURS_PER_WEEK, plant.horizon):
        opens, closes = shift_at(plant, crew, closes)
        lost_then = visit.loss_later * (finish_time(plant, crew, opens, visit.hours) - opens)
        delay = max(_cost_of_delay(table, visit, plant.now, opens), 0.0)
        if exceeds(table, table.hourly_price * (lost_hours - lost_then - SLACK), delay):
            return opens
    return plant.now


@jitable
def _penalty_risked(plant: Plant, table: Table, lost_hours: float) -> float:
    """If losing so many hours would miss this period's target: the penalty, by the chance that it is met otherwise."""
    began = np.floor((plant.period_end - SLACK) / table.period_hours) * table.period_hours
    allowance = table.allowed_down_share * (plant.period_end - began) - plant.period_down_hours
    if not 0 <= allowance < lost_hours:
        return 0.0
    return table.penalty * np.exp(-table.stoppage_rate * (plant.period_end - plant.now))


@jitable
def better_time(plant: Plant, table: Table, visit: Visit) -> float:
    """Now, or a better shift, or the contract's next period; or infinity, to wait for other machines' return."""
    # The delay so far counts too, or short waits could follow one another for ever.
    planned = table.jobs[table.drafts[0]].planned
    delay = _cost_of_delay(table, visit, planned, min(visit.others_back_at, plant.horizon))
    if visit.others_back_at < plant.horizon and exceeds(table, -visit.gain, max(delay, 0.0)):
        return math.inf
    lost_hours = _lost_hours(plant, visit, _elapsed(plant, visit, visit.hours))
    opening, penalty = _better_shift(plant, table, visit, lost_hours), _penalty_risked(plant, table, lost_hours)
    if (
        opening == plant.now
        and penalty > 0
        and exceeds(table, penalty, _cost_of_delay(table, visit, planned, plant.period_end))
    ):
        return plant.period_end
    return opening
