"""Which rows are failures: from a column of statuses or job types, or from columns that count them."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....sim.files.table import Column
from ....sim.files.words import fold, listed, quote
from .cells import Content, is_missing
from .columns import name_of
from .headers import INSPECTION_WORDS, TRUE_IS_FAILURE, TRUE_IS_SURVIVAL, words_of
from .options import ANY, Kind
from .outcomes import FAILURES, MEANINGS, OUTCOMES, TRUTH, UNREAD, Meaning, Outcome, in_english, outcome_of, status_key
from .questions import Answer, Unsettled, answer
from .source import Source, Status

_LEGEND = re.compile(r"([01]) ?[=:] ?([^\W\d]+)")
_CODE = re.compile(r"-?\d+|\w")
_MOST_VALUES_SHOWN = 6
_MOST_VALUES_ASKED = 20
_STRAY_SHARE = 0.05  # an unknown status in more of the rows than this is no slip of the pen
_IN_A_LOG = {"planned": "is planned work that renews", "service": "is a job that renews nothing"}
_IN_LIVES = {"working": "had not failed", "found-failed": "had failed at some unknown age before"}


class Tallies(NamedTuple):
    """Columns that count units. One of the last two is missing."""

    failures: Column
    survivors: Column | None
    inspected: Column | None


def find_status(source: Source, is_log: bool) -> Status | None:
    """The column that tells failures from the rest, if there is one. This marks no row and asks about no value."""
    if not is_log and find_tallies(source):
        return None
    readings = [_read_column(source, column) for column in _candidates(source, is_log)]
    telling = [reading for reading in readings if reading.rows(*FAILURES).any()]
    whole = [reading for reading in telling if not reading.rows(*UNREAD).any()]
    for other in whole[1:]:
        if (differing := np.flatnonzero(whole[0].rows(*FAILURES) != other.rows(*FAILURES))).size:
            columns, row = [whole[0].column, other.column], source.cells.table.rows[differing[0]]
            doubt = f"the columns {listed([quote(c.header) for c in columns])} disagree on whether this is a failure"
            raise source.roles.which(f"row {row.number}: {doubt}", "status", columns)
    # Of columns that agree, one with words tells more than one with 0 and 1.
    whole.sort(key=lambda reading: Outcome.NOT_FAILED in reading.meanings.values())
    return min(whole or telling or readings, key=lambda reading: reading.rows(Outcome.UNKNOWN).sum(), default=None)


def accept_status(source: Source, status: Status, labels: dict[str, tuple[Outcome, ...]], is_log: bool) -> None:
    """Ask about each value that is unknown, and note the label that each other gets."""
    column, values = status.column, list(status.meanings)
    sizes = np.bincount(status.codes[status.rows(*UNREAD) & source.bad.good], minlength=1)
    if source.reading.skip_bad_rows:
        sizes[sizes <= max(1, _STRAY_SHARE * source.size)] = 0
    if sizes.any():
        raise _ask_about(source, status, [values[code] for code in np.flatnonzero(sizes)], is_log)
    source.bad.mark(status.rows(*UNREAD), lambda row: f"{quote(values[status.codes[row]])} is no known status", column)
    parts = [f"{shown(own)} = {label}" for label, outcomes in labels.items() if (own := status.values(*outcomes))]
    source.use(f"status from {quote(column.header)}: {'; '.join(parts)}", status=column)
    known: dict[str, Meaning] = {
        value: MEANINGS[outcome] for value, outcome in status.meanings.items() if outcome in MEANINGS
    }
    source.meanings.setdefault(name_of(column), {}).update(known)
    said = said_outcomes(source, column)
    if _names_failures(source) and (others := [value for value in status.values(*FAILURES) if value not in said]):
        source.warn(
            f"besides the values of --failed, {listed(list(map(quote, others)), _MOST_VALUES_SHOWN)} also "
            f"count{'s' * (len(others) == 1)} as failure; name any that should not with --planned VALUE"
        )


def shown(values: list[str]) -> str:
    return ", ".join(map(quote, values[:_MOST_VALUES_SHOWN])) + (", ..." if len(values) > _MOST_VALUES_SHOWN else "")


def _ask_about(source: Source, status: Status, unknown: list[str], is_log: bool) -> Exception:
    column, header = status.column, quote(status.column.header)
    if len(unknown) > _MOST_VALUES_ASKED:
        return source.refusal(f"{header} holds no known statuses; name those that mean failure with --failed VALUE")
    if len(unknown) == len(status.meanings) == 2:
        unused = answer("if it does not tell failures from the rest", columns={name_of(column): "unused"})
        doubt = f"it is unclear which value of the column {header} means failure"
        return source.roles.ask(doubt, [column], *either_fails(column, unknown, is_log), unused)
    choices = {"failed": "is a failure", **(_IN_A_LOG if is_log else _IN_LIVES), "ignored": "is to be left out"}
    value, values = unknown[0], list(status.meanings)
    answers = [answer(f"if it {it}", values={name_of(column): {value: meaning}}) for meaning, it in choices.items()]
    rows = np.flatnonzero(status.codes == values.index(value))
    place = f"row {source.cells.table.rows[rows[0]].number}{f' and {rows.size - 1:,} more' * (rows.size > 1)}"
    doubt = f"{place}, column {header}: {f'{quote(value)} is not a known status' if value else 'the cell is empty'}"
    return Unsettled(replace(source.roles.ask(doubt, [column], *answers).question, is_about_a_value=True))


def either_fails(column: Column, values: list[str], is_log: bool) -> list[Answer]:
    """For a column with two values. A blank beside a mark is never the failure."""
    others = _IN_A_LOG if is_log else {"not-failed": "is none"}
    return [
        answer(
            f"if {quote(failed)} is a failure, and {quote(other) if other else 'a blank'} {it}",
            columns={name_of(column): "status"},
            values={name_of(column): {failed: "failed", other: meaning}},
        )
        for failed, other in (sorted(values), sorted(values, reverse=True))
        for meaning, it in others.items()
        if failed
    ]


def find_tallies(source: Source) -> Tallies | None:
    """A table may count, at each age, the failures and either the survivors or all that were inspected."""
    roles, few_values = source.roles, source.cells.few_values
    if _names_failures(source):
        return None
    numeric = [column for column in roles.holding(Content.NUMBERS, "status") if "status" not in words_of(column)]
    failed = roles.candidates("failures") or [c for c in numeric if _truth_means_failure(c) or c in roles.named]
    survived = roles.candidates("survivors") or list(filter(_counts_survivors, numeric))
    inspected = roles.one_of(roles.holding(Content.NUMBERS, "inspected"), "inspected")
    if inspected and inspected not in roles.named and few_values(inspected) <= {"0", "1", ""}:
        inspected = None  # a flag, and no count
    if len(failed) != 1:
        return None
    # Beside counts of failures, `n` may be the number inspected. Beside 0 and 1 it is the size of the row.
    keys = {key for key in few_values(failed[0], source.size) if not is_missing(key)}
    are_counts = not keys <= {"0", "1"} and all(map(str.isdigit, keys))
    words = words_of(failed[0]).union(*map(words_of, roles.candidates("time")))
    if (
        are_counts
        and not (inspected or survived)
        and (source.reading.kind is Kind.INSPECTED or words & INSPECTION_WORDS)
    ):
        inspected = roles.single("count")
    if inspected:
        return Tallies(failed[0], None, inspected)
    if len(survived) == 1 and failed != survived and not roles.candidates("count"):
        return Tallies(failed[0], survived[0], None)
    is_code = words_of(failed[0]) & {"event", "state"} or failed[0] in roles.named
    if roles.is_named("failures") or (are_counts and len(keys) > 2 and not is_code):
        others = [*roles.candidates("count"), *roles.holding(Content.NUMBERS, None)]
        survivors = [
            answer("if that counts those that had not failed", columns={name_of(c): "survivors"}) for c in others
        ]
        doubt = f"the column {quote(failed[0].header)} seems to count units, but none says how many were inspected"
        raise roles.which(doubt, "inspected", others, *survivors)
    return None


def said_outcomes(source: Source, column: Column) -> dict[str, Outcome]:
    said = source.reading.meanings(ANY) | source.reading.meanings(name_of(column))
    return {key: OUTCOMES[meaning] for key, meaning in said.items() if meaning in OUTCOMES}


def _names_failures(source: Source) -> bool:
    return "failed" in source.reading.meanings(ANY).values()


def _candidates(source: Source, is_log: bool) -> list[Column]:
    roles, cells = source.roles, source.cells
    found = roles.candidates("status")
    if "status" in roles.said:
        return found
    empty = [column for column in found if cells.content(column) is Content.NOTHING]
    found = [column for column in found if column not in empty]
    others = [column for role in ("job type", "mode", None, "aside") for column in roles.candidates(role)]
    if named := {key for key, meaning in source.reading.meanings(ANY).items() if meaning == "failed"}:
        if any(named & cells.few_values(column) for column in found):
            return found
        # A 0 among costs or ages is no status.
        others += [*roles.candidates("component"), *roles.candidates("description")]
        others = [c for c in others if cells.content(c) is Content.TEXT or cells.few_values(c, 3)]
        return [column for column in others if named & cells.few_values(column)] or found
    failures_suffice = is_log and not found
    found += [column for column in others if _is_worded(cells.few_values(column), failures_suffice)]
    found += [column for column in roles.candidates("mode") if source.reading.meanings(name_of(column))]
    return found or (roles.candidates("job type") if is_log else []) or empty


def _is_worded(keys: set[str], failures_suffice: bool) -> bool:
    outcomes = {outcome_of(key) for key in keys if len(key) > 1 or keys <= {"f", "c", "s"}} - set(UNREAD)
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
    keys, said = [status_key(text) for text in texts], said_outcomes(source, column)
    meanings = {key: outcome_of(key) for key in keys}
    # F is false beside a T, and a failure anywhere else.
    truths = {key: TRUTH[word] for key in keys if (word := in_english(key)) in TRUTH and (key != "f" or "t" in keys)}
    truths |= {"": False} if set(keys) == {"x", ""} else {}
    meanings |= dict.fromkeys(truths, Outcome.UNKNOWN)
    unnamed = [key for key, outcome in meanings.items() if outcome in UNREAD and key not in said]
    if _names_failures(source):
        # Beside 0 and 1, a third code may mark a unit that was found failed, so it is not taken for a survivor.
        others = [key for key in meanings if _CODE.fullmatch(key) and source.reading.meanings(ANY).get(key) != "failed"]
        doubtful = set(others) - set(truths) if others[1:] else ()
        meanings |= {key: Outcome.NOT_FAILED for key in unnamed if key not in doubtful}
    elif (means_failure := _truth_means_failure(column)) is not None and not any(
        key.isdigit() for key in set(unnamed) - set(truths)
    ):
        meanings |= {
            key: Outcome.FAILED if is_true == means_failure else Outcome.NOT_FAILED for key, is_true in truths.items()
        }
    meanings |= {key: outcome for key, outcome in said.items() if key in meanings}
    places = {key: place for place, key in enumerate(meanings)}
    return Status(column, meanings, np.array([places[key] for key in keys], dtype=np.intp)[codes])
