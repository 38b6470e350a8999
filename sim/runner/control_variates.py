"""Takes the noise that the controls explain out of each replication's measures.

Every control has a mean of exactly 0, so any fixed multiple of one may be subtracted. The multiples are
fitted on a pilot, whose replications are never among those corrected: the means stay unbiased.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..engines.simulation import Simulation
from ..world.controls.risks import CAUSES_OUTAGE, LEAVES_NO_COVER, NOT_EXPOSED
from ..world.ledger import CONTROLS, MEASURES, OUTPUTS, PREDICTS
from .batches import Arrays, Batch, Runner, batch_size

# Replications from here on are kept for pilots: above those that are reported, and those of tuning.
PILOT_REPLICATIONS = 2**41
SMALLEST_PILOT = 32

_CONTROL_COLUMNS = [OUTPUTS.index(name) for name in CONTROLS]
_ENOUGH_EVENTS = 30
_RIDGE = 0.002  # of each control's variance
_WORTH_WATCHING = 0.2  # of the variance of the down hours that is left
_CONTROLS_OF_WATCH = {
    CAUSES_OUTAGE: ("outage_hours_control", "outage_cost_control"),
    LEAVES_NO_COVER: ("near_miss_hours_control", "near_miss_cost_control"),
}
# These weights leave out the rarest turns, such as a repair that the contract's end cuts short. Where failures are
# rare, that would be all the noise left, and a run would not show it. So some plain noise is left to outweigh it.
_IS_ROUGH = np.array([name.startswith(("failure_", "repair_", "dispatch_", "stop_")) for name in CONTROLS])
_TRUST_IN_ROUGH = 0.85
_CLEAR_GAIN = 2.5  # times what as many useless controls would explain


@dataclass(frozen=True, eq=False)
class Correction:
    """`coefficients` has a row for each of CONTROLS and a column for each of MEASURES."""

    coefficients: np.ndarray
    watch: int = NOT_EXPOSED  # what a simulation must watch for, to give the controls that are used

    def of(self, rows: np.ndarray) -> np.ndarray:
        """What to subtract from each of MEASURES, in each of these rows of OUTPUTS."""
        used = np.flatnonzero(self.coefficients.any(axis=1))
        controls = rows.T[np.take(_CONTROL_COLUMNS, used)]
        # Not a matrix product, whose threads would fight with the workers'.
        return np.einsum("cm,cr->mr", self.coefficients[used], controls).T


NO_CORRECTION = Correction(np.zeros((len(CONTROLS), len(MEASURES))))


def _known_coefficients() -> np.ndarray:
    """1 where a control is the very noise of a measure. That needs no pilot, so it serves for rare events too."""
    return np.array([[PREDICTS.get(control) == measure for measure in MEASURES] for control in CONTROLS], dtype=float)


def _regress(controls: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Ridge regression of centred columns. A target that the controls explain no better than chance gets zeros."""
    count, spread = len(controls), controls.std(axis=0)
    scaled = controls / spread
    gram = np.einsum("ri,rj->ij", scaled, scaled)
    # The ridge keeps controls that moved alike in the pilot from large opposite weights, which a rare event upsets.
    inverse = np.linalg.inv(gram + max(_RIDGE * count, 0.25) * np.eye(len(gram)))
    slopes = inverse @ np.einsum("ri,rm->im", scaled, targets)
    freedom = float(np.trace(inverse @ gram))
    before, after = np.square(targets).sum(axis=0), np.square(targets - scaled @ slopes).sum(axis=0)
    pays = (before - after) * (count - 1 - freedom) > _CLEAR_GAIN * after * (freedom + 1)
    return slopes * pays / spread[:, None]


def _fit(pilot: np.ndarray, watch: int) -> Correction:
    """The known coefficients, and a regression of what they leave."""
    measures, controls = pilot[:, : len(MEASURES)], pilot[:, _CONTROL_COLUMNS]
    unwatched = [CONTROLS.index(name) for kind, names in _CONTROLS_OF_WATCH.items() if kind > watch for name in names]
    controls[:, unwatched] = 0.0
    enough = min(_ENOUGH_EVENTS, len(pilot) / 5)
    coefficients = _known_coefficients()
    coefficients[unwatched] = 0.0
    # A control rises when its event comes. If that was seldom, the pilot cannot tell what the event does.
    fitted = ((controls > 0).sum(axis=0) >= enough) & (controls.std(axis=0) > 0)
    coefficients[~fitted & _IS_ROUGH] *= _TRUST_IN_ROUGH
    if fitted.any():
        left = measures - controls @ coefficients
        seen = controls[:, fitted]
        coefficients[fitted] += _regress(seen - seen.mean(axis=0), left - left.mean(axis=0))
    is_common = np.count_nonzero(measures, axis=0) >= enough
    is_no_better = (measures - controls @ coefficients).var(axis=0) >= measures.var(axis=0)
    coefficients[:, is_common & is_no_better] = 0.0
    return Correction(coefficients, watch)


def fit_correction(pilot: np.ndarray, replications: float) -> Correction:
    """For a run of so many replications, from a pilot that watched for everything. The run watches for what pays."""
    if not np.isfinite(pilot).all():
        return NO_CORRECTION
    column = dict(zip(OUTPUTS, pilot.T, strict=False))
    fullest = _fit(pilot, LEAVES_NO_COVER)
    left = float((column["down_hours"] - fullest.of(pilot)[:, MEASURES.index("down_hours")]).var())
    outages, hours = float(column["outages_expected"].mean()), float(column["outage_hours_expected"].mean())
    # With few outages in the run, what is left after near misses is too rare for its variance to be known.
    if column["near_miss_hours_control"].var() > left and outages * replications >= _ENOUGH_EVENTS:
        return fullest
    # The pilot may have seen no outage, so their variance is reckoned from those that it expected.
    variance = max(hours**2 / outages if outages else 0.0, float(column["outage_hours_control"].var()))
    return _fit(pilot, CAUSES_OUTAGE if variance >= _WORTH_WATCHING * left else NOT_EXPOSED)


def whole_rows(rows: np.ndarray) -> Arrays:
    return {"rows": rows}


def run_pilots(
    simulations: Sequence[Simulation], size: int, replications: float, runner: Runner, label: str
) -> list[Correction]:
    """A correction for so many `replications` of each simulation, from `size` others that serve nothing else."""
    step = min(*map(batch_size, simulations), math.ceil(size / 2))  # so that two workers share even one policy
    firsts = range(0, size, step)
    batches = [
        Batch(simulation.watching(LEAVES_NO_COVER), PILOT_REPLICATIONS + first, min(step, size - first), whole_rows)
        for simulation in simulations
        for first in firsts
    ]
    pieces = iter([arrays["rows"] for arrays in runner.run(batches, label)])
    return [fit_correction(np.concatenate(list(islice(pieces, len(firsts)))), replications) for _ in simulations]
