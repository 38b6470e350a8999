"""Reads the Decision of a plain policy, and books it through `actions`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Real
from typing import NamedTuple, cast

from ...compiler.jit import bound
from ...compiler.records import address_of
from ...files.words import quote, suggest_name
from ...policy import ComponentState, Decision, MachineState, State
from ...scenario.register import Register
from ...world.decisions import RESCUE_REASON
from ...world.planning import needs_rescue
from ...world.plant import Plant
from ..event_log import EventLog
from ..program import Role
from . import actions
from .actions import LAST_VISIT, NEW_VISIT, POSSIBLE, WITH_REPAIR, NoPM, Turn
from .states import next_shift_seen

_NOTHING: Mapping[int, float] = {}


class Malformed(Exception):
    """A policy has returned something that is no decision. The message is the cause."""


def _listed(items: object) -> Sequence[object]:
    if isinstance(items, (list, tuple)):
        return items
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise Malformed("visits must be a list of lists of machines, such as [[machine]], and join_repair a list")
    return list(items)


def _number(what: str, value: object) -> float:
    if type(value) is not float and not isinstance(value, Real):
        raise Malformed(f"{what} is {value!r}; it must be a number")
    return cast(float, value)


class Booked(NamedTuple):
    """A Decision, with components and parts by their places."""

    joining: Sequence[int]
    visits: Sequence[Sequence[int]]
    orders: Mapping[int, float]
    emergencies: Mapping[int, float]
    wake_at: float
    reason: str = ""
    next_shift: float = math.inf  # as in a Turn


class Booking:
    def __init__(self, plant: Plant, register: Register, role: Role, log: EventLog | None) -> None:
        self._plant, self._register, self._role, self._log = plant, register, role, log
        self._turn = Turn()
        actions.set_role(self._turn, role)
        self._turn_address = cast(Turn, address_of(self._turn))
        self._try_pm, self._end_turn = bound(actions.try_pm, plant), bound(actions.end_turn, plant)
        self._equipment = {data.label: range(index, index + 1) for index, data in enumerate(register.components)}
        self._equipment |= {data.name: data.components for data in register.machines}
        self._part_places = {data.name: index for index, data in enumerate(register.parts)}

    def read(self, decision: Decision, state: State) -> Booked:
        """Only what belongs to the policy's role counts."""
        joining, visits, role = (), [], self._role
        if role != "ordering":
            joining = self._components_of(decision.join_repair)
            visits = [components for visit in _listed(decision.visits) if (components := self._components_of(visit))]
        orders = _NOTHING if role == "maintenance" else self._quantities("order", decision.order)
        emergencies = self._quantities("emergency", decision.emergency)
        wake_at = math.inf if decision.wake_at is None else _number("wake_at", decision.wake_at)
        return Booked(joining, visits, orders, emergencies, wake_at, str(decision.reason), next_shift_seen(state))

    def book(self, decision: Booked) -> None:
        plant, turn = self._plant, self._turn
        for index in self._job_by_job(decision.joining) if decision.joining else ():
            self._take(index, WITH_REPAIR)
        for trigger, *others in decision.visits:
            self._take(trigger, NEW_VISIT)
            for index in others:
                self._take(index, LAST_VISIT)
        for part, quantity in decision.orders.items():
            actions.place_order(plant, turn, part, quantity, False)
        for part, quantity in decision.emergencies.items():
            actions.place_order(plant, turn, part, quantity, True)
        actions.wake(plant, decision.wake_at)
        turn.next_shift = decision.next_shift
        if self._log:
            self._log_reasons(self._log, decision)
        self._end_turn(self._turn_address)

    def _take(self, index: int, way: int) -> None:
        if (obstacle := self._try_pm(self._turn_address, index, way)) != POSSIBLE:
            raise NoPM(index, obstacle)

    def _job_by_job(self, joining: Sequence[int]) -> Iterable[int]:
        """Those that go into their own machine's repair are one job, and the others one visit for each crew."""
        plant, jobs = self._plant, {}
        for index in joining:
            component = plant.components[index]
            is_own_repair = actions.repair_is_starting(plant, plant.machines[component.machine])
            jobs.setdefault((component.crew, component.machine if is_own_repair else None), []).append(index)
        return chain(*jobs.values())

    def _log_reasons(self, log: EventLog, decision: Booked) -> None:
        visited = chain(decision.joining, *decision.visits)
        for about, places in ("component", visited), ("order", decision.orders), ("emergency", decision.emergencies):
            for place in places:
                log.reasons[about, place] = decision.reason
        for index, part in enumerate(self._plant.parts if self._role == "ordering" else ()):
            if needs_rescue(part):
                log.reasons["emergency", index] = RESCUE_REASON

    def _components_of(self, named: object) -> Sequence[int]:
        items = _listed(named)
        return [index for item in items for index in self._components_named(item)] if items else ()

    def _components_named(self, item: object) -> range:
        if isinstance(item, MachineState) and 0 <= item.index < len(self._register.machines):
            return self._register.machines[item.index].components
        if isinstance(item, ComponentState) and 0 <= item.index < len(self._register.components):
            return range(item.index, item.index + 1)
        if not isinstance(item, str):
            raise Malformed(f"a visit holds {item!r}; it takes machines from state.running, or their components")
        if item not in self._equipment:
            raise Malformed(f"there is no machine or component {quote(item)}; {suggest_name(item, self._equipment)}")
        return self._equipment[item]

    def _quantities(self, field: str, value: object) -> Mapping[int, float]:
        """The spares that `order` or `emergency` asks for, by part."""
        places = self._part_places
        if type(value) is int and value == 0:
            return _NOTHING
        if not isinstance(value, Mapping):
            if not (quantity := _number(field, value)):
                return _NOTHING
            if len(places) != 1:
                raise Malformed(f"{field} is {value!r}, but the plant has {len(places)} parts; give one for each name")
            return {0: quantity}
        for name in value:
            if name not in places:
                advice = f"; {suggest_name(str(name), places)}" if places else ""
                raise Malformed(f"{field} names the part {quote(name)}, which the plant does not have{advice}")
        return {places[name]: each for name, each in value.items() if _number(f"{field} of {quote(name)}", each)}
