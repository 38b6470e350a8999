"""Finds policies that hardly do the PM that they intend, since they lack the spares or the crew for it.

What a policy intends is what it does in the same plant when nothing holds it up.
"""

from typing import Literal, NamedTuple, TypeAlias, TypeVar

from ...sim.engines.simulation import Simulation
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.sections import Spares
from ...sim.world.ledger import OUTPUTS
from .results import Comparison, PolicyResult

_REPLICATIONS = 4
_STARVED = 0.5  # the share of the intended PMs under which a policy is starved
_FEWEST_MISSED = 5  # fewer could be chance

Shelf = TypeVar("Shelf", bound=Spares)
Shortage: TypeAlias = Literal["spares", "crew", "both"]


class Starvation(NamedTuple):
    done: float
    intended: float
    shortage: Shortage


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


def _shortage(policy: PolicyResult, scenario: Scenario, intended: float, seed: int) -> Shortage:
    if _pm_count(policy, _with_prompt_supplier(scenario), seed) >= _STARVED * intended:
        return "spares"
    return "crew" if _pm_count(policy, _with_ample_crews(scenario), seed) >= _STARVED * intended else "both"


def starvation(comparison: Comparison, policy: PolicyResult) -> Starvation | None:
    scenario, seed, done = comparison.scenario, comparison._study.seed, policy.metrics["replacements"]
    intended = _pm_count(policy, _with_ample_crews(_with_prompt_supplier(scenario)), seed)
    if done.high >= _STARVED * intended or intended - done.high < _FEWEST_MISSED:
        return None
    return Starvation(done.mean, intended, _shortage(policy, scenario, intended, seed))
