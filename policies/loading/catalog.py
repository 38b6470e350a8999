"""The built-in rules, by name."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypedDict

from ...sim.engines.program import Rule
from ..baselines import inspection, one_by_one, periodic
from ..baselines.current import current
from ..baselines.mdp import mdp
from ..common import stock_rules
from ..lookahead import lookahead
from ..omicp import joint_layer, system_layer
from ..planned import planned


class Parameter(NamedTuple):
    """A count is whole; the others are hours, and a date may be 0. One left out is tuned, unless `optional`."""

    name: str
    kind: Literal["age", "period", "date", "count"]
    meaning: str
    optional: bool = False
    least: int = 0


class Entry(NamedTuple):
    """`build` takes the planned scenario and the parameters by name. A joint rule also orders, or comes as a pair."""

    role: Literal["maintenance", "ordering", "joint"]
    summary: str
    build: Callable[..., Rule | tuple[Rule, Rule]]
    parameters: tuple[Parameter, ...] = ()


_STOCK = (
    Parameter("s", "count", "order when the position is under s"),
    Parameter("S", "count", "order up to S"),
)

RULES = {
    "rtf": Entry("maintenance", "Run to failure: no PM.", one_by_one.run_to_failure),
    "age": Entry(
        "maintenance",
        "PM at a fixed age, one visit per machine.",
        one_by_one.age,
        (Parameter("at", "age", "the running age at which PM is due"),),
    ),
    "ipm": Entry("maintenance", "PM at each component's own cheapest age T*.", one_by_one.ipm),
    "smp": Entry(
        "maintenance",
        "PM of all machines on one calendar.",
        periodic.smp,
        (
            Parameter("period", "period", "the time between rounds"),
            Parameter("first", "date", "the time of the first round; by default one period", optional=True),
        ),
    ),
    "om": Entry("maintenance", "As ipm, and others join a visit where that saves money.", system_layer.om),
    "none": Entry("ordering", "No regular orders; spares come as emergencies.", stock_rules.no_orders),
    "ss": Entry("ordering", "Reorder point and order-up-to level.", stock_rules.ss, _STOCK),
    "minmax": Entry("ordering", "Each part between the levels that the scenario gives it.", stock_rules.minmax),
    "ic": Entry("ordering", "At each visit, order what pays most until the next.", joint_layer.ic),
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
    "lookahead": Entry("joint", "Plans PM and orders together to the end of the contract; tunes itself.", lookahead),
    "current": Entry("joint", "What the plant does today: the scenario's PM intervals and stock levels.", current),
    "planned": Entry("joint", "The best fixed plan of that form, tuned for each component and part.", planned),
}

CURRENT = "current"
ALIASES = {"omicp": "om+ic"}


class ListedParameter(TypedDict):
    name: str
    meaning: str
    tuned: bool


class ListedRule(TypedDict):
    name: str
    role: str
    summary: str
    parameters: list[ListedParameter]


def rules() -> list[ListedRule]:
    """Each built-in rule's `name`, `role`, `summary` and `parameters`."""
    listed: list[ListedRule] = [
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
