"""Checks what a stock study asks for."""

from collections.abc import Sequence

from ...policies.loading.spec import Spec
from ...sim.errors import InputError
from ...sim.files.words import quote, suggest_name
from ...sim.scenario.scenario import Scenario, register_of


def parts_to_stock(names: Sequence[str] | None, scenario: Scenario, policy: Spec) -> tuple[str, ...]:
    """Those named, or else every part that some component uses."""
    if str(policy.parts[-1]) not in ("current", "planned", "minmax"):
        raise InputError(
            f"policy '{policy.label}' sets its own stock. Use current or planned, "
            "or a maintenance rule with minmax, as in om+minmax"
        )
    used = [part.name for part in register_of(scenario).parts if part.components]
    if not used:
        raise InputError("no component of this scenario uses a part, so there is nothing to stock")
    for name in names or ():
        if name not in used:
            raise InputError(f"parts: no component uses a part {quote(name)}; {suggest_name(name, used)}")
    return tuple(name for name in used if names is None or name in names)
