"""A policy as the engines take it: a maintenance rule, then an ordering rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, Protocol, TypeAlias, TypeVar

from ..compiler.jit import jitable
from ..compiler.records import Record
from ..scenario.scenario import Scenario
from ..world.plant import Plant

Table = TypeVar("Table", bound=Record)
Role: TypeAlias = Literal["all", "maintenance", "ordering"]  # which decisions of a user's policy count


class Topic(NamedTuple):
    """How to read one kind of `note` that a rule makes.

    `terms` names its values. `sentence`, formatted with them or called with them, becomes the reason in the event
    log for what the note is `about`: the PM of a component, or the regular or emergency order of a part.
    A ¤ in it stands for the scenario's currency.
    """

    name: str
    about: Literal["component", "order", "emergency"]
    terms: tuple[str, ...]
    sentence: str | Callable[[Mapping[str, float]], str] = ""


@dataclass(frozen=True, eq=False)
class Rule(Generic[Table]):
    """A jitable `step(plant, table)` that decides in the plant, and the record that it works from.

    Each batch gets its own copy of `table`, so a rule may also keep its memory there. It must reset
    that memory when `plant.opening` is set.
    """

    step: Callable[[Plant, Table], None]
    table: Table
    topics: tuple[Topic, ...] = ()
    wants_forecast: bool = False
    follows_parts: bool = False  # an ordering rule that acts only on `plant.changed_parts`
    covers_standing_pm: bool = False  # it does today's PM of hidden, statutory and shutdown components itself
    address: int = 0  # of machine code that is ready, and takes the place of `step`


class NoTable(Record):
    """For a rule that needs none."""

    unused: int


@jitable
def _do_nothing(plant: Plant, table: NoTable) -> None:
    pass


IDLE = Rule(_do_nothing, NoTable(), follows_parts=True)  # beside a rule that orders in its own step


class PolicyMaker(Protocol):
    @property
    def kind(self) -> type: ...

    def __call__(self) -> object: ...


@dataclass(frozen=True, eq=False)
class UserRule:
    """A user's policy: `make` gives a new one for each replication."""

    make: PolicyMaker
    role: Role

    @property
    def kind(self) -> type:
        return self.make.kind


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
