"""95% confidence intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

ALPHA = 0.05
TAIL = 0.05
_NORMAL_REACH = 1.96  # standard errors


class Estimate(NamedTuple):
    """A simulated figure, its standard error, and its 95% interval."""

    mean: float
    se: float
    low: float
    high: float

    def allowing_for(self, less: float, more: float) -> "Estimate":
        """With room for errors that the sample cannot show. A side that is long from skew has some of it already."""
        even = min(_NORMAL_REACH * self.se, self.mean - self.low), min(_NORMAL_REACH * self.se, self.high - self.mean)
        low, high = self.mean - math.hypot(even[0], less), self.mean + math.hypot(even[1], more)
        return Estimate(self.mean, self.se, min(self.low, low), max(self.high, high))

    def within(self, least: float, most: float = math.inf) -> "Estimate":
        mean, low, high = (min(max(value, least), most) for value in (self.mean, self.low, self.high))
        return Estimate(mean, self.se, low, high)


def student(mean: float, se: float, count: int, comparisons: int = 1) -> Estimate:
    """Student's interval, widened by Bonferroni's rule so that `comparisons` of them hold together."""
    half = float(special.stdtrit(count - 1, 1 - ALPHA / (2 * comparisons))) * se
    return Estimate(mean, se, mean - half, mean + half)


def rare_sum(mean: float, se: float, largest_share: float) -> Estimate:
    """The gamma interval of Fay and Feuer (1997), for a mean that a few replications make up.

    Student's is too short on the high side there. This one allows for one more of the largest seen.
    """

    def quantile(centre: float, variance: float, level: float) -> float:
        return float(special.gammaincinv(centre**2 / variance, level)) * variance / centre

    high = quantile(mean + largest_share, se**2 + largest_share**2, 1 - ALPHA / 2)
    return Estimate(mean, se, quantile(mean, se**2, ALPHA / 2), high)


def proportion(hits: int, count: int) -> Estimate:
    """The exact interval of Clopper and Pearson, which stays open above 0 when nothing was seen."""
    share = hits / count
    low = float(special.betaincinv(hits, count - hits + 1, ALPHA / 2)) if hits else 0.0
    high = float(special.betaincinv(hits + 1, count - hits, 1 - ALPHA / 2)) if hits < count else 1.0
    return Estimate(share, math.sqrt(share * (1 - share) / count), low, high)


def tail_length(count: int) -> int:
    """How many of the largest values `percentile` and `tail_mean` need."""
    return min(count, int(TAIL * count + math.sqrt(count)) + 4)


def percentile(largest: np.ndarray, count: int) -> Estimate:
    """The 95th percentile of `count` values, of which `largest` is the top, descending.

    The interval lies between two order statistics, whatever the distribution.
    """
    reach = _NORMAL_REACH * math.sqrt(count * TAIL * (1 - TAIL)) + 0.5
    centre = TAIL * (count - 1)
    value, low, high = np.interp([centre, centre + reach, centre - reach], np.arange(len(largest)), largest).tolist()
    return Estimate(value, (high - low) / (2 * _NORMAL_REACH), low, high)


def tail_mean(largest: np.ndarray, count: int) -> Estimate:
    """The mean of the worst 5%. Its error is that of the mean excess over the percentile, scaled up."""
    worst = max(1, round(TAIL * count))
    excess = largest[:worst] - largest[worst]
    variance = (np.square(excess).sum() - excess.sum() ** 2 / count) / (count - 1)
    se = math.sqrt(max(variance, 0.0) * count) / worst
    return student(float(largest[:worst].mean()), se, max(worst, 2)).within(0)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    low, high = sorted((factor * estimate.low, factor * estimate.high))
    return Estimate(factor * estimate.mean, abs(factor) * estimate.se, low, high)
