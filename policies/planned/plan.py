"""A plan as the search holds it: a timing for each kind of component, and stock levels for each part."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...sim.engines.program import Rule
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.working_hours import HOURS_PER_DAY
from ..baselines.current import Interval, follow_plan
from ..common.stock_rules import StockLevels, stated_levels
from .kinds import ComponentKind

_IN_WHOLE_DAYS_FROM = 100 * HOURS_PER_DAY


class Timing(NamedTuple):
    """A scenario's pm_age, pm_period and pm_first, each infinite for never."""

    age: float = math.inf
    period: float = math.inf
    first: float = math.inf

    @property
    def is_calendar(self) -> bool:
        return self.period < math.inf


NO_PM, NO_ORDERS = Timing(), StockLevels()


class Move(NamedTuple):
    """New values for some kinds and parts, by their places."""

    timings: Mapping[int, Timing] = {}
    levels: Mapping[int, StockLevels] = {}

    def overlaps(self, other: "Move") -> bool:
        return bool(self.timings.keys() & other.timings.keys() or self.levels.keys() & other.levels.keys())

    def joined(self, other: "Move") -> "Move":
        return Move({**self.timings, **other.timings}, {**self.levels, **other.levels})


class Plan(NamedTuple):
    timings: tuple[Timing, ...]
    levels: tuple[StockLevels, ...]

    def after(self, move: Move) -> "Plan":
        return Plan(
            tuple(move.timings.get(kind, timing) for kind, timing in enumerate(self.timings)),
            tuple(move.levels.get(part, levels) for part, levels in enumerate(self.levels)),
        )


def todays_plan(scenario: Scenario, kinds: Sequence[ComponentKind]) -> Plan:
    components = register_of(scenario).components
    samples = (components[kind.components[0]] for kind in kinds)
    timings = tuple(Timing(each.pm_age, each.pm_period, each.pm_first) for each in samples)
    return Plan(timings, tuple(stated_levels(scenario)))


def rules_for(scenario: Scenario, kinds: Sequence[ComponentKind], plan: Plan) -> tuple[Rule, Rule]:
    """Those of `current`, with this plan in place of the scenario's."""
    by_kind = zip(kinds, (Interval(*timing) for timing in plan.timings), strict=True)
    intervals = {component: interval for kind, interval in by_kind for component in kind.components}
    return follow_plan(scenario, [intervals[component] for component in range(len(intervals))], plan.levels)


def grain_of(interval: float, on_calendar: bool) -> float:
    """The step in which a planner would type such an interval: whole days, or else its third digit."""
    if on_calendar and interval >= _IN_WHOLE_DAYS_FROM:
        return HOURS_PER_DAY
    return 10.0 ** (math.floor(math.log10(interval)) - 2)


def rounded_up(hours: float, grain: float) -> float:
    """Upward, so that an interval that fits the horizon does not gain one more PM at its very end."""
    return float(f"{math.ceil(round(hours / grain, 6)) * grain:.12g}")


def at_age(hours: float) -> Timing:
    return Timing(age=rounded_up(hours, grain_of(hours, on_calendar=False)))


def on_calendar(period: float, first: float) -> Timing:
    grain = grain_of(period, on_calendar=True)
    return Timing(period=rounded_up(period, grain), first=rounded_up(first, grain))
