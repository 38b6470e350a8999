"""Finds policies that hardly do the PM that they intend, since they lack the spares or the crew for it.

What a policy intends is what it does in the same plant when nothing holds it up.
"""

from typing import TypeVar

from ...analysis.comparison.results import Comparison, PolicyResult, Result
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...policies.loading.spec import BuiltIn
from ...sim.engines.simulation import Simulation
from ...sim.notices import warn
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.sections import Spares
from ...sim.world.ledger import OUTPUTS
from .figures import capitalised, duration, roughly
from .keys import point_name
from .policy_names import named
from .readings import case_noun, hours_left

_REPLICATIONS = 4
_STARVED = 0.5  # the share of the intended PMs under which a policy is starved
_FEWEST_MISSED = 5  # fewer could be chance

Shelf = TypeVar("Shelf", bound=Spares)


def _prompt(shelf: Shelf) -> Shelf:
    waits = {"lead_time": 0.0, "emergency_lead_time": 0.0, "outage_duration": 0.0}
    return shelf.model_copy(update=waits | ({} if shelf.turnaround is None else {"turnaround": 0.0}))


def _with_prompt_supplier(scenario: Scenario) -> Scenario:
    spares, parts = scenario.spares, scenario.parts
    return scenario.model_copy(
        update={"spares": spares and _prompt(spares), "parts": parts and tuple(map(_prompt, parts))}
    )


def _with_ample_crews(scenario: Scenario) -> Scenario:
    size, system, crews = len(register_of(scenario).machines), scenario.system, scenario.crews
    return scenario.model_copy(
        update={
            "system": system.model_copy(update={"crew": system.crew and size}),
            "crews": crews and tuple(crew.model_copy(update={"size": size}) for crew in crews),
        }
    )


def _pm_count(policy: PolicyResult, world: Scenario, seed: int) -> float:
    simulation = Simulation(world, policy._simulation.program, policy._simulation.start)
    return float(simulation.run(seed, 0, _REPLICATIONS)[:, OUTPUTS.index("replacements")].mean())


def _shortage(policy: PolicyResult, scenario: Scenario, intended: float, seed: int) -> str:
    """What is short, and what to do about it."""
    if _pm_count(policy, _with_prompt_supplier(scenario), seed) >= _STARVED * intended:
        return "it seldom has a spare left for PM. Keep more stock, or choose another ordering rule"
    if _pm_count(policy, _with_ample_crews(scenario), seed) >= _STARVED * intended:
        return "the crew is seldom free for PM. Try a larger crew, or less PM"
    return "it seldom has both a spare and a free crew for PM. Keep more stock, and try a larger crew"


def starvation(comparison: Comparison, policy: PolicyResult) -> str:
    """The warning, or nothing."""
    scenario, seed, done = comparison.scenario, comparison._study.seed, policy.metrics["replacements"]
    intended = _pm_count(policy, _with_ample_crews(_with_prompt_supplier(scenario)), seed)
    if done.high >= _STARVED * intended or intended - done.high < _FEWEST_MISSED:
        return ""
    count = f"only about {roughly(done.mean, 2)}" if done.mean >= 1 else "almost none"
    return (
        f"{capitalised(named(policy.resolved))} does {count} of the "
        f"{roughly(intended, 2)} PMs that it intends in {duration(hours_left(comparison))}, "
        f"because {_shortage(policy, scenario, intended, seed)}."
    )


def _named_comparisons(result: Result) -> list[tuple[str, Comparison]]:
    if isinstance(result, Sweep):
        return [(f"At {point_name(values)}", comparison) for values, comparison in result.points]
    if isinstance(result, StressTest | Ranking):
        return [(f"In the {case_noun(result)} '{name}'", comparison) for name, comparison in result.cases]
    return [("", comparison) for comparison in result._comparisons()]


def warn_of_starved_pm(result: Result) -> None:
    """Once for each built-in policy, in the first case where it starves. Users' own code gets no runs unasked."""
    passed = {spec.label for spec in result._study.specs if not all(isinstance(part, BuiltIn) for part in spec.parts)}
    for place, comparison in _named_comparisons(result):
        for policy in comparison.policies:
            if policy.policy not in passed and (message := starvation(comparison, policy)):
                passed.add(policy.policy)
                warn(f"{place}: {message}" if place else message)
