"""Which column of a table is which: by our keys, by other usual names, or by the symbols of the paper's Table 1."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from types import MappingProxyType

from ...errors import InputError
from ...files.table import Column, Table
from ...files.words import fold, quote, some_of
from ...notices import warn
from .. import glossary

_SYMBOLS = {
    "shape": "β beta",
    "scale": "η eta",
    "wear_factor": "ε epsilon",
    "pm_duration": "tp",
    "repair_duration": "tr",
    "pm_cost": "cp",
    "repair_cost": "cr",
    "dispatch_cost": "cd",
    "value_start": "vs",
    "value_end": "ve",
    "depreciation": "δ delta",
}
_EQUIPMENT_NAMES = {
    "name": "j machine machinename equipment asset 设备 名称 设备名称",
    "component": "componentname failuremode 部件",
    "count": "quantity qty 数量 台数",
    "shape": "weibullshape 形状参数",
    "scale": "weibullscale 尺度参数",
    "wear_factor": "wear",
    "mtbf": "mttf meanlife",
    "installed": "installdate installationdate installedon dateinstalled",
    "part": "spare sparepart",
}
# The paper tells these from a machine's own costs only by their lower case.
_LOWER_CASE_SYMBOLS = {"cd": "downtime_cost", "cp": "unit_cost"}
# The keys of a machine in a single group, which is all that the first release read.
FIRST_KEYS = frozenset(
    [
        *_SYMBOLS,
        *_LOWER_CASE_SYMBOLS.values(),
        *("name", "count", "pm_duration_cv", "repair_duration_cv"),
        *("shape_uncertainty", "scale_uncertainty", "uncertainty_correlation"),
    ]
)


def squeeze(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


class Columns:
    """Matches headers to the keys of one kind of entry. `other_names` lists squeezed names by key."""

    def __init__(self, keys: Iterable[str], other_names: Mapping[str, str]) -> None:
        self._spellings = {squeeze(key): key for key in keys}
        for key, names in other_names.items():
            self._spellings |= dict.fromkeys(names.split(), key)

    def recognises(self, column: Column) -> bool:
        return squeeze(column.name) in self._spellings

    def by_key(self, table: Table) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {}
        for column in filter(self.recognises, table.columns):
            found.setdefault(self._key(column, table), []).append(column)
        return found

    def match(
        self,
        table: Table,
        passed_over: Mapping[Column, str] = MappingProxyType({}),
        guarded: Collection[str] | None = None,
    ) -> dict[str, Column]:
        """The column of each key that the table gives. No other column is left out in silence.

        `passed_over` gives the reason for each known column that is not to be used.
        A header that looks like a misspelling of a `guarded` key, by default of any, is refused.
        """
        found: dict[str, Column] = {}
        for key, columns in self.by_key(table).items():
            if len(columns) > 1 and columns[0] not in passed_over:
                both = f"{quote(columns[0].header)} and {quote(columns[1].header)}"
                raise InputError(f"{table.source}: the columns {both} both give {key}; remove or rename one")
            if columns[0] not in passed_over:
                found[key] = self._without_gloss(columns[0], key)
        unused = [column for column in table.columns if column in passed_over or not self.recognises(column)]
        names = [
            f"{quote(column.header)} ({passed_over[column]})"
            if column in passed_over
            else self._describe(column, found, guarded, table.source)
            for column in unused
        ]
        if unused and found:
            warn(f"{table.source}: these columns are not used: {some_of(names)}")
        return found

    def _key(self, column: Column, table: Table) -> str:
        spelling = squeeze(column.name)
        key = self._spellings[spelling]
        if spelling not in _LOWER_CASE_SYMBOLS or _LOWER_CASE_SYMBOLS[spelling] not in self._spellings.values():
            return key
        others = [other for other in table.columns if other != column and self.recognises(other)]
        rivals = [other for other in others if self._spellings[squeeze(other.name)] == key]
        has_indexed_rival = any(squeeze(rival.name).endswith("j") for rival in rivals)
        case_matters = bool(rivals) or any(re.match("C[RPD]", other.name) for other in others)
        plant_wide = has_indexed_rival or (column.name.islower() and case_matters)
        return _LOWER_CASE_SYMBOLS[spelling] if plant_wide else key

    def _without_gloss(self, column: Column, key: str) -> Column:
        """In `shape (β)` the brackets hold a second name, not a unit."""
        second = self._spellings.get(squeeze(column.unit))
        return column._replace(unit="") if second == key or {second, key} == {"mttr", "repair_duration"} else column

    def _describe(self, column: Column, found: Collection[str], guarded: Collection[str] | None, source: str) -> str:
        """An unused column's name, with the key that it may have been meant for."""
        name = quote(column.header) if column.header else f"column {column.letter}"
        free = {spelling: key for spelling, key in self._spellings.items() if key not in found}
        nearest = get_close_matches(squeeze(column.name), free, n=1, cutoff=0.8)
        if not nearest:
            return name
        if guarded is None or free[nearest[0]] in guarded:
            raise InputError(
                f"{source}: unknown column {name}; did you mean '{free[nearest[0]]}'? "
                "If not, remove it or give it a name less like that one"
            )
        return f"{name} (did you mean '{free[nearest[0]]}'?)"


def _equipment_names() -> dict[str, str]:
    names = dict(_EQUIPMENT_NAMES)
    for key, symbols in _SYMBOLS.items():
        for symbol in symbols.split():
            names[key] = f"{names.get(key, '')} {symbol} {symbol}j {symbol}ij {squeeze(key)}{symbol}"
    return names


EQUIPMENT = Columns(glossary.EQUIPMENT, _equipment_names())
MACHINE_TABLE = Columns([*glossary.EQUIPMENT, *_LOWER_CASE_SYMBOLS.values()], _equipment_names())
_OTHER_NAMES = {
    "groups": {"name": "groupname", "group": "parent ingroup"},
    "parts": {"name": "part partname spare", "unit_cost": "price", "initial_stock": "stock"},
    "crews": {"name": "crew crewname", "hours": "working"},  # `Working hours` reaches here as `Working`, in hours
    "tasks": {
        "name": "task taskname",
        "kind": "type",
        "machines": "machine equipment",
        "components": "component",
        "period": "frequency interval every",
        "first": "firstdue nextdue",
    },
    "shutdowns": {"name": "shutdownname", "period": "frequency interval every"},
}
# The other lists of a scenario, each with its keys.
LISTS = {section: (Columns(terms, _OTHER_NAMES[section]), terms) for section, terms in glossary.LISTS.items()}
