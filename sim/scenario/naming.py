"""Finds what a name in a scenario stands for. A name that leads nowhere is refused with its place."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ..files.problems import Refusal
from ..files.words import quote, suggest_name
from .register import MachineData
from .sections import Machine


def refuse_repeats(section: str, names: Iterable[str], advice: str = "") -> None:
    for name, uses in Counter(names).most_common(1):
        if uses > 1:
            raise Refusal(section, f"{uses} are named {quote(name)}; give each its own name{advice}")


class Names:
    """The places of one section's entries. `default` is that of the one that needs no name, if there is one."""

    def __init__(self, noun: str, unnamed: Sequence[str], named: Iterable[str]) -> None:
        self.noun, self.names = noun, [*unnamed, *named]
        self.default = 0 if unnamed else None
        self.places = {name: place for place, name in enumerate(self.names)}
        refuse_repeats(f"{noun}s", self.names[len(unnamed) :])
        if len(self.places) < len(self.names):
            raise Refusal(f"{noun}s", f"{quote(unnamed[0])} is the name of the default {noun}; choose another")

    def find(self, name: str | None, where: str, if_unnamed: str = "") -> int:
        if name is None:
            if self.default is None:
                raise Refusal(f"{where}.{self.noun}", f"missing; {if_unnamed}")
            return self.default
        if name not in self.places:
            advice = suggest_name(name, self.names) if self.names else f"add it to the {self.noun}s"
            raise Refusal(f"{where}.{self.noun}", f"there is no {self.noun} {quote(name)}; {advice}")
        return self.places[name]


def machines_by_name(machines: Sequence[MachineData], entries: Sequence[Machine]) -> dict[str, list[int]]:
    """By a machine's own name, and by that of its entry."""
    places: dict[str, list[int]] = {}
    for number, machine in enumerate(machines):
        for name in dict.fromkeys(filter(None, (machine.name, entries[machine.entry].name))):
            places.setdefault(name, []).append(number)
    return places


def no_such_asset(name: str, known: Iterable[str], where: str) -> Refusal:
    return Refusal(where, f"there is no machine or group {quote(name)}; {suggest_name(name, known)}")


class Assets:
    """Machines and groups, for the keys that may name either. `within` gives all the machines of a group."""

    def __init__(self, machines: dict[str, list[int]], groups: Names, within: Callable[[int], Sequence[int]]) -> None:
        self._machines, self._groups, self._within = machines, groups.places, within

    def find(self, name: str, where: str) -> tuple[int | None, Sequence[int]]:
        """The group, if it names one, and the machines."""
        group, machines = self._groups.get(name), self._machines.get(name)
        if group is not None:
            if machines is not None and machines != list(self._within(group)):
                raise Refusal(where, f"{quote(name)} is both a machine and a group; rename one of the two")
            return group, self._within(group)
        if machines is None:
            raise no_such_asset(name, [*self._machines, *self._groups], where)
        return None, machines

    def machines_of(self, name: str, where: str) -> Sequence[int]:
        if not (machines := self.find(name, where)[1]):
            raise Refusal(where, f"the group {quote(name)} has no machines of its own; name those that it needs")
        return machines
