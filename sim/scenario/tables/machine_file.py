"""The table that a scenario names as its `machines`: a CSV file, a sheet, or a DataFrame."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from ...errors import InputError
from ...files.grids import Quantity
from ...files.layout import read_table
from ...files.table import Column, Table, TableOptions
from ...files.words import fold, quote
from ...notices import warn
from ..conversion import Fields, Unreadable
from ..glossary import EQUIPMENT, PART, SYSTEM
from ..measures import Measure
from ..periods import worded_period
from ..register import NO_PART_NAME
from ..schema import Model
from ..sections import Machine
from ..values import Money
from .columns import FIRST_KEYS, MACHINE_TABLE
from .equipment import REQUIRED_KEYS, check_length, gather_machines, with_interval_settled
from .records import Entries, read_records

# The paper's Table 1 holds these beside each machine's own values.
_PLANT_WIDE = {"downtime_cost": "system", "unit_cost": "spares"}
_TERMS = EQUIPMENT | {"downtime_cost": SYSTEM["downtime_cost"], "unit_cost": PART["unit_cost"]}
_STAND_INS = {"shape": "mtbf", "scale": "mtbf", "repair_duration": "mttr"}


class MachineFile(Model):
    """The long form of `machines = "machines.csv"`, for a file that is ambiguous."""

    file: str
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sheet: str | None = None


class MachineTable(NamedTuple):
    machines: Entries
    plant_wide: dict[tuple[str, str], float]  # by section and key


def open_machine_file(reference: MachineFile, folder: Path) -> Table:
    file = quote(reference.file)[1:-1].replace("\\", "/").replace("{", "{{").replace("}", "}}")
    spelling = f'machines = {{{{ file = "{file}", {{option}} = "{{value}}" }}}}'
    options = TableOptions(reference.encoding, reference.decimal, reference.date_order, reference.sheet, spelling)
    # A scenario written on Windows should also open elsewhere.
    return read_table(folder / reference.file.replace("\\", "/"), MACHINE_TABLE.recognises, options)


def read_machines(table: Table, scenario: Mapping[str, object]) -> MachineTable:
    """`scenario` is the rest of the scenario, as written."""
    is_single_group = _is_single_group(scenario)
    passed_over = _descriptive_columns(table) if is_single_group else {}
    columns = MACHINE_TABLE.match(table, passed_over, FIRST_KEYS if is_single_group else None)
    columns = with_interval_settled(table, columns)
    check_length(table, columns)
    _check_required(table, columns)
    records = read_records(table, columns, _TERMS)
    plant_wide = _take_plant_wide(table, columns, records)
    if "component" not in columns:
        _check_gaps(table, columns)
    return MachineTable(gather_machines(table, columns, records), plant_wide)


def _is_single_group(scenario: Mapping[str, object]) -> bool:
    """Whether it is one k-out-of-n group with one spare and one crew."""
    system = scenario.get("system")
    is_wide = isinstance(system, Mapping) and ("partial" in system or "start" in system)
    return not is_wide and not scenario.keys() & {"groups", "parts", "crews", "contract", "tasks", "shutdowns"}


def _descriptive_columns(table: Table) -> dict[Column, str]:
    """An asset list has columns such as Group or Capacity, which in a single group only describe. Each with why."""
    by_key = MACHINE_TABLE.by_key(table)
    if not all(key in by_key for key in REQUIRED_KEYS):
        return {}

    def words(key: str) -> list[str]:
        return [fold(str(row.cells[column.position])) for column in by_key.get(key, ()) for row in table.rows]

    names = words("name")
    reasons = {
        "group": "the scenario has no groups",
        "crew": "the scenario has no named crews",
        "capacity": "the plant has no partial output",
        "installed": "it needs system.start",
        "part": NO_PART_NAME not in words("part") and "the scenario has no named parts",
        "repair": not {"minimal", "replace"} & set(words("repair")) and "it says neither minimal nor replace",
        "mtbf": "" not in words("scale") and "the scale is given",
        "mttr": "" not in words("repair_duration") and "repair_duration is given",
        "component": "" not in names and len(set(names)) == len(names) and "no machine has several",
    }
    no_times = "it holds no times"
    for key in ("age", "pm_age", "pm_interval", "pm_period", "pm_first"):
        reasons[key] = not any(map(_may_be_time, words(key))) and no_times
    # An empty column sets nothing anyway, and needs no warning.
    return {column: why for key, why in reasons.items() if why and any(words(key)) for column in by_key[key]}


def _may_be_time(word: str) -> bool:
    try:
        return word[:1].isdigit() or word.startswith(("-", ".")) or worded_period(word) is not None
    except InputError:  # a period with two meanings, which must not be passed over
        return True


def _check_required(table: Table, columns: Mapping[str, Column]) -> None:
    missing = [key for key in REQUIRED_KEYS if key not in columns and _STAND_INS.get(key) not in columns]
    if missing:
        symbols = "dispatch_cost" in missing and "downtime_cost" in columns
        hint = " (the paper's CD; its cd is the cost of downtime)" if symbols else ""
        raise InputError(f"{table.source}: there is no column for {', '.join(missing)}{hint}")


def _take_plant_wide(
    table: Table, columns: Mapping[str, Column], records: Sequence[Fields]
) -> dict[tuple[str, str], float]:
    plant_wide: dict[tuple[str, str], float] = {}
    money = Money("")
    for key, section in _PLANT_WIDE.items():
        for row, record in zip(table.rows, records, strict=True):
            if (value := record.pop(key, None)) is None:
                continue
            with table.blaming(row, columns[key]):
                if isinstance(value, Unreadable):
                    raise InputError(value.cause)
                if isinstance(value, Quantity):
                    value = money.amount(value) if _TERMS[key].measure is Measure.MONEY else money.hourly(value, None)
                if not isinstance(value, int | float):
                    raise InputError(f"{quote(value)} is not a number")
                if value != plant_wide.setdefault((section, key), value):
                    raise InputError(
                        f"this is {section}.{key}, which is one value for the whole plant, "
                        f"but {quote(value)} differs from the rows above"
                    )
    return plant_wide


def _check_gaps(table: Table, columns: Mapping[str, Column]) -> None:
    """A gap in an optional column may be meant, or be what is left of a merged cell."""
    for key, column in columns.items():
        gap = next((row for row in table.rows if row.cells[column.position] == ""), None)
        field = Machine.model_fields.get(key)
        if gap and key in REQUIRED_KEYS and _STAND_INS.get(key) not in columns:
            raise InputError(f"{table.place(gap, column)}: the cell is empty")
        if gap and field and isinstance(field.default, int | float):
            warn(f"{table.place(gap, column)}: empty cells are taken as {quote(field.default)}")
