"""What a report works out about the chosen policy, beyond the study's own figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ...analysis.comparison.results import Comparison, Result
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.budgeting import budget_of
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Plan, Trace, plan_simulation, trace_simulation
from ...analysis.studies.review.results import Review
from ...analysis.studies.whatif import WhatIf
from ...sim.errors import PolicyError
from ..tables.routines import routine_of
from ..wording.readings import pressing_warnings, todays_practice
from ..wording.routine import Routine

_FIRST_WARNINGS = 2

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Findings:
    """A user's policy may fail only in these further runs. Then a finding is None, and `gaps` says why."""

    comparison: Comparison
    budget: Budget | None = None
    today_budget: Budget | None = None  # if today's practice was compared, and not chosen
    plan: Plan | None = None
    routine: Routine | None = None
    trace: Trace | None = None
    gaps: tuple[str, ...] = ()


class Warnings(NamedTuple):
    pressing: list[str]  # on the first screen
    about_inputs: list[str]  # there too, but folded into one line
    others: list[str]


def split_warnings(result: Result, findings: Findings) -> Warnings:
    inputs = [warning for warning in result.warnings if warning in result._study.warnings]
    first = [warning for warning in (*pressing_warnings(result), *findings.gaps) if warning not in inputs]
    first = first[:_FIRST_WARNINGS]
    return Warnings(first, inputs, [own for own in (*result.warnings, *findings.gaps) if own not in first + inputs])


def findings_of(result: Result) -> Findings:
    """A study of many cases is about those, so its first case is not gone into in depth."""
    comparison, gaps = next(result._comparisons()), list[str]()
    best, today = comparison.cheapest, todays_practice(comparison)
    if isinstance(result, Review | WhatIf):
        return Findings(comparison)

    def attempt(what: str, work: Callable[[], Finding]) -> Finding | None:
        try:
            return work()
        except PolicyError as error:
            gaps.append(f"This report lacks {what}, since the policy failed when it was run again: {error}")
            return None

    budget = today_budget = plan = None
    if isinstance(result, Comparison):
        budget = attempt("the budget", lambda: budget_of(comparison, best))
        today_budget = budget_of(comparison, today) if today and today is not best else None
        known = comparison.plans[best.policy] if isinstance(comparison, Advice) else None
        plan = known or attempt("the plan", lambda: plan_simulation(best._simulation, best.fixed_plan))
    trace = attempt("the timeline", lambda: trace_simulation(best._simulation, comparison._study.seed, 0))
    routine = plan and routine_of(comparison, best, plan)
    return Findings(comparison, budget, today_budget, plan, routine, trace, tuple(gaps))
