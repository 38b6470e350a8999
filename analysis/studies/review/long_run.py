"""The long run: a horizon of so many lives that neither the plant's opening state nor its last one matters."""

import math
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean
from typing import TypeVar

from ....sim.files.units import HOURS_PER_YEAR
from ....sim.limits import MAX_DATES, MAX_PERIODS
from ....sim.scenario.register import ComponentData, Register
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.sections import Component, Machine, Spares
from ...statistics.intervals import Estimate
from ..subplants import mean_life, pm_cycle

LONGEST = 200 * HOURS_PER_YEAR
# Mean lives in a long run: for a decision on when to renew, and for any other, on which the ends bear less.
LIVES, FEWER_LIVES = 25, 10
_ROOM_FOR_DATES, _ROOM_FOR_PERIODS = 8, 0.9
_REGULAR_COSTS = ("preventive", "tasks", "holding", "ordering")  # which do not wait for components to age
_MOST_GROWTH = 4  # of a failure rate that never settles
_BRIEF_TASK = 0.2  # the time that a task which stops nothing takes to simulate, beside a job

Aged = TypeVar("Aged", bound=Component)
Shelved = TypeVar("Shelved", bound=Spares)


def jobs_per_hour(register: Register) -> float:
    """Roughly, as a measure of the time that a simulation takes."""
    renewals = sum(1 / mean_life(own) + 1 / pm_cycle(own) for own in register.components)
    tasks = sum(len(own.targets) * (1 if own.stops else _BRIEF_TASK) / own.schedule.period for own in register.tasks)
    return renewals + tasks + sum(1 / group.demand_interval for group in register.groups)


def fails_ever_more_often(component: ComponentData) -> bool:
    """Unless something renews it."""
    return component.repair == "minimal" and component.shape > 1 and not component.repair_restores


def settled_until(register: Register, index: int, term: float) -> float:
    """A component whose failure rate grows for ever has no long run. This is how long its figures mean something."""
    own = register.components[index]
    is_served = any(
        index in target.components
        for task in register.tasks
        if task.restores or (task.kind == "inspect" and own.pf_interval)
        for target in task.targets
    )
    if fails_ever_more_often(own) and pm_cycle(own) == math.inf and not is_served:
        return max(own.scale, term + own.age) * _MOST_GROWTH ** (1 / max(own.shape - 1, 0.1)) - own.age
    if own.wear_factor != 1:
        cycle = min(pm_cycle(own), mean_life(own))
        return term + cycle * math.log(_MOST_GROWTH) / abs(math.log(own.wear_factor))
    return math.inf


def _hours_for(least: float) -> float:
    """One of few values, so that decisions can share their runs."""
    return LONGEST / 2 ** max(math.floor(math.log2(LONGEST / least)), 0)


def longest_run(scenario: Scenario) -> float:
    """On any part of the plant. It leaves room under the limit of dates to do everything more often."""
    register = register_of(scenario)
    periods = [own.schedule.period for own in (*register.tasks, *register.shutdowns)]
    shortest = min(*periods, math.inf, *(own.pm_period for own in register.components))
    hours = min(_hours_for(LIVES * max(map(mean_life, register.components))), shortest * MAX_DATES / _ROOM_FOR_DATES)
    return max(hours, scenario.system.horizon)


def long_run_hours(scenario: Scenario, wanted: float, longest: float, most_jobs: float) -> float:
    """At least the `wanted` hours, if the plant settles and a replication then has at most `most_jobs`."""
    register, term = register_of(scenario), scenario.system.horizon
    limits = [longest, _hours_for(wanted), most_jobs / jobs_per_hour(register)]
    limits += [settled_until(register, index, term) for index in range(len(register.components))]
    if scenario.contract and scenario.contract.penalty:
        limits.append(_ROOM_FOR_PERIODS * MAX_PERIODS * scenario.contract.period)
    return max(min(limits), term)


def _with_usual_stock(shelf: Shelved) -> Shelved:
    """It opens with as many as it will have at the end, on average, so that it buys what it uses."""
    if shelf.turnaround is not None:
        return shelf
    usual = ((shelf.order_up_to or 0) + shelf.reorder_below) // 2 if shelf.reorder_below else 0
    return shelf.model_copy(update={"initial_stock": usual})


def _at_midlife(written: Aged, own: ComponentData) -> Aged:
    """One that runs to failure then fails about as often in its first years as in any others."""
    runs_to_failure = own.repair == "replace" and pm_cycle(own) == math.inf and own.wear_factor == 1
    return written.model_copy(update={"age": mean_life(own) / 2}) if runs_to_failure and own.shape > 1 else written


def _entries_at_midlife(scenario: Scenario) -> Iterator[Machine]:
    register = register_of(scenario)
    for entry, machine in {machine.entry: machine for machine in register.machines}.items():
        written, own = scenario.machines[entry], [register.components[index] for index in machine.components]
        if written.components:
            yield written.model_copy(update={"components": tuple(map(_at_midlife, written.components, own))})
        else:
            yield _at_midlife(written, own[0])


def for_the_long_run(scenario: Scenario, hours: float) -> Scenario:
    """Every year counts alike, and the plant opens much as it will close."""
    contract, spares, parts = scenario.contract, scenario.spares, scenario.parts
    changes = {
        "system": scenario.system.model_copy(update={"horizon": hours, "discount_rate": 0.0, "stock_owned": True}),
        "machines": tuple(_entries_at_midlife(scenario)),
        "contract": contract if contract and contract.penalty else None,
        "spares": spares and _with_usual_stock(spares),
        "parts": parts and tuple(map(_with_usual_stock, parts)),
    }
    return scenario.model_copy(update=changes)


def end_effect(register: Register, components: Iterable[int], yearly_costs: Mapping[str, float]) -> float:
    """What the two ends of a run may be worth, where these components cause these costs: half a life of those."""
    lives = [mean_life(own) for index in components if (own := register.components[index]).shape != 1]
    of_failures = abs(sum(amount for cost, amount in yearly_costs.items() if cost not in _REGULAR_COSTS))
    return of_failures * min(fmean(lives or [0.0]), LONGEST) / HOURS_PER_YEAR / 2


def widened(estimate: Estimate, bias: float) -> Estimate:
    """With room for a bias of either sign."""
    return estimate._replace(low=estimate.low - bias, high=estimate.high + bias)
