"""Lists a scenario's activities, each with the settings that safe advice may choose from."""

import math
from collections.abc import Iterable, Iterator, Sequence

from ....policies.planned.kinds import kinds_of
from ....sim.limits import MAX_DATES
from ....sim.scenario.register import ComponentData, Register, TaskData
from ....sim.scenario.scenario import Scenario, register_of
from ..shelves import Shelf, ample_level, stated_shelf
from ..subplants import mean_life, pm_cycle
from .activities import NEVER, Activity, Frequency, Recurring, Safeguard, Stocked
from .consequences import Consequences
from .ladder import calendar_intervals, nearest, running_hours
from .long_run import fails_ever_more_often, longest_run

_FURTHEST = 30  # times more or less often than today, or than a life
_LAST_AGE = 1.9  # the cumulative hazard by which 85% have failed; a later PM is as good as none
_LAST_AGE_IF_MINIMAL = 5  # scales
_IMMORTAL = 2_000  # PMs in a mean life
_MOST_EXTRA_WEAR = 3  # times today's renewals, where each leaves a component worse


def _failure_price(register: Register, component: ComponentData) -> float:
    return component.repair_cost + register.machines[component.machine].dispatch_cost + register.cost_per_use(component)


def _rough_cost(register: Register, components: Iterable[int]) -> float:
    """An hour, if each fails once in a mean life, or else gets its PM."""
    return sum(
        max(_failure_price(register, own) / mean_life(own), (own.pm_cost + register.cost_per_use(own)) / pm_cycle(own))
        for own in (register.components[index] for index in components)
    )


def _shutdown_period(register: Register, machines: Iterable[int]) -> float:
    """The longest that any of them waits for a shutdown."""
    return max(
        min((own.schedule.period for own in register.shutdowns if machine in own.machines), default=math.inf)
        for machine in machines
    )


def _no_shorter(rungs: Sequence[float], shutdown_period: float) -> list[float]:
    """Work that waits for a shutdown cannot be done more often. A year of 52 weeks counts as a year."""
    return [rung for rung in rungs if rung >= 0.99 * shutdown_period]


def _ladder(today: Frequency | None, rungs: Iterable[Frequency], may_drop: bool) -> tuple[Frequency, ...]:
    """Today's takes the place of any rung that is all but the same."""
    others = [rung for rung in rungs if today is None or not math.isclose(rung.shortest, today.shortest, rel_tol=0.1)]
    return tuple(sorted({*others, *filter(None, [today]), *[NEVER] * may_drop}, key=min))


class _Lister:
    def __init__(self, scenario: Scenario, by_term: bool) -> None:
        self.scenario, self.register, self.by_term = scenario, register_of(scenario), by_term
        self.consequences = Consequences(self.register)
        self.shortest_period = 1.1 * (scenario.system.horizon if by_term else longest_run(scenario)) / MAX_DATES

    def _affected(self, task: TaskData, components: Iterable[int]) -> list[ComponentData]:
        own = [self.register.components[index] for index in components]
        if task.kind == "service":
            return own if task.restores else []
        return [each for each in own if (each.hidden if task.kind == "test" else each.pf_interval)]

    def _task_safeguard(self, task: TaskData) -> Safeguard | None:
        affected = [self._affected(task, target.components) for target in task.targets]
        if task.required:
            return "required"
        if not all(affected):
            return "no_stated_effect" if task.kind == "service" else "nothing_to_find"
        if any(self.consequences.is_unpriced_and_hidden(each) for own in affected for each in own):
            return "unpriced_failure"
        return "unpriced_stop" if self.consequences.lack_a_price(own.machine for own in task.targets) else None

    def _task_rungs(self, task: TaskData, affected: Sequence[ComponentData]) -> list[float]:
        period = task.schedule.period
        longest = min(max(period, 3 * min(map(mean_life, affected))), _FURTHEST * period)
        if task.kind == "inspect":  # looking less often than the warning lasts is no inspection plan
            longest = min(longest, max(period, *(own.pf_interval for own in affected)))
        shortest = min(period / _FURTHEST, *(own.pf_interval / 4 or math.inf for own in affected))
        return calendar_intervals(min(max(shortest, 2 * task.duration, self.shortest_period), period), longest)

    def task(self, number: int) -> Recurring:
        task, written = self.register.tasks[number], (self.scenario.tasks or ())[number]
        components = [index for target in task.targets for index in target.components]
        affected, safeguard = self._affected(task, components), self._task_safeguard(task)
        period = task.schedule.period
        wait = _shutdown_period(self.register, (target.machine for target in task.targets)) if task.shutdown else 0.0
        if max(period, wait) == math.inf:
            safeguard = safeguard or "no_recurring_date"
        is_open = affected and safeguard not in ("required", "no_recurring_date")
        rungs = _no_shorter(self._task_rungs(task, affected), wait) if is_open else []
        longest = min(task.max_period, period if safeguard else math.inf)
        rungs = [rung for rung in rungs if rung <= longest]
        today = Frequency(period=period)
        if period > longest and not rungs:
            rungs = calendar_intervals(longest / 2, longest)[-1:] or [longest]
        may_drop = longest == math.inf and not safeguard and not self._relies_on_renewal(affected, unless_pm=True)
        return Recurring(
            kind="task",
            name=task.name,
            components=tuple(index for index in components if not affected or self._affected(task, [index])),
            today=today,
            rough_cost=task.cost * len(task.targets) / period,
            safeguard=safeguard,
            ladder=_ladder(today if period <= longest else None, (Frequency(period=own) for own in rungs), may_drop),
            first=written.first,
            task=number,
            renews=task.restores > 0,
            price=task.cost * len(task.targets),
        )

    def _relies_on_renewal(self, components: Iterable[ComponentData], unless_pm: bool = False) -> bool:
        """An owner cannot leave such a component to its repairs for good."""
        unrenewed = (own for own in components if not unless_pm or pm_cycle(own) == math.inf)
        return not self.by_term and any(map(fails_ever_more_often, unrenewed))

    def _pm_safeguard(self, own: ComponentData, wait: float) -> Safeguard | None:
        if own.pm_required:
            return "required"
        if self.consequences.is_unpriced_and_hidden(own):
            return "unpriced_failure"
        if mean_life(own) > _IMMORTAL * max(pm_cycle(own), self.scenario.system.horizon / 20):
            return "never_fails"
        if wait == math.inf:
            return "no_recurring_date"
        return "unpriced_stop" if self.consequences.lack_a_price([own.machine]) else None

    def _pm_rungs(self, own: ComponentData, today: Frequency, wait: float) -> Iterator[Frequency]:
        """In the form that the plant uses today. Of two limits, the shorter climbs the ladder and the other follows."""
        if today == NEVER:
            today = Frequency(since_renewal=own.scale) if own.hidden else Frequency(running_hours=own.scale)
        cycle, lead = min(today.shortest, mean_life(own)), today.index(today.shortest)
        shortest = cycle / _MOST_EXTRA_WEAR if own.wear_factor > 1 else min(mean_life(own) / _FURTHEST, cycle / 4)
        shortest = max(shortest, 2 * own.pm_duration, self.shortest_period)
        renews = own.repair == "replace"
        longest = own.scale * (_LAST_AGE ** (1 / max(own.shape, 1)) if renews else _LAST_AGE_IF_MINIMAL)
        ladders = running_hours, calendar_intervals, calendar_intervals
        for rung in _no_shorter(ladders[lead](shortest, max(longest, today.shortest, shortest)), wait):
            limits = (hours * rung / today.shortest for hours in today)
            yield Frequency(
                *(
                    nearest(ladder(hours / 2, hours * 2) or [hours], hours) if hours < math.inf else hours
                    for ladder, hours in zip(ladders, limits, strict=True)
                )
            )

    def pm(self, components: tuple[int, ...]) -> Recurring | None:
        """None where there is no PM, and none could help."""
        register, own = self.register, self.register.components[components[0]]
        machines = [register.components[index].machine for index in components]
        today = Frequency(own.pm_age, own.pm_period, own.pm_interval)
        wait = _shutdown_period(register, machines) if own.pm_shutdown else 0.0
        safeguard = self._pm_safeguard(own, wait)
        if today == NEVER and (own.shape <= 1 or safeguard not in (None, "unpriced_stop")):
            return None
        rungs = list(self._pm_rungs(own, today, wait)) if safeguard in (None, "required", "unpriced_stop") else []
        if safeguard:
            rungs = [rung for rung in rungs if all(new <= old for new, old in zip(rung, today, strict=True))]
        machine = register.machines[own.machine]
        written = (machine.written.components or [machine.written])[machine.components.index(components[0])]
        return Recurring(
            kind="pm",
            name=own.name,
            components=components,
            today=today,
            rough_cost=_rough_cost(register, components),
            safeguard=safeguard,
            ladder=_ladder(today, rungs, not safeguard and not self._relies_on_renewal([own])),
            first=written.pm_first,
            renews=True,
            price=(own.pm_cost + register.cost_per_use(own)) * len(components),
        )

    def _stock_safeguard(self, users: Sequence[ComponentData]) -> Safeguard | None:
        consequences = self.consequences
        if any(map(consequences.is_unpriced_and_hidden, users)):
            return "unpriced_failure"
        if consequences.lack_a_price(own.machine for own in users):
            return "unpriced_stop"
        return "safety_spare" if any(own.pm_required or own.machine in consequences.limited for own in users) else None

    def stock(self, number: int) -> Stocked:
        register, part = self.register, self.register.parts[number]
        today = stated_shelf(part, part.initial_stock)
        safeguard = self._stock_safeguard([register.components[index] for index in part.components])
        return Stocked(
            kind="stock",
            name=part.name,
            components=part.components,
            today=today,
            rough_cost=part.holding_cost * max(today.level, 1),
            safeguard=safeguard,
            part=number,
            data=part,
            least=today if safeguard else Shelf(0, 0),
            ample=ample_level(register, part, today, self.scenario.system.horizon),
            is_owned=register.stock_owned,
        )


def list_activities(scenario: Scenario, by_term: bool) -> tuple[Activity, ...]:
    """In the order of the search: stock comes last, since it follows from the work."""
    lister, register = _Lister(scenario, by_term), register_of(scenario)
    return (
        *map(lister.task, range(len(register.tasks))),
        *filter(None, (lister.pm(kind.components) for kind in kinds_of(register))),
        *(lister.stock(number) for number, part in enumerate(register.parts) if part.components),
    )
