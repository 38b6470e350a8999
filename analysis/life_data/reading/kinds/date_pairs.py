"""Two columns of dates may bound a life, a stoppage, or the time between two inspections."""

import numpy as np

from .....sim.files.table import Column
from .....sim.files.words import quote
from ...lives import HOURS
from ..cells import Content
from ..headers import (
    BOUND_WORDS,
    FAILURE_WORDS,
    FITTING_WORDS,
    INSPECTION_WORDS,
    LIFE_WORDS,
    STOPPAGE_WORDS,
    words_of,
)
from ..options import Kind
from . import patterns
from .clues import LONGEST_JOB, Clues, Layout

_LONGEST_STOPPAGE = 720.0


class DatePairs(Clues):
    def dated_intervals(self) -> Layout | None:
        """The dates on which a unit was last seen working, and on which it was found failed."""
        starts, ends = (
            [column for column in self._roles.holding(Content.DATES, *roles) if words_of(column) & BOUND_WORDS]
            for roles in (("start",), ("end", "date"))
        )
        if not (starts and ends):
            return None
        if (installed := self.installed()) is None:
            raise self._source.refusal("inspections give no ages without each unit's 'install date'; add that column")
        return Layout(Kind.INTERVALS, ends[0], starts[0], installed)

    def date_pair(self) -> tuple[Column, Column] | None:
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

    def dates_win(self, time: Column, start: Column, end: Column) -> bool:
        """Hours beside two dates are the running hours between them, or the hours of a job."""
        if self.named("time") or self._source.ages(time).unit.measure != HOURS:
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
        if share < 0.01 and patterns.typical(ages) < LONGEST_JOB:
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
        return None if span < LONGEST_JOB or gap > span else False

    def by_dates(self, start: Column, end: Column) -> Layout:
        are_stoppages = self._are_stoppages(start, end)
        if are_stoppages is None:
            raise self._question(
                f"from {quote(start.header)} to {quote(end.header)} could be a life or a stoppage",
                "--kind stoppages  if the machine stood still between the two",
                "--kind lives  if it ran between the two",
            )
        if are_stoppages:
            return Layout(Kind.STOPPAGES, end, start, self.installed(start))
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
