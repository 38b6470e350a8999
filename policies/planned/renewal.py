"""The expected cost of one kind of component on its own, from renewal theory, over the hours that are left.

It leaves out queues, shortages and stops that overlap. The search starts from its optima and corrects for those.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gammainc, gammaln

from ...sim.scenario.register import ComponentData
from ..common.ties import first_least, ranking
from .plan import NO_PM, Timing, at_age, on_calendar

HARDLY_EVER = 0.02  # PMs of one component, in all the hours that are left
_MOST_PMS_IN_A_LIFE = 20
_LOG_HAZARD_RANGE = (-600.0, 40.0)
_LOG_WEAR_RANGE = (-30.0, 30.0)


class Prices(NamedTuple):
    """In full: the work, the spare and its supply, and the output that the stop is likely to lose."""

    pm: float
    visit: float  # what components share if they get their PM together
    failure: float  # on average over those that inspections catch and those that they miss
    shutdown_saving: float  # what a PM costs less in a shutdown


class Jobs(NamedTuple):
    """Expected counts for one component, with an entry for each timing that was asked about."""

    pms: np.ndarray
    failures: np.ndarray


@dataclass(frozen=True, eq=False)
class RenewalModel:
    """A `failure_factor` above 1 prices failures higher, and so stands in for the costs that are left out."""

    component: ComponentData
    count: int
    ages: np.ndarray  # a few that stand for those of all `count` components now
    past_cycles: float
    pace: float
    now: float
    horizon: float
    prices: Prices
    failures_per_life: float  # above 1 where only those that inspections catch renew it
    shutdowns: tuple[float, ...]  # when those that are left begin

    @property
    def running_hours(self) -> float:
        return self.pace * (self.horizon - self.now)

    @cached_property
    def usual_age(self) -> float:
        return float(self.ages.mean())

    def _failures_by(self, age: np.ndarray, log_wear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Failures in so many hours from new, and PMs in as many hours of replacement at that age."""
        shape, log_age = self.component.shape, np.log(np.maximum(age, 1e-300)) - math.log(self.component.scale)
        log_hazard = log_wear + shape * log_age
        hazard = np.exp(np.clip(log_hazard, *_LOG_HAZARD_RANGE))
        if self.component.repair == "minimal":
            return hazard, np.ones_like(hazard)
        # The age over the mean length of a cycle that ends at that age or at a failure.
        lives = np.exp(np.minimum(log_hazard / shape - gammaln(1 + 1 / shape), _LOG_HAZARD_RANGE[1]))
        cycles = np.where(hazard < 1e-9, 1.0, lives / np.maximum(gammainc(1 / shape, hazard), 1e-300))
        return cycles * -np.expm1(-hazard), cycles * np.exp(-hazard)

    def _jobs(self, lead: np.ndarray, interval: np.ndarray, by_age: bool) -> Jobs:
        """PM after `lead` running hours and then at each `interval`. Rows are timings, and columns are ages."""
        hours = self.running_hours
        lead = np.minimum(lead, hours)
        pms = np.ceil((hours - lead) / interval - 1e-9)
        last = np.where(pms > 0, hours - lead - (pms - 1) * interval, 0.0)
        wear = math.log(self.component.wear_factor)
        so_far = np.clip(np.full(1, self.past_cycles * wear), *_LOG_WEAR_RANGE)
        # The mean level of the hazard over the cycles that follow the first PM.
        later = so_far + wear + np.log(exprel(np.clip(wear * pms, *_LOG_WEAR_RANGE)) / exprel(wear))
        in_first = self._failures_by(self.ages + lead, so_far)[0] - self._failures_by(self.ages, so_far)[0]
        in_each, reached = self._failures_by(interval, later)
        failures = in_first + np.maximum(pms - 1, 0) * in_each + self._failures_by(last, later)[0]
        return Jobs((pms * reached if by_age else pms).mean(axis=1), self.failures_per_life * failures.mean(axis=1))

    def jobs_by_age(self, ages: np.ndarray) -> Jobs:
        return self._jobs(np.maximum(ages[:, None] - self.ages, 0.0), ages[:, None], by_age=True)

    def jobs_by_calendar(self, periods: np.ndarray, firsts: np.ndarray) -> Jobs:
        return self._jobs(self.pace * (firsts[:, None] - self.now), self.pace * periods[:, None], by_age=False)

    def jobs(self, timing: Timing) -> Jobs:
        """Of an age and a calendar together, only the calendar counts."""
        age = min(timing.age, self.pace * timing.interval, self._beyond_reach)
        period, first = age / self.pace, self.now + max(age - self.usual_age, 0.0) / self.pace
        if timing.is_calendar:
            period, first = timing.period, self.next_date(timing)
        if timing.in_shutdown:
            period = self._shutdown_period * math.ceil(period / self._shutdown_period - 1e-9)
            first = next((date for date in self.shutdowns if date >= first), self.horizon)
        if timing.is_calendar or timing.in_shutdown:
            return self.jobs_by_calendar(np.array([period]), np.array([first]))
        return self.jobs_by_age(np.array([age]))

    def cost_of(self, timing: Timing, failure_factor: float = 1.0) -> float:
        jobs = self.jobs(timing)
        saving = self.count * self.prices.shutdown_saving * jobs.pms[0] * timing.in_shutdown
        return float(self.cost(jobs, failure_factor)[0] - saving)

    @cached_property
    def _shutdown_period(self) -> float:
        return float(np.diff(self.shutdowns).mean()) if len(self.shutdowns) > 1 else self.horizon

    def in_shutdowns(self, failure_factor: float) -> list[Timing]:
        """PM in every shutdown, every second and so on, the cheapest first. Each age lies well before its shutdown."""
        counts = np.unique(np.geomspace(1, len(self.shutdowns) + 2, 8).round()) if self.shutdowns else ()
        ages = [at_age(self.pace * self._shutdown_period * (count - 0.5)) for count in counts]
        timings = [timing._replace(in_shutdown=True) for timing in ages]
        return [timings[place] for place in ranking(np.array([self.cost_of(each, failure_factor) for each in timings]))]

    def is_hardly_reached(self, timing: Timing) -> bool:
        """Whether nearly all lives end, or the contract does, before this PM is due."""
        if timing.first < self.horizon or self.ages.max() >= min(timing.age, self.pace * timing.interval):
            return False
        # On duty all the time, one of them could age faster than they do on average.
        fastest = replace(self, pace=1.0, ages=self.ages.max(keepdims=True))
        age = min(timing.age, self.pace * timing.interval)
        if min(timing.age, timing.interval) >= fastest._beyond_reach:
            return True
        return bool(fastest.jobs_by_age(np.array([min(age, fastest._beyond_reach)])).pms[0] < HARDLY_EVER)

    def cost(self, jobs: Jobs, failure_factor: float = 1.0, with_visits: bool = True) -> np.ndarray:
        """For all components of the kind."""
        pm = self.prices.pm + self.prices.visit * with_visits
        return self.count * (pm * jobs.pms + failure_factor * self.prices.failure * jobs.failures)

    def next_date(self, calendar: Timing) -> float:
        return calendar.first + calendar.period * max(math.ceil((self.now - calendar.first) / calendar.period), 0)

    @cached_property
    def _beyond_reach(self) -> float:
        return self.running_hours + float(self.ages.max())

    def even_interval(self, pms: np.ndarray | int) -> np.ndarray:
        """The running hours that make all cycles alike with so many PMs. An older component gets one at once."""
        from_new = (self.running_hours + self.usual_age) / (pms + 1)
        return np.where(from_new >= self.usual_age, from_new, self.running_hours / np.maximum(pms, 1))

    def even_age(self, pms: int) -> Timing:
        return at_age(float(self.even_interval(pms))) if pms > 0 else NO_PM

    def even_calendar(self, pms: int) -> Timing:
        if pms <= 0:
            return NO_PM
        interval = self.even_interval(pms)
        return on_calendar(float(interval) / self.pace, float(self._first_date(interval)))

    def _first_date(self, interval: np.ndarray) -> np.ndarray:
        return self.now + np.maximum(interval - self.usual_age, 0.0) / self.pace

    @cached_property
    def _pm_counts(self) -> np.ndarray:
        most = min(3 + _MOST_PMS_IN_A_LIFE * self.running_hours / self.component.scale, 1e6)
        return np.unique(np.geomspace(1, most, 120).round())

    @cached_property
    def _age_options(self) -> tuple[np.ndarray, Jobs]:
        even = self.even_interval(self._pm_counts)
        ages = np.concatenate([even, np.geomspace(even.min(), 0.95 * self._beyond_reach, 30)])
        return ages, self.jobs_by_age(ages)

    @cached_property
    def _calendar_options(self) -> Jobs:
        intervals = self.even_interval(self._pm_counts)
        return self.jobs_by_calendar(intervals / self.pace, self._first_date(intervals))

    @cached_property
    def without_pm(self) -> Jobs:
        return self.jobs(NO_PM)

    def best_age(self, failure_factor: float, or_none: bool = True) -> Timing:
        ages, jobs = self._age_options
        costs = self.cost(jobs, failure_factor)
        return NO_PM if or_none and not self.pays(costs, failure_factor) else at_age(float(ages[first_least(costs)]))

    def best_calendar(self, failure_factor: float) -> Timing:
        costs = self.cost(self._calendar_options, failure_factor)
        return (
            self.even_calendar(int(self._pm_counts[first_least(costs)])) if self.pays(costs, failure_factor) else NO_PM
        )

    def pays(self, costs: np.ndarray, failure_factor: float) -> bool:
        """Whether the least of these costs is under that of doing no PM."""
        return costs.min() < self.cost(self.without_pm, failure_factor)[0] * (1 - 1e-9)
