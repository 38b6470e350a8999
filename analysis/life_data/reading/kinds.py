"""What kind of table this is. Where two kinds fit, it asks: a wrong guess is worse than a question."""

from typing import NamedTuple

import numpy as np

from ....sim.errors import InputError
from ....sim.files.table import Column
from ....sim.files.words import quote
from ....sim.notices import warn
from ..lives import HOURS, Floats, Ints, Mask
from . import patterns
from .cells import Content
from .columns import headers_of
from .headers import (
    BOUND_WORDS,
    FAILURE_WORDS,
    FITTING_WORDS,
    INSPECTION_WORDS,
    LIFE_WORDS,
    METER_WORDS,
    SIDE_WORDS,
    STOPPAGE_WORDS,
    speaks_of_time,
    words_of,
)
from .measures import header_unit
from .options import Kind
from .outcomes import FAILURES, Outcome
from .source import Names, Source
from .status import find_status, find_tallies

_LONGEST_JOB = 100.0  # hours; a typical value above this is no job's duration
_LONGEST_STOPPAGE = 720.0
_SPREADSHEET_DAYS = (10_000, 80_000)
_AS_DAY_NUMBERS = "put the word 'date' in both headers  if they are a spreadsheet's day numbers"
_AS_LIVES = "--kind lives  if each row is one life, counted from new"


class Layout(NamedTuple):
    """A kind of table, and the two columns that place each row in time.

    `end` is the age, reading or date at which a life ended or a job was done. `start` is where the row's life,
    interval or stoppage began. `installed` dates the birth of a unit whose rows are jobs or inspections.
    """

    kind: Kind
    end: Column
    start: Column | None = None
    installed: Column | None = None

    @property
    def is_of_inspections(self) -> bool:
        """Whether a failure in a row came at some unknown time before it."""
        return bool(words_of(self.end) & INSPECTION_WORDS)


def find_layout(source: Source) -> Layout:
    layout = _Clues(source).layout()
    if source.reading.kind not in (None, layout.kind):
        raise source.refusal(
            f"it cannot be read as {source.reading.kind}, since its columns make it {layout.kind.description}; "
            "name the columns with --column ROLE=HEADER"
        )
    return layout


class _Clues:
    def __init__(self, source: Source) -> None:
        self._source, self._roles, self._cells = source, source.roles, source.cells
        self._said = source.reading.kind

    def layout(self) -> Layout:
        roles = self._roles
        dates, time = self._date_pair(), None
        named_dates = [c for c in roles.named.values() if c and self._cells.content(c) is Content.DATES]
        if self._said is Kind.STOPPAGES and dates:
            return Layout(Kind.STOPPAGES, dates[1], dates[0], self._installed(dates[0]))
        if self._said is Kind.LOG or roles.named.get("meter") or (roles.named.get("date") and not self._named("time")):
            return self._log()
        if self._named("time") or not named_dates:
            time = self._time()
            if numbered := self._by_numbers(time):
                return numbered
        if time is None and (inspections := self._dated_intervals()):
            return inspections
        if dates and (time is None or self._dates_win(time, *dates)):
            return self._by_dates(*dates)
        if time is None or (not dates and self._is_log_with_hours(time)):
            return self._log()
        return self._by_age(time)

    def _named(self, role: str) -> bool:
        return self._roles.named.get(role) is not None

    def _time(self) -> Column | None:
        """Of several columns of hours, pass over those of a job, and then those such as `hours since overhaul`."""
        found = self._roles.candidates("time")
        if any(words_of(column) & LIFE_WORDS for column in found):
            found = [column for column in found if "duration" not in words_of(column)] or found
        return self._roles.one_of([column for column in found if not words_of(column) & SIDE_WORDS] or found, "time")

    def _installed(self, other_than: Column | None = None) -> Column | None:
        found = [column for column in self._roles.holding(Content.DATES, "installed") if column != other_than]
        return self._roles.one_of(found, "installed")

    def _question(self, doubt: str, *choices: str) -> InputError:
        return self._source.refusal(f"{doubt}. Say which it is:" + "".join(f"\n  {choice}" for choice in choices))

    def _ages(self, column: Column) -> Floats:
        return self._source.ages(column).parsed.values

    def _dates(self, column: Column) -> Floats:
        values = self._cells.dates(column, roughly=True).values
        return np.where(np.isfinite(values), values, np.nan)

    def _rows(self, *outcomes: Outcome) -> Mask:
        status = None if find_tallies(self._source) else find_status(self._source, is_log=False)
        return status.rows(*outcomes) if status else np.full(self._source.size, Outcome.FAILED in outcomes)

    def _series(self, by_component: bool = True) -> Ints | None:
        """A number for each machine, or each component of each. None where no column names the machine."""
        try:
            machine, component = self._roles.machine(), self._roles.single("component") if by_component else None
        except InputError:  # which of two it is may not matter to this table
            machine, component = next(iter(self._roles.candidates("machine")), None), None
        machines, components = (self._source.numbered(column, Names()) for column in (machine, component))
        return machines * (components.max() + 1) + components if machine else None

    # Two columns of dates

    def _dated_intervals(self) -> Layout | None:
        """The dates on which a unit was last seen working, and on which it was found failed."""
        starts, ends = (
            [column for column in self._roles.holding(Content.DATES, *roles) if words_of(column) & BOUND_WORDS]
            for roles in (("start",), ("end", "date"))
        )
        if not (starts and ends):
            return None
        if (installed := self._installed()) is None:
            raise self._source.refusal("inspections give no ages without each unit's 'install date'; add that column")
        return Layout(Kind.INTERVALS, ends[0], starts[0], installed)

    def _date_pair(self) -> tuple[Column, Column] | None:
        roles = self._roles
        failures = [column for column in roles.holding(Content.DATES, "date") if words_of(column) & FAILURE_WORDS]
        failures = [column for column in failures if not words_of(column) & INSPECTION_WORDS]
        starts = [c for c in roles.holding(Content.DATES, "start", "installed") if not words_of(c) & BOUND_WORDS]
        ends = roles.holding(Content.DATES, "end", "removed")
        if not (starts and roles.holding(Content.DATES, "end")):
            starts = roles.holding(Content.DATES, "installed") or starts
        repairs = [column for column in roles.holding(Content.DATES, "date") if "repair" in words_of(column)]
        if starts and not ends:
            ends = failures
        elif failures and not starts:
            starts, ends = failures, roles.holding(Content.DATES, "end") or repairs
        if not (starts and ends) or all(self._cells.content(column) is Content.NOTHING for column in starts):
            return None
        is_life = bool(words_of(starts[0]) & FITTING_WORDS)
        start = roles.one_of(starts, "installed" if is_life else "start")
        end = roles.one_of(ends, "removed" if is_life else "end")
        assert start and end
        # In `Stopped, Started`, the stop comes first.
        if words_of(end) & {"stop", "stopped"} and patterns.typical(self._dates(end) - self._dates(start)) < 0:
            return end, start
        return start, end

    def _dates_win(self, time: Column, start: Column, end: Column) -> bool:
        """Hours beside two dates are the running hours between them, or the hours of a job."""
        if self._named("time") or self._source.ages(time).unit.measure != HOURS:
            return False
        ages, spans = self._ages(time), self._dates(end) - self._dates(start)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = patterns.typical(ages / spans)
        is_life = bool(words_of(time) & LIFE_WORDS)
        if self._are_stoppages(start, end):
            return not is_life
        if np.isnan(share) or (share < 1.1 and (is_life or share > 0.05)):
            # Hours that only repeat the span say nothing on whether it is a life or a stoppage.
            return not is_life and share > 0.9 and self._are_stoppages(start, end) is None
        if share < 0.01 and patterns.typical(ages) < _LONGEST_JOB:
            self._source.notes.append(f"{quote(time.header)} is far too short for the time between the dates")
            return True
        raise self._question(
            f"the column {quote(time.header)} is typically {share:.0%} of the time between the dates",
            f"--column time={quote(time.header)}  if it holds each unit's age",
            "--column time=  to take the ages from the dates",
        )

    def _are_stoppages(self, start: Column, end: Column) -> bool | None:
        """Stoppages are short beside the gaps between them, and lives are long. None where that does not tell."""
        words = words_of(start) | words_of(end)
        is_installed = start in self._roles.candidates("installed") or words_of(end) & FAILURE_WORDS - words_of(start)
        if self._said is Kind.LIVES or is_installed:
            return False
        if words & (STOPPAGE_WORDS | FAILURE_WORDS):
            return True
        starts, ends = self._dates(start), self._dates(end)
        span, series = patterns.typical(ends - starts), self._series(by_component=False)
        gap = patterns.typical_gap(series, starts, ends) if series is not None else np.nan
        if span <= _LONGEST_STOPPAGE and gap > 3 * span:
            return True
        if np.isnan(gap) and span <= _LONGEST_STOPPAGE:
            gap = patterns.typical_gap(np.zeros(starts.size, dtype=np.intp), starts, ends)
        return None if span < _LONGEST_JOB or gap > span else False

    def _by_dates(self, start: Column, end: Column) -> Layout:
        are_stoppages = self._are_stoppages(start, end)
        if are_stoppages is None:
            raise self._question(
                f"from {quote(start.header)} to {quote(end.header)} could be a life or a stoppage",
                "--kind stoppages  if the machine stood still between the two",
                "--kind lives  if it ran between the two",
            )
        if are_stoppages:
            return Layout(Kind.STOPPAGES, end, start, self._installed(start))
        series = self._series()
        may_fail_again = end not in self._roles.candidates("removed") and self._said is None
        if may_fail_again and series is not None and patterns.share_a_start(series, self._dates(start)):
            if self._source.reading.repairs:
                return Layout(Kind.LOG, end, installed=start)
            raise self._question(
                f"each machine has one date in {quote(start.header)}, and several in {quote(end.header)}",
                "--repair minimal  if it failed again and again, and a repair left it as old as it was",
                "--repair replace  if it failed again and again, and a repair made it as good as new",
                "--kind lives  if each row is a unit of its own",
            )
        return Layout(Kind.LIVES, end, start)

    # Two columns of numbers

    def _by_numbers(self, time: Column | None) -> Layout | None:
        roles = self._roles
        start = roles.single("entry") if roles.holding(Content.NUMBERS, "entry") else None
        end = roles.one_of(roles.holding(Content.NUMBERS, "end", "removed"), "end")
        if end and self._cells.content(end) is Content.NOTHING:
            end = None
        if start and (time or end):
            return Layout(self._said or Kind.LIVES, time or end or start, start) if self._is_pair_kind() else None
        starts = roles.holding(Content.NUMBERS, "start", "installed")
        start = roles.one_of([column for column in starts if self._cells.content(column) is Content.NUMBERS], "start")
        if start is None:
            return self._by_age(end) if end and not time and not self._date_pair() else None
        if end and (time is None or self._said in (Kind.METERS, Kind.INTERVALS) or self._named("end")):
            return self._between(start, end)
        is_of_time = speaks_of_time(start) or start in roles.named.values()
        if time and not end and is_of_time and (self._ages(start) > self._ages(time)).mean() <= 0.2:
            return self._between(start, time)
        return None

    def _is_pair_kind(self) -> bool:
        return self._said in (None, Kind.LIVES, Kind.METERS, Kind.INTERVALS)

    def _between(self, start: Column, end: Column) -> Layout:
        kind = self._said if self._said and self._is_pair_kind() else self._kind_between(start, end)
        if kind is None:
            as_dates = [_AS_DAY_NUMBERS] if self._may_be_day_numbers(start, end) else []
            raise self._question(
                f"the columns {quote(start.header)} and {quote(end.header)} can be read in several ways",
                "--kind meters  if they are a meter's readings when a new unit was fitted and when it came out",
                "--kind intervals  if the unit failed at some unknown age between the two",
                "--kind lives  if it was already of the first age when its record began, and left at the second",
                *as_dates,
            )
        return Layout(kind, end, start)

    def _kind_between(self, start: Column, end: Column) -> Kind | None:
        words = words_of(start) | words_of(end)
        starts, ends = self._ages(start), self._ages(end)
        if words_of(start) & FITTING_WORDS or start in self._roles.candidates("installed"):
            if self._may_be_day_numbers(start, end):
                raise self._question(
                    f"the numbers in {quote(start.header)} could be meter readings or a spreadsheet's day numbers",
                    "--kind meters  if they are readings, in hours",
                    _AS_DAY_NUMBERS,
                )
            if "age" in words_of(start):
                return Kind.LIVES
            is_reading = end not in self._roles.candidates("time") or words_of(end) & (FAILURE_WORDS | {"current"})
            return Kind.METERS if is_reading and "to" not in words_of(end) else None
        if words & METER_WORDS:
            return Kind.METERS
        has_stars = any("*" in self._cells.distinct(column).texts for column in (start, end))
        if words & BOUND_WORDS or has_stars or np.isinf(ends).any():
            return Kind.INTERVALS
        series = self._series()
        if series is not None and patterns.follow_on(series, starts, ends):
            repair = self._source.reading.repairs.get("")
            if repair:
                return Kind.METERS if repair == "replace" else Kind.LIVES
            return self._late_entry(start, end) if (starts == 0).any() else None
        survivors = ~self._rows(*FAILURES) | np.isnan(ends)
        has_span = ends > starts
        if survivors.any() and not (survivors & has_span).any():
            return Kind.INTERVALS if patterns.lie_on_a_grid(starts[~survivors], ends[~survivors]) else None
        if "age" in words and not (self._roles.candidates("count") and patterns.lie_on_a_grid(starts, ends)):
            return Kind.LIVES
        is_age = "time" in words or (np.nan_to_num(starts) == 0).any()
        is_exact = survivors.any() or words_of(end) & (FAILURE_WORDS | {"exit"})
        if is_age and is_exact and not patterns.lie_on_a_grid(starts[starts > 0], ends):
            return self._late_entry(start, end)
        return None

    def _late_entry(self, start: Column, end: Column) -> Kind:
        warn(
            f"{self._source.name}: {quote(start.header)} and {quote(end.header)} are taken for a unit's ages when its "
            "record began and ended; if each row is a new unit, and they are meter readings, add --kind meters"
        )
        return Kind.LIVES

    def _may_be_day_numbers(self, start: Column, end: Column) -> bool:
        if header_unit(self._source.name, start) or (words_of(start) | words_of(end)) & (METER_WORDS | {"age"}):
            return False
        values = np.append(self._ages(start), self._ages(end))
        return not ((values < _SPREADSHEET_DAYS[0]) | (values > _SPREADSHEET_DAYS[1])).any()

    # One column of dates, readings or ages

    def _log(self) -> Layout:
        roles = self._roles
        meter, dates = roles.single("meter"), roles.job_dates()
        if meter is None and self._said is Kind.LOG and (self._named("time") or not dates):
            meter = self._time()
        if meter and (not dates or self._named("meter") or self._named("time") or self._is_better_clock(meter)):
            return Layout(Kind.LOG, meter)
        date = roles.one_of([column for column in dates if self._cells.content(column) is Content.DATES], "date")
        if date is None:
            raise self._nothing_to_fit()
        if meter and not self._named("date"):
            warn(
                f"{self._source.name}: the lives are calendar hours, by {quote(date.header)}; for the running time in "
                f"{quote(meter.header)}, add --column meter={quote(meter.header)}, without --as-of or --since"
            )
        return Layout(Kind.LOG, date, installed=self._installed())

    def _is_better_clock(self, meter: Column) -> bool:
        """Running hours beat calendar hours, unless some are missing or the user speaks of dates."""
        reading, (parsed, unit) = self._source.reading, self._source.ages(meter)
        speaks_of_dates = reading.as_of or reading.since or self._named("date")
        return unit.measure == HOURS and not speaks_of_dates and bool(np.isfinite(parsed.values).all())

    def _nothing_to_fit(self) -> InputError:
        roles = self._roles
        cause = f"none of the columns ({headers_of(self._cells.table.columns)}) is an age or the date of a job"
        if durations := roles.candidates("duration"):
            cause += f"; {quote(durations[0].header)} is how long a job took, which says nothing of lives"
        numbers = roles.holding(Content.NUMBERS, None)
        if numbers:
            cause += f". If one of {headers_of(numbers)} holds ages, name it with --column time=HEADER"
        if installed := roles.holding(Content.DATES, "installed"):
            cause += f". Beside {quote(installed[0].header)}, name the date of removal with --column removed=HEADER"
        elif not numbers:
            cause += ". Export the records with a column of ages, or of dates such as 2024-01-31"
        return self._source.refusal(cause)

    def _is_log_with_hours(self, time: Column) -> bool:
        """Whether the hours beside one date are those of the job."""
        is_life = words_of(time) & LIFE_WORDS or self._source.ages(time).unit.measure != HOURS
        if is_life or self._said or self._named("time"):
            return False
        dates, series, hours = self._roles.job_dates(), self._series(), patterns.typical(self._ages(time))
        has_repeats = series is not None and np.unique(series).size < series.size
        if self._roles.candidates("meter") and has_repeats and hours < _LONGEST_JOB:
            return True
        if not dates:
            return False
        moments = self._dates(dates[0])
        share = np.nan if series is None else hours / patterns.typical_gap(series, moments, moments)
        if share < 0.05 and hours < _LONGEST_JOB:
            self._source.notes.append(f"{quote(time.header)} is far too short for the time between the jobs")
            return True
        if share > 0.5 or (hours >= _LONGEST_JOB and not share < (0.5 if "duration" in words_of(time) else 0.05)):
            return False
        raise self._question(
            f"the column {quote(time.header)} is short for a life, and each row has a date",
            "--kind log  if each row is a job, and these are its hours",
            "--kind lives  if they are the age of the unit",
        )

    def _by_age(self, time: Column) -> Layout:
        words, tallies = words_of(time), find_tallies(self._source)
        if self._said in (Kind.LIVES, Kind.INSPECTED, Kind.CUMULATIVE):
            return Layout(self._said, time)
        was_found = tallies and (tallies.inspected or words_of(tallies.failed) & {"found", "cracked"})
        if was_found or words & INSPECTION_WORDS:
            series = None if tallies else self._series()
            is_repeated = series is not None and np.unique(series).size < series.size
            return Layout(Kind.CUMULATIVE if is_repeated else Kind.INSPECTED, time)
        if "cumulative" in words or {"since", "new"} <= words:
            return Layout(Kind.CUMULATIVE, time)
        is_one_life = tallies or self._roles.candidates("count") or words & {"between", "tbf", "since"}
        return Layout(Kind.LIVES if is_one_life else self._lives_or_cumulative(time), time)

    def _lives_or_cumulative(self, time: Column) -> Kind:
        ages, series, repairs = self._ages(time), self._series(), self._source.reading.repairs
        if series is None:
            if not repairs or not patterns.chance_of_order(np.zeros(ages.size, dtype=np.intp), ages) < 1:
                return Kind.LIVES
            raise self._question(
                f"the ages in {quote(time.header)} only rise, and no column names the machine",
                "--kind cumulative  if they are one machine's ages at its jobs",
                _AS_LIVES,
            )
        dates = self._roles.job_dates()
        order = np.argsort(self._dates(dates[0]), kind="stable") if dates else np.arange(ages.size)
        by_chance = patterns.chance_of_order(series[order], ages[order])
        still_working = self._rows(Outcome.WORKING, Outcome.NOT_FAILED)
        ends_each = patterns.chance_of_last(series, ages, still_working)
        if repairs and min(by_chance, ends_each) < 1:
            return self._cumulative_or_meter(time, series, ages)
        # A life cannot be longer than the time since the machine's job before.
        too_long = bool(dates) and patterns.typical(ages) > 1.1 * patterns.typical_gap(
            series, *[self._dates(dates[0])] * 2
        )
        if (
            ends_each < 0.01
            or (too_long and by_chance < 1)
            or (by_chance < 0.05 and patterns.only_last(series, ages, still_working))
        ):
            raise self._question(
                f"the ages in {quote(time.header)} rise within each machine, so they may be counted from new",
                "--repair minimal  if so, and a repair left the machine as old as it was",
                "--repair replace  if so, and a repair made it as good as new",
                "--kind lives  if each row is a life of its own",
            )
        if by_chance < 0.2 and np.unique(series).size > 1:
            warn(
                f"{self._source.name}: each row is taken for a life of its own, though the ages rise within each "
                "machine; if they are counted from new, add --kind cumulative"
            )
        return Kind.LIVES

    def _cumulative_or_meter(self, time: Column, series: Ints, ages: Floats) -> Kind:
        if patterns.start_late(series, ages):
            raise self._question(
                f"each machine's first job comes at a high reading of {quote(time.header)}",
                "--kind cumulative  if it had no job before",
                f"--column meter={quote(time.header)}  if the records begin later than the machines did",
            )
        return Kind.CUMULATIVE
