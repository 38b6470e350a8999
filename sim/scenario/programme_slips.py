"""Tasks, shutdowns and failure modes that cannot do what they seem to be meant for."""

import math
from collections.abc import Iterator

from ..files.problems import Problem, place_of
from ..files.words import quote
from .register import ComponentData, Register, TaskData
from .registering import placed_components
from .scenario import Scenario, register_of

_DAY = 24
_WELL_INTO_PERIOD = 0.25


def programme_slips(scenario: Scenario) -> Iterator[Problem]:
    register = register_of(scenario)
    inspected = _shortest_periods(register, "inspect")
    for number, task in enumerate(register.tasks):
        place = place_of("tasks", number, task.name)
        yield from (Problem(f"{place}.{key}", cause) for key, cause in _task_slips(task, register, inspected))
    for number, shutdown in enumerate(register.shutdowns):
        if shutdown.schedule.first >= scenario.system.horizon:
            yield Problem(f"{place_of('shutdowns', number, shutdown.name)}.first", "it is after the horizon")
    for place, component in placed_components(register, scenario.machines):
        yield from (Problem(f"{place}.{key}", cause) for key, cause in _idle_keys(component))
    yield from _never_shown(register, scenario)
    yield from _calendars_from_zero(register, scenario)


def _shortest_periods(register: Register, kind: str) -> dict[int, float]:
    """By component, of the tasks of this kind that can find something on it."""
    periods: dict[int, float] = {}
    for task in register.tasks:
        if task.kind == kind and task.detection:
            for index in (index for target in task.targets for index in target.components):
                periods[index] = min(periods.get(index, math.inf), task.schedule.period)
    return periods


def _task_slips(task: TaskData, register: Register, inspected: dict[int, float]) -> Iterator[tuple[str, str]]:
    period = task.schedule.period
    components = {index: register.components[index] for target in task.targets for index in target.components}
    if task.kind == "inspect" and not any(each.pf_interval for each in components.values()):
        yield "kind", "this inspection has nothing to find; give a component that it looks at a pf_interval"
    elif task.kind == "test" and not any(each.hidden for each in components.values()):
        yield "kind", "this test has nothing to find; give a component that it tests hidden = true"
    elif bare := [register.machines[target.machine].name for target in task.targets if not target.components]:
        yield "components", f"{quote(bare[0])} has none of them, so the task is paid for there and has no effect"
    missed = [each for i, each in components.items() if 0 < each.pf_interval < period == inspected.get(i)]
    if task.kind == "inspect" and missed:
        worst = min(missed, key=lambda each: each.pf_interval)
        times = f"every {quote(period)} h is less often than the P-F interval of {quote(worst.pf_interval)} h"
        yield "period", f"{times} of {quote(worst.label)}, so it will miss some of those failures"
    if task.duration >= period:
        yield "duration", f"{quote(task.duration)} h fills its period of {quote(period)} h; check their units"
    elif period < _DAY and (task.stops or task.duration):
        yield "period", f'{quote(period)} means hours; if that is not meant, add a unit, as in "{quote(period)} weeks"'
    if period > task.max_period:
        yield "max_period", f"today's period of {quote(period)} h is above this limit of {quote(task.max_period)} h"


def _idle_keys(component: ComponentData) -> Iterator[tuple[str, str]]:
    for key in ("pm_shutdown", "pm_required"):
        if getattr(component, key) and not component.has_pm:
            yield key, "it has no PM today; if it has, add pm_age, pm_interval or pm_period"
    if component.repair_restores and component.repair == "replace":
        yield "repair_restores", 'it has no effect, since a repair renews this component; add repair = "minimal"'


def _never_shown(register: Register, scenario: Scenario) -> Iterator[Problem]:
    tested = _shortest_periods(register, "test")
    called_on = {
        machine
        for number, group in enumerate(register.groups)
        if group.demand_interval < math.inf or (group.standby_ageing < 1 and not group.rotation)
        for machine in register.machines_within(number)
    }
    unseen = (
        component
        for index, component in enumerate(register.components)
        if component.hidden and index not in tested and component.machine not in called_on
    )
    places = {
        (register.machines[each.machine].entry, each.name): place
        for place, each in placed_components(register, scenario.machines)
    }
    cause = "nothing can show this failure; add a task of the kind test, or give its group a demand_interval"
    for place in dict.fromkeys(places[register.machines[each.machine].entry, each.name] for each in unseen):
        yield Problem(f"{place}.hidden", cause)


def _calendars_from_zero(register: Register, scenario: Scenario) -> Iterator[Problem]:
    """Only the first is named, since all have the same remedy."""
    written = (each for machine in scenario.machines for each in machine.components or [machine])
    for (place, component), own in zip(placed_components(register, scenario.machines), written, strict=True):
        is_unstated = own.pm_first is None and own.pm_interval is None
        if is_unstated and component.age >= _WELL_INTO_PERIOD * component.pm_period:
            yield Problem(
                f"{place}.pm_period",
                f"it is {component.age:,.0f} h old, yet its first PM comes a whole period after the start; to count "
                "from its last renewal, write pm_interval in place of pm_period, or else give pm_first",
            )
            return
