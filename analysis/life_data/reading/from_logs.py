"""Logs, joined into one history for each machine or component."""

from dataclasses import replace

import numpy as np

from ....sim.errors import InputError
from ....sim.files.money import may_be_same_currency
from ....sim.files.table import Column
from ....sim.files.words import counted, fold, listed, quote, suggest_name
from ....sim.notices import warn
from .bad_rows import settle
from .cells import Content, as_date
from .columns import headers_of
from .coverage import dated_window, warn_of_silent_machines
from .histories import Fleet, Oddities, RepairUnknownError, Window, kind_of_machine
from .kinds.clues import Layout
from .logs import Jobs, outcome_by_title, read_log
from .options import Kind, Reading
from .outcomes import FAILURES, Outcome
from .records import Records, names_of, one_measure
from .source import Names, Source
from .status import Status

_MOST_JOB_TYPES = 12
_MOSTLY_REPLACED = 0.9  # if this share of the failures has a row for its replacement, the rest were replaced too


def from_logs(sources: list[Source], layouts: list[Layout], statuses: list[Status | None]) -> Records:
    reading, machines, components, name = sources[0].reading, Names(), Names(), names_of(sources)
    titled = _outcomes_by_title(sources, statuses)
    logs = [read_log(*each, machines, components) for each in zip(sources, layouts, statuses, titled, strict=True)]
    skipped = settle([source.bad for source in sources], reading.skip_bad_rows)
    one_measure(sources, ["dates" if log.is_dated else log.measure for log in logs])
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
    if types := [column for column in source.roles.holding(Content.TEXT, None) if _has_few_values(source, column)]:
        raise source.refusal(
            f"no header says which jobs were failures. If one of {headers_of(types)} does, name it with "
            "--column status=HEADER; if all were failures, add --column status="
        )
    warn(
        f"{source.name}: there is no status column, so every job is taken for a failure; if some were planned, "
        "name the column that tells with --column status=HEADER, or add the file of failures"
    )
    return Outcome.FAILED


def _has_few_values(source: Source, column: Column) -> bool:
    return 1 < len(source.cells.distinct(column).texts) <= min(_MOST_JOB_TYPES, source.size / 2)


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
    if oddities.assumed:
        labels = listed([" / ".join(names) for names in oddities.assumed], 5)
        assumed = f"these had no job, and count as survivors, since machines of like name have them: {labels}"
        # `Pump 3` is surely of one kind with `Pump 1`, but `1003` and `1001` need not be.
        if all(len(kind_of_machine(machine)) > 2 for machine, _ in oddities.assumed):
            notes.append(assumed)
        else:
            warn(f"{name}: {assumed}. If those machines are of another kind, fit them apart")
    if oddities.soon_after_a_job > max(1, 0.05 * oddities.failures):
        warn(
            f"{name}: {counted(oddities.soon_after_a_job, 'failure')} came within a day of the job before; "
            "if such rows are follow-up work on one failure, remove them, since they lower the shape"
        )
