"""The plant as a user's policy sees it. What few policies read is worked out only when asked for."""

import ctypes
import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias, TypeVar, cast

import numpy as np

from ...compiler.jit import bound, jitable
from ...compiler.records import Record, Rows, address_of
from ...policy import ComponentState, CrewState, Event, GroupState, MachineState, Order, PartState, ShutdownState, State
from ...quick_dataclasses import SOURCE, frozen
from ...scenario.scenario import Scenario, register_of
from ...world.planning import age_at, clock_at, free_spares, position
from ...world.plant import (
    PM,
    REPAIR,
    RUNNING,
    STATUS_NAMES,
    TASK,
    Component,
    Crew,
    Group,
    Machine,
    Part,
    Plant,
    Shutdown,
)
from ...world.shifts import next_opening
from .actions import repair_is_starting

R = TypeVar("R", bound=Record)
EventSource: TypeAlias = tuple[Event, ...] | Callable[[], tuple[Event, ...]]  # or a way to find them, if asked for


class MachineLine(Record):
    status: int
    age: float  # this and the cycle are those of its oldest component
    cycle: int
    pace: float
    ready_at: float  # NaN if no work is in hand
    repair_starting: bool


class Summary(Record):
    """The figures of a State that take a loop, which is quicker in machine code."""

    machines: Rows[MachineLine]
    stock: int
    free_spares: int
    position: int
    longest_order_list: int
    repair_starting: bool
    next_shift: float  # when the first of the crews that are off duty comes on


@jitable
def _summarise_machine(plant: Plant, machine: Machine, line: MachineLine) -> None:
    line.status, line.pace, line.age = machine.status, machine.pace, -math.inf
    for index in range(machine.first_component, machine.end_component):
        age = age_at(plant, plant.components[index], plant.now)
        if age > line.age:
            line.age, line.cycle = age, plant.components[index].cycle
    line.ready_at = max(machine.ready_at, plant.now) if machine.status in (REPAIR, PM, TASK) else math.nan
    line.repair_starting = repair_is_starting(plant, machine)


def summarise(plant: Plant, summary: Summary) -> None:
    for index in range(len(plant.machines)):
        _summarise_machine(plant, plant.machines[index], summary.machines[index])
    summary.stock = summary.free_spares = summary.position = summary.longest_order_list = 0
    for index in range(len(plant.parts) - 1):  # the last stands for no part
        part = plant.parts[index]
        summary.stock += part.stock
        summary.free_spares += free_spares(part)
        summary.position += position(part)
        summary.longest_order_list = max(summary.longest_order_list, part.order_count)
    summary.repair_starting, summary.next_shift = False, math.inf
    for index in range(len(plant.crews)):
        opening = next_opening(plant, plant.crews[index])  # also brings its `opens_at` up to date
        if opening > plant.now:
            summary.next_shift = min(summary.next_shift, opening)
        summary.repair_starting |= plant.crews[index].repair_started_at == plant.now


def _record(kind: type[R], rows: bytes, index: int) -> R:
    layout = cast(type[ctypes.Structure], kind)
    return cast(R, layout.from_buffer_copy(rows, index * ctypes.sizeof(layout)))


class _Instant:
    """A copy of the plant's rows, from which a State's deferred fields are worked out, however much later."""

    def __init__(self, maker: "StateMaker", now: float, orders: np.ndarray | None, events: EventSource) -> None:
        self.maker, self._register, self._now = maker, maker.register, now
        self._orders, self._events = orders, events
        rows = map(memoryview.tobytes, maker.rows)
        self._machines, self._components, self._groups, self._parts, self._crews, self._shutdowns = rows

    def events(self, state: State) -> tuple[Event, ...]:
        return self._events if isinstance(self._events, tuple) else self._events()

    def components(self, state: MachineState) -> tuple[ComponentState, ...]:
        register, machine, states = self._register, _record(Machine, self._machines, state.index), []
        clock = clock_at(machine, self._now)
        for index in register.machines[state.index].components:
            component, data = _record(Component, self._components, index), register.components[index]
            attributes: dict[str, object] = {
                "index": index,
                "name": data.name,
                "machine": state.name,
                "status": "failed" if component.has_failed else "pm" if component.in_pm else "ok",
                "age": (self._now if component.is_hidden else clock) - component.born,
                "cycle": component.cycle,
                "part": None if data.part is None else register.parts[data.part].name,
                "data": data,
                "crew": register.crews[data.crew].name,
                "ageing": 1.0 if component.is_hidden else machine.pace,
                "found_at": component.found_at if component.has_finding else None,
            }
            states.append(frozen(ComponentState, attributes))
        return tuple(states)

    def groups(self, state: State) -> tuple[GroupState, ...]:
        groups, states = self._register.groups, []
        for index, data in enumerate(groups):
            group = _record(Group, self._groups, index)
            parent = None if data.parent is None else groups[data.parent].name
            states.append(GroupState(data.name, parent, data.required, group.working, group.output))
        return tuple(states)

    def parts(self, state: State) -> tuple[PartState, ...]:
        states = []
        for index, data in enumerate(self._register.parts):
            part = _record(Part, self._parts, index)
            states.append(PartState(index, data.name, part.stock, free_spares(part), position(part), data))
        return tuple(states)

    def crews(self, state: State) -> tuple[CrewState, ...]:
        now, states = self._now, []
        for index, data in enumerate(self._register.crews):
            crew = _record(Crew, self._crews, index)
            opens_at = max(crew.opens_at, now)
            states.append(CrewState(data.name, crew.free, opens_at == now, opens_at, crew.repair_started_at == now))
        return tuple(states)

    def shutdowns(self, state: State) -> tuple[ShutdownState, ...]:
        register, states = self._register, []
        for index, data in enumerate(register.shutdowns):
            shutdown = _record(Shutdown, self._shutdowns, index)
            machines = tuple(register.machines[machine].name for machine in data.machines)
            times = shutdown.starts_at, shutdown.starts_at + shutdown.duration
            states.append(ShutdownState(data.name, register.groups[data.group].name, machines, *times, shutdown.is_on))
        return tuple(states)

    def orders(self, state: State) -> tuple[Order, ...]:
        if self._orders is None:
            return ()
        return tuple(
            Order(quantity, due_at, emergency, data.name)
            for index, data in enumerate(self._register.parts)
            for due_at, quantity, emergency in self._orders[
                index, : _record(Part, self._parts, index).order_count
            ].tolist()
        )


class StateMaker:
    def __init__(self, plant: Plant, planned: Scenario) -> None:
        register = register_of(planned)
        self.plant, self._scenario, self.register = plant, planned, register
        self.summary = Summary()
        self.summary.machines = Rows(MachineLine, len(register.machines))
        self._summarise = partial(bound(summarise, plant), cast(Summary, address_of(self.summary)))
        all_rows = plant.machines, plant.components, plant.groups, plant.parts, plant.crews, plant.shutdowns
        self.rows = tuple(rows.array.view(np.uint8).data for rows in all_rows)
        self._lasting: list[dict[str, object]] = [
            {
                "index": index,
                "name": data.name,
                "data": data.written,
                "group": register.groups[data.group].name,
                "crew": register.crews[data.crew].name,
                **dict.fromkeys(("status", "age", "cycle", "ageing", "ready_at", "repair_starting", SOURCE)),
            }
            for index, data in enumerate(register.machines)
        ]

    def state(self, random: np.random.Generator, events: EventSource) -> State:
        self._summarise()
        plant, summary = self.plant, self.summary
        orders = plant.orders.array[:, : summary.longest_order_list].copy() if summary.longest_order_list else None
        instant = _Instant(self, plant.now, orders, events)
        machines, running = [], []
        for lasting, line in zip(self._lasting, summary.machines.array.tolist(), strict=True):
            attributes = lasting.copy()
            status, attributes["age"], attributes["cycle"], attributes["ageing"], ready_at, starting = line
            attributes["status"], attributes["repair_starting"] = STATUS_NAMES[status], starting
            attributes[SOURCE] = instant
            machines.append(machine := frozen(MachineState, attributes))
            if status == RUNNING:
                running.append(machine)
            elif not math.isnan(ready_at):
                attributes["ready_at"] = ready_at
        attributes = {
            "now": plant.now,
            "scenario": self._scenario,
            "machines": tuple(machines),
            "stock": summary.stock,
            "free_crew": plant.free_places,
            "repair_starting": summary.repair_starting,
            "random": random,
            "running": tuple(running),
            "free_spares": summary.free_spares,
            "position": summary.position,
            SOURCE: instant,
        }
        return frozen(State, attributes)


def plant_behind(state: State) -> Plant:
    """For the state of the decision that is being made."""
    return vars(state)[SOURCE].maker.plant


def next_shift_seen(state: State) -> float:
    """When a crew next comes on duty, if the policy has just looked at `state.crews`, and so may be waiting for it."""
    attributes = vars(state)
    return attributes[SOURCE].maker.summary.next_shift if "crews" in attributes else math.inf
