"""Tables in which a row is an event: job logs, stoppages, and a machine's ages at its jobs."""

from typing import NamedTuple

import numpy as np

from ....sim.files.words import counted, quote
from ..lives import HOURS, Floats, Ints
from . import work_orders
from .cells import Content, as_date, as_hours
from .checks import continuous_meter
from .headers import INSPECTION_WORDS, words_of
from .job_figures import costs, durations
from .kinds.clues import Layout
from .options import Kind
from .outcomes import FAILURES, RENEWALS, TASKS, Outcome
from .source import Names, Source
from .status import Status, accept_status, shown

_FEWEST_TO_JUDGE = 30  # rows, to call a date a stray


class Jobs(NamedTuple):
    """The good rows of a table. Times are hours: of the calendar, or of each machine's meter."""

    machine: Ints
    component: Ints  # 0 where none is named
    title: Ints  # of the description, or else of the status
    start: Floats
    end: Floats  # later than the start only for a stoppage
    outcome: Ints
    date: Floats  # this and the next four are NaN where the table has none
    duration: Floats
    cost: Floats
    parts_cost: Floats
    installed: Floats
    file: Ints


class Log(NamedTuple):
    jobs: Jobs
    measure: str
    is_dated: bool
    currency: str
    machine_kinds: dict[str, str]


def read_log(
    source: Source, layout: Layout, status: Status | Outcome, machines: Names, components: Names, titles: Names
) -> Log:
    """In a table that has no status, one outcome is that of every row."""
    is_failure = status.rows(*FAILURES) if isinstance(status, Status) else np.full(source.size, status in FAILURES)
    source.bad.failures, status_column = is_failure.astype(float), status.column if isinstance(status, Status) else None
    are_orders = work_orders.leave_out_undone(source, is_failure, layout.start)
    outcome = _outcomes(source, layout, status) if isinstance(status, Status) else np.full(source.size, status)
    outcome = work_orders.as_described(source, outcome)
    is_dated = source.cells.content(layout.end) is not Content.NUMBERS
    machine = _machines(source, machines)
    start, end, measure = _dates(source, layout) if is_dated else _readings(source, layout, machine)
    installed = np.full(source.size, np.nan)
    if layout.installed:
        installed = source.moments(layout.installed, is_needed=False)
        source.bad.mark(np.isfinite(installed) & (installed > start), "the job is before the machine was installed")
        source.use(f"each machine was new on {quote(layout.installed.header)}", installed=layout.installed)
    component, outcome = work_orders.components(source, components, machines, machine, outcome)
    source.outcomes = outcome * source.bad.good
    duration, (cost, parts_cost, currency) = durations(source, layout, end - start), costs(source)
    dated = [column for column, role in source.used.items() if role == "date"]
    date = start if is_dated else source.rough_dates(dated[0]) if dated else np.full(source.size, np.nan)
    if layout.kind is Kind.STOPPAGES:
        start, end = _stops(source, start, end, outcome, are_orders)
    title = source.numbered(work_orders.description(source) or status_column, titles)
    figures = (date, duration, cost, parts_cost, installed)
    jobs = Jobs(machine, component, title, start, end, outcome, *figures, file=np.zeros_like(machine))
    kinds = Names()
    pairs = zip(machine.tolist(), source.machine_kinds(kinds).tolist(), strict=True)
    machine_kinds = {machines.spellings[number]: kinds.spellings[kind] for number, kind in dict.fromkeys(pairs) if kind}
    return Log(Jobs._make(values[source.bad.good] for values in jobs), measure, is_dated, currency, machine_kinds)


def _dates(source: Source, layout: Layout) -> tuple[Floats, Floats, str]:
    first = layout.start or layout.end
    start = end = source.moments(first, is_needed=True)
    if layout.kind is Kind.STOPPAGES:
        end = source.moments(layout.end, is_needed=False)
        source.bad.mark(end < start, "the stoppage ends before it starts")
        end = np.where(np.isfinite(end), end, np.inf)
        note = f"lives are the running hours between stoppages, from {quote(layout.end.header)} to the next "
        source.use(note + quote(first.header), start=first, end=layout.end)
    else:
        source.use(f"lives are the calendar hours between jobs, by {quote(first.header)}", date=first)
    if as_of := source.reading.as_of:
        if (later := (start >= as_hours(as_of) // 24 * 24 + 24) & source.bad.good).any():
            source.warn(f"left out {counted(int(later.sum()), 'job')} after --as-of {as_of:%Y-%m-%d}")
            source.bad.leave_out(later)
    elif source.bad.good.sum() >= _FEWEST_TO_JUDGE:
        # The last job ends the records, so one mistyped year would lengthen every life that is still open.
        early, late = np.quantile(start[source.bad.good], [0.05, 0.95])
        source.bad.mark(
            start > late + max((late - early) / 2, 8760 / 2),
            lambda row: f"{as_date(start[row]):%Y-%m-%d} is long after the other jobs; if that is right, add --as-of",
            first,
        )
    return np.where(source.bad.good, start, 0), np.where(source.bad.good, end, 0), HOURS


def _stops(source: Source, start: Floats, end: Floats, outcome: Ints, are_orders: bool) -> tuple[Floats, Floats]:
    """When each row's machine stood still. It ran through a spell of `Running`, and through a route's work order."""
    if source.roles.is_named("date"):
        (column,) = source.roles.candidates("date")
        source.use(f"a failure dates from {quote(column.header)}", date=column)
        start = np.where(np.isin(outcome, FAILURES), np.fmin(start, source.moments(column, is_needed=False)), start)
    has_run = (outcome == Outcome.WORKING) | (np.isin(outcome, TASKS) & are_orders)
    last_seen = np.where(np.isfinite(end), end, start)
    if as_of := source.reading.as_of:
        last_seen = np.minimum(last_seen, np.maximum(start, as_hours(as_of)))
    return np.where(has_run, last_seen, start), np.where(has_run, last_seen, end)


def _readings(source: Source, layout: Layout, machine: Ints) -> tuple[Floats, Floats, str]:
    if source.reading.as_of or source.reading.since:
        flag = "--as-of" if source.reading.as_of else "--since"
        raise source.refusal(f"{flag} is for dates, but the ages come from {quote(layout.end.header)}; drop it")
    parsed, unit = source.ages(layout.end)
    what, role = ("age", "time") if layout.kind is Kind.CUMULATIVE else ("meter reading", "meter")
    source.use(f"each machine's {what} from {quote(layout.end.header)}, in {unit.written}", **{role: layout.end})
    readings = continuous_meter(source, layout.end, machine, source.accept(parsed), unit.measure)
    readings = np.nan_to_num(source.accept(parsed._replace(values=readings), "a number"))
    return readings, readings, unit.measure


def _outcomes(source: Source, layout: Layout, status: Status) -> Ints:
    """Among a machine's ages, a 0 is the end of its record. In a log it is a job, and so a planned one."""
    said = source.reading.meanings(status.column.header)
    if words_of(layout.end) & INSPECTION_WORDS and "failed" not in said.values():
        status = status.taking((Outcome.FAILED,), Outcome.FOUND_FAILED)
    is_job = layout.kind is not Kind.CUMULATIVE and not status.values(Outcome.FOUND_FAILED)
    others, header = status.rows(Outcome.NOT_FAILED), quote(status.column.header)
    if is_job and others.mean() > 0.95:
        status = status.taking((Outcome.NOT_FAILED,), Outcome.UNKNOWN)
    elif is_job and others.any():
        source.warn(
            f"a job with {shown(status.values(Outcome.NOT_FAILED))} under {header} is taken for a planned renewal; "
            "if it renews nothing, as an inspection does not, add --value VALUE=service"
        )
    labels = {
        "failure": FAILURES[::2],
        "found failed, at some time since the inspection before": (Outcome.FOUND_FAILED,),
        "planned renewal": (*RENEWALS, *[Outcome.NOT_FAILED] * is_job),
        "installed": (Outcome.INSTALLED,),
        "taken out of service": (Outcome.RETIRED,),
        "no change": (Outcome.WORKING, *TASKS, *[Outcome.NOT_FAILED] * (not is_job)),
    }
    accept_status(source, status, labels, is_log=True)
    return np.where(others, Outcome.PLANNED if is_job else Outcome.WORKING, status.outcomes)


def _machines(source: Source, names: Names) -> Ints:
    if (column := source.roles.machine()) or source.reading.per == "machine":
        return source.machines(column, names)
    source.use("no column names the machine, so all rows are taken to be of one")
    return np.zeros(source.size, dtype=np.intp)
