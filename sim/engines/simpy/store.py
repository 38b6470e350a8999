"""The store: it places orders, and each is a process that ends with its delivery."""

from ...limits import MAX_OPEN_ORDERS
from ...world.store import widen_order_book
from ..observer import Observer
from .clock import Clock, Process
from .mechanics import Mechanics


class Store:
    def __init__(self, clock: Clock, mechanics: Mechanics, log: Observer) -> None:
        self.clock, self.mechanics, self.log = clock, mechanics, log
        self.world, self.plant = mechanics.world, mechanics.world.plant
        for part in {order.part for order in self.world.start_orders}:
            for slot in range(self.plant.parts[part].order_count):
                shipment = self.world.shipments[part, slot]
                clock.process(self._delivery(part, shipment.serial, shipment.arrives_at))

    def _delivery(self, part: int, serial: int, arrives_at: float) -> Process:
        yield self.clock.at(arrives_at)
        self.clock.something_happens()
        self.log.delivery(part, serial, self.mechanics.receive(part, serial))

    def _make_room(self, part: int) -> None:
        if self.plant.parts[part].order_count == self.plant.orders.width:
            widen_order_book(self.world, min(2 * self.plant.orders.width, MAX_OPEN_ORDERS))

    def _await(self, part: int, arrives_at: float) -> None:
        self.clock.process(self._delivery(part, self.world.serial, arrives_at))

    def order(self, part: int, quantity: int, reason: str = "") -> None:
        self._make_room(part)
        self._await(part, self.mechanics.order_regular(part, quantity))
        self.log.order(part, quantity, reason)

    def order_emergency(self, part: int, quantity: int, reason: str = "") -> None:
        self._make_room(part)
        self._await(part, self.mechanics.order_emergency(part, quantity))
        self.log.emergency_order(part, quantity, reason)

    def take_back(self, component: int) -> None:
        """The unit that comes out of a machine is sent away, if it can be refurbished."""
        part = self.plant.components[component].part
        if self.plant.parts[part].is_repairable:
            self._make_room(part)
            self._await(part, self.mechanics.send_for_refurbishment(part))
            self.log.refurbishment(component)

    def changed_parts(self) -> list[int]:
        changed = self.plant.changed_parts
        return sorted([changed.items[place] for place in range(changed.size)]) if changed.size else []
