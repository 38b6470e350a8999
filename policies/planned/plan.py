"""A plan as the search holds it: a timing for each kind of component, and stock levels for each part."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...sim.engines.program import Rule
from ...sim.scenario.register import ComponentData
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.working_hours import HOURS_PER_DAY
from ..baselines.current import Interval, follow_plan, stated_intervals
from ..common.stock_rules import StockLevels, stated_levels
from .kinds import ComponentKind

_IN_WHOLE_DAYS_FROM = 100 * HOURS_PER_DAY


class Timing(NamedTuple):
    """A scenario's pm_age, pm_period, pm_first and pm_interval, each infinite for never, and its pm_shutdown."""

    age: float = math.inf
    period: float = math.inf
    first: float = math.inf
    interval: float = math.inf
    in_shutdown: bool = False

    @property
    def is_calendar(self) -> bool:
        return self.period < math.inf

    @property
    def has_pm(self) -> bool:
        return min(self.age, self.first, self.interval) < math.inf


NO_PM, NO_ORDERS = Timing(), StockLevels()


class Move(NamedTuple):
    """New values for some kinds and parts, by their places, and perhaps for `order_ahead`."""

    timings: Mapping[int, Timing] = {}
    levels: Mapping[int, StockLevels] = {}
    order_ahead: bool | None = None

    def overlaps(self, other: "Move") -> bool:
        return bool(self.timings.keys() & other.timings.keys() or self.levels.keys() & other.levels.keys())

    def joined(self, other: "Move") -> "Move":
        order_ahead = self.order_ahead if other.order_ahead is None else other.order_ahead
        return Move({**self.timings, **other.timings}, {**self.levels, **other.levels}, order_ahead)


class Plan(NamedTuple):
    timings: tuple[Timing, ...]
    levels: tuple[StockLevels, ...]
    order_ahead: bool = False

    def after(self, move: Move) -> "Plan":
        return Plan(
            tuple(move.timings.get(kind, timing) for kind, timing in enumerate(self.timings)),
            tuple(move.levels.get(part, levels) for part, levels in enumerate(self.levels)),
            self.order_ahead if move.order_ahead is None else move.order_ahead,
        )


def stated_timing(data: ComponentData) -> Timing:
    return Timing(data.pm_age, data.pm_period, data.pm_first, data.pm_interval, data.pm_shutdown and data.has_pm)


def todays_plan(scenario: Scenario, kinds: Sequence[ComponentKind]) -> Plan:
    register = register_of(scenario)
    timings = tuple(stated_timing(register.components[kind.components[0]]) for kind in kinds)
    return Plan(timings, tuple(stated_levels(scenario)), register.order_ahead)


def rules_for(scenario: Scenario, kinds: Sequence[ComponentKind], plan: Plan) -> tuple[Rule, Rule]:
    """Those of `current`, with this plan in place of the scenario's. A timing that is today's keeps its dates."""
    components, intervals = register_of(scenario).components, stated_intervals(scenario)
    for kind, timing in zip(kinds, plan.timings, strict=True):
        if timing != stated_timing(components[kind.components[0]]):
            for component in kind.components:
                intervals[component] = Interval(*timing)
    return follow_plan(scenario, intervals, plan.levels, plan.order_ahead)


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
