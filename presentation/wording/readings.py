"""What verdicts, tables and charts all read off a result, so that they cannot disagree."""

import numpy as np

from ...analysis.comparison.results import Comparison, PolicyResult, Result
from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.statistics.tally import TALLIED
from ...analysis.studies.plan.tracing import Trace
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...policies.loading.catalog import CURRENT
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.files.words import capitalised
from .figures import Units
from .policy_names import named


def by_cost(comparison: Comparison) -> list[PolicyResult]:
    """The chosen policy first. Under a minimum availability, a cheaper one may follow it."""
    best = comparison.cheapest
    return sorted(comparison.policies, key=lambda policy: (policy is not best, policy.total.mean))


def first_hour(comparison: Comparison) -> float:
    return comparison._study.start.time if comparison._study.start else 0.0


def hours_left(comparison: Comparison) -> float:
    return comparison.scenario.system.horizon - first_hour(comparison)


def yearly(comparison: Comparison, estimate: Estimate) -> Estimate | None:
    """None for a term of a year or less, of which a yearly figure says nothing new or nothing true."""
    years = hours_left(comparison) / HOURS_PER_YEAR
    return scaled(estimate, 1 / years) if years > 1 else None


def likely_range(comparison: Comparison) -> tuple[float, float]:
    """The chosen policy's total lies within it in 8 replications out of 10."""
    low, high = np.quantile(comparison.cheapest._samples[TALLIED.index("total")], [0.1, 0.9]).tolist()
    return low, high


def saving_share(policy: PolicyResult) -> float:
    """What the chosen policy saves against `policy`, as a share of that one's cost."""
    return policy.excess.mean / policy.total.mean if policy.total.mean else 0.0


def todays_practice(comparison: Comparison) -> PolicyResult | None:
    return next((policy for policy in comparison.policies if policy.policy == CURRENT), None)


def pressing_warnings(result: Result) -> list[str]:
    """Those that bear on the answer, and not only on a policy that lost."""
    first = next(result._comparisons())
    losers = tuple(capitalised(named(policy.resolved)) for policy in by_cost(first)[1:] if policy.policy != CURRENT)
    return [warning for warning in result.warnings if not warning.startswith(losers)]


def case_noun(result: StressTest | Ranking) -> str:
    return "case" if result._study.kind == "stress" else "plant"


def regrets(result: StressTest | Ranking) -> np.ndarray:
    """By policy within case, in the order given: the regret and the two ends of its interval."""
    return result.table[["regret", "regret_low", "regret_high"]].to_numpy().reshape(len(result.cases), -1, 3)


def units_of(trace: Trace) -> Units:
    return Units.of(trace._simulation.scenario)


def without_codes(text: str, result: Result) -> str:
    """For readers who will never type a policy's code."""
    for comparison in result._comparisons():
        for policy in comparison.policies:
            text = text.replace(f" [{policy.resolved}]", "").replace(f" [{policy.policy}]", "")
    return text
