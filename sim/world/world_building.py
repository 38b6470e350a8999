"""The world in which one scenario happens while the policy plans with another."""

import math
from collections import Counter

from ..compiler.records import Grid, Rows, rows_of
from ..files.units import HOURS_PER_YEAR
from ..scenario.opening import Opening
from ..scenario.register import PLANT, Register
from ..scenario.scenario import Scenario, register_of
from .accounts.sheets import Accounts
from .controls.building import build_risks
from .event_queue import new_event_queue
from .ledger import Ledger
from .plant import NOWHERE, RUNNING, STATUS_NAMES
from .plant_building import build_plant
from .programme.building import build_programme
from .store import widen_order_book
from .structure import ROUNDING
from .subjects import Subjects, subjects_of
from .worklist import new_worklist
from .world import Asset, DeviationRecord, Duty, Life, LoadSharing, Shipment, StartOrder, Supplier, World

_ENDLESS_STOCK = 2**60  # of the part that stands for none


def _add_lives(world: World, register: Register, opening: Opening, subjects: Subjects) -> None:
    world.lives = Rows(Life, len(register.components))
    families: dict[tuple[float, ...], int] = {}
    for index in sorted(range(len(world.lives)), key=subjects.components.__getitem__):
        life, data, start = world.lives[index], register.components[index], opening.components[index]
        life.subject = subjects.components[index]
        life.pf_interval, life.repair_restores = data.pf_interval, data.repair_restores
        life.median_shape, life.median_scale, life.wear_factor = data.shape, data.scale, data.wear_factor
        life.pm_duration, life.repair_duration = data.pm_duration, data.repair_duration
        life.pm_cost, life.repair_cost = data.pm_cost, data.repair_cost
        dispatch_cost = register.machines[data.machine].dispatch_cost
        life.failure_price = data.repair_cost + dispatch_cost + register.cost_per_use(data)
        life.start_age, life.start_cycle, life.starts_in_pm = start.age, start.cycle, start.in_pm
        life.start_renewed_ago = start.renewed
        life.start_found_ago = -1.0 if start.found is None else start.found
        if not world.flawless:
            life.pm_duration_cv, life.repair_duration_cv = data.pm_duration_cv, data.repair_duration_cv
            errors = data.shape_uncertainty, data.scale_uncertainty, data.uncertainty_correlation
            life.shape_uncertainty, life.scale_uncertainty, life.uncertainty_correlation = errors
            # Components with the very same Weibull figures come from one fit, so they share its error.
            life.family = families.setdefault((data.shape, data.scale, *errors), index)


def _add_assets(world: World, register: Register, opening: Opening, subjects: Subjects) -> None:
    world.assets = Rows(Asset, len(register.machines))
    listed = zip(world.assets, register.machines, opening.machines, subjects.machines, strict=True)
    for asset, data, start, subject in listed:
        asset.subject = subject
        asset.dispatch_cost, asset.start_remaining = data.dispatch_cost, start.remaining
        asset.starts_on_standby = start.status == "standby"
        asset.start_status = RUNNING if start.status == "standby" else STATUS_NAMES.index(start.status)
        asset.start_failed = next((index for index in data.components if opening.components[index].failed), NOWHERE)
        in_hand = [index for index in data.components if opening.components[index].in_pm]
        in_hand = in_hand if asset.start_failed == NOWHERE else [asset.start_failed]
        asset.start_crew = register.components[in_hand[0]].crew if in_hand else data.crew


def _add_suppliers(world: World, register: Register, opening: Opening, subjects: Subjects) -> None:
    plant = world.plant
    world.suppliers, world.deliveries = Rows(Supplier, len(plant.parts)), new_event_queue(len(register.parts))
    listed = zip(world.suppliers, register.parts, opening.stocks, subjects.parts, strict=False)
    for supplier, data, stock, subject in listed:
        supplier.subject = subject
        supplier.unit_cost, supplier.holding_cost = data.unit_cost, data.holding_cost
        supplier.order_cost, supplier.emergency_cost = data.order_cost, data.emergency_cost
        supplier.lead_time, supplier.emergency_lead_time = data.lead_time, data.emergency_lead_time
        supplier.turnaround, supplier.refurbish_cost = data.turnaround or 0.0, data.refurbish_cost
        supplier.lead_time_cv = 0.0 if world.flawless else data.lead_time_cv
        supplier.outage_start, supplier.outage_end = data.outage_start, data.outage_start + data.outage_duration
        supplier.start_stock = stock
    world.suppliers[len(register.parts)].start_stock = _ENDLESS_STOCK
    world.start_orders = Rows(StartOrder, len(opening.orders))
    for order, start in zip(world.start_orders, opening.orders, strict=True):
        order.part, order.quantity, order.due_in, order.emergency = start
    world.shipments = Grid(Shipment, len(plant.parts), plant.orders.width)
    most_open = max(Counter(order.part for order in opening.orders).values(), default=0)
    widen_order_book(world, plant.orders.width + most_open)


def _add_load_sharing(world: World, register: Register) -> None:
    machines, groups = len(register.machines), len(register.groups)
    world.sharing, world.duties = Rows(LoadSharing, groups), Rows(Duty, machines + groups)
    world.switched, world.retimed = new_worklist(machines), new_worklist(machines)
    listed: list[int] = []

    def lay_out(place: int) -> None:
        sharing, group, data = world.sharing[place], world.plant.groups[place], register.groups[place]
        sharing.standby_ageing, sharing.pauses = data.standby_ageing, not data.ageing_while_down
        sharing.rotates, sharing.has_standby = data.rotation, data.standby_ageing < 1 and not data.rotation
        each = group.full_supply / group.size if data.partial and group.size else 1.0  # standby has equal capacities
        sharing.loads = math.ceil(data.required / each * (1 - ROUNDING))
        sharing.first_machine = len(listed)
        listed.extend(data.machines)
        for subgroup in data.groups:
            lay_out(subgroup)
        sharing.end_machine = len(listed)

    lay_out(PLANT)
    world.machines_by_group = rows_of(int, listed)
    world.paces_vary = any(sharing.pauses or sharing.standby_ageing < 1 for sharing in world.sharing)
    world.paces_vary |= world.plant.has_programme


def _add_contract(world: World, scenario: Scenario) -> None:
    system, contract = scenario.system, scenario.contract
    world.horizon, world.downtime_cost, world.travel_time = system.horizon, system.downtime_cost, system.travel_time
    world.interest = math.log1p(system.discount_rate) / HOURS_PER_YEAR
    world.period_edges = rows_of(float, (0.0, *(register_of(scenario).period_ends if contract else [system.horizon])))
    if contract:
        world.availability_target, world.penalty = contract.availability or 0.0, contract.penalty
    if scenario.shocks and not world.flawless:
        world.shock_interval, world.shock_probability = scenario.shocks.mean_interval, scenario.shocks.probability


def build_world(
    scenario: Scenario, planned: Scenario, opening: Opening, flawless: bool, luck_of: Scenario | None = None
) -> World:
    """In a `flawless` world nothing fails and everything takes its mean time.

    What has the same name in the scenario `luck_of` draws the same random numbers as there.
    """
    world, register = World(), register_of(scenario)
    subjects = subjects_of(register, register_of(luck_of or scenario))
    world.plant, world.ledger, world.accounts = build_plant(planned, scenario), Ledger(), Accounts()
    world.flawless, world.deviation = flawless, DeviationRecord()
    world.start_time, world.start_down_hours = opening.time, opening.down_hours
    world.is_contract_start = opening.is_contract_start
    world.pays_for_stock = opening.is_contract_start and not register.stock_owned
    world.crew_sizes = rows_of(int, (crew.size for crew in register.crews))
    world.has_working_hours = any(crew.shifts for crew in register.crews)
    _add_contract(world, scenario)
    _add_lives(world, register, opening, subjects)
    _add_assets(world, register, opening, subjects)
    _add_suppliers(world, register, opening, subjects)
    _add_load_sharing(world, register)
    world.programme = build_programme(world, register, register_of(planned), opening, subjects.groups)
    world.risks = build_risks(world, register)
    return world
