"""Which rows are failures: from a column of statuses or job types, or from columns that count them."""

import re
from typing import NamedTuple

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.words import fold, listed, quote, suggest_name
from ....sim.notices import warn
from ..lives import Ints, Mask
from .cells import Content, is_missing
from .columns import headers_of
from .headers import INSPECTION_WORDS, TRUE_IS_FAILURE, TRUE_IS_SURVIVAL, words_of
from .options import Kind
from .outcomes import CALLED_OFF, DONE, FAILURES, TRUTH, Outcome, in_english, outcome_of, status_key
from .source import Source

_LEGEND = re.compile(r"([01]) ?[=:] ?([^\W\d]+)")
_MOST_VALUES_SHOWN = 6
_MOST_STATUSES = 200  # a column with more distinct values holds names or notes
_STRAY_SHARE = 0.05  # an unknown status in more of the rows than this is no slip of the pen
_UNREAD = (Outcome.UNKNOWN, Outcome.BLANK)


class Status(NamedTuple):
    column: Column
    meanings: dict[str, Outcome]  # of each distinct value
    outcomes: Ints  # of each row

    def rows(self, *outcomes: Outcome) -> Mask:
        return np.isin(self.outcomes, outcomes)

    def values(self, *outcomes: Outcome) -> str:
        """For a message."""
        found = [quote(value) for value, outcome in self.meanings.items() if outcome in outcomes]
        return ", ".join(found[:_MOST_VALUES_SHOWN]) + (", ..." if len(found) > _MOST_VALUES_SHOWN else "")

    @property
    def known_share(self) -> float:
        return 1 - float(self.rows(Outcome.UNKNOWN).mean())


class Tallies(NamedTuple):
    """Columns that count units. Either of the last two may be missing."""

    failed: Column
    survived: Column | None
    inspected: Column | None


def find_status(source: Source, is_log: bool) -> Status | None:
    """The column that tells failures from the rest, if there is one. This marks no row and gives no warning."""
    readings: list[Status] = []
    refusals: list[InputError] = []
    for column in _candidates(source, is_log):
        try:
            readings.append(_read_column(source, column))
        except InputError as refusal:
            refusals.append(refusal)
    telling = [reading for reading in readings if reading.rows(*FAILURES).any()]
    if refusals and not telling:
        raise refusals[0]
    whole = [reading for reading in telling if not reading.rows(*_UNREAD).any()]
    for other in whole[1:]:
        if (differing := np.flatnonzero(whole[0].rows(*FAILURES) != other.rows(*FAILURES))).size:
            one, another = (quote(reading.column.header) for reading in (whole[0], other))
            raise InputError(
                f"{source.cells.table.place(source.cells.table.rows[differing[0]])}: the columns {one} and {another} "
                f"disagree on whether this is a failure; choose one, as in --column status={one}"
            )
    # Of columns that agree, one with words tells more than one with 0 and 1.
    whole.sort(key=lambda reading: Outcome.NOT_FAILED in reading.meanings.values())
    return max(whole or telling or readings, key=lambda reading: reading.known_share, default=None)


def accept_status(source: Source, status: Status, labels: dict[str, tuple[Outcome, ...]], fix: str) -> None:
    """Mark the rows whose status is unknown, and note the label that each other value gets."""
    column, reading = status.column, source.reading
    codes, texts, _ = source.cells.distinct(column)

    def cause(index: int) -> str:
        text = texts[codes[index]]
        return f"{f'{quote(text)} is not a known status' if text else 'the cell is empty'}; {fix}"

    # To skip a whole type of job, or every survivor, would give a fit, and a wrong one.
    sizes = np.bincount(codes[status.rows(*_UNREAD) & source.bad.good], minlength=1)
    if sizes.max() > max(1, _STRAY_SHARE * source.size):
        source.bad.may_be_skipped = False
    source.bad.mark(status.rows(*_UNREAD), cause, column)
    parts = [f"{values} = {label}" for label, outcomes in labels.items() if (values := status.values(*outcomes))]
    source.use(f"status from {quote(column.header)}: {'; '.join(parts)}", column)
    named = set(map(status_key, reading.failed))
    others = [quote(value) for value, outcome in status.meanings.items() if outcome in FAILURES and value not in named]
    if named and others:
        warn(
            f"{source.name}: besides the values of --failed, {listed(others, _MOST_VALUES_SHOWN)} also "
            f"count{'s' * (len(others) == 1)} as failure; name any that should not with --planned VALUE"
        )


def find_tallies(source: Source) -> Tallies | None:
    """A table may count, at each age, the failures and either the survivors or all that were inspected."""
    roles = source.roles
    if source.reading.failed:
        return None
    numeric = [column for column in roles.holding(Content.NUMBERS, "status") if "status" not in words_of(column)]
    failed = [column for column in numeric if _truth_means_failure(column) or column is roles.named.get("status")]
    survived = [column for column in numeric if _counts_survivors(column)]
    inspected = roles.one_of(roles.holding(Content.NUMBERS, "inspected"), "inspected")
    if inspected and "inspected" not in roles.named and _few_values(source, inspected) <= {"0", "1", ""}:
        inspected = None  # a flag, and no count
    if len(failed) == 1 and not inspected and not survived and _says_inspection(source, failed[0]):
        # Beside counts of failures, `n` is the number inspected. Beside 0 and 1 it is the size of the row.
        has_counts = not _few_values(source, failed[0]) <= {"0", "1", ""}
        inspected = roles.single("count") if has_counts else None
    if len(failed) == 1 and inspected:
        return Tallies(failed[0], None, inspected)
    if len(failed) == len(survived) == 1 and failed != survived and not roles.candidates("count"):
        return Tallies(failed[0], survived[0], None)
    return None


def _says_inspection(source: Source, failed: Column) -> bool:
    words = words_of(failed).union(*map(words_of, source.roles.candidates("time")))
    return source.reading.kind is Kind.INSPECTED or bool(words & INSPECTION_WORDS)


def is_workflow(source: Source, column: Column) -> bool:
    """Whether a column says how far each work order has come."""
    states = {in_english(status_key(text)) for text in source.cells.sample(column)}
    return bool(states & (DONE | CALLED_OFF)) and not any(outcome_of(state) in FAILURES for state in states)


def _candidates(source: Source, is_log: bool) -> list[Column]:
    roles = source.roles
    found = roles.candidates("status")
    if "status" in roles.named:
        return found
    if is_log:
        found = [column for column in found if not is_workflow(source, column)]
    empty = [column for column in found if source.cells.content(column) is Content.NOTHING]
    found = [column for column in found if column not in empty]
    others = [*roles.candidates("job type"), *roles.candidates("mode"), *roles.candidates(None)]
    if source.reading.failed:
        others += roles.candidates("component")
    values = {column: keys for column in others if (keys := _few_values(source, column))}
    if named := set(map(status_key, source.reading.failed)):
        if any(named & _few_values(source, column) for column in found):
            return found
        # A 0 among costs or ages is no status.
        holding = [c for c, keys in values.items() if named & keys and (len(keys) <= 3 or _is_text(source, c))]
        return holding or found
    found += [column for column, keys in values.items() if _is_worded(keys, is_log and not found)]
    # A column under an unknown header, or of unknown codes, is in question only where there is nothing better.
    flags = [column for column, keys in values.items() if len(keys) == 2 and set(map(in_english, keys)) <= TRUTH.keys()]
    return found or (roles.candidates("job type") if is_log else []) or flags or empty


def _is_text(source: Source, column: Column) -> bool:
    return source.cells.content(column) is Content.TEXT


def _few_values(source: Source, column: Column) -> set[str]:
    """The distinct values of a column that may be a status, and otherwise none."""
    if source.cells.content(column) is Content.DATES or len(set(source.cells.sample(column))) > _MOST_STATUSES:
        return set()
    try:
        return set(map(status_key, source.cells.distinct(column).texts))
    except InputError:  # a formula with no value, in a column that nothing else needs
        return set()


def _is_worded(keys: set[str], failures_suffice: bool) -> bool:
    outcomes = {outcome_of(key) for key in keys if len(key) > 1 or keys <= {"f", "c", "s"}} - set(_UNREAD)
    if failures_suffice:
        return bool(outcomes.intersection(FAILURES))
    return Outcome.FAILED in outcomes and bool(outcomes.difference(FAILURES))


def _truth_means_failure(column: Column) -> bool | None:
    """What 1 means under this header, or None where that is unclear."""
    for digit, word in _LEGEND.findall(fold(column.header)):
        if (outcome := outcome_of(word)) is not Outcome.UNKNOWN:
            return (outcome in FAILURES) == (digit == "1")
    words = words_of(column)
    if re.search(r"\d ?[=:]", column.header) or words & {"censor", "censoring", "cens", "not", "no", "non"}:
        return None
    if words & TRUE_IS_SURVIVAL:
        return None if words & TRUE_IS_FAILURE - {"status"} else False
    return True if words & TRUE_IS_FAILURE else None


def _counts_survivors(column: Column) -> bool:
    words = words_of(column)
    return _truth_means_failure(column) is False or ("not" in words and bool(words & TRUE_IS_FAILURE))


def _read_column(source: Source, column: Column) -> Status:
    codes, texts, _ = source.cells.distinct(column)
    keys = [status_key(text) for text in texts]
    reading = source.reading
    said = dict.fromkeys(map(status_key, reading.planned), Outcome.PLANNED)
    said |= dict.fromkeys(map(status_key, reading.ignored), Outcome.WORKING)
    said |= dict.fromkeys(map(status_key, reading.failed), Outcome.FAILED)
    # F is false beside a T, and a failure anywhere else.
    truths = {key: TRUTH[word] for key in keys if (word := in_english(key)) in TRUTH and (key != "f" or "t" in keys)}
    meanings = {key: outcome_of(key) for key in keys}
    if reading.failed:
        unnamed = [key for key, outcome in meanings.items() if key in truths or outcome in _UNREAD]
        meanings |= dict.fromkeys(unnamed, Outcome.NOT_FAILED)
    else:
        _refuse_counts(source, column, set(keys))
        if truths:
            meanings |= _flag_meanings(source, column, truths | ({"": False} if set(keys) == {"x", ""} else {}))
    meanings |= {key: outcome for key, outcome in said.items() if key in meanings}
    return Status(column, meanings, np.array([meanings[key] for key in keys], dtype=np.intp)[codes])


def _refuse_counts(source: Source, column: Column, keys: set[str]) -> None:
    """Naming one of 1, 3, 8 and 13 with --failed would give a fit, and a wrong one."""
    numbers = {key for key in keys if not is_missing(key)}
    if len(numbers) > 2 and all(map(str.isdigit, numbers)) and not words_of(column) & {"status", "event", "state"}:
        header = quote(column.header)
        totals = [*source.roles.candidates("count"), *source.roles.holding(Content.NUMBERS, None)]
        fix = (
            f"If they were found failed at an inspection, and one of {headers_of(totals)} is the number inspected, "
            "name it with --column inspected=HEADER"
            if totals
            else "Add a column 'inspected' if they were found failed at an inspection, or else one of 'survivors'"
        )
        raise source.refusal(f"the column {header} seems to count units. {fix}")


def _flag_meanings(source: Source, column: Column, truths: dict[str, bool]) -> dict[str, Outcome]:
    truth_means_failure = _truth_means_failure(column)
    if truth_means_failure is None:
        fixes = " or ".join(f"--failed {value}" for value in sorted(filter(None, truths)))
        raise source.refusal(
            f"it is unclear which value of the column {quote(column.header)} means failure; "
            f"say {fixes}, or --column status= if every row is a failure"
        )
    return {
        value: Outcome.FAILED if truth == truth_means_failure else Outcome.NOT_FAILED for value, truth in truths.items()
    }


def check_named_values(sources: list[Source], statuses: list[Status | None]) -> None:
    """Each value that a flag names must be some table's status, or the name of a file that has none."""
    reading = sources[0].reading
    known = [value for status in statuses if status for value in status.meanings]
    files = [status_key(name) for source in sources for name in (source.name, source.file_name)]
    for flag, values in (("failed", reading.failed), ("planned", reading.planned), ("ignore", reading.ignored)):
        for value in values:
            if status_key(value) in (*known, *files):
                continue
            if not known:
                raise sources[0].refusal(f"--{flag} needs a status column; name it with --column status=HEADER")
            column = next(status.column for status in statuses if status)
            raise sources[0].refusal(
                f"--{flag}: {quote(value)} is not in the column {quote(column.header)}; "
                f"{suggest_name(status_key(value), known)}"
            )
