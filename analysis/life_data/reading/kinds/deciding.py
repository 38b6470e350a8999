"""The order in which the kinds of table are tried."""

from .....sim.files.words import quote
from ..cells import Content
from ..options import Kind
from ..source import Layout, Source
from . import date_pairs, number_pairs, single_columns
from .clues import installation


def find_layout(source: Source) -> Layout:
    layout = _decide(source)
    if source.reading.kind not in (None, layout.kind):
        doubt = f"it cannot be read as {source.reading.kind}, since its columns make its kind {layout.kind}"
        others = source.roles.holding(source.cells.content(layout.end), None)
        raise source.roles.which(doubt, "start", [column for column in others if column != layout.end])
    source.is_dated = Content.DATES in map(source.cells.content, (layout.start or layout.end, layout.end))
    if (source.reading.as_of or source.reading.since) and (layout.kind is Kind.INTERVALS or not source.is_dated):
        flag = "--as-of" if source.reading.as_of else "--since"
        fix = ", or use the dates with --column time=" if layout.kind is Kind.LIVES and source.roles.job_dates() else ""
        raise source.refusal(f"{flag} is for dates, but the ages come from {quote(layout.end.header)}; drop it{fix}")
    return layout


def _decide(source: Source) -> Layout:
    said, is_named = source.reading.kind, source.roles.is_named
    dates, time = date_pairs.date_pair(source), None
    if said is Kind.STOPPAGES and dates:
        return Layout(Kind.STOPPAGES, dates[1], dates[0], installation(source, dates[0]))
    if said is Kind.LOG or is_named("meter") or (is_named("date") and not (is_named("time") or is_named("end"))):
        return single_columns.log(source)
    named = [column for column, role in source.roles.named.items() if role != "unused"]
    if is_named("time") or all(source.cells.content(column) is not Content.DATES for column in named):
        time = single_columns.time(source)
        if numbered := number_pairs.by_numbers(source, time):
            return numbered
        if not dates:
            time = time or number_pairs.last_number(source)  # such as `hours at removal`, with no start beside it
    if time is None and (inspections := date_pairs.dated_intervals(source)):
        return inspections
    if time:
        date_pairs.learn_unit(source, time)
    if dates and (time is None or date_pairs.dates_win(source, time, *dates)):
        return date_pairs.by_dates(source, *dates)
    if time is None or (not dates and single_columns.is_log_with_hours(source, time)):
        return single_columns.log(source)
    return single_columns.by_age(source, time)
