"""Takes the noise that the controls explain out of each replication's measures.

Every control has a mean of exactly 0, so any fixed multiple of one may be subtracted. The multiples are
fitted on a pilot, whose replications are never among those corrected: the means stay unbiased.
"""

from dataclasses import dataclass, field

import numpy as np

from ..world.controls.risks import CAUSES_OUTAGE, LEAVES_NO_COVER, NOT_EXPOSED
from ..world.ledger import CONTROLS, MEASURES, OUTPUTS, PREDICTS

WEIGHT = OUTPUTS.index("weight")

_CONTROL_COLUMNS = [OUTPUTS.index(name) for name in CONTROLS]
_ENOUGH_EVENTS = 30
_RIDGE = 0.002  # of each control's variance
_WORTH_WATCHING = 0.2  # of the variance of the down hours that is left
_CONTROLS_OF_WATCH = {
    CAUSES_OUTAGE: ("outage_hours_control", "outage_cost_control"),
    LEAVES_NO_COVER: ("near_miss_hours_control", "near_miss_cost_control"),
}
_CLEAR_GAIN = 2.5  # times what as many useless controls would explain


@dataclass(frozen=True, eq=False)
class Correction:
    """`coefficients` has a row for each of CONTROLS and a column for each of MEASURES."""

    coefficients: np.ndarray
    watch: int = NOT_EXPOSED  # what a simulation must watch for, to give the controls that are used
    centre: np.ndarray = field(default_factory=lambda: np.zeros(len(MEASURES)))  # of an ordinary replication

    def of(self, rows: np.ndarray) -> np.ndarray:
        """What to subtract from each of MEASURES, in each of these rows of OUTPUTS."""
        used = np.flatnonzero(self.coefficients.any(axis=1))
        controls = rows.T[np.take(_CONTROL_COLUMNS, used)]
        # Not a matrix product, whose threads would fight with the workers'.
        return np.einsum("cm,cr->mr", self.coefficients[used], controls).T

    def corrected(self, rows: np.ndarray) -> np.ndarray:
        """A value of each of MEASURES for each row, whose expectation is the measure's own.

        Weights have a mean of 1, so they need scale only the distance from the centre, which adds far less noise.
        """
        return self.centre + rows[:, [WEIGHT]] * (rows[:, : len(MEASURES)] - self.of(rows) - self.centre)


NO_CORRECTION = Correction(np.zeros((len(CONTROLS), len(MEASURES))))


def _known_coefficients() -> np.ndarray:
    """1 where a control is the very noise of a measure. That needs no pilot, so it serves for rare events too."""
    return np.array([[PREDICTS.get(control) == measure for measure in MEASURES] for control in CONTROLS], dtype=float)


def _regress(controls: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Ridge regression of centred columns. A target that the controls explain no better than chance gets zeros."""
    count, spread = len(controls), controls.std(axis=0)
    scaled = controls / spread
    gram = scaled.T @ scaled
    # The ridge keeps controls that moved alike in the pilot from large opposite weights, which a rare event upsets.
    inverse = np.linalg.inv(gram + max(_RIDGE * count, 0.25) * np.eye(len(gram)))
    slopes = inverse @ (scaled.T @ targets)
    freedom = float(np.trace(inverse @ gram))
    before, after = np.square(targets).sum(axis=0), np.square(targets - scaled @ slopes).sum(axis=0)
    pays = (before - after) * (count - 1 - freedom) > _CLEAR_GAIN * after * (freedom + 1)
    return slopes * pays / spread[:, None]


def _effective_count(weights: np.ndarray, happened: np.ndarray) -> np.ndarray:
    """For each column, Kish's effective number of the replications in which it happened."""
    return (weights @ happened) ** 2 / (np.square(weights) @ happened).clip(np.finfo(float).tiny)


def centre_of(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The point about which weighted deviations are smallest. It is that of the ordinary replications."""
    squares = np.square(weights) + np.finfo(float).tiny
    return values[0] + squares @ (values - values[0]) / squares.sum()  # from the first, so that a constant stays exact


def _deviations(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (weights * (values - centre_of(values, weights)).T).T


def _fit(pilot: np.ndarray, watch: int) -> Correction:
    """The known coefficients, and a regression of what they leave."""
    measures, controls, weights = pilot[:, : len(MEASURES)], pilot[:, _CONTROL_COLUMNS], pilot[:, WEIGHT]
    unwatched = [CONTROLS.index(name) for kind, names in _CONTROLS_OF_WATCH.items() if kind > watch for name in names]
    controls[:, unwatched] = 0.0
    enough = min(_ENOUGH_EVENTS, len(pilot) / 5)
    coefficients = _known_coefficients()
    coefficients[unwatched] = 0.0
    # A control rises when its event comes. If that was seldom, the pilot cannot tell what the event does.
    fitted = (_effective_count(weights, controls > 0) >= enough) & (np.ptp(controls, axis=0) > 0)
    if fitted.any():
        left = measures - controls @ coefficients
        coefficients[fitted] += _regress(_deviations(controls[:, fitted], weights), _deviations(left, weights))
    is_common = _effective_count(weights, measures != 0) >= enough
    before, after = (_deviations(own, weights).var(axis=0) for own in (measures, measures - controls @ coefficients))
    coefficients[:, is_common & ((after >= before) | (np.ptp(measures, axis=0) == 0))] = 0.0
    return Correction(coefficients, watch, centre_of(measures - controls @ coefficients, weights))


def fit_correction(pilot: np.ndarray, replications: float) -> Correction:
    """For a run of so many replications, from a pilot that watched for everything. The run watches for what pays."""
    if not np.isfinite(pilot).all():
        return Correction(NO_CORRECTION.coefficients)
    column = {name: pilot[:, WEIGHT] * own for name, own in zip(OUTPUTS, pilot.T, strict=False)}
    fullest = _fit(pilot, LEAVES_NO_COVER)
    left = float(fullest.corrected(pilot)[:, MEASURES.index("down_hours")].var())
    outages, hours = float(column["outages_expected"].mean()), float(column["outage_hours_expected"].mean())
    # With few outages in the run, what is left after near misses is too rare for its variance to be known.
    if column["near_miss_hours_control"].var() > left and outages * replications >= _ENOUGH_EVENTS:
        return fullest
    # The pilot may have seen no outage, so their variance is reckoned from those that it expected.
    variance = max(hours**2 / outages if outages else 0.0, float(column["outage_hours_control"].var()))
    return _fit(pilot, CAUSES_OUTAGE if variance >= _WORTH_WATCHING * left else NOT_EXPOSED)
