"""How a run opens: as the scenario describes the plant, or as a snapshot does. Lists follow the register's."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from ..files.problems import place_of
from ..files.words import quote, suggest_name
from .register import SPARES_NAME, ComponentData, MachineData, Register, TaskData
from .scenario import Scenario, register_of
from .schedules import Schedule, schedule_of
from .snapshot import ComponentSnapshot, MachineSnapshot, Snapshot, Status

_UNDER_WORK = ("repair", "pm")
# Past a cumulative hazard of 1e12, the time to the next failure is lost in the rounding of the age.
_LARGEST_LOG_HAZARD = math.log(1e12)


class MachineOpening(NamedTuple):
    status: Status = "running"
    remaining: float = 0.0


class ComponentOpening(NamedTuple):
    age: float
    cycle: int = 1
    failed: bool = False
    in_pm: bool = False
    found: float | None = None  # hours since its open finding was made
    renewed: float = 0.0  # hours since its last renewal


class OrderOpening(NamedTuple):
    part: int
    quantity: int
    due_in: float
    emergency: bool


@dataclass(frozen=True)
class Opening:
    time: float
    is_contract_start: bool  # then the stock has yet to be paid for, and no date of a calendar has passed
    machines: tuple[MachineOpening, ...]
    components: tuple[ComponentOpening, ...]
    stocks: tuple[int, ...]
    task_schedules: tuple[tuple[Schedule, ...], ...]  # by task and target; dates before `time` are overdue
    orders: tuple[OrderOpening, ...] = ()
    down_hours: float = 0.0  # so far in the present period


def opening_of(scenario: Scenario, snapshot: Snapshot | None, source: str = "state") -> Opening:
    """Refuses a snapshot that cannot be a state of this scenario."""
    register = register_of(scenario)
    if snapshot is None:
        return Opening(
            time=0.0,
            is_contract_start=True,
            machines=(MachineOpening(),) * len(register.machines),
            components=tuple(ComponentOpening(each.age, renewed=each.age) for each in register.components),
            stocks=tuple(part.initial_stock for part in register.parts),
            task_schedules=tuple((task.schedule,) * len(task.targets) for task in register.tasks),
        )
    try:
        return _from_snapshot(scenario, register, snapshot)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _from_snapshot(scenario: Scenario, register: Register, snapshot: Snapshot) -> Opening:
    if snapshot.time >= scenario.system.horizon:
        horizon = quote(scenario.system.horizon)
        raise InputError(f"time: must be below the horizon of {horizon} h, not {quote(snapshot.time)}")
    ends = register.period_ends if scenario.contract else ()
    so_far = snapshot.time - max((end for end in ends if end <= snapshot.time), default=0.0)
    if (snapshot.down_hours or 0) > so_far:
        raise InputError(f"down_hours: it counts only the present period, of which {quote(so_far)} h have passed")
    fleet = {machine.name: machine for machine in register.machines}
    _check_known("machines", [state.name for state in snapshot.machines], fleet, "the scenario has no such machine")
    components = {
        state.name: _components(state, fleet[state.name], register, place_of("machines", number, state.name))
        for number, state in enumerate(snapshot.machines)
    }
    _check_each_once("machines", [state.name for state in snapshot.machines], fleet, "machine")
    machines = {state.name: MachineOpening(state.status, state.remaining or 0.0) for state in snapshot.machines}
    _check_crews(register, snapshot)
    return Opening(
        time=snapshot.time,
        is_contract_start=False,
        machines=tuple(machines[name] for name in fleet),
        components=tuple(component for name in fleet for component in components[name]),
        stocks=_stocks(scenario, register, snapshot),
        task_schedules=_task_schedules(scenario, register, snapshot),
        orders=_orders(scenario, register, snapshot),
        down_hours=snapshot.down_hours or 0.0,
    )


def busy_places(register: Register, snapshot: Snapshot) -> Counter[int]:
    """By crew, how many machines it is working on."""
    machines, busy = {machine.name: machine for machine in register.machines}, Counter[int]()
    for state in snapshot.machines:
        if state.status in _UNDER_WORK and state.name in machines:
            served = {each.name for each in state.components or () if each.status != "ok"} or {""}
            own = (register.components[index] for index in machines[state.name].components)
            crews = {component.crew for component in own if component.name in served}
            if len(crews) > 1:
                cause = "are worked on by several crews; one job takes the components of one crew"
                raise InputError(f"machines: the components of {quote(state.name)} {cause}")
            busy.update(crews)
    return busy


def _check_crews(register: Register, snapshot: Snapshot) -> None:
    busy = busy_places(register, snapshot)
    for number, crew in enumerate(register.crews):
        if busy[number] > crew.size:
            whose = "the crew" if len(register.crews) == 1 else f"the crew {quote(crew.name)}"
            raise InputError(f"machines: {busy[number]} are in repair or pm, but {whose} is {crew.size}")


def _task_schedules(scenario: Scenario, register: Register, snapshot: Snapshot) -> tuple[tuple[Schedule, ...], ...]:
    """A task that the state does not list has been done on time, and keeps the scenario's dates."""
    tasks = {task.name: task for task in register.tasks}
    periods = {task.name: task.period for task in scenario.tasks or ()}
    _check_known("tasks", [state.name for state in snapshot.tasks or ()], tasks, "the scenario has no such task")
    stated: dict[tuple[str, str | None], Schedule] = {}
    for number, state in enumerate(snapshot.tasks or ()):
        where = place_of("tasks", number, state.name)
        machines = [register.machines[target.machine].name for target in tasks[state.name].targets]
        if state.machine is not None and state.machine not in machines:
            advice = suggest_name(state.machine, machines)
            raise InputError(f"{where}.machine: the task is not done on {quote(state.machine)}; {advice}")
        if (state.name, state.machine) in stated:
            raise InputError(f"{where}: it is listed twice; list a task once, or once for each machine")
        before_start = state.last_done - snapshot.time
        stated[state.name, state.machine] = schedule_of(scenario.system.start, periods[state.name], None, before_start)

    def schedules(task: TaskData) -> tuple[Schedule, ...]:
        on_time = task.schedule.next_from(snapshot.time) if snapshot.time else task.schedule
        usual = stated.get((task.name, None), on_time)
        return tuple(stated.get((task.name, register.machines[each.machine].name), usual) for each in task.targets)

    return tuple(map(schedules, register.tasks))


def _check_known(section: str, listed: Sequence[str], known: Collection[str], complaint: str) -> None:
    for number, name in enumerate(listed):
        if name not in known:
            advice = f"; {suggest_name(name, known)}" if known else ""
            raise InputError(f"{place_of(section, number, name)}.name: {complaint}{advice}")


def _check_each_once(section: str, listed: Iterable[str], known: Iterable[str], noun: str) -> None:
    counts = Counter(listed)
    for name in known:
        if counts[name] != 1:
            found = f"is listed {counts[name]} times" if counts[name] else "is missing"
            raise InputError(f"{section}: {quote(name)} {found}; list each {noun} once")


def _components(state: MachineSnapshot, machine: MachineData, register: Register, where: str) -> list[ComponentOpening]:
    if state.status in _UNDER_WORK and state.remaining is None:
        raise InputError(
            f"{where}.remaining: missing; a machine in {state.status} needs the time that is left of the work"
        )
    if state.status not in _UNDER_WORK and state.remaining is not None:
        raise InputError(
            f"{where}.remaining: only for a machine in repair or pm, and this one's status is {state.status}"
        )
    own = [register.components[index] for index in machine.components]
    if machine.written.components:
        return _listed_components(state, own, where)
    if state.components is not None:
        raise InputError(f"{where}.components: the scenario gives this machine none; give its age")
    if state.age is None:
        raise InputError(f"{where}.age: missing")
    status = "failed" if state.status in ("waiting", "repair") else "pm" if state.status == "pm" else "ok"
    itself = state.model_dump(include=set(ComponentSnapshot.model_fields)) | {"status": status}
    return [_component(ComponentSnapshot.model_validate(itself), own[0], where)]


def _component(state: ComponentSnapshot, component: ComponentData, where: str) -> ComponentOpening:
    _check_reach(state.age, state.cycle, component, where)
    if state.found is not None and not component.pf_interval:
        raise InputError(f"{where}.found: a finding needs a P-F interval; give it a pf_interval in the scenario")
    if state.found is not None and state.status != "ok":
        raise InputError(f"{where}.found: a finding ends when the component fails or its renewal starts; remove this")
    renewed = state.age if state.renewed is None else state.renewed
    return ComponentOpening(
        state.age, state.cycle, state.status == "failed", state.status == "pm", state.found, renewed
    )


def _listed_components(state: MachineSnapshot, own: Sequence[ComponentData], where: str) -> list[ComponentOpening]:
    for key in ("age", "cycle", "found", "renewed"):
        if getattr(state, key) != MachineSnapshot.model_fields[key].default:
            raise InputError(f"{where}.{key}: this machine has components, so the key belongs in each of them")
    known, listed = {component.name: component for component in own}, state.components or ()
    names = [component.name for component in listed]
    _check_known(f"{where}.components", names, known, "the machine has no such component")
    _check_each_once(f"{where}.components", names, known, "component")
    _check_stop(state.status, listed, where)
    openings: dict[str, ComponentOpening] = {}
    for number, seen in enumerate(listed):
        openings[seen.name] = _component(seen, known[seen.name], f"{where}.{place_of('components', number, seen.name)}")
    return [openings[name] for name in known]


def _check_stop(status: Status, components: Iterable[ComponentSnapshot], where: str) -> None:
    """The components must say what the machine has stopped for."""
    counts = Counter(component.status for component in components)
    failed = int(status in ("waiting", "repair"))
    if counts["failed"] != failed:
        unfailed = 'no component can be failed; if one is, give the machine status = "waiting" or "repair"'
        need = 'exactly one component needs status = "failed"' if failed else unfailed
        raise InputError(f"{where}.components: the machine's status is {status}, so {need}")
    if status == "pm" and not counts["pm"]:
        raise InputError(f'{where}.components: the machine is in pm, so give status = "pm" to those being renewed')
    if counts["pm"] and status not in _UNDER_WORK:
        raise InputError(f"{where}.components: the machine's status is {status}, so no component can be in pm")


def _check_reach(age: float, cycle: int, component: ComponentData, where: str) -> None:
    log_wear = (cycle - 1) * math.log(component.wear_factor)
    if abs(log_wear) > _LARGEST_LOG_HAZARD:
        raise InputError(f"{where}.cycle: {cycle} is out of reach with a wear_factor of {quote(component.wear_factor)}")
    if age and log_wear + component.shape * (math.log(age) - math.log(component.scale)) > _LARGEST_LOG_HAZARD:
        raise InputError(f"{where}.age: {quote(age)} h is out of reach with a scale of {quote(component.scale)} h")


def _stocks(scenario: Scenario, register: Register, snapshot: Snapshot) -> tuple[int, ...]:
    if scenario.spares and snapshot.stock is None:
        raise InputError("stock: missing")
    if not scenario.spares and snapshot.stock is not None:
        raise InputError("stock: the scenario has no [spares]; give each part its stock under [[parts]]")
    names = [part.name for part in snapshot.parts or ()]
    known = dict.fromkeys(part.name for part in scenario.parts or ())
    _check_known("parts", names, known, "the scenario has no such part")
    _check_each_once("parts", names, known, "part")
    stocks = {SPARES_NAME: snapshot.stock or 0} | {part.name: part.stock for part in snapshot.parts or ()}
    return tuple(stocks[part.name] for part in register.parts)


def _orders(scenario: Scenario, register: Register, snapshot: Snapshot) -> tuple[OrderOpening, ...]:
    places = {part.name: place for place, part in enumerate(register.parts)}
    orders: list[OrderOpening] = []
    for number, order in enumerate(snapshot.orders, start=1):
        if order.part is None and not scenario.spares:
            raise InputError(f"orders[{number}].part: missing; say which part is on its way")
        name = SPARES_NAME if order.part is None else order.part
        if name not in places:
            advice = f"; {suggest_name(name, places)}" if places else ""
            raise InputError(f"orders[{number}].part: the scenario has no part {quote(name)}{advice}")
        orders.append(OrderOpening(places[name], order.quantity, order.due_in, order.emergency))
    return tuple(orders)
