"""A scenario as the analytic formulas see it, and the plans that they recommend."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...sim.scenario.opening import opening_of
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot
from ..common.stock_rules import StockLevels
from .choice import Choice, Timing
from .kinds import Kind, kinds_of
from .pricing import Pricing
from .rounds import shared_calendars
from .shelf import best_levels, with_room_for_rounds
from .upkeep import Upkeep

_AGES_FOLLOWED = 5
_RECKLESS = 1.5  # times the cost
_CAUTIONS = (1.0, 0.6, 2.0, 5.0)


class Outlook(NamedTuple):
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
        self.upkeeps = [self._upkeep(kind) for kind in self.kinds]
        self._outlooks: dict[tuple[int, Timing], Outlook] = {}
        self.owned = list(self.opening.stocks)  # on the shelf or on their way
        for order in self.opening.orders:
            self.owned[order.part] += order.quantity
        self.users: list[list[int]] = [[] for _ in self.register.parts]  # the kinds that use each part
        for kind, upkeep in enumerate(self.upkeeps):
            if upkeep.component.part is not None:
                self.users[upkeep.component.part].append(kind)

    def _upkeep(self, kind: Kind) -> Upkeep:
        component = self.register.components[kind.components[0]]
        states = [self.opening.components[index] for index in kind.components]
        ages = sorted(state.age for state in states)
        followed = 1 if ages[0] == ages[-1] else min(len(ages), _AGES_FOLLOWED)
        return Upkeep(
            component=component,
            count=len(states),
            ages=np.array([ages[(2 * place + 1) * len(ages) // (2 * followed)] for place in range(followed)]),
            past_cycles=sum(state.cycle - 1 for state in states) / len(states),
            pace=self.pricing.paces[component.machine],
            now=self.now,
            horizon=self.horizon,
            prices=self.pricing.of(component),
        )

    def outlook(self, kind: int, timing: Timing) -> Outlook:
        if (kind, timing) not in self._outlooks:
            upkeep = self.upkeeps[kind]
            jobs = upkeep.jobs(timing)
            pms, failures = (upkeep.count * float(count[0]) for count in jobs)
            self._outlooks[kind, timing] = Outlook(pms, failures, float(upkeep.cost(jobs)[0]))
        return self._outlooks[kind, timing]

    def is_reckless(self, timings: Mapping[int, Timing], plan: Sequence[Timing]) -> bool:
        """Whether these timings let so much more fail than the plan's that to simulate them would only waste time."""
        before = Outlook(*np.sum([self.outlook(kind, plan[kind]) for kind in timings], axis=0))
        after = Outlook(*np.sum([self.outlook(kind, timing) for kind, timing in timings.items()], axis=0))
        return after.failures > before.failures and after.cost > _RECKLESS * before.cost

    def levels_for(self, part: int, timings: Sequence[Timing]) -> StockLevels:
        uses = waiting_cost = 0.0
        for kind in self.users[part]:
            pms, failures, _ = self.outlook(kind, timings[kind])
            uses += pms + failures
            # A machine that waits for PM runs on.
            waiting_cost += failures * self.pricing.hour_of_shortage[self.kinds[kind].machines[0]]
        hours = self.horizon - self.now
        return best_levels(self.register.parts[part], self.owned[part], uses, hours, waiting_cost / (uses or 1))

    def stocked(self, timings: Sequence[Timing]) -> Choice:
        return Choice(tuple(timings), tuple(self.levels_for(part, timings) for part in range(len(self.users))))

    def roomy_levels(self, part: int, plan: Choice) -> StockLevels:
        outlooks, hours = [self.outlook(kind, plan.timings[kind]) for kind in self.users[part]], self.horizon - self.now
        pms, failures = sum(each.pms for each in outlooks), sum(each.failures for each in outlooks)
        return with_room_for_rounds(plan.levels[part], self.register.parts[part], pms / hours, failures / hours)

    def roomy(self, plan: Choice) -> Choice:
        return plan._replace(levels=tuple(self.roomy_levels(part, plan) for part in range(len(plan.levels))))

    def by_age(self) -> Iterator[Choice]:
        """The likeliest first."""
        for caution in _CAUTIONS:
            yield self.stocked([upkeep.best_age(caution) for upkeep in self.upkeeps])

    def by_calendar(self) -> Iterator[Choice]:
        """With one calendar for each family of machines, and with one for the whole plant."""
        for caution in _CAUTIONS[:3]:
            yield self.stocked([timing for family in self.families for timing in self.in_rounds(family, caution)[0]])
        if len(self.families) > 1:
            yield from map(self.stocked, self.in_rounds(range(len(self.kinds)), 1.0))

    def in_rounds(self, kinds: Sequence[int], caution: float) -> list[list[Timing]]:
        """A few sets of calendars that bring these kinds together, the cheapest first."""
        if len(kinds) == 1:
            return [[self.upkeeps[kinds[0]].best_calendar(caution)]]
        families = groupby(kinds, lambda kind: self.kinds[kind].family)
        return shared_calendars([[self.upkeeps[kind] for kind in own] for _, own in families], caution)
