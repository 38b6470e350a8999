"""What can happen to a machine, and what it costs."""

import math

import numpy as np

from ..compiler.jit import jitable
from .accounts.postings import FAILURE, REPAIR_START, RETURN, VISIT, post
from .controls.bias import SHOCK_HITS, SHOCKS
from .controls.biasing import biased_chance, biased_wait, repair_hours
from .controls.counting import count_strike, count_work, start_counting
from .controls.exposure import note_change
from .decisions import end_finding, stop_machine, visit_end
from .lives import aim_failure, find_weakest, hide_failure, renew_life, settle_hazard, take_off_age, wear_out
from .planning import returns_renewed
from .plant import DISPATCHED, NOWHERE, REPAIR, RUNNING, WAITING, WITHIN_REPAIR, Plant
from .shifts import is_on_duty, repair_finish_time
from .streams import (
    PM_TIME,
    SHOCK_HIT,
    SHOCK_TIME,
    SHOCKED_COMPONENT,
    duration,
    exponential,
    stream,
    uniform,
)
from .structure import set_output
from .worklist import add
from .world import World


@jitable
def note_switch(world: World, index: int) -> None:
    note_change(world, index)
    if world.paces_vary:
        add(world.switched, index)


@jitable
def await_repair(plant: Plant, failed: int) -> None:
    """Count a stopped machine among those that wait for a spare and their crew."""
    component = plant.components[failed]
    machine = plant.machines[component.machine]
    machine.failed, machine.job_crew, component.has_failed = failed, component.crew, True
    plant.waiting += 1
    plant.parts[component.part].waiting += 1
    plant.crews[component.crew].waiting += 1
    add(plant.changed_parts, component.part)


@jitable
def break_down(world: World, index: int, failed: int) -> None:
    stop_machine(world.plant, index, WAITING)
    await_repair(world.plant, failed)
    if world.plant.has_programme:
        end_finding(world.plant, failed)
    world.assets[index].failed_in_instant = world.instants
    note_switch(world, index)
    world.ledger.failures += 1
    post(world, FAILURE, failed, 0.0)


@jitable
def fail(world: World, index: int) -> None:
    """A machine's weakest component wears out."""
    failed = world.assets[index].weakest
    wear_out(world, failed)
    break_down(world, index, failed)


@jitable
def draw_shock(world: World) -> None:
    """Move on to the next shock."""
    world.shocks += 1
    gap = exponential(stream(world.key, 0, SHOCK_TIME), world.shocks)
    now = world.plant.now
    gap = biased_wait(world, SHOCKS, gap, (world.horizon - now) / world.shock_interval)
    # Strictly later, or shocks too close for the clock would keep an instant from ever ending.
    world.next_shock = max(now + world.shock_interval * gap, np.nextafter(now, math.inf))


@jitable
def strike(world: World, index: int) -> bool:
    """Expose a machine to the present shock, and return whether it stopped. Any component is as likely to fail."""
    machine = world.plant.machines[index]
    if machine.status != RUNNING:
        return False
    subject = world.assets[index].subject
    luck = uniform(stream(world.key, subject, SHOCK_HIT), world.shocks)
    is_hit = biased_chance(world, SHOCK_HITS, luck, world.shock_probability)
    count_strike(world, index, is_hit)
    if not is_hit:
        return False
    draw = uniform(stream(world.key, subject, SHOCKED_COMPONENT), world.shocks)
    failed = machine.first_component + int(draw * (machine.end_component - machine.first_component))
    settle_hazard(world, failed)
    if world.plant.has_programme and world.plant.components[failed].is_hidden:
        if not world.lives[failed].has_failed_unseen:
            hide_failure(world, failed)
            add(world.switched, index)  # its true output has changed
        return False
    break_down(world, index, failed)
    return True


@jitable
def is_ready_for_repair(world: World, index: int) -> bool:
    """Whether a waiting machine's spare is on the shelf, and its crew can be called now."""
    plant = world.plant
    machine = plant.machines[index]
    crew = plant.crews[machine.job_crew]
    return plant.parts[plant.components[machine.failed].part].stock > 0 and (crew.callout or is_on_duty(plant, crew))


@jitable
def start_repair(world: World, index: int) -> None:
    """Give a waiting machine its spare and a crew place."""
    plant, asset = world.plant, world.assets[index]
    machine = plant.machines[index]
    component, life = plant.components[machine.failed], world.lives[machine.failed]
    part, crew = plant.parts[component.part], plant.crews[machine.job_crew]

    machine.status = REPAIR
    machine.repair_started_at = crew.repair_started_at = plant.now
    plant.waiting -= 1
    part.waiting -= 1
    crew.waiting -= 1
    part.stock -= 1
    add(plant.changed_parts, component.part)
    crew.free -= 1
    plant.free_places -= 1

    world.ledger.dispatch += asset.dispatch_cost * world.discount
    world.ledger.corrective += life.repair_cost * world.discount
    post(world, REPAIR_START, index, 0.0)

    machine.job_hours = plant.travel_time + component.repair_duration
    machine.ready_at = repair_finish_time(plant, crew, plant.now, machine.job_hours)
    life.repair_draws += 1
    hours = repair_hours(world, machine.failed, life.repair_draws)
    count_work(world, machine.failed, hours - life.repair_duration)
    note_change(world, index)
    asset.job_hours = world.travel_time + hours
    asset.job_ends_at = repair_finish_time(plant, crew, plant.now, asset.job_hours)


@jitable
def _start_pm(world: World, index: int) -> float:
    """Charge a component's PM, and return the hours that it takes."""
    life = world.lives[index]
    settle_hazard(world, index)
    life.fails_unseen_at = math.inf
    world.ledger.preventive += life.pm_cost * world.discount
    world.ledger.replacements += 1
    life.pm_draws += 1
    hours = duration(life.pm_duration, life.pm_duration_cv, world.key, life.subject, PM_TIME, life.pm_draws)
    count_work(world, index, hours - life.pm_duration)
    return hours


@jitable
def start_visit(world: World, number: int) -> None:
    """Charge a visit that has been booked, and work out when it really ends."""
    plant = world.plant
    visit = plant.visits[number]
    trigger = plant.components[plant.booked[visit.first]].machine
    if visit.kind == DISPATCHED:
        world.ledger.dispatch += world.assets[trigger].dispatch_cost * world.discount
    post(world, VISIT, number, 0.0)
    longest = 0.0
    for place in range(visit.first, visit.end):
        asset = world.assets[plant.components[plant.booked[place]].machine]
        asset.job_hours += _start_pm(world, plant.booked[place])
        longest = max(longest, asset.job_hours)
    crew = plant.machines[trigger].job_crew
    ends_at = visit_end(plant, crew, visit.kind, longest, world.travel_time, visit.on_overtime)
    for place in range(visit.first, visit.end):
        index = plant.components[plant.booked[place]].machine
        world.assets[index].job_ends_at = ends_at
        if visit.kind != WITHIN_REPAIR:
            note_switch(world, index)


@jitable
def set_age(plant: Plant, index: int, age: float) -> None:
    """Set the age of a stopped machine's component."""
    component = plant.components[index]
    machine = plant.machines[component.machine]
    if machine.end_component - machine.first_component == 1:
        machine.clock = age  # then its age is the meter itself, and equal ages tie exactly
    component.born = (plant.now if plant.has_programme and component.is_hidden else machine.clock) - age


@jitable
def _renew(world: World, index: int) -> None:
    plant = world.plant
    component = plant.components[index]
    set_age(plant, index, 0.0)
    component.renewed_at = component.last_renewed_at = plant.now
    component.in_pm = False
    component.cycle += 1
    component.wear *= component.wear_factor
    renew_life(world, index)
    start_counting(world, index, 0.0)
    add(plant.renewed_components, index)


@jitable
def _after_minimal_repair(world: World, index: int) -> None:
    """A hidden component has aged since it failed, so its hazard starts from its new age even if none is taken off."""
    if world.lives[index].repair_restores > 0 or world.plant.components[index].is_hidden:
        take_off_age(world, index, world.lives[index].repair_restores)


@jitable
def restart(world: World, index: int) -> None:
    plant, asset = world.plant, world.assets[index]
    machine = plant.machines[index]
    machine.status, machine.failed, machine.since = RUNNING, NOWHERE, plant.now
    machine.on_overtime = False
    machine.pace = 0.0 if world.paces_vary else 1.0  # `share_load` sets it at this same instant
    asset.job_hours, asset.back_at = 0.0, plant.now
    plant.running += 1
    set_output(plant, machine, 1.0)
    add(plant.changed_machines, index)
    note_switch(world, index)
    find_weakest(world, index)


@jitable
def end_work(world: World, index: int) -> None:
    """Put a machine back to work. A component is new after PM or replacement, but not after a minimal repair."""
    plant = world.plant
    machine = plant.machines[index]
    for component in range(machine.first_component, machine.end_component):
        if plant.components[component].in_pm or component == machine.failed:
            if returns_renewed(plant, component):
                _renew(world, component)
            elif plant.has_programme:
                _after_minimal_repair(world, component)
            plant.components[component].has_failed = False
            aim_failure(world, component)
    plant.crews[machine.job_crew].free += 1
    plant.free_places += 1
    post(world, RETURN, index, 0.0)
    restart(world, index)
