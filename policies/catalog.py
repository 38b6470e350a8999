"""The built-in rules, by name."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ..sim.engines.program import Rule
from .baselines import age as independent
from .baselines import inspection, periodic
from .baselines.mdp import mdp
from .lookahead import lookahead
from .omicp import joint_layer as ordering
from .omicp import system_layer as opportunistic


class Parameter(NamedTuple):
    """An age and a period are in hours; a count is whole. One that is left out is tuned, unless `optional`."""

    name: str
    kind: Literal["age", "period", "count"]
    meaning: str
    optional: bool = False
    least: int = 0


class Entry(NamedTuple):
    """`build` takes the planned scenario and the parameters by name. A joint rule also orders."""

    role: Literal["maintenance", "ordering", "joint"]
    summary: str
    build: Callable[..., Rule]
    parameters: tuple[Parameter, ...] = ()


_STOCK = (
    Parameter("s", "count", "order when the position is under s"),
    Parameter("S", "count", "order up to S"),
)

RULES = {
    "rtf": Entry("maintenance", "Run to failure: no PM.", independent.run_to_failure),
    "age": Entry(
        "maintenance",
        "PM at a fixed age, one visit per machine.",
        independent.age,
        (Parameter("at", "age", "the running age at which PM is due"),),
    ),
    "ipm": Entry("maintenance", "PM at each machine's own cheapest age T*.", independent.ipm),
    "smp": Entry(
        "maintenance",
        "PM of all machines on one calendar.",
        periodic.smp,
        (Parameter("period", "period", "the time between rounds"),),
    ),
    "om": Entry("maintenance", "As ipm, and others join a visit where that saves money.", opportunistic.om),
    "none": Entry("ordering", "No regular orders; spares come as emergencies.", ordering.no_orders),
    "ss": Entry("ordering", "Reorder point and order-up-to level.", ordering.ss, _STOCK),
    "ic": Entry("ordering", "At each visit, order what pays most until the next.", ordering.ic),
    "inspect": Entry(
        "joint",
        "At periodic reviews, replace by age and order by (s, S).",
        inspection.inspect,
        (
            Parameter("period", "period", "the time between reviews"),
            Parameter("at", "age", "the running age from which a review finds a machine due"),
            *_STOCK,
        ),
    ),
    "mdp": Entry(
        "joint",
        "At periodic reviews, replace and order as dynamic programming over age bands and stock finds cheapest.",
        mdp,
        (
            Parameter("period", "period", "the time between reviews", optional=True),
            Parameter("bands", "count", "the number of age bands, each a period wide", optional=True, least=2),
        ),
    ),
    "lookahead": Entry(
        "joint", "Plans visits and orders together to the end of the contract; tunes itself.", lookahead
    ),
}

ALIASES = {"omicp": "om+ic"}


def rules() -> list[dict[str, Any]]:
    """Each built-in rule's `name`, `role`, `summary` and `parameters`."""
    listed = [
        {
            "name": name,
            "role": entry.role,
            "summary": entry.summary,
            "parameters": [{"name": p.name, "meaning": p.meaning, "tuned": not p.optional} for p in entry.parameters],
        }
        for name, entry in RULES.items()
    ]
    return [
        *listed,
        {"name": "omicp", "role": "joint", "summary": "The paper's policy: om+ic.", "parameters": []},
    ]
