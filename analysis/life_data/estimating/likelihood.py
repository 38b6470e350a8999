"""The maximum-likelihood Weibull fit."""

import math

from ....sim.errors import InputError
from ..estimate import Weibull
from ..lives import Lives
from .exact_ages import ExactProfile
from .inspected_ages import InspectedProfile
from .profile import DROP, Profile
from .suitability import check_weibull

_LARGEST_LOG = 700.0
_FEWEST_TO_SHOW_AGEING = 4  # failures; two or three often come at one age by chance


def point_estimate(lives: Lives, fixed_shape: float | None = None) -> tuple[float, float]:
    """The shape and the scale alone."""
    _, shape, log_scale = _peak(lives, fixed_shape)
    return shape, math.exp(log_scale)


def evidence_of_ageing(lives: Lives) -> float:
    """How much better a Weibull explains the failures than a constant rate: in log-likelihood, less 1 as in AIC."""
    try:
        profile, shape, _ = _peak(lives, None)
    except InputError:
        return 0.0
    gain = profile.log_likelihood(shape) - profile.log_likelihood(1.0) - 1
    return gain if lives.failed.sum() >= _FEWEST_TO_SHOW_AGEING else 0.0


def _peak(lives: Lives, fixed_shape: float | None) -> tuple[Profile, float, float]:
    if not lives.failed.any():
        raise InputError("no finite fit exists: there is no failure in the records")
    profile = InspectedProfile(lives) if lives.found_failed.any() else ExactProfile(lives)
    shape = profile.best_shape() if fixed_shape is None else fixed_shape
    log_scale = profile.log_scale(shape)
    if abs(log_scale) > _LARGEST_LOG:
        raise InputError(f"no finite fit exists: at a shape of {shape:.3g} the scale is out of range")
    return profile, shape, log_scale


def fit_weibull(lives: Lives, name: str = "", fixed_shape: float | None = None) -> Weibull:
    """The estimate with its 95% profile-likelihood intervals, or an InputError where none is finite."""
    profile, shape, log_scale = _peak(lives, fixed_shape)
    if fixed_shape is None:
        shapes = profile.shape_interval(shape)
        log_scales = profile.log_scale_interval(shape, shapes)
        shape_sd, scale_sd, correlation = profile.uncertainty(shape)
    else:
        shapes = (shape, shape)
        log_scales = tuple(profile.log_scale_bound(shape, DROP, side) for side in (-1, 1))
        shape_sd, scale_sd, correlation = 0.0, profile.scale_uncertainty(shape), 0.0
    low, high = (math.exp(end) if end < _LARGEST_LOG else math.inf for end in log_scales)
    suitability = check_weibull(lives, shape, log_scale, shape_was_fixed=fixed_shape is not None)
    return Weibull(
        name=name,
        shape=shape,
        scale=math.exp(log_scale),
        shape_interval=shapes,
        scale_interval=(low, high),
        shape_uncertainty=shape_sd,
        scale_uncertainty=scale_sd,
        uncertainty_correlation=correlation,
        failures=round(lives.failed.sum()),
        censored=round(lives.censored.sum()),
        log_likelihood=profile.log_likelihood(shape),
        _lives=lives,
        weibull_suits=suitability.suits,
        weibull_p_value=suitability.p_value,
        _local_shapes=suitability.local_shapes,
    )
