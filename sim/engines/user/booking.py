"""Checks the Decision of a user's policy, and books it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral, Real
from typing import NamedTuple

from ... import limits
from ...compiler.jit import bound, jitable
from ...files.words import quote, suggest_name
from ...policy import ComponentState, Decision, MachineState
from ...scenario.register import Register
from ...world.decisions import RESCUE_REASON, add_to_visit, close_visit, open_visit, order, rush
from ...world.planning import free_spares, needs_rescue
from ...world.plant import BESIDE_REPAIR, DISPATCHED, PM, REPAIR, RUNNING, STATUS_NAMES, WITHIN_REPAIR, Plant
from ...world.shifts import is_on_duty
from ..event_log import EventLog
from ..program import Role

_NOTHING: Mapping[int, int] = {}


class Impossible(Exception):
    """A decision that cannot be carried out. The message is the cause."""


@jitable
def wake_no_later_than(plant: Plant, time: float) -> None:
    """`now + (limit - age)` can round to now while age is still a hair under the limit, so time always moves on."""
    plant.wake_at = min(plant.wake_at, max(time, math.nextafter(plant.now, math.inf)))


@jitable
def announce_next_visit(plant: Plant) -> None:
    """An ordering rule that looks ahead takes the waking of a user's maintenance half for its next visit."""
    for index in range(len(plant.parts)):
        plant.parts[index].next_visit, plant.parts[index].forecast_size = plant.wake_at, 0


def _listed(items: object) -> Sequence[object]:
    if isinstance(items, (list, tuple)):
        return items
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise Impossible("visits must be a list of lists of machines, such as [[machine]], and join_repair a list")
    return list(items)


class Booked(NamedTuple):
    """A Decision, with components and parts by their places."""

    joining: Sequence[int]
    visits: Sequence[Sequence[int]]
    orders: Mapping[int, int]
    emergencies: Mapping[int, int]
    wake_at: float
    reason: str


class Booking:
    def __init__(self, plant: Plant, register: Register, role: Role, log: EventLog | None) -> None:
        self.plant, self.register, self._role = plant, register, role
        self._log = log
        self._components, self._machines, self._parts = list(plant.components), list(plant.machines), list(plant.parts)
        self._open_visit, self._add_to_visit = bound(open_visit, plant), bound(add_to_visit, plant)
        self._close_visit, self._order, self._rush = bound(close_visit, plant), bound(order, plant), bound(rush, plant)
        self._equipment = {data.label: range(index, index + 1) for index, data in enumerate(register.components)}
        self._equipment |= {data.name: data.components for data in register.machines}
        self._crew_names = [quote(data.name) for data in register.crews]
        self._part_places = {data.name: index for index, data in enumerate(register.parts)}

    def read(self, decision: Decision) -> Booked:
        """Only what belongs to the policy's role counts."""
        joining, visits, role, time = (), [], self._role, decision.wake_at
        if role != "ordering":
            joining = self._components_of(decision.join_repair)
            for visit in _listed(decision.visits):
                if components := self._components_of(visit):
                    visits.append(components)
        orders = _NOTHING if role == "maintenance" else self._quantities("order", decision.order)
        emergencies = self._quantities("emergency", decision.emergency)
        if time is None:
            time = math.inf
        elif not (type(time) is float or isinstance(time, Real)) or not time >= self.plant.now:
            raise Impossible(f"wake_at is {time!r}; it must be None or a time that is not in the past")
        return Booked(joining, visits, orders, emergencies, float(time), str(decision.reason))

    def book(self, decision: Booked) -> None:
        plant = self.plant
        if decision.joining:
            self._join_repairs(decision.joining)
        for components in decision.visits:
            self._visit(components)
        for part, quantity in decision.orders.items():
            self._order(part, quantity)
        for part, quantity in decision.emergencies.items():
            self._rush(part, quantity)
        wake_no_later_than(plant, decision.wake_at)
        rescued = self._rescue_due_components() if self._role == "ordering" else ()
        if self._role == "maintenance" and plant.visit_count:
            announce_next_visit(plant)
        if self._log:
            visited = chain(decision.joining, *decision.visits)
            subjects = {"component": visited, "order": decision.orders, "emergency": decision.emergencies}
            for about, places in subjects.items():
                for place in places:
                    self._log.reasons[about, place] = decision.reason
            for part in rescued:
                self._log.reasons["emergency", part] = RESCUE_REASON

    def _rescue_due_components(self) -> list[int]:
        starved = [index for index, part in enumerate(self._parts) if needs_rescue(part)]
        for index in starved:
            self._rush(index, 1)
        return starved

    def _components_of(self, named: object) -> Sequence[int]:
        items = _listed(named)
        return [index for item in items for index in self._components_named(item)] if items else ()

    def _components_named(self, item: object) -> range:
        if isinstance(item, MachineState) and 0 <= item.index < len(self.register.machines):
            return self.register.machines[item.index].components
        if isinstance(item, ComponentState) and 0 <= item.index < len(self.register.components):
            return range(item.index, item.index + 1)
        if not isinstance(item, str):
            raise Impossible(f"a visit holds {item!r}; it takes machines from state.running, or their components")
        if item not in self._equipment:
            raise Impossible(f"there is no machine or component {quote(item)}; {suggest_name(item, self._equipment)}")
        return self._equipment[item]

    def _visit(self, components: Sequence[int], kind: int = DISPATCHED) -> None:
        self._check_machines(components, kind)
        self._check_spares(components)
        if kind != WITHIN_REPAIR:
            self._check_crew(components, kind)
        self._open_visit(kind)
        for index in components:
            self._add_to_visit(index)
        self._close_visit()

    def _join_repairs(self, components: Sequence[int]) -> None:
        """Those of a machine whose repair is starting go into that job, and the others into a visit for each crew."""
        plant = self.plant
        if all(crew.repair_started_at != plant.now for crew in plant.crews):
            raise Impossible("join_repair names machines, but no repair starts at this instant")
        visits: dict[tuple[int, int], list[int]] = {}
        for index in components:
            owner = self._components[index].machine
            machine = self._machines[owner]
            is_own = machine.status == REPAIR and machine.repair_started_at == plant.now and machine.failed != index
            visits.setdefault((WITHIN_REPAIR, owner) if is_own else (BESIDE_REPAIR, machine.crew), []).append(index)
        for (kind, _), visit in visits.items():
            self._visit(visit, kind)

    def _labels(self, components: Sequence[int]) -> str:
        return ", ".join(self.register.components[index].label for index in components)

    def _check_machines(self, components: Sequence[int], kind: int) -> None:
        taken: set[int] = set()
        for index in components:
            component = self._components[index]
            status = PM if index in taken or component.in_pm else self._machines[component.machine].status
            if status != (REPAIR if kind == WITHIN_REPAIR else RUNNING):
                label = self._labels([index])
                raise Impossible(f"a visit takes {label}, which is not running (status {STATUS_NAMES[status]})")
            taken.add(index)

    def _no_room(self, components: Sequence[int], what: str, needed: int, free: int) -> Impossible:
        names = self._labels(components)
        return Impossible(f"the visit to {names} needs {needed} of the free {what}, and there are {max(free, 0)}")

    def _check_spares(self, components: Sequence[int]) -> None:
        used, parts = [self._components[index].part for index in components], self.register.parts
        for part in dict.fromkeys(used):
            if (needed := used.count(part)) > (free := free_spares(self._parts[part])):
                what = "spares" if len(parts) == 1 else f"spares of {quote(parts[part].name)}"
                raise self._no_room(components, what, needed, free)

    def _check_crew(self, components: Sequence[int], kind: int) -> None:
        plant, crews = self.plant, self.register.crews
        machines = {self._components[index].machine for index in components}
        first, *others = sorted({self._machines[index].crew for index in machines})
        crew, name = plant.crews[first], self._crew_names[first]
        if others:
            both = f"{name} and {self._crew_names[others[0]]}"
            raise Impossible(f"the visit to {self._labels(components)} needs both {both}; a visit has one crew")
        if kind == BESIDE_REPAIR and crew.repair_started_at != plant.now:
            raise Impossible(
                f"join_repair names {self._labels(components)}, but {name} starts no repair at this instant"
            )
        if not is_on_duty(plant, crew):
            raise Impossible(f"the visit to {self._labels(components)} falls outside the working hours of {name}")
        if len(machines) > crew.free:
            what = "crew places" if len(crews) == 1 else f"places of {name}"
            raise self._no_room(components, what, len(machines), crew.free)

    def _quantities(self, field: str, value: object) -> Mapping[int, int]:
        """The spares that `order` or `emergency` asks for, by part."""
        places = self._part_places
        if type(value) is int and value == 0:
            return _NOTHING
        if not isinstance(value, Mapping):
            if not (quantity := _whole_number(field, value)):
                return _NOTHING
            if len(places) != 1:
                raise Impossible(f"{field} is {value!r}, but the plant has {len(places)} parts; give one for each name")
            return {0: quantity}
        for name in value:
            if name not in places:
                advice = f"; {suggest_name(str(name), places)}" if places else ""
                raise Impossible(f"{field} names the part {quote(name)}, which the plant does not have{advice}")
        wanted = {places[name]: _whole_number(f"{field} of {quote(name)}", each) for name, each in value.items()}
        return {part: quantity for part, quantity in wanted.items() if quantity}


def _whole_number(what: str, value: object) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) <= limits.MAX_SPARES:
        raise Impossible(f"{what} is {value!r}; it must be a whole number from 0 to {limits.MAX_SPARES:,}")
    return int(value)
