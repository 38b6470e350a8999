"""Running statistics of a budget's lines, in memory that does not grow with the replications."""

from collections.abc import Mapping

import numpy as np

from ....sim.runner.batches import Arrays
from ....sim.world.accounts.sheets import STORE_COSTS
from ....sim.world.ledger import COSTS, MEASURES
from ...statistics.intervals import Estimate, student
from .lines import BudgetLines, Line, Section

PRICED = ("total", *COSTS)  # the figures of a period that have percentiles
# Percentiles need single replications, so they come from the first so many, or for many periods from fewer.
MOST_KEPT = 50_000
_FEWEST_KEPT, _MOST_CELLS = 500, 2_500_000
_COSTS_IN_TOTAL: dict[Section, tuple[str, ...]] = {"periods": COSTS, "equipment": COSTS, "parts": STORE_COSTS}


def _kept_for_periods(lines: BudgetLines) -> int:
    return min(max(_MOST_CELLS // (lines.layout.periods * len(PRICED)), _FEWEST_KEPT), MOST_KEPT)


def digest_lines(lines: BudgetLines, accounts: np.ndarray, corrections: np.ndarray, first: int) -> Arrays:
    """`corrections` is what the estimator takes off each of MEASURES in each replication, from `first` on."""
    table = lines.table(accounts)
    digest = {"missed_any": np.array(table[lines.places[Line("periods", "missed")]].any(axis=0).sum())}
    if first < MOST_KEPT:
        digest["term_totals"] = table[lines.places[Line("periods", "total")]].sum(axis=0)
    if first < _kept_for_periods(lines):
        digest["period_costs"] = np.array([table[lines.places[Line("periods", cost)]] for cost in PRICED])
    mean, correction_mean = table.mean(axis=1), corrections.mean(axis=0)
    table -= mean[:, None]
    spread = corrections - correction_mean
    return digest | {
        "count": np.array(len(accounts)),
        "line_moments": np.array(
            [mean, np.einsum("ij,ij->i", table, table), np.einsum("ij,ij,ij->i", table, table, table)]
        ),
        "line_products": table @ spread,
        "correction_mean": correction_mean,
        "correction_products": spread.T @ spread,
    }


class LineTally:
    """Takes in one digest after another. Sums of powers and of products are of deviations from the mean."""

    def __init__(self, lines: BudgetLines) -> None:
        self.lines, self.count, self.missed_any = lines, 0, 0
        self.mean, self.squares, self.cubes = np.zeros((3, lines.height))
        self.products = np.zeros((lines.height, len(MEASURES)))
        self.correction_mean = np.zeros(len(MEASURES))
        self.correction_products = np.zeros((len(MEASURES), len(MEASURES)))
        self._period_costs: list[np.ndarray] = []
        self._totals: list[np.ndarray] = []

    def add(self, digest: Arrays) -> None:
        """Merge by the pairwise updates of Chan, Golub and LeVeque, and of Pébay for the third moment."""
        mean, squares, cubes = digest["line_moments"]
        before, size = self.count, int(digest["count"])
        self.count += size
        shift, correction_shift = mean - self.mean, digest["correction_mean"] - self.correction_mean
        weight = before * size / self.count
        self.cubes += cubes + shift**3 * weight * (before - size) / self.count
        self.cubes += 3 * shift * (before * squares - size * self.squares) / self.count
        self.squares += squares + weight * shift**2
        self.products += digest["line_products"] + weight * np.outer(shift, correction_shift)
        self.correction_products += digest["correction_products"] + weight * np.outer(
            correction_shift, correction_shift
        )
        self.mean += shift * (size / self.count)
        self.correction_mean += correction_shift * (size / self.count)
        self.missed_any += int(digest["missed_any"])
        if "period_costs" in digest:
            self._period_costs.append(digest["period_costs"])
        if "term_totals" in digest:
            self._totals.append(digest["term_totals"])

    def totals(self) -> np.ndarray:
        """Of the kept replications, in ascending order."""
        return np.sort(np.concatenate(self._totals)[:MOST_KEPT])

    def period_costs(self) -> np.ndarray:
        """By figure of PRICED and period, with the kept replications in ascending order."""
        costs = np.concatenate(self._period_costs, axis=2)[:, :, : _kept_for_periods(self.lines)]
        costs.sort(axis=2)
        return costs

    def means(self, line: Line) -> np.ndarray:
        return self.mean[self.lines.places[line]]

    def ratio(self, part: int, figure: str) -> Estimate | None:
        """A part's `figure` for each failure that needed it, by the delta method. None if no failure did."""
        own, demands, both = (
            self.lines.places[Line("parts", name)].start + part for name in (figure, "demands", f"{figure}+demands")
        )
        if not self.mean[demands]:
            return None
        ratio = float(self.mean[own] / self.mean[demands])
        products = (self.squares[both] - self.squares[own] - self.squares[demands]) / 2
        squares = max(self.squares[own] - 2 * ratio * products + ratio**2 * self.squares[demands], 0.0)
        lean = self.cubes[own] / self.squares[own] ** 2 * squares if self.squares[own] else 0.0
        scale = self.mean[[demands]]
        return self._with_intervals(np.array([ratio]), squares / scale**2, lean / scale)[0]

    def _with_intervals(self, means: np.ndarray, squares: np.ndarray, leans: np.ndarray) -> list[Estimate]:
        """`intervals.skewed`, for thousands of lines at once. A lean is the third moment over the second."""
        errors = np.sqrt(squares.clip(0) / (self.count - 1) / self.count)
        reach = student(0.0, 1.0, self.count).high
        shifts = reach**2 * leans / self.count / 2
        halves = np.hypot(reach * errors, shifts)
        columns = np.array([means, errors, means + shifts - halves, means + shifts + halves]).clip(0)
        return list(map(Estimate, *columns.tolist()))

    def estimates(self, plant: Mapping[str, Estimate]) -> dict[Line, list[Estimate]]:
        """Every line, so that those of each measure add up to the `plant`'s own estimate of it.

        The estimator corrects the plant's means. Each line takes a share of that correction in proportion to its
        own mean, and its interval is that of the line less this share.
        """
        shares = self._shares()
        is_share = np.zeros(len(self.mean), dtype=bool)
        for line, place in self.lines.places.items():
            is_share[place] = line.measure is not None or line.figure == "total"
        means = np.where(is_share, shares @ [plant[measure].mean for measure in MEASURES], self.mean)
        squares = self.squares + ((shares @ self.correction_products - 2 * self.products) * shares).sum(axis=1)
        # The skew is known only before the correction, and shrinks with the spread that is left.
        left = np.divide(squares.clip(0), self.squares, out=np.zeros_like(squares), where=self.squares > 0)
        leans = np.divide(self.cubes, self.squares, out=np.zeros_like(squares), where=self.squares > 0)
        every = self._with_intervals(means, squares, leans * np.sqrt(left.clip(max=1)))
        return {line: every[place] for line, place in self.lines.places.items()}

    def _shares(self) -> np.ndarray:
        """Each line's share of each of MEASURES."""
        places, shares = self.lines.places, np.zeros(self.products.shape)
        for line, place in places.items():
            if line.measure is not None:
                whole = self.means(Line("periods", line.measure)).sum()
                shares[place, MEASURES.index(line.measure)] = self.mean[place] / whole if whole else self._even(line)
        for section, costs in _COSTS_IN_TOTAL.items():
            shares[places[Line(section, "total")]] = sum(shares[places[Line(section, cost)]] for cost in costs)
        return shares

    def _even(self, line: Line) -> np.ndarray:
        """The shares of a measure that no replication met, though the estimator may expect some of it."""
        components = len(self.lines.register.components)
        if line.section == "equipment":
            counts = self.lines.equipment.add_up(np.ones(components))
            return counts / components * (line.figure in (line.measure, "down_repair"))
        rows = len(self.means(line))
        return np.ones(rows) / rows
