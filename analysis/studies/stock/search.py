"""Finds the stock level of each part, on the replications that are kept for tuning."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np

from ....sim.engines.simulation import Simulation
from ....sim.limits import MAX_SPARES
from ....sim.runner.racing import Race
from ....sim.scenario.register import Register
from ..gains import gain
from ..shelves import Shelf, ample_level, neighbours, shelves_at, spread_levels

_LEVELS = 6  # the most that a survey tries
_PASSES, _MOST_MOVES = 3, 40
_ROUNDING = 1e-9
_CLEAR = 2.0  # standard errors
_TRIFLING_HOURS = 0.002  # a share of the lost hours that is not worth more stock
TRIFLING_COST = 0.0005  # a share of the plant's cost that is not worth more replications
_LONGEST_DUEL = 8  # times the usual replications

# For each part, its shelf; None leaves it as the scenario has it.
Stocking: TypeAlias = tuple[Shelf | None, ...]


class Bench(NamedTuple):
    """Tries stockings on the plant, or on a part of it. Each gets so many `replications`, or more in doubt.

    `simulate` gives the same object for stockings that are the same there.
    """

    simulate: Callable[[Stocking], Simulation]
    race: Race
    replications: int


class _Move(NamedTuple):
    part: int
    shelf: Shelf
    extra_cost: float
    saved_hours: float


def with_shelf(stocking: Stocking, part: int, shelf: Shelf | None) -> Stocking:
    return (*stocking[:part], shelf, *stocking[part + 1 :])


def _down_hours(race: Race, entrants: Sequence[Simulation], count: int) -> np.ndarray:
    race.extend(entrants, count)
    return np.array([race.down_hours[entrant][:count] for entrant in entrants])


def _doubt(values: np.ndarray) -> float:
    """How far their mean may be off by chance."""
    return _CLEAR * float(values.std(ddof=1)) / math.sqrt(len(values))


class StockSearch:
    """`benches` has one for each part that is to be stocked, and `plant` is that of the whole."""

    def __init__(
        self, register: Register, given: Sequence[Shelf], hours: float, plant: Bench, benches: dict[int, Bench]
    ) -> None:
        self.register, self.given, self.hours, self.plant, self.benches = register, given, hours, plant, benches
        self._curves: dict[int, dict[int, Shelf]] = {}  # by part and level, the cheapest shelf found
        as_given = plant.simulate((None,) * len(given))
        self._plant_cost = abs(float(plant.race.extend([as_given], plant.replications).mean()))

    def _entrants(self, stocking: Stocking, part: int, shelves: Sequence[Shelf | None]) -> list[Simulation]:
        return [self.benches[part].simulate(with_shelf(stocking, part, shelf)) for shelf in shelves]

    def _cheapest(self, stocking: Stocking, part: int, shelves: Sequence[Shelf]) -> Shelf:
        entrants = self._entrants(stocking, part, shelves)
        if len(entrants) == 1:
            return shelves[0]
        _, race, count = self.benches[part]
        return shelves[entrants.index(race.winner(entrants, max(count // 9, 8), count))]

    def _survey(self, stocking: Stocking, part: int, levels: Iterable[int]) -> None:
        """Find the best reorder point for each of these levels that has none yet."""
        curve = self._curves.setdefault(part, {})
        for level in levels:
            if level not in curve:
                curve[level] = self._cheapest(stocking, part, shelves_at(self.register.parts[part], level))

    def _improved(self, stocking: Stocking, part: int, shelves: Sequence[Shelf]) -> Stocking:
        """The part keeps its shelf unless one of `shelves` is cheaper by more than chance, and than what is unseen."""
        _, race, count = self.benches[part]
        rivals, longest = list(shelves), _LONGEST_DUEL * count
        while rivals:
            holder, *others = self._entrants(stocking, part, [stocking[part], *rivals])
            race.extend([holder, *others], count)
            gains = [gain(race, holder, other, count) for other in others]
            clear = [place for place, own in enumerate(gains) if own.low > _ROUNDING * self._plant_cost]
            if clear:
                return with_shelf(stocking, part, rivals[max(clear, key=lambda place: gains[place].mean)])
            is_hopeful = [count < longest and own.high > TRIFLING_COST * self._plant_cost for own in gains]
            count, rivals = 2 * count, list(compress(rivals, is_hopeful))
        return stocking

    def _climbed(self, stocking: Stocking, part: int, minimum: float | None = None) -> Stocking:
        for _ in range(_MOST_MOVES):
            around = neighbours(self.register.parts[part], stocking[part] or self.given[part])
            if minimum is not None:
                around = [own for own in around if self._excess_hours(with_shelf(stocking, part, own), minimum) <= 0]
            before, stocking = stocking, self._improved(stocking, part, around)
            if stocking == before:
                break
        return stocking

    def _cheapest_stocking(self, parts: Sequence[int]) -> Stocking:
        """One part at a time, over its whole range; then again, in small steps, while the others' moves matter."""
        stocking: Stocking = (None,) * len(self.register.parts)
        for part in parts:
            ample = ample_level(self.register, self.register.parts[part], self.given[part], self.hours)
            self._survey(stocking, part, spread_levels(0, ample, _LEVELS))
            stocking = self._climbed(self._improved(stocking, part, list(self._curves[part].values())), part)
        for _ in range(_PASSES - 1):
            before = stocking
            for part in parts:
                stocking = self._climbed(stocking, part)
            if stocking == before:
                break
        return stocking

    def _moves(self, stocking: Stocking, part: int, effort: int) -> list[_Move]:
        """The larger stocks of a part that save lost hours by more than chance."""
        held, race, count = (
            stocking[part] or self.given[part],
            self.benches[part].race,
            effort * self.benches[part].replications,
        )
        larger = [Shelf(level, level) for level in self._curves[part] if level > held.level]
        shelves = list(dict.fromkeys([*neighbours(self.register.parts[part], held, (0, 1)), *larger]))
        entrants = self._entrants(stocking, part, [stocking[part], *shelves])
        costs, down = race.extend(entrants, count).mean(axis=1), _down_hours(race, entrants, count)
        return [
            _Move(part, shelf, float(cost - costs[0]), float(saved.mean()))
            for shelf, cost, saved in zip(shelves, costs[1:], down[0] - down[1:], strict=True)
            if saved.mean() > _doubt(saved) + _TRIFLING_HOURS * abs(down[0].mean())
        ]

    def _excess_hours(self, stocking: Stocking, availability: float) -> float:
        """The lost hours beyond those allowed, with a margin so that fresh replications will agree."""
        count, entrant = self.plant.replications, self.plant.simulate(stocking)
        while True:
            (down,) = _down_hours(self.plant.race, [entrant], count)
            excess = float(down.mean()) - (1 - availability) * self.hours
            if abs(excess) > _doubt(down) or count >= _LONGEST_DUEL * self.plant.replications:
                return excess + _doubt(down)
            count *= 2

    def _raised_to(self, stocking: Stocking, parts: Sequence[int], availability: float) -> Stocking:
        """Marginal analysis: add the stock that saves the most hours for its cost, until the plant gets there."""
        moves: dict[int, list[_Move]] = {}
        effort = 1
        for _ in range(_MOST_MOVES * len(parts)):
            excess = self._excess_hours(stocking, availability)
            if excess <= 0:
                break
            moves |= {part: self._moves(stocking, part, effort) for part in parts if part not in moves}
            options: list[_Move] = [move for own in moves.values() for move in own]
            if not options:
                if effort >= _LONGEST_DUEL:
                    break
                moves.clear()
                effort *= 2  # a short run may hold too few of the outages that a spare prevents
                continue
            # Hours beyond those needed count for nothing, or the last move would buy too much.
            best: _Move = min(options, key=lambda move: move.extra_cost / min(move.saved_hours, excess))
            stocking = with_shelf(stocking, best.part, best.shelf)
            del moves[best.part]  # those of other parts hardly change
        return stocking

    def _kept_unless_beaten(self, stocking: Stocking, part: int, minimum: float | None) -> Stocking:
        """A change must still pay, or be needed, now that the other parts have changed too."""
        shelf, unchanged = stocking[part], with_shelf(stocking, part, None)
        if shelf is None:
            return stocking
        if minimum and self._excess_hours(unchanged, minimum) > max(self._excess_hours(stocking, minimum), 0):
            return stocking
        return self._improved(unchanged, part, [shelf])

    def best(self, parts: Sequence[int], min_availability: float | None) -> Stocking:
        stocking = self._cheapest_stocking(parts)
        if min_availability is not None:
            cheapest, stocking = stocking, self._raised_to(stocking, parts, min_availability)
            for part in parts:
                if stocking[part] != cheapest[part]:  # later moves may have made an earlier one needless
                    stocking = self._climbed(stocking, part, min_availability)
        for part in parts:
            stocking = self._kept_unless_beaten(stocking, part, min_availability)
        return stocking

    def shelves_to_show(self, stocking: Stocking, part: int) -> list[Shelf]:
        """One for each level that was surveyed, for the part's own, and for those next to that."""
        own = stocking[part] or self.given[part]
        self._survey(stocking, part, (level for level in (own.level - 1, own.level + 1) if 0 <= level <= MAX_SPARES))
        return sorted((self._curves[part] | {own.level: own}).values())
