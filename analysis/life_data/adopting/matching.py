"""Which of a scenario's machines and components each group of records is about."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ....sim.files.words import fold
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.sections import MACHINE_KEYS, Component, Machine
from ..evidence import Evidence
from ..reading.machine_kinds import stem_of
from ..reading.options import Kind


class Target(NamedTuple):
    """One component of one of the scenario's machines."""

    machine: Machine
    component: Component  # the machine itself, if it lists none
    recorded_as: str | None  # the machine's name in the records

    @property
    def component_name(self) -> str:
        return "" if self.component is self.machine else self.component.name


def name_key(name: str) -> str:
    """`Pump 1`, `PUMP-01` and `pump1` are one name."""
    return " ".join(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", fold(name))) or name


def _matches(recorded: Collection[str], planned: Sequence[str]) -> dict[str, str]:
    """The records' name for each of the scenario's machines that they have. `7` may stand for `Machine 7`."""
    keys, own_keys = Counter(map(name_key, recorded)), Counter(map(name_key, planned))
    by_key = {name_key(name): name for name in recorded if keys[name_key(name)] == 1}
    numbers = Counter(name_key(name).rpartition(" ")[2] for name in planned)
    matches: dict[str, str] = {}
    for name in planned:
        number = name_key(name).rpartition(" ")[2]
        if name in recorded:
            matches[name] = name
        elif name_key(name) in by_key and own_keys[name_key(name)] == 1:
            matches[name] = by_key[name_key(name)]
        elif number.isdigit() and number in by_key and numbers[number] == 1:
            matches[name] = by_key[number]
    return matches


class Matching:
    """`entries` has the machines of each of the scenario's entries, one by one.

    A scenario whose one entry is none of the records' machines `is_pattern` for each of those.
    """

    def __init__(self, evidence: Evidence, scenario: Scenario) -> None:
        self._groups, self._per = evidence.groups, evidence.reading.per
        self._machines_of = {name: set(group.machines) for name, group in evidence.groups.items()}
        self.recorded = list(dict.fromkeys(name for group in evidence.groups.values() for name in group.machines))
        self.names = _matches(dict.fromkeys(self.recorded), [machine.name for machine in scenario.fleet])
        self._is_whole_fleet = self._per == "machine" or Kind(evidence.table_kind).is_history
        self.is_pattern = (
            bool(self.recorded) and not self.names and self._is_whole_fleet and len(scenario.machines) == 1
        )
        self.new_components: list[str] = []  # that the pattern lacks
        self.entries: list[list[Machine]] = [[] for _ in scenario.machines]
        if self.is_pattern:
            self.names = {name: name for name in self.recorded}
            self.entries = [[self._from_pattern(scenario.machines[0], name)] for name in self.recorded]
        else:
            for machine in register_of(scenario).machines:
                self.entries[machine.entry].append(machine.written)

    def _from_pattern(self, pattern: Machine, name: str) -> Machine:
        own = {name_key(component.name): component for component in pattern.components or ()}
        recorded = [group.name for key, group in self._groups.items() if name in self._machines_of[key]]
        new = [each for each in recorded if name_key(each) not in own and self._per == "component"]
        if not new:
            return pattern.model_copy(update={"name": name, "count": 1})
        self.new_components += [each for each in new if each not in self.new_components]
        model = next(iter(own.values()), None) or Component(
            **pattern.model_dump(include=set(Component.model_fields) - {"crew"})
        )
        components = (
            *(own.values() if len(new) < len(recorded) else ()),
            *(model.model_copy(update={"name": each}) for each in new),
        )
        return Machine(
            **pattern.model_dump(include=set[str](MACHINE_KEYS) - {"name", "count", "components"}),
            name=name,
            components=components,
        )

    def targets(self) -> Iterator[tuple[Target, str | None]]:
        """Each component of the scenario, with the name of its group of records if it has one."""
        for machines in self.entries:
            kin = {self.names[machine.name] for machine in machines if machine.name in self.names}
            for machine in machines:
                for component in machine.components or (machine,):
                    target = Target(machine, component, self.names.get(machine.name))
                    yield target, self._group_of(target, kin)

    def _group_of(self, target: Target, kin: set[str]) -> str | None:
        """`kin` holds the records' names for the machines of this one's entry."""
        machine, groups = target.machine, self._groups
        if self._per != "component" and len(machine.components or ()) > 1:
            return None
        if self._per == "machine":
            return target.recorded_as
        names = list(groups)
        if self._per == "component" and target.component is not machine:
            names = [name for name in names if name_key(groups[name].name) == name_key(target.component.name)]
        own = [name for name in names if target.recorded_as in self._machines_of[name]]
        if len(own := own or [name for name in names if not kin.isdisjoint(self._machines_of[name])]) == 1:
            return own[0]
        # The bearing of a fan is not that of the pumps in the log.
        if self.names and self._is_whole_fleet and not own:
            return None
        stem = name_key(stem_of(machine.name))
        is_whole = self._per != "all" and (self._per == "kind" or target.component is machine)
        alike = [
            name for name in names if stem == name_key(groups[name].name if is_whole else groups[name].machine_kind)
        ]
        found = alike or (
            [] if is_whole or (self.names and groups[names[0]].machine_kind if names else False) else names
        )
        return found[0] if len(found) == 1 else None
