"""What the lives say without any model: the points of a probability plot."""

import numpy as np
from scipy.special import digamma

from ..lives import Floats, Lives

_MOST_ROUNDS = 2_000
_SETTLED = 1e-8


def plotting_positions(lives: Lives) -> tuple[Floats, Floats]:
    """Ages, and the cumulative hazard at each."""
    return _turnbull(lives) if lives.found_failed.any() else _nelson_aalen(lives)


def _nelson_aalen(lives: Lives) -> tuple[Floats, Floats]:
    """Each age of failure, and the middle of the step that the hazard takes there."""
    failing = lives.select(lives.failed > 0)
    ages, group = np.unique(failing.time, return_inverse=True)
    failures = np.bincount(group, failing.failed)
    watched = _units_below(ages, lives.entry, lives.units) - _units_below(ages, lives.time, lives.units)
    at_risk = np.maximum(watched, failures)  # a unit may fail at the very age it enters
    # 1/n + 1/(n-1) + ..., as if tied failures came one after another.
    steps = digamma(at_risk + 1) - digamma(at_risk - failures + 1)
    return ages, np.cumsum(steps) - steps / 2


def _units_below(ages: Floats, values: Floats, units: Floats) -> Floats:
    order = np.argsort(values)
    return np.concatenate(([0.0], np.cumsum(units[order])))[np.searchsorted(values[order], ages)]


def _turnbull(lives: Lives) -> tuple[Floats, Floats]:
    """Turnbull's estimate: spread each unit over the ages at which it may have failed, until that settles."""
    ages = np.unique(lives.time[lives.failed > 0])
    # Each place is an age at which failures were found; the last stands for all that lie beyond.
    places = ages.size + 1
    found_at = np.searchsorted(ages, lives.time)
    failed_from = np.where(lives.found_failed, np.searchsorted(ages, lives.last_good, "right"), found_at)
    first = np.append(failed_from, np.searchsorted(ages, lives.time, "right"))
    beyond = np.append(found_at + 1, np.full(lives.time.size, places))
    units = np.append(lives.failed, lives.censored)
    entered = np.minimum(np.tile(np.searchsorted(ages, lives.entry, "right"), 2), first)
    first, beyond, entered = (values[units > 0] for values in (first, beyond, entered))
    units = units[units > 0]

    shares = np.full(places, 1 / places)
    for _ in range(_MOST_ROUNDS):
        below = np.append(0, np.cumsum(shares))
        seen = units / np.maximum(below[beyond] - below[first], 1e-300)
        # Each unit that entered late stands for others that failed before they could enter.
        unseen = units / np.maximum(1 - below[entered], 1e-12)
        changes = np.bincount(first, seen, places + 1) - np.bincount(beyond, seen, places + 1)
        changes -= np.bincount(entered, unseen, places + 1)
        expected = shares * np.maximum(np.cumsum(changes)[:-1] + unseen.sum(), 0)
        shares, before = expected / expected.sum(), shares
        if np.abs(shares - before).max() < _SETTLED:
            break
    # Where all have failed, the point would lie off the plot.
    failed = np.minimum(np.cumsum(shares)[:-1], 1 - 0.5 / units.sum())
    shown = shares[:-1] > min(0.01 / units.sum(), shares[:-1].max() / 2)
    return ages[shown], -np.log1p(-failed[shown])
