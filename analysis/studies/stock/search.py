"""Finds the stock level of each part, on the replications that are kept for tuning."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, product
from typing import NamedTuple, TypeAlias

import numpy as np

from ....sim.engines.simulation import Simulation
from ....sim.limits import MAX_SPARES
from ....sim.runner.racing import Race
from ....sim.scenario.register import ComponentData, Register

_LEVELS, _REORDER_POINTS = 8, 5  # the most that a survey tries
_STEP = 0.1  # of a large level
_PASSES, _MOST_MOVES = 3, 40
_ROUNDING = 1e-9
_CLEAR = 2.0  # standard errors
_TRIFLING_HOURS = 0.002  # a share of the lost hours that is not worth more stock
_TRIFLING_COST = 0.0005  # a share of the cost that is not worth more replications
_LONGEST_DUEL = 8  # times the usual replications


class Shelf(NamedTuple):
    """Hold up to `level`, and reorder when fewer than `reorder_below` are on the shelf or on order."""

    level: int
    reorder_below: int


# For each part, its shelf; None leaves it as the scenario has it.
Stocking: TypeAlias = tuple[Shelf | None, ...]


class _Move(NamedTuple):
    part: int
    shelf: Shelf
    extra_cost: float
    saved_hours: float


def with_shelf(stocking: Stocking, part: int, shelf: Shelf | None) -> Stocking:
    return (*stocking[:part], shelf, *stocking[part + 1 :])


def _ladder(low: int, high: int, rungs: int) -> list[int]:
    """Every whole number from `low` to `high` or, if those are too many, some in ever longer steps."""
    if high - low < rungs:
        return list(range(low, high + 1))
    return sorted({low + round((high - low) * share**1.5) for share in np.linspace(0, 1, rungs)})


def _cycle(component: ComponentData) -> float:
    """Roughly the hours from one spare to the next."""
    return min(component.scale, component.pm_age, component.pm_period)


def _doubt(values: np.ndarray) -> float:
    """How far their mean may be off by chance."""
    return _CLEAR * float(values.std(ddof=1)) / math.sqrt(len(values))


class StockSearch:
    """`simulate` gives the same object for the same stocking. Each gets `count` replications, or more in doubt."""

    def __init__(
        self,
        register: Register,
        given: Sequence[Shelf],
        hours: float,
        simulate: Callable[[Stocking], Simulation],
        race: Race,
        count: int,
    ) -> None:
        self.register, self.hours, self.simulate, self.race, self.count = register, hours, simulate, race, count
        self.given = given
        self._curves: dict[int, dict[int, Shelf]] = {}  # by part and level, the cheapest shelf found

    def _ample_level(self, index: int) -> int:
        """A lead time's demand with a safety stock, a round of calendar PM, and an economic lot."""
        part = self.register.parts[index]
        users = [self.register.components[user] for user in part.components]
        rate = sum(1 / _cycle(user) for user in users)
        wait = part.lead_time if part.turnaround is None else part.turnaround
        at_once = sum(user.pm_first < math.inf for user in users)
        lot = math.sqrt(2 * part.order_cost * rate / part.holding_cost) if part.holding_cost else math.inf
        level = rate * wait + 3 * math.sqrt(rate * wait) + at_once + (lot if part.turnaround is None else 0)
        return min(max(math.ceil(min(level, rate * self.hours)), self.given[index].level + 1, 3), MAX_SPARES)

    def _shelves(self, part: int, level: int) -> list[Shelf]:
        """A repairable spare comes back by itself, so its level is the number owned."""
        if self.register.parts[part].turnaround is not None or level == 0:
            return [Shelf(level, level)]
        return [Shelf(level, point) for point in _ladder(1, level, _REORDER_POINTS)]

    def _neighbours(self, part: int, shelf: Shelf, signs: Iterable[int]) -> list[Shelf]:
        steps = [max(1, round(_STEP * number)) for number in shelf]
        moved = [
            Shelf(shelf.level + up * steps[0], shelf.reorder_below + sooner * steps[1])
            for up, sooner in product(signs, repeat=2)
        ]
        if self.register.parts[part].turnaround is not None:
            moved = [Shelf(level, level) for level, _ in moved]
        allowed = (own for own in moved if own == (0, 0) or 1 <= own.reorder_below <= own.level <= MAX_SPARES)
        return [own for own in dict.fromkeys(allowed) if own != shelf]

    def _entrants(self, stocking: Stocking, part: int, shelves: Sequence[Shelf | None]) -> list[Simulation]:
        return [self.simulate(with_shelf(stocking, part, shelf)) for shelf in shelves]

    def _cheapest(self, stocking: Stocking, part: int, shelves: Sequence[Shelf]) -> Shelf:
        entrants = self._entrants(stocking, part, shelves)
        if len(entrants) == 1:
            return shelves[0]
        return shelves[entrants.index(self.race.winner(entrants, max(self.count // 9, 8), self.count))]

    def _survey(self, stocking: Stocking, part: int, levels: Iterable[int]) -> None:
        """Find the best reorder point for each of these levels that has none yet."""
        curve = self._curves.setdefault(part, {})
        for level in levels:
            if level not in curve:
                curve[level] = self._cheapest(stocking, part, self._shelves(part, level))

    def _improved(self, stocking: Stocking, part: int, shelves: Sequence[Shelf]) -> Stocking:
        """The part keeps its shelf unless one of `shelves` is cheaper by more than chance."""
        count, rivals = self.count, list(shelves)
        while rivals:
            costs = self.race.extend(self._entrants(stocking, part, [stocking[part], *rivals]), count)
            gains, cost = costs[0] - costs[1:], abs(costs[0].mean())
            gain, doubt = gains.mean(axis=1), np.array([_doubt(own) for own in gains])
            best, is_last = int(gain.argmax()), count >= _LONGEST_DUEL * self.count
            # After the longest duel, half of the usual certainty will do.
            if gain[best] > doubt[best] / (2 if is_last else 1) + _ROUNDING * cost:
                return with_shelf(stocking, part, rivals[best])
            is_hopeful = gain + doubt > _TRIFLING_COST * cost
            count, rivals = 2 * count, [] if is_last else list(compress(rivals, is_hopeful))
        return stocking

    def _climbed(self, stocking: Stocking, part: int, minimum: float | None = None) -> Stocking:
        for _ in range(_MOST_MOVES):
            around = self._neighbours(part, stocking[part] or self.given[part], (-1, 0, 1))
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
            self._survey(stocking, part, _ladder(0, self._ample_level(part), _LEVELS))
            stocking = self._climbed(self._improved(stocking, part, list(self._curves[part].values())), part)
        for _ in range(_PASSES - 1):
            before = stocking
            for part in parts:
                stocking = self._climbed(stocking, part)
            if stocking == before:
                break
        return stocking

    def _down_hours(self, entrants: Sequence[Simulation], count: int) -> np.ndarray:
        self.race.extend(entrants, count)
        return np.array([self.race.down_hours[entrant][:count] for entrant in entrants])

    def _moves(self, stocking: Stocking, part: int, count: int) -> list[_Move]:
        """The larger stocks of a part that save lost hours by more than chance."""
        held = stocking[part] or self.given[part]
        larger = [Shelf(level, level) for level in self._curves[part] if level > held.level]
        shelves = list(dict.fromkeys([*self._neighbours(part, held, (0, 1)), *larger]))
        entrants = self._entrants(stocking, part, [stocking[part], *shelves])
        costs, down = self.race.extend(entrants, count).mean(axis=1), self._down_hours(entrants, count)
        return [
            _Move(part, shelf, float(cost - costs[0]), float(saved.mean()))
            for shelf, cost, saved in zip(shelves, costs[1:], down[0] - down[1:], strict=True)
            if saved.mean() > _doubt(saved) + _TRIFLING_HOURS * abs(down[0].mean())
        ]

    def _excess_hours(self, stocking: Stocking, availability: float) -> float:
        """The lost hours beyond those allowed, with a margin so that fresh replications will agree."""
        count, entrant = self.count, self.simulate(stocking)
        while True:
            (down,) = self._down_hours([entrant], count)
            excess = float(down.mean()) - (1 - availability) * self.hours
            if abs(excess) > _doubt(down) or count >= _LONGEST_DUEL * self.count:
                return excess + _doubt(down)
            count *= 2

    def _raised_to(self, stocking: Stocking, parts: Sequence[int], availability: float) -> Stocking:
        """Marginal analysis: add the stock that saves the most hours for its cost, until the plant gets there."""
        moves: dict[int, list[_Move]] = {}
        count = self.count
        for _ in range(_MOST_MOVES * len(parts)):
            excess = self._excess_hours(stocking, availability)
            if excess <= 0:
                break
            moves |= {part: self._moves(stocking, part, count) for part in parts if part not in moves}
            options: list[_Move] = [move for own in moves.values() for move in own]
            if not options:
                if count >= _LONGEST_DUEL * self.count:
                    break
                moves.clear()
                count *= 2  # a short run may hold too few of the outages that a spare prevents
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
