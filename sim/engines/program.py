"""A policy as the engines take it: a maintenance rule, then an ordering rule."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numba import from_dtype, types

from ..compiler.jit import compiled, jitable
from ..policy import Policy
from ..scenario.scenario import Scenario
from ..world.layout import PLANT, Record, Table

Step: TypeAlias = Callable[[Record, Table], None]

PLANTS = from_dtype(PLANT)[::1]
TABLE = types.float64[::1]
STEP_SIGNATURE = types.void(PLANTS, TABLE)


class Topic(NamedTuple):
    """How to read one kind of `note` that a rule makes.

    `terms` names its values. `sentence`, formatted with them, becomes the reason in the event log for
    the PM of the machine it is `about`, or for the regular or emergency order. The subject of a note
    that is not about a machine is a quantity.
    """

    name: str
    about: Literal["machine", "order", "emergency"]
    terms: tuple[str, ...]
    sentence: str = ""


@dataclass(frozen=True, eq=False)
class Rule:
    """A built-in rule: a jitable function that decides in the plant, and the numbers that it works from.

    Each batch gets its own copy of `table`, so a rule may also keep its memory there. It must reset
    that memory when `plant.opening` is set.
    """

    step: Step
    table: Table = field(default_factory=lambda: np.zeros(1))
    topics: tuple[Topic, ...] = ()
    wants_forecast: bool = False
    follows_visits: bool = False  # an ordering rule that acts only at a visit or for a starved machine


@jitable
def _do_nothing(plant: Record, table: Table) -> None:
    pass


IDLE = Rule(_do_nothing, follows_visits=True)  # the ordering rule of a policy that orders in its first step


@dataclass(frozen=True, eq=False)
class UserRule:
    """A user's policy, of whose decisions the `part` counts."""

    make: Callable[[], Policy]
    part: Literal["all", "maintenance", "ordering"]


@dataclass(frozen=True, eq=False)
class Program:
    """A named policy, set up for the scenario that it plans with."""

    name: str
    planned: Scenario
    maintenance: Rule | UserRule
    ordering: Rule | UserRule

    def place(self, hour: float) -> str:
        """How an error in this policy's run begins."""
        return f"policy '{self.name}' at hour {round(hour, 6):,.6g}"


def compile_step(step: Step) -> Any:
    def entry(plants: np.ndarray, table: Table) -> None:
        step(plants[0], table)

    return compiled(step, STEP_SIGNATURE, entry)
