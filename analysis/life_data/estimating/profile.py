"""A profile likelihood: the best that each shape can do, and the 95% intervals that follow from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import cast

import numpy as np
import scipy  # it loads scipy.optimize at first use, which a simulation need not wait for
from scipy.special import chdtri

# How far the log-likelihood falls at the ends of a 95% interval.
DROP = float(chdtri(1, 0.05)) / 2
SHAPES = (1e-3, 1e6)
LOG_SHAPES = (math.log(SHAPES[0]), math.log(SHAPES[1]))
FIX_THE_SHAPE = "add records, or fix the shape with --shape"


class Profile(ABC):
    @abstractmethod
    def best_shape(self) -> float: ...

    @abstractmethod
    def log_scale(self, shape: float) -> float:
        """The best at this shape."""

    @abstractmethod
    def log_likelihood(self, shape: float) -> float:
        """At this shape and its best scale."""

    @abstractmethod
    def log_scale_bound(self, shape: float, drop: float, side: int) -> float:
        """Where the log-likelihood at this shape is down by `drop`, below (-1) or above (1) its peak."""

    @abstractmethod
    def uncertainty(self, shape: float) -> tuple[float, float, float]:
        """The deviations of log shape and log scale, and their correlation, by the observed information."""

    @abstractmethod
    def scale_uncertainty(self, fixed_shape: float) -> float:
        """The deviation of log scale where the shape is known."""

    def shape_interval(self, best: float) -> tuple[float, float]:
        floor = self.log_likelihood(best) - DROP

        def margin(log_shape: float) -> float:
            return self.log_likelihood(math.exp(log_shape)) - floor

        low, high = (
            math.exp(root(margin, math.log(best), end)) if margin(end) < 0 else unbounded
            for end, unbounded in zip(LOG_SHAPES, (0.0, math.inf), strict=True)
        )
        return low, high

    def log_scale_interval(self, best: float, shapes: tuple[float, float]) -> tuple[float, float]:
        """The extremes of the scale over the region where the likelihood is within the drop."""
        floor = self.log_likelihood(best) - DROP
        bounds = np.log(np.clip(shapes, *SHAPES))

        def extreme(side: int) -> float:
            def shortfall(log_shape: float) -> float:
                shape = math.exp(log_shape)
                return -side * self.log_scale_bound(shape, self.log_likelihood(shape) - floor, side)

            # Late entries can give the edge of the region more than one bulge.
            return -side * lowest(shortfall, bounds[0], bounds[1])[1]

        return extreme(-1), extreme(1)


def root(function: Callable[[float], float], one_end: float, other_end: float) -> float:
    return cast(float, scipy.optimize.brentq(function, one_end, other_end, xtol=1e-13))


def lowest(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The place and the value of a minimum, sought first on a grid, since there may be more than one."""
    grid = np.linspace(low, high, 17)
    index = int(np.argmin([function(point) for point in grid]))
    near = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]
    found = scipy.optimize.minimize_scalar(function, bounds=near, method="bounded", options={"xatol": 1e-9})
    return float(cast(dict[str, float], found)["x"]), float(cast(dict[str, float], found)["fun"])
