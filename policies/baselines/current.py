"""`current`: what the plant does today, in the form in which a plan is typed into a maintenance system."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...sim.engines.program import Rule
from ...sim.scenario.scenario import Scenario, register_of
from ..common.calendars import set_calendar
from ..common.due_list import IF_NO_OUTPUT_IS_LOST
from ..common.stock_rules import StockLevels, keep_levels, stated_levels
from ..omicp.machine_layer import fixed_targets
from .one_by_one import TOPICS, maintain_when_due, schedule_by_age


class Interval(NamedTuple):
    """When one component is due. Infinity stands for never; `pm_first` counts only with a `pm_period`."""

    pm_age: float = math.inf
    pm_period: float = math.inf
    pm_first: float = math.inf


def follow_plan(scenario: Scenario, intervals: Sequence[Interval], levels: Sequence[StockLevels]) -> tuple[Rule, Rule]:
    """The maintenance and ordering rules of a plan, with an entry for each component and part of the register."""
    table = schedule_by_age(scenario, fixed_targets([interval.pm_age for interval in intervals]))
    table.when_to_stop = IF_NO_OUTPUT_IS_LOST
    for calendar, interval in zip(table.calendars, intervals, strict=True):
        set_calendar(calendar, interval.pm_period, interval.pm_first)
    return Rule(maintain_when_due, table, TOPICS), keep_levels(levels)


def stated_intervals(scenario: Scenario) -> list[Interval]:
    return [Interval(data.pm_age, data.pm_period, data.pm_first) for data in register_of(scenario).components]


def current(scenario: Scenario) -> tuple[Rule, Rule]:
    return follow_plan(scenario, stated_intervals(scenario), stated_levels(scenario))
