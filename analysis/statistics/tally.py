"""Running statistics of a comparison, in memory that hardly grows with the replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...sim.runner.batches import Arrays
from ...sim.runner.control_variates import NO_CORRECTION, WEIGHT, Correction
from ...sim.world.ledger import COSTS, MEASURES, OUTPUTS
from .intervals import Estimate, rare_sum, student
from .moments import Moments
from .tails import Tail

TALLIED = ("total", *MEASURES)
LIKELIEST_TARGET = OUTPUTS.index("likeliest_target")
_FEW = 200
_ROUNDING = 1e-9
_RARE = 0.02  # the chance, in one replication, of what makes up most of a total's variance


def by_figure(measures: np.ndarray) -> np.ndarray:
    """A row for each of TALLIED, and a column for each replication."""
    columns = np.empty((len(TALLIED), len(measures)))
    columns[1:] = measures.T
    columns[0] = columns[1 : 1 + len(COSTS)].sum(axis=0)
    return columns


class Cause(NamedTuple):
    """The target of the probe under which a rare event is likeliest, and the cost that it brings."""

    target: int
    cost: str


@dataclass(frozen=True, eq=False)
class Digest:
    """What a worker makes of a batch's rows: moments of the corrected measures, and what is counted raw.

    It keeps the first so many `samples`. Differences between simulations can be had for the `paired` figures.
    `targets` is how many the probe has.
    """

    correction: Correction = NO_CORRECTION
    samples: int = 0
    is_biased: bool = False
    paired: tuple[str, ...] = ("total",)
    targets: int = 0

    @property
    def __name__(self) -> str:
        """Tells kept batches apart."""
        return f"digest_of_{'_'.join(self.paired)}_keeping_{self.samples}"

    def __call__(self, rows: np.ndarray) -> Arrays:
        raw, weights = by_figure(rows[:, : len(MEASURES)]), rows[:, WEIGHT]
        values, removed, arrays = raw, np.zeros_like(raw), {}
        if self.correction is not NO_CORRECTION:
            centre, removed = by_figure(self.correction.centre[None]), weights * by_figure(self.correction.of(rows))
            spread = weights * (raw - centre) - removed
            values, arrays = centre + spread, self._sources(rows, spread)
        paired = [TALLIED.index(name) for name in self.paired]
        arrays |= {
            "moments": Moments.of(values, removed).stacked,
            "paired": np.array([values[paired], removed[paired]]),
            "totals": np.array([raw[0], weights]),
        }
        if not self.is_biased:
            arrays["raw"] = np.array([raw.sum(axis=1), np.count_nonzero(raw, axis=1)])
        return arrays | ({"samples": raw[:, : self.samples]} if self.samples else {})

    def _sources(self, rows: np.ndarray, spread: np.ndarray) -> Arrays:
        """The total's variance by target and cost, and a fourth moment that tells how rare its source is."""
        if not self.targets:
            return {}
        targets, total, weights = rows[:, LIKELIEST_TARGET].astype(int), spread[0], rows[:, WEIGHT]
        shares = [np.bincount(targets, total * cost, self.targets) for cost in spread[1 : 1 + len(COSTS)]]
        fourth = np.square(total * total) / weights.clip(np.finfo(float).tiny)
        return {"sources": np.array(shares).T, "fourth": fourth.sum()}


class _Own:
    """What has come in of one simulation. `count`, `sums` and `nonzero` are of the ordinary replications alone."""

    def __init__(self, first: Arrays, most: int) -> None:
        self.moments = Moments(first["totals"].shape[1], *first["moments"])
        self.count, (self.sums, self.nonzero) = 0, np.zeros((2, len(TALLIED)))
        self.sources, self.fourth = np.zeros_like(first.get("sources", np.zeros((1, 1)))), 0.0
        self.tail, self.samples = Tail(most), list[np.ndarray]()
        self._count(first)

    def add(self, arrays: Arrays) -> None:
        self.moments = self.moments.merged(Moments(arrays["totals"].shape[1], *arrays["moments"]))
        self._count(arrays)

    def _count(self, arrays: Arrays) -> None:
        self.tail.add(*arrays["totals"], is_ordinary="raw" in arrays)
        if "raw" in arrays:
            self.count += arrays["totals"].shape[1]
            self.sums += arrays["raw"][0]
            self.nonzero += arrays["raw"][1]
        if "sources" in arrays:
            self.sources += arrays["sources"]
            self.fourth += float(arrays["fourth"])
        if "samples" in arrays:
            self.samples.append(arrays["samples"])


class Tally:
    """Takes in blocks of replications, each with one digest for every simulation that is still `running`.

    `most` is how many ordinary ones may come. A `plain` tally has raw values, and the intervals that suit them.
    """

    def __init__(self, simulations: int, most: int, plain: bool, paired: Sequence[str] = ("total",)) -> None:
        self.running, self.plain, self.paired, self._most = list(range(simulations)), plain, paired, most
        self.own: list[_Own] = []
        self._pairs: dict[tuple[int, int], Moments] = {}  # of the first less the second, while both ran

    def add(self, block: Sequence[Arrays]) -> None:
        if self.own:
            for place, arrays in zip(self.running, block, strict=True):
                self.own[place].add(arrays)
        else:
            self.own = [_Own(arrays, self._most) for arrays in block]
        for (first, ours), (second, theirs) in combinations(zip(self.running, block, strict=True), 2):
            moments = Moments.of(*(ours["paired"] - theirs["paired"]))
            self._pairs[first, second] = moments.merged(self._pairs.get((first, second)))

    def means(self, place: int) -> dict[str, float]:
        """Where the correction takes a rare figure to 0 or under, its raw mean stands. The costs still add up."""
        own = self.own[place]
        means = np.where(own.moments.mean > 0, own.moments.mean, own.sums / own.count)
        means[0] = own.moments.mean[0] + (means - own.moments.mean)[1 : 1 + len(COSTS)].sum()
        return dict(zip(TALLIED, means.tolist(), strict=True))

    def estimates(self, place: int) -> dict[str, Estimate]:
        own, means = self.own[place], self.means(place)
        if self.plain:
            return {name: self._plain_estimate(own, row) for row, name in enumerate(TALLIED)}
        below, above = own.moments.reaches()
        columns = zip(own.moments.standard_error.tolist(), below.tolist(), above.tolist(), strict=True)
        return {
            name: Estimate(mean, se, min(mean, corrected) - less, max(mean, corrected) + more).within(0)
            for (name, mean), corrected, (se, less, more) in zip(
                means.items(), own.moments.mean.tolist(), columns, strict=True
            )
        }

    @staticmethod
    def _plain_estimate(own: _Own, row: int) -> Estimate:
        mean, se = float(own.moments.mean[row]), float(own.moments.standard_error[row])
        if 0 < own.nonzero[row] < min(_FEW, own.count / 2) and se > 0:
            return rare_sum(mean, se, float(own.moments.highest[row]) / own.count)
        return student(mean, se, own.count).within(0)

    def moments_of_difference(self, place: int, other: int, metric: str = "total") -> Moments:
        """Paired as far as both ran. What only one of them ran adds the spread of the other's own values."""
        pair = (self._pairs[place, other] if place < other else -self._pairs[other, place])[self.paired.index(metric)]
        shorter, longer = sorted((self.own[each].moments for each in (place, other)), key=lambda own: own.count)
        share, alone = shorter.count / longer.count, shorter.squares[TALLIED.index(metric)]
        shift = self.means(place)[metric] - self.means(other)[metric] - pair.mean
        squares = share * pair.squares + (1 - share) * alone
        return replace(
            pair, mean=pair.mean + shift, squares=squares, lowest=pair.lowest + shift, highest=pair.highest + shift
        )

    def difference(self, place: int, other: int, metric: str = "total", comparisons: int = 1) -> Estimate:
        """The intervals of so many `comparisons` hold together."""
        if place == other:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        moments, alone = self.moments_of_difference(place, other, metric), self.own[other].moments
        mean, se, row = float(moments.mean), float(moments.standard_error), TALLIED.index(metric)
        # Policies that act alike may still add up their costs in another order, and that makes no winner.
        rounding = _ROUNDING * abs(alone.mean[row])
        if abs(mean) <= rounding and se <= 1e-6 * alone.standard_error[row] + rounding:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        return student(mean, se, moments.count, comparisons) if self.plain else moments.estimate(comparisons)

    def rare_cause(self, place: int) -> Cause | None:
        """What the total's uncertainty comes from, if that is a rare event."""
        own = self.own[place]
        variance = float(own.sources.sum())
        if not (math.isfinite(own.fourth) and variance**2 < _RARE * own.moments.count * own.fourth):
            return None
        target = int(own.sources.sum(axis=1).argmax())
        return Cause(target, COSTS[int(own.sources[target].argmax())])
