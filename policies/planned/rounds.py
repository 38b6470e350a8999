"""Calendars that share their dates: there are rounds at one period, and each kind joins every so many of them."""

from collections.abc import Sequence

import numpy as np

from ..common.ties import first_least, ranking
from .plan import NO_PM, Timing, grain_of, rounded_up
from .renewal import RenewalModel

_MULTIPLES = (1, 2, 3, 4, 6, 8, 12)
# A way to join: every so many rounds, from that round on. Round 0 is now.
_EVERY, _FROM = np.array([(every, first) for every in _MULTIPLES for first in range(every + 1)]).T
_PERIODS_TRIED = 14
_SETS_KEPT = 3


def _periods(renewals: Sequence[RenewalModel], failure_factor: float) -> np.ndarray:
    """Periods that fit the hours left, around those that the kinds would choose alone."""
    hours = renewals[0].horizon - renewals[0].now
    own = [min(renewal.best_calendar(failure_factor).period, hours / 2) for renewal in renewals]
    fewest, most = hours / (1.5 * float(np.median(own))), 2 * hours / min(own)
    periods = hours / np.unique(np.geomspace(max(fewest, 1), most, _PERIODS_TRIED).round())
    return np.unique([rounded_up(period, grain_of(period, on_calendar=True)) for period in periods])


def _family_in_rounds(
    family: Sequence[RenewalModel], periods: np.ndarray, failure_factor: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each period: the cost, and each kind's way to join, or -1 for no PM.

    The kind that needs PM most often pays for the visits, and the others come along free where its dates hold theirs.
    """
    rows = np.arange(len(periods))
    total, ways = np.zeros(len(periods)), np.full((len(family), len(periods)), -1)
    paid_for = np.zeros((len(periods), len(_EVERY)), dtype=bool)
    for place in sorted(range(len(family)), key=lambda place: family[place].best_calendar(failure_factor).period):
        renewal = family[place]
        jobs = renewal.jobs_by_calendar(
            np.outer(periods, _EVERY).ravel(), renewal.now + np.outer(periods, _FROM).ravel()
        )
        costs = np.where(
            paid_for.ravel(), renewal.cost(jobs, failure_factor, with_visits=False), renewal.cost(jobs, failure_factor)
        )
        costs = costs.reshape(paid_for.shape)
        way, without = first_least(costs, axis=1), renewal.cost(renewal.without_pm, failure_factor)[0]
        pays = costs[rows, way] < without * (1 - 1e-9)
        total += np.where(pays, costs[rows, way], without)
        ways[place] = np.where(pays, way, -1)
        every, first = _EVERY[way, None], _FROM[way, None]
        paid_for |= pays[:, None] & (_EVERY % every == 0) & (first <= _FROM) & ((_FROM - first) % every == 0)
    return total, ways


def shared_calendars(families: Sequence[Sequence[RenewalModel]], failure_factor: float) -> list[list[Timing]]:
    """A timing for each kind, at each of the cheapest few periods."""
    now = families[0][0].now
    periods = _periods([renewal for family in families for renewal in family], failure_factor)
    totals, ways = zip(*(_family_in_rounds(family, periods, failure_factor) for family in families), strict=True)
    found = []
    for best in ranking(np.sum(totals, axis=0))[:_SETS_KEPT]:
        period = float(periods[best])
        start = rounded_up(now, grain_of(period, on_calendar=True))
        found.append([_timing(period, start, way) for way in np.concatenate(ways)[:, best]])
    return found


def _timing(period: float, start: float, way: int) -> Timing:
    if way < 0:
        return NO_PM
    return Timing(period=float(f"{period * _EVERY[way]:.12g}"), first=float(f"{start + period * _FROM[way]:.12g}"))
