"""The versions of a plant that `whatif` sets against its base."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from ...sim.errors import InputError
from ...sim.files.problems import Origin
from ...sim.files.words import quote, tidy
from ...sim.notices import warn
from ...sim.scenario.loading import check_snapshot, scenario_from
from ...sim.scenario.plausibility import likely_slips, warn_of
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.schema import Amount, Model, Name, validate
from ...sim.scenario.snapshot import Snapshot
from .blame import blamed_on
from .stresses import flatten
from .sweep_grid import literal

_INVESTMENT = "system.investment"
# Working hours hold commas and semicolons of their own, so only one that a key follows parts two values.
_NEXT_VALUE = re.compile(r"[;,]\s*(?=[a-z]+\.[^=;,]*=)")


class Option(NamedTuple):
    name: str
    scenario: Scenario


class _Entry(Model):
    """An option in full: another `scenario`, or the base, with some `values` changed."""

    name: Name = ""
    scenario: object = None
    values: Annotated[dict[str, object], BeforeValidator(flatten)] = {}
    investment: Amount | None = None


def typed_values(assignments: Sequence[str]) -> dict[str, object]:
    """From texts such as `machines.Blower.count=4`. Nothing after the sign clears the value."""
    values: dict[str, object] = {}
    for assignment in assignments:
        key, sign, text = (piece.strip() for piece in assignment.partition("="))
        if not (key and sign) or key in values:
            raise InputError(f"a change is KEY=VALUE, once for each key, as in system.crew=2, not {quote(assignment)}")
        if re.fullmatch(r"\d+(,\d\d\d)+", text):
            raise InputError(f"{tidy(key)}: {quote(text)} could be read in two ways; write it with no comma")
        values[key] = None if not text else literal(text) if re.fullmatch(r"(?i)[-+.\de]+|true|false", text) else text
    return values


def _entry(given: object) -> _Entry:
    if isinstance(given, str) and "=" in given and not given.lower().endswith((".toml", ".xlsx", ".xlsm")):
        return _Entry(values=typed_values(_NEXT_VALUE.split(given)))
    if isinstance(given, str | PathLike):
        return _Entry(name=Path(given).stem[:200], scenario=given)
    if not isinstance(given, Mapping) or {"system", "machines"} <= given.keys():
        return _Entry(scenario=given)
    own = {key: value for key, value in given.items() if key in _Entry.model_fields}
    loose = {key: value for key, value in given.items() if key not in own}
    return validate(_Entry, own | {"values": loose} if loose and "values" not in own else given, "")


def _default_name(entry: _Entry, scenario: Scenario, number: int) -> str:
    changes = [f"{key} = {value}" for key, value in entry.values.items() if key != _INVESTMENT]
    return tidy(", ".join(changes))[:200] or (entry.scenario is not None and scenario.name) or f"Option {number}"


def _check_same_term(base: Scenario, option: Scenario) -> None:
    own, bases = (
        {
            "system.horizon": each.system.horizon,
            "system.discount_rate": each.system.discount_rate,
            "currency": each.currency or base.currency or option.currency,
        }
        for each in (option, base)
    )
    for key in own:
        if own[key] != bases[key]:
            raise InputError(
                f"{key}: it is {quote(own[key])} here and {quote(bases[key])} in the base, so their costs "
                "cannot be compared; make them the same"
            )


def _warn_of_added_machines(base: Scenario, option: Option) -> None:
    """A larger `count` does two things that whoever buys a machine seldom means."""
    before, after = register_of(base), register_of(option.scenario)
    counts, groups = {entry.name: entry.count for entry in base.machines}, {own.name: own for own in before.groups}
    for number, entry in enumerate(option.scenario.machines):
        if entry.count <= counts.get(entry.name, entry.count):
            continue
        machine = next(machine for machine in after.machines if machine.entry == number)
        group, start = after.groups[machine.group], f"{option.name}: the added {quote(entry.name or 'machine')}"
        if group.name in groups and group.required > groups[group.name].required:
            warn(f"{start} is needed to run too, so it is no spare. If it is one, state `required` for its group")
        if any(after.components[index].age for index in machine.components):
            warn(f"{start} starts as old as the others. For a new one, give it an entry of its own in a file")


def read_options(given: Sequence[object], base: Scenario, start: Snapshot | None, folder: Path) -> tuple[Option, ...]:
    """Each is a scenario or its path, values to change as a mapping or as text, or an entry with both and a name."""
    options: list[Option] = []
    for number, each in enumerate(given, start=1):
        with blamed_on(f"option {number}"):
            entry = _entry(each)
            scenario = base if entry.scenario is None else scenario_from(entry.scenario, folder)
            values = entry.values | ({} if entry.investment is None else {_INVESTMENT: entry.investment})
            changed = scenario.with_values(values) if values else scenario
            _check_same_term(base, changed)
            if start:
                check_snapshot(start, changed)
        options.append(Option(entry.name or _default_name(entry, changed, number), changed))
        known = set(likely_slips(scenario))
        warn_of((slip for slip in likely_slips(changed) if slip not in known), Origin(options[-1].name))
        _warn_of_added_machines(base, options[-1])
    uses = Counter(option.name for option in options)
    return tuple(
        option._replace(name=f"{option.name[:190]} ({number})") if uses[option.name] > 1 else option
        for number, option in enumerate(options, start=1)
    )
