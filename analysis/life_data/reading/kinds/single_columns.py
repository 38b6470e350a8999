"""One column of dates, readings or ages may belong to a log, to lives, or to a machine's ages from new."""

import numpy as np

from .....sim.errors import InputError
from .....sim.files.table import Column
from .....sim.files.words import quote
from .....sim.notices import warn
from ...lives import HOURS, Floats, Ints
from ..cells import Content
from ..columns import headers_of
from ..headers import INSPECTION_WORDS, LIFE_WORDS, may_hold_ages, words_of
from ..options import Kind
from ..outcomes import Outcome
from ..status import find_tallies
from . import patterns
from .clues import LONGEST_JOB, Clues, Layout

# Chances that separate lives would look like a machine's rising ages. One earns a warning, and the other a question.
_ODD, _UNLIKELY = 0.2, 0.05


class SingleColumns(Clues):
    def log(self) -> Layout:
        roles = self._roles
        meter, dates = roles.single("meter"), roles.job_dates()
        if meter is None and self._said is Kind.LOG and (self.named("time") or not dates):
            meter = self.time()
        if meter and (not dates or self.named("meter") or self.named("time") or self._is_better_clock(meter)):
            return Layout(Kind.LOG, meter)
        date = roles.one_of([column for column in dates if self._cells.content(column) is Content.DATES], "date")
        if date is None:
            raise self._nothing_to_fit()
        if meter and not self.named("date"):
            warn(
                f"{self._source.name}: the lives are calendar hours, by {quote(date.header)}; for the running time in "
                f"{quote(meter.header)}, add --column meter={quote(meter.header)}, without --as-of or --since"
            )
        return Layout(Kind.LOG, date, installed=self.installed())

    def _is_better_clock(self, meter: Column) -> bool:
        """Running hours beat calendar hours, unless some are missing or the user speaks of dates."""
        reading, (parsed, unit) = self._source.reading, self._source.ages(meter)
        speaks_of_dates = reading.as_of or reading.since or self.named("date")
        return unit.measure == HOURS and not speaks_of_dates and bool(np.isfinite(parsed.values).all())

    def _nothing_to_fit(self) -> InputError:
        roles = self._roles
        cause = f"none of the columns ({headers_of(self._cells.table.columns)}) is an age or the date of a job"
        if durations := roles.candidates("duration"):
            cause += f"; {quote(durations[0].header)} is how long a job took, which says nothing of lives"
        numbers = list(filter(may_hold_ages, roles.holding(Content.NUMBERS, None)))
        if numbers:
            cause += f". If one of {headers_of(numbers)} holds ages, name it with --column time=HEADER"
        if installed := roles.holding(Content.DATES, "installed"):
            cause += f". Beside {quote(installed[0].header)}, name the date of removal with --column removed=HEADER"
        elif not numbers:
            cause += ". Export the records with a column of ages, or of dates such as 2024-01-31"
        return self._source.refusal(cause)

    def is_log_with_hours(self, time: Column) -> bool:
        """Whether the hours beside one date are those of the job."""
        is_life = words_of(time) & LIFE_WORDS or self._source.ages(time).unit.measure != HOURS
        if is_life or self._said or self.named("time"):
            return False
        dates, series, hours = self._roles.job_dates(), self._series(), patterns.typical(self._ages(time))
        has_repeats = series is not None and np.unique(series).size < series.size
        if self._roles.candidates("meter") and has_repeats and hours < LONGEST_JOB:
            return True
        if not dates:
            return False
        moments = self._dates(dates[0])
        share = np.nan if series is None else hours / patterns.typical_gap(series, moments, moments)
        if share < 0.05 and hours < LONGEST_JOB:
            self._source.notes.append(f"{quote(time.header)} is far too short for the time between the jobs")
            return True
        if share > 0.5 or (hours >= LONGEST_JOB and not share < (0.5 if "duration" in words_of(time) else 0.05)):
            return False
        raise self._question(
            f"the column {quote(time.header)} is short for a life, and each row has a date",
            "--kind log  if each row is a job, and these are its hours",
            "--kind lives  if they are the age of the unit",
        )

    def by_age(self, time: Column) -> Layout:
        words, tallies = words_of(time), find_tallies(self._source)
        if self._said and self._said in (Kind.LIVES, Kind.INSPECTED, Kind.CUMULATIVE):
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
            if repairs and patterns.chance_of_order(np.zeros(ages.size, dtype=np.intp), ages) < 1:
                raise self._cumulative_or_lives(time)
            return Kind.LIVES
        dates = self._roles.job_dates()
        moments = self._dates(dates[0]) if dates else np.full(ages.size, np.nan)
        order = np.argsort(moments, kind="stable")
        by_chance = patterns.chance_of_order(series[order], ages[order])
        still_working = self._rows(Outcome.WORKING, Outcome.NOT_FAILED)
        ends_each = patterns.chance_of_last(series, ages, still_working)
        # A life cannot be longer than the time since the machine's job before.
        are_too_long = by_chance < 1 and patterns.typical(ages) > 1.1 * patterns.typical_gap(series, moments, moments)
        if repairs and (are_too_long or min(by_chance, ends_each) < _ODD):
            return self._cumulative_or_meter(time, series, ages)
        if repairs and by_chance < 1:
            raise self._cumulative_or_lives(time)
        rise_to_an_end = by_chance < _UNLIKELY and patterns.only_last(series, ages, still_working)
        if are_too_long or rise_to_an_end or ends_each < _UNLIKELY / 5:
            raise self._question(
                f"the ages in {quote(time.header)} rise within each machine, so they may be counted from new",
                "--repair minimal  if so, and a repair left the machine as old as it was",
                "--repair replace  if so, and a repair made it as good as new",
                "--kind lives  if each row is a life of its own",
            )
        if by_chance < _ODD and np.unique(series).size > 1:
            warn(
                f"{self._source.name}: each row is taken for a life of its own, though the ages rise within each "
                "machine; if they are counted from new, add --kind cumulative"
            )
        return Kind.LIVES

    def _cumulative_or_lives(self, time: Column) -> InputError:
        return self._question(
            f"the ages in {quote(time.header)} only rise, which may be chance",
            "--kind cumulative  if they are a machine's ages at its jobs, counted from new",
            "--kind lives  if each row is a life of its own",
        )

    def _cumulative_or_meter(self, time: Column, series: Ints, ages: Floats) -> Kind:
        if patterns.start_late(series, ages):
            raise self._question(
                f"each machine's first job comes at a high reading of {quote(time.header)}",
                "--kind cumulative  if it had no job before",
                f"--column meter={quote(time.header)}  if the records begin later than the machines did",
            )
        return Kind.CUMULATIVE
