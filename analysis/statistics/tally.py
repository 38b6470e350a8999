"""Running statistics of a comparison, in memory that hardly grows with the replications."""

import math
from collections.abc import Sequence

import numpy as np

from ...sim.runner.batches import Arrays
from ...sim.world.ledger import COSTS, OUTPUTS
from .intervals import Estimate, rare_sum, student, tail_length

TALLIED = ("total", *OUTPUTS[:-1])  # the last output is luck
_FEW = 200
_ROUNDING = 1e-9


def _columns(rows: np.ndarray) -> np.ndarray:
    """A row for each of TALLIED, and a column for each replication."""
    columns = np.empty((len(TALLIED), len(rows)))
    columns[1:] = rows.T[:-1]
    columns[0] = columns[1 : 1 + len(COSTS)].sum(axis=0)
    return columns


def _digest(columns: np.ndarray) -> Arrays:
    mean = columns.mean(axis=1)
    spread = columns - mean[:, None]
    moments = [mean, np.einsum("ij,ij->i", spread, spread), np.count_nonzero(columns, axis=1), columns.max(axis=1)]
    return {"moments": np.array(moments), "totals": columns[0].copy()}


def digest(rows: np.ndarray) -> Arrays:
    return _digest(_columns(rows))


def digest_with_samples(rows: np.ndarray) -> Arrays:
    columns = _columns(rows)
    return _digest(columns) | {"samples": columns}


class Tally:
    """Takes in blocks of replications, each with one digest per policy. `most` is how many may come."""

    def __init__(self, policies: int, most: int) -> None:
        self.count, self._tail_length = 0, tail_length(most)
        self.mean, self._squares, self.nonzero, self._peak = np.zeros((4, policies, len(TALLIED)))
        self._products = np.zeros((policies, policies))  # of the totals' deviations
        self._tails: list[list[np.ndarray]] = [[] for _ in range(policies)]
        self._tail_size = 0
        self.samples: list[list[np.ndarray]] = [[] for _ in range(policies)]

    def add(self, block: Sequence[Arrays]) -> None:
        """Merge by the pairwise update of Chan, Golub and LeVeque, which loses no precision."""
        mean, squares, nonzero, peak = np.stack([arrays["moments"] for arrays in block], axis=1)
        spread = np.array([arrays["totals"] for arrays in block]) - mean[:, :1]
        size, shift = spread.shape[1], mean - self.mean
        weight = self.count * size / (self.count + size)
        self.count += size
        self.mean += shift * (size / self.count)
        self._squares += squares + weight * shift**2
        self._products += np.einsum("ik,jk->ij", spread, spread) + weight * np.outer(shift[:, 0], shift[:, 0])
        self.nonzero += nonzero
        np.maximum(self._peak, peak, out=self._peak)
        for arrays, tail, samples in zip(block, self._tails, self.samples, strict=True):
            tail.append(arrays["totals"])
            if "samples" in arrays:
                samples.append(arrays["samples"])
        self._tail_size += size
        if self._tail_size > 2 * self._tail_length:
            self._tail_size = self._tail_length
            for tail in self._tails:
                tail[:] = [np.partition(np.concatenate(tail), -self._tail_length)[-self._tail_length :].copy()]

    def largest(self, policy: int) -> np.ndarray:
        """The policy's largest totals, descending."""
        return np.sort(np.concatenate(self._tails[policy]))[::-1][: tail_length(self.count)]

    def _standard_error(self, squares: float) -> float:
        return math.sqrt(max(squares, 0.0) / (self.count - 1) / self.count)

    def estimate(self, policy: int, metric: str) -> Estimate:
        cell = policy, TALLIED.index(metric)
        mean, se = float(self.mean[cell]), self._standard_error(self._squares[cell])
        if 0 < self.nonzero[cell] < min(_FEW, self.count / 2) and se > 0:
            return rare_sum(mean, se, float(self._peak[cell]) / self.count)
        return student(mean, se, self.count).within(0)

    def difference(self, policy: int, other: int) -> Estimate:
        """The paired difference of two totals. The intervals of all pairs hold together."""
        products, pairs = self._products, math.comb(len(self._products), 2)
        squares = products[policy, policy] + products[other, other] - 2 * products[policy, other]
        mean = float(self.mean[policy, 0] - self.mean[other, 0])
        se, scale = self._standard_error(squares), self._standard_error(products[other, other])
        # Policies that act alike may still add up their costs in another order, and that makes no winner.
        if abs(mean) <= _ROUNDING * self.mean[other, 0] and se <= 1e-6 * scale + _ROUNDING * self.mean[other, 0]:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        return student(mean, se, self.count, max(pairs, 1))
