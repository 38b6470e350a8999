"""The life that a few failures and the scenario's own figures support together.

It is the mode of the posterior, as in Bayesian Weibull analysis (Meeker and Escobar, *Statistical Methods for
Reliability Data*, chapter 14). The prior on log shape and on log scale is Student's t about the scenario's figure.
Its heavy tails let records that plainly contradict that figure prevail (O'Hagan 1979).
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.optimize at first use

from ..estimating.inspected_ages import log_chance_of_failing
from ..lives import Floats, Lives

ENOUGH_FAILURES = 30  # from so many, the fit is taken as it is
# Of log shape and log scale, where the scenario states no uncertainty. At 1.96 times these, an engineer's shape is
# wrong by a factor of 1.5, and the scale by a factor of 2.
_USUAL_DOUBT = (0.2, 0.35)
_FREEDOM = 4
_STEP = 1e-3


class Life(NamedTuple):
    """With the keys of a scenario's component."""

    shape: float
    scale: float
    shape_uncertainty: float = 0.0
    scale_uncertainty: float = 0.0
    uncertainty_correlation: float = 0.0


def log_likelihood(lives: Lives, shape: float, scale: float) -> float:
    entry, last_good, time = ((ages / scale) ** shape for ages in (lives.entry, lives.last_good, lives.time))
    found, exact = lives.found_failed, (lives.failed > 0) & ~lives.found_failed
    survival = lives.units @ entry - lives.failed @ last_good - lives.censored @ time
    hazards = math.log(shape / scale) + (shape - 1) * np.log(lives.time[exact] / scale)
    chances = log_chance_of_failing(np.log(time[found] - last_good[found]))
    return float(survival + lives.failed[exact] @ hazards + lives.failed[found] @ chances)


def weighed(lives: Lives, present: Life, fixed_shape: float | None) -> Life:
    centre = np.log([fixed_shape or present.shape, present.scale])
    doubt = np.array([present.shape_uncertainty or _USUAL_DOUBT[0], present.scale_uncertainty or _USUAL_DOUBT[1]])
    free = slice(1 if fixed_shape else 0, 2)

    def point(logs: Floats) -> Floats:
        return np.append(centre[: free.start], logs)

    def surprise(logs: Floats) -> float:
        prior = (_FREEDOM + 1) / 2 * np.log1p(((point(logs) - centre) / doubt) ** 2 / _FREEDOM).sum()
        with np.errstate(all="ignore"):
            total = prior - log_likelihood(lives, *np.exp(np.clip(point(logs), -300, 300)))
        return total if math.isfinite(total) else 1e300

    # Where the two disagree there may be a peak near each, so the search also starts at the records' mean life.
    mean_life = lives.units @ (lives.time - lives.entry) / lives.failed.sum()
    starts = [centre[free], np.array([centre[0], math.log(mean_life or present.scale)])[free]]
    options = {"xatol": 1e-7, "fatol": 1e-10}
    best = min(
        (scipy.optimize.minimize(surprise, x, method="Nelder-Mead", options=options).x for x in starts), key=surprise
    )
    steps = _STEP * np.eye(best.size)
    curvature = [
        [
            sum(i * j * surprise(best + i * a + j * b) for i in (-1, 1) for j in (-1, 1)) / (2 * _STEP) ** 2
            for a in steps
        ]
        for b in steps
    ]
    covariance = np.zeros((2, 2))
    covariance[free, free] = np.linalg.pinv(curvature)
    deviations = np.sqrt(np.abs(np.diag(covariance)))
    correlation = np.clip(covariance[0, 1] / deviations.prod(), -1, 1) if deviations.all() else 0.0
    shape, scale = np.exp(point(best)).tolist()
    return Life(shape, scale, float(deviations[0]), float(deviations[1]), float(correlation))
