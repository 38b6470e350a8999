"""The values that tuning tries for a policy's free parameters, taken from the scenario."""

import math
from collections.abc import Iterable
from itertools import product
from typing import TypeAlias

import numpy as np

from ...policies.spec import Spec
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.sections import Machine
from ...sim.scenario.snapshot import Snapshot

Point: TypeAlias = dict[str, float]


def round_up(hours: float, digits: int = 4) -> float:
    """Upward, so that a period that divides the horizon does not gain one more round at its very end."""
    rounded = float(f"{hours:.{digits}g}")
    step = 10.0 ** (math.floor(math.log10(hours)) + 1 - digits)
    return rounded if rounded >= hours else float(f"{rounded + step:.{digits}g}")


def _ladder(top: float, rungs: int) -> list[int]:
    """0, 1, 2, … up to `top`, in ever longer steps."""
    return sorted({round(value) - 1 for value in np.geomspace(1, max(top, 2) + 1, rungs)})


def _rough_cycle(machine: Machine, scenario: Scenario) -> float:
    """The cheapest interval between PMs if work took no time, and at most a mean life or so."""
    spares = scenario.spares
    planned = machine.pm_cost + machine.dispatch_cost + spares.unit_cost
    failure = machine.repair_cost + machine.dispatch_cost + spares.unit_cost
    if scenario.system.required == sum(entry.count for entry in scenario.machines):
        failure += scenario.system.downtime_cost * machine.repair_duration
    if not 0 < planned < failure * (machine.shape - 1):
        return machine.scale
    return machine.scale * (planned / (failure * (machine.shape - 1))) ** (1 / machine.shape)


class SearchSpace:
    def __init__(self, spec: Spec, scenario: Scenario, start: Snapshot | None) -> None:
        self.fixed, self.horizon = spec.values, scenario.system.horizon
        self.times = {p.name: p.kind for p in spec.free if p.kind != "count"}
        self.counts = [p.name for p in spec.free if p.kind == "count"]
        oldest = max(machine.age for machine in start.machines) if start else 0.0
        self.never = {"period": round_up(self.horizon), "age": round_up(self.horizon + oldest)}
        self.cycles = [_rough_cycle(machine, scenario) for machine in scenario.fleet]
        self.longest_life = max(machine.scale for machine in scenario.machines)
        spares, demand = scenario.spares, sum(1.4 / cycle for cycle in self.cycles)
        during_lead = demand * spares.lead_time
        lot = math.sqrt(2 * spares.order_cost * demand / spares.holding_cost) if spares.holding_cost else math.inf
        self.usual_level, self.usual_lot = min(during_lead, 1e5), min(lot, demand * self.horizon, 1e5)

    def _valid(self, points: Iterable[Point]) -> list[Point]:
        def allowed(point: Point) -> bool:
            values = self.fixed | point
            return 0 <= values.get("s", 0) <= values.get("S", 0)

        return list({tuple(sorted(point.items())): point for point in points if allowed(point)}.values())

    def _capped(self, name: str, hours: float) -> float:
        return min(round_up(hours), self.never[self.times[name]])

    def first(self) -> Point:
        point: Point = {name: self._capped(name, float(np.median(self.cycles))) for name in self.times}
        level = int(self.fixed.get("s", min(math.ceil(self.usual_level) + 1, self.fixed.get("S", math.inf))))
        stock = {"s": level, "S": level + round(self.usual_lot / 2)}
        return point | {name: stock[name] for name in self.counts}

    def _time_grid(self, name: str) -> list[float]:
        reviews = self.times[name] == "period" and "at" in (*self.times, *self.fixed)
        longest = min(self.horizon, 3 * self.longest_life)
        shortest = min(min(self.cycles), longest) / (16 if reviews else 3)
        spread = np.geomspace(shortest, longest, 14 if len(self.times) == 1 else 9).tolist()
        # Cost drops where one round fewer fits into the horizon, so those periods are tried exactly.
        fits = [self.horizon / max(1, round(self.horizon / hours)) for hours in spread]
        tried = [*fits, *spread] if len(self.times) == 1 else fits if reviews else spread
        return sorted({self._capped(name, hours) for hours in tried} | {self.never[self.times[name]]})

    def across_times(self, point: Point) -> list[Point]:
        grids = [self._time_grid(name) for name in self.times]
        return self._valid([point, *(point | dict(zip(self.times, row, strict=True)) for row in product(*grids))])

    def across_stock(self, point: Point) -> list[Point]:
        size, level = len(self.cycles), self.usual_level
        levels = [self.fixed["s"]] if "s" in self.fixed else _ladder(size + level + 3 * math.sqrt(level) + 1, 8)
        lots = _ladder(max(2 * self.usual_lot, size), 7)
        pairs = [{"s": s, "S": s + lot} for s in levels for lot in lots if s or not lot]  # s = 0 never orders
        return self._valid([point, *(point | {name: pair[name] for name in self.counts} for pair in pairs)])

    def around(self, point: Point, step: float) -> list[Point]:
        """The point and its neighbours: each time a `step` longer or shorter, or at the next exact fit."""
        moves: list[Point] = [{}]
        for name in self.times:
            hours, rounds = point[name], self.horizon / point[name]
            fits = [self.horizon / max(count, 1) for count in (math.ceil(rounds - 1), math.floor(rounds + 1.01))]
            steps = [hours * (1 + step) ** power for power in (-2, -1, 1, 2)]
            moves += [{name: self._capped(name, value)} for value in (*steps, *fits)]
        reach = {name: max(1, round(point[name] * step)) for name in self.counts}
        for signs in product((-1, 0, 1), repeat=len(self.counts)):
            moves.append({n: point[n] + sign * reach[n] for n, sign in zip(self.counts, signs, strict=True)})
        return self._valid(point | move for move in moves)
