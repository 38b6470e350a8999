"""Names in a table's cells, matched to the groups, crews, parts, machines and components that they mean."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ...files.words import fold, tidy
from ...limits import MAX_MACHINES
from ..conversion import Fields

_SEPARATOR = re.compile("([;,，；、])")
_MOST_SEPARATORS_IN_NAME = 10


class _Spellings:
    """A spreadsheet ignores case, so `fitters` means the crew Fitters, unless another has that very name."""

    def __init__(self, names: Iterable[object]) -> None:
        distinct = {name for name in names if isinstance(name, str)}
        self._uses = Counter(map(fold, distinct))
        self._spellings = {fold(name): name for name in distinct if self._uses[fold(name)] == 1}

    def one(self, name: str) -> str:
        return self._spellings.get(fold(name), name)

    def several(self, text: str) -> list[str]:
        """Parted by semicolons or commas. A name that holds one itself is kept whole."""
        pieces, names, at = _SEPARATOR.split(text), list[str](), 0
        while at < len(pieces):
            ends = range(min(at + 2 * _MOST_SEPARATORS_IN_NAME + 1, len(pieces)), at, -2)
            end = next((end for end in ends if fold("".join(pieces[at:end])) in self._uses), at + 1)
            names.append("".join(pieces[at:end]).strip())
            at = end + 1
        return [self.one(name) for name in names if name]


def resolve_names(data: Fields) -> None:
    """Changes `data` in place."""
    machines, groups, tasks = (records_in(data.get(section)) for section in ("machines", "groups", "tasks"))
    components = [component for machine in machines for component in records_in(machine.get("components"))]
    for key in ("group", "crew", "part"):
        spellings = _Spellings(entry.get("name") for entry in records_in(data.get(f"{key}s")))
        for record in (*machines, *components, *groups, *tasks, *records_in(data.get("shutdowns"))):
            if isinstance(name := record.get(key), str):
                record[key] = spellings.one(name)
    assets = _Spellings([*machine_names(machines), *(group.get("name") for group in groups)])
    lists = {"needs": assets, "machines": assets, "components": _Spellings(each.get("name") for each in components)}
    for record in (*records_in([data.get("system")]), *groups, *tasks):
        for key, spellings in lists.items():
            if isinstance(text := record.get(key), str):
                record[key] = spellings.several(text)


def machine_names(machines: Iterable[Fields]) -> Iterator[str]:
    """Those of the entries, and those that their machines will be given."""
    numbered = 0
    for machine in machines:
        count = count if isinstance(count := machine.get("count"), int) and 1 < count <= MAX_MACHINES else 1
        if name := tidy(str(machine.get("name") or "")):
            yield name
            yield from (f"{name} {number}" for number in range(1, count + 1) if count > 1)
        else:
            yield from (f"M{numbered + number}" for number in range(1, count + 1))
        if (numbered := numbered + count) > MAX_MACHINES:
            return


def records_in(section: object) -> list[Fields]:
    return [entry for entry in section if isinstance(entry, dict)] if isinstance(section, list | tuple) else []
