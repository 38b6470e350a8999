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
from ..world.ledger import OUTPUTS
from .batches import Arrays, Batch, Runner, batch_size

MEASURES = OUTPUTS[: OUTPUTS.index("luck")]
CONTROLS = ("luck",)
PREDICTS: dict[str, str] = {}

# Replications from here on are kept for pilots: above those that are reported, and those of tuning.
PILOT_REPLICATIONS = 2**41
SMALLEST_PILOT = 32

_CONTROL_COLUMNS = [OUTPUTS.index(name) for name in CONTROLS]
_ENOUGH_EVENTS = 30
_RIDGE = 0.002  # of each control's variance
_CLEAR_GAIN = 2.5  # times what as many useless controls would explain


@dataclass(frozen=True, eq=False)
class Correction:
    """`coefficients` has a row for each of CONTROLS and a column for each of MEASURES."""

    coefficients: np.ndarray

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


def fit_correction(pilot: np.ndarray) -> Correction:
    """From the pilot's rows of OUTPUTS: the known coefficients, and a regression of what they leave."""
    measures, controls = pilot[:, : len(MEASURES)], pilot[:, _CONTROL_COLUMNS]
    if not np.isfinite(pilot).all():
        return NO_CORRECTION
    enough = min(_ENOUGH_EVENTS, len(pilot) / 5)
    coefficients = _known_coefficients()
    # A control rises when its event comes. If that was seldom, the pilot cannot tell what the event does.
    fitted = ((controls > 0).sum(axis=0) >= enough) & (controls.std(axis=0) > 0)
    if fitted.any():
        left = measures - controls @ coefficients
        seen = controls[:, fitted]
        coefficients[fitted] += _regress(seen - seen.mean(axis=0), left - left.mean(axis=0))
    is_common = np.count_nonzero(measures, axis=0) >= enough
    is_no_better = (measures - controls @ coefficients).var(axis=0) >= measures.var(axis=0)
    coefficients[:, is_common & is_no_better] = 0.0
    return Correction(coefficients)


def whole_rows(rows: np.ndarray) -> Arrays:
    return {"rows": rows}


def run_pilots(simulations: Sequence[Simulation], size: int, runner: Runner, label: str) -> list[Correction]:
    """A correction for each simulation, from `size` replications that serve nothing else."""
    step = min(*map(batch_size, simulations), math.ceil(size / 2))  # so that two workers share even one policy
    firsts = range(0, size, step)
    batches = [
        Batch(simulation, PILOT_REPLICATIONS + first, min(step, size - first), whole_rows)
        for simulation in simulations
        for first in firsts
    ]
    pieces = iter([arrays["rows"] for arrays in runner.run(batches, label)])
    return [fit_correction(np.concatenate(list(islice(pieces, len(firsts))))) for _ in simulations]
