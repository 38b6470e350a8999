"""Signs, in today's plan if nothing fails, that a scenario leaves out something which the plant really does.

`overtime`, `order_ahead` and `pm_interval` are off unless stated, and without them a plan may do what no planner would.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from ...policies.baselines.current import current
from ...sim.engines.program import Program
from ...sim.engines.simulation import Simulation
from ...sim.policy import Event
from ...sim.scenario.opening import opening_of
from ...sim.scenario.register import ComponentData
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.world_building import build_world

_QUICK_SUCCESSION = 0.25  # as a share of the shorter of a component's two intervals


class InterruptedJob(NamedTuple):
    """Its crew goes home while output is lost."""

    machine: str
    crew: int
    work_hours: float
    stopped_hours: float


class RushedPart(NamedTuple):
    part: str
    emergencies: int


class RepeatedPm(NamedTuple):
    component: str
    hours_apart: float


Symptom: TypeAlias = InterruptedJob | RushedPart | RepeatedPm


def practice_symptoms(scenario: Scenario) -> list[Symptom]:
    """The worst of each kind. The plan is made only if the scenario could show one."""
    register = register_of(scenario)
    with_pm = [component for component in register.components if component.has_pm]
    exposed = _machines_without_overtime(scenario)
    may_rush = scenario.system.order_ahead is None and any(
        component.part is not None and register.parts[component.part].lead_time for component in with_pm
    )
    twice_due = [each for each in with_pm if max(each.pm_age, each.pm_period) < math.inf == each.pm_interval]
    if not (exposed or may_rush or twice_due):
        return []
    program = Program("current", scenario, *current(scenario))
    events = Simulation(scenario, program, controlled=False).trace(0, 0, flawless=True)[0].events
    worst = (
        max(_interrupted_jobs(scenario, events, exposed), key=lambda job: job.stopped_hours, default=None),
        max(_rushed_parts(events), key=lambda part: part.emergencies, default=None) if may_rush else None,
        min(_repeated_pms(scenario, events, twice_due), key=lambda pm: pm.hours_apart, default=None),
    )
    return [symptom for symptom in worst if symptom]


def _machines_without_overtime(scenario: Scenario) -> dict[str, int]:
    """Those whose planned work stops output, and could be broken off. Each with the crew that would break it off."""
    register = register_of(scenario)
    stated = [scenario.system.overtime] * bool(scenario.system.crew) + [crew.overtime for crew in scenario.crews or ()]
    jobs = [(each.machine, each.crew) for each in register.components if each.has_pm and not each.pm_shutdown]
    stopping = (task for task in register.tasks if task.stops and not task.shutdown)
    jobs += [(target.machine, target.crew) for task in stopping for target in task.targets]
    jobs = [(machine, crew) for machine, crew in jobs if register.crews[crew].shifts and stated[crew] is None]
    if not jobs:
        return {}
    world = build_world(scenario, scenario, opening_of(scenario, None), flawless=True)
    return {
        register.machines[each].name: crew for each, crew in jobs if world.plant.machines[each].is_essential_anywhere
    }


def _interrupted_jobs(scenario: Scenario, events: Sequence[Event], exposed: dict[str, int]) -> Iterator[InterruptedJob]:
    register = register_of(scenario)
    pm_hours = {(register.machines[each.machine].name, each.name): each.pm_duration for each in register.components}
    task_hours = {task.name: task.duration for task in register.tasks}
    in_hand: dict[str, tuple[float, float]] = {}  # by machine, when its job began and the hours of work in it
    for event in events:
        if event.machine in exposed and event.kind in ("pm_start", "task_start"):
            hours = task_hours[event.task] if event.kind == "task_start" else pm_hours[event.machine, event.component]
            in_hand[event.machine] = event.time, in_hand.get(event.machine, (0, 0))[1] + hours
        elif event.machine in in_hand and event.kind in ("pm_end", "task_end"):
            began, work_hours = in_hand.pop(event.machine)
            if not math.isclose(event.time - began, work_hours, abs_tol=1e-3):
                yield InterruptedJob(event.machine, exposed[event.machine], work_hours, event.time - began)


def _rushed_parts(events: Sequence[Event]) -> Iterator[RushedPart]:
    rushed: dict[str, int] = {}
    for event in events:
        if event.kind == "emergency_order":
            rushed[event.part] = rushed.get(event.part, 0) + event.quantity
    return (RushedPart(*each) for each in rushed.items())


def _repeated_pms(
    scenario: Scenario, events: Sequence[Event], components: Sequence[ComponentData]
) -> Iterator[RepeatedPm]:
    starts: dict[tuple[str, str], list[float]] = {}
    for event in events:
        if event.kind == "pm_start":
            starts.setdefault((event.machine, event.component), []).append(event.time)
    for component in components:
        own = starts.get((register_of(scenario).machines[component.machine].name, component.name), ())
        for earlier, later in pairwise(own):
            if later - earlier < _QUICK_SUCCESSION * min(component.pm_age, component.pm_period):
                yield RepeatedPm(component.label, later - earlier)
