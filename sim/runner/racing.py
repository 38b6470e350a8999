"""Finds the cheapest of several simulations on common random numbers, dropping clear losers early."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..engines.simulation import TUNING_REPLICATIONS, Simulation
from ..world.ledger import COSTS, OUTPUTS
from .batches import Arrays, Batch, Runner, batch_size

_GROWTH = 3
_CLEAR_LOSS = 3.0  # standard errors
_TRIFLE = 0.001  # a share of the cost that is not worth more replications


def _cost_and_luck(rows: np.ndarray) -> Arrays:
    return {"cost": rows[:, : len(COSTS)].sum(axis=1), "luck": rows[:, OUTPUTS.index("luck")].copy()}


class Race:
    """Remembers what each simulation has cost so far, so that one race builds on the last.

    It uses only the replications kept for tuning, and takes `luck` out of each cost as a control
    variate: the mean stays the same, and most of the noise goes.
    """

    def __init__(self, runner: Runner, label: str) -> None:
        self.runner, self.label = runner, label
        self.costs: dict[Simulation, np.ndarray] = {}
        self.replications = 0
        self.saved = 0.0  # by all challenges won, as a share of the cost
        self._luck_weight: float | None = None

    def extend(self, entrants: Sequence[Simulation], count: int) -> np.ndarray:
        """The first `count` costs of each entrant, a row each."""
        batches = []
        behind = [entrant for entrant in dict.fromkeys(entrants) if len(self.costs.get(entrant, ())) < count]
        for entrant in behind:
            done = len(self.costs.setdefault(entrant, np.empty(0)))
            # A small field is cut in halves, so that two workers end together.
            size = min(batch_size(entrant), math.ceil((count - done) / (2 if len(behind) in (1, 3) else 1)))
            for first in range(done, count, size):
                batches.append(Batch(entrant, TUNING_REPLICATIONS + first, min(size, count - first), _cost_and_luck))
        for batch, arrays in zip(batches, self.runner.run(batches, self.label), strict=True):
            self.replications += batch.size
            costs = arrays["cost"] - self._weigh_luck(arrays) * arrays["luck"]
            self.costs[batch.simulation] = np.concatenate([self.costs[batch.simulation], costs])
        return np.array([self.costs[entrant][:count] for entrant in entrants])

    def _weigh_luck(self, arrays: Arrays) -> float:
        if self._luck_weight is None:
            luck = arrays["luck"] - arrays["luck"].mean()
            slope = float((luck * arrays["cost"]).sum() / (luck * luck).sum()) if luck.any() else 1.0
            self._luck_weight = min(max(slope, 0.5), 50.0)
        return self._luck_weight

    def winner(self, entrants: Sequence[Simulation], fewest: int, most: int) -> Simulation:
        """Each round runs three times as long as the last, with the better third or so. Ties go to the first."""
        count, field = fewest, list(entrants)
        while True:
            costs = self.extend(field, count)
            ranking = np.argsort(costs.mean(axis=1), kind="stable")
            gaps = costs - costs[ranking[0]]
            close = gaps.mean(axis=1) < _CLEAR_LOSS * gaps.std(axis=1, ddof=1) / math.sqrt(count)
            rivals = [place for place in ranking[1 : max(4, math.ceil(len(field) / _GROWTH))] if close[place]]
            if count >= most or not rivals:
                return field[ranking[0]]
            count, field = min(count * _GROWTH, most), [field[place] for place in sorted([ranking[0], *rivals])]

    def challenge(self, holder: Simulation, rivals: Sequence[Simulation], fewest: int, most: int) -> Simulation:
        """The holder stays unless a rival is cheaper by more than chance. Only the winner is remembered."""
        count, field, winner = fewest, list(rivals), holder
        while field:
            costs = self.extend([holder, *field], count)
            gains = costs[0] - costs[1:]
            gain, error = gains.mean(axis=1), gains.std(axis=1, ddof=1) / math.sqrt(count)
            best = int(gain.argmax())
            hopeful = gain + 2 * error > max(_TRIFLE * costs[0].mean(), gain[best])
            # A short run may hold none of the rare outages that a bolder rival pays for, so it never suffices.
            clear = 4 * count >= most and hopeful.sum() <= 1 and gain[best] > _CLEAR_LOSS * error[best]
            if clear or count >= most:
                if gain[best] > error[best] + _TRIFLE * costs[0].mean() / 5:
                    winner = field[best]
                    self.saved += gain[best] / max(costs[0].mean(), gain[best])
                break
            count, field = min(2 * count, most), list(compress(field, hopeful))
        self.costs = {entrant: costs for entrant, costs in self.costs.items() if entrant is winner}
        return winner
