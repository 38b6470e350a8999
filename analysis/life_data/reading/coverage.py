"""The stretch of time that a dated log covers. Jobs that it lacks would make lives look longer."""

import math
from collections.abc import Iterator

import numpy as np

from ....sim.errors import InputError
from ....sim.files.words import listed
from ..lives import Mask
from .cells import as_date, as_hours
from .histories import Window
from .kinds import patterns
from .options import Reading
from .outcomes import FAILURES, RENEWALS, Outcome
from .questions import Question, Unsettled, answer
from .records import Jobs, Records

_LONG_LOG = 30  # jobs; in a shorter log, the last one says little about when the records end
_SUSPICIOUS_RUN = 7.0  # so many jobs of a type were due where none came; the chance of that is 1 in 1,000
_SHORTEST_GAP = 30 * 24.0
_FEWEST_JOBS = 5  # to know a machine's usual gap; with fewer, the fleet's stands in
_SILENT_GAPS = 10  # of its usual gaps between jobs, after which a machine may have left the fleet


def dated_window(jobs: Jobs, reading: Reading, source: str, records: Records) -> Window:
    since = as_hours(reading.since) if reading.since else _start(jobs, source, records.warnings)
    last = float(jobs.start.max())
    if since > last:
        raise InputError(f"{source}: every job is before --since {_day(since)}")
    if reading.as_of:
        until = as_hours(reading.as_of)
        records.notes.append(f"lives that were still open count as survivors until {_day(until)}")
        if until - last > max((last - jobs.start.min()) / 2, _SHORTEST_GAP) and jobs.start.size >= _LONG_LOG:
            records.warnings.append(
                f"the last job is on {_day(last)}, long before --as-of, which makes the lives look longer"
            )
    elif jobs.start.size >= _LONG_LOG:
        until = last
        records.notes.append(
            f"the records are taken to end with the last job, on {_day(last)}; --as-of DATE sets another day"
        )
    else:
        until = None
        records.warnings.append(
            "the time since each machine's last job is left out, which makes the lives look shorter; "
            "to count it, give the date on which the records end with --as-of YYYY-MM-DD"
        )
    records.warnings += _gaps(jobs)
    return Window(True, since, until)


def _day(hours: float) -> str:
    return f"{as_date(hours):%Y-%m-%d}"


def _start(jobs: Jobs, source: str, warnings: list[str]) -> float:
    """Where the records start, if that matters and the user has not said."""
    first_failure = _late_start(jobs, np.isin(jobs.outcome, FAILURES))
    if first_failure is not None and jobs.file.max() > 0:
        warnings.append(
            f"failures seem to be recorded only from {_day(first_failure)}, later than the other jobs, "
            "so earlier lives count from that day on; --since DATE sets another"
        )
        return first_failure
    if first_failure is not None:
        warnings.append(
            f"the first failure is on {_day(first_failure)}, after many other jobs; "
            "if failures were not recorded at first, say from when they were with --since YYYY-MM-DD"
        )
    idle = jobs.start.min() - jobs.installed
    if patterns.typical(idle) > 4 * patterns.typical_gap(jobs.machine, jobs.start, jobs.start):
        doubt = (
            f"{source}: the first job is on {_day(jobs.start.min())}, long after the machines were installed; "
            "say from when failures were recorded, with --since YYYY-MM-DD"
        )
        firsts = {
            "if the records begin with that job": jobs.start,
            "if they cover each machine from new": jobs.installed,
        }
        answers = (answer(label, since=as_date(np.nanmin(dates) // 24 * 24)) for label, dates in firsts.items())
        raise Unsettled(Question(doubt, (), tuple(answers)))
    return -math.inf


def _late_start(jobs: Jobs, of_type: Mask, sign: int = 1) -> float | None:
    """The first job of a type, if too many others precede it for chance. With `sign` -1, time runs backwards."""
    others = ~of_type & np.isin(jobs.outcome, (*FAILURES, *RENEWALS))
    if not of_type.any():
        return None
    moments = sign * jobs.start
    first = float(moments[of_type].min())
    before = np.sort(moments[others & (moments < first)])
    share = of_type.sum() / (of_type.sum() + (others & (moments >= first)).sum())
    # Jobs on the very first day may only mark where the log begins.
    is_late = (before > moments.min()).sum() * share > _SUSPICIOUS_RUN and first - before[0] > _SHORTEST_GAP
    return sign * first if is_late else None


def _gaps(jobs: Jobs) -> Iterator[str]:
    is_failure, is_renewal = np.isin(jobs.outcome, FAILURES), np.isin(jobs.outcome, RENEWALS)
    if (last := _late_start(jobs, is_failure, -1)) is not None:
        yield f"no failure is recorded after {_day(last)}; if their record ends there, say so with --as-of"
    if jobs.file.max() > 0:
        for sign, word in ((1, "before"), (-1, "after")):
            if (edge := _late_start(jobs, is_renewal, sign)) is not None:
                yield f"no replacement is recorded {word} {_day(edge)}, so some may be missing"


def silent_machines(jobs: Jobs, until: float, names: list[str]) -> Iterator[str]:
    """A machine that was scrapped without a word, or misspelt in one row, would count as a survivor to the end."""
    size = len(names)
    counts = np.bincount(jobs.machine, minlength=size)
    first, last = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(first, jobs.machine, jobs.start)
    np.maximum.at(last, jobs.machine, jobs.start)
    gaps = np.where(counts >= _FEWEST_JOBS, (last - first) / np.maximum(counts - 1, 1), np.nan)
    is_silent = (counts > 0) & (until - last > _SILENT_GAPS * np.nan_to_num(gaps, nan=patterns.typical(gaps)))
    is_silent &= until - last > (until - first.min()) / 3
    is_silent[jobs.machine[jobs.outcome == Outcome.RETIRED]] = False
    if silent := [names[machine] for machine in np.flatnonzero(is_silent)]:
        yield (
            f"{listed(silent, 5)} had no job for a long time, and will count as running to the end. Check "
            "the spelling, and give any machine that was taken out of service a last row with the status 'retired'"
        )
