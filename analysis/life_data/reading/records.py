"""Records, in one table or several, read into lives, with notes on how they were read."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from os import PathLike
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ....sim.errors import InputError
from ....sim.files.layout import frame_table, read_table
from ....sim.files.money import may_be_same_currency
from ....sim.files.table import Column, TableOptions
from ....sim.files.words import fold, quote, suggest_name
from ....sim.notices import warn
from ...wording.figures import counted, listed
from ..lives import Ints, Lives
from .bad_rows import settle
from .cells import as_date
from .coverage import dated_window, warn_of_silent_machines
from .headers import header_role, is_named, words_of
from .histories import Fleet, History, Oddities, RepairUnknownError, Window
from .kinds import Layout, find_layout
from .life_tables import LifeTable, read_life_table
from .logs import Jobs, outcome_by_title, read_log
from .options import Kind, Reading
from .outcomes import FAILURES, Outcome
from .source import Names, Source
from .status import Status, check_named_values, find_status, find_tallies

if TYPE_CHECKING:
    from pandas import DataFrame

RecordTable: TypeAlias = "str | PathLike[str] | DataFrame"
_MOSTLY_REPLACED = 0.9  # if this share of the failures has a row for its replacement, the rest were replaced too


@dataclass
class Records:
    lives: dict[str, Lives]  # by machine or component, or all under ""
    histories: dict[str, History]  # under the same names; those of a table of lives hold only present ages
    measure: str
    skipped_rows: int
    ended: datetime | None
    currency: str = ""
    notes: list[str] = field(default_factory=list)
    source: str = ""
    kind: Kind = Kind.LIVES
    is_dated: bool = False


def read_records(tables: Sequence[RecordTable], reading: Reading, options: TableOptions) -> Records:
    with _garbage_kept():
        sources = [_open(table, number, len(tables), reading, options) for number, table in enumerate(tables, 1)]
        _check_named_columns(sources)
        layouts = [find_layout(source) for source in sources]
        if len({layout.kind.is_history for layout in layouts}) > 1:
            kinds = "; ".join(map(_what_it_is, sources, layouts))
            raise InputError(f"these tables cannot be fitted together: {kinds}")
        is_log = layouts[0].kind.is_history
        statuses = [None if not is_log and find_tallies(source) else find_status(source, is_log) for source in sources]
        check_named_values(sources, statuses)
        records = (_from_logs if is_log else _from_life_tables)(sources, layouts, statuses)
    notes: list[str] = []
    for source, layout in zip(sources, layouts, strict=True):
        source.note_unused()
        notes += [_what_it_is(source, layout), *source.notes]
    records.notes[:0] = notes
    records.source, records.kind = _names(sources), layouts[0].kind
    records.is_dated = any(source.is_dated for source in sources)
    return records


@contextmanager
def _garbage_kept() -> Iterator[None]:
    """A million rows hold no cycles, and the collector would search them again and again as they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _open(records: RecordTable, number: int, tables: int, reading: Reading, options: TableOptions) -> Source:
    def recognises(column: Column) -> bool:
        return header_role(column) is not None or any(is_named(column, header) for header in reading.columns.values())

    if isinstance(records, str | PathLike):
        return Source(read_table(records, recognises, options), reading, PurePath(records).name, tables > 1)
    name = f"records {number}" if tables > 1 else "records"
    if not hasattr(records, "notna"):
        raise InputError(f"the records must be a file, a DataFrame or a list of those, not {type(records).__name__}")
    table = frame_table(records, name, options)
    if not table.rows:
        raise InputError(f"{name}: the table has no rows")
    return Source(table, reading, "", tables > 1)


def _what_it_is(source: Source, layout: Layout) -> str:
    return f"{source.name} is {layout.kind.description} ({counted(source.size, 'row')})"


def _names(sources: Sequence[Source]) -> str:
    return listed([source.name for source in sources], 3)


def _check_named_columns(sources: Sequence[Source]) -> None:
    """Of several tables, one is enough to have a named column."""
    for role, header in sources[0].reading.columns.items():
        if not any(role in source.roles.named for source in sources):
            headers = (column.header for source in sources for column in source.cells.table.columns)
            raise InputError(f"{_names(sources)}: there is no column {quote(header)}; {suggest_name(header, headers)}")


def _one_measure(sources: Sequence[Source], measures: Sequence[str]) -> str:
    if len(set(measures)) > 1:
        raise InputError(f"{_names(sources)}: the tables count in {listed(sorted(set(measures)))}; use one of them")
    return measures[0]


def _from_life_tables(sources: list[Source], layouts: list[Layout], statuses: list[Status | None]) -> Records:
    reading, machines, components = sources[0].reading, Names(), Names()
    tables = [read_life_table(*each, machines, components) for each in zip(sources, layouts, statuses, strict=True)]
    skipped = settle([source.bad for source in sources], reading.skip_bad_rows)
    table = LifeTable(
        Lives.joined([each.lives for each in tables]),
        _one_measure(sources, [each.measure for each in tables]),
        np.concatenate([each.machines for each in tables]),
        np.concatenate([each.components for each in tables]),
        np.concatenate([each.in_service for each in tables]),
    )
    numbers, names = (table.machines, machines) if reading.per_machine else (table.components, components)
    groups = {names.spellings[number]: rows for number, rows in _rows_by_number(numbers)}
    records = Records({}, {}, table.measure, skipped, reading.as_of)
    if reading.per_component and _are_modes(sources[0], table):
        records.notes.append("each mode can end any life, so a unit that failed in one way is a survivor of the others")
        failing = {name: rows for name, rows in groups.items() if table.lives.failed[rows].any()}
        for name, rows in failing.items():
            records.lives[name] = table.lives.counting_only(numbers == numbers[rows[0]])
        groups = dict.fromkeys(failing, np.arange(numbers.size))
    else:
        records.lives = {name: table.lives.select(rows) for name, rows in groups.items()}
    for name, rows in groups.items():
        records.histories[name] = History(ages=_present_ages(table, rows, machines), repair=reading.repairs.get(""))
    return records


def _rows_by_number(numbers: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(numbers, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        if rows.size:
            yield int(numbers[rows[0]]), rows


def _are_modes(source: Source, table: LifeTable) -> bool:
    """Whether the names are ways in which one unit can fail, and not kinds of unit. Survivors show it best."""
    failing, surviving = (table.components[counts > 0] for counts in (table.lives.failed, table.lives.censored))
    if surviving.size and not np.isin(surviving, failing).any():
        return True
    column = source.roles.component()
    assert column
    is_mode = column in source.roles.candidates("mode") or bool(words_of(column) & {"mode", "cause"})
    if (surviving == 0).any() and not is_mode:
        raise source.refusal(f"some survivors name their component in {quote(column.header)}, and some do not")
    return is_mode


def _present_ages(table: LifeTable, rows: Ints, machines: Names) -> dict[str, float | None]:
    """Only where each machine has one unit in service."""
    rows = rows[table.in_service[rows] & (table.machines[rows] > 0)]
    ages: dict[str, float | None] = {
        machines.spellings[machine]: age
        for machine, age in zip(table.machines[rows].tolist(), table.lives.time[rows].tolist(), strict=True)
    }
    return ages if len(ages) == table.lives.censored[rows].sum() else {}


def _from_logs(sources: list[Source], layouts: list[Layout], statuses: list[Status | None]) -> Records:
    reading, machines, components, name = sources[0].reading, Names(), Names(), _names(sources)
    titled = _outcomes_by_title(sources, statuses)
    logs = [read_log(*each, machines, components) for each in zip(sources, layouts, statuses, titled, strict=True)]
    skipped = settle([source.bad for source in sources], reading.skip_bad_rows)
    _one_measure(sources, ["dates" if log.is_dated else log.measure for log in logs])
    numbered = [log.jobs._replace(file=log.jobs.file + number) for number, log in enumerate(logs)]
    jobs = Jobs(*map(np.concatenate, zip(*numbered, strict=True)))
    if not jobs.start.size:
        raise InputError(f"{name}: no job is left to fit")
    _check_shared_names(sources, numbered)

    notes: list[str] = []
    if logs[0].is_dated and all(layout.is_of_inspections for layout in layouts):
        window = Window(True, -np.inf, None)
        notes.append("each machine's record ends at its last inspection")
    elif logs[0].is_dated:
        window = dated_window(jobs, reading, name, notes)
        if window.until is not None:
            warn_of_silent_machines(jobs, window.until, machines.spellings, name)
    else:
        window = Window(False, -np.inf, None, new_at_zero=layouts[0].kind is Kind.CUMULATIVE)
        notes.append("each machine's record ends at its last reading")
    fleet = _walk(jobs, reading, window, machines, components, name, notes)
    _tell_oddities(fleet.oddities, name, notes)
    histories = dict(sorted(fleet.histories.items()) if reading.per_component else fleet.histories.items())
    if window.is_dated and window.until is None:
        for history in histories.values():
            history.ages = dict.fromkeys(history.ages)
    currencies = sorted({log.currency for log in logs} - {""})
    if not all(may_be_same_currency(currencies[0], other) for other in currencies[1:]):
        raise InputError(f"{name}: the costs are in {listed(currencies)}; convert them, or add --column cost=")
    lives = {name: history.lives() for name, history in histories.items()}
    ended = None if window.until is None else as_date(window.until)
    return Records(lives, histories, logs[0].measure, skipped, ended, "".join(currencies[:1]), notes)


def _outcomes_by_title(sources: list[Source], statuses: list[Status | None]) -> list[Outcome]:
    """What the rows are, in each table that has no status. Beside a file of failures, another holds replacements."""
    said = {source: outcome_by_title(source) for source, status in zip(sources, statuses, strict=True) if not status}
    has_failures = Outcome.FAILED in said.values() or any(s and s.rows(*FAILURES).any() for s in statuses)
    has_renewals = Outcome.REPLACED in said.values()
    unclear = [source for source, outcome in said.items() if outcome is None]
    for source in unclear:
        is_maintenance = bool({"maint", "maintenance"} & set(fold(source.file_name).replace("_", ".").split(".")))
        if len(unclear) == 1 and has_failures and not has_renewals and is_maintenance:
            said[source] = Outcome.REPLACED
        elif len(sources) > 1:
            file = quote(source.file_name or source.name)
            raise source.refusal(
                f"no column says what its jobs are. Add --failed {file} if they are failures, "
                f"or --planned {file} if they are replacements"
            )
    for source, outcome in said.items():
        if outcome is None or (outcome is Outcome.REPLACED and not has_failures and len(sources) == 1):
            said[source] = _all_failures(source, outcome)
        source.use(f"each row is {'a failure' if said[source] is Outcome.FAILED else 'a replacement'}")
    return [said.get(source) or Outcome.FAILED for source in sources]


def _all_failures(source: Source, outcome: Outcome | None) -> Outcome:
    if outcome is Outcome.REPLACED:
        raise source.refusal(
            "these seem to be replacements, and no column says which of them followed a failure. Add the file of "
            "failures, name the column with --column status=HEADER, or add --column status= if all were failures"
        )
    warn(
        f"{source.name}: there is no status column, so every job is taken for a failure; if some were planned, "
        "name the column that tells with --column status=HEADER, or add the file of failures"
    )
    return Outcome.FAILED


def _check_shared_names(sources: list[Source], logs: list[Jobs]) -> None:
    """`P-1` in one file and `Pump 1` in another would never meet."""
    for source, own in zip(sources, logs, strict=True):
        others = [log for log in logs if log is not own and not np.isin(log.outcome, FAILURES).all()]
        if others and own.outcome.size and np.isin(own.outcome, FAILURES).all():
            for role in ("machine", "component"):
                elsewhere = np.concatenate([getattr(log, role) for log in others])
                if (elsewhere >= 0).all() and not np.isin(getattr(own, role), elsewhere).any():
                    raise source.refusal(f"none of its {role}s is in the other files; name them alike in all")


def _walk(
    jobs: Jobs, reading: Reading, window: Window, machines: Names, components: Names, name: str, notes: list[str]
) -> Fleet:
    def walked(reading: Reading) -> Fleet:
        fleet = Fleet(reading, window, machines.spellings, components.spellings)
        fleet.add(jobs)
        return fleet

    try:
        fleet = walked(reading)
    except RepairUnknownError:
        fleet = walked(replace(reading, repairs={"": "replace", **reading.repairs}))
        replaced, failures = fleet.oddities.replaced, fleet.oddities.failures
        if replaced < _MOSTLY_REPLACED * failures:
            raise InputError(
                f"{name}: each row is a job, and the lives between the jobs depend on what a repair did. Say which:\n"
                "  --repair replace  if it made what had failed as good as new\n"
                "  --repair minimal  if it left it as old as it was"
            ) from None
        notes.append(f"{replaced:,} of {failures:,} failures have a row for their replacement, so a repair replaces")
    known = [fold(component) for component in fleet.histories]
    for component in filter(None, reading.repairs):
        if component not in known:
            raise InputError(f"--repair: nothing named {quote(component)} is fitted; {suggest_name(component, known)}")
    return fleet


def _tell_oddities(oddities: Oddities, name: str, notes: list[str]) -> None:
    if oddities.merged_rows:
        notes.append(f"merged {counted(oddities.merged_rows, 'row')} into another of the same job")
    if oddities.failures and oddities.of_unknown_age == oddities.failures:
        raise InputError(
            f"{name}: no failure has a known age, since none follows a renewal. Add each machine's installation: "
            "as a row with the status 'installed', or as a column 'install date'"
        )
    if oddities.of_unknown_age:
        notes.append(
            f"left out {counted(oddities.of_unknown_age, 'failure')} of unknown age, before the first known renewal"
        )
    if oddities.soon_after_a_job > max(1, 0.05 * oddities.failures):
        warn(
            f"{name}: {counted(oddities.soon_after_a_job, 'failure')} came within a day of the job before; "
            "if such rows are follow-up work on one failure, remove them, since they lower the shape"
        )
