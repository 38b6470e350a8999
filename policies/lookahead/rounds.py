"""Which PMs are done together, and when.

The component that is due first *anchors* a round. Others join where the set-up that they save is more than their
regret, and the round takes the time that is cheapest for all. The first one left out anchors the next round.
"""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Rows
from ...sim.world.decisions import note, rush
from ...sim.world.planning import free_spares, position
from ...sim.world.plant import WAITING, Plant
from .outlooks import SLACK, benefit_of_pm, cell_at, follow, regret_at, row_of, stale_at
from .reasons import RUSH
from .stock import arrival_of, call_review, chance_of_more
from .tables import Table

MOST_COMPANIONS = 64  # of the components that are due next; those of the anchor's own machine come on top
_FEW_COMPANIONS = 12  # are always weighed, and more only if one visit could take them
CELLS_PER_INTERVAL = 24
_OLDEST = 10  # intervals; all that are older tie
_SHIFTS = 6  # a round may move by so many 24ths of its anchor's interval: a quarter


@jitable
def _sort(components: Rows[int], keys: Rows[float]) -> None:
    """By insertion, since little has moved since the last plan."""
    for place in range(1, len(components)):
        index, hole = components[place], place
        while hole > 0 and keys[components[hole - 1]] > keys[index]:
            components[hole] = components[hole - 1]
            hole -= 1
        components[hole] = index


@jitable
def _tie_break(table: Table, index: int, time: float) -> float:
    """Of those with one date, the oldest for its kind goes first."""
    age = time - table.outlooks[index].birth * table.cell_hours
    return time - SLACK * min(age / table.jobs[index].interval / _OLDEST, 1.0)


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
    if cost_of_waiting <= part.emergency_cost:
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
    """What a PM costs more at `time` than at its own date: in regret, and in what that does to the shelf."""
    job = table.jobs[index]
    hours_uncovered = max(min(job.date, job.replaced_at) - time, 0.0)
    # The bound keeps a spare from being fitted far too early just to be rid of it.
    holding_saved = job.holding_cost * min(job.date - time, job.interval * _SHIFTS / CELLS_PER_INTERVAL)
    return regret_at(table, index, time) - job.regret_at_date + job.cover_value * hours_uncovered - holding_saved


@jitable
def _lone_setup(plant: Plant, table: Table, index: int) -> float:
    job = table.jobs[index]
    order = 0.0 if job.has_spare else job.order_share
    return plant.machines[plant.components[index].machine].dispatch_cost + job.outage_cost + order


@jitable
def _setup_saved(plant: Plant, table: Table, anchor: int, index: int) -> float:
    """What a component saves by being in the round of `anchor`."""
    first, second = plant.components[anchor], plant.components[index]
    job, machine, station = table.jobs[index], plant.machines[second.machine], table.stations[second.machine]
    shares_order = first.part == second.part and not (job.has_spare or table.jobs[anchor].has_spare)
    saved = job.order_share if shares_order else 0.0
    if first.machine == second.machine:
        return saved + machine.dispatch_cost
    same_line = station.line == table.stations[first.machine].line
    same_crew = machine.crew == plant.machines[first.machine].crew
    sharing = 1 - 1 / (station.line_company if same_line else station.company) if same_crew else 1.0
    if same_crew:
        saved += sharing * machine.dispatch_cost
    if same_line and station.is_in_series:
        saved += sharing * min(job.outage_cost, table.jobs[anchor].outage_cost)
    return saved


@jitable
def _following_pm(table: Table, index: int) -> float:
    """The time of a component's PM after next, or the horizon."""
    outlook = table.outlooks[index]
    row = row_of(table.kinds[outlook.kind], outlook.cycle + 1)
    return table.futures[row, cell_at(table, table.jobs[index].date)].next_pm * table.cell_hours


@jitable
def _worth_of_joining(plant: Plant, table: Table, index: int, saved: float, following: float) -> float:
    """What it costs a component to miss a round. It could go alone, do without, or wait for the `following` round."""
    job = table.jobs[index]
    worth = min(saved, job.benefit - _lone_setup(plant, table, index) + saved)
    if following >= plant.horizon - SLACK:
        return worth
    return min(worth, cost_of_moving(table, index, following) if following > job.date else 0.0)


@jitable
def _gather_companions(plant: Plant, table: Table, rank: int, latest: float) -> int:
    """List those that might join the round of the component at this rank, and return how many they are."""
    anchor = table.by_due[rank]
    own = plant.components[anchor].machine
    machine = plant.machines[own]
    siblings = machine.end_component - machine.first_component
    count, machines_of_crew, following = 0, 1, _following_pm(table, anchor)
    for place in range(siblings + min(MOST_COMPANIONS, len(table.by_due) - rank - 1)):
        index = machine.first_component + place if place < siblings else table.by_due[rank + 1 + place - siblings]
        component, job = plant.components[index], table.jobs[index]
        if job.is_placed or job.spare_at > latest or (place < siblings) != (component.machine == own):
            continue
        saved = _setup_saved(plant, table, anchor, index)
        if saved == 0 or not table.kinds[table.outlooks[index].kind].wears_out:
            continue
        worth = _worth_of_joining(plant, table, index, saved, following)
        if job.date > latest and cost_of_moving(table, index, latest) >= worth:
            continue
        companion = table.companions[count]
        companion.component, companion.worth, companion.delay = index, worth, 0.0
        if component.machine != own and plant.machines[component.machine].crew == machine.crew:
            companion.delay = machines_of_crew // table.stations[own].company * component.pm_duration
            machines_of_crew += 1
        count += 1
        if count >= siblings + max(table.stations[own].company, _FEW_COMPANIONS):
            break
    return count


@jitable
def _gain_from_joining(plant: Plant, table: Table, place: int, time: float) -> float:
    companion = table.companions[place]
    if table.jobs[companion.component].spare_at > time + SLACK:
        return 0.0
    return companion.worth - cost_of_moving(table, companion.component, time + companion.delay)


@jitable
def _set_time(plant: Plant, table: Table, index: int, time: float) -> None:
    job = table.jobs[index]
    if time != job.planned:
        call_review(table, plant.components[index].part)
    job.planned, job.is_placed = time, True


@jitable
def _gain_of_round(plant: Plant, table: Table, anchor: int, companions: int, time: float) -> float:
    if not table.jobs[anchor].spare_at <= time + SLACK < plant.horizon:
        return -math.inf
    gain = -cost_of_moving(table, anchor, time)
    for place in range(companions):
        gain += max(_gain_from_joining(plant, table, place, time), 0.0)
    return gain


@jitable
def _plan_round(plant: Plant, table: Table, rank: int) -> None:
    anchor = table.by_due[rank]
    job, machine = table.jobs[anchor], plant.machines[plant.components[anchor].machine]
    job.is_placed = True
    shift = max(table.kinds[table.outlooks[anchor].kind].interval // CELLS_PER_INTERVAL, 1) * table.cell_hours
    companions = _gather_companions(plant, table, rank, job.date + _SHIFTS * shift)
    best_time, best_gain = math.inf, _lone_setup(plant, table, anchor) - job.benefit  # of leaving it out
    for attempt in range(2 * _SHIFTS + 3):
        time, bonus = job.date + (attempt - _SHIFTS) * shift, -SLACK * abs(attempt - _SHIFTS)
        if attempt == 2 * _SHIFTS + 1:  # as its spare arrives
            time = max(job.spare_at, job.date - _SHIFTS * shift)
        elif attempt == 2 * _SHIFTS + 2:  # beside a repair that is waiting for its spare
            repair = table.coming_repairs[machine.crew]
            time, bonus = repair.starts_at, machine.dispatch_cost - companions * job.idle_cost * repair.hours
        gain = bonus + _gain_of_round(plant, table, anchor, companions, time)
        if gain > best_gain:
            best_time, best_gain = time, gain
    _set_time(plant, table, anchor, best_time)
    for place in range(companions if best_time < math.inf else 0):
        if _gain_from_joining(plant, table, place, best_time) > 0:
            _set_time(plant, table, table.companions[place].component, best_time)


@jitable
def _foresee_repairs(plant: Plant, table: Table) -> None:
    """Note when each crew that could take PM beside it will start a repair that now waits for its spare."""
    for crew in range(len(plant.crews)):
        table.coming_repairs[crew].starts_at = math.inf
    for index in range(len(plant.machines) if plant.waiting > 0 else 0):
        machine = plant.machines[index]
        if machine.status == WAITING and plant.crews[machine.crew].size > 1:
            failed, repair = plant.components[machine.failed], table.coming_repairs[machine.crew]
            if plant.parts[failed.part].stock == 0 and plant.parts[failed.part].order_count > 0:
                arrival = arrival_of(table.shelves[failed.part], plant.orders[failed.part, 0].due_at)
                repair.starts_at, repair.hours = max(arrival, plant.now), failed.repair_duration


@jitable
def _prepare_job(plant: Plant, table: Table, index: int) -> None:
    """Find a component's spare, and what its PM is worth on its own. One whose round has begun stays in it."""
    job, component = table.jobs[index], plant.components[index]
    part = plant.parts[component.part]
    _claim_spare(plant, table, index)
    job.is_placed = job.is_placed and job.planned <= plant.now and job.spare_at <= plant.now
    _rush_if_it_pays(plant, table, index)
    # One that is still away may be in a round, and follows when it is back. A new one must first have run.
    outlook = table.outlooks[index]
    if outlook.birth == outlook.start:
        job.spare_at = max(job.spare_at, outlook.priced_at + table.cell_hours)
    job.date = min(max(job.due, job.spare_at), plant.horizon)
    job.regret_at_date = regret_at(table, index, job.date) if job.due < plant.horizon else 0.0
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


@jitable
def plan_rounds(plant: Plant, table: Table) -> None:
    """Set every job's `planned` time, and sort the agenda by it."""
    table.changes, table.replan_at = 0, math.inf
    for part in range(len(table.shelves)):
        table.shelves[part].claimed = 0
    for place in range(len(table.by_due)):
        index = table.by_due[place]
        job = table.jobs[index]
        if follow(plant, table, index):
            call_review(table, plant.components[index].part)
        table.replan_at = min(table.replan_at, stale_at(table, table.outlooks[index]))
        has_begun = job.is_placed and job.planned <= plant.now
        table.due_keys[index] = _tie_break(table, index, job.planned if has_begun else min(job.due, plant.horizon))
    _sort(table.by_due, table.due_keys)
    _foresee_repairs(plant, table)
    for rank in range(len(table.by_due)):
        _prepare_job(plant, table, table.by_due[rank])
    for rank in range(len(table.by_due)):
        index = table.by_due[rank]
        job = table.jobs[index]
        if job.is_placed or job.date >= plant.horizon:
            continue
        notice_at = job.date - job.interval * _SHIFTS / CELLS_PER_INTERVAL - table.notice
        if notice_at <= plant.now:
            _plan_round(plant, table, rank)
        else:
            table.replan_at = min(table.replan_at, notice_at + table.cell_hours)
    for rank in range(len(table.by_due)):
        index = table.by_due[rank]
        job = table.jobs[index]
        if not job.is_placed:
            _set_time(plant, table, index, job.date if job.date < plant.horizon else math.inf)
        table.agenda_keys[index] = _tie_break(table, index, min(job.planned, plant.horizon))
    _sort(table.agenda, table.agenda_keys)
    table.next_round = plant.now
