"""The moments of simulated values, which merge batch by batch, and the interval that allows for what is unseen."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import special

from .intervals import ALPHA, Estimate


def _gamma_quantile(normal: float, skewness: np.ndarray) -> np.ndarray:
    """Of a standardised gamma law, from that of a normal one, by the Wilson-Hilferty approximation."""
    shift = skewness / 6 * (normal - skewness / 6)
    return (normal - skewness / 6) * (1 + shift + shift**2 / 3)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


@dataclass(frozen=True)
class Moments:
    """Of `count` replications. Each array has a cell for each figure.

    `squares` and `cubes` are sums of deviations from the mean. `removed_sum` and `removed_squares` are of
    the sizes of what the control variates took off.
    """

    count: int
    mean: np.ndarray
    squares: np.ndarray
    cubes: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    removed_sum: np.ndarray
    removed_squares: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, removed: np.ndarray | None = None) -> Self:
        """The last axis is that of the replications."""
        mean = values.mean(axis=-1)
        spread = values - mean[..., None]
        squared, sizes = spread * spread, np.zeros_like(mean)[..., None] if removed is None else np.abs(removed)
        return cls(
            values.shape[-1],
            mean,
            squared.sum(axis=-1),
            np.einsum("...i,...i->...", squared, spread),
            values.min(axis=-1),
            values.max(axis=-1),
            sizes.sum(axis=-1),
            np.einsum("...i,...i->...", sizes, sizes),
        )

    @property
    def stacked(self) -> np.ndarray:
        """All the arrays in one. `Moments(count, *stacked)` is the way back."""
        return np.array([getattr(self, field.name) for field in fields(self)[1:]])

    def __getitem__(self, place: int | list[int] | slice) -> "Moments":
        return Moments(self.count, *self.stacked[:, place])

    def __neg__(self) -> "Moments":
        removed = self.removed_sum, self.removed_squares
        return Moments(self.count, -self.mean, self.squares, -self.cubes, -self.highest, -self.lowest, *removed)

    def merged(self, other: "Moments | None") -> "Moments":
        """By the pairwise updates of Chan, Golub and LeVeque and of Pébay, which lose no precision."""
        if other is None:
            return self
        count, shift = self.count + other.count, other.mean - self.mean
        weight = self.count * other.count / count
        cubes = self.cubes + other.cubes + weight * shift**3 * (self.count - other.count) / count
        return Moments(
            count,
            self.mean + shift * (other.count / count),
            self.squares + other.squares + weight * shift**2,
            cubes + 3 * shift * (self.count * other.squares - other.count * self.squares) / count,
            np.minimum(self.lowest, other.lowest),
            np.maximum(self.highest, other.highest),
            self.removed_sum + other.removed_sum,
            self.removed_squares + other.removed_squares,
        )

    @property
    def standard_error(self) -> np.ndarray:
        return np.sqrt(np.maximum(self.squares, 0.0) / (self.count - 1) / self.count)

    def reaches(self, comparisons: int = 1, growth: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """How far the interval goes below the mean and above it, were the run `growth` times as long.

        It is the gamma interval of Fay and Feuer (1997), on each side: it allows for one more replication as far
        out as the farthest seen, or for one in which the controls were wrong by an event of their usual size.
        With many events it becomes Student's. `comparisons` of them hold together, by Bonferroni's rule.
        """
        count, misled = self.count * growth, _ratio(self.removed_squares, self.removed_sum)
        quantile = float(special.stdtrit(max(count - 1, 1), 1 - ALPHA / (2 * comparisons)))

        def reach(farthest: np.ndarray, cubes: np.ndarray) -> np.ndarray:
            one_more = np.maximum(farthest, misled) / count
            error = np.sqrt(self.standard_error**2 / growth + one_more**2)
            third = cubes / self.count / count**2 + one_more**3
            # The gamma law of a sum of like events has twice the skewness of the sum itself.
            return one_more + error * _gamma_quantile(quantile, 2 * _ratio(third, error**3).clip(-1, 1))

        return reach(self.mean - self.lowest, -self.cubes), reach(self.highest - self.mean, self.cubes)

    def estimate(self, comparisons: int = 1) -> Estimate:
        """For the moments of one figure."""
        mean, (below, above) = float(self.mean), self.reaches(comparisons)
        return Estimate(mean, float(self.standard_error), mean - float(below), mean + float(above))

    def growth_for(self, reach: float, comparisons: int = 1) -> float:
        """For one figure: how many times as long a run must be for its interval to reach no further than this."""
        shortest, longest = 2 / self.count, 1e12
        while longest > 1.01 * shortest:
            growth = (shortest * longest) ** 0.5
            is_enough = max(self.reaches(comparisons, growth)) <= reach
            shortest, longest = (shortest, growth) if is_enough else (growth, longest)
        return longest
