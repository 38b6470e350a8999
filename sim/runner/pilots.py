"""The replications that prepare a run, and that no figure counts: a survey of the hazards, and then a pilot."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ..engines.simulation import Simulation
from ..scenario.scenario import register_of
from ..world.controls.probe import Probe, Target, design_tilts, targets_of
from ..world.controls.risks import LEAVES_NO_COVER
from ..world.ledger import OUTPUTS
from .batches import Arrays, Batch, Runner, batch_size, shared_size

# Each purpose has replication numbers of its own, above those that are reported and those of tuning.
PILOT_REPLICATIONS, SURVEY_REPLICATIONS, PROBE_REPLICATIONS = 2**41, 2**42, 2**43
SMALLEST_PILOT = 32


def whole_rows(rows: np.ndarray) -> Arrays:
    return {"rows": rows}


def _exposures(rows: np.ndarray) -> Arrays:
    return {"exposures": rows[0, len(OUTPUTS) :]}


def _typical(exposures: np.ndarray) -> np.ndarray:
    """The geometric mean over the simulations, of those that have any."""
    is_met = exposures > 0
    logs = np.log(exposures, out=np.zeros_like(exposures), where=is_met)
    return np.exp(logs.sum(axis=0) / is_met.sum(axis=0).clip(1)) * is_met.any(axis=0)


def design_probes(
    simulations: Sequence[Simulation], size: int, share: float, runner: Runner, label: str
) -> list[Probe | None]:
    """A probe for each, from a survey of `size` replications; None where nothing is left to chance.

    Plants with the same equipment get the same one, so that they meet the same luck in biased replications too.
    """
    targets = [targets_of(register_of(simulation.scenario)) for simulation in simulations]
    batches = [
        Batch(replace(simulation, probe=Probe(own), itemised=False), SURVEY_REPLICATIONS, size, _exposures)
        for simulation, own in zip(simulations, targets, strict=True)
    ]
    surveyed: dict[tuple[Target, ...], list[np.ndarray]] = defaultdict(list)
    for own, arrays in zip(targets, runner.run(batches, label), strict=True):
        surveyed[own].append(arrays["exposures"].reshape(len(own), -1))
    probes = {own: Probe(own, design_tilts(_typical(np.array(each))), share, share) for own, each in surveyed.items()}
    return [None if probes[own].is_survey else probes[own] for own in targets]


class Pilot:
    """`rows` has each simulation's replications so far, with every control, and biased as its probe says."""

    def __init__(self, simulations: Sequence[Simulation], probes: Sequence[Probe | None]) -> None:
        self.rows = [np.empty((0, len(OUTPUTS))) for _ in simulations]
        self._simulations = [
            replace(simulation, probe=probe, watch=LEAVES_NO_COVER, itemised=False)
            for simulation, probe in zip(simulations, probes, strict=True)
        ]

    def extend(self, sizes: Sequence[int], runner: Runner, label: str) -> None:
        """Until each has so many."""
        batches: list[list[Batch]] = []
        for simulation, rows, size in zip(self._simulations, self.rows, sizes, strict=True):
            step = shared_size(batch_size(simulation), size, 2)
            batches.append(
                [
                    Batch(simulation, PILOT_REPLICATIONS + first, min(step, size - first), whole_rows)
                    for first in range(len(rows), size, step)
                ]
            )
        pieces = iter([arrays["rows"] for arrays in runner.run([batch for own in batches for batch in own], label)])
        self.rows = [
            np.concatenate([rows, *islice(pieces, len(own))]) for rows, own in zip(self.rows, batches, strict=True)
        ]
