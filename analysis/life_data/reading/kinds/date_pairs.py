"""Two columns of dates may bound a life, a stoppage, or the time between two inspections."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from .....sim.files.table import Column
from .....sim.files.units import HOURS_IN
from .....sim.files.words import quote
from ...lives import HOURS, Floats
from ..cells import Content
from ..columns import name_of
from ..headers import BOUND_WORDS, FAILURE_WORDS, FITTING_WORDS, INSPECTION_WORDS, LIFE_WORDS, STOPPAGE_WORDS, words_of
from ..measures import NO_UNIT
from ..options import Kind
from ..questions import REPAIRS, Answer, answer
from ..source import Layout, Source
from . import patterns
from .clues import LONGEST_JOB, ages_in, has_repeats, installation, series_of, still_working

_LONGEST_STOPPAGE = 720.0
_UNITS = ("hours", "seconds", "minutes", "days", "weeks", "months", "years")


def dated_intervals(source: Source) -> Layout | None:
    """The dates on which a unit was last seen working, and on which it was found failed."""
    is_said = source.reading.kind is Kind.INTERVALS
    starts, ends = (
        [column for column in source.roles.holding(Content.DATES, *roles) if is_said or words_of(column) & BOUND_WORDS]
        for roles in (("start",), ("end", "date"))
    )
    if not (starts and ends):
        return None
    if (installed := installation(source)) is None:
        doubt = "inspections give no ages without each unit's install date"
        raise source.roles.which(doubt, "installed", source.roles.holding(Content.DATES, None))
    return Layout(Kind.INTERVALS, ends[0], starts[0], installed)


def date_pair(source: Source) -> tuple[Column, Column] | None:
    """The start and the end that the headers suggest."""

    def dated(*roles: str | None) -> list[Column]:
        return source.roles.holding(Content.DATES, *roles)

    failures = [c for c in dated("date") if words_of(c) & FAILURE_WORDS and not words_of(c) & INSPECTION_WORDS]
    starts = [c for c in dated("start", "installed") if c in source.roles.named or not words_of(c) & BOUND_WORDS]
    ends = dated("end", "removed")
    if not (starts and dated("end")):
        starts = dated("installed") or starts
    if starts and not ends:
        ends = failures or (dated(None) if dated("installed") and not has_repeats(series_of(source)) else [])
    elif failures and not starts:
        starts, ends = failures, dated("end") or [column for column in dated("date") if "repair" in words_of(column)]
    if not (starts and ends) or all(source.cells.content(column) is Content.NOTHING for column in starts):
        return None
    is_life = bool(words_of(starts[0]) & FITTING_WORDS)
    start = source.roles.one_of(starts, "installed" if is_life else "start")
    end = source.roles.one_of(ends, "removed" if is_life else "end")
    assert start and end
    # In `Stopped, Started`, the stop comes first.
    is_reversed = patterns.typical(span_of(source, start, end)) < 0
    return (end, start) if is_reversed and words_of(end) & {"stop", "stopped"} else (start, end)


def ordered(source: Source, columns: list[Column]) -> tuple[Column, Column] | None:
    """Two columns of dates, if one is nearly always the earlier, whatever their headers."""
    if len(columns) != 2:
        return None
    spans = span_of(source, *columns)
    later, earlier = (spans > 0).sum(), (spans < 0).sum()
    if min(later, earlier) >= 0.1 * max(later, earlier):
        return None
    return (columns[0], columns[1]) if later > earlier else (columns[1], columns[0])


def ordered_pairs(source: Source) -> list[tuple[Column, Column]]:
    dated = [column for column in source.cells.table.columns if source.cells.content(column) is Content.DATES]
    dated = [column for column in dated if source.roles.named.get(column) != "unused"]
    return [pair for two in combinations(dated, 2) if (pair := ordered(source, list(two)))]


def span_of(source: Source, start: Column, end: Column) -> Floats:
    return source.rough_dates(end) - source.rough_dates(start)


def as_a_pair(source: Source, start: Column, end: Column) -> list[Answer]:
    """The ways to read two dates that their values allow."""
    starts, series, first, second = source.rough_dates(start), series_of(source), name_of(start), name_of(end)
    span = patterns.typical(source.rough_dates(end) - starts)
    if series is not None and patterns.share_a_start(series, starts):
        return [answer("if the machine was new on the first", columns={first: "installed", second: "date"})]
    stops = answer(
        "if the machine stood still between the two", columns={first: "start", second: "end"}, kind="stoppages"
    )
    lives = answer("if a unit ran between the two", columns={first: "installed", second: "removed"})
    return [stops] * (span <= _LONGEST_STOPPAGE) + [lives] * (span >= LONGEST_JOB)


def _calendar_spans(source: Source) -> Iterator[Floats]:
    """Each row's time between two of its dates, or since the row above, or since its machine's job before."""
    yield from (span_of(source, *pair) for pair in ordered_pairs(source))
    for moments in map(source.rough_dates, source.roles.job_dates()):
        yield np.diff(moments, prepend=np.nan)
        if (series := series_of(source)) is not None:
            (before, after), gaps = patterns.neighbours(series, moments), np.full(source.size, np.nan)
            gaps[after] = moments[after] - moments[before]
            yield gaps


def learn_unit(source: Source, time: Column) -> None:
    """A length of time that has no unit takes the one in which it equals a time between the dates."""
    parsed, unit = source.ages(time)
    for spans, name in product(_calendar_spans(source) if unit is NO_UNIT else (), _UNITS):
        size = HOURS_IN[name]
        agrees = abs(parsed.values * size - spans) <= np.clip(size, 0.03 * spans, 0.3 * spans)
        if agrees.sum() >= max(3, 0.8 * np.isfinite(spans + parsed.values).sum()):
            source.units[name_of(time)] = name
            source.use(f"{quote(time.header)} is in {name}, as the dates show")
            return


def dates_win(source: Source, time: Column, start: Column, end: Column) -> bool:
    """Hours beside two dates are the running hours between them, or the hours of a job."""
    if source.roles.is_named("time") or source.ages(time).unit.measure != HOURS:
        return False
    ages, spans = ages_in(source, time), span_of(source, start, end)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = patterns.typical(ages / spans)
    is_life, are_stoppages = bool(words_of(time) & LIFE_WORDS), _are_stoppages(source, start, end)
    if are_stoppages:
        return not is_life
    if np.isnan(share) or (share < 1.1 and (is_life or share > 0.05)):
        # Hours that only repeat the span say nothing on whether it is a life or a stoppage.
        return not is_life and share > 0.9 and are_stoppages is None
    if share < 0.01 and patterns.typical(ages) < LONGEST_JOB:
        source.notes.append(f"{quote(time.header)} is far too short for the time between the dates")
        return True
    raise source.roles.ask(
        f"the column {quote(time.header)} is typically {share:.0%} of the time between the dates",
        [time, start, end],
        answer("if it holds each unit's age", columns={name_of(time): "time"}),
        answer("to take the ages from the dates", absent=["time"]),
    )


def _are_stoppages(source: Source, start: Column, end: Column) -> bool | None:
    """Stoppages are short beside the gaps between them, and lives are long. None where that does not tell."""
    words = words_of(start) | words_of(end)
    is_installed = start in source.roles.candidates("installed") or words_of(end) & FAILURE_WORDS - words_of(start)
    if source.reading.kind is Kind.LIVES or is_installed:
        return False
    if words & (STOPPAGE_WORDS | FAILURE_WORDS):
        return True
    starts, ends = np.where(still_working(source), np.nan, source.rough_dates(start)), source.rough_dates(end)
    span, series = patterns.typical(ends - starts), series_of(source, by_component=False)
    gap = patterns.typical_gap(series, starts, ends) if series is not None else np.nan
    if span <= _LONGEST_STOPPAGE and gap > 3 * span:
        return True
    if np.isnan(gap) and span <= _LONGEST_STOPPAGE:
        gap = patterns.typical_gap(np.zeros(starts.size, dtype=np.intp), starts, ends)
    return None if span < LONGEST_JOB or gap > span else False


def by_dates(source: Source, start: Column, end: Column) -> Layout:
    roles, first, second = source.roles, quote(start.header), quote(end.header)
    are_stoppages = _are_stoppages(source, start, end)
    if are_stoppages is None:
        stops = answer("if the machine stood still between the two", kind="stoppages")
        doubt = f"from {first} to {second} could be a life or a stoppage"
        raise roles.ask(doubt, [start, end], stops, answer("if it ran between the two", kind="lives"))
    if are_stoppages:
        return Layout(Kind.STOPPAGES, end, start, installation(source, start))
    series, may_fail_again = series_of(source), end not in roles.candidates("removed") and not source.reading.kind
    if may_fail_again and series is not None and patterns.share_a_start(series, source.rough_dates(start)):
        if source.reading.repair:
            return Layout(Kind.LOG, end, installed=start)
        doubt = f"each machine has one date in {first} and several in {second}, so it may have failed again and again"
        raise roles.ask(doubt, [start, end], *REPAIRS, answer("if each row is a unit of its own", kind="lives"))
    return Layout(Kind.LIVES, end, start)
