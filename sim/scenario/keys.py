"""The keys of `Scenario.with_values`, such as `machines.Pump 2.Seal.age`, and the places that each stands for."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ..errors import InputError, suggest
from ..files.words import fold, quote, suggest_name, tidy
from .naming import machines_by_name
from .register import PLANT, Register
from .schema import Model
from .sections import (
    CREW_IN_SYSTEM,
    MACHINE_KEYS,
    Component,
    Contract,
    Crew,
    Group,
    Machine,
    Part,
    Shocks,
    Shutdown,
    Spares,
    System,
    Task,
)

_MODELS: dict[str, type[Model]] = {
    "system": System,
    "spares": Spares,
    "shocks": Shocks,
    "machines": Machine,
    "components": Component,
    "groups": Group,
    "parts": Part,
    "crews": Crew,
    "contract": Contract,
    "tasks": Task,
    "shutdowns": Shutdown,
}
_COMPONENT_KEYS = (*Component.model_fields, *Component.stand_in_keys)
_UNNAMED_SECTIONS = ("system", "spares", "shocks", "contract")


class Place(NamedTuple):
    """One value of a scenario. Machines and components are numbered as in the register, and others as written."""

    section: str
    number: int
    field: str


class Target(NamedTuple):
    """What a key stands for. `singles_out` says that it names a machine by its own name, and not by its entry's."""

    places: tuple[Place, ...]
    names: int = 0  # how many the key holds
    singles_out: bool = False

    @property
    def narrowness(self) -> tuple[int, bool, int]:
        """Of two keys for one place, the narrower wins."""
        return -len(self.places), self.singles_out, self.names


class Keys:
    """Reads the keys of one scenario. Names may hold dots, so a key is split by the names that the plant has."""

    def __init__(self, register: Register, entries: Sequence[Machine], has_spares: bool, has_crew: bool) -> None:
        self.register, self.has_spares, self.has_crew = register, has_spares, has_crew
        self.own_names = {machine.name for machine in register.machines}
        self.machines = machines_by_name(register.machines, entries)
        self.names = {
            "groups": {group.name: number for number, group in enumerate(register.groups)},
            "parts": {part.name: number for number, part in enumerate(register.parts)},
            "crews": {crew.name: number for number, crew in enumerate(register.crews)},
            "tasks": {task.name: number for number, task in enumerate(register.tasks)},
            "shutdowns": {shutdown.name: number for number, shutdown in enumerate(register.shutdowns)},
        }

    def target(self, key: str) -> Target:
        section, name, field = _split(key)
        if section not in _MODELS or field not in (*_MODELS[section].model_fields, *_MODELS[section].stand_in_keys):
            raise self._unknown(key)
        if section in _UNNAMED_SECTIONS:
            if name:
                raise self._unknown(key)
            return Target((Place(section, 0, field),), names=1)
        if section == "machines":
            return self._in_machines(key, name, field)
        if section == "components":
            return self._in_components("", name, field)
        return self._in_list(key, section, name, field)

    def for_component(self, machine: str, component: str, field: str) -> str:
        """The shortest key that can mean only this component of the machines of this name."""
        could_be_misread = "." in machine + component or f"{machine}.{component}" in self.machines
        if component and (could_be_misread or "components" in (machine, component)):
            return f"machines.{machine}.components.{component}.{field}"
        return ".".join(filter(None, ("machines", machine, component, field)))

    def for_part(self, part: int, field: str) -> str:
        return f"spares.{field}" if self.has_spares and not part else f"parts.{self.register.parts[part].name}.{field}"

    def for_crew_size(self, crew: int) -> str:
        return "system.crew" if self.has_crew and not crew else f"crews.{self.register.crews[crew].name}.size"

    def _in_list(self, key: str, section: str, name: str, field: str) -> Target:
        known = self.names[section]
        if name and name not in known:
            advice = f"; {suggest_name(name, known)}" if known else ""
            raise InputError(f"there is no {section[:-1]} {quote(name)}{advice}")
        numbers = [known[name]] if name else [n for n in known.values() if (section, n) != ("groups", PLANT)]
        places = tuple(filter(None, (self._listed_place(section, number, field) for number in numbers)))
        if not places:
            raise InputError(f"{quote(key)} changes nothing, since the scenario has no such entry in [[{section}]]")
        return Target(places, bool(name))

    def _listed_place(self, section: str, number: int, field: str) -> Place | None:
        """The register lists the plant, the part of [spares] and the crew of [system] before the named ones."""
        has_default = {"groups": True, "parts": self.has_spares, "crews": self.has_crew}.get(section, False)
        if number or not has_default:
            return Place(section, number - has_default, field)
        home = "spares" if section == "parts" else "system"
        field = CREW_IN_SYSTEM.get(field, "") if section == "crews" else field
        return Place(home, 0, field) if field in _MODELS[home].model_fields else None

    def _in_machines(self, key: str, name: str, field: str) -> Target:
        if not name or name in self.machines:
            if field in _COMPONENT_KEYS and field not in MACHINE_KEYS:
                return self._in_components(name, "", field)
            places = tuple(Place("machines", number, field) for number in self._machines_named(name))
            return Target(places, bool(name), name in self.own_names)
        machine, component = self._machine_and_component(key, name)
        if field not in _COMPONENT_KEYS:
            meant = ".".join(filter(None, ("machines", machine, field)))
            raise InputError(f"unknown key {quote(key)}; {field} is a machine's, so did you mean '{meant}'?")
        return self._in_components(machine, component, field)

    def _machines_named(self, name: str) -> Sequence[int]:
        return self.machines[name] if name else range(len(self.register.machines))

    def _components_named(self, machine: str, name: str) -> Iterator[int]:
        """An empty name stands for all."""
        for number in self._machines_named(machine):
            own = self.register.machines[number].components
            yield from (index for index in own if name in ("", self.register.components[index].name))

    def _component_names(self, machine: str = "") -> list[str]:
        names = (self.register.components[index].name for index in self._components_named(machine, ""))
        return list(dict.fromkeys(filter(None, names)))

    def _in_components(self, machine: str, name: str, field: str) -> Target:
        places = tuple(Place("components", index, field) for index in self._components_named(machine, name))
        if not places:
            known, whose = self._component_names(machine), quote(machine) if machine else "the plant"
            advice = suggest_name(name, known) if known else "it lists none, so leave that name out of the key"
            raise InputError(f"{whose} has no component {quote(name)}; {advice}")
        return Target(places, bool(machine) + bool(name), machine in self.own_names)

    def _machine_and_component(self, key: str, name: str) -> tuple[str, str]:
        """From MACHINE.COMPONENT or MACHINE.components.COMPONENT."""
        words = name.split(".")
        cuts = [(".".join(words[:cut]), words[cut:]) for cut in range(len(words))]
        cuts = [(tidy(machine), rest) for machine, rest in cuts if not machine or tidy(machine) in self.machines]
        spelt_out = [(machine, tidy(".".join(rest[1:]))) for machine, rest in cuts if rest[0] == "components"]
        short = [(machine, tidy(".".join(rest))) for machine, rest in cuts if machine]
        for readings in (spelt_out, short):
            found = [reading for reading in readings if next(self._components_named(*reading), None) is not None]
            if len(found) > 1:
                choices = " or ".join(f"'{self.for_component(*reading, _split(key)[2])}'" for reading in found)
                raise InputError(f"{quote(key)} could mean several components; write {choices}")
            if found:
                return found[0]
        if spelt_out or short:
            return (spelt_out or short)[-1]
        if name in self._component_names():
            raise InputError(f"there is no machine {quote(name)}; did you mean 'components.{name}.{_split(key)[2]}'?")
        head = name.partition(".components.")[0]
        head = head.rpartition(".")[0] if head.rpartition(".")[2] in self._component_names() and "." in head else head
        raise InputError(f"there is no machine {quote(head)}; {suggest_name(head, self.machines)}")

    def _unknown(self, key: str) -> InputError:
        section, name, field = _split(key)
        if meant := self._nearest_key(section, name, field):
            advice = f"did you mean '{meant}'?"
        elif section in _MODELS:
            advice = suggest(field, _MODELS[section].model_fields)
        else:
            advice = f"a key is section.key, with the section one of {', '.join(_MODELS)}"
        return InputError(f"unknown key {quote(key)}; {advice}")

    def _nearest_key(self, section: str, name: str, field: str) -> str | None:
        """The nearest field, in the section that knows the name, or else in the nearest one that has that field."""
        written = get_close_matches(fold(section), _MODELS, n=1)
        name = name or ("" if written[:1] == [section] else section)  # as in `Fitters.size`
        owners = [home for home, known in self.names.items() if name in known]
        if any(name == own or name.startswith(f"{own}.") for own in self.machines):
            owners.append("machines")
        if name in self._component_names():
            owners.append("components")
        absent = {"spares": not self.has_spares, "parts": not self.register.parts}
        sections = [home for home in (*owners, *written, *_MODELS) if not absent.get(home)]
        fields = _fields(sections)
        nearest = [field] if field in fields else get_close_matches(field.lower(), _fields(owners + written), n=1)
        for known in nearest or get_close_matches(field.lower(), fields, n=1):
            home = next(home for home in sections if known in _MODELS[home].model_fields)
            if (home, known) == ("system", "crew") and not self.has_crew:
                return "crews.size"
            keeps_name = home in owners or (home in written and home not in _UNNAMED_SECTIONS and name != section)
            return ".".join(filter(None, (home, name if keeps_name else "", known)))
        return None


def _fields(sections: Iterable[str]) -> list[str]:
    return [field for section in sections for field in _MODELS[section].model_fields]


def _split(key: str) -> tuple[str, str, str]:
    """The section, the names if there are any, and the field."""
    head, _, field = key.rpartition(".")
    section, _, name = head.partition(".")
    return section, tidy(name), field
