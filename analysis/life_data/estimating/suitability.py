"""Whether a Weibull suits the lives: is their probability plot straight?

A likelihood-ratio test sets the Weibull against a life whose plot may bend twice, so that early, middle and late
failures each have a shape of their own. It holds for every kind of censoring, and for late entry.
"""

from typing import NamedTuple, cast

import numpy as np
import scipy
from scipy.special import chdtrc

from ..lives import Floats, Lives
from .inspected_ages import log_chance_of_failing

FEWEST_FAILURES = 15  # below this the test has no power, and its p-value is rough
_SIGNIFICANCE = 0.01  # strict, since a fleet has many components and each is tested
_HARMLESS_BEND = 1.25  # largest shape over smallest; thousands of records show bends that change no decision
_MOST_ROWS = 20_000
_LARGEST_LOG = 50.0


class Suitability(NamedTuple):
    suits: bool | None = None  # None where the records are too few to tell
    p_value: float | None = None
    local_shapes: tuple[float, ...] = ()  # from young to old


def check_weibull(lives: Lives, shape: float, log_scale: float, shape_was_fixed: bool) -> Suitability:
    """Where the shape was fixed, the test is of that shape too."""
    if lives.failed.sum() < FEWEST_FAILURES:
        return Suitability()
    lives = _sampled(lives)
    bends = _bends(lives)
    if not bends.size:
        return Suitability()
    bent_life = _BentLife(lives, bends, shape, log_scale)
    straight = bent_life.best(slopes=0 if shape_was_fixed else 1)[0]
    bent, slopes = bent_life.best(slopes=bends.size + 1)
    p_value = float(chdtrc(bends.size + shape_was_fixed, max(2 * (bent - straight), 0)))
    compared = np.append(slopes, 1)
    suits = p_value >= _SIGNIFICANCE or bool(compared.max() < _HARMLESS_BEND * compared.min())
    return Suitability(suits, p_value, tuple((shape * slopes).tolist()))


def _sampled(lives: Lives) -> Lives:
    """A random share of a long record is enough. Rare failures keep it whole, since each of them counts."""
    share = max(_MOST_ROWS / lives.time.size, _MOST_ROWS / 10 / np.count_nonzero(lives.failed))
    return lives if share >= 1 else lives.select(np.random.default_rng(0).random(lives.time.size) < share)


def _bends(lives: Lives) -> Floats:
    """Up to two ages that cut the failures into thirds, with something to learn on each side of each."""
    failing = lives.select(lives.failed > 0)
    ages, group = np.unique(failing.time, return_inverse=True)
    shares = np.cumsum(np.bincount(group, failing.failed)) / failing.failed.sum()
    if ages.size < 3:
        return np.array([])
    cuts = np.searchsorted(shares, [1 / 3, 2 / 3])
    if lives.found_failed.any():
        return ages[np.unique(np.clip(cuts, 1, ages.size - 2))]
    # The hazard jumps at a bend, so none may lie on an age of failure.
    cuts = np.unique(np.minimum(cuts, ages.size - 2))
    return np.sqrt(ages[cuts]) * np.sqrt(ages[cuts + 1])


class _BentLife:
    """Log cumulative hazard as a broken line over that of the fitted Weibull, which has level 0 and slopes of 1."""

    def __init__(self, lives: Lives, bends: Floats, shape: float, log_scale: float) -> None:
        knots = shape * (np.log(bends) - log_scale)
        lows, highs = np.append(-np.inf, knots), np.append(knots, np.inf)

        def pieces(ages: Floats) -> Floats:
            """How much of each age's log hazard lies on each part of the line."""
            fitted = np.maximum(shape * (np.log(np.maximum(ages, 1e-300)) - log_scale), -1e6)
            fitted[ages == 0] = -1e12
            return np.clip(fitted[:, None], lows, highs) - np.clip(0, lows, highs)

        self._lives, self._found = lives, lives.found_failed
        self._exact = lives.failed * ~self._found
        self._ages = [pieces(ages) for ages in (lives.entry, lives.last_good, lives.time)]
        self._exact_by_part = np.bincount(np.searchsorted(bends, lives.time), self._exact, minlength=bends.size + 1)

    def _log_likelihood(self, level: float, slopes: Floats) -> float:
        """Up to a constant."""
        lives, found = self._lives, self._found
        entry, last_good, time = (np.minimum(level + pieces @ slopes, _LARGEST_LOG) for pieces in self._ages)
        survived = lives.failed @ np.exp(last_good) + lives.censored @ np.exp(time) - lives.units @ np.exp(entry)
        shares = np.maximum(-np.expm1(last_good[found] - time[found]), 1e-300)
        inspected = lives.failed[found] @ log_chance_of_failing(time[found] + np.log(shares))
        return float(self._exact @ time + self._exact_by_part @ np.log(slopes) + inspected - survived)

    def best(self, slopes: int) -> tuple[float, Floats]:
        """The highest log-likelihood and its slopes, where this many are free: none, one for all, or each."""
        failures = self._lives.failed.sum()

        def slopes_at(point: Floats) -> Floats:
            return np.ones(self._exact_by_part.size) * (np.exp(point[1:]) if slopes else 1)

        def shortfall(point: Floats) -> float:
            return -self._log_likelihood(point[0], slopes_at(point)) / failures

        found = scipy.optimize.minimize(
            shortfall, np.zeros(1 + slopes), method="L-BFGS-B", bounds=[(-20, 20)] + [(-5, 5)] * slopes
        )
        point = cast(Floats, found.x)
        return self._log_likelihood(point[0], slopes_at(point)), slopes_at(point)
