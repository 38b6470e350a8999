"""Two columns of numbers may be meter readings, the ages at two inspections, or those at entry and exit."""

import numpy as np

from .....sim.files.table import Column
from .....sim.files.words import quote
from ..cells import Content
from ..headers import BOUND_WORDS, FAILURE_WORDS, FITTING_WORDS, METER_WORDS, speaks_of_time, words_of
from ..measures import header_unit
from ..options import Kind
from ..outcomes import FAILURES
from ..questions import answer
from ..source import Layout, Source
from ..status import find_status
from . import patterns
from .clues import ages_in, series_of

_SPREADSHEET_DAYS, _RECENT_DAYS = (10_000, 80_000), (33_000, 55_000)  # from 1927 to 2119, and from 1990 to 2050
_PAIR_KINDS = {
    Kind.METERS: "if the two are a meter's readings when a new unit was fitted and when it came out",
    Kind.LIVES: "if the unit was already of the first age when its record began",
    Kind.INTERVALS: "if the unit failed at some unknown age between the two",
}


def _numbers(source: Source, *roles: str) -> Column | None:
    found = source.roles.holding(Content.NUMBERS, *roles)
    return source.roles.one_of(
        [column for column in found if source.cells.content(column) is Content.NUMBERS], roles[0]
    )


def last_number(source: Source) -> Column | None:
    return _numbers(source, "end", "removed")


def by_numbers(source: Source, time: Column | None) -> Layout | None:
    roles, said = source.roles, source.reading.kind
    if said and said not in _PAIR_KINDS:
        return None
    entry = roles.single("entry") if roles.holding(Content.NUMBERS, "entry") else None
    start, end = _numbers(source, "start", "installed"), last_number(source)
    if start and end and (time is None or said in (Kind.METERS, Kind.INTERVALS) or end in roles.named):
        return _between(source, start, end)
    if start and time and said and said in (Kind.METERS, Kind.INTERVALS):
        return Layout(said, time, start)
    if entry and (exit_age := time or end) and (said in (None, Kind.LIVES) or not roles.holding(Content.NUMBERS, None)):
        return Layout(said or Kind.LIVES, exit_age, entry)
    if start and time and not end:
        is_in_order = (ages_in(source, start) > ages_in(source, time)).mean() <= 0.2
        return (
            _between(source, start, time) if start in roles.named or (speaks_of_time(start) and is_in_order) else None
        )
    return None


def _between(source: Source, start: Column, end: Column) -> Layout:
    if kind := source.reading.kind or _kind_between(source, start, end):
        return Layout(kind, end, start)
    doubt = f"the columns {quote(start.header)} and {quote(end.header)} can be read in several ways"
    if _may_be_day_numbers(source, start, end):
        doubt += ". They may be meter readings or a spreadsheet's day numbers; for those, put 'date' in both headers"
    raise source.roles.ask(doubt, [start, end], *(answer(label, kind=kind) for kind, label in _PAIR_KINDS.items()))


def _kind_between(source: Source, start: Column, end: Column) -> Kind | None:
    words, roles = words_of(start) | words_of(end), source.roles
    starts, ends = ages_in(source, start), ages_in(source, end)
    if words_of(start) & FITTING_WORDS or start in roles.candidates("installed"):
        if "age" in words_of(start):
            return Kind.LIVES
        is_reading = end not in roles.candidates("time") or words_of(end) & (FAILURE_WORDS | {"current"})
        is_clear = is_reading and "to" not in words_of(end) and not _may_be_day_numbers(source, start, end)
        return Kind.METERS if is_clear else None
    if words & METER_WORDS:
        return Kind.METERS
    if _may_be_day_numbers(source, start, end, _RECENT_DAYS):
        return None
    has_stars = any("*" in source.cells.distinct(column).texts for column in (start, end))
    if words & BOUND_WORDS or has_stars or np.isinf(ends).any():
        return Kind.INTERVALS
    series = series_of(source)
    if series is not None and patterns.follow_on(series, starts, ends):
        if repair := source.reading.repair.get(""):
            return Kind.METERS if repair == "replace" else Kind.LIVES
        return _late_entry(source, start, end) if (starts == 0).any() else None
    status = find_status(source, is_log=False)
    survivors = np.isnan(ends) | (~status.rows(*FAILURES) if status else False)
    if survivors.any() and not (survivors & (ends > starts)).any():
        return Kind.INTERVALS if patterns.lie_on_a_grid(starts[~survivors], ends[~survivors]) else None
    if "age" in words and not (roles.candidates("count") and patterns.lie_on_a_grid(starts, ends)):
        return Kind.LIVES
    is_age = "time" in words or (np.nan_to_num(starts) == 0).any()
    is_exact = survivors.any() or words_of(end) & (FAILURE_WORDS | {"exit"})
    is_late_entry = is_age and is_exact and not patterns.lie_on_a_grid(starts[starts > 0], ends)
    return _late_entry(source, start, end) if is_late_entry else None


def _late_entry(source: Source, start: Column, end: Column) -> Kind:
    source.warn(
        f"{quote(start.header)} and {quote(end.header)} are taken for a unit's ages when its record began and ended; "
        "if each row is a new unit, and they are meter readings, add --kind meters"
    )
    return Kind.LIVES


def _may_be_day_numbers(source: Source, start: Column, end: Column, days: tuple[int, int] = _SPREADSHEET_DAYS) -> bool:
    if header_unit(source.name, start) or (words_of(start) | words_of(end)) & (METER_WORDS | {"age"}):
        return False
    values = np.append(ages_in(source, start), ages_in(source, end))
    return not ((values < days[0]) | (values > days[1])).any()
