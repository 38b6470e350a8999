"""A plan as a maintenance system holds it: one row for each job that recurs on each machine."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import Literal, NamedTuple, TypeAlias

from ....policies.loading.built_in import BuiltIn
from ....policies.loading.catalog import CURRENT
from ....policies.loading.spec import parse_policy
from ....policies.planned.fixed_plan import FixedPlan
from ....sim.files.units import HOURS_PER_MONTH
from ....sim.scenario.opening import Opening
from ....sim.scenario.register import ComponentData, Register
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.schedules import Months, Schedule, schedule_of
from ....sim.scenario.working_hours import HOURS_PER_DAY, HOURS_PER_WEEK
from ...dates import iso, moment, start_date

Unit: TypeAlias = Literal["years", "months", "weeks", "days", "hours", "running hours"]
CountedFrom: TypeAlias = Literal["fixed dates", "last renewal"]

_DIGITS = 8


class RecurringJob(NamedTuple):
    """`task` is the name of a task or a shutdown, or says which component gets PM. A shutdown's `machine` is its group.

    PM with `or_running_hours` is due at that running age too, whichever comes first. `first_hour` is when the job is
    first due, or None if it goes by running hours and does not come up in the plan.
    """

    job: str
    machine: str
    task: str
    kind: str
    frequency: float
    unit: Unit
    counted_from: CountedFrom
    or_running_hours: float | None
    first_date: datetime | None
    first_hour: float | None
    duration_hours: float
    crew: str
    parts: str
    stops: bool
    in_shutdown: bool
    required: bool

    def to_dict(self) -> dict[str, object]:
        return {**self._asdict(), "first_date": iso(self.first_date)}


class _Trigger(NamedTuple):
    frequency: float
    unit: Unit
    counted_from: CountedFrom
    first_hour: float | None


def _frequency(hours: float, has_months: bool) -> tuple[float, Unit]:
    """In the longest unit that gives a whole number."""
    if has_months and hours % HOURS_PER_MONTH == 0:
        number, unit = Months(round(hours / HOURS_PER_MONTH)).count_and_unit
        return number, "years" if unit == "years" else "months"
    if hours % HOURS_PER_WEEK == 0:
        return hours / HOURS_PER_WEEK, "weeks"
    return (hours / HOURS_PER_DAY, "days") if hours % HOURS_PER_DAY == 0 else (hours, "hours")


def _pm_under(policy: str, scenario: Scenario, fixed_plan: FixedPlan | None) -> list[ComponentData]:
    """The components whose PM keeps to a fixed rule under this policy, each with that rule."""
    if fixed_plan or policy == CURRENT:
        return list(register_of(scenario.with_values(fixed_plan.values) if fixed_plan else scenario).components)
    components = register_of(scenario).components
    standing = [own for own in components if own.hidden or own.pm_required or own.pm_shutdown]
    if not policy.startswith(("age(", "smp(")):
        return standing
    rule = parse_policy(f"{policy.partition(')')[0]})+none").parts[0]
    assert isinstance(rule, BuiltIn)
    age, dates = rule.values.get("at", math.inf), schedule_of(None, rule.values.get("period"), rule.values.get("first"))
    return [
        own if own in standing else replace(own, pm_age=age, pm_interval=math.inf, pm_schedule=dates)
        for own in components
    ]


def _numbered(jobs: list[RecurringJob]) -> tuple[RecurringJob, ...]:
    """A number follows from what is done on which machine, so it outlasts new dates, periods and other jobs."""
    numbers: dict[tuple[str, ...], str] = {}
    taken: set[str] = set()
    keys = [(job.machine, job.task, job.kind, job.job) for job in jobs]
    for key in sorted(keys):
        digests = (hashlib.sha256(repr((key, attempt)).encode()).hexdigest() for attempt in count())
        candidates = (f"J{int(digest, 16) % 10**_DIGITS:0{_DIGITS}}" for digest in digests)
        numbers[key] = next(number for number in candidates if number not in taken)
        taken.add(numbers[key])
    return tuple(job._replace(job=numbers[key]) for job, key in zip(jobs, keys, strict=True))


class _Lister:
    """Until they are numbered, `job` tells apart the rows of one job."""

    def __init__(self, scenario: Scenario, opening: Opening) -> None:
        self.register: Register = register_of(scenario)
        self.opening, self.start = opening, start_date(scenario)
        self.renewed = {
            data.label: own.renewed for data, own in zip(self.register.components, opening.components, strict=True)
        }

    def _on_dates(self, schedule: Schedule) -> _Trigger:
        # With a start date, 730 hours are not a month of its calendar.
        frequency = _frequency(schedule.period, has_months=bool(schedule.months) or self.start is None)
        return _Trigger(*frequency, "fixed dates", max(schedule.first, self.opening.time))

    def _job(self, machine: str, task: str, kind: str, trigger: _Trigger, duration: float) -> RecurringJob:
        first = trigger.first_hour
        return RecurringJob(
            job="",
            machine=machine,
            task=task,
            kind=kind,
            frequency=trigger.frequency,
            unit=trigger.unit,
            counted_from=trigger.counted_from,
            or_running_hours=None,
            first_date=None if first is None else moment(self.start, first),
            first_hour=first,
            duration_hours=duration,
            crew="",
            parts="",
            stops=True,
            in_shutdown=False,
            required=False,
        )

    def tasks(self) -> Iterator[RecurringJob]:
        for task, schedules in zip(self.register.tasks, self.opening.task_schedules, strict=True):
            for target, schedule in zip(task.targets, schedules, strict=True):
                if schedule.period < math.inf:
                    machine = self.register.machines[target.machine].name
                    yield self._job(machine, task.name, task.kind, self._on_dates(schedule), task.duration)._replace(
                        crew=self.register.crews[target.crew].name,
                        stops=task.stops,
                        in_shutdown=task.shutdown,
                        required=task.required,
                    )

    def shutdowns(self) -> Iterator[RecurringJob]:
        for own in self.register.shutdowns:
            if own.schedule.period < math.inf:
                trigger = self._on_dates(own.schedule.next_from(self.opening.time))
                yield self._job(self.register.groups[own.group].name, own.name, "shutdown", trigger, own.duration)

    def _calendar_triggers(self, component: ComponentData) -> Iterator[_Trigger]:
        if component.pm_interval < math.inf:
            due = self.opening.time + max(component.pm_interval - self.renewed[component.label], 0)
            yield _Trigger(*_frequency(component.pm_interval, has_months=True), "last renewal", due)
        if component.pm_schedule.period < math.inf:
            yield self._on_dates(component.pm_schedule.next_from(self.opening.time))

    def pm(self, component: ComponentData, first_in_plan: float | None) -> Iterator[RecurringJob]:
        triggers, age = list(self._calendar_triggers(component)), component.pm_age
        running_hours = age if triggers and age < math.inf else None
        if not triggers and age < math.inf:
            triggers = [_Trigger(age, "running hours", "last renewal", first_in_plan)]
        machine, task = self.register.machines[component.machine].name, f"PM: {component.name}".removesuffix(": ")
        for place, trigger in enumerate(triggers):
            yield self._job(machine, task, "pm", trigger, component.pm_duration)._replace(
                job=str(place),
                or_running_hours=running_hours,
                crew=self.register.crews[component.crew].name,
                parts="" if component.part is None else self.register.parts[component.part].name,
                in_shutdown=component.pm_shutdown,
                required=component.pm_required,
            )


def recurring_jobs(
    scenario: Scenario, opening: Opening, policy: str, fixed_plan: FixedPlan | None, first_pms: Mapping[str, float]
) -> tuple[RecurringJob, ...]:
    """`first_pms` has, by component, the hour of its first PM in the plan."""
    lister = _Lister(scenario, opening)
    pms = [job for own in _pm_under(policy, scenario, fixed_plan) for job in lister.pm(own, first_pms.get(own.label))]
    return _numbered([*lister.tasks(), *pms, *lister.shutdowns()])
