"""The Weibull law of a component in one cycle (eq. 1), with `wear` = ε^(cycle − 1)."""

import numpy as np

from ..compiler.jit import jitable


@jitable
def _power(base: float, exponent: float) -> float:
    """Faster than `pow`, at the price of the last few bits."""
    return np.exp2(exponent * np.log2(base))


@jitable
def cumulative_hazard(age: float, shape: float, scale: float, wear: float) -> float:
    """H(a) = wear · (a/η)^β."""
    return wear * _power(age / scale, shape)


@jitable
def age_at_hazard(hazard: float, shape: float, scale: float, wear: float) -> float:
    """The inverse of `cumulative_hazard`."""
    return scale * _power(hazard / wear, 1 / shape)
