"""Stresses: ways in which the world is worse than the scenario that the policies plan with."""

import json
import math
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ...sim.errors import InputError
from ...sim.files.text import read_text
from ...sim.files.toml import read_toml
from ...sim.files.words import quote, tidy
from ...sim.limits import MAX_STRESSES
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.schema import Amount, Model, Name, Number, validate
from .blame import blamed_on

_PLANNED_ONLY = ("system.required", "system.horizon", "system.repair")
_NOT_FOR_MACHINES = ("count", "name")
_WIDEST = 10  # the most that a scenario takes for an uncertainty or a coefficient of variation
# These place or shape a stress without making it larger or smaller.
_UNSCALED = ("outage_start", "uncertainty_correlation")


def flatten(table: Any, prefix: str = "") -> Any:
    """TOML reads an unquoted `spares.lead_time` as nested tables; join such keys again."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def _values(scenario: Scenario, key: str) -> dict[str, Any]:
    """What `key` stands for in a scenario, machine by machine where it names several."""
    section, _, rest = key.partition(".")
    name, _, field = rest.rpartition(".")
    if section == "machines":
        entries = [entry for entry in scenario.machines for _ in range(entry.count)]
        named = [m for m, entry in zip(scenario.fleet, entries, strict=True) if tidy(name) in ("", m.name, entry.name)]
        return {f"machines.{machine.name}.{field}": getattr(machine, field, None) for machine in named}
    if key == "spares.emergency_lead_time":
        return {key: scenario.spares.emergency_wait}
    return {key: getattr(getattr(scenario, section, None), field, None)}


def _part_way(key: str, old: Any, new: Any, size: float) -> Any:
    """The value that lies `size` of the way from `old` to `new`."""
    if size == 1 or isinstance(new, bool) or key.endswith(_UNSCALED):
        return new
    if key == "shocks.mean_interval":  # shorter is worse, yet it must stay above 0
        return old * (new / old) ** size if old else new
    return (old or 0) + size * (new - (old or 0))


def _in_range(key: str, old: Any, new: Any, size: float) -> Any:
    """A stress made larger stops at a crew of one and at a certain hit."""
    if type(old) is int:
        return max(round(new), int(key == "system.crew"))
    return min(new, 1.0) if key == "shocks.probability" and size > 1 else new


class Stress(Model):
    """A named change: `set` gives new values and `multiply` factors, by the keys of `Scenario.with_values`."""

    name: Annotated[Name, Field(min_length=1)]
    set: Annotated[dict[str, Any], BeforeValidator(flatten)] = {}
    multiply: Annotated[dict[str, Amount], BeforeValidator(flatten)] = {}

    def apply(self, scenario: Scenario, size: float = 1.0) -> Scenario:
        """The scenario under this stress. At `size` 0 nothing changes, and at 2 the change is doubled."""
        try:
            return self._scaled(scenario, size)
        except InputError as error:
            raise InputError(f"stress {quote(self.name)}: {error}") from None
        except OverflowError:
            raise InputError(f"stress {quote(self.name)}: at size {size:g} its values are too large") from None

    def _scaled(self, scenario: Scenario, size: float) -> Scenario:
        if not (self.set or self.multiply):
            raise InputError("it changes nothing; give it `set` or `multiply`")
        for key in (*self.set, *self.multiply):
            if key in _PLANNED_ONLY or key.rpartition(".")[2] in _NOT_FOR_MACHINES:
                raise InputError(f"{key} is part of the contract, so it cannot come as a surprise; sweep it instead")
            if key in self.set and key in self.multiply:
                raise InputError(f"{key} is both set and multiplied")
        stressed = scenario.with_values(self.set)
        changes: dict[str, Any] = {}
        for key in sorted((*self.set, *self.multiply), key=lambda key: key.count(".")):
            before, after = _values(scenario, key), _values(stressed, key)
            if key in self.multiply and not (before and all(type(value) in (int, float) for value in before.values())):
                if scenario.shocks or key not in ("shocks.mean_interval", "shocks.probability"):
                    scenario.with_values({key: next(iter(before.values()), None)})  # a misspelt key gets its hint
                raise InputError(f"{key} has no number to multiply; use set")
            for place, old in before.items():
                if key in self.multiply:
                    new = old * self.multiply[key] ** size
                else:
                    new = _part_way(place, old, after[place], size)
                changes[place] = _in_range(place, old, new, size)
        return scenario.with_values(changes) if size else scenario


def _widened(spread: float, more: float) -> float:
    return min(math.hypot(spread, more), _WIDEST)


def default_stresses(scenario: Scenario) -> tuple[Stress, ...]:
    """The default suite. Each stress is at least as bad as what the scenario already holds."""
    system, spares, machines = scenario.system, scenario.spares, scenario.machines
    longer = {"spares.lead_time": 2.0, "spares.emergency_lead_time": 2.0}

    def wider(key: str, spread: float) -> float:
        return _widened(max(getattr(machine, key) for machine in machines), spread)

    uncertain = {f"machines.{key}": wider(key, 0.15) for key in ("shape_uncertainty", "scale_uncertainty")}
    outage = {
        "spares.outage_start": spares.outage_start if spares.outage_duration else 0.35 * system.horizon,
        "spares.outage_duration": spares.outage_duration + 0.05 * system.horizon,
    }
    shocks = Stress(
        name="common-cause shocks", set={"shocks.mean_interval": system.horizon / 2, "shocks.probability": 0.4}
    )
    if scenario.shocks and scenario.shocks.probability:
        shocks = Stress(name=shocks.name, multiply={"shocks.mean_interval": 0.5})
    suite = [
        Stress(name="lives 20% shorter", multiply={"machines.scale": 0.8}),
        Stress(name="shape 30% lower", multiply={"machines.shape": 0.7}),
        Stress(name="uncertain Weibull parameters", set=uncertain),
        Stress(name="lead times doubled", multiply=longer),
        Stress(name="random lead times", set={"spares.lead_time_cv": _widened(spares.lead_time_cv, 1)}),
        Stress(name="supplier outage", set=outage),
        Stress(name="random repair times", set={"machines.repair_duration_cv": wider("repair_duration_cv", 1)}),
        Stress(name="smaller crew", set={"system.crew": max(1, min(system.crew, len(scenario.fleet)) // 2)}),
        shocks,
    ]
    return tuple(stress for stress in suite if stress.name != "smaller crew" or system.crew > 1)


class _Suite(Model):
    format: Literal[1] = 1
    stresses: Annotated[tuple[Stress, ...], Field(min_length=1, max_length=MAX_STRESSES)]


def _try_out(stresses: Iterable[Stress], scenario: Scenario, source: str) -> None:
    """While the file that they came from is still known."""
    with blamed_on(source):
        for stress in stresses:
            stress.apply(scenario)


def load_stresses(path: str | PathLike[str], scenario: Scenario) -> tuple[Stress, ...]:
    """The `[[stresses]]` of a TOML file."""
    stresses = validate(_Suite, read_toml(path), str(path)).stresses
    _try_out(stresses, scenario, tidy(str(path)))
    return stresses


class _Uncertainty(Model):
    shape_uncertainty: Amount
    scale_uncertainty: Amount
    uncertainty_correlation: Number


def _uncertainty(estimate: Mapping[str, Any], source: str) -> dict[str, float]:
    found = validate(_Uncertainty, {key: estimate[key] for key in _Uncertainty.model_fields}, source).model_dump()
    for key, value in found.items():
        if key.endswith("_uncertainty") and value > _WIDEST:
            raise InputError(
                f"{source}: {key} is {value:.3g}, and at most {_WIDEST} can be simulated. The records say too "
                "little: fit more of them, pool the machines, or fix the shape"
            )
    return found


def stress_from_fit(fit: Any, scenario: Scenario) -> Stress:
    """Draws each replication's Weibull parameters with the uncertainty of a fit, or of its JSON file.

    The uncertainties are of logarithms, so the fit's unit does not matter.
    """
    source = tidy(str(fit)) if isinstance(fit, str | PathLike) else "fit"
    changes: dict[str, float] = {}
    try:
        found = json.loads(read_text(fit)) if isinstance(fit, str | PathLike) else fit.to_dict()
        if found["format"] > 1:
            raise InputError(f"{source}: format {quote(found['format'])} needs a newer omicp")
        for estimate in [found] if "shape" in found else found["machines"]:
            name = [estimate["name"]] if estimate is not found else []
            for key, value in _uncertainty(estimate, ": ".join([source, *name])).items():
                changes[".".join(["machines", *name, key])] = value
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        raise InputError(f"{source}: this is not the output of `omicp fit --json`") from None
    stress = Stress(name="the fit's uncertainty", set=changes)
    _try_out([stress], scenario, source)
    return stress
