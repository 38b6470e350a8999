"""A scenario: the plant, its contract, its crews and its spares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from ..limits import MAX_CREWS, MAX_GROUPS, MAX_PARTS, MAX_SHUTDOWNS, MAX_TASKS
from .changes import Editor
from .conversion import convert_scenario
from .register import Register
from .registering import Sections, build_register
from .schema import Model, Name, validate
from .sections import Contract, Crew, Group, Machine, Part, Shocks, Shutdown, Spares, System, Task


@dataclass(frozen=True)
class Warnings:
    """What was said when a scenario was loaded, for its results to repeat. It makes no scenario unequal to another."""

    reading: tuple[str, ...] = field(default=(), compare=False)
    slips: tuple[str, ...] | None = field(default=None, compare=False)  # None until its values have been weighed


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
    tasks: Annotated[tuple[Task, ...], Field(max_length=MAX_TASKS)] | None = None
    shutdowns: Annotated[tuple[Shutdown, ...], Field(max_length=MAX_SHUTDOWNS)] | None = None
    _warnings: Warnings = PrivateAttr(default=Warnings())

    if TYPE_CHECKING:  # pydantic gives a frozen model its hash, which a type checker cannot see

        def __hash__(self) -> int: ...

    @property
    def fleet(self) -> tuple[Machine, ...]:
        """The n machines one by one, in file order, each with a name of its own."""
        return tuple(machine.written for machine in register_of(self).machines)

    @model_validator(mode="before")
    @classmethod
    def _convert(cls, data: object) -> object:
        return convert_scenario(data).checked() if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        register_of(self)
        return self

    def with_values(self, values: Mapping[str, object]) -> "Scenario":
        """A checked copy with some values changed.

        Keys are such as `system.crew`, `parts.Motor.lead_time`, `machines.scale` (every component),
        `components.Seal.scale`, `machines.Pump 2.Seal.age` or `tasks.Greasing.period`. A machine's name may be
        that of an entry with a `count`. Where two keys reach one value, the key that reaches fewer wins.
        None clears a value, and a task whose period is cleared is dropped.
        """
        changed = validate(Scenario, Editor(self, register_of(self)).with_values(values), "scenario")
        changed._warnings = Warnings(self._warnings.reading)
        return changed


@lru_cache(maxsize=32)
def register_of(scenario: Scenario) -> Register:
    """The scenario's equipment, one by one."""
    sections = Sections(
        system=scenario.system,
        spares=scenario.spares,
        machines=scenario.machines,
        groups=scenario.groups or (),
        parts=scenario.parts or (),
        crews=scenario.crews or (),
        tasks=scenario.tasks or (),
        shutdowns=scenario.shutdowns or (),
        contract=scenario.contract,
    )
    return build_register(sections)
