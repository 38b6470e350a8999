"""What a visit's stop costs in lost output, and whether a later time would be cheaper."""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.scenario.working_hours import HOURS_PER_WEEK
from ...sim.world.decisions import visit_end
from ...sim.world.planning import is_shut_down, next_shutdown, return_time
from ...sim.world.plant import RUNNING, Plant
from ...sim.world.shifts import finish_time, shift_at
from ...sim.world.structure import has_cover, outage_share, plant_output, set_output
from .cost_curves import SLACK, age_in_cells, exceeds, hazard_at
from .jobs import cost_of_moving
from .tables import Table, Visit

_NEIGHBOURS = 12  # machines on each side in the register, whose failure during a visit is reckoned with


@jitable
def _breakdown_rate(plant: Plant, table: Table, machine_index: int) -> float:
    machine, rate = plant.machines[machine_index], table.shock_rate
    for index in range(machine.first_component, machine.end_component):
        curve = table.curves[index]
        age = age_in_cells(table, curve, plant.now)
        hazard = plant.components[index].wear * (
            hazard_at(table, curve.kind, age + 1) - hazard_at(table, curve.kind, age)
        )
        rate += hazard * table.kinds[curve.kind].breakdowns_per_life / (table.cell_hours * table.jobs[index].pace)
    return rate


@jitable
def _hourly_loss(plant: Plant, table: Table) -> float:
    """What the output that is missing now costs, in all priced groups."""
    loss = 0.0
    for place in range(len(plant.priced_groups)):
        loss += table.hourly_prices[place] * (1 - plant.groups[plant.priced_groups[place]].output)
    return loss


@jitable
def _exposure(plant: Plant, table: Table, stopped: int) -> float:
    """By how much breakdowns would raise the hourly loss each hour, only because the machines on trial are stopped."""
    exposure, loss = 0.0, _hourly_loss(plant, table)
    for index in range(max(stopped - _NEIGHBOURS, 0), min(stopped + _NEIGHBOURS + 1, len(plant.machines))):
        machine = plant.machines[index]
        if machine.output > 0 and table.roles[index].loss_alone == 0 and not has_cover(plant, machine):
            set_output(plant, machine, 0.0)
            further = _hourly_loss(plant, table) - loss
            set_output(plant, machine, 1.0)
            if further > table.tie:
                exposure += further * _breakdown_rate(plant, table, index)
    return exposure


@jitable
def count_stop(plant: Plant, table: Table, visit: Visit, machine_index: int) -> None:
    """Add to the draft what a stopped machine will cost once the others are back, and what it risks."""
    machine, role = plant.machines[machine_index], table.roles[machine_index]
    share = outage_share(plant, machine)
    visit.loss_later = max(visit.loss_later, visit.loss_now, share * table.hourly_prices[0], role.loss_alone)
    visit.exposure = max(visit.exposure, _exposure(plant, table, machine_index))
    visit.worst_loss, visit.buffer = max(visit.worst_loss, role.loss_without_cover), min(visit.buffer, role.buffer)
    if plant.has_programme and is_shut_down(plant, machine):
        visit.others_back_at = next_shutdown(plant, machine)[1]


@jitable
def stop_on_trial(plant: Plant, table: Table, visit: Visit, machine_index: int) -> None:
    """Set a running machine's output to 0, and add to the draft what that costs."""
    machine = plant.machines[machine_index]
    if plant.has_programme:
        visit.on_overtime |= machine.is_essential_anywhere and plant.crews[visit.crew].overtime
        if is_shut_down(plant, machine) and not has_cover(plant, machine):  # no output shows it until the end
            visit.loss_later = max(visit.loss_later, table.roles[machine_index].loss_without_cover)
    loss, output = _hourly_loss(plant, table), plant_output(plant)
    set_output(plant, machine, 0.0)
    visit.loss_now += _hourly_loss(plant, table) - loss
    visit.plant_loss += output - plant_output(plant)
    count_stop(plant, table, visit, machine_index)


@jitable
def others_back_at(plant: Plant, table: Table) -> float:
    """When the plant next gets better: its last stopped machine in series returns, or else the first of any."""
    first, last_in_series = math.inf, -math.inf
    for index in range(len(plant.machines) if plant.running < len(plant.machines) else 0):
        machine = plant.machines[index]
        if machine.status != RUNNING:
            back_at = return_time(plant, machine)
            first = min(first, back_at)
            if table.roles[index].stops_plant:
                last_in_series = max(last_in_series, back_at)
    return max(first, last_in_series)


@jitable
def _elapsed(plant: Plant, visit: Visit, working_hours: float) -> float:
    return visit_end(plant, visit.crew, visit.kind, working_hours, plant.travel_time, visit.on_overtime) - plant.now


@jitable
def _loss_in(plant: Plant, visit: Visit, elapsed: float) -> float:
    """The cost of the output that is sure to be lost. Where the draft begins the outage, a buffer hides its start."""
    shared = min(elapsed, visit.others_back_at - plant.now)
    hidden = visit.buffer if visit.loss_now > 0 else 0.0
    return visit.loss_now * max(shared - hidden, 0.0) + visit.loss_later * max(elapsed - max(shared, hidden), 0.0)


@jitable
def outage_cost_of(plant: Plant, visit: Visit, working_hours: float) -> float:
    """Of the output that the draft loses or risks, if its longest job takes so long."""
    elapsed = _elapsed(plant, visit, working_hours)
    exposed = max(elapsed - visit.buffer, 0.0)
    risked = min(visit.exposure * exposed / 2, visit.worst_loss) * exposed  # a breakdown comes half-way, on average
    return _loss_in(plant, visit, elapsed) + risked


@jitable
def _cost_of_delay(table: Table, visit: Visit, since: float, until: float) -> float:
    cost = 0.0
    for place in range(visit.size):
        index = table.drafts[place]
        cost += cost_of_moving(table, index, until) - cost_of_moving(table, index, since)
    return cost


@jitable
def _better_shift(plant: Plant, table: Table, visit: Visit, loss: float) -> float:
    """The next opening within a week from which the job would span fewer nights, if that pays; else now."""
    crew = plant.crews[visit.crew]
    closes = crew.closes_at
    while loss > 0 and not visit.on_overtime and closes < min(plant.now + HOURS_PER_WEEK, plant.horizon):
        opens, closes = shift_at(plant, crew, closes)
        loss_then = visit.loss_later * max(
            finish_time(plant, crew, opens, visit.hours) - opens - visit.buffer + SLACK, 0.0
        )
        delay = max(_cost_of_delay(table, visit, plant.now, opens), 0.0)
        if exceeds(table, loss - loss_then, delay):
            return opens
    return plant.now


@jitable
def _penalty_risked(plant: Plant, table: Table, lost_hours: float) -> float:
    """If losing so many hours would miss this period's target: the penalty, by the chance that it is met otherwise."""
    period = 0
    while period + 1 < len(table.period_starts) and table.period_starts[period + 1] < plant.period_end - SLACK:
        period += 1
    began = table.period_starts[period]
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
    elapsed = _elapsed(plant, visit, visit.hours)
    opening = _better_shift(plant, table, visit, _loss_in(plant, visit, elapsed))
    if opening > plant.now or table.penalty == 0:
        return opening
    penalty = _penalty_risked(plant, table, visit.plant_loss * max(elapsed - visit.buffer, 0.0))
    is_worth_waiting = penalty > 0 and exceeds(table, penalty, _cost_of_delay(table, visit, planned, plant.period_end))
    return plant.period_end if is_worth_waiting else plant.now
