"""The spares store: each part's orders, their promised and real arrival, and what they cost."""

import math

from ..compiler.jit import jitable
from ..compiler.records import Grid
from .accounts.postings import EMERGENCY, HOLDING, ORDER, REFURBISHMENT, post
from .controls.biasing import biased_lead_time
from .event_queue import set_time
from .plant import Order
from .streams import EMERGENCY_LEAD_TIME, LEAD_TIME, duration
from .worklist import add
from .world import ORDER_BOOK_FULL, Shipment, Supplier, World


@jitable
def _move(world: World, part: int, source: int, target: int) -> None:
    world.plant.orders[part, target] = world.plant.orders[part, source]
    world.shipments[part, target] = world.shipments[part, source]


@jitable
def _schedule_next_arrival(world: World, part: int) -> None:
    soonest = math.inf
    for slot in range(world.plant.parts[part].order_count):
        soonest = min(soonest, world.shipments[part, slot].arrives_at)
    set_time(world.deliveries, part, soonest)


@jitable
def expect(world: World, index: int, quantity: int, emergency: bool, due_at: float, arrives_at: float) -> float:
    """File an order by its promised date under the next `world.serial`, and return when it will really arrive."""
    plant, supplier = world.plant, world.suppliers[index]
    part = plant.parts[index]
    if part.order_count == plant.orders.width:
        world.fault = ORDER_BOOK_FULL
        return math.inf
    if supplier.outage_start <= arrives_at < supplier.outage_end:
        arrives_at = supplier.outage_end
    slot = part.order_count
    while slot > 0 and plant.orders[index, slot - 1].due_at > due_at:
        _move(world, index, slot - 1, slot)
        slot -= 1
    order, shipment = plant.orders[index, slot], world.shipments[index, slot]
    world.serial += 1
    order.due_at, order.quantity, order.emergency = due_at, quantity, emergency
    shipment.arrives_at, shipment.serial = arrives_at, world.serial
    part.order_count += 1
    part.on_order += quantity
    _schedule_next_arrival(world, index)
    return arrives_at


def widen_order_book(world: World, width: int) -> None:
    """Make room for `width` open orders of each part. It starts small, so that memory follows the need."""
    plant = world.plant
    orders, shipments = Grid(Order, len(plant.parts), width), Grid(Shipment, len(plant.parts), width)
    orders.array[:, : plant.orders.width] = plant.orders.array
    shipments.array[:, : plant.orders.width] = world.shipments.array
    plant.orders, world.shipments = orders, shipments


@jitable
def _real_wait(world: World, supplier: Supplier, promised: float, purpose: int, number: int) -> float:
    wait = duration(promised, supplier.lead_time_cv, world.key, supplier.subject, purpose, number)
    return biased_lead_time(world, wait, promised, supplier.lead_time_cv)


@jitable
def order_regular(world: World, part: int, quantity: int) -> float:
    now, supplier = world.plant.now, world.suppliers[part]
    world.ledger.ordering += supplier.order_cost * world.discount
    world.ledger.parts += supplier.unit_cost * quantity * world.discount
    supplier.regular_orders += 1
    post(world, ORDER, part, float(quantity))
    wait = _real_wait(world, supplier, supplier.lead_time, LEAD_TIME, supplier.regular_orders)
    return expect(world, part, quantity, False, now + supplier.lead_time, now + wait)


@jitable
def order_emergency(world: World, part: int, quantity: int) -> float:
    now, supplier = world.plant.now, world.suppliers[part]
    world.ledger.emergency += supplier.emergency_cost * quantity * world.discount
    world.ledger.parts += supplier.unit_cost * quantity * world.discount
    supplier.emergency_orders += 1
    post(world, EMERGENCY, part, float(quantity))
    promised = supplier.emergency_lead_time
    wait = _real_wait(world, supplier, promised, EMERGENCY_LEAD_TIME, supplier.emergency_orders)
    return expect(world, part, quantity, True, now + promised, now + wait)


@jitable
def send_for_refurbishment(world: World, part: int) -> float:
    """The unit that has come out of a machine counts as an open order until it is back."""
    supplier = world.suppliers[part]
    world.ledger.parts += supplier.refurbish_cost * world.discount
    post(world, REFURBISHMENT, part, 0.0)
    back_at = world.plant.now + supplier.turnaround
    return expect(world, part, 1, False, back_at, back_at)


@jitable
def receive(world: World, index: int, serial: int) -> int:
    """Put a delivery on the shelf, and return its quantity."""
    plant = world.plant
    part, slot = plant.parts[index], 0
    while world.shipments[index, slot].serial != serial:
        slot += 1
    quantity = plant.orders[index, slot].quantity
    part.order_count -= 1
    for later in range(slot, part.order_count):
        _move(world, index, later + 1, later)
    part.on_order -= quantity
    part.stock += quantity
    add(plant.changed_parts, index)
    _schedule_next_arrival(world, index)
    return quantity


@jitable
def _shortage(world: World, index: int, needed: int, notice: float) -> int:
    """So many spares of a part, less those on hand or promised within `notice` hours, or within Lem."""
    plant = world.plant
    part, slot = plant.parts[index], 0
    missing = needed - part.stock
    supplier = world.suppliers[index]
    deadline = max(plant.now + max(notice, supplier.emergency_lead_time), supplier.awaited_until)
    while missing > 0 and slot < part.order_count and plant.orders[index, slot].due_at <= deadline:
        missing -= plant.orders[index, slot].quantity
        slot += 1
    return max(missing, 0)


@jitable
def missing_spares(world: World, index: int) -> int:
    """For the machines that wait for a repair with this part."""
    return _shortage(world, index, world.plant.parts[index].waiting, 0.0)


@jitable
def _notice_of_findings(world: World, index: int) -> float:
    """Half the shortest P-F interval among a part's findings."""
    plant, shortest = world.plant, math.inf
    for place in range(plant.finding_count):
        if plant.components[plant.findings[place]].part == index:
            shortest = min(shortest, world.lives[plant.findings[place]].pf_interval)
    return shortest / 2


@jitable
def missing_for_findings(world: World, index: int) -> int:
    """For a part's findings, once the waiting machines have theirs."""
    part = world.plant.parts[index]
    if part.findings == 0:
        return 0
    return _shortage(world, index, part.waiting + part.findings, _notice_of_findings(world, index))


@jitable
def findings_are_urgent(world: World, index: int) -> bool:
    """Whether a regular order of a part would come too late for them."""
    return world.suppliers[index].lead_time > _notice_of_findings(world, index)


@jitable
def charge_holding(world: World, index: int) -> None:
    """Charge for a part's stock since that last changed, and go on with the present stock."""
    supplier = world.suppliers[index]
    cost = supplier.holding_cost * supplier.held * (world.paid_hours - supplier.held_since)
    world.ledger.holding += cost
    post(world, HOLDING, index, cost)
    supplier.held, supplier.held_since = world.plant.parts[index].stock, world.paid_hours
