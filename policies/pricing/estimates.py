"""First estimates of a plant's rates and prices.

Prices follow from rates, and rates from prices, so they are worked out in turn a few times. Arrays are by component
unless their name says otherwise. A *failure* is any end of a life, whether or not an inspection catches it in time,
and a *breakdown* is one that is not caught.
"""

import math
from collections import defaultdict
from functools import cache, partial

import numpy as np

from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.plant_building import build_plant
from ..common.ties import first_least
from . import durations
from .criticality import Criticality, line_of
from .lives import hours_unseen, levelled_hazard, paces, shares_caught, shutdown_dates, steady_ages

_PASSES = 4
_AGES = 256  # tried for each component's best interval
_LAST_HAZARD = 3.0  # with renewing repairs, so few last longer that a later PM is as good as none
_FEW_RENEW = 0.2  # under this share of failures, the renewals that inspections bring about are left out
_SHUTDOWNS_TIMED = 8
# The share of a waiting spare's holding cost that fitting it sooner saves. It also covers failures, and the next
# spare is then needed sooner.
_IDLE = 0.4
_SMALL = 1e-12
# The share of future PMs that are expected to go alone, and so to pay their whole set-up.
UNSHARED, UNSHARED_ON_CALENDAR = 0.25, 0.1


class Estimates:
    interval: np.ndarray  # hours between PMs
    failure_rate: np.ndarray  # these two an hour
    pm_rate: np.ndarray
    failure_cost: np.ndarray  # in full: the work, dispatch, spare, its supply, and lost output
    supply_cost: np.ndarray  # the part of that which is for having a spare ready, or for waiting without one
    outage_cost: np.ndarray  # of the output that a PM loses or risks, if its machine stops alone
    shutdown_saving: np.ndarray  # the part of that which a shutdown saves
    visit_share: np.ndarray  # its part in the dispatch and lost output of a full visit
    order_share: np.ndarray  # what sharing an order saves
    lone_setup: np.ndarray  # dispatch, lost output and order, if it goes alone
    least_setup: np.ndarray  # and in a full visit
    visit_size: np.ndarray  # the machines that a visit of its crew should take
    line_visit_size: np.ndarray  # and how many of those can be of its own line
    part_lot_hours: np.ndarray  # the economic time between orders
    downtime_prices: np.ndarray  # an hour, by priced group; the plant's has the risk of the penalty in it
    demand_prices: np.ndarray  # an hour of unavailability, which no buffer hides

    def __init__(self, scenario: Scenario, limit_price: float = 0.0) -> None:
        """`limit_price` is a shadow price for each hour of unavailability of a group that has a limit on it."""
        self.scenario, self.register, self.plant = scenario, register_of(scenario), build_plant(scenario)
        self.components, self.parts = self.plant.components.array, self.plant.parts.array
        self.machine_of, self.part_of = self.components["machine"], self.components["part"]
        self.dispatch_cost = self.plant.machines.array["dispatch_cost"][self.machine_of]
        self.pm_cost = self.components["pm_cost"] + self.parts["cost_per_use"][self.part_of]
        self.criticality = Criticality(self.register, self.plant)
        self.machine_line = [line_of(self.register, machine.group) for machine in self.register.machines]
        shocks = scenario.shocks
        self.shock_rate = shocks.probability / shocks.mean_interval if shocks else 0.0
        self.component_shock_rate = self.shock_rate / np.bincount(self.machine_of)[self.machine_of]
        self._describe_lives()
        self._time_the_work()

        priced = [self.register.groups[index] for index in self.register.priced_groups]
        self.downtime_prices = np.array([group.downtime_cost for group in priced], dtype=float)
        self.demand_prices = np.array([group.demand_cost / group.demand_interval for group in priced])
        self.demand_prices += limit_price * np.array([group.max_unavailability is not None for group in priced])
        self.interval = np.minimum(self.scale, scenario.system.horizon)
        self.failure_rate, self.pm_rate = 0.5 / self.scale, 0.5 / self.interval
        for _ in range(_PASSES):
            self._price_outages()
            self._price_supply()
            self._share_visits()
            self._choose_intervals()

    def _describe_lives(self) -> None:
        """The follow-up of a finding renews what a minimal repair would not.

        If a share p of failures renew, lives are Weibull with p times the hazard (Brown and Proschan, 1983).
        """
        self.pace, self.caught = paces(self.register), shares_caught(self.register)
        self.hours_unseen = hours_unseen(self.register)
        renewing = np.where(self.components["repair_renews"], 1.0, self.caught)
        self.renews = renewing > _FEW_RENEW
        self.failures_per_life = 1 / np.where(self.renews, renewing, 1.0)
        stretch = self.failures_per_life ** np.minimum(1 / self.components["shape"], 20)
        self.running_scale = self.components["scale"] * stretch
        self.scale = self.running_scale / self.pace  # in hours of the calendar
        stated = np.array([(each.pm_age, each.pm_interval, each.pm_period) for each in self.register.components])
        steady = steady_ages(self.register)
        self.steady_age = steady.mean / self.pace  # in hours of the calendar too
        by_age = np.where(stated[:, 0] <= steady.highest, stated[:, 0], math.inf)
        self.todays_interval = np.minimum(by_age / self.pace, stated[:, 1:].min(axis=1))

    def _time_the_work(self) -> None:
        crew_of, plant = self.components["crew"], self.plant
        is_essential = plant.machines.array["is_essential_anywhere"][self.machine_of]
        on_overtime = is_essential & plant.crews.array["overtime"][crew_of]
        repairs = zip(crew_of.tolist(), (self.components["repair_duration"] + plant.travel_time).tolist(), strict=True)
        pms = list(zip(crew_of.tolist(), self.components["pm_duration"].tolist(), on_overtime.tolist(), strict=True))
        repair_hours, pm_hours = (cache(partial(each, plant)) for each in (durations.repair_hours, durations.pm_hours))
        self.repair_hours = np.array([repair_hours(*job) for job in repairs])
        self.pm_hours = np.array([pm_hours(*job) for job in pms])
        self.machine_shutdowns = [shutdown_dates(self.register, machine) for machine in range(len(plant.machines))]
        self.overrun_hours = self.pm_hours.copy()
        for index, machine in enumerate(self.machine_of.tolist()):
            if shutdowns := self.machine_shutdowns[machine][:_SHUTDOWNS_TIMED]:
                self.overrun_hours[index] = durations.hours_beyond_shutdowns(plant, *pms[index], shutdowns)

    def by_machine(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.machine_of, values)

    def by_part(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.part_of, values, len(self.parts))

    @property
    def breakdown_rate(self) -> np.ndarray:
        return self.failure_rate * (1 - self.caught)

    def _importance(self, hours_down: np.ndarray) -> np.ndarray:
        """For each priced group, while each component keeps its machine stopped for so many hours an hour."""
        stopped = self.by_machine(hours_down + self.breakdown_rate * self.hours_unseen)
        return self.criticality.importances(stopped / (1 + stopped))[:, self.machine_of]

    def _importance_of_failure(self, waiting: np.ndarray | float = 0.0) -> np.ndarray:
        """While repairs take so many hours longer.

        No PM begins during another's repair, so PM counts half. A repair that begins during a shorter PM overlaps
        with it for only a part of its own hours.
        """
        overlap = np.minimum(self.pm_hours / np.maximum(self.repair_hours, _SMALL), 1) / 2
        in_pm = (self.pm_rate + self.failure_rate * self.caught) * self.pm_hours * overlap
        return self._importance(self.breakdown_rate * (self.repair_hours + waiting) + in_pm)

    def _hours_lost(self, hours: np.ndarray, importance: np.ndarray) -> np.ndarray:
        """By each priced group in a stop of so many hours. Where it takes two stops, both must outlast the buffer."""
        alone = self.criticality.alone[:, self.machine_of]
        unbuffered = np.maximum(hours - self.criticality.buffers[:, self.machine_of], 0.0)
        return unbuffered * (alone + (importance - alone) * unbuffered / np.maximum(hours, _SMALL))

    def _cost_of_stop(self, hours: np.ndarray, importance: np.ndarray) -> np.ndarray:
        return self.downtime_prices @ self._hours_lost(hours, importance) + hours * (self.demand_prices @ importance)

    def _price_outages(self) -> None:
        of_failure, alone = self._importance_of_failure(), self.criticality.alone[:, self.machine_of]
        # A PM begins while the others run, and meets no other PM. It risks only the failures that come during it.
        exposure = np.minimum(self.pm_hours / np.maximum(2 * self.repair_hours, _SMALL), 1)
        of_pm = alone + (self._importance(self.breakdown_rate * self.repair_hours) - alone) * exposure
        lost_by_failure = self._hours_lost(self.repair_hours, of_failure)[0]
        lost_by_pm = self._hours_lost(self.pm_hours, of_pm)[0]
        self.stoppage_rate = float(self.breakdown_rate @ (of_failure[0] * (lost_by_failure > 0)))
        penalty = self._penalty_per_hour(lost_by_failure, lost_by_pm)
        self.downtime_prices[0] = self.scenario.system.downtime_cost + penalty
        self.breakdown_outage_cost = self._cost_of_stop(self.repair_hours, of_failure)
        self.outage_cost = self._cost_of_stop(self.pm_hours, of_pm)
        self.shutdown_saving = np.maximum(self.outage_cost - self._cost_of_stop(self.overrun_hours, of_pm), 0.0)

    def _penalty_per_hour(self, lost_by_failure: np.ndarray, lost_by_pm: np.ndarray) -> float:
        """What one more lost hour adds to the penalty, if a period's lost hours are roughly normal."""
        contract = self.scenario.contract
        if not (contract and contract.penalty and contract.availability is not None):
            return 0.0
        period = self.register.period_ends[0]
        allowed = (1 - contract.availability) * period
        planned_rate = self.pm_rate / 2 + self.failure_rate * self.caught
        mean = period * (self.breakdown_rate @ lost_by_failure + planned_rate @ lost_by_pm)
        variance = period * (self.breakdown_rate * lost_by_failure) @ self.repair_hours
        spread = math.sqrt(variance + (allowed / 4) ** 2 + (mean / 4) ** 2 + _SMALL)  # the mean is itself a guess
        return contract.penalty * math.exp(-(((allowed - mean) / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))

    def _cost_of_breakdown(self) -> np.ndarray:
        """Beyond its spare and dispatch, as is that of a follow-up."""
        return self.components["repair_cost"] + self.breakdown_outage_cost

    def _cost_of_follow_up(self) -> np.ndarray:
        return self.components["pm_cost"] + self.outage_cost

    def shortage_costs(self, part_waits: np.ndarray) -> np.ndarray:
        """What it costs that a failure finds no spare, where an emergency one takes so long for each part.

        The spare for a finding is a regular one if there is time, and the component may break down before it comes.
        """
        parts, wait = self.parts[self.part_of], part_waits[self.part_of]
        wait = np.where(parts["is_repairable"], np.minimum(wait, parts["turnaround"]), wait)
        importance = self._importance_of_failure(wait / 2)
        waiting = self._cost_of_stop(self.repair_hours + wait, importance)
        waiting -= self._cost_of_stop(self.repair_hours, importance)
        has_time = parts["lead_time"] <= self.components["pf_interval"] / 2
        too_late = self.caught - shares_caught(self.register, np.where(has_time, parts["lead_time"], wait))
        lateness = np.maximum(self._cost_of_breakdown() - self._cost_of_follow_up(), 0.0) + waiting / 2
        findings = self.caught * np.where(has_time, parts["order_cost"], parts["emergency_cost"]) + too_late * lateness
        # A failed unit that is back as soon as an emergency spare could be needs none.
        needs_spare = ~parts["is_repairable"] | (parts["turnaround"] > parts["emergency_lead_time"])
        return (1 - self.caught) * (parts["emergency_cost"] * needs_spare + waiting) + findings

    def mean_by_part(self, values: np.ndarray) -> np.ndarray:
        """Over the failures of those that use it."""
        return self.by_part(self.failure_rate * values) / (self.by_part(self.failure_rate) + _SMALL)

    def _price_supply(self) -> None:
        parts, horizon = self.parts, self.scenario.system.horizon
        order_cost, holding = parts["order_cost"] * ~parts["is_repairable"], parts["holding_cost"]
        self.shortage_cost = self.shortage_costs(parts["emergency_lead_time"])
        self.part_shortage_cost = self.mean_by_part(self.shortage_cost)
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
        work = (1 - self.caught) * self._cost_of_breakdown() + self.caught * self._cost_of_follow_up()
        self.supply_cost = supply[self.part_of]
        self.failure_cost = work + self.dispatch_cost + parts["cost_per_use"][self.part_of] + self.supply_cost

    def _best_visit_size(self, crew: int, machines: list[int], hours: float) -> tuple[int, np.ndarray]:
        """How many machines of one crew and line a visit should take, and each one's share of what is then lost."""
        stopped = machines[: self.register.crews[crew].size]
        losses = self.criticality.losses_in_turn(stopped)
        unbuffered = np.maximum(hours - self.criticality.buffers[:, stopped[0]], 0.0)
        outages = (self.downtime_prices * unbuffered + self.demand_prices * hours) @ losses
        dispatch = self.plant.machines.array["dispatch_cost"][stopped].mean()
        best = int(first_least((dispatch + outages + _SMALL) / np.arange(1, len(stopped) + 1)))
        return best + 1, losses[:, best] / (best + 1)

    def _share_visits(self) -> None:
        """Each component's part in a visit's dispatch and lost output. Those that call for the visits pay most."""
        calls_for_visits = (self.components["shape"] > 1) & ~self.components["is_standing"]
        weight = calls_for_visits / self.interval**2 + _SMALL / self.scenario.system.horizon**2
        crew_of, crews = self.components["crew"], len(self.register.crews)
        # One job takes those of a machine's components that have the same crew.
        jobs, job_of = np.unique(self.machine_of * crews + crew_of, return_inverse=True)
        job_weight = np.bincount(job_of, weight)
        job_hours = np.bincount(job_of, weight * self.pm_hours) / job_weight
        job_machine, job_crew = np.divmod(jobs, crews)
        lines: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for job, (machine, crew) in enumerate(zip(job_machine.tolist(), job_crew.tolist(), strict=True)):
            lines[crew, self.machine_line[machine]].append(job)
        line_sizes, crew_sizes = np.ones(len(jobs)), np.zeros(crews)
        shared_loss = np.ones((len(self.downtime_prices), len(jobs)))
        for (crew, _), own in lines.items():
            size, loss = self._best_visit_size(crew, job_machine[own].tolist(), float(job_hours[own].mean()))
            line_sizes[own], shared_loss[:, own] = size, loss[:, None]
            crew_sizes[crew] += size
        self.line_visit_size = line_sizes[job_of]
        self.visit_size = np.minimum(crew_sizes, self.plant.crews.array["size"])[crew_of]
        crew_weight = np.bincount(job_crew, job_weight) / np.maximum(np.bincount(job_crew), 1)
        visit_weight = job_weight[job_of] + (self.visit_size - 1) * crew_weight[crew_of]
        loss_saved = self.criticality.alone[:, self.machine_of] - shared_loss[:, job_of]
        unbuffered = np.maximum(self.pm_hours - self.criticality.buffers[:, self.machine_of], 0.0)
        saved = self.downtime_prices @ (unbuffered * loss_saved) + self.pm_hours * (self.demand_prices @ loss_saved)
        self.visit_share = self.dispatch_cost * weight / visit_weight + np.maximum(self.outage_cost - saved, 0)
        self.lone_setup = self.dispatch_cost + self.outage_cost + self.order_share
        self.least_setup = self.visit_share + self.order_share / np.bincount(self.part_of)[self.part_of]

    def _choose_intervals(self) -> None:
        """Each component's cheapest PM interval in the long run, or today's for standing PM, and its rates."""
        shape, renews = self.components["shape"], self.renews
        is_levelled = self.steady_age < math.inf
        longest_life = np.where(renews & ~is_levelled, self.scale * _LAST_HAZARD ** np.minimum(1 / shape, 20), math.inf)
        longest = np.minimum(longest_life, self.scenario.system.horizon)
        ages = np.geomspace(np.minimum(self.scale, longest) / 50, longest, _AGES)
        hazard = levelled_hazard(ages, shape, self.scale, self.steady_age)
        survival = np.where(renews, np.exp(-hazard), 1.0)
        failures = np.where(renews, 1 - survival, hazard) * self.failures_per_life
        hours = np.cumsum(np.diff(ages, axis=0, prepend=0) * survival, axis=0) + _SMALL
        pm_cost = self.pm_cost + self.least_setup + UNSHARED * (self.lone_setup - self.least_setup)
        rates = (pm_cost * survival + self.failure_cost * failures) / hours
        cheapest = np.where(shape > 1, _AGES - 1 - first_least(rates[::-1]), _AGES - 1)
        todays = (ages[:-1] < self.todays_interval).sum(axis=0)
        best = np.where(self.components["is_standing"], todays, cheapest), np.arange(len(shape))
        self.interval = ages[best]
        self.failure_rate = np.minimum(failures[best] / hours[best], 1 / (self.repair_hours + self.hours_unseen + 1e-3))
        self.failure_rate += self.component_shock_rate
        self.pm_rate = np.where(best[0] < _AGES - 1, survival[best] / hours[best], 0.0)
