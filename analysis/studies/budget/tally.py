"""Running statistics of a budget's lines, in memory that does not grow with the replications."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....sim.runner.batches import Arrays
from ....sim.world.accounts.sheets import STORE_COSTS
from ....sim.world.ledger import COSTS, MEASURES
from ...statistics.intervals import Estimate, scaled
from ...statistics.moments import Moments
from .lines import CASH_COSTS, BudgetLines, Line, Section

PRICED = ("total", *COSTS, "cash")  # the figures of a period that have percentiles
# Percentiles need single replications, so they come from the first so many, or for many periods from fewer.
MOST_KEPT = 50_000
_FEWEST_KEPT, _MOST_CELLS = 500, 2_500_000
_OF_OUTAGES = ("down_hours", "downtime", "penalty", "consequences", "missed_demands")
_COSTS_IN_TOTAL: dict[Section, tuple[str, ...]] = {"periods": COSTS, "equipment": COSTS, "parts": STORE_COSTS}


def _kept_for_periods(lines: BudgetLines) -> int:
    return min(max(_MOST_CELLS // (lines.layout.periods * len(PRICED)), _FEWEST_KEPT), MOST_KEPT)


def typical_lines(lines: BudgetLines, accounts: np.ndarray) -> np.ndarray:
    """The centre of each line, from a few replications. Medians, since a rare event may be among them."""
    centre = np.median(lines.table(accounts), axis=1)
    for figure in ("stockouts", "waiting_hours"):
        own, demands, both = (lines.places[Line("parts", name)] for name in (figure, "demands", f"{figure}+demands"))
        centre[both] = centre[own] + centre[demands]
    return centre


def digest_lines(
    lines: BudgetLines, accounts: np.ndarray, weights: np.ndarray, corrections: np.ndarray, centre: np.ndarray
) -> Arrays:
    """`corrections` is what the estimator takes off each of MEASURES in each replication."""
    table, removed = lines.table(accounts), weights[:, None] * corrections
    sums = table @ weights
    table -= centre[:, None]
    table *= weights
    correction_mean = removed.mean(axis=0)
    spread = removed - correction_mean
    return {
        "count": np.array(len(accounts)),
        "weight": weights.sum(),
        "line_sums": sums,
        "line_moments": Moments.of(table).stacked,
        "line_products": table @ spread,
        "correction_mean": correction_mean,
        "correction_products": spread.T @ spread,
    }


def digest_contracts(lines: BudgetLines, accounts: np.ndarray, first: int) -> Arrays:
    """What is counted raw, of the ordinary replications from `first` on."""
    periods = lines.with_totals(lines.layout.sheets(accounts).periods)
    digest = {"missed": periods["missed"].sum(axis=1), "missed_any": np.array(periods["missed"].any(axis=0).sum())}
    if first < MOST_KEPT:
        digest["term_totals"] = periods["total"].sum(axis=0)
    if first < _kept_for_periods(lines):
        digest["period_costs"] = np.array([periods[cost] for cost in PRICED])
    return digest


class LineTally:
    """Takes in one digest after another. `count`, `missed` and `missed_any` are of the ordinary replications."""

    def __init__(self, lines: BudgetLines) -> None:
        self.lines, self.count, self.missed_any = lines, 0, 0
        self.missed = np.zeros(lines.layout.periods)
        self.moments = Moments(0, *np.zeros((7, lines.height)))  # of the weighted deviations from the centre
        self._sums, self._weight = np.zeros(lines.height), 0.0
        self.products = np.zeros((lines.height, len(MEASURES)))
        self.correction_mean = np.zeros(len(MEASURES))
        self.correction_products = np.zeros((len(MEASURES), len(MEASURES)))
        self._period_costs: list[np.ndarray] = []
        self._totals: list[np.ndarray] = []

    def add(self, digest: Arrays) -> None:
        before, batch = self.moments.count, Moments(int(digest["count"]), *digest["line_moments"])
        shift, correction_shift = batch.mean - self.moments.mean, digest["correction_mean"] - self.correction_mean
        self.moments = self.moments.merged(batch) if before else batch
        weight = before * batch.count / self.moments.count
        self.products += digest["line_products"] + weight * np.outer(shift, correction_shift)
        self.correction_products += digest["correction_products"]
        self.correction_products += weight * np.outer(correction_shift, correction_shift)
        self.correction_mean += correction_shift * (batch.count / self.moments.count)
        self._sums += digest["line_sums"]
        self._weight += float(digest["weight"])
        if "missed" in digest:
            self.count += batch.count
            self.missed += digest["missed"]
            self.missed_any += int(digest["missed_any"])
        if "period_costs" in digest:
            self._period_costs.append(digest["period_costs"])
        if "term_totals" in digest:
            self._totals.append(digest["term_totals"])

    @property
    def mean(self) -> np.ndarray:
        return self._sums / self._weight

    def totals(self) -> np.ndarray:
        """Of the kept replications, in ascending order."""
        return np.sort(np.concatenate(self._totals)[:MOST_KEPT])

    def period_costs(self) -> np.ndarray:
        """By figure of PRICED and period, with the kept replications in ascending order."""
        costs = np.concatenate(self._period_costs, axis=2)[:, :, : _kept_for_periods(self.lines)]
        costs.sort(axis=2)
        return costs

    def yearly_cash(self) -> np.ndarray:
        """By year and for the term, with the kept replications in ascending order."""
        cash = np.concatenate([batch[PRICED.index("cash")] for batch in self._period_costs], axis=1)
        return np.sort(self.lines.by_year(cash[:, : _kept_for_periods(self.lines)]))

    def means(self, line: Line) -> np.ndarray:
        return self._sums[self.lines.places[line]] / self._weight

    def ratio(self, part: int, figure: str) -> Estimate | None:
        """A part's `figure` for each failure that needed it, by the delta method. None if no failure did."""
        own, demands, both = (
            self.lines.places[Line("parts", name)].start + part for name in (figure, "demands", f"{figure}+demands")
        )
        mean, squares = self.mean, self.moments.squares
        if not mean[demands]:
            return None
        ratio, products = float(mean[own] / mean[demands]), (squares[both] - squares[own] - squares[demands]) / 2
        left = max(squares[own] - 2 * ratio * products + ratio**2 * squares[demands], 0.0)
        (estimate,) = _with_intervals(mean[[own]], _narrowed(self.moments[[own]], np.array([left])))
        return scaled(estimate, 1 / float(mean[demands]))

    def estimates(self, plant: Mapping[str, Estimate]) -> dict[Line, list[Estimate]]:
        """Every line, so that those of each measure add up to the `plant`'s own estimate of it.

        The estimator corrects the plant's means. Each line takes a share of that correction in proportion to its
        own mean, and its interval is that of the line less this share.
        """
        shares = self._shares()
        is_share = np.zeros(self.lines.height, dtype=bool)
        for line, place in self.lines.places.items():
            is_share[place] = line.measure is not None or line.figure in ("total", "cash")
        means = np.where(is_share, shares @ [plant[measure].mean for measure in MEASURES], self.mean)
        squares = self.moments.squares + ((shares @ self.correction_products - 2 * self.products) * shares).sum(axis=1)
        every = _with_intervals(means, self._with_outages_anywhere(_narrowed(self.moments, squares.clip(0)), shares))
        return {line: every[place] for line, place in self.lines.places.items()}

    def _with_outages_anywhere(self, moments: Moments, shares: np.ndarray) -> Moments:
        """The largest outage that one period met might come next in any line, or in another at that line's expense."""
        places, farthest = self.lines.places, self.moments.highest - self.moments.mean
        sizes = np.array([farthest[places[Line("periods", name)]].max() * (name in _OF_OUTAGES) for name in MEASURES])
        above = np.zeros(self.lines.height)
        for line, place in places.items():
            if line.measure is not None:
                above[place] = sizes[MEASURES.index(line.measure)]
            elif line.figure == "total" and line.section != "parts":
                above[place] = sizes[: len(COSTS)].max()
        lowest, highest = moments.mean - (shares * sizes).max(axis=1), moments.mean + above
        return replace(moments, lowest=np.minimum(moments.lowest, lowest), highest=np.maximum(moments.highest, highest))

    def _shares(self) -> np.ndarray:
        """Each line's share of each of MEASURES."""
        places, shares, mean = self.lines.places, np.zeros(self.products.shape), self.mean
        for line, place in places.items():
            if line.measure is not None:
                whole = self.means(Line("periods", line.measure)).sum()
                shares[place, MEASURES.index(line.measure)] = mean[place] / whole if whole else self._even(line)
        for section, costs in _COSTS_IN_TOTAL.items():
            shares[places[Line(section, "total")]] = sum(shares[places[Line(section, cost)]] for cost in costs)
        # Cash is neither discounted nor at the first year's prices, so it is a multiple of the costs that make it up.
        paid, cash = sum(self.means(Line("periods", cost)) for cost in CASH_COSTS), places[Line("periods", "cash")]
        multiples = np.divide(mean[cash], paid, out=np.ones_like(mean[cash]), where=paid > 0)
        shares[cash] = multiples[:, None] * sum(shares[places[Line("periods", cost)]] for cost in CASH_COSTS)
        shares[places[Line("years", "cash")]] = self.lines.by_year(shares[cash])
        return shares

    def _even(self, line: Line) -> np.ndarray:
        """The shares of a measure that no replication met, though the estimator may expect some of it."""
        components = len(self.lines.register.components)
        if line.section == "equipment":
            counts = self.lines.equipment.add_up(np.ones(components))
            return counts / components * (line.figure in (line.measure, "down_repair"))
        rows = len(self.means(line))
        return np.ones(rows) / rows


def _narrowed(moments: Moments, squares: np.ndarray) -> Moments:
    """With another spread. The shape is known only for the present one, and is taken to stay."""
    factor = np.sqrt(np.divide(squares, moments.squares, out=np.ones_like(squares), where=moments.squares > 0))
    lowest, highest = (moments.mean + factor * (end - moments.mean) for end in (moments.lowest, moments.highest))
    return replace(moments, squares=squares, cubes=factor**3 * moments.cubes, lowest=lowest, highest=highest)


def _with_intervals(means: np.ndarray, moments: Moments) -> list[Estimate]:
    below, above = moments.reaches()
    return list(
        map(Estimate, *np.array([means, moments.standard_error, means - below, means + above]).clip(0).tolist())
    )
