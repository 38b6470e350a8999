"""Finds the cheapest of several simulations on common random numbers, dropping clear losers early."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, groupby
from operator import itemgetter
from weakref import WeakKeyDictionary

import numpy as np

from ..engines.simulation import TUNING_REPLICATIONS, Simulation
from ..world.controls.probe import Probe
from ..world.ledger import CONTROLS, COSTS, MEASURES, OUTPUTS
from .batches import Batch, Runner, batch_size, workload
from .control_variates import NO_CORRECTION, WEIGHT, Correction, centre_of, fit_correction
from .pilots import SMALLEST_PILOT, Pilot, design_probes, whole_rows

_GROWTH = 3
_CLEAR_LOSS = 3.0  # standard errors
_TRIFLE = 0.001  # a share of the cost that is not worth more replications
_LARGEST_PILOT = 400
_PILOT_EVENTS = 40_000
_SURVEY = 1 / 8  # of the pilot
_BIASED = 0.25  # the share of a probed race's replications


def _total(measures: np.ndarray) -> np.ndarray:
    return measures[:, : len(COSTS)].sum(axis=1)


def _by_luck_alone(rows: np.ndarray) -> Correction:
    """One slope for the whole cost, from the race's own first batch."""
    luck = rows[:, OUTPUTS.index("luck")]
    luck = luck - luck.mean()
    slope = float((luck * _total(rows)).sum() / (luck * luck).sum()) if luck.any() else 1.0
    coefficients = NO_CORRECTION.coefficients.copy()
    coefficients[CONTROLS.index("luck"), MEASURES.index("corrective")] = min(max(slope, 0.5), 50.0)
    return Correction(coefficients)


class Race:
    """Remembers each simulation's `costs` and `down_hours` so far, so that one race builds on the last.

    It uses only the replications kept for tuning, and corrects them by control variates: the means stay the
    same, and most of the noise goes. One correction, fitted on the first entrant, serves all, so that its own
    error cancels between them. A `plain` race uses only `luck`, as the studies stored without an estimator did.

    A `probed` race biases some replications toward rare events and weighs them all, so that no entrant wins by
    running a risk that a short race would not meet.
    """

    def __init__(self, runner: Runner, label: str, plain: bool = False, probed: bool = False) -> None:
        self.runner, self.label, self.plain, self.probed = runner, label, plain, probed and not plain
        self.costs: dict[Simulation, np.ndarray] = {}
        self.down_hours: dict[Simulation, np.ndarray] = {}
        self.replications = 0
        self.saved = 0.0  # by all challenges won, as a share of the cost
        self._correction: Correction | None = None
        self._probe: Probe | None = None
        self._centres: WeakKeyDictionary[Simulation, np.ndarray] = WeakKeyDictionary()

    def _run_pilot(self, entrant: Simulation) -> None:
        size = min(max(round(_PILOT_EVENTS / workload(entrant.scenario)), SMALLEST_PILOT), _LARGEST_PILOT)
        if self.probed:
            (self._probe,) = design_probes([entrant], round(_SURVEY * size), _BIASED, self.runner, self.label)
        pilot = Pilot([entrant], [self._probe])
        pilot.extend([size], self.runner, self.label)
        self._correction = fit_correction(pilot.rows[0], math.inf)

    def extend(self, entrants: Sequence[Simulation], count: int) -> np.ndarray:
        """The first `count` costs of each entrant, a row each."""
        if self._correction is None and not self.plain:
            self._run_pilot(entrants[0])
        batches: list[Batch] = []
        owners: list[Simulation] = []
        watch = (self._correction or NO_CORRECTION).watch
        behind = [entrant for entrant in dict.fromkeys(entrants) if len(self.costs.get(entrant, ())) < count]
        for entrant in behind:
            done = len(self.costs.setdefault(entrant, np.empty(0)))
            # A small field is cut in halves, so that two workers end together.
            size = min(batch_size(entrant), math.ceil((count - done) / (2 if len(behind) in (1, 3) else 1)))
            simulation = replace(entrant, watch=watch, probe=self._probe)
            for first in range(done, count, size):
                rest = min(size, count - first)
                batches.append(Batch(simulation, TUNING_REPLICATIONS + first, rest, whole_rows))
                owners.append(entrant)
        results = zip(owners, self.runner.run(batches, self.label), strict=True)
        for entrant, own in groupby(results, key=itemgetter(0)):
            self._take_in(entrant, [arrays["rows"] for _, arrays in own])
        return np.array([self.costs[entrant][:count] for entrant in entrants])

    def _take_in(self, entrant: Simulation, batches: Sequence[np.ndarray]) -> None:
        self._correction, rows = self._correction or _by_luck_alone(batches[0]), np.concatenate(batches)
        measures = rows[:, : len(MEASURES)] - self._correction.of(rows)
        if self._probe:
            centre = self._centres.setdefault(entrant, centre_of(measures, rows[:, WEIGHT]))
            measures = centre + rows[:, [WEIGHT]] * (measures - centre)
        self.replications += len(rows)
        self.costs[entrant] = np.concatenate([self.costs[entrant], _total(measures)])
        down_hours = measures[:, MEASURES.index("down_hours")]
        self.down_hours[entrant] = np.concatenate([self.down_hours.get(entrant, ()), down_hours])

    def winner(self, entrants: Sequence[Simulation], fewest: int, most: int) -> Simulation:
        """Each round runs three times as long as the last, with the better third or so. Ties go to the first."""
        leader = self._last_standing(entrants, fewest, most)
        while self.probed and (wronged := self._wronged(entrants, leader, most)):
            field = [entrant for entrant in entrants if entrant is leader or entrant in wronged]
            leader = self._last_standing(field, most, most)
        return leader

    def _wronged(self, entrants: Sequence[Simulation], leader: Simulation, most: int) -> list[Simulation]:
        """The best of those that lost to a leader whose cost has clearly risen since, as rare events came in."""
        cost = self.extend([leader], most).mean()
        own = {each: self.extend([each], len(self.costs[each]))[0] for each in entrants if len(self.costs[each]) < most}
        highs = {each: x.mean() + _CLEAR_LOSS * x.std(ddof=1) / math.sqrt(len(x)) for each, x in own.items()}
        return sorted((each for each in highs if highs[each] < cost), key=highs.__getitem__)[:_GROWTH]

    def _last_standing(self, entrants: Sequence[Simulation], fewest: int, most: int) -> Simulation:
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
            hopeful = (gain + 2 * error > _TRIFLE * costs[0].mean()) & (gain + 2 * error >= gain[best])
            # A short run may hold none of the rare outages that a bolder rival pays for, so it never suffices.
            clear = 4 * count >= most and hopeful.sum() <= 1 and gain[best] > _CLEAR_LOSS * error[best]
            if clear or count >= most:
                if gain[best] > error[best] + _TRIFLE * costs[0].mean() / 5:
                    winner = field[best]
                    self.saved += gain[best] / max(costs[0].mean(), gain[best])
                break
            count, field = min(2 * count, most), list(compress(field, hopeful))
        self.costs = {entrant: costs for entrant, costs in self.costs.items() if entrant is winner}
        self.down_hours = {entrant: hours for entrant, hours in self.down_hours.items() if entrant is winner}
        return winner
