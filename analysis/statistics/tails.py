"""The worst totals of a run: their 95th percentile, and their mean beyond it."""

import numpy as np

from .intervals import TAIL, Estimate, percentile, tail_length, tail_mean
from .moments import Moments


class Tail:
    """Keeps the largest totals of up to `most` ordinary replications, and the biased ones that are as large."""

    def __init__(self, most: int) -> None:
        self._length, self._ordinary, self._all = tail_length(most), 0, 0
        self._parts: list[np.ndarray] = []  # each has rows of totals, of weights, and of 1 for an ordinary one
        self._added = 0

    def add(self, totals: np.ndarray, weights: np.ndarray, is_ordinary: bool) -> None:
        self._parts.append(np.array([totals, weights, np.full(len(totals), is_ordinary)]))
        self._all += len(totals)
        self._ordinary += is_ordinary * len(totals)
        self._added += len(totals)
        if self._added > self._length and self._ordinary > self._length:
            kept = np.hstack(self._parts)
            ordinary = np.flatnonzero(kept[2])
            top = ordinary[np.argpartition(kept[0, ordinary], -self._length)[-self._length :]]
            is_kept = (kept[2] == 0) & (kept[0] > kept[0, top].min())
            is_kept[top] = True
            self._parts, self._added = [kept[:, is_kept]], 0

    def _largest(self) -> np.ndarray:
        totals, _, is_ordinary = np.hstack(self._parts)
        return np.sort(totals[is_ordinary == 1])[::-1][: tail_length(self._ordinary)]

    def percentile(self) -> Estimate:
        return percentile(self._largest(), self._ordinary)

    def mean(self, total: Estimate) -> Estimate:
        """Of the worst 5%: the percentile, and the weighted mean excess over it, divided by 5%.

        That excess is at least the one of the mean `total`, which the controls may know better.
        """
        edge = self.percentile().mean
        if self._all == self._ordinary:
            tail = tail_mean(self._largest(), self._ordinary)
        else:
            totals, weights, _ = np.hstack(self._parts)
            excess = Moments.of(edge + weights * (totals - edge).clip(0) / TAIL)
            tail = excess.merged(self._within(edge, self._all - len(totals))).estimate().within(0)
        least, high = (edge + max(value - edge, 0.0) / TAIL for value in (total.mean, total.high))
        if least <= tail.mean:
            return tail
        return Estimate(least, total.se / TAIL, tail.low, max(tail.high, high))

    @staticmethod
    def _within(edge: float, count: int) -> Moments | None:
        """Of so many replications with no excess."""
        return Moments(count, *Moments.of(np.array([edge])).stacked) if count else None
