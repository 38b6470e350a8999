"""First estimates of a plant's rates and prices, from which `lookahead` starts."""

import math

import numpy as np
from scipy.special import gammainc

from ...sim.scenario.scenario import Scenario
from ...sim.scenario.sections import Machine
from ...sim.world.building import fill_plant
from ...sim.world.layout import PLANT
from .notebook import MOST_LISTED

_CELLS_PER_CYCLE = 24
_MOST_CELLS = 120_000
MOST_SOLVED = 250_000  # values over all kinds of machine, cycles and cells


def _at_least(count: np.ndarray | int, mean: float) -> np.ndarray:
    """The chance that a Poisson count reaches `count`."""
    return np.where(np.asarray(count) > 0, gammainc(np.maximum(count, 1), mean), 1.0)


class Outline:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, system, spares = scenario, scenario.system, scenario.spares
        kinds = scenario.machines
        self.counts = np.array([machine.count for machine in kinds])
        self.size = int(self.counts.sum())
        self.redundancy = self.size - system.required
        self.pace = (system.required + self.redundancy * system.standby_ageing) / self.size
        self.shock_rate = (
            self.size * scenario.shocks.probability / scenario.shocks.mean_interval if scenario.shocks else 0
        )
        self.slots = min(self.size, MOST_LISTED, max(12, 2 * min(system.crew, self.size)))
        self.mean_repair = self._mean("repair_cost") + self._mean("dispatch_cost")
        self.mean_pm, self.mean_dispatch = self._mean("pm_duration"), self._mean("dispatch_cost")
        self.cycles = np.array([min(machine.scale / self.pace, system.horizon) for machine in kinds])
        self.failure_rate = 0.0
        for _ in range(3):  # prices follow from rates, and rates from prices
            failures = [self._failures_per_hour(*pair) for pair in zip(kinds, self.cycles, strict=True)]
            self.failure_rate = float(self.counts @ failures) + self.shock_rate
            self.demand = self.failure_rate + float(self.counts @ (0.8 / self.cycles))
            wait = spares.emergency_wait
            self.shortage_cost = spares.emergency_cost + self._outage_of(self._mean("repair_duration") + wait)
            self.shortage_cost -= self._outage_of(self._mean("repair_duration"))
            balanced = math.sqrt(2 * spares.order_cost * spares.holding_cost / self.demand)
            balanced = max(balanced, spares.order_cost / (1 + self.demand * system.horizon))  # one order for all
            self.lot_value = min(balanced, 1.5 * spares.order_cost, spares.emergency_cost)
            self.round_cost = min(spares.order_cost, self.lot_value * self.size / 2)
            self.alone, self.share = self._shares()
            self.cycles = np.array([self._cycle(machine) for machine in kinds])
        self.failure_prices = np.array([self._failure_price(machine) for machine in kinds])
        steepest = max(machine.shape for machine in kinds)
        finest = _CELLS_PER_CYCLE * min(max(steepest / 4, 1), 3) * system.horizon / self.cycles.min()
        self.cells = 12 * math.ceil(max(min(finest, _MOST_CELLS, max(MOST_SOLVED / len(kinds), finest / 3)), 48) / 12)
        self.plants = np.zeros(1, PLANT)
        fill_plant(self.plants, scenario)

    def _mean(self, name: str) -> float:
        return float(np.average([getattr(machine, name) for machine in self.scenario.machines], weights=self.counts))

    def mean_life(self, machine: Machine) -> float:
        return machine.scale * math.gamma(1 + min(1 / machine.shape, 100)) / self.pace

    def _failures_per_hour(self, machine: Machine, cycle: float) -> float:
        hazard = math.exp(min(machine.shape * math.log(cycle * self.pace / machine.scale), 10))
        return (
            min(hazard / cycle, 1 / self.mean_life(machine))
            if self.scenario.system.repair == "replace"
            else hazard / cycle
        )

    def _outage_of(self, hours: float) -> float:
        """What it costs in downtime that one more machine is stopped for so long."""
        system = self.scenario.system
        hours += system.travel_time
        return system.downtime_cost * hours * float(_at_least(self.redundancy, self.failure_rate * hours))

    def _failure_price(self, machine: Machine) -> float:
        spares = self.scenario.spares
        supply = min(self.shortage_cost, self.lot_value + spares.holding_cost / max(self.failure_rate, 1e-300))
        outage = self._outage_of(machine.repair_duration)
        return machine.repair_cost + machine.dispatch_cost + spares.unit_cost + supply + outage

    def exposure(self, dial: float) -> np.ndarray:
        """The share of a visit during which the system is down, by the redundancy that it leaves."""
        left = np.arange(MOST_LISTED + 1)
        return np.minimum(dial * _at_least(left + 1, 2 * self.failure_rate * self.mean_pm) / (left + 2), 1)

    def rounds(self, exposure: np.ndarray) -> list[tuple[float, float, int]]:
        """For m machines in a row: the best number of visits, their outage in visit lengths, and the first's size."""
        system, table = self.scenario.system, [(0.0, 0.0, 0)]
        for machines in range(1, self.slots + 1):
            options = []
            for size in range(min(machines, system.crew), 0, -1):
                visits, outage, _ = table[machines - size]
                left = self.redundancy - size
                options.append((visits + 1, outage + (1 if left < 0 else exposure[min(left, MOST_LISTED)]), size))
            table.append(min(options, key=self._round_price))
        return table

    def _round_price(self, option: tuple[float, float, int]) -> float:
        return option[0] * self.mean_dispatch + option[1] * self.mean_pm * self.scenario.system.downtime_cost

    def _shares(self) -> tuple[float, float]:
        """What a machine pays for dispatch, outage and order: alone, and in a round that is seldom quite full."""
        rounds = self.rounds(self.exposure(1.0))
        alone, together = self._round_price(rounds[1]), self._round_price(rounds[-1]) / self.slots
        return alone + self.round_cost, together + 0.2 * (alone - together) + self.round_cost / min(self.size, 4)

    def _cycle(self, machine: Machine) -> float:
        """Roughly the interval between a machine's PMs."""
        planned = machine.pm_cost + self.scenario.spares.unit_cost + self.share
        failure = self._failure_price(machine) - planned * (self.scenario.system.repair == "replace")
        hazard = planned / (failure * (machine.shape - 1)) if machine.shape > 1 and failure > 0 else math.inf
        most = 1.0 if self.scenario.system.repair == "replace" or machine.shape <= 1 else 3.0
        lives = min(max(hazard ** (1 / machine.shape), 0.01), most) if hazard < math.inf else most
        return min(lives * machine.scale / self.pace, self.scenario.system.horizon)

    def shares_in_step(self, mean: float, failure_prices: np.ndarray) -> np.ndarray:
        """Shares of this mean that bring the machines' cycles together: those of short cycles pay more.

        Equal shares would let machines drift apart that are cheaper to serve together.
        """
        kinds, spread = self.scenario.machines, max(self.alone - mean, 0.0)
        shape, scale, own = np.array([(m.shape, m.scale, m.pm_cost + self.scenario.spares.unit_cost) for m in kinds]).T
        shares, short, long = np.full(len(kinds), mean), self.cycles.min() / 4, self.cycles.max() * 4
        for _ in range(30):
            cycle = math.sqrt(short * long)
            # The price of a PM at which this cycle is the cheapest.
            ratio = (shape - 1) * np.exp(np.minimum(shape * np.log(cycle * self.pace / scale), 50))
            price = failure_prices * ratio / (1 + np.abs(ratio) * (self.scenario.system.repair == "replace"))
            shares = np.where(shape > 1, np.clip(price - own, max(mean - spread, 0.0), mean + spread), mean)
            short, long = (short, cycle) if np.average(shares, weights=self.counts) > mean else (cycle, long)
        return shares
