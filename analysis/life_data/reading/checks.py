"""Figures that the same table's dates can confirm or refute."""

from datetime import datetime

import numpy as np

from ....sim.files.table import Column
from ....sim.files.words import counted, quote
from ..lives import HOURS, Floats, Ints
from .cells import Content, as_hours
from .kinds import date_pairs, patterns
from .source import Source

_SLACK = 48.0  # hours, since a date may lack its time of day, and a meter be read a day late
_MOST_ODD = 0.15  # of the rows; more than this are no slips of the pen


def check_ages(source: Source, column: Column, ages: Floats) -> None:
    """No unit runs for longer than the time between its two dates, or since it was installed."""
    for installed in source.roles.holding(Content.DATES, "installed"):
        if patterns.typical(ages - (as_hours(datetime.now()) - source.rough_dates(installed))) > _SLACK:
            source.warn(
                f"{quote(column.header)} is mostly more than the time since {quote(installed.header)}; check its unit"
            )
    for start, end in date_pairs.ordered_pairs(source):
        spans, between = (
            date_pairs.span_of(source, start, end),
            f"between {quote(start.header)} and {quote(end.header)}",
        )
        share = patterns.typical(ages / np.maximum(spans, 1))
        # An age in whole years may have been rounded up.
        is_too_long = ages > 1.1 * spans + _SLACK + source.ages(column).unit.size
        is_meant = all(source.roles.suggested.get(each, "named") not in (None, "aside") for each in (start, end))
        if 0.05 < share < 1.1 and (is_meant or is_too_long.mean() <= _MOST_ODD):
            source.use(f"checked against the time {between}", installed=start, removed=end)
            source.bad.mark(is_too_long, f"the age is more than the time {between}", column)
            return
        if is_meant and column in source.roles.named:
            source.warn(f"{quote(column.header)} is typically {share:.0%} of the time {between}; check its unit")


def continuous_meter(source: Source, column: Column, machine: Ints, readings: Floats) -> Floats:
    """Each machine's readings, carried on across any new meter. One that the calendar rules out is a bad row."""
    if not (dates := source.roles.job_dates()):
        return readings
    moments = source.rough_dates(dates[0])
    rows = np.flatnonzero(source.bad.good & np.isfinite(moments + readings))
    rows = rows[np.lexsort((readings[rows], moments[rows], machine[rows]))]

    def could_gain(gain: Floats, earlier: Ints | int, later: Ints | int) -> np.ndarray:
        return (gain >= 0) & ((gain <= moments[later] - moments[earlier] + _SLACK) | (source.measure != HOURS))

    def follows(earlier: Ints | int, later: Ints | int) -> np.ndarray:
        return could_gain(readings[later] - readings[earlier], earlier, later)

    is_odd = ~follows(rows[:-1], rows[1:]) & (np.diff(machine[rows]) == 0)
    if source.roles.suggested.get(dates[0], "named") is None and is_odd.sum() > _MOST_ODD * rows.size - 1:
        return readings  # those are the dates of something else
    source.use("", date=dates[0])
    if not machine.any() and is_odd.sum() > max(2, _MOST_ODD * rows.size):
        doubt = f"{quote(column.header)} is not one machine's meter, and no header names the machine"
        raise source.roles.which(doubt, "machine", source.roles.classes())
    carried, faults = readings.copy(), dict[int, str]()
    for number in np.unique(machine[rows[1:][is_odd]]):
        last, *own = rows[machine[rows] == number].tolist()
        for row, following in zip(own, [*own[1:], None], strict=True):
            gain, days = readings[row] - readings[last], (moments[row] - moments[last]) / 24
            is_confirmed = following is not None and follows(row, following) and not follows(last, following)
            if gain < 0 and is_confirmed and could_gain(readings[row], last, row):
                carried[own[own.index(row) :]] += readings[last]
                source.warn(
                    f"row {source.cells.table.rows[row].number}: {quote(column.header)} starts again, so it is taken "
                    "for a new meter that began at 0; any time on the old one since its last reading is lost"
                )
            elif not follows(last, row):
                cause = f"the meter gains {gain:,.0f} h in {days:,.0f} days"
                faults[row] = cause if gain > 0 else "the reading is below that of the job before"
                if not is_confirmed:
                    continue
            last = row
    source.bad.mark(np.isin(np.arange(source.size), list(faults)), faults.__getitem__, column)
    return _with_blanks_filled(source, column, machine, moments, carried)


def _with_blanks_filled(source: Source, column: Column, machine: Ints, moments: Floats, readings: Floats) -> Floats:
    """A job with no reading still ended a life. Beyond its first and last readings, a machine runs at its mean rate."""
    is_usable, filled = source.bad.good & np.isfinite(moments), readings.copy()
    is_blank = is_usable & np.isnan(readings)
    for number in np.unique(machine[is_blank]):
        blank, known = is_blank & (machine == number), is_usable & np.isfinite(readings) & (machine == number)
        dates, firsts = np.unique(moments[known], return_index=True)
        if dates.size > 1:
            own, beyond = readings[known][firsts], moments[blank] - moments[blank].clip(dates[0], dates[-1])
            filled[blank] = (np.interp(moments[blank], dates, own) + beyond * np.ptp(own) / np.ptp(dates)).clip(0)
    if count := int(np.isfinite(filled[is_blank]).sum()):
        source.warn(f"{counted(count, 'blank reading')} of {quote(column.header)} had to be estimated from the dates")
    return filled
