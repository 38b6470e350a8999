"""The worst totals of a run: their 95th percentile, and their mean beyond it."""

import numpy as np

from .intervals import TAIL, Estimate, percentile, tail_length, tail_mean
from .moments import Moments


class Tail:
    """Keeps the largest totals of up to `most` ordinary replications, and the biased ones that are as large."""

    def __init__(self, most: int) -> None:
        self._length, self._ordinary, self._all = tail_length(most), 0, 0
        # Each part has a row of totals and one of weights.
        self._ordinary_parts: list[np.ndarray] = []
        self._biased_parts: list[np.ndarray] = []
        self._least = -np.inf

    def add(self, totals: np.ndarray, weights: np.ndarray, is_ordinary: bool) -> None:
        part = np.array([totals, weights])
        self._all += len(totals)
        if not is_ordinary:
            self._biased_parts.append(part[:, totals > self._least].astype(np.float32))  # most of them stay
            return
        self._ordinary += len(totals)
        self._ordinary_parts.append(part)
        if sum(own.shape[1] for own in self._ordinary_parts) > 2 * self._length:
            kept = np.hstack(self._ordinary_parts)
            kept = kept[:, np.argpartition(kept[0], -self._length)[-self._length :]]
            self._ordinary_parts, self._least = [kept], kept[0].min()

    def _largest(self) -> np.ndarray:
        return np.sort(np.hstack(self._ordinary_parts)[0])[::-1][: tail_length(self._ordinary)]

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
            totals, weights = np.hstack(self._ordinary_parts + self._biased_parts)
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
