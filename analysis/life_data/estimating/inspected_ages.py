"""The Weibull likelihood where inspections found some of the failures: interval and left censoring.

Write the cumulative hazard as H(t) = e^level · (t / oldest)^β. A unit found failed adds log(1 − e^(−ΔH)) over
its interval. The sum is concave in the level, so one root gives the best scale for each shape.
"""

import math
from collections.abc import Callable

import numpy as np

from ....sim.errors import InputError
from ..lives import Floats, Lives
from .profile import FIX_THE_SHAPE, LOG_SHAPES, Profile, lowest, root

_FLAT = 1e-7  # a gain of log-likelihood that is only rounding
_STEP = 1e-4  # of the differences that measure curvature
_LOG_RISES = (-40.0, 6.0)  # beyond these, 1 − e^(−ΔH) is ΔH or 1 to the last digit


def log_chance_of_failing(log_rise: Floats) -> Floats:
    """log(1 − e^(−ΔH)), from log ΔH."""
    moderate = np.log(-np.expm1(-np.exp(np.clip(log_rise, *_LOG_RISES))))
    return np.where(log_rise < _LOG_RISES[0], log_rise, moderate)


class _Spans:
    """Ranges of age, as shares of the oldest, each with its number of units. Like ones are held once."""

    def __init__(self, low: Floats, high: Floats, units: Floats) -> None:
        kept = (units > 0) & (high > low)
        ends, group = np.unique(low[kept] + 1j * high[kept], return_inverse=True)
        self.units = np.bincount(group, units[kept])
        self._log_high = np.log(ends.imag)
        with np.errstate(divide="ignore"):
            self._log_ratio = np.log(ends.real / ends.imag)

    def log_rises(self, shape: float) -> Floats:
        """log(high^β − low^β)."""
        return shape * self._log_high + np.log(-np.expm1(shape * self._log_ratio))


class _AtShape:
    """The log-likelihood as a function of the level."""

    def __init__(self, shape: float, survived: _Spans, found: _Spans, exact_failures: float) -> None:
        self._log_exposure = float(np.logaddexp.reduce(survived.log_rises(shape) + np.log(survived.units)))
        self._log_rises, self._found, self._exact = found.log_rises(shape), found.units, exact_failures
        highest = math.log(exact_failures + found.units.sum()) - self._log_exposure
        self.best_level = _root_beyond(self._slope, highest + 1, -1)

    def _expected(self, level: float) -> float:
        return math.exp(min(level + self._log_exposure, 600))

    def _slope(self, level: float) -> float:
        rises = np.exp(np.clip(level + self._log_rises, *_LOG_RISES))
        return self._exact - self._expected(level) + float(self._found @ (rises / np.expm1(rises)))

    def __call__(self, level: float) -> float:
        found = float(self._found @ log_chance_of_failing(level + self._log_rises))
        return self._exact * level - self._expected(level) + found


class InspectedProfile(Profile):
    def __init__(self, lives: Lives) -> None:
        oldest = lives.time[lives.units > 0].max()
        entry, last_good, time = lives.entry / oldest, lives.last_good / oldest, lives.time / oldest
        self._log_oldest = math.log(oldest)
        self._found = _Spans(last_good, time, lives.failed)
        self._survived = _Spans(np.tile(entry, 2), np.append(last_good, time), np.append(lives.failed, lives.censored))
        if not self._survived.units.size:
            raise InputError("no finite fit exists: every unit had failed by its first inspection")
        exact = (lives.failed > 0) & ~lives.found_failed
        self._exact_failures = float(lives.failed[exact].sum())
        self._exact_log_ages = float(lives.failed[exact] @ np.log(time[exact]))

    def _at(self, shape: float) -> _AtShape:
        return _AtShape(shape, self._survived, self._found, self._exact_failures)

    def _exact_term(self, shape: float) -> float:
        """What failures of known age add, apart from the level."""
        return self._exact_failures * (math.log(shape) - self._log_oldest) + (shape - 1) * self._exact_log_ages

    def log_scale(self, shape: float) -> float:
        return self._log_oldest - self._at(shape).best_level / shape

    def log_likelihood(self, shape: float) -> float:
        by_level = self._at(shape)
        return by_level(by_level.best_level) + self._exact_term(shape)

    def best_shape(self) -> float:
        log_shape, shortfall = lowest(lambda point: -self.log_likelihood(math.exp(point)), *LOG_SHAPES)
        margin = _FLAT * max(1.0, abs(shortfall))
        if any(self.log_likelihood(math.exp(end)) > -shortfall - margin for end in LOG_SHAPES):
            raise InputError(
                f"no finite fit exists: these inspections do not show how failures grow with age; {FIX_THE_SHAPE}"
            )
        return math.exp(log_shape)

    def log_scale_bound(self, shape: float, drop: float, side: int) -> float:
        by_level = self._at(shape)
        level = by_level.best_level
        floor = by_level(level) - drop
        if floor < by_level(level):
            level = _root_beyond(lambda other: by_level(other) - floor, level, -side)
        return self._log_oldest - level / shape

    def _curvature(self, shape: float) -> Floats:
        """Minus the second derivatives in log shape and log scale, by central differences."""
        log_scale = self.log_scale(shape)
        steps = np.diag([_STEP, _STEP / shape])

        def value(move: Floats) -> float:
            moved = shape * math.exp(move[0])
            return self._at(moved)(moved * (self._log_oldest - log_scale - move[1])) + self._exact_term(moved)

        differences = [[value(a - b) + value(b - a) - value(a + b) - value(-a - b) for a in steps] for b in steps]
        return np.array(differences) / (4 * np.outer(steps.diagonal(), steps.diagonal()))

    def uncertainty(self, shape: float) -> tuple[float, float, float]:
        curvature = self._curvature(shape)
        if np.linalg.eigvalsh(curvature).min() <= 0:
            raise InputError(f"no finite fit exists: these inspections suit many shapes equally; {FIX_THE_SHAPE}")
        covariance = np.linalg.inv(curvature)
        shape_sd, scale_sd = map(math.sqrt, covariance.diagonal())
        return shape_sd, scale_sd, float(covariance[0, 1]) / (shape_sd * scale_sd)

    def scale_uncertainty(self, fixed_shape: float) -> float:
        curvature = self._curvature(fixed_shape)[1, 1]
        if curvature <= 0:
            raise InputError("no finite fit exists: at this shape, the inspections suit many scales equally")
        return 1 / math.sqrt(curvature)


def _root_beyond(function: Callable[[float], float], start: float, step: float) -> float:
    """The root of a function that changes its sign once, somewhere in the direction of `step`."""
    is_positive = function(start) > 0
    while (function(start + step) > 0) == is_positive:
        start, step = start + step, 2 * step
    return root(function, start, start + step)
