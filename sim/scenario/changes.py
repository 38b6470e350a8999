"""Reads and changes the values of a scenario at the places that keys stand for."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

import numpy as np

from ..errors import InputError
from ..files.words import quote
from .glossary import LISTS, STAND_INS
from .keys import Keys, Place, Target
from .naming import machines_by_name
from .register import Register
from .schema import Model
from .sections import Machine, Spares

Fields: TypeAlias = dict[str, object]


class Editor:
    """Makes the data of a changed copy of a scenario, for its caller to check."""

    def __init__(self, scenario: Model, register: Register) -> None:
        self.scenario, self.register = scenario, register
        self.sections = sections = dict(scenario)
        self.entries: Sequence[Machine] = sections["machines"]
        self.keys = Keys(register, self.entries, sections["spares"] is not None, sections["system"].crew is not None)

    def value_at(self, place: Place) -> object:
        """As written, or else the number that stands in where it is left out."""
        if place.section == "components":
            machine = self.register.machines[self.register.components[place.number].machine]
            record = (machine.written.components or [machine.written])[machine.components.index(place.number)]
        elif place.section == "machines":
            record = self.register.machines[place.number].written
        else:
            record = self.sections[place.section]
            record = record[place.number] if isinstance(record, tuple) else record
        if isinstance(record, Spares) and place.field == "emergency_lead_time":
            return record.emergency_wait
        value = getattr(record, place.field, None)
        return 0.0 if value is None and place.field == "age" else value

    def targets(self, keys: Collection[str]) -> dict[str, Target]:
        """What each key stands for. The narrower keys come last, so that they win."""
        self._refuse_idle_keys(keys)
        return dict(sorted(((key, self.keys.target(key)) for key in keys), key=lambda pair: pair[1].narrowness))

    def with_values(self, values: Mapping[str, object]) -> Fields:
        """By key."""
        targets = self.targets(values)
        changes: dict[Place, object] = {}
        for key, target in targets.items():
            for place in target.places:
                changes |= dict.fromkeys(_displaced(place, values[key])) | {place: values[key]}
        singled_out = (place for target in targets.values() if target.singles_out for place in target.places)
        return self.with_changes(changes, set(map(self._machine_of, singled_out)))

    def with_changes(self, changes: Mapping[Place, object], apart: Collection[int] = ()) -> Fields:
        """By place. A counted entry is spelt out if its machines come to differ, or if one is to be set `apart`."""
        by_record: dict[tuple[str, int], Fields] = defaultdict(dict)
        for (section, number, field), value in changes.items():
            by_record[section, number][field] = value.item() if isinstance(value, np.generic) else value
        data = self.scenario.model_dump()
        for (section, number), fields in by_record.items():
            if section in LISTS:
                _update(data[section][number], fields)
            elif section not in ("machines", "components"):
                data[section] = _update(data[section] or {}, fields)
        if data["tasks"]:
            data["tasks"] = [task for task in data["tasks"] if "period" in task] or None
        data["machines"] = self._changed_entries(by_record, apart)
        name_split_machines(data, self.register, self.entries)
        return data

    def _machine_of(self, place: Place) -> int:
        return self.register.components[place.number].machine if place.section == "components" else place.number

    def _changed_entries(self, changes: Mapping[tuple[str, int], Fields], apart: Collection[int]) -> list[Fields]:
        changed: list[Fields] = []
        for entry, numbered in groupby(enumerate(self.register.machines), key=lambda pair: pair[1].entry):
            members = dict(numbered)
            own = [changes.get(("machines", number), {}) for number in members]
            inner = [[changes.get(("components", index), {}) for index in m.components] for m in members.values()]
            alike = own.count(own[0]) == inner.count(inner[0]) == len(members)
            if alike and not any(number in apart for number in members):
                changed.append(_changed_machine(self.entries[entry], own[0], inner[0]))
            else:
                changed += map(_changed_machine, (machine.written for machine in members.values()), own, inner)
        return changed

    def _refuse_idle_keys(self, keys: Collection[str]) -> None:
        """A [spares] or a crew of [system] that nothing would use must not pass for a change."""
        reassigned = {key.rpartition(".")[2] for key in keys if key.startswith(("machines.", "components."))}
        for key in keys:
            if key == "system.crew" and not self.keys.has_crew and "crew" not in reassigned:
                raise InputError(
                    f"{quote(key)} changes nothing, since each crew has a name; did you mean 'crews.size'?"
                )
            if key.startswith("spares.") and not self.keys.has_spares and "part" not in reassigned:
                advice = f"; did you mean 'parts.{self.keys.target(key).places[0].field}'?" * bool(self.register.parts)
                raise InputError(f"{quote(key)} changes nothing, since the scenario has no [spares]{advice}")


def name_split_machines(data: Fields, register: Register, entries: Sequence[Machine]) -> None:
    """Where `data` has spelt out one of the counted `entries`, its tasks name those machines one by one."""
    kept = {
        name for section in ("machines", "groups") for entry in _entries(data, section) if (name := entry.get("name"))
    }
    split = {
        name: [register.machines[number].name for number in numbers]
        for name, numbers in machines_by_name(register.machines, entries).items()
        if name not in kept
    }
    for task in _entries(data, "tasks"):
        if isinstance(names := task.get("machines"), list | tuple):
            task["machines"] = [
                own for name in names for own in (split.get(name, [name]) if isinstance(name, str) else [name])
            ]


def _entries(data: Fields, section: str) -> Sequence[Fields]:
    listed = data.get(section)
    return listed if isinstance(listed, list | tuple) else ()


def _displaced(place: Place, value: object) -> list[Place]:
    """What must be cleared to give `place` this value: a scale for an mtbf, or the first date of no calendar."""
    if place.field == "pm_period" and value is None:
        return [place._replace(field="pm_first")]
    pairs = {"components": STAND_INS.items(), "tasks": [("first", "last_done")]}.get(place.section, ())
    return [
        place._replace(field=field) for pair in pairs if place.field in pair for field in pair if field != place.field
    ]


def _update(record: Fields, fields: Fields) -> Fields:
    """A key that is set to None goes back to its default."""
    for key, value in fields.items():
        if value is None:
            record.pop(key, None)
        else:
            record[key] = value
    return record


def _changed_machine(machine: Machine, own: Fields, components: Sequence[Fields]) -> Fields:
    data = machine.model_dump()
    for component, fields in zip(data["components"] or [data], components, strict=True):
        _update(component, fields)
    return _update(data, own)
