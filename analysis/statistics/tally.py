"""Running statistics of a comparison, in memory that hardly grows with the replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...sim.runner.batches import Arrays
from ...sim.runner.control_variates import NO_CORRECTION, Correction
from ...sim.world.ledger import COSTS, MEASURES, OUTPUTS
from .intervals import Estimate, rare_sum, skewed, student, tail_length

TALLIED = ("total", *MEASURES)
_FEW = 200
_ROUNDING = 1e-9
# Outputs whose sums tell what a run might have met, but did not.
_OMENS = ("stop_hours_control", "pm_outages_possible", "pm_outage_hours_possible")
_OMEN_COLUMNS = [OUTPUTS.index(name) for name in _OMENS]
_UNSEEN_PM_OUTAGES = 1.75  # at most; benchmarks/estimator.py shows how well that covers
_DOUBT_IN_UNSEEN = 2.0  # as a multiple of what the controls expected


def _columns(measures: np.ndarray) -> np.ndarray:
    """A row for each of TALLIED, and a column for each replication."""
    columns = np.empty((len(TALLIED), len(measures)))
    columns[1:] = measures.T
    columns[0] = columns[1 : 1 + len(COSTS)].sum(axis=0)
    return columns


def _standard_error(squares: float, count: int) -> float:
    return math.sqrt(max(squares, 0.0) / (count - 1) / count)


@dataclass(frozen=True, eq=False)
class Digest:
    """What a worker makes of a batch's rows: moments of the corrected measures, and what is counted raw."""

    correction: Correction = NO_CORRECTION
    keeps_samples: bool = False

    @property
    def __name__(self) -> str:
        """Tells a kept batch with samples from one without."""
        return "digest_with_samples" if self.keeps_samples else "digest"

    def __call__(self, rows: np.ndarray) -> Arrays:
        raw = _columns(rows[:, : len(MEASURES)])
        corrected = raw if self.correction is NO_CORRECTION else raw - _columns(self.correction.of(rows))
        mean = corrected.mean(axis=1)
        spread = corrected - mean[:, None]
        squares, cubes = np.einsum("ij,ij->i", spread, spread), np.einsum("ij,ij,ij->i", spread, spread, spread)
        moments = np.array([mean, squares, cubes, np.count_nonzero(raw, axis=1), raw.max(axis=1)])
        arrays = {"moments": moments, "totals": raw[0].copy(), "corrected_totals": corrected[0].copy()}
        arrays["omens"] = rows[:, _OMEN_COLUMNS].sum(axis=0)
        return arrays | ({"samples": raw} if self.keeps_samples else {})


class Tally:
    """Takes in blocks of replications, each with one digest for every policy that is still `running`.

    `most` is how many may come. `count` is how many have, and `counts` how many of them each policy ran.
    """

    def __init__(self, corrections: Sequence[Correction], most: int, downtime_cost: float = 0.0) -> None:
        self.corrections, self._downtime_cost, policies = corrections, downtime_cost, len(corrections)
        self.running, self.count, self.counts = list(range(policies)), 0, [0] * policies
        self.mean, self._squares, self._cubes, self.nonzero, self._peak = np.zeros((5, policies, len(TALLIED)))
        self._omens = np.zeros((policies, len(_OMENS)))
        self._products = np.zeros((policies, policies))  # of the totals' deviations, while both ran
        self._paired_squares = np.zeros((policies, policies))  # of their difference's deviations
        self._tails: list[list[np.ndarray]] = [[] for _ in range(policies)]
        self._tail_size, self._tail_length = 0, tail_length(most)
        self.samples: list[list[np.ndarray]] = [[] for _ in range(policies)]

    def add(self, block: Sequence[Arrays]) -> None:
        """Merge by the pairwise updates of Chan, Golub and LeVeque and of Pébay, which lose no precision."""
        own, pairs = self.running, np.ix_(self.running, self.running)
        mean, squares, cubes, nonzero, peak = np.stack([arrays["moments"] for arrays in block], axis=1)
        spread = np.array([arrays["corrected_totals"] for arrays in block]) - mean[:, :1]
        before, size, shift = self.count, spread.shape[1], mean - self.mean[own]
        self.count += size
        weight = before * size / self.count
        self.mean[own] += shift * (size / self.count)
        self._cubes[own] += cubes + weight * shift**3 * (before - size) / self.count
        self._cubes[own] += 3 * shift * (before * squares - size * self._squares[own]) / self.count
        self._squares[own] += squares + weight * shift**2
        self._products[pairs] += np.einsum("ik,jk->ij", spread, spread) + weight * np.outer(shift[:, 0], shift[:, 0])
        alone = self._products[own, own]
        self._paired_squares[pairs] = alone[:, None] + alone - 2 * self._products[pairs]
        self.nonzero[own] += nonzero
        self._omens[own] += [arrays["omens"] for arrays in block]
        self._peak[own] = np.maximum(self._peak[own], peak)
        for policy, arrays in zip(own, block, strict=True):
            self.counts[policy] = self.count
            self._tails[policy].append(arrays["totals"])
            if "samples" in arrays:
                self.samples[policy].append(arrays["samples"])
        self._tail_size += size
        if self._tail_size > 2 * self._tail_length:
            self._tail_size = self._tail_length
            for tail in (self._tails[policy] for policy in own):
                tail[:] = [np.partition(np.concatenate(tail), -self._tail_length)[-self._tail_length :].copy()]

    def largest(self, policy: int) -> np.ndarray:
        """The policy's largest totals, descending."""
        return np.sort(np.concatenate(self._tails[policy]))[::-1][: tail_length(self.counts[policy])]

    def is_corrected(self, policy: int, metric: str) -> bool:
        coefficients = self.corrections[policy].coefficients
        columns = slice(len(COSTS)) if metric == "total" else MEASURES.index(metric)
        return bool(coefficients[:, columns].any())

    def _unseen(self, policy: int, metric: str) -> np.ndarray:
        """How much lower and how much higher a corrected mean may be, through what no replication met."""
        if metric == "total":
            return np.sum([self._unseen(policy, cost) for cost in COSTS], axis=0)
        doubt, cell = np.zeros(2), (policy, TALLIED.index(metric))
        stops, pm_outages, pm_hours = self._omens[policy]
        is_outage = metric in ("down_hours", "downtime")
        if not self.is_corrected(policy, metric):
            return doubt
        # Such a mean rests wholly on the controls' weights. Those of machines without cover are close; others not.
        if not self.nonzero[cell] and (stops or not is_outage):
            doubt += _DOUBT_IN_UNSEEN * abs(self.mean[cell])
        if is_outage and pm_outages:
            hours = min(2 * pm_outages, _UNSEEN_PM_OUTAGES) * pm_hours / pm_outages / self.counts[policy]
            doubt[1] += hours * (self._downtime_cost if metric == "downtime" else 1.0)
        return doubt

    def means(self, policy: int) -> dict[str, float]:
        """A correction may take a rare cost under 0. It is then 0, and the total rises so that the costs add up."""
        means = dict(zip(TALLIED, self.mean[policy].tolist(), strict=True))
        means["total"] -= sum(min(means[cost], 0.0) for cost in COSTS)
        return {metric: max(mean, 0.0) for metric, mean in means.items()}

    def estimate(self, policy: int, metric: str) -> Estimate:
        cell, count = (policy, TALLIED.index(metric)), self.counts[policy]
        mean, se = self.means(policy)[metric], _standard_error(self._squares[cell], count)
        if self.is_corrected(policy, metric):
            lean = float(self._cubes[cell] / self._squares[cell]) / count if se else 0.0
            return skewed(mean, se, lean, count).allowing_for(*self._unseen(policy, metric).tolist()).within(0)
        if 0 < self.nonzero[cell] < min(_FEW, count / 2) and se > 0:
            return rare_sum(mean, se, float(self._peak[cell]) / count)
        return student(mean, se, count).within(0)

    def difference(self, policy: int, other: int) -> Estimate:
        """The difference of two totals, paired as far as both ran. The intervals of all pairs hold together."""
        shorter, longer = sorted((policy, other), key=self.counts.__getitem__)
        count, pairs = self.counts[shorter], math.comb(len(self.counts), 2)
        paired_share, scale = count / self.counts[longer], _standard_error(self._squares[shorter, 0], count)
        squares = paired_share * self._paired_squares[policy, other] + (1 - paired_share) * self._squares[shorter, 0]
        mean, se = self.means(policy)["total"] - self.means(other)["total"], _standard_error(squares, count)
        # Policies that act alike may still add up their costs in another order, and that makes no winner.
        if abs(mean) <= _ROUNDING * self.mean[other, 0] and se <= 1e-6 * scale + _ROUNDING * self.mean[other, 0]:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        return student(mean, se, count, max(pairs, 1))
