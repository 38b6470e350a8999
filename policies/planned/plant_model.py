"""A scenario as the analytic formulas see it, and the plans that they recommend."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ...sim.scenario.opening import opening_of
from ...sim.scenario.register import PartData
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.snapshot import Snapshot
from ..baselines.stock_rules import StockLevels
from .choice import Choice, Timing
from .kinds import Kind, kinds_of
from .rounds import shared_calendars
from .shelf import best_levels
from .stops import hours_stopped, standings
from .upkeep import Prices, Upkeep

_AGES_FOLLOWED = 5
_USES_IN_A_LIFE = 1.5  # a guess, which only prices a spare's share of its order
_CAUTIONS = (1.0, 0.6, 2.0, 5.0)


class PlantModel:
    def __init__(self, scenario: Scenario, start: Snapshot | None) -> None:
        self.scenario, self.register, self.opening = scenario, register_of(scenario), opening_of(scenario, start)
        self.start, self.now, self.horizon = start, self.opening.time, scenario.system.horizon
        self.kinds, self.standings = kinds_of(self.register), standings(self.register)
        self.families = [list(own) for _, own in groupby(range(len(self.kinds)), lambda kind: self.kinds[kind].family)]
        self._order_shares = [self._order_share(part) for part in self.register.parts]
        self.upkeeps = [self._upkeep(kind) for kind in self.kinds]
        self.owned = list(self.opening.stocks)  # on the shelf or on their way
        for order in self.opening.orders:
            self.owned[order.part] += order.quantity
        self.users: list[list[int]] = [[] for _ in self.register.parts]  # the kinds that use each part
        for kind, upkeep in enumerate(self.upkeeps):
            if upkeep.component.part is not None:
                self.users[upkeep.component.part].append(kind)

    def _order_share(self, part: PartData) -> float:
        """What one more use adds to the cost of ordering and holding economic lots."""
        rate = sum(_USES_IN_A_LIFE / self.register.components[index].scale for index in part.components)
        if part.turnaround is not None or not rate:
            return 0.0
        return min(part.emergency_cost, part.order_cost, math.sqrt(part.order_cost * part.holding_cost / (2 * rate)))

    def hourly_loss(self, kind: Kind) -> float:
        return self.scenario.system.downtime_cost * self.standings[kind.machines[0]].loss

    def _prices(self, kind: Kind) -> Prices:
        component, machine = self.register.components[kind.components[0]], self.register.machines[kind.machines[0]]
        crew, travel, loss = self.register.crews[machine.crew], self.scenario.system.travel_time, self.hourly_loss(kind)
        spare = self.register.cost_per_use(component)
        spare += 0.0 if component.part is None else self._order_shares[component.part]
        repair_hours = hours_stopped(crew, travel + component.repair_duration, is_repair=True)
        return Prices(
            pm=component.pm_cost + spare + loss * hours_stopped(crew, component.pm_duration, is_repair=False),
            visit=machine.dispatch_cost + loss * travel,
            failure=component.repair_cost + spare + machine.dispatch_cost + loss * repair_hours,
        )

    def _upkeep(self, kind: Kind) -> Upkeep:
        states = [self.opening.components[index] for index in kind.components]
        ages = sorted(state.age for state in states)
        followed = 1 if ages[0] == ages[-1] else min(len(ages), _AGES_FOLLOWED)
        return Upkeep(
            component=self.register.components[kind.components[0]],
            count=len(states),
            ages=np.array([ages[(2 * place + 1) * len(ages) // (2 * followed)] for place in range(followed)]),
            past_cycles=sum(state.cycle - 1 for state in states) / len(states),
            pace=self.standings[kind.machines[0]].pace,
            now=self.now,
            horizon=self.horizon,
            prices=self._prices(kind),
        )

    def levels_for(self, part: int, timings: Sequence[Timing]) -> StockLevels:
        uses = waiting_cost = 0.0
        for kind in self.users[part]:
            upkeep = self.upkeeps[kind]
            pms, failures = (upkeep.count * float(count[0]) for count in upkeep.jobs(timings[kind]))
            uses += pms + failures
            waiting_cost += failures * self.hourly_loss(self.kinds[kind])  # a machine that waits for PM runs on
        hours = self.horizon - self.now
        return best_levels(self.register.parts[part], self.owned[part], uses, hours, waiting_cost / (uses or 1))

    def stocked(self, timings: Sequence[Timing]) -> Choice:
        return Choice(tuple(timings), tuple(self.levels_for(part, timings) for part in range(len(self.users))))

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
