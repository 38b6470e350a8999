"""Today's programme of work, from the jobs that recur in a log."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from ...sim.files.units import HOURS_IN
from ...sim.scenario.schedules import Months
from .estimate import average
from .lives import Floats, Ints
from .reading.cells import as_date
from .reading.outcomes import MEANINGS, TASKS, Outcome
from .reading.records import Jobs, Records

_USUAL_PERIODS = (
    *(weeks * HOURS_IN["week"] for weeks in (1, 2, 3, 4, 6, 8, 12)),
    *map(Months, (1, 2, 3, 4, 6, 9, 18, *range(12, 121, 12))),
)
_NEAR_USUAL = 0.04
_ON_TIME = 0.25  # a gap within this share of the median one is that of a job done on time
_MOSTLY = 0.6
_RECENT_JOBS = 13  # of each machine, since periods and prices change over the years
_LAPSED = 2.5  # periods without the job, after which it is no longer done
_LONGEST_NAME = 180
# What a task of each kind needs from the scenario in order to find anything. No log can tell it.
_TO_FILL = {Outcome.INSPECT: ("pf_interval",), Outcome.TEST: ("hidden",), Outcome.SERVICE: ()}


class Recurrence(NamedTuple):
    period: float  # hours, which are `Months` where they follow the calendar
    gaps: int  # between jobs, that bear it out


class RecurringTask(NamedTuple):
    """A job that renews nothing. The cost and the duration are for one machine, and None if not on record."""

    name: str
    kind: str
    machines: tuple[str, ...]
    component: str | None
    period: float
    last_done: date
    duration: float | None
    cost: float | None
    jobs: int
    to_fill: tuple[str, ...]  # keys of its components


def recurrence(gaps: Sequence[float] | Floats, is_calendar: bool = True) -> Recurrence | None:
    """The period that most gaps keep to, if there is one. Jobs that were skipped or done early do not count."""
    gaps = np.array(gaps, dtype=float)
    on_time = gaps[abs(gaps - np.median(gaps)) < _ON_TIME * np.median(gaps)] if gaps.size else gaps
    if on_time.size < max(2, _MOSTLY * gaps.size):
        return None
    mean = float(on_time.mean())
    if not is_calendar:
        return Recurrence(float(f"{mean:.2g}"), on_time.size)
    usual = min(_USUAL_PERIODS, key=lambda period: abs(period / mean - 1))
    return Recurrence(usual if abs(usual / mean - 1) < _NEAR_USUAL else 24.0 * max(round(mean / 24), 1), on_time.size)


def recurring_tasks(records: Records) -> tuple[RecurringTask, ...]:
    if (jobs := records.jobs) is None:
        return ()
    rows = np.flatnonzero(np.isin(jobs.outcome, TASKS) & np.isfinite(jobs.date))
    series: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in rows[np.argsort(jobs.date[rows], kind="stable")].tolist():
        series[int(jobs.title[row]), int(jobs.outcome[row])][int(jobs.machine[row])].append(row)
    tasks = [
        _task(records, jobs, period, own)
        for by_machine in series.values()
        for period, own in _by_period(jobs, [np.array(own) for own in by_machine.values()])
    ]
    uses = Counter(task.name for task in tasks)
    return tuple(t._replace(name=f"{t.name} ({t.machines[0]})") if uses[t.name] > 1 else t for t in tasks)


def _by_period(jobs: Jobs, machines: list[Ints]) -> Iterator[tuple[float, list[Ints]]]:
    """One job may be monthly on some machines and yearly on others. Each array is one machine's rows, in order."""

    def gaps(rows: Ints) -> Floats:
        return np.diff(np.unique(jobs.date[rows[-_RECENT_JOBS:]] // 24)) * 24

    usual = sorted((float(np.median(gaps(rows))), place) for place, rows in enumerate(machines) if gaps(rows).size)
    clusters: list[tuple[float, list[Ints]]] = []
    for gap, place in usual:
        if not clusters or gap > (1 + 2 * _ON_TIME) * clusters[-1][0]:
            clusters.append((gap, []))
        clusters[-1][1].append(machines[place])
    end = np.nanmax(jobs.date)
    for _, cluster in clusters:
        found = recurrence(np.concatenate(list(map(gaps, cluster))))
        if found and (current := [rows for rows in cluster if end - jobs.date[rows[-1]] < _LAPSED * found.period]):
            yield found.period, current


def _task(records: Records, jobs: Jobs, period: float, machines: list[Ints]) -> RecurringTask:
    recent = np.concatenate([rows[-_RECENT_JOBS:] for rows in machines])
    outcome, components = Outcome(jobs.outcome[recent[0]]), np.unique(jobs.component[recent])
    duration, cost = map(
        average, (jobs.duration[recent], np.nansum([jobs.cost[recent], jobs.parts_cost[recent]], axis=0))
    )
    return RecurringTask(
        name=records.titles.spellings[jobs.title[recent[0]]][:_LONGEST_NAME] or MEANINGS[outcome].capitalize(),
        kind=MEANINGS[outcome],
        machines=tuple(sorted(records.machines.spellings[jobs.machine[rows[0]]] or "Machine" for rows in machines)),
        component=records.components.spellings[components[0]] if components.size == 1 and components[0] > 0 else None,
        period=period,
        last_done=as_date(float(np.median([jobs.date[rows[-1]] for rows in machines]))).date(),
        duration=float(f"{duration.mean:.3g}") if duration else None,
        cost=float(f"{cost.mean:.4g}") if cost else None,
        jobs=sum(map(len, machines)),
        to_fill=_TO_FILL[outcome],
    )
