"""A scenario: the plant, its contract and its spares store. Docstrings give the paper's symbols."""

from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..errors import InputError, suggest
from ..files.words import quote, suggest_name, tidy
from ..limits import MAX_MACHINES, MAX_SPARES
from .schema import (
    Amount,
    AnyCase,
    Flag,
    Hours,
    Model,
    Name,
    Number,
    Positive,
    PositiveHours,
    Share,
    Spread,
    Whole,
    validate,
)

# The keys of a machine that a fit's error fills.
UNCERTAINTY_KEYS = ("shape_uncertainty", "scale_uncertainty", "uncertainty_correlation")


class System(Model):
    """k, TL, cd and e, and how the plant ages and is repaired."""

    required: Annotated[Whole, Field(ge=1)]
    horizon: PositiveHours
    downtime_cost: Amount
    crew: Annotated[Whole, Field(ge=1, le=1_000_000)]
    repair: Annotated[Literal["minimal", "replace"], AnyCase] = "minimal"
    standby_ageing: Share = 1.0
    ageing_while_down: Flag = True
    travel_time: Hours = 0.0
    discount_rate: Spread = 0.0


class Spares(Model):
    """cp, Kp, Kem, ch, L and Lem, and how dependable the supplier is."""

    unit_cost: Amount
    order_cost: Amount
    emergency_cost: Amount
    holding_cost: Amount
    lead_time: Hours
    emergency_lead_time: Hours | None = None
    initial_stock: Annotated[Whole, Field(ge=0, le=MAX_SPARES)] = 0
    lead_time_cv: Spread = 0.0
    outage_start: Hours = 0.0
    outage_duration: Hours = 0.0

    @property
    def emergency_wait(self) -> float:
        """Lem, which is L where the scenario leaves it out."""
        return self.lead_time if self.emergency_lead_time is None else self.emergency_lead_time


class Shocks(Model):
    """Common-cause shocks: a Poisson process, each of which fails every running machine with one chance."""

    mean_interval: PositiveHours
    probability: Share


class Machine(Model):
    """β, η, ε, TP, TR, CP, CR, CD, VS, VE and δ of `count` machines that are alike."""

    name: Name = ""
    count: Annotated[Whole, Field(ge=1, le=MAX_MACHINES)] = 1
    shape: Positive
    scale: PositiveHours
    wear_factor: Positive = 1.0
    pm_duration: Hours
    repair_duration: Hours
    pm_cost: Amount
    repair_cost: Amount
    dispatch_cost: Amount
    value_start: Amount = 0.0
    value_end: Amount = 0.0
    depreciation: Amount = 0.0
    pm_duration_cv: Spread = 0.0
    repair_duration_cv: Spread = 0.0
    shape_uncertainty: Spread = 0.0
    scale_uncertainty: Spread = 0.0
    uncertainty_correlation: Annotated[Number, Field(ge=-1, le=1)] = 0.0


class Scenario(Model):
    """Everything that a simulation needs to know about the world. Read one with `load_scenario`."""

    format: Literal[1] = 1
    name: Name = ""
    system: System
    spares: Spares
    machines: Annotated[tuple[Machine, ...], Field(min_length=1)]
    shocks: Shocks | None = None

    @property
    def fleet(self) -> tuple[Machine, ...]:
        """The n machines one by one, in file order, each with a name of its own."""
        fleet: list[Machine] = []
        for machine in self.machines:
            for copy in range(1, machine.count + 1):
                if not machine.name:
                    name = f"M{len(fleet) + 1}"
                else:
                    name = machine.name if machine.count == 1 else f"{machine.name} {copy}"
                fleet.append(machine.model_copy(update={"name": name, "count": 1}))
        return tuple(fleet)

    @model_validator(mode="after")
    def _check_fleet(self) -> Self:
        size = sum(machine.count for machine in self.machines)
        if size > MAX_MACHINES:
            raise ValueError(f"machines: there are {size:,}, and the limit is {MAX_MACHINES:,}")
        if self.system.required > size:
            raise ValueError(f"system.required: {self.system.required} must run, but there are only {size} machines")
        name, uses = Counter(machine.name for machine in self.fleet).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"machines: {uses} are named '{name}'; give each its own name, or use count")
        return self

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A checked copy with some values changed.

        Keys are `system.crew`, `spares.lead_time`, `shocks.probability`, `machines.scale` (every
        machine) or `machines.M1.scale` (one, or all of an entry that has a `count`). A value for one
        machine wins over a value for several.
        """
        data = self.model_dump()
        for_machines: dict[str, dict[str, Any]] = {}
        for key, value in values.items():
            section, name, field = _split_key(key)
            plain = value.item() if isinstance(value, np.generic) else value
            if section == "machines":
                for_machines.setdefault(name, {})[field] = plain
            else:
                data[section] = {**(data[section] or {}), field: plain}
        if for_machines:
            data["machines"] = self._changed_machines(for_machines)
        return validate(Scenario, data, "scenario")

    def _changed_machines(self, changes: Mapping[str, dict[str, Any]]) -> list[dict[str, Any]]:
        """`changes` goes by the name of a machine or of an entry, and "" stands for all."""
        fleet = self.fleet
        names = dict.fromkeys(machine.name for machine in (*fleet, *self.machines) if machine.name)
        for name in changes:
            if name and name not in names:
                raise InputError(f"there is no machine {quote(name)}; {suggest_name(name, names)}")
        changed: list[dict[str, Any]] = []
        remaining = iter(fleet)
        for entry in self.machines:
            members = list(islice(remaining, entry.count))
            shared = changes.get("", {}) | changes.get(entry.name, {})
            if any(member.name in changes for member in members):
                changed += [member.model_dump() | shared | changes.get(member.name, {}) for member in members]
            else:
                changed.append(entry.model_dump() | shared)
        return changed


_SECTIONS: dict[str, type[Model]] = {
    "system": System,
    "spares": Spares,
    "shocks": Shocks,
    "machines": Machine,
}


def _split_key(key: str) -> tuple[str, str, str]:
    """The section, the machine's name if there is one, and the field."""
    section, _, rest = key.partition(".")
    name, _, field = rest.rpartition(".") if section == "machines" else ("", "", rest)
    if section in _SECTIONS and field in _SECTIONS[section].model_fields:
        return section, tidy(name), field
    homes = {known: home for home, model in _SECTIONS.items() for known in model.model_fields}
    if nearest := get_close_matches(key.rpartition(".")[2].lower(), homes, n=1):
        home = homes[nearest[0]]
        meant = ".".join(filter(None, (home, tidy(name) if home == "machines" else "", nearest[0])))
        advice = f"did you mean '{meant}'?"
    elif section in _SECTIONS:
        advice = suggest(field, _SECTIONS[section].model_fields)
    else:
        advice = f"a key is section.key, with the section one of {', '.join(_SECTIONS)}"
    raise InputError(f"unknown key {quote(key)}; {advice}")
