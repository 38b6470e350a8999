"""What a report works out about the chosen policy, beyond the study's own figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ...analysis.comparison.results import Comparison, Result
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.budgeting import budget_of
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Plan, Trace, plan_simulation, trace_simulation
from ...sim.errors import PolicyError
from ..tables.routines import routine_of
from ..wording.readings import pressing_warnings
from ..wording.routine import Routine

_FIRST_WARNINGS = 4

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Findings:
    """A user's policy may fail only in these further runs. Then a finding is None, and `gaps` says why."""

    comparison: Comparison
    budget: Budget | None
    plan: Plan | None
    routine: Routine | None
    trace: Trace | None
    gaps: tuple[str, ...]


def split_warnings(result: Result, findings: Findings) -> tuple[list[str], list[str]]:
    """Those for the first screen, and the others."""
    first = [*pressing_warnings(result), *findings.gaps][:_FIRST_WARNINGS]
    return first, [warning for warning in (*result.warnings, *findings.gaps) if warning not in first]


def findings_of(comparison: Comparison, in_depth: bool) -> Findings:
    """A study of many cases is about those, so its first case is not gone into `in_depth`."""
    best, gaps = comparison.cheapest, list[str]()

    def attempt(what: str, work: Callable[[], Finding]) -> Finding | None:
        try:
            return work()
        except PolicyError as error:
            gaps.append(f"This report lacks {what}, since the policy failed when it was run again: {error}")
            return None

    budget = plan = None
    if in_depth:
        budget = attempt("the budget", lambda: budget_of(comparison, best))
        known = comparison.plans[best.policy] if isinstance(comparison, Advice) else None
        plan = known or attempt("the plan", lambda: plan_simulation(best._simulation, best.fixed_plan))
    trace = attempt("the timeline", lambda: trace_simulation(best._simulation, comparison._study.seed, 0))
    return Findings(comparison, budget, plan, plan and routine_of(comparison, best, plan), trace, tuple(gaps))
