"""The keys of `Scenario.with_values`, and the changes that they make."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from ..files.words import quote, suggest_name, tidy
from .schema import Model
from .sections import Machine, Shocks, Spares, System


def changed_data(
    data: dict[str, Any], entries: Sequence[Machine], fleet: Sequence[Machine], values: Mapping[str, object]
) -> dict[str, Any]:
    for_machines: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        section, name, field = _split_key(key)
        plain = value.item() if isinstance(value, np.generic) else value
        if section == "machines":
            for_machines.setdefault(name, {})[field] = plain
        else:
            data[section] = {**(data[section] or {}), field: plain}
    if for_machines:
        data["machines"] = _changed_machines(entries, fleet, for_machines)
    return data


def _changed_machines(
    entries: Sequence[Machine], fleet: Sequence[Machine], changes: Mapping[str, dict[str, Any]]
) -> list[dict[str, Any]]:
    """`changes` goes by the name of a machine or of an entry, and "" stands for all."""
    names = dict.fromkeys(machine.name for machine in (*fleet, *entries) if machine.name)
    for name in changes:
        if name and name not in names:
            raise InputError(f"there is no machine {quote(name)}; {suggest_name(name, names)}")
    changed: list[dict[str, Any]] = []
    remaining = iter(fleet)
    for entry in entries:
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
    homes = {known: home for home, model in reversed(_SECTIONS.items()) for known in model.model_fields}
    if nearest := get_close_matches(key.rpartition(".")[2].lower(), homes, n=1):
        home = homes[nearest[0]]
        meant = ".".join(filter(None, (home, tidy(name) if home == "machines" else "", nearest[0])))
        advice = f"did you mean '{meant}'?"
    elif section in _SECTIONS:
        advice = suggest(field, _SECTIONS[section].model_fields)
    else:
        advice = f"a key is section.key, with the section one of {', '.join(_SECTIONS)}"
    raise InputError(f"unknown key {quote(key)}; {advice}")
