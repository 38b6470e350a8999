"""`current`: what the plant does today, in the form in which a plan is typed into a maintenance system."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...sim.compiler.records import rows_of
from ...sim.engines.program import Rule
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.schedules import Schedule
from ...sim.world.calendars import DateList, set_pm_dates
from ..common.due_list import IF_NO_OUTPUT_IS_LOST
from ..common.stock_rules import StockLevels, keep_levels, stated_levels
from ..omicp.machine_layer import fixed_targets
from .one_by_one import TOPICS, maintain_when_due, schedule_by_age
from .ordering_ahead import maintain_and_look_ahead, ordering_ahead


class Interval(NamedTuple):
    """When one component is due. Infinity stands for never; `pm_first` counts only with a `pm_period`."""

    pm_age: float = math.inf
    pm_period: float = math.inf
    pm_first: float = math.inf
    pm_interval: float = math.inf
    pm_shutdown: bool | None = None  # None for what the scenario says
    pm_schedule: Schedule | None = None  # in place of `pm_period` and `pm_first`, for dates that follow the calendar


def follow_plan(
    scenario: Scenario, intervals: Sequence[Interval], levels: Sequence[StockLevels], order_ahead: bool | None = None
) -> tuple[Rule, Rule]:
    """The maintenance and ordering rules of a plan, with an entry for each component and part of the register."""
    register, dates = register_of(scenario), DateList()
    plan = schedule_by_age(scenario, fixed_targets([interval.pm_age for interval in intervals]))
    plan.when_to_stop, plan.due.covers_standing_pm = IF_NO_OUTPUT_IS_LOST, True
    for timing, due, interval, data in zip(plan.pm_dates, plan.due.dates, intervals, register.components, strict=True):
        schedule = interval.pm_schedule or Schedule(interval.pm_first, interval.pm_period)
        set_pm_dates(timing, schedule, interval.pm_interval, scenario.system.horizon, dates)
        due.waits_for_shutdown = data.pm_shutdown if interval.pm_shutdown is None else interval.pm_shutdown
    plan.dates = rows_of(float, dates.dates)
    if register.order_ahead if order_ahead is None else order_ahead:
        return Rule(maintain_and_look_ahead, ordering_ahead(plan), TOPICS, covers_standing_pm=True), keep_levels(levels)
    return Rule(maintain_when_due, plan, TOPICS, covers_standing_pm=True), keep_levels(levels)


def stated_intervals(scenario: Scenario) -> list[Interval]:
    return [
        Interval(data.pm_age, data.pm_period, data.pm_first, data.pm_interval, data.pm_shutdown, data.pm_schedule)
        for data in register_of(scenario).components
    ]


def current(scenario: Scenario) -> tuple[Rule, Rule]:
    return follow_plan(scenario, stated_intervals(scenario), stated_levels(scenario))
