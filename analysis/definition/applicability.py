"""Leaves out of a study the default policies that do not apply. One that the user named is an error instead."""

from collections.abc import Iterable, Sequence

from ...policies.baselines.mdp.model import build_model
from ...policies.loading.catalog import CURRENT
from ...policies.loading.spec import Spec
from ...sim.errors import NotApplicable
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.simple import why_not_simple


def _why_not(spec: Spec, scenario: Scenario) -> str | None:
    """Found without solving anything."""
    if spec.label != "mdp":
        return None
    if difference := why_not_simple(scenario):
        return f"{difference}, and it holds only for one group of machines with one spare and one crew"
    try:
        build_model(scenario)
    except NotApplicable as error:
        return str(error)
    return None


def applicable(defaults: Sequence[Spec], scenarios: Iterable[Scenario]) -> tuple[tuple[Spec, ...], dict[str, str]]:
    """Those that apply to every scenario, and the reason for each other.

    `current` needs no reason: where a scenario states no practice, nobody would look for it.
    """
    specs, left_out = list(defaults), {}
    for scenario in scenarios:
        left_out |= {spec.label: reason for spec in specs if (reason := _why_not(spec, scenario))}
        specs = [spec for spec in specs if spec.label not in left_out]
        if not register_of(scenario).has_current_practice:
            specs = [spec for spec in specs if spec.label != CURRENT]
    return tuple(specs), left_out
