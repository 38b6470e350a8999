"""The values that tuning tries for a policy's free parameters: around the plant's usual ones, or within a range."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from ...policies.loading.ranges import Free
from .axes import Axis
from .plant_scales import PlantScales

Point: TypeAlias = dict[str, float]

_TIMED_RULES = ("age", "smp", "inspect")
_POINTS_ALONG_A_RANGE = 9
_MOST_IN_A_FULL_GRID = 2  # ranges; more are searched one at a time
_MOST_MOVED_IN_PAIRS = 3


def round_up(hours: float, digits: int = 4) -> float:
    """Upward, so that a period that divides the horizon does not gain one more round at its very end."""
    rounded = float(f"{hours:.{digits}g}")
    step = 10.0 ** (math.floor(math.log10(hours)) + 1 - digits)
    return rounded if rounded >= hours else float(f"{rounded + step:.{digits}g}")


def _ladder(top: float, rungs: int) -> list[int]:
    """0, 1, 2, … up to `top`, in ever longer steps."""
    return sorted({round(value) - 1 for value in np.geomspace(1, max(top, 2) + 1, rungs)})


class SearchSpace:
    """`times` and `counts` are the parameters whose meaning it knows. Of `others` it knows only the range."""

    def __init__(self, fixed: Point, free: Sequence[Free], plant: PlantScales) -> None:
        self.fixed, self.plant, self.horizon = fixed, plant, plant.horizon
        self.axes = {p.name: Axis(p.within, p.kind == "count") for p in free if p.within}
        self.times = {p.name: p.kind for p in free if p.rule in _TIMED_RULES and p.name in ("at", "period")}
        self.counts = [p.name for p in free if p.rule and p.name in ("s", "S")]
        self.others = [name for name in self.axes if name not in (*self.times, *self.counts)]
        self.has_first = any(p.name == "first" and not p.within for p in free)
        self.never = {"period": round_up(self.horizon), "age": round_up(self.horizon + plant.oldest)}

    def _valid(self, points: Iterable[Point]) -> list[Point]:
        def allowed(point: Point) -> bool:
            values = self.fixed | point
            return not self.counts or 0 <= values["s"] <= values["S"]

        inside = (point | {name: axis.clipped(point[name]) for name, axis in self.axes.items()} for point in points)
        return list({tuple(sorted(point.items())): point for point in inside if allowed(point)}.values())

    def _capped(self, name: str, hours: float) -> float:
        return min(round_up(hours), self.never[self.times[name]])

    def _inside(self, name: str, value: float) -> float:
        return self.fixed.get(name, self.axes[name].clipped(value) if name in self.axes else value)

    def first(self) -> Point:
        point: Point = {name: self._capped(name, float(np.median(self.plant.cycles))) for name in self.times}
        level = self._inside("s", min(math.ceil(self.plant.usual_level) + 1, self._inside("S", math.inf)))
        stock = {"s": level, "S": level + round(self.plant.usual_lot / 2)} if self.counts else {}
        point |= {name: stock[name] for name in self.counts} | {name: self.axes[name].at(0.5) for name in self.others}
        point = {name: self._inside(name, value) for name, value in point.items()}
        return point | ({"first": point["period"]} if self.has_first else {})

    def _time_grid(self, name: str) -> list[float]:
        reviews = self.times[name] == "period" and "at" in (*self.times, *self.fixed)
        longest = min(self.horizon, 3 * self.plant.longest_life)
        shortest = min(min(self.plant.cycles), longest) / (16 if reviews else 3)
        size = 14 if len(self.times) == 1 else 9
        spread = self.axes[name].spread(size) if name in self.axes else np.geomspace(shortest, longest, size).tolist()
        # Cost drops where one round fewer fits into the horizon, so those periods are tried exactly.
        fits = [self.horizon / max(1, round(self.horizon / hours)) for hours in spread]
        tried = [*fits, *spread] if len(self.times) == 1 else fits if reviews else spread
        return sorted({self._capped(name, hours) for hours in tried} | {self.never[self.times[name]]})

    def across_times(self, point: Point) -> list[Point]:
        grids = [self._time_grid(name) for name in self.times]
        moves = [dict(zip(self.times, row, strict=True)) for row in product(*grids)]
        if self.has_first:  # as for new equipment, or at once
            periods = self._valid(point | move for move in moves)
            moves = [*(p | {"first": p["period"]} for p in periods), *(self._rounds(p["period"], 0) for p in periods)]
        return self._valid([point, *(point | move for move in moves)])

    def _rounds(self, period: float, lead: float) -> Point:
        """A first round `lead` of a period from now, and about that period, such that the last interval is whole."""
        left = self.horizon - self.plant.now
        period = self._capped("period", left / (lead + max(round(left / period - lead), 1)))
        return {"period": period, "first": self._first_at(self.plant.now + lead * period)}

    def _first_at(self, hour: float) -> float:
        hour = min(max(hour, self.plant.now), self.horizon)
        return round_up(hour, 5) if hour else 0.0

    def across_first(self, point: Point) -> list[Point]:
        tried = product((0.8, 1, 1.25), (0, 0.25, 0.5, 0.75, 1)) if self.has_first else ()
        return self._valid([point, *(point | self._rounds(ratio * point["period"], lead) for ratio, lead in tried)])

    def across_stock(self, point: Point) -> list[Point]:
        if not self.counts:
            return [point]
        size, level = self.plant.most_users, self.plant.usual_level
        levels = [self.fixed["s"]] if "s" in self.fixed else _ladder(size + level + 3 * math.sqrt(level) + 1, 8)
        levels = self.axes["s"].spread(8) if "s" in self.axes else levels
        lots = _ladder(max(2 * self.plant.usual_lot, size), 7)
        pairs = [{"s": s, "S": s + lot} for s in levels for lot in lots if s or not lot]  # s = 0 never orders
        if "S" in self.axes:
            pairs = [{"s": s, "S": up_to} for s in levels for up_to in self.axes["S"].spread(7)]
        return self._valid([point, *(point | {name: pair[name] for name in self.counts} for pair in pairs)])

    def sets_of_others(self, is_slow: bool) -> list[list[str]]:
        """Those that are searched together."""
        together = len(self.others) <= _MOST_IN_A_FULL_GRID and not is_slow
        return [self.others] if together else [[name] for name in self.others]

    def across(self, point: Point, names: Sequence[str]) -> list[Point]:
        grids = [self.axes[name].spread(_POINTS_ALONG_A_RANGE) for name in names]
        return self._valid([point, *(point | dict(zip(names, row, strict=True)) for row in product(*grids))])

    def around(self, point: Point, step: float) -> list[Point]:
        """The point and its neighbours: each value a `step` more or less, or a time at the next exact fit."""
        moves = [
            {},
            *self._other_times(point, step),
            *self._other_levels(point, step),
            *self._other_values(point, step),
        ]
        return self._valid(point | move for move in moves)

    def _other_times(self, point: Point, step: float) -> Iterator[Point]:
        first = (self.fixed | point).get("first", 0.0) if "period" in self.times else 0.0
        span = self.horizon - first if first < self.horizon else self.horizon
        for name in self.times:
            hours, rounds = point[name], span / point[name]
            fits = [span / max(count, 1) for count in (math.ceil(rounds - 1), math.floor(rounds + 1.01))]
            steps = [hours * (1 + step) ** power for power in (-2, -1, 1, 2)]
            yield from ({name: self._capped(name, value)} for value in (*steps, *fits))
        for sign in (-1, 1) if self.has_first else ():
            moved = self._first_at(first + sign * step * point["period"])
            yield {"first": moved}
            if moved < self.horizon:
                rounds = max(math.ceil(span / point["period"] - 0.01), 1)
                yield {"first": moved, "period": self._capped("period", (self.horizon - moved) / rounds)}

    def _other_levels(self, point: Point, step: float) -> Iterator[Point]:
        reach = {name: max(1, round(point[name] * step)) for name in self.counts}
        for signs in product((-1, 0, 1), repeat=len(self.counts)):
            yield {name: point[name] + sign * reach[name] for name, sign in zip(self.counts, signs, strict=True)}

    def _other_values(self, point: Point, step: float) -> Iterator[Point]:
        # A step is a share of the whole range here, so half of one is as bold as a step in a time.
        sides = [[{name: self.axes[name].moved(point[name], s * step / 2)} for s in (-1, 1)] for name in self.others]
        yield from (move for side in sides for move in side)
        if len(sides) <= _MOST_MOVED_IN_PAIRS:
            yield from (one | other for pair in combinations(sides, 2) for one, other in product(*pair))
