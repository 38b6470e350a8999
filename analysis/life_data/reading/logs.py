"""Tables in which a row is an event: job logs, stoppages, and a machine's ages at its jobs."""

import numpy as np

from ....sim.files.words import counted, quote
from ..lives import Floats, Ints
from . import work_orders
from .cells import as_date, as_hours
from .checks import continuous_meter
from .headers import INSPECTION_WORDS, words_of
from .job_figures import costs, durations
from .options import Kind
from .outcomes import FAILURES, RENEWALS, TASKS, Outcome
from .records import Jobs, Records
from .source import Layout, Names, Source, Status
from .status import accept_status, shown

_FEWEST_TO_JUDGE = 30  # rows, to call a date a stray


def read_log(source: Source, records: Records, file: int) -> Jobs:
    layout, status, source.bad.failures = source.layout, source.status, source.failures().astype(float)
    are_orders = work_orders.leave_out_undone(source)
    outcome = _outcomes(source, layout, status) if status else np.full(source.size, source.outcome)
    outcome = work_orders.as_described(source, outcome)
    machine = source.machines(records.machines)
    start, end = _dates(source, layout) if source.is_dated else (_readings(source, layout, machine),) * 2
    installed = np.full(source.size, np.nan)
    if layout.installed:
        installed = source.moments(layout.installed, is_needed=False)
        source.bad.mark(np.isfinite(installed) & (installed > start), "the job is before the machine was installed")
        source.use(f"each machine was new on {quote(layout.installed.header)}", installed=layout.installed)
    component, outcome = work_orders.components(source, records.components, records.machines, machine, outcome)
    source.outcomes = outcome * source.bad.good
    duration, (cost, parts_cost) = durations(source, end - start), costs(source)
    dated = [column for column, role in source.used.items() if role == "date"]
    date = start if source.is_dated else source.rough_dates(dated[0]) if dated else np.full(source.size, np.nan)
    if layout.kind is Kind.STOPPAGES:
        start, end = _stops(source, start, end, outcome, are_orders)
    title = source.numbered(work_orders.description(source) or (status and status.column), records.titles)
    kinds, names = Names(), records.machines.spellings
    pairs = dict.fromkeys(zip(machine.tolist(), source.machine_kinds(kinds).tolist(), strict=True))
    source.kinds_told = {names[number]: kinds.spellings[kind] for number, kind in pairs if kind}
    figures = (date, duration, cost, parts_cost, installed)
    jobs = Jobs(machine, component, title, start, end, outcome, *figures, file=np.full_like(machine, file))
    return Jobs._make(values[source.bad.good] for values in jobs)


def _dates(source: Source, layout: Layout) -> tuple[Floats, Floats]:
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
    return np.where(source.bad.good, start, 0), np.where(source.bad.good, end, 0)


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


def _readings(source: Source, layout: Layout, machine: Ints) -> Floats:
    parsed, unit = source.ages(layout.end)
    what, role = ("age", "time") if layout.kind is Kind.CUMULATIVE else ("meter reading", "meter")
    source.use(f"each machine's {what} from {quote(layout.end.header)}, in {unit.written}", **{role: layout.end})
    source.measure = unit.measure
    readings = continuous_meter(source, layout.end, machine, source.accept(parsed))
    return np.nan_to_num(source.accept(parsed._replace(values=readings), "a number"))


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
