"""`om`, the system layer of OMICP: a component that reaches T* takes others along where that saves money."""

import math

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record, Rows
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.decisions import add_to_visit, close_visit, has_room_for, note, open_visit
from ...sim.world.lifetime import cumulative_hazard
from ...sim.world.planning import clock_at, is_left_alone, return_time, returns_renewed
from ...sim.world.plant import DISPATCHED, NOWHERE, RUNNING, Component, Part, Plant
from ...sim.world.structure import outage_share, outage_share_if_stopped, set_output
from ...sim.world.worklist import take
from ..common.due_list import ANY_TIME, DueList, new_due_list, next_trigger, reset_due_list, set_due
from .machine_layer import Targets, forecast_trigger, optimal_targets, target

_TRIGGER, _SAVING, _OUTAGE = range(3)
TOPICS = (
    Topic(
        "trigger",
        "component",
        ("age", "T*"),
        "it has run {age:,.0f} h, and PM is cheapest for it at {T*:,.0f} h",
    ),
    Topic(
        "saving",
        "component",
        ("age", "T*", "MPA", "MPR", "MPS"),
        "going now saves about ¤{MPS:,.0f}: a visit of its own and the failures avoided are worth ¤{MPA:,.0f}, "
        "and the life given up is worth ¤{MPR:,.0f}",
    ),
    Topic("outage", "component", ("penalty", "MPS'", "dropped")),
)


class Candidate(Record):
    """A component that may join a visit."""

    best_age: float  # T* of its present cycle
    best_hazard: float
    least_age: float  # under which joining cannot pay
    saving: float  # MPS, when it was last weighed


class Grouping(Record):
    due: DueList
    targets: Targets
    candidates: Rows[Candidate]  # one for each component
    group: Rows[int]  # the components of the visit in mind: the trigger, then by falling MPS
    size: int
    jobs: Rows[int]  # how many of them each machine has, while they are being counted


@jitable
def profit_addition(plant: Plant, component: Component, avoided: float, exposure: float, no_spare: bool) -> float:
    """MPA (eq. 3-6). Early PM avoids `avoided` failures, each of which would stop a share `exposure` of the plant."""
    part = plant.parts[component.part]
    per_failure = component.repair_cost - component.pm_cost + no_spare * part.emergency_cost
    if exposure > 0:
        per_failure += exposure * plant.downtime_cost * (no_spare * part.lead_time + component.repair_duration)
    return plant.machines[component.machine].dispatch_cost + avoided * per_failure


@jitable
def profit_reduction(plant: Plant, component: Component, age: float, advance: float, shortfall: float) -> float:
    """MPR (eq. 7-9), for PM at `age`, which is `advance` hours before T*, while `shortfall` too few machines run."""
    more_often = advance / age * (component.pm_cost + plant.parts[component.part].cost_per_use)
    outage = plant.downtime_cost * shortfall * component.pm_duration
    return more_often + outage + advance * (component.value_loss / plant.horizon)


@jitable
def _begin_cycles(plant: Plant, table: Grouping) -> None:
    while plant.renewed_components.size > 0:
        index = take(plant.renewed_components)
        component, candidate = plant.components[index], table.candidates[index]
        figures = target(plant, table.targets, index, component.cycle)
        candidate.best_age, candidate.best_hazard, candidate.least_age = figures
        set_due(plant, table.due, index, candidate.best_age, math.inf)


@jitable
def _saving(plant: Plant, table: Grouping, index: int, time: float, exposure: float, is_now: bool) -> float:
    """MPS (eq. 10) of a component whose machine runs at `time`, or any figure up to 0 if it is not positive."""
    component, candidate = plant.components[index], table.candidates[index]
    machine, explain = plant.machines[component.machine], is_now and plant.explaining
    best_age, best_hazard, least_age = candidate.best_age, candidate.best_hazard, candidate.least_age
    age = clock_at(machine, time) - component.born
    if machine.status != RUNNING:
        if returns_renewed(plant, index):
            best_age, best_hazard, least_age = target(plant, table.targets, index, component.cycle + 1)
            age = 0.0
        age += time - return_time(plant, machine)
    if (age < least_age and exposure == 0 and not explain) or age <= 0 or best_age == math.inf:
        return 0.0
    capped, group = min(age, best_age), plant.groups[machine.group]
    shortfall = 0.0 if group.partial else exposure * max(group.required - group.working, 0.0)
    reduction = profit_reduction(plant, component, capped, best_age - capped, shortfall)
    avoided = best_hazard - cumulative_hazard(capped, component.shape, best_age, best_hazard)
    addition = profit_addition(plant, component, avoided, exposure, is_now and plant.parts[component.part].stock == 0)
    if explain:
        note(plant, _SAVING, index, 0, (age, best_age, addition, reduction, addition - reduction))
    return addition - reduction


@jitable
def _join_group(table: Grouping, index: int, saving: float) -> None:
    table.candidates[index].saving, rank = saving, table.size
    while rank > 1 and table.candidates[table.group[rank - 1]].saving < saving:
        table.group[rank] = table.group[rank - 1]
        rank -= 1
    table.group[rank] = index
    table.size += 1


@jitable
def _count_job(plant: Plant, table: Grouping, component: int, change: int) -> None:
    """Add a component to the trial stop, or take it out. Its machine is stopped while it has any."""
    index = plant.components[component].machine
    table.jobs[index] += change
    set_output(plant, plant.machines[index], 0.0 if table.jobs[index] > 0 else 1.0)


@jitable
def _outage_penalty(plant: Plant, index: int) -> float:
    """cd·TP, for the share of the plant that hangs on the component's machine; negative if none does."""
    component = plant.components[index]
    share = outage_share(plant, plant.machines[component.machine])
    return share * plant.downtime_cost * component.pm_duration if share > 0 else -1.0


@jitable
def drop_for_redundancy(plant: Plant, table: Grouping, explain: bool) -> None:
    """Drop joiners while the visit would cost output, unless their part of the outage pays (Table 4)."""
    for rank in range(table.size):
        _count_job(plant, table, table.group[rank], 1)
    while True:
        weakest, least = 0, math.inf
        for rank in range(1, table.size):
            penalty = _outage_penalty(plant, table.group[rank])
            if penalty >= 0 and table.candidates[table.group[rank]].saving - penalty <= least:
                weakest, least = rank, table.candidates[table.group[rank]].saving - penalty
        for rank in range(1, table.size if explain else 0):
            index, dropped = table.group[rank], rank == weakest and least <= 0
            penalty = _outage_penalty(plant, index)
            if penalty >= 0:
                note(plant, _OUTAGE, index, 0, (penalty, table.candidates[index].saving - penalty, 1.0 * dropped))
        if least > 0:
            break
        _count_job(plant, table, table.group[weakest], -1)
        table.size -= 1
        for rank in range(weakest, table.size):
            table.group[rank] = table.group[rank + 1]
    for rank in range(table.size):
        _count_job(plant, table, table.group[rank], -1)


@jitable
def _is_surely_covered(plant: Plant, table: Grouping) -> bool:
    """Whether each joiner's group would keep its output even if the whole visit fell on it."""
    for rank in range(1, table.size):
        machine = plant.machines[plant.components[table.group[rank]].machine]
        group = plant.groups[machine.group]
        if group.partial or group.whole - table.size < group.required or machine.is_needed:
            return False
    return True


@jitable
def _may_join(component: Component, trigger: Component) -> bool:
    return component.crew == trigger.crew and not is_left_alone(component)


@jitable
def _choose_group(plant: Plant, table: Grouping, trigger: int, time: float, is_now: bool) -> None:
    """Rank the components that it pays to serve with the trigger, among its crew's machines whose output is 1."""
    table.group[0], table.candidates[trigger].saving, table.size = trigger, 0.0, 1
    crew = plant.crews[plant.components[trigger].crew]
    for place in range(crew.first_machine, crew.end_machine):
        machine = plant.machines[plant.crew_machines[place]]
        if machine.output == 0:
            continue
        exposure = outage_share_if_stopped(plant, machine)
        for index in range(machine.first_component, machine.end_component):
            if plant.has_programme and not _may_join(plant.components[index], plant.components[trigger]):
                continue
            saving = 0.0 if index == trigger else _saving(plant, table, index, time, exposure, is_now)
            if saving > 0:
                _join_group(table, index, saving)
    if not _is_surely_covered(plant, table):
        drop_for_redundancy(plant, table, is_now and plant.explaining)


@jitable
def _visit(plant: Plant, table: Grouping, trigger: int) -> None:
    if plant.explaining:
        component = plant.components[trigger]
        age = clock_at(plant.machines[component.machine], plant.now) - component.born
        note(plant, _TRIGGER, trigger, 0, (age, table.candidates[trigger].best_age))
    _choose_group(plant, table, trigger, plant.now, True)
    open_visit(plant, DISPATCHED)
    for rank in range(table.size):
        if has_room_for(plant, table.group[rank]):
            add_to_visit(plant, table.group[rank])
    close_visit(plant)


@jitable
def _suppose_back_by(plant: Plant, time: float) -> None:
    """Give each stopped machine the output that it is expected to have at `time`."""
    for index in range(len(plant.machines)):
        machine = plant.machines[index]
        if machine.status != RUNNING:
            set_output(plant, machine, 1.0 if return_time(plant, machine) <= time else 0.0)


@jitable
def _forecast_group(plant: Plant, table: Grouping, trigger: int, part: Part) -> None:
    """List the savings of a part's users in its next visit, given enough spares and the whole crew."""
    _suppose_back_by(plant, part.next_visit)
    _choose_group(plant, table, trigger, part.next_visit, False)
    _suppose_back_by(plant, -math.inf)
    places = plant.crews[plant.components[trigger].crew].size
    for rank in range(table.size):
        component = plant.components[table.group[rank]]
        if table.jobs[component.machine] == 0 and places > 0:
            table.jobs[component.machine] = 1
            places -= 1
        if table.jobs[component.machine] > 0 and component.part == plant.components[trigger].part:
            plant.forecast_savings[part.first_user + part.forecast_size] = table.candidates[table.group[rank]].saving
            part.forecast_size += 1
    for rank in range(table.size):
        table.jobs[plant.components[table.group[rank]].machine] = 0


def maintain_opportunistically(plant: Plant, table: Grouping) -> None:
    if plant.opening:
        reset_due_list(table.due)
    _begin_cycles(plant, table)
    while True:
        trigger = next_trigger(plant, table.due, ANY_TIME)
        if trigger == NOWHERE:
            break
        _visit(plant, table, trigger)
    for place in range(plant.changed_parts.size if plant.wants_forecast and plant.visit_count > 0 else 0):
        part = plant.parts[plant.changed_parts.items[place]]
        if part.taken > 0:
            trigger = forecast_trigger(plant, table.due, table.targets, part)
            if part.next_visit < plant.horizon:
                _forecast_group(plant, table, trigger, part)


def om(scenario: Scenario) -> Rule:
    table, register = Grouping(), register_of(scenario)
    table.due, table.targets = new_due_list(register), optimal_targets(scenario)
    table.candidates, table.group = Rows(Candidate, len(register.components)), Rows(int, len(register.components))
    table.jobs = Rows(int, len(register.machines))
    return Rule(maintain_opportunistically, table, TOPICS)
