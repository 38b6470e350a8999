"""Which PMs are done together, and when.

The component that is due first *anchors* a round. Others join where the set-up that they save is more than their
regret, and the round takes the time that is cheapest for all. The first one left out anchors the next round.
"""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Rows
from ...sim.world.plant import WAITING, Plant
from .cost_curves import SLACK, cell_at, exceeds, follow, row_of, stale_at
from .jobs import CELLS_PER_INTERVAL, SHIFTS, cost_of_moving, prepare_job, set_planned
from .stock import arrival_of
from .tables import Table

MOST_CANDIDATES = 64  # of the components that are due next; those of the anchor's own machine come on top
_FEW_CANDIDATES = 12  # are always weighed, and more only if one visit could take them
_OLDEST = 10  # intervals; all that are older tie
# The times that are tried for a round, in order of preference: its own date, shifts of 1, -1, 2, -2 …, and these.
_AS_SPARE_ARRIVES, _BESIDE_REPAIR = 2 * SHIFTS + 1, 2 * SHIFTS + 2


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
    age = time - table.curves[index].birth * table.cell_hours
    return time - SLACK * min(age / table.jobs[index].interval / _OLDEST, 1.0)


@jitable
def _lone_setup(plant: Plant, table: Table, index: int) -> float:
    job = table.jobs[index]
    order = 0.0 if job.has_spare else job.order_share
    return plant.machines[plant.components[index].machine].dispatch_cost + job.outage_cost + order


@jitable
def _setup_saved(plant: Plant, table: Table, anchor: int, index: int) -> float:
    """What a component saves by being in the round of `anchor`."""
    first, second = plant.components[anchor], plant.components[index]
    job, machine, role = table.jobs[index], plant.machines[second.machine], table.roles[second.machine]
    shares_order = first.part == second.part and not (job.has_spare or table.jobs[anchor].has_spare)
    saved = job.order_share if shares_order else 0.0
    same_crew = first.crew == second.crew
    if first.machine == second.machine:
        return saved + machine.dispatch_cost * same_crew
    same_line = role.line == table.roles[first.machine].line
    # Of m machines that go together, each saves all but one m-th.
    sharing = 1 - 1 / (job.line_visit_size if same_line else job.visit_size) if same_crew else 1.0
    if same_crew:
        saved += sharing * machine.dispatch_cost
    if same_line and role.is_in_series:
        saved += sharing * min(job.outage_cost, table.jobs[anchor].outage_cost)
    return saved


@jitable
def _following_pm(table: Table, index: int) -> float:
    """The time of a component's PM after next, or the horizon."""
    curve = table.curves[index]
    row = row_of(table.kinds[curve.kind], curve.cycle + 1)
    return table.cost_to_go[row, cell_at(table, table.jobs[index].date)].next_pm * table.cell_hours


@jitable
def _worth_of_joining(plant: Plant, table: Table, index: int, saved: float, following: float) -> float:
    """What it costs a component to miss a round. It could go alone, do without, or wait for the `following` round."""
    job = table.jobs[index]
    worth = min(saved, job.benefit - _lone_setup(plant, table, index) + saved)
    if following >= plant.horizon - SLACK:
        return worth
    return min(worth, cost_of_moving(table, index, following) if following > job.date else 0.0)


@jitable
def _gather_candidates(plant: Plant, table: Table, rank: int, latest: float) -> int:
    """List those that might join the round of the component at this rank, and return how many they are."""
    anchor = table.by_due[rank]
    own = plant.components[anchor].machine
    machine = plant.machines[own]
    siblings = machine.end_component - machine.first_component
    count, machines_of_crew, following = 0, 1, _following_pm(table, anchor)
    for place in range(siblings + min(MOST_CANDIDATES, len(table.by_due) - rank - 1)):
        index = machine.first_component + place if place < siblings else table.by_due[rank + 1 + place - siblings]
        component, job = plant.components[index], table.jobs[index]
        if job.is_placed or job.spare_at > latest or (place < siblings) != (component.machine == own):
            continue
        saved = _setup_saved(plant, table, anchor, index)
        if not exceeds(table, saved, 0.0) or not table.kinds[table.curves[index].kind].is_planned:
            continue
        worth = _worth_of_joining(plant, table, index, saved, following)
        if job.date > latest and not exceeds(table, worth, cost_of_moving(table, index, latest)):
            continue
        candidate = table.candidates[count]
        candidate.component, candidate.worth, candidate.delay = index, worth, 0.0
        if component.machine != own and component.crew == plant.components[anchor].crew:
            candidate.delay = machines_of_crew // table.jobs[anchor].visit_size * component.pm_duration
            machines_of_crew += 1
        count += 1
        if count >= siblings + max(table.jobs[anchor].visit_size, _FEW_CANDIDATES):
            break
    return count


@jitable
def _gain_from_joining(plant: Plant, table: Table, place: int, time: float) -> float:
    candidate = table.candidates[place]
    if table.jobs[candidate.component].spare_at > time + SLACK:
        return 0.0
    return candidate.worth - cost_of_moving(table, candidate.component, time + candidate.delay)


@jitable
def _place(plant: Plant, table: Table, index: int, time: float) -> None:
    set_planned(plant, table, index, time)
    table.jobs[index].is_placed = True


@jitable
def _gain_of_round(plant: Plant, table: Table, anchor: int, candidates: int, time: float) -> float:
    if not table.jobs[anchor].spare_at <= time + SLACK < plant.horizon:
        return -math.inf
    gain = -cost_of_moving(table, anchor, time)
    for place in range(candidates):
        gain += max(_gain_from_joining(plant, table, place, time), 0.0)
    return gain


@jitable
def _shift_hours(table: Table, anchor: int) -> float:
    """Between the times that are tried for a round: whole cells, so that it can stay on the calendar."""
    return max(table.kinds[table.curves[anchor].kind].interval // CELLS_PER_INTERVAL, 1) * table.cell_hours


@jitable
def _time_to_try(plant: Plant, table: Table, anchor: int, candidates: int, attempt: int) -> tuple[float, float]:
    """A time for a round, and what that time saves by itself."""
    job, machine = table.jobs[anchor], plant.machines[plant.components[anchor].machine]
    if attempt == _AS_SPARE_ARRIVES:
        return max(job.spare_at, job.date - SHIFTS * _shift_hours(table, anchor)), 0.0
    if attempt == _BESIDE_REPAIR:
        repair = table.coming_repairs[plant.components[anchor].crew]
        return repair.starts_at, machine.dispatch_cost - candidates * job.idle_cost * repair.hours
    shift = (attempt + 1) // 2 * (1 if attempt % 2 else -1)
    return job.date + shift * _shift_hours(table, anchor), 0.0


@jitable
def _plan_round(plant: Plant, table: Table, rank: int) -> None:
    anchor = table.by_due[rank]
    job = table.jobs[anchor]
    job.is_placed = True
    candidates = _gather_candidates(plant, table, rank, job.date + SHIFTS * _shift_hours(table, anchor))
    best_time, best_gain = math.inf, _lone_setup(plant, table, anchor) - job.benefit  # of leaving it out
    for attempt in range(_BESIDE_REPAIR + 1):
        time, gain = _time_to_try(plant, table, anchor, candidates, attempt)
        gain += _gain_of_round(plant, table, anchor, candidates, time)
        if exceeds(table, gain, best_gain):
            best_time, best_gain = time, gain
    _place(plant, table, anchor, best_time)
    for place in range(candidates if best_time < math.inf else 0):
        if exceeds(table, _gain_from_joining(plant, table, place, best_time), 0.0):
            _place(plant, table, table.candidates[place].component, best_time)


@jitable
def _foresee_repairs(plant: Plant, table: Table) -> None:
    """Note when each crew that could take PM beside it will start a repair that now waits for its spare."""
    for crew in range(len(plant.crews)):
        table.coming_repairs[crew].starts_at = math.inf
    for index in range(len(plant.machines) if plant.waiting > 0 else 0):
        machine = plant.machines[index]
        if machine.status == WAITING and plant.crews[machine.job_crew].size > 1:
            failed, repair = plant.components[machine.failed], table.coming_repairs[machine.job_crew]
            if plant.parts[failed.part].stock == 0 and plant.parts[failed.part].order_count > 0:
                arrival = arrival_of(table.shelves[failed.part], plant.orders[failed.part, 0].due_at)
                repair.starts_at, repair.hours = max(arrival, plant.now), failed.repair_duration


@jitable
def plan_rounds(plant: Plant, table: Table) -> None:
    """Set every job's `planned` time, and sort the schedule by it."""
    table.changes, table.replan_at = 0, math.inf
    for part in range(len(table.shelves)):
        table.shelves[part].claimed = 0
    for place in range(len(table.by_due)):
        index = table.by_due[place]
        job = table.jobs[index]
        follow(plant, table, index)
        table.replan_at = min(table.replan_at, stale_at(table, table.curves[index]))
        has_begun = job.is_placed and job.planned <= plant.now
        table.due_keys[index] = _tie_break(table, index, job.planned if has_begun else min(job.due, plant.horizon))
    _sort(table.by_due, table.due_keys)
    _foresee_repairs(plant, table)
    for rank in range(len(table.by_due)):
        prepare_job(plant, table, table.by_due[rank])
    for rank in range(len(table.by_due)):
        index = table.by_due[rank]
        job = table.jobs[index]
        if job.is_placed or job.date >= plant.horizon:
            continue
        notice_at = job.date - job.interval * SHIFTS / CELLS_PER_INTERVAL - table.notice
        if notice_at <= plant.now:
            _plan_round(plant, table, rank)
        else:
            table.replan_at = min(table.replan_at, notice_at + table.cell_hours)
    for rank in range(len(table.by_due)):
        index = table.by_due[rank]
        job = table.jobs[index]
        if not job.is_placed:
            _place(plant, table, index, job.date if job.date < plant.horizon else math.inf)
        table.schedule_keys[index] = _tie_break(table, index, min(job.planned, plant.horizon))
    _sort(table.schedule, table.schedule_keys)
    table.next_round = plant.now
