"""Which column of a machine table is which: our names, or the symbols of the paper's Table 1."""

import re
import warnings
from collections.abc import Collection
from difflib import get_close_matches

from ..errors import InputError
from ..files.table import Column, Table
from ..files.words import fold, quote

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
_OTHER_NAMES = {
    "name": "j machine machinename equipment asset 设备 名称 设备名称",
    "count": "quantity qty 数量 台数",
    "shape": "weibullshape 形状参数",
    "scale": "weibullscale 尺度参数",
    "wear_factor": "wear",
    "downtime_cost": "",
    "unit_cost": "",
}
# The paper tells these from a machine's own costs only by their lower case.
_LOWER_CASE_SYMBOLS = {"cd": "downtime_cost", "cp": "unit_cost"}


class MachineColumns:
    """Matches headers to `keys`, the keys of a machine."""

    def __init__(self, keys: Collection[str]) -> None:
        self._spellings = {_squeeze(key): key for key in (*keys, *_OTHER_NAMES)}
        for key, symbols in _SYMBOLS.items():
            self._spellings |= {symbol + index: key for symbol in symbols.split() for index in ("", "j", "ij")}
            self._spellings |= {_squeeze(key) + symbol: key for symbol in symbols.split()}
        for key, names in _OTHER_NAMES.items():
            self._spellings |= dict.fromkeys(names.split(), key)

    def recognises(self, column: Column) -> bool:
        return _squeeze(column.name) in self._spellings

    def match(self, table: Table) -> dict[str, Column]:
        """The column of each key that the table gives. No other column is passed over in silence."""
        found: dict[str, Column] = {}
        for column in filter(self.recognises, table.columns):
            key = self._key(column, table)
            if key in found:
                both = f"{quote(found[key].header)} and {quote(column.header)}"
                raise InputError(f"{table.source}: the columns {both} both give {key}; remove or rename one")
            # In `shape (β)` the brackets hold a second name, not a unit.
            is_gloss = self._spellings.get(_squeeze(column.unit)) == key
            found[key] = column._replace(unit="") if is_gloss else column
        unknown = [column for column in table.columns if not self.recognises(column)]
        for column in unknown:
            self._refuse_misspelling(column, found, table.source)
        if unknown and found:
            headers = ", ".join(quote(column.header or f"column {column.position + 1}") for column in unknown[:10])
            warnings.warn(f"{table.source}: not a machine key, so not used: {headers}", stacklevel=2)
        return found

    def _key(self, column: Column, table: Table) -> str:
        spelling = _squeeze(column.name)
        key = self._spellings[spelling]
        if spelling not in _LOWER_CASE_SYMBOLS:
            return key
        others = [other for other in table.columns if other != column and self.recognises(other)]
        rivals = [other for other in others if self._spellings[_squeeze(other.name)] == key]
        has_indexed_rival = any(_squeeze(rival.name).endswith("j") for rival in rivals)
        case_matters = bool(rivals) or any(re.match("C[RPD]", other.name) for other in others)
        plant_wide = has_indexed_rival or (column.name.islower() and case_matters)
        return _LOWER_CASE_SYMBOLS[spelling] if plant_wide else key

    def _refuse_misspelling(self, column: Column, found: Collection[str], source: str) -> None:
        unused = {spelling: key for spelling, key in self._spellings.items() if key not in found}
        if nearest := get_close_matches(_squeeze(column.name), unused, n=1, cutoff=0.8):
            raise InputError(
                f"{source}: unknown column {quote(column.header)}; did you mean '{unused[nearest[0]]}'? "
                "If not, remove it or give it a name less like that one"
            )


def _squeeze(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))
