"""How fast components age, and how many of their failures inspections catch. Arrays are by component."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...sim.scenario.register import Register, TaskData
from .criticality import capacities_of

_LARGEST_LOG_HAZARD = 30.0
_SLIGHT = 1e-6  # a share of the age that is as good as none


def paces(register: Register, on_duty: bool = False) -> np.ndarray:
    """Hours of age for each hour that passes: on average, as members take turns on standby, or else `on_duty`."""

    @cache
    def pace_in(index: int | None) -> float:
        if index is None:
            return 1.0
        group = register.groups[index]
        capacities = capacities_of(register, group)
        loaded = 1.0
        if len(capacities) and (group.rotation or not on_duty):
            loaded = min(math.ceil(group.required / capacities.mean() - 1e-9) / len(capacities), 1.0)
        return (loaded + (1 - loaded) * group.standby_ageing) * pace_in(group.parent)

    groups = [register.machines[component.machine].group for component in register.components]
    return np.where([component.hidden for component in register.components], 1.0, list(map(pace_in, groups)))


def shutdown_dates(register: Register, machine: int) -> list[tuple[float, float]]:
    """When each shutdown that covers a machine begins and ends, in order."""
    horizon = register.period_ends[-1]
    own = [shutdown for shutdown in register.shutdowns if machine in shutdown.machines]
    return sorted((date, date + shutdown.duration) for shutdown in own for date in shutdown.schedule.dates(horizon))


def _period(register: Register, task: TaskData, machine: int) -> float:
    """The usual hours between two rounds of a task. One that waits for a shutdown comes no more often than they do."""
    horizon = register.period_ends[-1]
    if task.schedule.first >= horizon:
        return math.inf
    shortest = horizon / max(len(shutdown_dates(register, machine)), 1) if task.shutdown else 0.0
    return max(min(task.schedule.period, horizon), shortest)


def task_periods(register: Register, kind: str) -> list[tuple[TaskData, float, list[int]]]:
    """For each task of a kind on each of its machines: the task, its usual period there, and the components."""
    return [
        (task, _period(register, task, target.machine), list(target.components))
        for task in register.tasks
        for target in task.targets
        if task.kind == kind
    ]


def programme_events(register: Register, now: float = 0.0) -> float:
    """Roughly how many tasks that stop a machine, and demands, a replication has. They take time to simulate."""
    hours = register.period_ends[-1] - now
    stopping = [(task, target) for task in register.tasks if task.stops for target in task.targets]
    tasks = sum(hours / _period(register, task, target.machine) for task, target in stopping)
    return tasks + sum(hours / group.demand_interval for group in register.groups)


def shares_caught(register: Register, delays: np.ndarray | float = 0.0) -> np.ndarray:
    """The share of failures that inspections find at least `delays` hours ahead, in time to prevent them.

    In the delay-time model, a P-F interval of 2.3 periods holds two looks, and a third with a chance of 0.3.
    """
    pf_intervals = np.array([component.pf_interval for component in register.components])
    window, missed = np.maximum(pf_intervals / paces(register, on_duty=True) - delays, 0.0), np.ones(len(pf_intervals))
    for task, period, components in task_periods(register, "inspect"):
        looks, chance_of_another = np.divmod(window[components] / period, 1.0)
        missed[components] *= (1 - task.detection) ** looks * (1 - chance_of_another * task.detection)
    return 1 - missed


def hours_unseen(register: Register) -> np.ndarray:
    """How long a hidden failure lasts before a test or a demand shows it, on average; 0 if nothing does."""
    rates = np.zeros(len(register.components))
    for task, period, components in task_periods(register, "test"):
        rates[components] += task.detection / (period * (1 - task.detection / 2))
    for index, group in enumerate(register.groups):
        for machine in register.machines_within(index) if group.demand_interval < math.inf else ():
            rates[list(register.machines[machine].components)] += 1 / group.demand_interval
    is_shown = np.array([component.hidden for component in register.components]) & (rates > 0)
    return np.divide(1, rates, out=np.zeros(len(rates)), where=is_shown)


class SteadyAges(NamedTuple):
    """Where services or minimal repairs take age off as fast as it comes. Infinite for a component with neither."""

    mean: np.ndarray  # at which the failure rate is its mean
    highest: np.ndarray


def _age_of_mean_rate(lowest: np.ndarray, highest: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """For an age that runs evenly between two bounds."""
    share, shape = lowest / highest, np.where(abs(shape - 1) < 1e-3, 1.001, shape)
    return highest * ((1 - share**shape) / (shape * (1 - share))) ** (1 / (shape - 1))


def steady_ages(register: Register) -> SteadyAges:
    """A service every T hours that takes off a share r leaves the age between T(1/r - 1) and T/r."""
    pace, fastest = paces(register), paces(register, on_duty=True)
    shape = np.array([component.shape for component in register.components])
    mean, highest = np.full((2, len(shape)), math.inf)
    for task, period, own in task_periods(register, "service"):
        if task.restores > _SLIGHT and period < math.inf:
            peak = pace[own] * period / task.restores
            mean[own] = np.minimum(mean[own], _age_of_mean_rate((1 - task.restores) * peak, peak, shape[own]))
            highest[own] = np.minimum(highest[own], fastest[own] * period / task.restores)
    for index, component in enumerate(register.components):
        if component.repair_restores > 0 and component.repair == "minimal":
            stretch = (component.repair_restores * component.shape) ** -min(1 / component.shape, 20)
            mean[index] = min(mean[index], component.scale * stretch)
    return SteadyAges(mean, highest)


def levelled_hazard(ages: np.ndarray, shape: np.ndarray, scale: np.ndarray, steady_age: np.ndarray) -> np.ndarray:
    """A Weibull cumulative hazard whose rate stays as it is from the steady age on."""
    rising = np.minimum(ages, steady_age)
    with np.errstate(divide="ignore"):
        hazard = np.exp(np.minimum(shape * np.log(rising / scale), _LARGEST_LOG_HAZARD))
    return hazard * (1 + shape * (ages - rising) / steady_age)
