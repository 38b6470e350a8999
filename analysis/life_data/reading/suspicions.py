"""Other readings that a table's values would allow. Whether any changes the fit is found by trying it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.words import listed, quote
from ..lives import Floats, Ints
from .attempts import Attempt
from .cells import Content
from .columns import name_of
from .kinds import date_pairs, patterns
from .kinds.clues import ages_in, has_repeats, series_of, still_working
from .options import ANY, Kind
from .outcomes import FAILURES, TASKS, Outcome, described_outcome, status_key
from .questions import Answer, Evidence, Question, answer
from .records import names_of
from .source import Source, Status
from .status import either_fails, find_tallies, said_outcomes, shown
from .work_orders import description

# A header that suggests any other role, such as a cost or a due date, accounts for its column.
_UNACCOUNTED = (None, "status", "job type", "meter", "start", "installed", "inspected")
_SMALL_COUNT = 20
_MOST_STATUSES, _MOST_CLASSES, _MOST_COMPONENTS = 4, 12, 60
_FEWEST_ROUTES = 5
_FREQUENCIES = (4, 1, 0.25)  # of a job, in jobs for each failure
_UNLIKELY = 0.05


def suspicions(attempt: Attempt) -> Iterator[Question]:
    """The first answer to each leaves the reading as it is."""
    for source in attempt.identified:
        yield from _about_columns(source)
        yield from _about_routes(source, source.status) if source.status else ()
    records, reading = attempt.records, attempt.reading
    if records and reading.per == "all" and ANY not in reading.machine_kinds:
        kinds = sorted(set(records.kinds) - {""})
        has_column = any(source.roles.candidates("machine-kind") for source in attempt.sources)
        if len(kinds) > 1 or has_column:
            several = "machines of several kinds" + f" ({listed(list(map(quote, kinds)), 6)})" * (not has_column)
            records.warnings.append(f"one life is fitted to {several}; --per-kind fits each")
            together = answer("to give them all one life", machine_kinds={ANY: "Machine"})
            apart = answer("to fit each kind on its own", "kinds differ", per="kind")
            doubt = f"{names_of(attempt.sources)}: there are {several}, and their lives differ"
            yield Question(doubt, (), (together, apart))


def _about_routes(source: Source, status: Status) -> Iterator[Question]:
    """A log's planned jobs are told apart by their titles, or failing that by their status."""
    titles = description(source)
    if not any(_frequent(source, column) for column in source.unused() if _is_open(source, column)):
        column = titles if titles and _frequent(source, titles) else status.column
        header, said = name_of(column), said_outcomes(source, column)
        if frequent := [value for value in _frequent(source, column) if value not in said]:
            renew = answer("if they do renew", values={header: dict.fromkeys(frequent, "planned")})
            doubt = f"jobs with {shown(frequent)} under {quote(header)} are taken for renewals, but seem to be none"
            yield source.roles.ask(doubt, [], renew, *_as_routes(source, column)).question


def _frequent(source: Source, column: Column, times: float = _FREQUENCIES[-1]) -> list[str]:
    """The values that mark planned renewals which come so many times as often as the failures of what they renew."""
    is_planned, is_failure = source.outcomes == Outcome.PLANNED, np.isin(source.outcomes, FAILURES)
    if not is_planned.any() or not source.cells.few_values(column, source.size // 2):
        return []
    (codes, texts, _), series = source.cells.distinct(column), series_of(source)
    series = np.zeros_like(codes) if series is None else series
    titles, renewed = np.divmod(np.unique((codes * (series.max() + 1) + series)[is_planned]), series.max() + 1)
    jobs, failures = np.bincount(codes[is_planned]), np.bincount(titles, np.bincount(series, is_failure)[renewed])
    is_planned_only = np.bincount(codes, is_failure)[: jobs.size] < _UNLIKELY * jobs
    is_frequent = (jobs >= _FEWEST_ROUTES) & (jobs > times * failures) & is_planned_only
    return [status_key(texts[code]) for code in np.flatnonzero(is_frequent)]


def _as_routes(source: Source, column: Column, **more: object) -> Iterator[Answer]:
    """The most frequent jobs alone, and then with the less frequent, some of which may well renew."""
    said = said_outcomes(source, column)
    choices = (
        tuple(value for value in _frequent(source, column, times) if value not in said) for times in _FREQUENCIES
    )
    for routes in filter(None, dict.fromkeys(choices)):
        values = {name_of(column): dict.fromkeys(routes, "service")}
        yield answer("if those jobs renew nothing, as routes do not", "age explains more", values=values, **more)


def _is_open(source: Source, column: Column) -> bool:
    """Whether a column with no role could hold the jobs' titles."""
    is_free = column in source.roles.candidates(None) and description(source) is None
    return is_free and source.cells.content(column) is Content.TEXT


def _about_columns(source: Source) -> Iterator[Question]:
    suggested, layout, status = source.roles.suggested, source.layout, source.status
    for column in source.unused():
        if suggested.get(column, "named") in _UNACCOUNTED and column not in (*layout, status and status.column):
            with suppress(InputError):  # its cells cannot be read
                answers = _UnusedColumn(source, column).answers()
                unused = answer("if it has no bearing on the lives", columns={name_of(column): "unused"})
                doubt = f"the column {quote(name_of(column))} is not used, but its values could change the fit"
                yield source.roles.ask(doubt, [column], unused, *answers).question
    is_unknown = layout.kind is Kind.LOG and suggested.get(layout.end, "named") is None
    if status and is_unknown and status.rows(Outcome.WORKING).mean() > 0.5 and not said_outcomes(source, status.column):
        header, failures = name_of(status.column), status.values(*FAILURES)
        then = answer("if a unit failed on that date", values={header: dict.fromkeys(failures, "failed")})
        before = answer("if it was only found then", values={header: dict.fromkeys(failures, "found-failed")})
        yield source.roles.ask(f"{quote(layout.end.header)} may date inspections", [layout.end], then, before).question


class _UnusedColumn:
    def __init__(self, source: Source, column: Column) -> None:
        self._source, self._layout, self._status, self._column = source, source.layout, source.status, column
        self._is_log, self._content = source.layout.kind.is_history, source.cells.content(column)
        self._suggested = source.roles.suggested[column]
        self._machines = series_of(source, by_component=False)
        self._series = source.numbered(None) if self._machines is None else self._machines
        self._ends = source.rough_dates(self._layout.end) if source.is_dated else ages_in(source, self._layout.end)

    def _as(self, role: str, label: str, needs: Evidence = None, **more: object) -> Iterator[Answer]:
        if role not in self._source.roles.said and role not in self._source.used.values():
            yield answer(label, needs, columns={name_of(self._column): role}, **more)

    def answers(self) -> Iterator[Answer]:
        cells = self._source.cells
        if self._content is Content.DATES and self._suggested is None:
            yield from self._as_dates()
        if self._content is Content.NUMBERS:
            numbers = cells.numbers(self._column, lambda value, _: value).values
            if np.nanmin(numbers, initial=0) >= 0 and np.nanmax(numbers, initial=0) > 1:
                yield from (
                    self._as_meter(numbers) if self._is_log else (*self._as_ages(numbers), *self._as_counts(numbers))
                )
            if (numbers[np.isfinite(numbers)] % 1).any():
                return
        values = sorted(cells.few_values(self._column, max(2, self._source.size - 1)))
        if len(values) > 1 and self._suggested in (None, "job type"):
            yield from self._as_class(values, cells.distinct(self._column).codes)

    def _as_dates(self) -> Iterator[Answer]:
        source, layout = self._source, self._layout
        pairs = [pair for pair in date_pairs.ordered_pairs(source) if self._column in pair]
        if source.is_dated and layout.start:
            is_earlier = (self._column, layout.start) in pairs
            if is_earlier and patterns.share_a_start(self._series, source.rough_dates(self._column)):
                yield from self._as("installed", "if each machine was new on that date")
            elif is_earlier and self._is_log:
                yield from self._as("date", "if it is when each failure was reported", kind=layout.kind)
        elif self._source.is_dated or not (self._is_log or "removed" in source.used.values()):
            for pair in pairs:
                yield from date_pairs.as_a_pair(source, *pair) if layout.end in pair or not source.is_dated else ()

    def _as_meter(self, numbers: Floats) -> Iterator[Answer]:
        """A meter rises with each machine's dates, and no faster than the clock."""
        rates = patterns.rates(self._series, self._ends, numbers)
        is_rising = rates.size > 1 and (rates >= 0).mean() >= 0.8 and 0.02 < patterns.typical(rates) < 1.1
        if is_rising and self._source.is_dated and self._suggested is None:
            yield from self._as("meter", "if it is an hour meter")

    def _as_ages(self, numbers: Floats) -> Iterator[Answer]:
        source, layout, end = self._source, self._layout, quote(self._layout.end.header)
        if source.is_dated and layout.start:
            shares = numbers / np.maximum(date_pairs.span_of(source, layout.start, layout.end), 1)
            if layout.kind is Kind.LIVES and patterns.typical(shares) > 0.05 and not (shares > 1.1).any():
                yield from self._as("time", "if it holds the running hours between the dates")
            return
        ends = self._ends / source.ages(layout.end).unit.size
        if np.isinf(numbers).any():  # only the end of an interval is written so
            for start in set(source.roles.holding(Content.NUMBERS, None)) - {self._column}:
                bounds = {name_of(start): "start", name_of(self._column): "end", name_of(layout.end): "entry"}
                yield answer("if each unit failed between two inspections", columns=bounds, kind="intervals")
        # A few small numbers under `Installed` are no ages.
        if (numbers > ends).any() or (self._suggested and patterns.typical(numbers) < 0.2 * patterns.typical(ends)):
            return
        if layout.kind is Kind.INTERVALS or not layout.start:
            kind = layout.kind if layout.start else Kind.LIVES
            yield from self._as("entry", "if it is each unit's age when its record began", kind=kind)
        if not layout.start:
            yield from self._as("start", f"if it and {end} are meter readings at fitting and removal", kind="meters")
        if not layout.start and not (still_working(source) & (ends > numbers)).any():
            yield from self._as("start", f"if each unit failed at some age between it and {end}", kind="intervals")

    def _as_counts(self, numbers: Floats) -> Iterator[Answer]:
        known, source, status = numbers[~np.isnan(numbers)], self._source, self._status
        if np.isinf(known).any() or (known % 1).any() or self._suggested in ("meter", "start", "installed"):
            return
        if known.min() <= _SMALL_COUNT and not find_tallies(source):
            yield from self._as("count", "if it counts the units of each row")
        if status.values(Outcome.UNKNOWN) if status else source.roles.candidates("inspected"):
            yield from self._as("failures", "if it counts the failures of each row")
        if status and source.cells.content(status.column) is Content.NUMBERS and known.size > np.count_nonzero(known):
            yield from self._as("survivors", "if it counts the survivors of each row")

    def _as_class(self, values: list[str], codes: Ints) -> Iterator[Answer]:
        source, status, per = self._source, self._status, self._source.reading.per
        is_of_machine = has_repeats(self._machines) and patterns.determines(self._series, codes)
        is_failure = status.rows(*FAILURES) if status else np.ones(source.size, dtype=bool)
        is_few = len(values) <= min(_MOST_CLASSES, source.size / 2) and set(codes[is_failure]) == set(codes)
        if status is None and "status" not in source.roles.said and not is_of_machine:
            yield from self._as_status(values)
        if self._machines is None and (self._is_log or self._may_be_histories(codes)):
            yield from self._as("machine", "if it names the machine")
        if is_few and (is_of_machine if self._is_log else "" not in values) and per in ("all", "component"):
            label = "to fit each of its values on its own, since their lives differ"
            yield from self._as("machine-kind", label, "kinds differ", per=per.replace("all", "kind"))
        if self._is_log and not is_of_machine and "mode" not in source.used.values():
            if per == "component":
                yield from self._as("component", "if it names the component", per=per)
            elif 1 < np.unique(codes[is_failure]).size <= min(_MOST_COMPONENTS, is_failure.sum() / 2):
                yield from self._as("component", "if it names the component", "age explains more", per="component")
        has_planned = self._is_log and status and status.values(Outcome.PLANNED, Outcome.NOT_FAILED)
        recurring = (source.cells.distinct(self._column).texts[code] for code in np.flatnonzero(np.bincount(codes) > 1))
        if has_planned and any(described_outcome(text) in TASKS for text in recurring):
            yield from self._as("description", "if it describes each job, so that routes and tests renew nothing")
        if _is_open(source, self._column):
            yield from _as_routes(source, self._column, columns={name_of(self._column): "description"})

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

    def _may_be_histories(self, codes: Ints) -> bool:
        """In a table that is sorted by age, the ages of every class rise."""
        is_sorted = patterns.chance_of_order(self._series, self._ends) < 1
        ends_each = patterns.chance_of_last(codes, self._ends, still_working(self._source)) < _UNLIKELY
        return not self._source.is_dated and (not is_sorted or ends_each or bool(self._source.reading.repair))
