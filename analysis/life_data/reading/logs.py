"""Tables in which a row is an event: job logs, stoppages, and a machine's ages at its jobs."""

from functools import cache
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ....sim.errors import InputError
from ....sim.files.money import may_be_same_currency, money_unit
from ....sim.files.table import Column
from ....sim.files.words import counted, fold, quote
from ....sim.notices import warn
from ..lives import HOURS, Floats, Ints
from .cells import Content, as_date, as_hours
from .columns import headers_of
from .glossary import english_words
from .headers import FAILURE_WORDS, LIFE_WORDS, RENEWAL_WORDS, speaks_of_time, words_of
from .kinds.clues import Layout
from .measures import NO_UNIT
from .options import Kind
from .outcomes import CALLED_OFF, FAILURES, NOT_YET_DONE, Outcome, in_english, status_key
from .source import Names, Source
from .status import Status, accept_status, is_workflow

WHOLE_MACHINE = -1  # in place of a component's number
_ALL = {"all", "whole machine", "machine", "complete", "general"}
_STATUS_FIX = "say what it is with --failed VALUE, --planned VALUE (it renews) or --ignore VALUE (it changes nothing)"
_RENEWALS = (Outcome.PLANNED, Outcome.REPLACED)
_FEWEST_TO_JUDGE = 30  # rows, to call a date a stray


class Jobs(NamedTuple):
    """The good rows of a table. Times are hours: of the calendar, or of each machine's meter."""

    machine: Ints
    component: Ints  # 0 where none is named
    start: Floats
    end: Floats  # later than the start only for a stoppage
    outcome: Ints
    duration: Floats  # this and the next two are NaN where the table has none
    cost: Floats
    installed: Floats
    file: Ints


class Log(NamedTuple):
    jobs: Jobs
    measure: str
    is_dated: bool
    currency: str


def read_log(
    source: Source, layout: Layout, status: Status | None, file_outcome: Outcome, machines: Names, components: Names
) -> Log:
    """`file_outcome` is what each row is, if the table has no status."""
    _leave_out_undone(source, status)
    is_dated = source.cells.content(layout.end) is not Content.NUMBERS
    start, end, measure = _dates(source, layout) if is_dated else _readings(source, layout)
    outcome = _outcomes(source, layout, status) if status else np.full(source.size, file_outcome)
    if layout.is_of_inspections:
        outcome = np.where(outcome == Outcome.FAILED, Outcome.FOUND_FAILED, outcome)
        source.use("a failure came at some time since the inspection before")
    machine = _machines(source, machines)
    if not is_dated:
        _check_meters(source, layout.end, machine, start)
    installed = np.full(source.size, np.nan)
    if layout.installed:
        installed = source.moments(layout.installed, is_needed=False)
        source.bad.mark(np.isfinite(installed) & (installed > start), "the job is before the machine was installed")
        source.use(f"each machine was new on {quote(layout.installed.header)}", layout.installed)
    component = _components(source, components, machine, outcome)
    cost, currency = _costs(source)
    duration = _durations(source, layout, end - start)
    jobs = Jobs(machine, component, start, end, outcome, duration, cost, installed, np.zeros_like(machine))
    return Log(Jobs._make(values[source.bad.good] for values in jobs), measure, is_dated, currency)


def outcome_by_title(source: Source) -> Outcome | None:
    """What all rows of a table without a status are, as the user, its headers or its file name say."""
    reading, names = source.reading, {status_key(source.name), status_key(source.file_name)}
    if "status" in source.roles.named or names.intersection(map(status_key, reading.failed)):
        return Outcome.FAILED
    if names.intersection(map(status_key, reading.planned)):
        return Outcome.REPLACED
    in_headers = {word for column in source.cells.table.columns for word in words_of(column)}
    for words in (in_headers, set(english_words(PurePath(source.file_name).stem))):
        failing, renewing = words & (FAILURE_WORDS | {"faults", "repairs", "cm"}), words & RENEWAL_WORDS
        if bool(failing) != bool(renewing):
            return Outcome.FAILED if failing else Outcome.REPLACED
    return None


def _leave_out_undone(source: Source, status: Status | None) -> None:
    """A cancelled order is no job. Nor is planned work that is still open, though a failure is."""
    for column in (*source.roles.candidates("status"), *source.roles.candidates(None)):
        if source.cells.content(column) is not Content.TEXT or not is_workflow(source, column):
            continue
        if status and column == status.column:
            continue
        distinct = source.cells.distinct(column)
        undone = distinct.where(lambda text: in_english(status_key(text)) in CALLED_OFF)
        if status:
            undone |= distinct.where(lambda text: in_english(status_key(text)) in NOT_YET_DONE) & ~status.rows(
                *FAILURES
            )
        if undone.any():
            source.bad.leave_out(undone)
            jobs = counted(int(undone.sum()), "job")
            source.use(f"left out {jobs} that {quote(column.header)} shows as cancelled or not yet done", column)


def _dates(source: Source, layout: Layout) -> tuple[Floats, Floats, str]:
    first = layout.start or layout.end
    start = end = source.moments(first, is_needed=True)
    if layout.kind is Kind.STOPPAGES:
        end = source.moments(layout.end, is_needed=False)
        source.bad.mark(end < start, "the stoppage ends before it starts")
        end = np.where(np.isfinite(end), end, np.inf)
        note = f"lives are the running hours between stoppages, from {quote(layout.end.header)} to the next "
        source.use(note + quote(first.header), first, layout.end)
    else:
        source.use(f"lives are the calendar hours between jobs, by {quote(first.header)}", first)
    if as_of := source.reading.as_of:
        if (later := (start >= as_hours(as_of) // 24 * 24 + 24) & source.bad.good).any():
            warn(f"{source.name}: left out {counted(int(later.sum()), 'job')} after --as-of {as_of:%Y-%m-%d}")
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


def _readings(source: Source, layout: Layout) -> tuple[Floats, Floats, str]:
    if source.reading.as_of or source.reading.since:
        flag = "--as-of" if source.reading.as_of else "--since"
        raise source.refusal(f"{flag} is for dates, but the ages come from {quote(layout.end.header)}; drop it")
    parsed, unit = source.ages(layout.end)
    readings = np.nan_to_num(source.cells.accept(parsed, "a number"))
    what = "age" if layout.kind is Kind.CUMULATIVE else "meter reading"
    source.use(f"each machine's {what} from {quote(layout.end.header)}, in {unit.written}", layout.end)
    return readings, readings, unit.measure


def _check_meters(source: Source, column: Column, machine: Ints, readings: Floats) -> None:
    """A meter that was replaced starts again, and its readings would put the jobs out of order."""
    if not (dates := source.roles.job_dates()):
        return
    moments = source.cells.dates(dates[0]).values
    rows = np.flatnonzero(source.bad.good & np.isfinite(moments))
    rows = rows[np.lexsort((readings[rows], moments[rows], machine[rows]))]
    falls = rows[1:][(np.diff(readings[rows]) < 0) & (np.diff(machine[rows]) == 0)]
    if falls.size and not machine.any():
        raise source.refusal(f"{quote(column.header)} is not one machine's meter; add a column that names the machine")
    if falls.size:
        raise InputError(
            f"{source.cells.table.place(source.cells.table.rows[falls.min()], column)}: the reading is below that of "
            f"the job before; correct it, or use the dates with --column date={quote(dates[0].header)}"
        )


def _outcomes(source: Source, layout: Layout, status: Status) -> Ints:
    """Among a machine's ages, a 0 is the end of its record. In a log it is a job, and so a planned one."""
    is_job = layout.kind is not Kind.CUMULATIVE and not layout.is_of_inspections
    labels = {
        "failure": FAILURES,
        "planned renewal": (*_RENEWALS, *([Outcome.NOT_FAILED] if is_job else [])),
        "installed": (Outcome.INSTALLED,),
        "taken out of service": (Outcome.RETIRED,),
        "no change": (Outcome.WORKING, *([] if is_job else [Outcome.NOT_FAILED])),
    }
    accept_status(source, status, labels, _STATUS_FIX)
    others = status.rows(Outcome.NOT_FAILED)
    if is_job and others.any():
        values, header = status.values(Outcome.NOT_FAILED), quote(status.column.header)
        if others.mean() > 0.95:
            raise source.refusal(
                f"nearly all rows have {values} under {header}. Add --planned VALUE if such a row renews the "
                "machine, or --ignore VALUE if it changes nothing"
            )
        warn(
            f"{source.name}: a job with {values} under {header} is taken for a planned renewal; "
            "if it renews nothing, as an inspection does not, add --ignore VALUE"
        )
    return np.where(others, Outcome.PLANNED if is_job else Outcome.WORKING, status.outcomes)


def _machines(source: Source, names: Names) -> Ints:
    if column := source.roles.machine():
        return source.machines(column, names)
    if source.reading.per_machine:
        raise source.refusal("no column names the machine; choose one with --column machine=HEADER")
    if "machine" not in source.roles.named and (others := _may_name_machines(source)):
        raise source.refusal(
            f"no header says which machine a job was on. If one of {headers_of(others)} does, name it with "
            "--column machine=HEADER; if all rows are of one machine, add --column machine="
        )
    source.use("no column names the machine, so all rows are taken to be of one")
    return np.zeros(source.size, dtype=np.intp)


def _may_name_machines(source: Source) -> list[Column]:
    """Columns of no other use whose values vary and repeat."""
    return [
        column
        for column in source.roles.candidates(None)
        if column in source.unused()
        and not speaks_of_time(column)
        and source.cells.content(column) in (Content.TEXT, Content.NUMBERS)
        and 1 < len(source.cells.distinct(column).texts) < source.size
    ]


def _components(source: Source, names: Names, machine: Ints, outcome: Ints) -> Ints:
    roles = source.roles
    if not source.reading.per_component:
        column = roles.single("component")
        if column and len(set(source.numbered(column, Names()).tolist()) - {0}) > 1:
            raise source.refusal(
                f"the column {quote(column.header)} names several components, and a job on one does not renew the "
                "others. Add --per-component to fit each, or --column component= to take each machine as a whole"
            )
        return np.zeros_like(machine)
    column = roles.component()
    if column is None:
        if source.is_one_of_several and not np.isin(outcome, FAILURES).any():
            source.use("no column names the component, so each job renews its whole machine")
            return np.full_like(machine, WHOLE_MACHINE)
        raise source.refusal("no column names the component or failure mode; choose one with --column component=HEADER")
    source.use(f"component from {quote(column.header)}", column)
    is_failure = np.isin(outcome, FAILURES)
    says_all = source.cells.distinct(column).where(lambda text: in_english(fold(text)) in _ALL) & ~is_failure
    numbers = np.where(says_all, WHOLE_MACHINE, source.numbered(column, names))
    if column in roles.candidates("mode") or words_of(column) & {"mode", "cause"}:
        # Planned work has no failure mode, whatever its cell says, unless that is the name of one.
        is_mode = np.isin(numbers, numbers[is_failure]) | (source.is_one_of_several & (numbers > 0))
        numbers = np.where(~is_failure & (~is_mode | (numbers == 0)), WHOLE_MACHINE, numbers)
    has_components = np.isin(machine, machine[(numbers > 0) & source.bad.good])
    source.bad.mark(
        (numbers == 0) & has_components & np.isin(outcome, (*FAILURES, *_RENEWALS)),
        "the job names no component, though others on this machine do; name it, or write 'all' for an overhaul",
        column,
    )
    return numbers


def _durations(source: Source, layout: Layout, spans: Floats) -> Floats:
    """A column of durations beats the span of a stoppage, which may be known only to the day."""
    roles = source.roles
    found = roles.candidates("duration")
    if "duration" not in roles.named:
        found = found or [c for c in roles.candidates("time") if "duration" in words_of(c) - LIFE_WORDS]
    if len(found) == 1 and (ages := source.ages(found[0])).unit.measure == HOURS:
        source.use(f"each job's duration from {quote(found[0].header)}, in {ages.unit.written}", found[0])
        if ages.unit is NO_UNIT and not source.cells.holds_times_of_day(found[0]):
            warn(f"{source.name}: {quote(found[0].header)} has no unit, so it is taken as hours; add one to its header")
        return _figures(source, ages.parsed.column, ages.parsed.values, len(ages.parsed.faults))
    spans = np.where(np.isfinite(spans), spans, np.nan)
    if layout.kind is Kind.STOPPAGES and "duration" not in roles.named and (spans % 24 > 0).any():
        source.use("each job's duration is that of its stoppage")
        return spans
    if found := found or [column for column in roles.candidates("time") if column in source.unused()]:
        source.notes.append(f"for durations, name one of {headers_of(found)} with --column duration=HEADER")
    return np.full(source.size, np.nan)


def _costs(source: Source) -> tuple[Floats, str]:
    found = source.roles.candidates("cost")
    found = [column for column in found if "total" in words_of(column)] or found
    if len(found) != 1:
        if found:
            source.notes.append(f"for costs, name one of {headers_of(found)} with --column cost=HEADER")
        return np.full(source.size, np.nan), ""
    column, currencies = found[0], set[str]()

    unit_of = cache(money_unit)

    def money(value: float, written: str) -> float:
        unit = unit_of(written) or (unit_of("") if written == column.unit and column.unit_from != "header" else None)
        if value < 0 or unit is None:
            raise InputError("not a cost")
        currencies.add(unit.currency.upper())
        return value * unit.multiple

    parsed = source.cells.numbers(column, money)
    named = sorted(currencies - {""}, key=len, reverse=True)
    if not all(may_be_same_currency(named[0], other) for other in named[1:]):
        warn(f"{source.name}: {quote(column.header)} mixes {' and '.join(named)}, so no costs are estimated")
        return np.full(source.size, np.nan), ""
    source.use(f"each job's cost from {quote(column.header)}", column)
    return _figures(source, column, parsed.values, len(parsed.faults)), "".join(named[:1])


def _figures(source: Source, column: Column, values: Floats, faults: int) -> Floats:
    """A job with a bad duration or cost still ended a life, so only the figure is lost. A 0 was never filled in."""
    if faults:
        warn(f"{source.name}: left out {counted(faults, 'value')} of {quote(column.header)} that could not be read")
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)
