"""What a work order's state, description and problem code say about its job."""

import re

import numpy as np

from ....sim.files.table import Column
from ....sim.files.words import counted, fold, listed, quote
from ..lives import Ints, Mask
from .columns import name_of
from .machine_kinds import stem_of
from .options import ANY
from .outcomes import (
    FAILURES,
    MEANINGS,
    RENEWALS,
    Meaning,
    Outcome,
    described_outcome,
    in_english,
    progress_of,
    status_key,
)
from .questions import answer
from .source import Names, Source
from .status import said_outcomes, shown

WHOLE_MACHINE = -1  # in place of a component's number
_ALL = {"all", "whole machine", "machine", "complete", "general"}
_FEWEST_REPEATS = 3  # of a description, for it to be a job's title and not a remark


def leave_out_undone(source: Source) -> bool:
    """A cancelled order is no job. Nor is one that is still open, unless it is a failure and has its date."""
    is_failure, start = source.failures(), source.layout.start
    for column in source.roles.candidates("progress"):
        distinct = source.cells.distinct(column)
        keys = list(map(status_key, distinct.texts))
        said = source.reading.meanings(name_of(column))
        meanings: dict[str, Meaning] = {key: said.get(key) or progress_of(key) or "done" for key in keys}
        states = np.array([meanings[key] for key in keys])[distinct.codes]
        has_failed = is_failure & (np.isfinite(source.rough_dates(start)) if start else True)
        undone = (states == "ignored") | ((states == "not-done") & ~has_failed)
        source.bad.leave_out(undone)
        source.meanings.setdefault(name_of(column), {}).update(meanings)
        jobs = f"{counted(int(undone.sum()), 'job')} that {quote(column.header)} shows as cancelled or not yet done"
        source.use(
            f"left out {jobs}, with {counted(int(is_failure[undone].sum()), 'failure')}" * bool(undone.any()),
            progress=column,
        )
    return "progress" in source.used.values()


def description(source: Source) -> Column | None:
    return next((c for c in source.roles.candidates("description") if source.used.get(c) != "status"), None)


def as_described(source: Source, outcome: Ints) -> Ints:
    """Planned work renews nothing if its title says that it is a route, a reading or a test."""
    if (column := description(source)) is None:
        return outcome
    codes, texts, _ = source.cells.distinct(column)
    is_planned, said = outcome == Outcome.PLANNED, said_outcomes(source, column)
    recurring = np.flatnonzero(np.bincount(codes[is_planned], minlength=1) >= _FEWEST_REPEATS).tolist()
    read = {status_key(texts[code]): described_outcome(texts[code]) for code in recurring if texts[code]}
    read = {key: own for key, own in read.items() if own is not Outcome.UNKNOWN}
    own, given = (np.array([table.get(status_key(text), 0) for text in texts])[codes] for table in (read, said))
    source.meanings.setdefault(name_of(column), {}).update({key: MEANINGS[each] for key, each in read.items()})
    tasks = [key for key, each in read.items() if said.get(key, each) is not Outcome.PLANNED]
    source.use(f"by {quote(column.header)}, these renew nothing: {shown(tasks)}" * bool(tasks), description=column)
    # A failure stays one, though it has the same words as a planned job.
    is_settled = np.isin(outcome, FAILURES) & np.isin(codes, recurring)
    return np.where((given > 0) & ~is_settled, given, np.where(is_planned & (own > 0), own, outcome))


def components(source: Source, names: Names, machines: Names, machine: Ints, outcome: Ints) -> tuple[Ints, Ints]:
    """Each job's component, and its outcome, which may depend on whether it has one."""
    roles, is_failure = source.roles, np.isin(outcome, FAILURES)
    if source.reading.per != "component":
        column = roles.single("component")
        if column and len(set(source.numbered(column).tolist()) - {0}) > 1:
            raise roles.ask(
                f"the column {quote(column.header)} names several components, each with a life of its own",
                [],
                answer("to fit each component of each kind of machine", per="component"),
                answer("to take each machine as a whole", absent=["component"]),
            )
        return np.zeros_like(machine), outcome
    if source.is_one_of_several and not (is_failure.any() or roles.candidates("component") or roles.candidates("mode")):
        source.use("no column names the component, so each job renews its whole machine")
        return np.full_like(machine, WHOLE_MACHINE), outcome
    column, is_mode = source.components()
    says_all = source.cells.distinct(column).where(lambda text: in_english(fold(text)) in _ALL) & ~is_failure
    numbers = np.where(says_all, WHOLE_MACHINE, source.numbered(column, names))
    titles = description(source)
    if titles:
        # Among work orders, odd jobs such as painting have no code. They are no life of a machine that has no others.
        families = Names()
        machine = np.array([families.number(stem_of(name) or name) for name in machines.spellings])[machine]
        numbers = np.where(numbers == 0, _named_in(source, titles, names, numbers, machine), numbers)
    if is_mode:
        # Planned work has no failure mode, whatever its cell says, unless that is the name of one.
        is_known = np.isin(numbers, numbers[is_failure]) | (source.is_one_of_several & (numbers > 0))
        numbers = np.where(~is_failure & (~is_known | (numbers == 0)), WHOLE_MACHINE, numbers)
    is_unnamed = (numbers == 0) & np.isin(machine, machine[(numbers > 0) & source.bad.good]) & source.bad.good
    if titles and (unplaced := is_unnamed & is_failure).any():
        codes, texts, _ = source.cells.distinct(titles)
        source.bad.leave_out(unplaced)
        source.warn(
            f"left out {counted(int(unplaced.sum()), 'corrective job')} with no component in {quote(column.header)} or "
            f"in the description: {listed([quote(texts[code]) for code in np.unique(codes[unplaced])], 6)}. Give any "
            "that was a failure its component"
        )
    source.bad.mark(is_unnamed & is_failure, "the failure names no component, though others on this machine do", column)
    if (is_vague := is_unnamed & np.isin(outcome, RENEWALS)).any():
        renews_all = _renews_all(source, column, titles)
        numbers = np.where(is_vague & renews_all, WHOLE_MACHINE, numbers)
        outcome = np.where(is_vague & ~renews_all, Outcome.SERVICE, outcome)
    return numbers, outcome


def _named_in(source: Source, titles: Column, names: Names, numbers: Ints, machine: Ints) -> Ints:
    """The one component that each description names, among those that have a code on machines of like name."""
    codes, texts, _ = source.cells.distinct(titles)
    patterns = [re.compile(rf"\b{re.escape(fold(name))}s?\b") for name in names.spellings]
    found = np.zeros_like(numbers)
    own: dict[int, set[int]] = {}
    for pair in set(zip(machine[numbers > 0].tolist(), numbers[numbers > 0].tolist(), strict=True)):
        own.setdefault(pair[0], set()).add(pair[1])
    for row in np.flatnonzero(numbers == 0).tolist():
        named = [
            number for number in own.get(int(machine[row]), ()) if patterns[number].search(fold(texts[codes[row]]))
        ]
        found[row] = named[0] if len(named) == 1 else 0
    return found


def _renews_all(source: Source, column: Column, titles: Column | None) -> Mask:
    """For planned jobs that name no component."""
    if said := source.reading.meanings(name_of(column)).get(ANY):
        source.meanings.setdefault(name_of(column), {})[""] = said
        return np.full(source.size, said in ("planned", "replaced"))
    if titles:
        source.use("a planned job that names no component renews nothing, unless it is described as an overhaul")
        return source.cells.distinct(titles).where(lambda text: "overhaul" in in_english(fold(text)))
    raise source.roles.ask(
        f"some planned jobs name no component in {quote(column.header)}, though others on their machines do",
        [],
        answer("if they renew nothing, as a route does not", values={name_of(column): {"": "service"}}),
        answer("if they renew the whole machine", values={name_of(column): {"": "planned"}}),
    )
