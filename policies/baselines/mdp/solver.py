"""Backward induction. A value array has a row for each fleet of band counts and a column for each store.

A period runs: review and replace; failures; order; failures; delivery, and all move up one band.
Of decisions that tie, it takes the one that replaces or orders least.
"""

from typing import NamedTuple

import numpy as np

from ....sim.scenario.scenario import register_of
from ...common.ties import tie_floor
from .model import Model
from .states import list_tuples, places


class Solution(NamedTuple):
    """The decisions by (review, fleet, store), and the expected cost from the first review by (fleet, store)."""

    replacements: np.ndarray
    orders: np.ndarray
    values: np.ndarray


class Stores:
    """Every store of spares on hand followed by `slots` orders on their way, soonest first."""

    def __init__(self, slots: int, most: int) -> None:
        self.rows = list_tuples(1 + slots, most)
        self.stock = self.rows[:, 0]
        self._after = [places(np.c_[np.maximum(self.stock - used, 0), self.rows[:, 1:]]) for used in range(most + 1)]

    def take(self, values: np.ndarray, used: int, price: float) -> np.ndarray:
        """`values` as seen before `used` spares are taken, where each that is missing costs `price`."""
        after = self._after[min(used, len(self._after) - 1)]
        return values.take(after, axis=1) + price * np.maximum(used - self.stock, 0)


class Solver:
    def __init__(self, model: Model) -> None:
        self.model, self.grid, self.spares = model, model.grid, register_of(model.scenario).parts[0]
        grid = self.grid
        younger = list_tuples(grid.bands - 1, grid.size)
        self.fleets = np.c_[younger, grid.size - younger.sum(axis=1)]
        self.before_order = Stores(grid.pending, grid.most_spares)
        self.after_order = Stores(grid.pending + 1, grid.most_spares)
        self.emergency_price = self.spares.unit_cost + self.spares.emergency_cost
        self.aged = places(np.c_[np.zeros(len(younger), np.intp), younger[:, :-1]])
        stores = self.after_order.rows
        self.delivered = places(np.c_[stores[:, 0] + stores[:, 1], stores[:, 2:]])
        older = grid.size - self.fleets.cumsum(axis=1)
        self.renewed = [self._renew(np.clip(count - older, 0, self.fleets)) for count in range(len(model.pm_costs))]
        self.replaces = register_of(model.scenario).components[0].repair == "replace"
        self.breakdowns = [self._breakdowns(band) for band in range(grid.bands)] if self.replaces else []

    def _renew(self, taken: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The fleets in which the machines `taken` from each band have moved to the first."""
        fleets = self.fleets[rows] - taken
        fleets[:, 0] += taken.sum(axis=-1)
        return places(fleets[:, :-1])

    def _breakdowns(self, band: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """For 1, 2, … failures in a band: the fleets that have so many there, and what they become."""
        one = np.eye(self.grid.bands, dtype=np.intp)[band]
        holders = [np.flatnonzero(self.fleets[:, band] >= count) for count in range(1, self.grid.size + 1)]
        return [(rows, self._renew(count * one, rows)) for count, rows in enumerate(holders, start=1)]

    def solve(self) -> Solution:
        grid = self.grid
        values = np.zeros((len(self.fleets), len(self.before_order.rows)))
        replacements, orders = np.zeros((2, grid.reviews, *values.shape), np.int32)
        for review in reversed(range(grid.reviews)):
            end = min(grid.period, grid.horizon - review * grid.period)
            ordering = min(max(grid.period - grid.notice, 0), end)
            values = values[self.aged].take(self.delivered, axis=1)
            values = self._run(values, self.after_order, review, ordering, end)
            values, orders[review] = self._order(values, review + 1 + grid.pending < grid.reviews)
            values = self._run(values, self.before_order, review, 0, ordering)
            values, replacements[review] = self._replace(values)
        return Solution(replacements, orders, values)

    def _replace(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The oldest go first. A missing spare can be sent for if it comes early in the period."""
        stores, choice, best = self.before_order, np.zeros(values.shape, np.int32), values.copy()
        in_time = self.spares.emergency_lead_time <= self.grid.period / 2
        for count in range(1, len(self.renewed)):
            cost = stores.take(values[self.renewed[count]], count, self.emergency_price) + self.model.pm_costs[count]
            better = (cost < tie_floor(best)) & (in_time | (stores.stock >= count))
            best[better], choice[better] = cost[better], count
        return best, choice

    def _order(self, values: np.ndarray, arrives: bool) -> tuple[np.ndarray, np.ndarray]:
        """Stores after an order that hold the same quantity in their last slot are in the order of those before."""
        quantities = self.after_order.rows[:, -1]
        best = values[:, quantities == 0]
        choice = np.zeros(best.shape, np.int32)
        for quantity in range(1, self.grid.most_spares + 1 if arrives else 0):
            cost = values[:, quantities == quantity] + (self.spares.order_cost + quantity * self.spares.unit_cost)
            fitting = np.s_[:, : cost.shape[1]]
            better = cost < tie_floor(best[fitting])
            best[fitting][better], choice[fitting][better] = cost[better], quantity
        return best, choice

    def _run(self, values: np.ndarray, stores: Stores, review: int, start: float, end: float) -> np.ndarray:
        """`values` as seen from `start`. Holding is charged on the mean of the stock at both ends."""
        if end <= start:
            return values
        hazards = self.model.hazards(review, start, end)
        holding = self.spares.holding_cost * (end - start) / 2 * stores.stock
        fail = self._fail_and_renew if self.replaces else self._fail_and_repair
        return fail(values + holding, stores, hazards, self.emergency_price + self.model.shortage_cost) + holding

    def _fail_and_repair(self, values: np.ndarray, stores: Stores, hazards: np.ndarray, price: float) -> np.ndarray:
        """Failures are Poisson. Those past the most stock there can be are all shortages, so they are summed."""
        mean, most = (self.fleets @ hazards)[:, None], self.grid.most_spares
        chance, rest, unmet = np.exp(-mean), np.ones_like(mean), mean.copy()
        expected, count = mean * self.model.failure_cost + np.zeros_like(values), 0
        while count < most and (rest - chance).max() > 1e-9:
            expected += chance * stores.take(values, count, price)
            count += 1
            rest -= chance
            unmet -= rest
            chance = chance * mean / count
        return expected + rest * stores.take(values, count, price) + price * unmet

    def _fail_and_renew(self, values: np.ndarray, stores: Stores, hazards: np.ndarray, price: float) -> np.ndarray:
        """Failures are binomial in each band. The first band fails first, so that no machine fails twice."""
        for band in reversed(range(self.grid.bands)):
            held, failing = self.fleets[:, band], -np.expm1(-hazards[band])
            expected = values * ((1 - failing) ** held)[:, None]
            ways = np.ones(len(held))
            for count, (rows, renewed) in enumerate(self.breakdowns[band], start=1):
                ways = ways * (held - count + 1) / count
                chance = ways[rows] * failing**count * (1 - failing) ** (held[rows] - count)
                expected[rows] += chance[:, None] * stores.take(values[renewed], count, price)
            values = expected
        return values + (self.fleets @ -np.expm1(-hazards) * self.model.failure_cost)[:, None]
