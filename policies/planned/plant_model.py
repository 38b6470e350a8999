"""A scenario as the analytic formulas see it, and the plans that they recommend."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from ...sim.limits import MAX_SPARES
from ...sim.scenario.opening import opening_of
from ...sim.scenario.register import members_of
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot
from ..common.stock_rules import StockLevels
from ..common.ties import first_least, is_below
from ..pricing.estimates import Estimates
from ..pricing.limits import Breaches, keeps_todays_pm
from ..pricing.pools import pool_size
from .kinds import ComponentKind, kinds_of
from .plan import NO_ORDERS, NO_PM, Move, Plan, Timing, on_calendar, todays_plan
from .renewal import Prices, RenewalModel
from .rounds import shared_calendars
from .shelf import best_levels, with_room_for_rounds

_AGES_FOLLOWED = 5
_CLEARLY_WORSE = 1.5  # times the cost
_FAILURE_FACTORS = (1.0, 0.6, 2.0)


class Expected(NamedTuple):
    """What to expect of all components of one kind."""

    pms: float
    failures: float
    cost: float


class PlantModel:
    def __init__(self, scenario: Scenario, start: Snapshot | None) -> None:
        self.scenario, self.register, self.opening = scenario, register_of(scenario), opening_of(scenario, start)
        self.start, self.now, self.horizon = start, self.opening.time, scenario.system.horizon
        self.kinds, self.estimates = kinds_of(self.register), Estimates(scenario)
        self.todays = todays_plan(scenario, self.kinds)
        self.renewals = [self._renewal(kind) for kind in self.kinds]
        self.is_fixed = [keeps_todays_pm(own.component) for own in self.renewals]
        self.is_restored = [self.estimates.steady_age[kind.components[0]] < math.inf for kind in self.kinds]
        self.open_kinds = list(filter(self._is_open, range(len(self.kinds))))
        self.families = [list(own) for _, own in groupby(self.open_kinds, self._family_and_crew)]
        self.owned = list(self.opening.stocks)  # on the shelf or on their way
        for order in self.opening.orders:
            self.owned[order.part] += order.quantity
        self.users = members_of((own.component.part for own in self.renewals), len(self.register.parts))  # kinds
        self._pools = [
            pool_size(self.estimates, part, self.horizon - self.now) if users else 0
            for part, users in enumerate(self.users)
        ]
        self._expected: dict[tuple[int, Timing], Expected] = {}
        self._allowed: dict[tuple[int, Timing], Timing] = {}

    def _is_open(self, kind: int) -> bool:
        """Whether the search has anything to choose for it. Without wear, PM cannot pay."""
        return self.renewals[kind].component.shape > 1 and not self.is_fixed[kind]

    def _family_and_crew(self, kind: int) -> tuple[int, int]:
        return self.kinds[kind].family, self.renewals[kind].component.crew

    def _renewal(self, kind: ComponentKind) -> RenewalModel:
        estimates, index = self.estimates, kind.components[0]
        states = [self.opening.components[index] for index in kind.components]
        ages = sorted(state.age for state in states)
        followed = 1 if ages[0] == ages[-1] else min(len(ages), _AGES_FOLLOWED)
        life = {"scale": estimates.running_scale[index], "repair": "replace" if estimates.renews[index] else "minimal"}
        order_share = estimates.least_setup[index] - estimates.visit_share[index]
        return RenewalModel(
            component=replace(self.register.components[index], **life),
            count=len(states),
            ages=np.array([ages[(2 * place + 1) * len(ages) // (2 * followed)] for place in range(followed)]),
            past_cycles=sum(state.cycle - 1 for state in states) / len(states),
            pace=float(estimates.pace[index]),
            now=self.now,
            horizon=self.horizon,
            prices=Prices(
                pm=estimates.pm_cost[index] + order_share + estimates.outage_cost[index],
                visit=estimates.dispatch_cost[index],
                # A shelf between s and S serves PM and failures alike.
                failure=estimates.failure_cost[index] - estimates.supply_cost[index] + order_share,
                shutdown_saving=estimates.shutdown_saving[index],
            ),
            failures_per_life=estimates.failures_per_life[index],
            shutdowns=tuple(
                starts for starts, ends in estimates.machine_shutdowns[kind.machines[0]] if ends > self.now
            ),
        )

    def expected(self, kind: int, timing: Timing) -> Expected:
        if (kind, timing) not in self._expected:
            renewal = self.renewals[kind]
            pms, failures = (renewal.count * float(count[0]) for count in renewal.jobs(timing))
            self._expected[kind, timing] = Expected(pms, failures, renewal.cost_of(timing))
        return self._expected[kind, timing]

    def allowed(self, kind: int, timing: Timing) -> Timing:
        """What a plan may say in place of this timing. PM that waits for a shutdown today always does."""
        renewal = self.renewals[kind]
        if self.is_fixed[kind]:
            return self.todays.timings[kind]
        if (kind, timing) not in self._allowed:
            is_void = renewal.component.shape <= 1 or not timing.has_pm or renewal.is_hardly_reached(timing)
            in_shutdown = timing.in_shutdown or renewal.component.pm_shutdown
            self._allowed[kind, timing] = NO_PM if is_void else timing._replace(in_shutdown=in_shutdown)
        return self._allowed[kind, timing]

    def is_void_today(self, kind: int) -> bool:
        return self.allowed(kind, self.todays.timings[kind]) == NO_PM

    def as_today(self, breaches: Breaches, plan: Plan) -> Move:
        """Today's PM for all that the groups at risk depend on, and at least today's stock of each part involved."""
        criticality = self.estimates.criticality
        rows = [criticality.priced.index(group) for group in breaches.groups]
        machines = set(np.nonzero(np.isfinite(criticality.buffers[rows]))[1].tolist())
        kinds = {kind for kind, own in enumerate(self.kinds) if own.machines[0] in machines}
        parts = [part for part, users in enumerate(self.users) if part in breaches.parts or kinds.intersection(users)]
        levels = {part: StockLevels(*map(max, plan.levels[part], self.todays.levels[part])) for part in parts}
        timings = {kind: self.todays.timings[kind] for kind in kinds}
        return Move(timings, levels, plan.order_ahead or self.todays.order_ahead)

    def gains_from_shutdowns(self, kind: int) -> bool:
        renewal = self.renewals[kind]
        return bool(renewal.shutdowns) and (renewal.prices.shutdown_saving > 0 or renewal.component.pm_shutdown)

    def is_clearly_worse(self, timings: Mapping[int, Timing], plan: Sequence[Timing]) -> bool:
        """Whether these timings let so much more fail than the plan's that to simulate them would only waste time."""
        if any(self.is_restored[kind] and timing != plan[kind] for kind, timing in timings.items()):
            return False
        before = Expected(*np.sum([self.expected(kind, plan[kind]) for kind in timings], axis=0))
        after = Expected(*np.sum([self.expected(kind, timing) for kind, timing in timings.items()], axis=0))
        return is_below(before.failures, after.failures) and after.cost > _CLEARLY_WORSE * before.cost

    def levels_for(self, part: int, timings: Sequence[Timing], order_ahead: bool) -> StockLevels:
        data, uses, waiting_cost = self.register.parts[part], 0.0, 0.0
        if data.turnaround is not None:
            # Its first PM buys one in any case: ahead of time, or else as an emergency.
            has_pm, size = any(timings[kind].has_pm for kind in self.users[part]), min(self._pools[part], MAX_SPARES)
            size = size - has_pm if order_ahead else max(size, int(has_pm))
            return StockLevels(size, size) if size > self.owned[part] else NO_ORDERS
        for kind in self.users[part]:
            pms, failures, _ = self.expected(kind, timings[kind])
            uses += failures if order_ahead else failures + pms
            # A machine that waits for PM runs on.
            shortage_cost = self.estimates.shortage_cost[self.kinds[kind].components[0]]
            waiting_cost += failures * max(shortage_cost - data.emergency_cost, 0.0)
        return best_levels(data, uses, self.horizon - self.now, waiting_cost / (uses or 1))

    def ways_to_order(self, timings: Sequence[Timing]) -> tuple[bool, ...]:
        """The values of `order_ahead` that are worth trying. PM that must be kept must not wait for its spare."""
        parts = zip(self.register.parts, self.users, strict=True)
        waiting = [kind for part, kinds in parts if part.lead_time > 0 for kind in kinds if timings[kind].has_pm]
        if any(self.is_fixed[kind] for kind in waiting):
            return (True,)
        return (True, False) if waiting else (self.todays.order_ahead,)

    def stocked(self, timings: Sequence[Timing], order_ahead: bool) -> Plan:
        levels = (self.levels_for(part, timings, order_ahead) for part in range(len(self.users)))
        return Plan(tuple(timings), tuple(levels), order_ahead)

    def levels_for_rounds(self, part: int, plan: Plan) -> StockLevels:
        if plan.order_ahead:
            return plan.levels[part]
        expected = [self.expected(kind, plan.timings[kind]) for kind in self.users[part]]
        pms, failures = sum(each.pms for each in expected), sum(each.failures for each in expected)
        hours = self.horizon - self.now
        return with_room_for_rounds(plan.levels[part], self.register.parts[part], pms / hours, failures / hours)

    def plans_with(self, chosen: Mapping[int, Timing]) -> Iterator[Plan]:
        """These timings, and no PM for other kinds, with each likely way to get the spares."""
        timings = [self.allowed(kind, chosen.get(kind, NO_PM)) for kind in range(len(self.kinds))]
        for order_ahead in self.ways_to_order(timings):
            plan = self.stocked(timings, order_ahead)
            yield plan
            yield plan._replace(levels=tuple(self.levels_for_rounds(part, plan) for part in range(len(plan.levels))))

    def _stays_young(self, kind: int) -> bool:
        index = self.kinds[kind].components[0]
        return self.is_restored[kind] and not self.estimates.pm_rate[index]

    def _for_programme(self, timings: Mapping[int, Timing], failure_factor: float) -> dict[int, Timing]:
        """With PM in shutdowns where that is cheaper, and with none where services and repairs keep the age low."""
        chosen = {kind: timing for kind, timing in timings.items() if not self._stays_young(kind)}
        for kind in filter(self.gains_from_shutdowns, chosen):
            renewal = self.renewals[kind]
            options = [self.allowed(kind, each) for each in (timings[kind], *renewal.in_shutdowns(failure_factor)[:1])]
            chosen[kind] = options[first_least(np.array([renewal.cost_of(each, failure_factor) for each in options]))]
        return chosen

    def by_age(self) -> Iterator[Plan]:
        """The likeliest first."""
        for factor in _FAILURE_FACTORS:
            timings = {kind: self.renewals[kind].best_age(factor) for kind in self.open_kinds}
            yield from self.plans_with(self._for_programme(timings, factor))

    def by_calendar(self) -> Iterator[Plan]:
        """With one calendar for each family of machines, and with one for the whole plant."""
        for factor in _FAILURE_FACTORS:
            timings = (timing for family in self.families for timing in self.in_rounds(family, factor)[0])
            yield from self.plans_with(self._for_programme(dict(zip(self.open_kinds, timings, strict=True)), factor))
        if len(self.families) > 1:
            for timings in (*self.in_rounds(self.open_kinds, 1.0), self._all_at_once()):
                yield from self.plans_with(self._for_programme(dict(zip(self.open_kinds, timings, strict=True)), 1.0))

    def _all_at_once(self) -> list[Timing]:
        """Every kind that needs PM gets it in every round. That keeps redundant machines young together."""
        own = [self.renewals[kind].best_calendar(1.0) for kind in self.open_kinds]
        periods, hours = [timing.period for timing in own if timing.is_calendar], self.horizon - self.now
        period = hours / max(round(hours / geometric_mean(periods or [hours])), 1)
        return [on_calendar(period, self.now + period) if timing.is_calendar else NO_PM for timing in own]

    def in_rounds(self, kinds: Sequence[int], failure_factor: float) -> list[list[Timing]]:
        """A few sets of calendars that bring these kinds together, the cheapest first."""
        if len(kinds) == 1:
            return [[self.renewals[kinds[0]].best_calendar(failure_factor)]]
        families = groupby(kinds, self._family_and_crew)
        return shared_calendars([[self.renewals[kind] for kind in own] for _, own in families], failure_factor)
