"""The warning that a policy hardly does the PM that it intends."""

from collections.abc import Iterator

from ...analysis.comparison.results import Comparison, PolicyResult, Result
from ...analysis.comparison.starvation import Shortage, Starvation, starvation
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...policies.loading.spec import BuiltIn
from ...sim.files.words import capitalised
from .figures import duration, roughly
from .keys import point_name
from .policy_names import named
from .readings import case_noun, hours_left

_SHORTAGES: dict[Shortage, str] = {
    "spares": "it seldom has a spare left for PM. Keep more stock, or choose another ordering rule",
    "crew": "the crew is seldom free for PM. Try a larger crew, or less PM",
    "both": "it seldom has both a spare and a free crew for PM. Keep more stock, and try a larger crew",
}


def _warning(comparison: Comparison, policy: PolicyResult, starved: Starvation) -> str:
    count = f"only about {roughly(starved.done, 2)}" if starved.done >= 1 else "almost none"
    return (
        f"{capitalised(named(policy.resolved))} does {count} of the "
        f"{roughly(starved.intended, 2)} PMs that it intends in {duration(hours_left(comparison))}, "
        f"because {_SHORTAGES[starved.shortage]}."
    )


def _named_comparisons(result: Result) -> list[tuple[str, Comparison]]:
    if isinstance(result, Sweep):
        return [(f"At {point_name(values)}", comparison) for values, comparison in result.points]
    if isinstance(result, StressTest | Ranking):
        return [(f"In the {case_noun(result)} '{name}'", comparison) for name, comparison in result.cases]
    return [("", comparison) for comparison in result._comparisons()]


def starvation_warnings(result: Result) -> Iterator[str]:
    """Once for each built-in policy, in the first case where it starves. Users' own code gets no runs unasked."""
    passed = {spec.label for spec in result._study.specs if not all(isinstance(part, BuiltIn) for part in spec.parts)}
    for place, comparison in _named_comparisons(result):
        for policy in comparison.policies:
            if policy.policy not in passed and (starved := starvation(comparison, policy)):
                passed.add(policy.policy)
                message = _warning(comparison, policy, starved)
                yield f"{place}: {message}" if place else message
