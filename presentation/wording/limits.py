"""How a budgeted policy stands against the scenario's safety limits."""

from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.statistics.intervals import scaled
from ...analysis.studies.budget.results import Budget
from ...sim.scenario.scenario import register_of
from .figures import duration, supported


class Standing(NamedTuple):
    sentence: str
    is_broken: bool


def limits_of(budget: Budget) -> Iterator[Standing]:
    """Every limit on unavailability, and any on a task's period that is broken."""
    register = register_of(budget.scenario)
    for group in register.groups:
        if (limit := group.max_unavailability) is not None:
            share = budget.unavailability[group.name]
            stands = "over" if share.low > limit else "within" if share.high <= limit else "too near to tell from"
            state = f"{group.name} is unavailable {supported(scaled(share, 100))}% of the time"
            remedy = " `omicp review` looks for the tests that keep it." * (share.high > limit)
            yield Standing(f"{state}, which is {stands} its limit of {100 * limit:.10g}%.{remedy}", share.high > limit)
    for task in register.tasks:
        if task.schedule.period > task.max_period:
            period, limit = duration(task.schedule.period), duration(task.max_period)
            yield Standing(f"{task.name} is done every {period}, which is over its limit of {limit}.", True)
