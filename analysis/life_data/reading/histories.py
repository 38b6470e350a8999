"""From each machine's jobs to the lives between them, and to the age of each component at the end."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....sim.files.words import fold
from ....sim.scenario.sections import RepairKind
from ..lives import NO_LIVES, Group, Lives
from .options import Reading
from .outcomes import FAILURES, RENEWALS, TASKS, Outcome
from .records import Jobs, Records
from .work_orders import WHOLE_MACHINE

_REPAIR_DELAY = 7 * 24.0  # hours within which a repair's own row may follow its failure
_SOON = 24.0
_RENEWALS = (*RENEWALS, Outcome.INSTALLED)
_NO_CHANGE = {Outcome.WORKING, *TASKS}


class Window(NamedTuple):
    """What the records cover."""

    is_dated: bool
    since: float  # failures before this were not recorded
    until: float | None  # None where each machine is known only up to its own last row
    new_at_zero: bool = False  # whether each machine's record starts when it was new


@dataclass(slots=True)
class _Job:
    start: float
    end: float
    outcome: int
    duration: float
    cost: float
    file: int
    component: int
    last_inspected: float = -math.inf
    was_replaced: bool = False  # a failure whose replacement has a row of its own

    @property
    def is_failure(self) -> bool:
        return self.outcome in FAILURES


@dataclass
class Oddities:
    """What the user should hear about."""

    merged_rows: int = 0
    of_unknown_age: int = 0  # failures
    soon_after_a_job: int = 0  # failures
    replaced: int = 0  # failures with a row for their replacement
    failures: int = 0
    need_repair: bool = False  # the lives depend on what a repair did, and the reading does not say
    assumed: list[tuple[str, str]] = field(default_factory=list)  # machine and component, of survivors with no job


class _RunningClock:
    """A machine's running hours at each hour of the calendar. No component ages while it stands still."""

    def __init__(self, jobs: Sequence[_Job]) -> None:
        self._stops, self._restarts, self._hours_down = [-math.inf], [-math.inf], [0.0]  # before each stop
        down = 0.0
        for job in jobs:
            # A stoppage with no end still lasts, unless the machine has had a later job.
            end = job.start if job.end == math.inf and jobs[-1].start > job.start else job.end
            start = max(job.start, self._restarts[-1])
            if end > start:
                self._stops.append(start)
                self._restarts.append(end)
                self._hours_down.append(down)
                down += end - start

    def __call__(self, moment: float) -> float:
        last = bisect_right(self._stops, moment) - 1
        if last <= 0:
            return moment
        return moment - self._hours_down[last] - (min(moment, self._restarts[last]) - self._stops[last])


class Fleet:
    """Walks through each machine's jobs, and gathers a `Group` for each thing that is to be fitted."""

    def __init__(self, reading: Reading, window: Window, records: Records, is_ageless: bool) -> None:
        jobs, machines, kinds = records.jobs, records.machines.spellings, records.kinds
        assert jobs
        self._window, self._is_ageless, self._first_row = window, is_ageless, float(jobs.start.min())
        self._repairs: dict[str, RepairKind] = {fold(name): kind for name, kind in reading.repair.items()}
        self._groups: dict[tuple[str, str], Group] = {}
        self._stretches: dict[Group, list[tuple[float, float, float, bool]]] = defaultdict(list)  # as in `Lives`
        self.oddities = Oddities()
        components_of: dict[str, set[int]] = defaultdict(set)
        for machine, component in set(zip(jobs.machine.tolist(), jobs.component.tolist(), strict=True)):
            components_of[kinds[machine]] |= {component} - {0, WHOLE_MACHINE}
        for machine, own, installed in _by_machine(jobs):
            kind = kinds[machine] if reading.per in ("kind", "component") else ""
            names = {0: {"all": "", "machine": machines[machine]}.get(reading.per, kind or "Machine")}
            has_own_life = all(job.component <= 0 for job in own) and any(job.is_failure for job in own)
            # A component that never had a job is on this machine too, if the others of its kind have it.
            if components_of[kinds[machine]] and not has_own_life:
                names = {number: records.components.spellings[number] for number in sorted(components_of[kind])}
            groups = {number: self._group(name, kind) for number, name in names.items()}
            self._add_machine(machines[machine], own, installed, groups)

    def _group(self, name: str, kind: str) -> Group:
        repair = self._repairs.get(fold(f"{kind} / {name}")) or self._repairs.get(fold(name)) or self._repairs.get("")
        return self._groups.setdefault((kind, name), Group(name, kind, NO_LIVES, [], {}, repair))

    def groups(self) -> list[Group]:
        for group, stretches in self._stretches.items():
            entry, last_good, time, failed = np.array(stretches, dtype=float).reshape(-1, 4).T
            group.lives = Lives(entry, last_good, time, failed, 1 - failed)
        return list(self._groups.values())

    def _add_machine(self, machine: str, jobs: list[_Job], installed: float, groups: dict[int, Group]) -> None:
        clock = _RunningClock(jobs)
        end = max(self._window.until or -math.inf, jobs[-1].start)
        _share_joint_stoppages(jobs)
        by_component: dict[int, list[_Job]] = {number: [] for number in groups}
        for job in jobs:
            if job.component not in groups and 0 not in groups:
                job.duration = job.cost = math.nan  # those of an overhaul are no one component's
            for number in [job.component] if job.component in groups else groups:
                by_component[number].append(job)
        for number, group in groups.items():
            merged = list(self._merged(by_component[number], self._window.new_at_zero and group.repair == "minimal"))
            _note_work(group, merged)
            age = self._walk(group, merged, clock, installed, (jobs[0].start, end))
            if age is not None and number and all(job.component != number for job in merged):
                self.oddities.assumed.append((machine, group.name))
            group.machines += filter(None, [machine])
            if machine and not (merged and merged[-1].outcome == Outcome.RETIRED):
                group.ages[machine] = None if self._window.is_dated and self._window.until is None else age

    def _merged(self, jobs: Iterable[_Job], counts_ties: bool) -> Iterator[_Job]:
        """Make one job of the rows that tell of one event, such as a failure and its replacement.

        In a table of recurrences, two failures at one age are two, and it `counts_ties`.
        """
        held: _Job | None = None
        last_inspected = -math.inf
        for job in jobs:
            if job.outcome in _NO_CHANGE:
                last_inspected = job.start
                continue
            job.last_inspected = last_inspected
            if held and self._is_same_event(held, job) and not (counts_ties and held.outcome == job.outcome):
                held = _joined(held, job)
                self.oddities.merged_rows += 1
                continue
            if held:
                yield held
            held = job
        if held:
            yield held

    def _is_same_event(self, first: _Job, second: _Job) -> bool:
        if Outcome.RETIRED in (first.outcome, second.outcome):
            return False
        if second.start == first.start or second.start <= first.end < math.inf:
            return True
        if not self._window.is_dated:
            return False
        # A row that gives only the day, or is from another file, cannot be told from a job later that day.
        if first.start // 24 == second.start // 24 and (first.file != second.file or first.start % 24 == 0):
            return True
        awaits_repair = first.outcome == Outcome.FAILED and not first.was_replaced and first.end == first.start
        is_repair = second.outcome in (Outcome.REPAIRED, Outcome.REPLACED, Outcome.INSTALLED)
        return awaits_repair and is_repair and second.start - first.start <= _REPAIR_DELAY

    def _walk(
        self, group: Group, jobs: list[_Job], clock: _RunningClock, installed: float, span: tuple[float, float]
    ) -> float | None:
        """Add the stretches of one component of one machine, and return its age at the end, if that is known.

        `span` runs from the machine's first row to the end of its record.
        """
        window, oddities, (first_row, end), repair = self._window, self.oddities, span, group.repair
        stretches, since, born = self._stretches[group], window.since, self._birth(installed, repair)
        is_age_known = born is not None
        if self._is_ageless and born is None and not (jobs and jobs[0].outcome == Outcome.INSTALLED):
            # At a constant rate any age will do, so the watch begins with the records.
            since = since if since > -math.inf or not window.is_dated else self._first_row
            born = (since if window.is_dated else first_row) - 1
        watched = clock(since) if since > -math.inf else -math.inf  # running hours, as are the rest
        if not window.is_dated and not window.new_at_zero:
            watched = first_row
        for job in jobs:
            now = clock(job.start)
            oddities.failures += job.is_failure
            oddities.replaced += job.was_replaced
            # The failure that opens the record of failures is counted, though no time was watched before it.
            counts_at_once = job.is_failure and (job.start == since or window.new_at_zero)
            if born is not None and now > born and (now > watched or counts_at_once):
                entry = min(max(watched, born), now)
                last_good = max(entry, clock(job.last_inspected)) if job.outcome == Outcome.FOUND_FAILED else now
                stretches.append((entry - born, last_good - born, now - born, job.is_failure))
                oddities.soon_after_a_job += job.is_failure and window.is_dated and now - max(born, watched) < _SOON
            elif job.is_failure and job.start >= since:
                oddities.of_unknown_age += 1
            watched = max(watched, now)
            if job.outcome == Outcome.RETIRED:
                born = None
            elif not job.is_failure or job.was_replaced or repair == "replace":
                born, is_age_known = now, True
            elif repair is None:
                oddities.need_repair |= job.start < end and not self._is_ageless
                born, is_age_known = now if self._is_ageless else None, False
        if born is None:
            return None
        now = clock(end)
        if now > max(born, watched):
            stretches.append((max(watched, born) - born, now - born, now - born, False))
        return now - born if is_age_known else None

    def _birth(self, installed: float, repair: RepairKind | None) -> float | None:
        """When a component was new before its first job. Unrecorded failures may have renewed it since."""
        if not self._window.is_dated:
            return 0.0 if self._window.new_at_zero or repair == "minimal" else None
        return installed if installed >= self._window.since or (repair == "minimal" and installed < math.inf) else None


def _by_machine(jobs: Jobs) -> Iterator[tuple[int, list[_Job], float]]:
    """Each machine, its jobs in order, and when it was installed, which is NaN if that is unknown."""
    order = np.lexsort((jobs.outcome, jobs.start, jobs.machine))
    for rows in np.split(order, np.flatnonzero(np.diff(jobs.machine[order])) + 1):
        columns = (jobs.start, jobs.end, jobs.outcome, jobs.duration, jobs.cost, jobs.file, jobs.component)
        own = list(map(_Job, *(values[rows].tolist() for values in columns)))
        installed = float(np.fmin.reduce(jobs.installed[rows]))
        yield int(jobs.machine[rows[0]]), own, installed if installed < math.inf else math.nan


def _share_joint_stoppages(jobs: Sequence[_Job]) -> None:
    """Jobs on several components that each give the whole stoppage as their duration share it."""
    together: dict[tuple[float, float], list[_Job]] = defaultdict(list)
    for job in jobs:
        if job.end > job.start and job.outcome not in _NO_CHANGE and math.isclose(job.duration, job.end - job.start):
            together[job.start, job.end].append(job)
    for group in together.values():
        components = len({job.component for job in group})
        for job in group:
            job.duration /= components


def _joined(first: _Job, second: _Job) -> _Job:
    """The failure among two rows decides. A figure that both give alike was entered twice; others add up."""
    main, other = (second, first) if second.is_failure and not first.is_failure else (first, second)
    figures = [
        one if math.isnan(another) or one == another else another if math.isnan(one) else one + another
        for one, another in ((main.duration, other.duration), (main.cost, other.cost))
    ]
    was_replaced = main.was_replaced or (main.is_failure and other.outcome in _RENEWALS)
    end = max(main.end, other.end) if first.end > first.start or second.end > second.start else main.start
    return replace(main, end=end, duration=figures[0], cost=figures[1], was_replaced=was_replaced)


def _note_work(group: Group, jobs: Sequence[_Job]) -> None:
    group.repairs += [(job.duration, job.cost) for job in jobs if job.is_failure]
    group.pms += [(job.duration, job.cost) for job in jobs if job.outcome in RENEWALS]
    group.pm_gaps += [b.start - a.end for a, b in pairwise(jobs) if a.outcome in _RENEWALS and b.outcome in RENEWALS]
