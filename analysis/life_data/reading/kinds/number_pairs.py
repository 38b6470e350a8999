"""Two columns of numbers may be meter readings, the ages at two inspections, or those at entry and exit."""

import numpy as np

from .....sim.files.table import Column
from .....sim.files.words import quote
from .....sim.notices import warn
from ..cells import Content
from ..headers import (
    BOUND_WORDS,
    FAILURE_WORDS,
    FITTING_WORDS,
    METER_WORDS,
    speaks_of_time,
    words_of,
)
from ..measures import header_unit
from ..options import Kind
from ..outcomes import FAILURES
from . import patterns
from .clues import Clues, Layout

_SPREADSHEET_DAYS = (10_000, 80_000)
_AS_DAY_NUMBERS = "put the word 'date' in both headers  if they are a spreadsheet's day numbers"


class NumberPairs(Clues):
    def end(self) -> Column | None:
        ends = self._roles.holding(Content.NUMBERS, "end", "removed")
        return self._roles.one_of([column for column in ends if self._cells.content(column) is Content.NUMBERS], "end")

    def by_numbers(self, time: Column | None) -> Layout | None:
        roles = self._roles
        start = roles.single("entry") if roles.holding(Content.NUMBERS, "entry") else None
        end = self.end()
        if start and (exit_age := time or end):
            return Layout(self._said or Kind.LIVES, exit_age, start) if self._is_pair_kind() else None
        starts = roles.holding(Content.NUMBERS, "start", "installed")
        start = roles.one_of([column for column in starts if self._cells.content(column) is Content.NUMBERS], "start")
        if start is None:
            return None
        if end and (time is None or self._said in (Kind.METERS, Kind.INTERVALS) or self.named("end")):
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
