"""Which visits start now: those of a round whose time has come, and those that a repair or an outage makes cheap.

A visit is drawn up machine by machine, each stopped on trial, so that it is priced by what the plant really loses.
"""

import math

import numpy as np

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import clear
from ...sim.scenario.working_hours import HOURS_PER_WEEK
from ...sim.world.decisions import add_to_visit, close_visit, note, open_visit, visit_end
from ...sim.world.planning import age_at, free_spares, return_time, returns_renewed
from ...sim.world.plant import BESIDE_REPAIR, DISPATCHED, NOWHERE, RUNNING, WITHIN_REPAIR, Plant
from ...sim.world.shifts import finish_time, next_opening, shift_at
from ...sim.world.structure import outage_share, output_lost_without, plant_output, set_output
from .outlooks import SLACK, age_in_cells, hazard_at, regret_at
from .reasons import OPPORTUNITY, PLANNED
from .rounds import cost_of_moving
from .stock import call_review
from .tables import Table, Visit

_DRAFT, _BEFORE, _BEST = range(3)  # of `table.visits`: as it stands, before its last machine, and the best so far
LOW_OUTPUT = 0.8  # under this, so much is lost anyway that PM may be worth bringing forward
_FULLER = 0.04  # of a dispatch, in favour of a fuller visit now, since a later one may not come about as planned
_NEIGHBOURS = 12  # machines on each side in the register, whose failure during a visit is reckoned with
_MOST_TEMPTED = 32  # components on the agenda that are weighed at an opportunity


@jitable
def _failure_rate(plant: Plant, table: Table, machine_index: int) -> float:
    machine, per_cell = plant.machines[machine_index], 0.0
    for index in range(machine.first_component, machine.end_component):
        outlook, component = table.outlooks[index], plant.components[index]
        age = age_in_cells(table, outlook, plant.now)
        per_cell += component.wear * (hazard_at(table, outlook.kind, age + 1) - hazard_at(table, outlook.kind, age))
    return per_cell / (table.cell_hours * table.stations[machine_index].pace) + table.shock_rate


@jitable
def _exposure(plant: Plant, table: Table, stopped: int) -> float:
    """The share of output that failures would take an hour, only because the machines on trial are stopped."""
    exposure = 0.0
    for index in range(max(stopped - _NEIGHBOURS, 0), min(stopped + _NEIGHBOURS + 1, len(plant.machines))):
        machine, station = plant.machines[index], table.stations[index]
        if machine.output > 0 and station.loss_alone == 0:
            lost = output_lost_without(plant, machine)
            if lost > SLACK:
                exposure += lost * _failure_rate(plant, table, index)
    return exposure


@jitable
def _others_back_at(plant: Plant, table: Table) -> float:
    """When the plant next gets better: its last stopped machine in series returns, or else the first of any."""
    first, last_in_series = math.inf, -math.inf
    for index in range(len(plant.machines) if plant.running < len(plant.machines) else 0):
        machine = plant.machines[index]
        if machine.status != RUNNING:
            back_at = return_time(plant, machine)
            first = min(first, back_at)
            if table.stations[index].loss_alone == 1:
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
def _outage_cost(plant: Plant, table: Table, visit: Visit, working_hours: float) -> float:
    """Of the output that the draft loses or risks, if its longest job takes so long."""
    elapsed = _elapsed(plant, visit, working_hours)
    risked_hours = min(visit.exposure * elapsed / 2, 1.0) * elapsed  # a failure comes half-way, on average
    return table.hourly_price * (_lost_hours(plant, visit, elapsed) + risked_hours)


@jitable
def _is_released(plant: Plant, table: Table, index: int) -> bool:
    job = table.jobs[index]
    return job.is_placed and job.planned <= plant.now


@jitable
def _worth_now(plant: Plant, table: Table, index: int) -> float:
    """What doing a PM ahead of its plan saves, before what it costs in set-up now."""
    job = table.jobs[index]
    later = cost_of_moving(table, index, job.planned) if job.planned < math.inf else 0.0
    setup = min(table.joining * job.visit_share, job.benefit) - (0.0 if job.has_spare else job.order_share)
    return setup + later - cost_of_moving(table, index, plant.now)


@jitable
def _draft_job(plant: Plant, table: Table, visit: Visit, machine_index: int, hours: float) -> float:
    """Add those of a machine's components that are planned for now or worth it, and return the job's hours."""
    machine = plant.machines[machine_index]
    dispatch_saved = table.stations[machine_index].dispatch_saved
    for index in range(machine.first_component, machine.end_component):
        component, job = plant.components[index], table.jobs[index]
        shelf = table.shelves[component.part]
        if not job.is_placed or index == machine.failed or returns_renewed(plant, index):
            continue
        if shelf.claimed >= free_spares(plant.parts[component.part]) or age_at(plant, component, plant.now) <= 0:
            continue
        worth = job.outage_cost
        if not _is_released(plant, table, index):
            worth = _worth_now(plant, table, index) if visit.is_opportunity else 0.0
            if worth <= 0:
                continue
            before = _outage_cost(plant, table, visit, max(hours, visit.hours))
            if worth <= _outage_cost(plant, table, visit, max(hours + component.pm_duration, visit.hours)) - before:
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
def _try_machine(plant: Plant, table: Table, machine_index: int) -> None:
    """Add a machine to the draft, unless it makes that worse."""
    machine, station = plant.machines[machine_index], table.stations[machine_index]
    visit, before = table.visits[_DRAFT], table.visits[_BEFORE]
    table.visits[_BEFORE] = visit
    output = plant_output(plant)
    set_output(plant, machine, 0.0)
    visit.loss_now += output - plant_output(plant)
    visit.loss_later = max(visit.loss_later, visit.loss_now, outage_share(plant, machine))
    visit.exposure = max(visit.exposure, _exposure(plant, table, machine_index))
    visit.hours = max(visit.hours, _draft_job(plant, table, visit, machine_index, 0.0))
    if visit.size > before.size:
        if before.size == 0 and visit.kind == DISPATCHED:
            visit.dispatch_cost = machine.dispatch_cost
        visit.outage_cost = _outage_cost(plant, table, visit, visit.hours)
        visit.gain = visit.worth - visit.dispatch_cost - visit.outage_cost
        visit.machines += 1
        # It may pay only once others have followed it, above all if it takes the plant down.
        if visit.gain + machine.dispatch_cost > before.gain or visit.machines < station.line_company:
            return
    _undo_from(plant, table, visit, before.size)
    set_output(plant, machine, 1.0)
    table.visits[_DRAFT] = before


@jitable
def _begin_draft(plant: Plant, table: Table, crew: int, kind: int, is_opportunity: bool) -> Visit:
    visit = table.visits[_DRAFT]
    clear(visit)
    visit.crew, visit.kind, visit.is_opportunity, visit.gain = crew, kind, is_opportunity, -math.inf
    table.visits[_BEST] = visit
    return visit


@jitable
def _can_be_tried(plant: Plant, table: Table, index: int, crew: int) -> bool:
    component = plant.components[index]
    machine = plant.machines[component.machine]
    is_free = machine.output > 0 and table.stations[component.machine].refused_in != table.call
    return is_free and machine.crew == crew and free_spares(plant.parts[component.part]) > 0


@jitable
def _draw_up(plant: Plant, table: Table, crew: int, first: int, end: int, is_opportunity: bool) -> Visit:
    """The best visit to the machine at this place of the agenda, and to those that follow it."""
    kind = BESIDE_REPAIR if plant.crews[crew].repair_started_at == plant.now else DISPATCHED
    visit = _begin_draft(plant, table, crew, kind, is_opportunity)
    visit.others_back_at = _others_back_at(plant, table)
    for place in range(first, end):
        index = table.agenda[place]
        if visit.machines < plant.crews[crew].free and _can_be_tried(plant, table, index, crew):
            _try_machine(plant, table, plant.components[index].machine)
            if visit.gain > table.visits[_BEST].gain:
                table.visits[_BEST] = visit
    _undo_from(plant, table, visit, 0)
    return table.visits[_BEST]


@jitable
def _cost_of_delay(plant: Plant, table: Table, visit: Visit, since: float, until: float) -> float:
    cost = 0.0
    for place in range(visit.size):
        index = table.drafts[place]
        cost += cost_of_moving(table, index, until) - cost_of_moving(table, index, since)
    return cost


@jitable
def _better_time(plant: Plant, table: Table, visit: Visit) -> float:
    """Now, or a time that is worth waiting for: others' return, a better shift, or the contract's next period."""
    planned, crew = table.jobs[table.drafts[0]].planned, plant.crews[visit.crew]
    # The delay so far counts too, or short waits could follow one another for ever.
    delay = _cost_of_delay(plant, table, visit, planned, min(visit.others_back_at, plant.horizon))
    if visit.others_back_at < plant.horizon and -visit.gain > max(delay, SLACK):
        return math.inf  # their return will wake the rule
    lost_hours = _lost_hours(plant, visit, _elapsed(plant, visit, visit.hours))
    closes = crew.closes_at
    while lost_hours > 0 and closes < min(plant.now + HOURS_PER_WEEK, plant.horizon):
        opens, closes = shift_at(plant, crew, closes)
        lost_then = visit.loss_later * (finish_time(plant, crew, opens, visit.hours) - opens)
        delay = max(_cost_of_delay(plant, table, visit, plant.now, opens), 0.0)
        if table.hourly_price * (lost_hours - lost_then - SLACK) > delay:
            return opens
    period_hours = plant.period_end - np.floor((plant.period_end - SLACK) / table.period_hours) * table.period_hours
    allowance = table.allowed_down_share * period_hours - plant.period_down_hours
    if 0 <= allowance < lost_hours:
        chance_of_meeting_target = np.exp(-table.stoppage_rate * (plant.period_end - plant.now))
        if table.penalty * chance_of_meeting_target > _cost_of_delay(plant, table, visit, planned, plant.period_end):
            return plant.period_end if table.penalty > 0 else plant.now
    return plant.now


@jitable
def _explain(plant: Plant, table: Table, visit: Visit, index: int) -> None:
    component, outlook = plant.components[index], table.outlooks[index]
    best_age = (outlook.best - outlook.birth) * table.cell_hours * table.stations[component.machine].pace
    if outlook.best == table.cells:
        best_age = math.inf
    setup = (visit.dispatch_cost + visit.outage_cost) / visit.size
    usual_setup = plant.machines[component.machine].dispatch_cost + table.jobs[index].outage_cost
    regret = max(regret_at(table, index, plant.now), 0.0)
    topic = PLANNED if _is_released(plant, table, index) else OPPORTUNITY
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
        if not _is_released(plant, table, index):
            call_review(table, part)
        table.jobs[index].is_placed = False
    close_visit(plant)
    table.replan_at = min(table.replan_at, plant.now + table.cell_hours)


@jitable
def _join_own_repair(plant: Plant, table: Table, machine_index: int) -> None:
    """Add to a repair that is starting those of its machine's other components that are worth the longer stop."""
    machine = plant.machines[machine_index]
    visit = _begin_draft(plant, table, machine.crew, WITHIN_REPAIR, True)
    visit.loss_later, visit.exposure = outage_share(plant, machine), _exposure(plant, table, machine_index)
    visit.others_back_at, visit.hours = plant.now, machine.job_hours
    hours = _draft_job(plant, table, visit, machine_index, machine.job_hours)
    visit.outage_cost = _outage_cost(plant, table, visit, hours) - _outage_cost(plant, table, visit, visit.hours)
    table.visits[_BEST] = visit
    _undo_from(plant, table, visit, 0)


@jitable
def _price_dispatches(plant: Plant, table: Table, crew: int, released: int) -> None:
    """Work out what each machine of the crew's round adds to the dispatches of those that follow it in the queue."""
    count = 0
    for place in range(released):
        index = table.agenda[place]
        machine_index = plant.components[index].machine
        station = table.stations[machine_index]
        if (
            table.jobs[index].is_placed
            and plant.machines[machine_index].crew == crew
            and station.queued_in != table.call
        ):
            station.queued_in, table.queue[count].machine = table.call, machine_index
            count += 1
    table.queue[count].dispatches = 0.0
    for place in range(count - 1, -1, -1):
        entry, rest = table.queue[place], table.queue[place + 1].dispatches
        station, size = table.stations[entry.machine], 1
        while place + size < count:
            is_same_line = table.stations[table.queue[place + size].machine].line == station.line
            if size >= (station.line_company if is_same_line else station.company):
                break
            size += 1
            rest = min(rest, table.queue[place + size].dispatches)
        entry.dispatches = plant.machines[entry.machine].dispatch_cost + rest
        station.dispatch_saved = entry.dispatches - table.queue[place + 1].dispatches
        station.dispatch_saved += _FULLER * plant.machines[entry.machine].dispatch_cost


@jitable
def _put_off(plant: Plant, table: Table, visit: Visit, until: float) -> None:
    plant.wake_at = min(plant.wake_at, until)
    for member in range(visit.size):
        table.stations[plant.components[table.drafts[member]].machine].refused_in = table.call


@jitable
def _serve_crew(plant: Plant, table: Table, crew_index: int, released: int) -> None:
    """Start each visit of one crew that pays now. The first `released` on the agenda are planned for now."""
    crew = plant.crews[crew_index]
    is_opportunity = crew.repair_started_at == plant.now or plant_output(plant) < LOW_OUTPUT
    end = min(released + _MOST_TEMPTED * is_opportunity, len(table.agenda))
    _price_dispatches(plant, table, crew_index, released)
    waiting_line = NOWHERE  # whose round waits for other machines' return, so that none jumps its queue
    for place in range(end):
        index = table.agenda[place]
        line = table.stations[plant.components[index].machine].line
        if crew.free == 0:
            return
        if line == waiting_line or not (table.jobs[index].is_placed and _can_be_tried(plant, table, index, crew_index)):
            continue
        if place >= released and _worth_now(plant, table, index) <= 0:
            continue
        visit = _draw_up(plant, table, crew_index, place, end, is_opportunity)
        start = plant.now if visit.gain > 0 else math.inf
        if place < released and visit.size > 0:
            start = _better_time(plant, table, visit)
            waiting_line = line if start == math.inf else waiting_line
        if start == plant.now:
            _book(plant, table, visit)
        else:
            _put_off(plant, table, visit, start)


@jitable
def start_visits(plant: Plant, table: Table) -> None:
    """`table.repaired` lists the machines whose repair is starting."""
    table.call += 1
    for part in range(len(table.shelves)):
        table.shelves[part].claimed = 0
    for place in range(table.repaired_count):
        _join_own_repair(plant, table, table.repaired[place])
        if table.visits[_BEST].size > 0:
            _book(plant, table, table.visits[_BEST])
    released = 0
    while released < len(table.agenda) and table.agenda_keys[table.agenda[released]] <= plant.now:
        released += 1
    for crew in range(len(plant.crews)):
        opening = next_opening(plant, plant.crews[crew])
        if opening > plant.now and released > 0:
            plant.wake_at = min(plant.wake_at, opening)
        elif opening == plant.now and plant.crews[crew].free > 0:
            _serve_crew(plant, table, crew, released)
    table.next_round, table.is_behind = math.inf, False
    for place in range(len(table.agenda)):
        job = table.jobs[table.agenda[place]]
        if job.is_placed and job.planned > plant.now:
            table.next_round = job.planned
            break
        table.is_behind |= job.is_placed
