"""The Weibull likelihood where each failure's age is known, with right censoring and left truncation.

At a given shape β the best scale has a closed form, η^β = Σ(time^β − entry^β) / failures. What is left
is concave in β, so one bracketed root finds the maximum however flat the likelihood is.
"""

import math

import numpy as np

from ....sim.errors import InputError
from ..lives import Lives
from .profile import FIX_THE_SHAPE, LOG_SHAPES, Profile, root


class ExactProfile(Profile):
    """The likelihood by shape alone. An age is held as x = log(age / oldest), so no power overflows."""

    def __init__(self, lives: Lives) -> None:
        self.failures = float(lives.failed.sum())
        watched = lives.select((lives.time > lives.entry) & (lives.units > 0))
        if not watched.time.size:
            raise InputError("no finite fit exists: every unit leaves at the age at which it enters")
        failing, late = lives.select(lives.failed > 0), watched.entry > 0
        self._log_oldest = math.log(watched.time.max())
        self._units = watched.units
        self._exit = np.log(watched.time) - self._log_oldest
        self._entry = np.log(np.where(late, watched.entry, watched.time)) - self._log_oldest
        self._span = np.where(late, self._exit - self._entry, np.inf)
        self._mean_failure = float(np.average(np.log(failing.time) - self._log_oldest, weights=failing.failed))

    def _moment(self, shape: float, power: int, origin: float = 0.0) -> float:
        """Σ [(x − origin)^power · e^(βx)] from entry to exit, written so that close ages do not cancel."""
        at_exit, at_entry = (self._exit - origin) ** power, (self._entry - origin) ** power
        rise = (at_exit - at_entry) - at_entry * np.expm1(-shape * self._span)
        return float(np.sum(self._units * np.exp(shape * self._exit) * rise))

    def _log_mean_exposure(self, shape: float) -> float:
        return math.log(self._moment(shape, 0) / self.failures)

    def log_scale(self, shape: float) -> float:
        return self._log_oldest + self._log_mean_exposure(shape) / shape

    def log_likelihood(self, shape: float) -> float:
        log_hazard = math.log(shape) + (shape - 1) * self._mean_failure - self._log_oldest
        return self.failures * (log_hazard - self._log_mean_exposure(shape) - 1)

    def best_shape(self) -> float:
        def slope(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return 1 / shape + self._mean_failure - self._moment(shape, 1) / self._moment(shape, 0)

        if slope(LOG_SHAPES[1]) >= 0:
            raise InputError(
                "no finite fit exists: the only age of failure is also the longest time in the records, "
                f"so the shape grows without bound; {FIX_THE_SHAPE}"
            )
        if slope(LOG_SHAPES[0]) <= 0:
            raise InputError(
                f"no finite fit exists: failures come so soon after entry that the shape falls to 0; {FIX_THE_SHAPE}"
            )
        return math.exp(root(slope, *LOG_SHAPES))

    def log_scale_bound(self, shape: float, drop: float, side: int) -> float:
        fall = max(drop, 0.0) / self.failures
        # With u = β·log(η / best η), it falls by e^(−u) − 1 + u for each failure.
        u = root(lambda u: math.expm1(-u) + u - fall, 0.0, side * (fall + 2))
        return self.log_scale(shape) + u / shape

    def uncertainty(self, shape: float) -> tuple[float, float, float]:
        total = self._moment(shape, 0)
        mean = self._moment(shape, 1) / total
        curvature = 1 + shape**2 * self._moment(shape, 2, origin=mean) / total
        shape_sd = 1 / math.sqrt(self.failures * curvature)
        # Log scale follows log shape along a line of this slope, and has a noise of its own about it.
        slope = mean - self._log_mean_exposure(shape) / shape
        scale_sd = math.hypot(slope * shape_sd, self.scale_uncertainty(shape))
        return shape_sd, scale_sd, slope * shape_sd / scale_sd

    def scale_uncertainty(self, fixed_shape: float) -> float:
        return 1 / (fixed_shape * math.sqrt(self.failures))
