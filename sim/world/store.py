"""The spares store: orders, their promised and real arrival, and what they cost."""

import math

from ..compiler.jit import jitable
from ..limits import MAX_OPEN_ORDERS
from .layout import TOO_MANY_ORDERS, Record
from .streams import EMERGENCY_LEAD_TIME, LEAD_TIME, duration


@jitable
def expect(world: Record, quantity: int, emergency: bool, due_at: float, arrives_at: float) -> float:
    """File an order by its promised date, and return when it will really arrive."""
    plant = world.plant
    if plant.order_count == MAX_OPEN_ORDERS:
        world.fault = TOO_MANY_ORDERS
        return math.inf
    if world.outage_start <= arrives_at < world.outage_start + world.outage_duration:
        arrives_at = world.outage_start + world.outage_duration
    slot = plant.order_count
    while slot > 0 and plant.orders[slot - 1].due_at > due_at:
        _move(world, slot - 1, slot)
        slot -= 1
    order, shipment = plant.orders[slot], world.shipments[slot]
    world.serial += 1
    order.due_at, order.quantity, order.emergency = due_at, quantity, emergency
    shipment.arrives_at, shipment.serial = arrives_at, world.serial
    plant.order_count += 1
    plant.on_order += quantity
    world.next_arrival = min(world.next_arrival, arrives_at)
    return arrives_at


@jitable
def _move(world: Record, source: int, target: int) -> None:
    world.plant.orders[target] = world.plant.orders[source]
    world.shipments[target] = world.shipments[source]


@jitable
def order_regular(world: Record, quantity: int) -> float:
    now = world.plant.now
    world.ledger.ordering += world.order_cost * world.discount
    world.ledger.parts += world.unit_cost * quantity * world.discount
    world.regular_orders += 1
    wait = duration(world.lead_time, world.lead_time_cv, world.key, 0, LEAD_TIME, world.regular_orders)
    return expect(world, quantity, False, now + world.lead_time, now + wait)


@jitable
def order_emergency(world: Record, quantity: int) -> float:
    now, promised = world.plant.now, world.emergency_lead_time
    world.ledger.emergency += world.emergency_cost * quantity * world.discount
    world.ledger.parts += world.unit_cost * quantity * world.discount
    world.emergency_orders += 1
    wait = duration(promised, world.lead_time_cv, world.key, 0, EMERGENCY_LEAD_TIME, world.emergency_orders)
    return expect(world, quantity, True, now + promised, now + wait)


@jitable
def receive(world: Record, serial: int) -> int:
    """Put a delivery on the shelf, and return its quantity."""
    plant = world.plant
    kept = quantity = 0
    world.next_arrival = math.inf
    for slot in range(plant.order_count):
        if world.shipments[slot].serial == serial:
            quantity = plant.orders[slot].quantity
        else:
            world.next_arrival = min(world.next_arrival, world.shipments[slot].arrives_at)
            _move(world, slot, kept)
            kept += 1
    plant.order_count = kept
    plant.on_order -= quantity
    plant.stock += quantity
    return quantity


@jitable
def missing_spares(world: Record) -> int:
    """Machines waiting for repair, less the spares on hand or promised within Lem."""
    plant = world.plant
    missing, slot = plant.waiting - plant.stock, 0
    deadline = plant.now + world.emergency_lead_time
    while missing > 0 and slot < plant.order_count and plant.orders[slot].due_at <= deadline:
        missing -= plant.orders[slot].quantity
        slot += 1
    return max(missing, 0)
