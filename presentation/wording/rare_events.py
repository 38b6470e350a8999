"""A rare event that leaves a run unsure, in a planner's words."""

from ...analysis.comparison.diagnostics import RareEvent
from ...sim.world.controls.probe import TargetKind

_LUCK: dict[TargetKind, str] = {
    "shocks": "a common-cause shock",
    "shock_hits": "a shock that breaks several machines",
    "life_errors": "lives that are far from their estimates",
    "repair_times": "a very long repair",
    "lead_times": "a very late delivery",
    "missed_defects": "a defect that inspections or tests miss",
    "part": "untimely failures of the components that use the part '{}'",
    "group": "untimely failures in the group '{}'",
    "plant": "untimely failures in the plant",
    "components": "untimely failures of components such as '{}'",
}
_HARM = {
    "downtime": "lost output",
    "penalty": "a contract penalty",
    "consequences": "a missed demand",
    "emergency": "emergency orders",
}


def rare_event(event: RareEvent) -> str:
    """As `a rare event: lost output after a very late delivery`."""
    return f"a rare event: {_HARM.get(event.cost, 'high costs')} after {_LUCK[event.kind].format(event.name)}"
