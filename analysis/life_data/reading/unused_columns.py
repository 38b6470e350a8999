"""The roles that an unused column's values would allow. Whether any changes the fit is found by trying it."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.words import quote
from ..lives import Floats
from .cells import Content
from .columns import name_of
from .kinds import date_pairs, patterns
from .kinds.clues import Layout, ages_in, has_repeats, series_of, still_working
from .kinds.number_pairs import PAIR_KINDS
from .options import Kind
from .outcomes import FAILURES, TASKS, Outcome, described_outcome
from .questions import Answer, Question, answer
from .source import Source
from .status import Status, either_fails, find_tallies, said_outcomes

# A header that suggests any other role, such as a cost or a due date, accounts for its column.
_UNACCOUNTED = (None, "status", "job type", "meter", "start", "installed", "inspected")
_SMALL_COUNT = 20
_MOST_STATUSES, _MOST_CLASSES = 4, 12  # in a table of lives, and in a log
_UNLIKELY = 0.05


def suspicions(source: Source, layout: Layout, status: Status | None) -> Iterator[Question]:
    for column in source.unused():
        if source.roles.suggested.get(column, "named") not in _UNACCOUNTED or column in layout[1:]:
            continue
        if column == (status and status.column) or source.cells.content(column) is Content.NOTHING:
            continue
        try:
            answers = list(_UnusedColumn(source, layout, status, column).answers())
        except InputError:  # its cells cannot be read
            continue
        if answers:
            unused = answer("if it has no bearing on the lives", columns={name_of(column): "unused"})
            doubt = f"the column {quote(name_of(column))} is not used, but its values could change the fit"
            yield source.roles.ask(doubt, [column], unused, *answers).question
    is_unknown = layout.kind is Kind.LOG and source.roles.suggested.get(layout.end, "named") is None
    if status and is_unknown and status.rows(Outcome.WORKING).mean() > 0.5 and not said_outcomes(source, status.column):
        answers = [
            answer(label, values={name_of(status.column): dict.fromkeys(status.values(*FAILURES), meaning)})
            for meaning, label in (
                ("failed", "if it failed on that date"),
                ("found-failed", "if it was only found then"),
            )
        ]
        yield source.roles.ask(f"{quote(layout.end.header)} may date inspections", [layout.end], *answers).question


class _UnusedColumn:
    def __init__(self, source: Source, layout: Layout, status: Status | None, column: Column) -> None:
        self._source, self._layout, self._status, self._column = source, layout, status, column
        self._is_log, self._content = layout.kind.is_history, source.cells.content(column)
        self._is_dated = source.cells.content(layout.end) is not Content.NUMBERS
        self._suggested = source.roles.suggested[column]

    def _as(self, role: str, label: str, **more: object) -> Iterator[Answer]:
        if role not in self._source.roles.said and not (role in self._source.used.values() and role != "installed"):
            yield answer(label, columns={name_of(self._column): role}, **more)

    def answers(self) -> Iterator[Answer]:
        if self._content is Content.DATES:
            yield from self._as_dates()
            return
        if self._content is Content.NUMBERS and not self._source.roles.numbers_the_rows(self._column):
            numbers = self._source.cells.numbers(self._column, lambda value, _: value).values
            if np.nanmin(numbers, initial=0) >= 0 and np.nanmax(numbers, initial=0) > 1:
                yield from self._as_meter(numbers) if self._is_log else self._as_ages(numbers)
                yield from () if self._is_log else self._as_counts(numbers)
        if self._suggested in (None, "job type") and (
            values := self._source.cells.few_values(self._column, self._source.size)
        ):
            yield from self._as_class(sorted(values)) if len(values) > 1 else ()

    def _as_dates(self) -> Iterator[Answer]:
        source, layout = self._source, self._layout
        if self._suggested is not None and self._is_dated:
            return
        if self._is_dated and layout.start:
            series, dates = series_of(source), source.rough_dates(self._column)
            is_first = not (dates > source.rough_dates(layout.start)).any()
            if is_first and series is not None and patterns.share_a_start(series, dates) and not layout.installed:
                yield from self._as("installed", "if each machine was new on that date")
        elif pair := date_pairs.ordered(source, [layout.end, self._column]) if self._is_dated else None:
            yield from date_pairs.as_a_pair(source, *pair)
        elif not self._is_log and self._suggested is None and "removed" not in source.used.values():
            pairs = [pair for pair in date_pairs.ordered_pairs(source) if self._column in pair]
            yield from (choice for pair in pairs for choice in date_pairs.as_a_pair(source, *pair))

    def _as_meter(self, numbers: Floats) -> Iterator[Answer]:
        """A meter rises with each machine's dates, and no faster than the clock."""
        if self._is_dated and self._suggested is None:
            series = series_of(self._source, by_component=False)
            dates = self._source.rough_dates(self._layout.end)
            rates = patterns.rates(np.zeros(dates.size, dtype=np.intp) if series is None else series, dates, numbers)
            if rates.size > 1 and (rates >= 0).mean() >= 0.8 and 0.02 < patterns.typical(rates) < 1.1:
                yield from self._as("meter", "if it is an hour meter")

    def _as_ages(self, numbers: Floats) -> Iterator[Answer]:
        source, layout = self._source, self._layout
        if self._is_dated and layout.start:
            shares = numbers / np.maximum(source.rough_dates(layout.end) - source.rough_dates(layout.start), 1)
            if layout.kind is Kind.LIVES and patterns.typical(shares) > 0.05 and not (shares > 1.1).any():
                yield from self._as("time", "if it holds the running hours between the dates")
            return
        ends = ages_in(source, layout.end) / source.ages(layout.end).unit.size
        # A few small numbers under `Installed` are no ages.
        if (numbers > ends).any() or (self._suggested and patterns.typical(numbers / np.maximum(ends, 1e-300)) < 0.2):
            return
        if layout.start:
            yield from self._as("entry", PAIR_KINDS[Kind.LIVES]) if layout.kind is Kind.INTERVALS else ()
            return
        for kind, label in PAIR_KINDS.items():
            if kind is not Kind.INTERVALS or not (still_working(source) & (ends > numbers)).any():
                yield from self._as(
                    "entry" if kind is Kind.LIVES else "start",
                    label.replace("the two", f"it and {quote(layout.end.header)}"),
                    kind=kind,
                )

    def _as_counts(self, numbers: Floats) -> Iterator[Answer]:
        known, source = numbers[np.isfinite(numbers)], self._source
        if (known % 1).any() or self._suggested in ("meter", "start", "installed") or find_tallies(source):
            return
        if known.min() <= _SMALL_COUNT:
            yield from self._as("count", "if it counts the units of each row")
        if self._status is None or self._status.rows(Outcome.UNKNOWN).any():
            yield from self._as("failures", "if it counts the failures of each row")
        if self._status and source.cells.content(self._status.column) is Content.NUMBERS and not (known > 0).all():
            yield from self._as("survivors", "if it counts the survivors of each row")

    def _as_class(self, values: list[str]) -> Iterator[Answer]:
        source, column, roles = self._source, self._column, self._source.roles
        codes, machines = source.cells.distinct(column).codes, series_of(source, by_component=False)
        is_of_machine = machines is not None and has_repeats(machines) and patterns.determines(machines, codes)
        if self._status is None and "status" not in roles.said and not is_of_machine:
            yield from self._as_status(values)
        if len(values) == source.size:
            return
        if machines is None and (self._is_log or (not self._is_dated and self._may_be_one_history(codes))):
            yield from self._as("machine", "if it names the machine")
        is_failure = self._status.rows(*FAILURES) if self._status else np.ones(source.size, dtype=bool)
        is_class = len(values) <= min(_MOST_CLASSES, source.size / 2) and len(np.unique(codes[is_failure])) == len(
            values
        )
        if (
            is_class
            and (is_of_machine if self._is_log else "" not in values)
            and source.reading.per in ("all", "component")
        ):
            per = "kind" if source.reading.per == "all" else "component"
            yield from self._as(
                "machine-kind", "to fit each of its values on its own, since their lives differ", per=per
            )
        if not self._is_log or is_of_machine:
            return
        if source.reading.per == "component":
            yield from self._as("component", "if it names the component") if "mode" not in source.used.values() else ()
        elif is_class and self._content is Content.TEXT and "component" not in roles.said:
            yield from self._as_component(codes, is_failure, machines)
        has_planned = self._status and self._status.values(Outcome.PLANNED, Outcome.NOT_FAILED)
        if has_planned and any(described_outcome(value) in TASKS for value in values):
            yield from self._as("description", "if it describes each job, so that routes and tests renew nothing")

    def _as_status(self, values: list[str]) -> Iterator[Answer]:
        source, is_told = self._source, "mode" in self._source.used.values() or self._layout.kind is Kind.INTERVALS
        if not self._is_log and (is_told or find_tallies(source)):
            return
        if len(values) == 2:
            yield from either_fails(self._column, values, self._is_log)
        elif "" in values and not self._is_log and self._content is Content.TEXT:
            yield from self._as("mode", "if it is filled just where a unit failed")
        elif len(values) <= min(_MOST_CLASSES if self._is_log else _MOST_STATUSES, source.size - 2):
            yield from self._as("status", "if it tells failures from the rest; name those with --failed VALUE")

    def _may_be_one_history(self, codes: np.ndarray) -> bool:
        """In a table that is sorted by age, every class rises."""
        source, ages = self._source, ages_in(self._source, self._layout.end)
        is_sorted = patterns.chance_of_order(np.zeros_like(codes), ages) < 1
        return (
            not is_sorted
            or patterns.chance_of_last(codes, ages, still_working(source)) < 1
            or bool(source.reading.repair)
        )

    def _as_component(self, codes: np.ndarray, is_failure: np.ndarray, machines: np.ndarray | None) -> Iterator[Answer]:
        """A component that wears out seldom fails twice running, as a shift or a fitter may come up."""
        source = self._source
        moments = source.rough_dates(self._layout.end) if self._is_dated else ages_in(source, self._layout.end)
        before, after = patterns.neighbours(
            np.zeros_like(codes) if machines is None else machines, np.where(is_failure, moments, np.nan)
        )
        by_chance = ((np.bincount(codes[is_failure]) / is_failure.sum()) ** 2).sum()
        if bdtr((codes[before] == codes[after]).sum(), before.size, by_chance) < _UNLIKELY:
            yield from self._as("component", "if it names the component", per="component")
        else:
            header = quote(self._column.header)
            source.warn(f"if {header} names the component, add --per-component --column component={header}")
