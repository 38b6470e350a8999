"""Tables in which a row holds whole lives: ages, two dates, two meter readings, or inspections."""

from typing import NamedTuple

import numpy as np

from ....sim.files.table import Column
from ....sim.files.words import quote
from ..lives import HOURS, Floats, Ints, Lives, Mask
from .cells import as_date, as_hours, is_missing
from .checks import check_ages
from .measures import NO_UNIT, Unit
from .options import Kind
from .outcomes import FAILURES, TASKS, Outcome, is_status_word, outcome_of, status_key
from .questions import answer
from .records import Records
from .source import Layout, Names, Source, Status
from .status import Tallies, accept_status, find_tallies, said_outcomes

_SURVIVALS = (Outcome.PLANNED, Outcome.INSTALLED, Outcome.WORKING, Outcome.NOT_FAILED, *TASKS)
_REMOVALS = (Outcome.REPLACED, Outcome.RETIRED)


class LifeTable(NamedTuple):
    """The good rows of a table."""

    lives: Lives
    machines: Ints
    components: Ints
    kinds: Ints  # of machine, where a column gives them
    in_service: Mask  # the row is a unit that is still fitted, so its age is its present one


class _Spans(NamedTuple):
    entry: Floats
    last_good: Floats
    time: Floats
    measure: str
    has_no_end: Mask
    is_cut: Mask | np.bool_ = np.False_  # it ended after --as-of, so it was running on that day


def read_life_table(source: Source, records: Records, kinds: Names) -> LifeTable:
    reading, layout, status, is_dated = source.reading, source.layout, source.status, source.is_dated
    is_from_new = layout.kind is not Kind.LIVES or layout.start is None or is_dated
    if is_from_new and "minimal" in reading.repair.values():
        raise source.refusal(
            f"in a table of the kind {layout.kind} each life starts new, so --repair minimal does not apply; "
            "drop it, or add --kind cumulative if the ages are a machine's, counted from new"
        )
    read_spans = _intervals if layout.kind is Kind.INTERVALS else _dated_spans if is_dated else _aged_spans
    spans = read_spans(source, layout)
    failed, censored = _outcomes(source, spans)
    was_found = np.full(source.size, layout.kind is Kind.INSPECTED)
    if status:
        was_found |= status.rows(Outcome.FOUND_FAILED)
    last_good = np.where(failed > 0, np.where(was_found, spans.entry, spans.last_good), spans.time)
    lives = Lives(spans.entry, last_good, spans.time, failed, censored)
    source.bad.failures, source.measure = failed, spans.measure
    _check(source, lives)

    machine_of = _machines(source, records.machines)
    component_of = _components(source, records.components, lives)
    in_service = (spans.has_no_end & is_dated) | (status.rows(Outcome.WORKING, *TASKS) if status else False)
    in_service &= layout.kind in (Kind.LIVES, Kind.METERS)
    good = source.bad.good
    if is_dated and reading.since:
        good &= lives.time > lives.entry
    numbers = machine_of[good], component_of[good], source.machine_kinds(kinds)[good]
    return LifeTable(lives.select(good), *numbers, in_service[good])


def _aged_spans(source: Source, layout: Layout) -> _Spans:
    parsed, unit = source.ages(layout.end)
    time, entry = source.accept(parsed, "a number"), np.zeros(source.size)
    conversion = ", converted to hours" if unit.size != 1 else ""
    if layout.start and layout.kind is Kind.METERS:
        fitted, unit = _start_ages(source, layout.start, unit, "a number")
        time = source.accept(source.ages(layout.end, unit).parsed, "a number")
        source.bad.mark(time < fitted, "the meter reads less at removal than at fitting")
        time = time - fitted
        note = f"age as {quote(layout.end.header)} less {quote(layout.start.header)}, in {unit.written}{conversion}"
        source.use(note, installed=layout.start, removed=layout.end)
    else:
        source.use(f"age from {quote(layout.end.header)}, in {unit.written}{conversion}", time=layout.end)
        if layout.start:
            entry, entry_unit = _start_ages(source, layout.start, unit, "")
            entry = np.nan_to_num(entry)
            source.use(f"age at entry from {quote(layout.start.header)}, in {entry_unit.written}", entry=layout.start)
    if unit.measure == HOURS and layout.kind in (Kind.LIVES, Kind.METERS):
        check_ages(source, layout.end, time - entry)
    return _Spans(entry, time, time, unit.measure, np.zeros(source.size, dtype=bool))


def _start_ages(source: Source, column: Column, end_unit: Unit, needed: str) -> tuple[Floats, Unit]:
    parsed, unit = source.ages(column, end_unit)
    if unit.measure != end_unit.measure and end_unit is not NO_UNIT:
        raise source.refusal(
            f"the column {quote(column.header)} is in {unit.measure}, but the ages are in {end_unit.measure}"
        )
    return source.accept(parsed, needed), unit


def _intervals(source: Source, layout: Layout) -> _Spans:
    """With no start, a unit had failed by its first inspection. With no end, it was last seen working."""
    assert layout.start
    if layout.installed:
        born, unit = source.moments(layout.installed, is_needed=True), NO_UNIT._replace(written="calendar hours")
        born = np.where(source.bad.good, born, 0)
        starts, ends = (source.moments(column, is_needed=False) - born for column in (layout.start, layout.end))
        source.bad.mark((starts < 0) | (ends < 0), "the inspection is before the unit was installed")
        source.use(f"each unit was new on {quote(layout.installed.header)}", installed=layout.installed)
    else:
        starts, unit = _start_ages(source, layout.start, source.ages(layout.end).unit, "")
        ends = source.accept(source.ages(layout.end, unit).parsed)
    has_no_end = ~np.isfinite(ends)
    source.bad.mark(has_no_end & ~np.isfinite(starts), "the row has neither a start nor an end")
    source.bad.mark(starts > ends, "the interval ends before it starts")
    note = f"each failure lies between {quote(layout.start.header)} and {quote(layout.end.header)}, in {unit.written}"
    source.use(note, start=layout.start, end=layout.end)
    entry = np.zeros(source.size)
    if not layout.installed and (column := source.roles.single("entry")) and column != layout.start:
        entry = np.nan_to_num(_start_ages(source, column, unit, "")[0])
        source.bad.mark(entry > starts, "the interval starts before the entry")
        source.use(f"age at entry from {quote(column.header)}", entry=column)
    return _Spans(entry, np.fmax(starts, entry), np.where(has_no_end, starts, ends), unit.measure, has_no_end)


def _dated_spans(source: Source, layout: Layout) -> _Spans:
    """Calendar hours in service. A unit with no removal date has served until `as_of`."""
    assert layout.start
    as_of, since = source.reading.as_of, source.reading.since
    starts, ends = source.moments(layout.start, is_needed=True), source.moments(layout.end, is_needed=False)
    has_no_end, is_cut = ~np.isfinite(ends), np.zeros(source.size, dtype=bool)
    if as_of:
        next_day = as_hours(as_of) // 24 * 24 + 24
        is_cut, is_later = ~has_no_end & (ends >= next_day), (starts >= next_day) & source.bad.good
        source.bad.leave_out(is_later)
        if (is_cut | is_later).any():
            running, later = int((is_cut & source.bad.good).sum()), int(is_later.sum())
            source.warn(f"after --as-of, {running:,} were removed, and count as running; {later:,} are left out as new")
        ends = np.where(has_no_end | is_cut, np.maximum(as_hours(as_of), starts), ends)
    elif (open_rows := np.flatnonzero(has_no_end & source.bad.good)).size:
        row = source.cells.table.rows[open_rows[0]]
        text, last = source.cells.table.text(row, layout.end), np.nanmax([starts, source.rough_dates(layout.end)])
        raise source.roles.ask(
            f"row {row.number}, column {quote(layout.end.header)}: "
            f"{f'{quote(text)} is no date of removal' if text else 'the cell is empty'}; if the unit is still in "
            "service, give the date on which the records end with --as-of YYYY-MM-DD",
            [],
            answer("if they end on the last date in the table", as_of=as_date(last)),
        )

    def negative(index: int) -> str:
        start, end = as_date(starts[index]), as_date(ends[index])
        return f"the duration is negative: it runs from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"

    source.bad.mark(ends < starts, negative)
    note = f"age in calendar hours, from {quote(layout.start.header)} to {quote(layout.end.header)}"
    source.use(note, installed=layout.start, removed=layout.end)
    with np.errstate(invalid="ignore"):  # in bad rows
        time = ends - starts
    entry = np.clip(as_hours(since) - starts, 0, time) if since else np.zeros(source.size)
    return _Spans(entry, time, time, HOURS, has_no_end | is_cut, is_cut)


def _outcomes(source: Source, spans: _Spans) -> tuple[Floats, Floats]:
    """How many units of each row failed, and how many lived on."""
    if tallies := find_tallies(source):
        return _tallied(source, tallies)
    if source.status:
        is_failure = _failures_by_status(source, source.status, spans.has_no_end)
        needed = "the end of its interval" if source.layout.kind is Kind.INTERVALS else "its removal date"
        is_failure &= ~spans.is_cut
        source.bad.mark(is_failure & spans.has_no_end, f"a failure needs {needed}")
    else:
        is_failure = ~spans.has_no_end & _failures_without_status(source)
    column = source.roles.single("count")
    counts = source.counts(column) if column else np.ones(source.size)
    if column:
        source.use(f"number of units from {quote(column.header)}", count=column)
    return counts * is_failure, counts * ~is_failure


def _tallied(source: Source, tallies: Tallies) -> tuple[Floats, Floats]:
    failed = source.counts(tallies.failures, blank_is_zero=True)
    if tallies.inspected:
        inspected = source.counts(tallies.inspected)
        source.bad.mark(failed > inspected, "more units failed than were inspected")
        note = (
            f"of the {quote(tallies.inspected.header)} units, {quote(tallies.failures.header)} had failed by that age"
        )
        source.use(note, **tallies._asdict())
        return failed, inspected - failed
    assert tallies.survivors
    note = f"{quote(tallies.failures.header)} counts the failures and {quote(tallies.survivors.header)} the survivors"
    source.use(note, **tallies._asdict())
    return failed, source.counts(tallies.survivors, blank_is_zero=True)


def _failures_by_status(source: Source, status: Status, has_no_end: Mask) -> Mask:
    # `Replaced` means a survivor only beside a word for failure. A unit that is still in service needs no status.
    if not status.values(*FAILURES) and not said_outcomes(source, status.column):
        status = status.taking(_REMOVALS, Outcome.UNKNOWN)
    if has_no_end[status.rows(Outcome.BLANK)].all():
        status = status.taking((Outcome.BLANK,), Outcome.WORKING)
    labels = {
        "failed": FAILURES[::2],
        "found failed": (Outcome.FOUND_FAILED,),
        "still working": (*_SURVIVALS, *_REMOVALS),
    }
    accept_status(source, status, labels, is_log=False)
    return status.rows(*FAILURES)


def _failures_without_status(source: Source) -> Mask:
    if "status" not in source.roles.said and source.layout.kind is not Kind.INTERVALS:
        modes = source.roles.candidates("mode")
        if len(modes) == 1 and not (named := source.cells.distinct(modes[0]).where(_names_a_mode)).all():
            source.use(f"a row is a failure if {quote(modes[0].header)} names one", mode=modes[0])
            return named
        source.warn(
            "there is no status column, so every life that ended is taken for a failure; "
            "if one of the columns tells failures from survivors, name it with --column status=HEADER"
        )
    source.use("no status column")
    return np.ones(source.size, dtype=bool)


def _names_a_mode(text: str) -> bool:
    """A single letter may be a mode's code, and `Censored` is none."""
    is_survivor = len(text) > 1 and is_status_word(text) and outcome_of(status_key(text)) not in FAILURES
    return not (is_missing(text) or is_survivor)


def _check(source: Source, lives: Lives) -> None:
    suffix = " h" if source.measure == HOURS else ""
    source.bad.mark(
        lives.entry > lives.time,
        lambda row: f"the entry at {lives.entry[row]:g}{suffix} is after the exit at {lives.time[row]:g}{suffix}",
    )
    source.bad.mark((lives.time == 0) & (lives.failed > 0), "a Weibull life cannot end at age 0; give the true age")


def _machines(source: Source, names: Names) -> Ints:
    if source.reading.per == "machine":
        return source.machines(names)
    # Only present ages and kinds need the machine here, and they are not worth a question.
    found = source.roles.candidates("machine")
    source.use("", machine=(column := found[0] if len(found) == 1 else None))
    return source.numbered(column, names)


def _components(source: Source, names: Names, lives: Lives) -> Ints:
    """Each row's component. A survivor that names none has outlived every failure mode."""
    if source.reading.per != "component":
        return source.numbered(None)
    column, _ = source.components()
    numbers = source.numbered(column, names) * source.cells.distinct(column).where(_names_a_mode)
    source.bad.mark((numbers == 0) & (lives.failed > 0), "a failure needs its component or mode", column)
    return numbers
