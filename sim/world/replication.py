"""The first and last steps of a replication."""

import math

from ..compiler.jit import jitable
from ..compiler.records import clear
from .accounts.postings import OPENING, post
from .ageing import reset_loads
from .clock import open_first_period, pass_time
from .controls.biasing import start_biasing, weigh_replication
from .controls.counting import count_shocks
from .controls.exposure import start_watching, stop_watching
from .event_queue import empty_queue
from .lives import draw_life, settle_hazard
from .machines import await_repair, draw_shock, restart, set_age
from .plant import RUNNING, WAITING
from .programme.opening import reset_programme
from .shifts import keeps_hours
from .store import expect
from .streams import POLICY, branch, stream
from .structure import empty_groups
from .worklist import add
from .world import NO_FAULT, World

_BEFORE_THE_START = -1  # in place of the instant of a failure


@jitable
def _open_store(world: World) -> None:
    plant = world.plant
    empty_queue(world.deliveries)
    for index in range(len(plant.parts)):
        part, supplier = plant.parts[index], world.suppliers[index]
        part.stock, part.starved = supplier.start_stock, False
        part.waiting = part.on_order = part.order_count = part.order = part.emergency = part.taken = 0
        part.findings = part.coming_up = 0
        supplier.regular_orders = supplier.emergency_orders = supplier.held = 0
        supplier.held_since = 0.0
        add(plant.changed_parts, index)
        if world.pays_for_stock:
            world.ledger.parts += supplier.unit_cost * supplier.start_stock
    for slot in range(len(world.start_orders)):
        order = world.start_orders[slot]
        expect(world, order.part, order.quantity, order.emergency, plant.now + order.due_in, plant.now + order.due_in)


@jitable
def _muster_crews(world: World) -> None:
    plant = world.plant
    plant.free_places = 0
    for index in range(len(plant.crews)):
        crew = plant.crews[index]
        crew.free, crew.waiting = world.crew_sizes[index], 0
        crew.repair_started_at = crew.opens_at = -math.inf
        crew.closes_at = -math.inf if keeps_hours(crew) else math.inf
        plant.free_places += crew.free


@jitable
def _stop_everything(world: World) -> None:
    """Each machine that runs is then started, which brings its groups up."""
    plant = world.plant
    plant.running = plant.waiting = 0
    empty_groups(plant.groups)
    if world.paces_vary:
        reset_loads(world)
    if plant.has_programme:
        reset_programme(world)


@jitable
def _place_component(world: World, index: int) -> None:
    plant, life = world.plant, world.lives[index]
    component = plant.components[index]
    set_age(plant, index, life.start_age)
    component.last_renewed_at = plant.now - life.start_renewed_ago
    component.renewed_at = -math.inf if world.is_contract_start else component.last_renewed_at
    component.has_failed = plant.machines[component.machine].failed == index
    component.cycle, component.in_pm = life.start_cycle, life.starts_in_pm
    component.wear = component.wear_factor ** (life.start_cycle - 1)
    add(plant.renewed_components, index)
    draw_life(world, index)


@jitable
def _place_machine(world: World, index: int) -> None:
    plant, asset = world.plant, world.assets[index]
    machine = plant.machines[index]
    machine.status, machine.failed, machine.visit = asset.start_status, asset.start_failed, 0
    machine.job_crew, machine.on_overtime, asset.failed_in_instant = asset.start_crew, False, _BEFORE_THE_START
    machine.output = machine.clock = machine.pace = 0.0
    machine.since, machine.repair_started_at = plant.now, -math.inf
    machine.ready_at = asset.job_ends_at = plant.now + asset.start_remaining
    for component in range(machine.first_component, machine.end_component):
        _place_component(world, component)
    add(plant.changed_machines, index)
    if machine.status == RUNNING:
        restart(world, index)
        asset.back_at -= 0.5 if asset.starts_on_standby else 1.0  # those on standby get a load last
    elif machine.status == WAITING:
        await_repair(plant, machine.failed)
    else:
        plant.crews[machine.job_crew].free -= 1
        plant.free_places -= 1
    if world.paces_vary:
        add(world.switched, index)


@jitable
def begin(world: World, replication: int) -> None:
    """Put the world in its opening state, with the random numbers of one replication."""
    plant = world.plant
    world.key = branch(branch(world.seed, 0), replication)
    plant.policy_key = stream(world.key, 0, POLICY)
    clear(world.ledger)
    start_biasing(world, replication)
    world.shocks = world.serial = world.instants = plant.visit_serial = 0
    world.fault, world.discount, world.paid_hours = NO_FAULT, 1.0, 0.0
    world.asks_policy, world.policy_has_decided = True, False
    world.deviation.is_over, world.deviation.pending_at = world.deviation.step == 0, math.inf
    plant.now = world.checked_at = world.wake_at = world.start_time
    open_first_period(world)
    _open_store(world)
    _muster_crews(world)
    _stop_everything(world)
    start_watching(world)
    for index in range(len(plant.machines)):
        _place_machine(world, index)
    post(world, OPENING, replication, 0.0)
    world.next_shock = math.inf
    if world.shock_probability > 0:
        draw_shock(world)


@jitable
def finish(world: World) -> None:
    plant = world.plant
    pass_time(world, world.horizon)
    if not world.risks.counts:
        return
    stop_watching(world)
    if world.shock_probability > 0:
        count_shocks(world)
    for index in range(len(plant.components)):
        component = plant.components[index]
        if not component.in_pm and plant.machines[component.machine].failed != index:
            settle_hazard(world, index)
    weigh_replication(world)
