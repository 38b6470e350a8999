"""A scenario: the plant, its contract, its crews and its spares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from ..files.problems import Refusal
from ..limits import MAX_CREWS, MAX_GROUPS, MAX_PARTS, MAX_PERIODS
from .changes import Editor
from .register import Register
from .registering import Sections, build_register
from .restating import restate_scenario
from .schema import Model, Name, validate
from .sections import Contract, Crew, Group, Machine, Part, Shocks, Spares, System


@dataclass(frozen=True)
class Warnings:
    """What was said when a scenario was loaded, for its results to repeat. It makes no scenario unequal to another."""

    reading: tuple[str, ...] = field(default=(), compare=False)
    doubts: tuple[str, ...] | None = field(default=None, compare=False)  # None until its values have been weighed


class Scenario(Model):
    """Everything that a simulation needs to know about the world. Read one with `load_scenario`."""

    format: Literal[1] = 1
    name: Name = ""
    currency: Name | None = None
    system: System
    spares: Spares | None = None
    machines: Annotated[tuple[Machine, ...], Field(min_length=1)]
    shocks: Shocks | None = None
    contract: Contract | None = None
    groups: Annotated[tuple[Group, ...], Field(max_length=MAX_GROUPS)] | None = None
    parts: Annotated[tuple[Part, ...], Field(max_length=MAX_PARTS)] | None = None
    crews: Annotated[tuple[Crew, ...], Field(max_length=MAX_CREWS)] | None = None
    _warnings: Warnings = PrivateAttr(default=Warnings())

    if TYPE_CHECKING:  # pydantic gives a frozen model its hash, which a type checker cannot see

        def __hash__(self) -> int: ...

    @property
    def fleet(self) -> tuple[Machine, ...]:
        """The n machines one by one, in file order, each with a name of its own."""
        return tuple(machine.written for machine in register_of(self).machines)

    @model_validator(mode="before")
    @classmethod
    def _restate(cls, data: object) -> object:
        return restate_scenario(data).data if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        register_of(self)
        if self.contract and self.system.horizon > MAX_PERIODS * self.contract.period:
            raise Refusal("contract.period", f"the horizon holds more than the limit of {MAX_PERIODS:,} periods")
        return self

    def with_values(self, values: Mapping[str, object]) -> "Scenario":
        """A checked copy with some values changed.

        Keys are such as `system.crew`, `parts.Motor.lead_time`, `machines.scale` (every component),
        `components.Seal.scale` or `machines.Pump 2.Seal.age`. A machine's name may be that of an entry with
        a `count`. Where two keys reach one value, the key that reaches fewer wins. None clears a value.
        """
        changed = validate(Scenario, Editor(self, register_of(self)).with_values(values), "scenario")
        changed._warnings = Warnings(self._warnings.reading)
        return changed


@lru_cache(maxsize=32)
def register_of(scenario: Scenario) -> Register:
    """The scenario's equipment, one by one."""
    listed = scenario.groups or (), scenario.parts or (), scenario.crews or ()
    return build_register(Sections(scenario.system, scenario.spares, scenario.machines, *listed))
