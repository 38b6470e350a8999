"""Logs, joined into one history for each machine or component."""

from pathlib import PurePath

import numpy as np

from ....sim.errors import InputError
from ....sim.files.money import may_be_same_currency
from ....sim.files.words import counted, fold, listed, quote, suggest_name
from .cells import as_date
from .coverage import dated_window, silent_machines
from .glossary import english_words
from .headers import FAILURE_WORDS, RENEWAL_WORDS, words_of
from .histories import Fleet, Oddities, Window
from .logs import read_log
from .machine_kinds import stem_of
from .options import Kind
from .outcomes import FAILURES, OUTCOMES, Outcome
from .questions import REPAIRS, Question, Unsettled, answer
from .records import Jobs, Records, named, names_of
from .source import Source

_MOSTLY_REPLACED = 0.9  # if this share of the failures has a row for its replacement, the rest were replaced too


def from_logs(sources: list[Source], is_ageless: bool) -> Records:
    """`is_ageless` is for a fixed shape of 1, at which a failure of unknown age counts like any other."""
    reading, name, records = sources[0].reading, names_of(sources), Records()
    for source in sources:
        source.outcome = None if source.status else _outcome_of_file(source, sources)
    logs = [read_log(source, records, number) for number, source in enumerate(sources)]
    records.join(sources)
    if len({source.is_dated for source in sources}) > 1:
        raise InputError(f"{name}: some tables count in dates, and some in {records.measure}; use one of them")
    records.jobs = jobs = Jobs(*map(np.concatenate, zip(*logs, strict=True)))
    if not jobs.start.size:
        raise InputError(f"{name}: no job is left to fit")
    _check_shared_names(sources, logs)
    currencies = sorted({each for source in sources for each in source.currencies if each}, key=len, reverse=True)
    if all(may_be_same_currency(currencies[0], other) for other in currencies[1:]):
        records.currency = "".join(currencies[:1])
    else:
        records.warnings.append(f"the costs mix {listed(sorted(currencies))}, so none are estimated")
        jobs.cost[:] = jobs.parts_cost[:] = np.nan

    if not sources[0].is_dated:
        window = Window(False, -np.inf, None, new_at_zero=sources[0].layout.kind is Kind.CUMULATIVE)
        records.notes.append("each machine's record ends at its last reading")
    elif (jobs.outcome == Outcome.FOUND_FAILED).any() and not (jobs.outcome == Outcome.FAILED).any():
        window = Window(True, -np.inf, None)
        records.notes.append("each machine's record ends at its last inspection")
    else:
        window = dated_window(jobs, reading, name, records)
    if window.until is not None:
        records.ended = as_date(window.until)
        records.warnings += silent_machines(jobs, window.until, records.machines.spellings)

    fleet = Fleet(reading, window, records, is_ageless)
    if fleet.oddities.need_repair:
        fleet = Fleet(reading.merged(REPAIRS[0].change).merged(reading), window, records, is_ageless)
        replaced, failures = fleet.oddities.replaced, fleet.oddities.failures
        if replaced < _MOSTLY_REPLACED * failures:
            doubt = "each row is a job, and the lives between the jobs depend on what a repair did"
            raise Unsettled(Question(f"{name}: {doubt}", (), REPAIRS))
        records.notes.append(
            f"{replaced:,} of {failures:,} failures have a row for their replacement, so a repair replaces"
        )
    groups = fleet.groups()
    records.groups = named(
        sorted(groups, key=lambda g: (g.machine_kind, g.name)) if reading.per == "component" else groups
    )
    known = [fold(each) for each in (*records.groups, *(group.name for group in groups))]
    for component in filter(None, reading.repair):
        if fold(component) not in known:
            raise InputError(f"--repair: nothing named {quote(component)} is fitted; {suggest_name(component, known)}")
    _tell_oddities(fleet.oddities, name, records)
    return records


def _outcome_by_title(source: Source) -> Outcome | None:
    """What all rows of a table without a status are, as the reading, its headers or its file name say."""
    if said := source.reading.files.get(source.file_name):
        return OUTCOMES.get(said)
    if "status" in source.reading.absent:
        return Outcome.FAILED
    in_headers = {word for column in source.cells.table.columns for word in words_of(column)}
    for words in (in_headers, set(english_words(PurePath(source.file_name).stem))):
        failing, renewing = words & (FAILURE_WORDS | {"faults", "repairs", "cm"}), words & RENEWAL_WORDS
        if bool(failing) != bool(renewing):
            return Outcome.FAILED if failing else Outcome.REPLACED
    return None


def _outcome_of_file(source: Source, sources: list[Source]) -> Outcome:
    """Beside a file of failures, one of maintenance holds replacements."""
    outcome, file = _outcome_by_title(source), source.file_name
    titled = [_outcome_by_title(each) for each in sources if not each.status]
    has_failures = Outcome.FAILED in titled or any(each.failures().any() for each in sources)
    is_maintenance = {"maint", "maintenance"} & set(fold(file).replace("_", ".").split("."))
    if is_maintenance and has_failures and titled.count(None) == 1 and Outcome.REPLACED not in titled:
        outcome = outcome or Outcome.REPLACED
    if outcome is None and len(sources) > 1:
        answers = [
            answer("if they are failures", files={file: "failed"}),
            answer("if they are replacements", files={file: "replaced"}),
        ]
        raise source.roles.ask("no column says what its jobs are", [], *answers[:: -1 if has_failures else 1])
    if outcome is Outcome.REPLACED and len(sources) == 1:
        doubt = "these seem to be replacements; add the file of failures, or a column that says which followed one"
        raise source.roles.ask(doubt, [], answer("if all were failures", absent=["status"]))
    if outcome is None:
        source.warn(
            "there is no status column, so every job is taken for a failure; if some were planned, "
            "name the column that tells with --column status=HEADER, or add the file of failures"
        )
    outcome = outcome or Outcome.FAILED
    source.use(f"each row is {'a failure' if outcome in FAILURES else 'a replacement'}")
    return outcome


def _check_shared_names(sources: list[Source], logs: list[Jobs]) -> None:
    """`P-1` in one file and `Pump 1` in another would never meet."""
    for source, own in zip(sources, logs, strict=True):
        others = [log for log in logs if log is not own and not np.isin(log.outcome, FAILURES).all()]
        if others and own.outcome.size and np.isin(own.outcome, FAILURES).all():
            for role in ("machine", "component"):
                elsewhere = np.concatenate([getattr(log, role) for log in others])
                if (elsewhere >= 0).all() and not np.isin(getattr(own, role), elsewhere).any():
                    raise source.refusal(f"none of its {role}s is in the other files; name them alike in all")


def _tell_oddities(oddities: Oddities, name: str, records: Records) -> None:
    if oddities.merged_rows:
        records.notes.append(f"merged {counted(oddities.merged_rows, 'row')} into another of the same job")
    if oddities.failures and oddities.of_unknown_age == oddities.failures:
        raise InputError(
            f"{name}: no failure has a known age, since none follows a renewal. Add each machine's installation, "
            "as a row with the status 'installed' or as a column 'install date'; or fit a constant rate with --shape 1"
        )
    if oddities.of_unknown_age:
        failures = counted(oddities.of_unknown_age, "failure")
        records.notes.append(f"left out {failures} of unknown age, before the first known renewal")
    if oddities.assumed:
        labels = listed([" / ".join(names) for names in oddities.assumed], 5)
        assumed = f"these had no job, and count as survivors, since machines of their kind have them: {labels}"
        # `Pump 3` is surely of one kind with `Pump 1`, but `1003` and `1001` need not be.
        if all(len(stem_of(machine)) > 2 for machine, _ in oddities.assumed):
            records.notes.append(assumed)
        else:
            records.warnings.append(f"{assumed}. If those machines are of another kind, say so with --machine-kind")
    if oddities.soon_after_a_job > max(1, 0.05 * oddities.failures):
        records.warnings.append(
            f"{counted(oddities.soon_after_a_job, 'failure')} came within a day of the job before; "
            "if such rows are follow-up work on one failure, remove them, since they lower the shape"
        )
