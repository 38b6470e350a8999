"""The order in which the kinds of table are tried."""

from ..cells import Content
from ..options import Kind
from ..source import Source
from .clues import Layout
from .date_pairs import DatePairs
from .number_pairs import NumberPairs
from .single_columns import SingleColumns


def find_layout(source: Source) -> Layout:
    layout = _decide(source)
    if source.reading.kind not in (None, layout.kind):
        raise source.refusal(
            f"it cannot be read as {source.reading.kind}, since its columns make it {layout.kind.description}; "
            "name the columns with --column ROLE=HEADER"
        )
    return layout


def _decide(source: Source) -> Layout:
    said, date_pairs, number_pairs, singles = (
        source.reading.kind,
        DatePairs(source),
        NumberPairs(source),
        SingleColumns(source),
    )
    dates, time = date_pairs.date_pair(), None
    if said is Kind.STOPPAGES and dates:
        return Layout(Kind.STOPPAGES, dates[1], dates[0], date_pairs.installed(dates[0]))
    if said is Kind.LOG or singles.named("meter") or (singles.named("date") and not singles.named("time")):
        return singles.log()
    named = filter(None, source.roles.named.values())
    if singles.named("time") or all(source.cells.content(column) is not Content.DATES for column in named):
        time = singles.time()
        if numbered := number_pairs.by_numbers(time):
            return numbered
        if not dates:
            time = time or number_pairs.end()  # such as `hours at removal`, with no start beside it
    if time is None and (inspections := date_pairs.dated_intervals()):
        return inspections
    if dates and (time is None or date_pairs.dates_win(time, *dates)):
        return date_pairs.by_dates(*dates)
    if time is None or (not dates and singles.is_log_with_hours(time)):
        return singles.log()
    return singles.by_age(time)
