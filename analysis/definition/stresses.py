"""Stresses: ways in which the world is worse than the scenario that the policies plan with."""

import json
import math
import re
from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ...sim.errors import InputError
from ...sim.files.text import read_text
from ...sim.files.toml import read_toml
from ...sim.files.words import quote, tidy
from ...sim.limits import MAX_STRESSES
from ...sim.scenario.changes import Editor
from ...sim.scenario.glossary import STAND_INS
from ...sim.scenario.keys import Place
from ...sim.scenario.opening import busy_places
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.schema import Amount, Model, Name, Number, validate
from ...sim.scenario.snapshot import Snapshot
from ..life_data import Fit
from .blame import blamed_on

WIDEST_SPREAD = 10  # the most that a scenario takes for an uncertainty or a coefficient of variation

_TERMS = ("required", "horizon", "repair", "count", "name", "start", "period", "investment", "inflation", "stock_owned")
_STRUCTURE = ("group", "part", "components", "partial", "capacity", "needs", "affects_output", "hidden")
_PRACTICE = (
    *("pm_age", "pm_interval", "pm_period", "pm_first", "pm_shutdown", "pm_required"),
    *("reorder_below", "order_up_to", "order_ahead", "max_unavailability"),
)
# What may surprise of a task or a shutdown. The rest of it is planned.
_OF_PLANNED_WORK = ("cost", "duration", "detection", "restores")
_SHARES = ("probability", "availability", "detection", "restores", "repair_restores")
# These place or shape a stress without making it larger or smaller.
_UNSCALED = ("outage_start", "uncertainty_correlation")


def flatten(table: object) -> object:
    """TOML reads an unquoted `spares.lead_time` as nested tables; join such keys again."""
    return _flat(table, "") if isinstance(table, Mapping) else table


def _flat(table: Mapping[str, object], prefix: str) -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in table.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def _check_key(key: str) -> None:
    """The plant that happens must be built like the one that is planned for."""
    field = key.rpartition(".")[2]
    if field in STAND_INS:
        raise InputError(f"{key}: a stress changes the value that {field} stands for; write {STAND_INS[field]}")
    if key.startswith(("tasks.", "shutdowns.")) and field not in _OF_PLANNED_WORK:
        known = "part of your own plan"
    elif field in _TERMS:
        known = "part of the contract"
    elif field in _STRUCTURE or (field == "crew" and key.startswith(("machines.", "components."))):
        known = "part of how the plant is built"
    elif field in _PRACTICE:
        known = "part of your own plan"
    else:
        return
    raise InputError(f"{key} is {known}, so it cannot come as a surprise; sweep it instead")


def _number(value: object) -> float | None:
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None


def _part_way(place: Place, old: float | None, new: float, size: float) -> float:
    """The value that lies `size` of the way from `old` to `new`."""
    if size == 1 or place.field in _UNSCALED or (old is None and place.field == "availability"):
        return new
    if place.field in ("mean_interval", "demand_interval", "pf_interval"):  # shorter is worse, yet above 0
        return old * (new / old) ** size if old else new
    return (old or 0) + size * (new - (old or 0))


def _in_range(place: Place, old: float | None, new: float, size: float) -> float:
    """A stress made larger stops at a crew of one, and at a share of 0 or 100%."""
    if isinstance(old, int):
        return max(round(new), int(place.field in ("crew", "size")))
    return min(max(new, 0.0), 1.0) if place.field in _SHARES and size > 1 else new


class Stress(Model):
    """A named change: `set` gives new values and `multiply` factors, by the keys of `Scenario.with_values`."""

    name: Annotated[Name, Field(min_length=1)]
    set: Annotated[dict[str, object], BeforeValidator(flatten)] = {}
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
        keys = (*self.set, *self.multiply)
        for key in keys:
            _check_key(key)
            if key in self.set and key in self.multiply:
                raise InputError(f"{key} is both set and multiplied")
        before, after = _editor(scenario), _editor(scenario.with_values(self.set) if self.set else scenario)
        _keep_repairables(before, after)
        _keep_warnings_and_demands(before, after)
        targets = before.targets(keys)
        changes: dict[Place, object] = {}
        for key, target in targets.items():
            if key in self.multiply:
                changes |= self._multiplied(key, {place: before.value_at(place) for place in target.places}, size)
                continue
            for place in target.places:
                old, new = _number(before.value_at(place)), _number(after.value_at(place))
                scaled = None if new is None else _in_range(place, old, _part_way(place, old, new, size), size)
                changes[place] = after.value_at(place) if scaled is None else scaled
        return validate(Scenario, before.with_changes(changes), "scenario") if size else scenario

    def _multiplied(self, key: str, values: Mapping[Place, object], size: float) -> dict[Place, float]:
        """Of several places, those that have a number: only some parts have a turnaround."""
        numbers = {place: old for place, value in values.items() if (old := _number(value)) is not None}
        if not numbers:
            raise InputError(f"{key} has no number to multiply; use set")
        return {place: _in_range(place, old, old * self.multiply[key] ** size, size) for place, old in numbers.items()}


def _editor(scenario: Scenario) -> Editor:
    return Editor(scenario, register_of(scenario))


def _keep_repairables(before: Editor, after: Editor) -> None:
    for old, new in zip(before.register.parts, after.register.parts, strict=True):
        if (old.turnaround is None) != (new.turnaround is None):
            raise InputError(
                f"whether the part {quote(old.name)} is repairable cannot come as a surprise; "
                "give a turnaround only to parts that have one"
            )


def _keep_warnings_and_demands(before: Editor, after: Editor) -> None:
    """How long a warning lasts, and how often demands come, may surprise. Whether there are any may not."""
    for old, new in zip(before.register.components, after.register.components, strict=True):
        if bool(old.pf_interval) != bool(new.pf_interval):
            raise InputError(
                f"whether {quote(old.label)} has a P-F interval cannot come as a surprise; "
                "multiply pf_interval, or name the components that have one"
            )
    for old, new in zip(before.register.groups, after.register.groups, strict=True):
        if (old.priced, math.isinf(old.demand_interval)) != (new.priced, math.isinf(new.demand_interval)):
            raise InputError(
                f"whether the group {quote(old.name)} has demands or a cost of downtime cannot come as a surprise; "
                "multiply the key, or name the groups that have it"
            )


def with_crews_for(start: Snapshot | None, world: Scenario) -> Scenario:
    """Work is never interrupted, so no stress takes away a crew place that is busy at the start."""
    if start is None:
        return world
    editor = _editor(world)
    sizes = {
        editor.keys.for_crew_size(crew): busy
        for crew, busy in busy_places(editor.register, start).items()
        if busy > editor.register.crews[crew].size
    }
    return world.with_values(sizes) if sizes else world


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


def _uncertainty(estimate: Mapping[str, object], source: str) -> dict[str, float]:
    found = validate(_Uncertainty, {key: estimate[key] for key in _Uncertainty.model_fields}, source).model_dump()
    for key, value in found.items():
        if key.endswith("_uncertainty") and value > WIDEST_SPREAD:
            raise InputError(
                f"{source}: {key} is {value:.3g}, and at most {WIDEST_SPREAD} can be simulated. The records say too "
                "little: fit more of them, pool the machines, or fix the shape"
            )
    return found


def _bearers_of(name: str, kind: str | None, recorded: Collection[str], scenario: Scenario) -> list[str]:
    """How the keys for a fitted component begin. A machine with no components is fitted under its kind's name."""
    register = register_of(scenario)
    if any(component.name == name for component in register.components):
        return [f"components.{name}"]
    # Where several kinds of machine have the component, its fit is named as in `Pump / Bearing`.
    component = name.removeprefix(f"{kind} / ")
    numbered = re.compile(rf"{re.escape(kind or name)}( \d+)?")
    machines = [m.name for m in register.machines if numbered.fullmatch(m.name) or (kind and m.name in recorded)]
    return [f"machines.{m}" + f".{component}" * (component != name) for m in machines] or [f"components.{name}"]


def stress_from_fit(fit: Fit | str | PathLike[str], scenario: Scenario) -> Stress:
    """Draws each replication's Weibull parameters with the uncertainty of a fit, or of its JSON file.

    The uncertainties are of logarithms, so the fit's unit does not matter.
    """
    source = tidy(str(fit)) if isinstance(fit, str | PathLike) else "fit"
    changes: dict[str, object] = {}
    try:
        found = json.loads(read_text(fit) if isinstance(fit, str | PathLike) else json.dumps(fit.to_dict()))
        if found["format"] > 1:
            raise InputError(f"{source}: format {quote(found['format'])} needs a newer omicp")
        section = "components" if "components" in found and "shape" not in found else "machines"
        for estimate in [found] if "shape" in found else found[section]:
            name = [estimate["name"]] if estimate is not found else []
            fitted = _uncertainty(estimate, ": ".join([source, *name]))
            owners = [".".join([section, *name])]
            if section == "components" or estimate.get("machine_kind"):
                owners = _bearers_of(name[0], estimate.get("machine_kind"), estimate.get("ages", ()), scenario)
            changes |= {f"{owner}.{key}": value for owner in owners for key, value in fitted.items()}
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        raise InputError(f"{source}: this is not the output of `omicp fit --json`") from None
    stress = Stress(name="the fit's uncertainty", set=changes)
    _try_out([stress], scenario, source)
    return stress
