"""A scenario as the analytic formulas see it, and the plans that they recommend."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...sim.scenario.opening import opening_of
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot
from ..common.stock_rules import StockLevels
from .kinds import ComponentKind, kinds_of
from .plan import Plan, Timing
from .pricing import Pricing
from .renewal import RenewalModel
from .rounds import shared_calendars
from .shelf import best_levels, with_room_for_rounds

_AGES_FOLLOWED = 5
_CLEARLY_WORSE = 1.5  # times the cost
_FAILURE_FACTORS = (1.0, 0.6, 2.0, 5.0)


class Expected(NamedTuple):
    """What to expect of all components of one kind."""

    pms: float
    failures: float
    cost: float


class PlantModel:
    def __init__(self, scenario: Scenario, start: Snapshot | None) -> None:
        self.scenario, self.register, self.opening = scenario, register_of(scenario), opening_of(scenario, start)
        self.start, self.now, self.horizon = start, self.opening.time, scenario.system.horizon
        self.kinds = kinds_of(self.register)
        self.families = [list(own) for _, own in groupby(range(len(self.kinds)), lambda kind: self.kinds[kind].family)]
        self.pricing = Pricing(scenario)
        self.renewals = [self._renewal(kind) for kind in self.kinds]
        self._expected: dict[tuple[int, Timing], Expected] = {}
        self.owned = list(self.opening.stocks)  # on the shelf or on their way
        for order in self.opening.orders:
            self.owned[order.part] += order.quantity
        self.users: list[list[int]] = [[] for _ in self.register.parts]  # the kinds that use each part
        for kind, renewal in enumerate(self.renewals):
            if renewal.component.part is not None:
                self.users[renewal.component.part].append(kind)

    def _renewal(self, kind: ComponentKind) -> RenewalModel:
        component = self.register.components[kind.components[0]]
        states = [self.opening.components[index] for index in kind.components]
        ages = sorted(state.age for state in states)
        followed = 1 if ages[0] == ages[-1] else min(len(ages), _AGES_FOLLOWED)
        return RenewalModel(
            component=component,
            count=len(states),
            ages=np.array([ages[(2 * place + 1) * len(ages) // (2 * followed)] for place in range(followed)]),
            past_cycles=sum(state.cycle - 1 for state in states) / len(states),
            pace=self.pricing.paces[component.machine],
            now=self.now,
            horizon=self.horizon,
            prices=self.pricing.of(component),
        )

    def expected(self, kind: int, timing: Timing) -> Expected:
        if (kind, timing) not in self._expected:
            renewal = self.renewals[kind]
            jobs = renewal.jobs(timing)
            pms, failures = (renewal.count * float(count[0]) for count in jobs)
            self._expected[kind, timing] = Expected(pms, failures, float(renewal.cost(jobs)[0]))
        return self._expected[kind, timing]

    def is_clearly_worse(self, timings: Mapping[int, Timing], plan: Sequence[Timing]) -> bool:
        """Whether these timings let so much more fail than the plan's that to simulate them would only waste time."""
        before = Expected(*np.sum([self.expected(kind, plan[kind]) for kind in timings], axis=0))
        after = Expected(*np.sum([self.expected(kind, timing) for kind, timing in timings.items()], axis=0))
        return after.failures > before.failures and after.cost > _CLEARLY_WORSE * before.cost

    def levels_for(self, part: int, timings: Sequence[Timing]) -> StockLevels:
        uses = waiting_cost = 0.0
        for kind in self.users[part]:
            pms, failures, _ = self.expected(kind, timings[kind])
            uses += pms + failures
            # A machine that waits for PM runs on.
            waiting_cost += failures * self.pricing.hour_of_shortage[self.kinds[kind].machines[0]]
        hours = self.horizon - self.now
        return best_levels(self.register.parts[part], self.owned[part], uses, hours, waiting_cost / (uses or 1))

    def stocked(self, timings: Sequence[Timing]) -> Plan:
        return Plan(tuple(timings), tuple(self.levels_for(part, timings) for part in range(len(self.users))))

    def levels_for_rounds(self, part: int, plan: Plan) -> StockLevels:
        expected, hours = (
            [self.expected(kind, plan.timings[kind]) for kind in self.users[part]],
            self.horizon - self.now,
        )
        pms, failures = sum(each.pms for each in expected), sum(each.failures for each in expected)
        return with_room_for_rounds(plan.levels[part], self.register.parts[part], pms / hours, failures / hours)

    def stocked_for_rounds(self, plan: Plan) -> Plan:
        return plan._replace(levels=tuple(self.levels_for_rounds(part, plan) for part in range(len(plan.levels))))

    def by_age(self) -> Iterator[Plan]:
        """The likeliest first."""
        for failure_factor in _FAILURE_FACTORS:
            yield self.stocked([renewal.best_age(failure_factor) for renewal in self.renewals])

    def by_calendar(self) -> Iterator[Plan]:
        """With one calendar for each family of machines, and with one for the whole plant."""
        for failure_factor in _FAILURE_FACTORS[:3]:
            yield self.stocked(
                [timing for family in self.families for timing in self.in_rounds(family, failure_factor)[0]]
            )
        if len(self.families) > 1:
            yield from map(self.stocked, self.in_rounds(range(len(self.kinds)), 1.0))

    def in_rounds(self, kinds: Sequence[int], failure_factor: float) -> list[list[Timing]]:
        """A few sets of calendars that bring these kinds together, the cheapest first."""
        if len(kinds) == 1:
            return [[self.renewals[kinds[0]].best_calendar(failure_factor)]]
        families = groupby(kinds, lambda kind: self.kinds[kind].family)
        return shared_calendars([[self.renewals[kind] for kind in own] for _, own in families], failure_factor)
