"""The table that explains a policy: what it services when, and what it stocks."""

from collections.abc import Iterator, Sequence

from ...analysis.comparison.results import Comparison, PolicyResult
from ...analysis.studies.plan.tracing import Plan, plan_simulation
from ...policies.loading.catalog import CURRENT
from ...policies.planned.fixed_plan import practice_of
from ...sim.files.words import capitalised
from ...sim.scenario.scenario import register_of
from ..wording.policy_names import named
from ..wording.routine import NO_PM, Habit, Routine, fixed_routine, observed_routine
from .cells import Table

_MOST_ROWS = 24


def routine_of(comparison: Comparison, policy: PolicyResult, plan: Plan | None = None) -> Routine:
    scenario = comparison.scenario
    if fixed := policy.fixed_plan or (practice_of(scenario) if policy.policy == CURRENT else None):
        return fixed_routine(fixed, scenario)
    return observed_routine(plan or plan_simulation(policy._simulation))


def todays_routine(comparison: Comparison) -> Routine | None:
    """What the chosen policy would replace, if the scenario says."""
    scenario = comparison.scenario
    is_a_change = register_of(scenario).has_current_practice and comparison.cheapest.policy != CURRENT
    return fixed_routine(practice_of(scenario), scenario) if is_a_change else None


def _rows(habits: Sequence[Habit], todays: Sequence[Habit], prefix: str) -> Iterator[list[str]]:
    before = {habit.item: habit for habit in todays}
    for habit in habits:
        rule = capitalised(NO_PM if habit.rule == NO_PM else prefix + habit.in_full)
        if old := before.get(habit.item):
            rule += (
                " (as today)" if old == habit else f" (today: {old.in_full if old.rule == habit.rule else old.rule})"
            )
        yield [habit.item, rule]


def routine_table(policy: PolicyResult, routine: Routine, today: Routine | None = None) -> Table:
    """With `today`, each rule says what it replaces."""
    service = list(_rows(routine.service, today.service if today else (), "PM "))
    stock = list(_rows(routine.stock, today.stock if today else (), ""))
    shown = max(_MOST_ROWS - len(stock), _MOST_ROWS // 2)  # so that the first rows hold some of each
    rows = [*service[:shown], *stock, *service[shown:]]
    note = "Stock levels count open orders too." * bool(routine.stock)
    if not routine.is_exact:
        note = f"The policy decides as things happen. This is what it does if nothing fails. {note}".strip()
    title = f"{capitalised(named(policy.resolved))}: what it services and stocks"
    return Table(title, ["Item", "What to do"], rows, note, prose=True, most_rows=_MOST_ROWS)
