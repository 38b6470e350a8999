"""Names that lead nowhere, in data that other mistakes keep from becoming a scenario, so that all are told at once."""

from collections.abc import Iterator

from ..files.problems import Problem, Refusals, place_of
from ..files.words import tidy
from .conversion import Fields
from .naming import Names, no_such_asset
from .register import CREW_NAME, NO_PART_NAME, PLANT_NAME, SPARES_NAME
from .tables.references import machine_names, records_in

_DEFAULTS = {"group": (PLANT_NAME,), "crew": (CREW_NAME,), "part": (SPARES_NAME, NO_PART_NAME)}


def unknown_names(data: Fields) -> list[Problem]:
    listed = {noun: _names(data.get(f"{noun}s")) for noun in _DEFAULTS}
    known = {noun: Names(noun, (), names) for noun, names in listed.items()}
    assets = dict.fromkeys([*machine_names(records_in(data.get("machines"))), *listed["group"], PLANT_NAME])
    refusals = Refusals()
    for where, record in _entries(data, ("machines", "groups", "tasks", "shutdowns")):
        for noun, defaults in _DEFAULTS.items():
            if isinstance(name := record.get(noun), str) and tidy(name).casefold() not in defaults:
                with refusals.gathering():
                    known[noun].find(tidy(name), where)
        for key in ("machines", "needs"):
            names = record.get(key)
            for name in names if isinstance(names, list | tuple) else [names]:
                if isinstance(name, str) and tidy(name) not in assets:
                    with refusals.gathering():
                        raise no_such_asset(name, assets, f"{where}.{key}")
    return refusals.problems


def _names(section: object) -> list[str]:
    return list(dict.fromkeys(tidy(str(entry["name"])) for entry in records_in(section) if "name" in entry))


def _entries(data: Fields, sections: tuple[str, ...], within: str = "") -> Iterator[tuple[str, Fields]]:
    for section in sections:
        for number, entry in enumerate(records_in(data.get(section))):
            where = within + place_of(section, number, entry.get("name"))
            yield where, entry
            yield from _entries(entry, ("components",), f"{where}.")
