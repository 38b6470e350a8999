"""One column of dates, readings or ages may belong to a log, to lives, or to a machine's ages from new."""

import numpy as np

from .....sim.files.table import Column
from .....sim.files.words import quote
from ...lives import HOURS
from ..cells import Content
from ..columns import name_of
from ..headers import INSPECTION_WORDS, LIFE_WORDS, SIDE_WORDS, words_of
from ..options import Kind
from ..questions import REPAIRS, answer
from ..source import Layout, Source
from ..status import find_tallies
from . import patterns
from .clues import LONGEST_JOB, ages_in, has_repeats, installation, series_of, still_working
from .date_pairs import as_a_pair, ordered

# Chances that separate lives would look like a machine's rising ages. One earns a warning, and the other a question.
_ODD, _UNLIKELY = 0.2, 0.05
_AS_LIVES = answer("if each row is a life of its own", kind="lives")
_FROM_NEW = answer("if they are a machine's ages at its jobs, counted from new", kind="cumulative")


def time(source: Source) -> Column | None:
    """Of several columns of hours, pass over those of a job, and then those such as `hours since overhaul`."""
    found = source.roles.candidates("time")
    if any(words_of(column) & LIFE_WORDS for column in found):
        found = [column for column in found if "duration" not in words_of(column)] or found
    return source.roles.one_of([column for column in found if not words_of(column) & SIDE_WORDS] or found, "time")


def log(source: Source) -> Layout:
    roles, reading = source.roles, source.reading
    meter = roles.single("meter")
    dates = [column for column in roles.job_dates() if source.cells.content(column) is Content.DATES]
    if meter is None and reading.kind is Kind.LOG and (roles.is_named("time") or not dates):
        meter = time(source)
    if meter and (not dates or meter in roles.named):
        return Layout(Kind.LOG, meter)
    # Running hours beat calendar hours, unless the user speaks of dates.
    if (
        meter
        and source.ages(meter).unit.measure == HOURS
        and not (reading.as_of or reading.since or "date" in roles.said)
    ):
        if np.isfinite(ages_in(source, meter)).all():
            return Layout(Kind.LOG, meter)
        raise roles.ask(
            f"some jobs have no reading in {quote(meter.header)}",
            [meter],
            answer("to estimate those from the dates", columns={name_of(meter): "meter"}),
            answer("for calendar hours, which include idle time", columns={name_of(meter): "unused"}),
        )
    if len(dates) > 1 and not roles.holding(Content.DATES, "date", "start", "removed", "end"):
        pair, ages = ordered(source, dates), _may_be_ages(source)
        answers = [answer("if that is the date of a job", columns={name_of(column): "date"}) for column in dates]
        answers += [answer("if that is the age", columns={name_of(column): "time"}) for column in ages]
        raise roles.ask(
            "no header says what the dates are", [*dates, *ages], *(as_a_pair(source, *pair) if pair else ()), *answers
        )
    if (date := roles.one_of(dates, "date")) is None:
        doubt = "no header names an age or the date of a job"
        if durations := roles.candidates("duration"):
            doubt += f"; {quote(durations[0].header)} is how long a job took, which says nothing of lives"
        raise roles.which(doubt, "time", _may_be_ages(source))
    if meter and date not in roles.named:
        source.warn(
            f"the lives are calendar hours, by {quote(date.header)}; for the running time in "
            f"{quote(meter.header)}, add --column meter={quote(meter.header)}, without --as-of or --since"
        )
    return Layout(Kind.LOG, date, installed=installation(source))


def _may_be_ages(source: Source) -> list[Column]:
    """The likeliest first. A column with two values is a flag, unless there is no other."""
    numbers = source.roles.holding(Content.NUMBERS, None)
    numbers.sort(key=lambda column: -len(source.cells.distinct(column).texts))
    return [column for column in numbers if not source.cells.few_values(column, 2)] or numbers


def is_log_with_hours(source: Source, time: Column) -> bool:
    """Whether the hours beside one date are those of the job."""
    is_life = words_of(time) & LIFE_WORDS or source.ages(time).unit.measure != HOURS
    if is_life or source.reading.kind or time in source.roles.named:
        return False
    dates, series, hours = source.roles.job_dates(), series_of(source), patterns.typical(ages_in(source, time))
    if source.roles.candidates("meter") and has_repeats(series) and hours < LONGEST_JOB:
        return True
    if not dates:
        return False
    moments = source.rough_dates(dates[0])
    share = np.nan if series is None else hours / patterns.typical_gap(series, moments, moments)
    if share < 0.05 and hours < LONGEST_JOB:
        source.notes.append(f"{quote(time.header)} is far too short for the time between the jobs")
        return True
    if share > 0.5 or (hours >= LONGEST_JOB and not share < (0.5 if "duration" in words_of(time) else 0.05)):
        return False
    doubt = f"the column {quote(time.header)} is short for a life, and each row has a date"
    as_log = answer("if each row is a job, and these are its hours", kind="log")
    raise source.roles.ask(doubt, [time, dates[0]], as_log, _AS_LIVES)


def by_age(source: Source, time: Column) -> Layout:
    words, tallies, said = words_of(time), find_tallies(source), source.reading.kind
    if said and said in (Kind.LIVES, Kind.INSPECTED, Kind.CUMULATIVE):
        return Layout(said, time)
    was_found = tallies and (tallies.inspected or words_of(tallies.failures) & {"found", "cracked"})
    if was_found or words & INSPECTION_WORDS:
        return Layout(Kind.CUMULATIVE if not tallies and has_repeats(series_of(source)) else Kind.INSPECTED, time)
    if "cumulative" in words or {"since", "new"} <= words:
        return Layout(Kind.CUMULATIVE, time)
    is_one_life = tallies or source.roles.candidates("count") or words & {"between", "tbf", "since"}
    return Layout(Kind.LIVES if is_one_life else _lives_or_cumulative(source, time), time)


def _lives_or_cumulative(source: Source, time: Column) -> Kind:
    roles, ages, series, repairs = source.roles, ages_in(source, time), series_of(source), source.reading.repair
    if series is None and not repairs:
        return Kind.LIVES
    is_by_machine, series = series is not None, source.numbered(None) if series is None else series
    moments = source.rough_dates(dates[0]) if (dates := roles.job_dates()) else np.full(ages.size, np.nan)
    order, survivors = np.argsort(moments, kind="stable"), still_working(source)
    by_chance = patterns.chance_of_order(series[order], ages[order])
    ends_each = patterns.chance_of_last(series, ages, survivors)
    # A life cannot be longer than the time since the machine's job before.
    are_too_long = by_chance < 1 and patterns.typical(ages) > 1.1 * patterns.typical_gap(series, moments, moments)
    if repairs and is_by_machine and (are_too_long or min(by_chance, ends_each) < _ODD):
        if patterns.start_late(series, ages):
            as_meter = answer("if the records begin later than the machines did", columns={name_of(time): "meter"})
            doubt = f"each machine's first job comes at a high reading of {quote(time.header)}"
            raise roles.ask(doubt, [time], _FROM_NEW, as_meter)
        return Kind.CUMULATIVE
    rise_to_an_end = by_chance < _UNLIKELY and patterns.only_last(series, ages, survivors)
    if are_too_long or rise_to_an_end or ends_each < _UNLIKELY / 5 or (repairs and by_chance < 1):
        doubt = f"the ages in {quote(time.header)} rise within each machine, so they may be counted from new"
        raise roles.ask(doubt, [time], *([_FROM_NEW] if repairs else REPAIRS), _AS_LIVES)
    if by_chance < _ODD and np.unique(series).size > 1:
        source.warn(
            "each row is taken for a life of its own, though the ages rise within each machine; "
            "if they are counted from new, add --kind cumulative"
        )
    return Kind.LIVES
