"""First estimates of a plant's rates and prices, from which `lookahead` starts.

Prices follow from rates, and rates from prices, so they are worked out in turn a few times. Arrays are by component
unless their name says otherwise.
"""

import math
from collections import defaultdict
from functools import cache, partial

import numpy as np

from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.plant_building import build_plant
from ...sim.world.structure import output_lost_without, plant_output, set_output
from ..common.ties import first_least
from .importance import importances, line_of, mean_paces, pm_hours, repair_hours

_PASSES = 4
_AGES = 256  # tried for each component's best interval
_LAST_HAZARD = 3.0  # with renewing repairs, so few last longer that a later PM is as good as none
# The share of a waiting spare's holding cost that fitting it sooner saves. It also covers failures, and the next
# spare is then needed sooner.
_IDLE = 0.4
_SMALL = 1e-12
# The share of future PMs that are expected to find no company, and so to pay their whole set-up.
UNSHARED, UNSHARED_ON_CALENDAR = 0.25, 0.1


class Estimates:
    interval: np.ndarray  # hours between PMs
    failure_rate: np.ndarray  # these two an hour
    pm_rate: np.ndarray
    failure_cost: np.ndarray  # in full: repair, dispatch, spare, its supply, and lost output
    outage_cost: np.ndarray  # of the output that a PM loses or risks, if its machine stops alone
    visit_share: np.ndarray  # its part in the dispatch and lost output of a full visit
    order_share: np.ndarray  # what sharing an order saves
    lone_setup: np.ndarray  # dispatch, lost output and order, with no company
    least_setup: np.ndarray  # and with full company
    part_lot_hours: np.ndarray  # the economic time between orders
    machine_visit_size: np.ndarray  # the machines that a visit of its crew should take
    machine_line_visit_size: np.ndarray  # and how many of those can be of its own line
    hourly_price: float  # of the plant's whole output, with the risk of the penalty

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.register, self.plant = scenario, register_of(scenario), build_plant(scenario)
        self.components, self.parts = self.plant.components.array, self.plant.parts.array
        self.machine_of, self.part_of = self.components["machine"], self.components["part"]
        self.dispatch_cost = self.plant.machines.array["dispatch_cost"][self.machine_of]
        self.machine_pace = mean_paces(self.register)
        self.machine_loss = np.array([output_lost_without(self.plant, machine) for machine in self.plant.machines])
        self.machine_line = [line_of(self.register, machine.group) for machine in self.register.machines]
        self.scale = self.components["scale"] / self.machine_pace[self.machine_of]  # in hours of the calendar
        self.pm_cost = self.components["pm_cost"] + self.parts["cost_per_use"][self.part_of]
        shocks = scenario.shocks
        self.shock_rate = shocks.probability / shocks.mean_interval if shocks else 0.0
        self.component_shock_rate = self.shock_rate / np.bincount(self.machine_of)[self.machine_of]
        self._time_the_work()

        self.hourly_price = scenario.system.downtime_cost
        self.interval = np.minimum(self.scale, scenario.system.horizon)
        self.failure_rate, self.pm_rate = 0.5 / self.scale, 0.5 / self.interval
        for _ in range(_PASSES):
            self._price_outages()
            self._price_supply()
            self._share_visits()
            self._choose_intervals()

    def _time_the_work(self) -> None:
        """How long each job keeps its machine down, with nights and weekends."""
        crews = self.plant.machines.array["crew"][self.machine_of].tolist()
        repairs = (self.components["repair_duration"] + self.plant.travel_time).tolist()
        self.repair_hours = np.array(list(map(cache(partial(repair_hours, self.plant)), crews, repairs)))
        pms = self.components["pm_duration"].tolist()
        self.pm_hours = np.array(list(map(cache(partial(pm_hours, self.plant)), crews, pms)))

    def by_machine(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.machine_of, values)

    def by_part(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.part_of, values, len(self.parts))

    def _importance(self, hours_down: np.ndarray) -> np.ndarray:
        """While each component keeps its machine stopped for so many hours an hour."""
        stopped = self.by_machine(hours_down)
        return importances(self.register, stopped / (1 + stopped))[self.machine_of]

    def _importance_of_failure(self, waiting: np.ndarray | float = 0.0) -> np.ndarray:
        """While repairs take so many hours longer. No PM begins during another's repair, so it counts half."""
        return self._importance(self.failure_rate * (self.repair_hours + waiting) + self.pm_rate * self.pm_hours / 2)

    def _price_outages(self) -> None:
        importance, loss = self._importance_of_failure(), self.machine_loss[self.machine_of]
        self.hours_lost_by_failure = importance * self.repair_hours
        # A PM begins while the others run, and meets no other PM. It risks only the failures that come during it.
        exposure = np.minimum(self.pm_hours / np.maximum(2 * self.repair_hours, _SMALL), 1)
        risk = np.maximum(self._importance(self.failure_rate * self.repair_hours) - loss, 0) * exposure
        self.hours_lost_by_pm = self.pm_hours * (loss + risk)
        self.stoppage_rate = float(self.failure_rate @ importance)
        self.hourly_price = self.scenario.system.downtime_cost + self._penalty_per_hour(importance)

    def _penalty_per_hour(self, importance: np.ndarray) -> float:
        """What one more lost hour adds to the penalty, if a period's lost hours are roughly normal."""
        contract = self.scenario.contract
        if not (contract and contract.penalty and contract.availability is not None):
            return 0.0
        period = min(contract.period, self.scenario.system.horizon)
        allowed = (1 - contract.availability) * period
        mean = period * (self.failure_rate @ self.hours_lost_by_failure + self.pm_rate @ self.hours_lost_by_pm / 2)
        variance = period * (self.failure_rate * importance) @ self.repair_hours**2
        spread = math.sqrt(variance + (allowed / 4) ** 2 + (mean / 4) ** 2 + _SMALL)  # the mean is itself a guess
        return contract.penalty * math.exp(-(((allowed - mean) / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))

    def shortage_costs(self, part_waits: np.ndarray) -> np.ndarray:
        """For each part, what it costs that a failure finds no spare and waits so long for an emergency one."""
        wait = part_waits[self.part_of]
        lost = self.by_part(self.failure_rate * wait * self._importance_of_failure(wait / 2))
        return self.parts["emergency_cost"] + self.hourly_price * lost / (self.by_part(self.failure_rate) + _SMALL)

    def _price_supply(self) -> None:
        parts, horizon = self.parts, self.scenario.system.horizon
        order_cost, holding = parts["order_cost"] * ~parts["is_repairable"], parts["holding_cost"]
        self.part_shortage_cost = self.shortage_costs(parts["emergency_lead_time"])
        self.part_failure_rate = self.by_part(self.failure_rate) + _SMALL
        self.part_demand = self.part_failure_rate + self.by_part(self.pm_rate)
        # The economic order interval, and what one more spare adds to the cost of ordering and holding.
        self.part_lot_hours = np.minimum(np.sqrt(2 * order_cost / (holding * self.part_demand + _SMALL)), horizon)
        lot_value = np.minimum(order_cost / (1 + self.part_demand * self.part_lot_hours / 2), parts["emergency_cost"])
        supply = np.minimum(self.part_shortage_cost, lot_value + holding / (2 * self.part_failure_rate))
        # Instead of sharing the round's time, its spare could come with the same order and wait.
        cost_of_waiting = holding[self.part_of] * self.interval / 4
        self.order_share = np.minimum(np.minimum(order_cost, 2 * lot_value)[self.part_of], cost_of_waiting)
        self.idle_cost = _IDLE * holding[self.part_of]
        repair = self.components["repair_cost"] + self.dispatch_cost + (parts["cost_per_use"] + supply)[self.part_of]
        self.failure_cost = repair + self.hourly_price * self.hours_lost_by_failure

    def _best_visit_size(self, machines: list[int], hours: np.ndarray) -> tuple[int, float]:
        """How many machines of one crew and line a visit should take, and the share of output that each then loses."""
        crew = self.plant.crews[self.plant.machines[machines[0]].crew]
        stopped = [self.plant.machines[index] for index in machines[: crew.size]]
        losses = []
        for machine in stopped:
            set_output(self.plant, machine, 0.0)
            losses.append(1 - plant_output(self.plant))
        for machine in stopped:
            set_output(self.plant, machine, 1.0)
        dispatch = np.mean([machine.dispatch_cost for machine in stopped])
        sizes = np.arange(1, len(stopped) + 1)
        costs = (dispatch + self.hourly_price * hours[machines].mean() * np.array(losses) + _SMALL) / sizes
        best = int(first_least(costs))
        return best + 1, losses[best] / (best + 1)

    def _share_visits(self) -> None:
        """Each component's part in a visit's dispatch and lost output. Those that call for the visits pay most."""
        weight = 1 / self.interval**2 * (self.components["shape"] > 1) + _SMALL / self.scenario.system.horizon**2
        machine_weight = self.by_machine(weight)
        machine_hours = self.by_machine(weight * self.pm_hours) / machine_weight
        lines: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for index, machine in enumerate(self.register.machines):
            lines[machine.crew, self.machine_line[index]].append(index)
        self.machine_line_visit_size, loss_when_shared = np.ones((2, len(machine_weight)))
        crew_visit_size = np.zeros(len(self.register.crews))
        for (crew, _), machines in lines.items():
            self.machine_line_visit_size[machines], loss_when_shared[machines] = self._best_visit_size(
                machines, machine_hours
            )
            crew_visit_size[crew] += self.machine_line_visit_size[machines[0]]
        crew_of = self.plant.machines.array["crew"]
        self.machine_visit_size = np.minimum(crew_visit_size, self.plant.crews.array["size"])[crew_of]
        crew_weight = (np.bincount(crew_of, machine_weight) / np.maximum(np.bincount(crew_of), 1))[crew_of]
        visit_weight = machine_weight + (self.machine_visit_size - 1) * crew_weight
        hours_saved = self.pm_hours * (self.machine_loss - loss_when_shared)[self.machine_of]
        self.outage_cost = self.hourly_price * self.hours_lost_by_pm
        shared_outage = np.maximum(self.outage_cost - self.hourly_price * hours_saved, 0)
        self.visit_share = self.dispatch_cost * weight / visit_weight[self.machine_of] + shared_outage
        self.lone_setup = self.dispatch_cost + self.outage_cost + self.order_share
        self.least_setup = self.visit_share + self.order_share / np.bincount(self.part_of)[self.part_of]

    def _choose_intervals(self) -> None:
        """Each component's cheapest PM interval in the long run, and the rates that follow from it."""
        shape, renews = self.components["shape"], self.components["repair_renews"]
        longest_life = np.where(renews, self.scale * _LAST_HAZARD ** np.minimum(1 / shape, 20), math.inf)
        longest = np.minimum(longest_life, self.scenario.system.horizon)
        ages = np.geomspace(np.minimum(self.scale, longest) / 50, longest, _AGES)
        hazard = np.exp(np.minimum(shape * np.log(ages / self.scale), 20))
        survival = np.where(renews, np.exp(-hazard), 1.0)
        failures = np.where(renews, 1 - survival, hazard)
        hours = np.cumsum(np.diff(ages, axis=0, prepend=0) * survival, axis=0) + _SMALL
        pm_cost = self.pm_cost + self.least_setup + UNSHARED * (self.lone_setup - self.least_setup)
        rates = (pm_cost * survival + self.failure_cost * failures) / hours
        best = np.where(shape > 1, _AGES - 1 - first_least(rates[::-1]), _AGES - 1), np.arange(len(shape))
        self.interval = ages[best]
        self.failure_rate = np.minimum(failures[best] / hours[best], 1 / (self.repair_hours + 1e-3))
        self.failure_rate += self.component_shock_rate
        self.pm_rate = np.where(best[0] < _AGES - 1, survival[best] / hours[best], 0.0)
