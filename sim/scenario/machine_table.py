"""A scenario's machines from a CSV file or a workbook."""

import math
import warnings
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from ..errors import InputError
from ..files.grids import Row
from ..files.layout import read_table
from ..files.problems import find_problems
from ..files.table import Column, Table, TableOptions
from ..files.units import CURRENCIES, hours_in
from ..files.words import fold, quote
from ..limits import MAX_MACHINES
from .machine_columns import MachineColumns
from .schema import Model
from .sections import LIFE_KEYS, Machine

_TIMES = ("scale", "pm_duration", "repair_duration")
_MONEY = ("pm_cost", "repair_cost", "dispatch_cost", "value_start", "value_end", "downtime_cost", "unit_cost")
_PLANT_WIDE = {"downtime_cost": "system", "unit_cost": "spares"}


class MachineFile(Model):
    """The long form of `machines = "machines.csv"`, for a file that is ambiguous."""

    file: str
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None


class MachineTable(NamedTuple):
    machines: list[Machine]
    plant_wide: dict[tuple[str, str], float]  # by section and key; the paper's Table 1 also holds cd


def read_machines(reference: MachineFile, folder: Path) -> MachineTable:
    """Read the table that a scenario in `folder` names."""
    spelling = f'machines = {{{{ file = "{_escape(reference.file)}", {{option}} = "{{value}}" }}}}'
    options = TableOptions(reference.encoding, reference.decimal, sheet=reference.sheet, spelling=spelling)
    matcher = MachineColumns(Machine.model_fields)
    # A scenario written on Windows should also open elsewhere.
    table = read_table(folder / reference.file.replace("\\", "/"), matcher.recognises, options)
    if len(table.rows) > MAX_MACHINES:
        raise InputError(f"{table.source}: there are {len(table.rows):,} rows, and the limit is {MAX_MACHINES:,}")
    columns = matcher.match(table)
    _check_required(table, columns)
    records = _read_records(table, columns)
    plant_wide = _take_plant_wide(table, columns, records)
    machines = [_machine(table, row, columns, record) for row, record in zip(table.rows, records, strict=True)]
    _refuse_unlabelled_total(table, machines)
    _warn_of_gaps(table, columns)
    return MachineTable(machines, plant_wide)


def _escape(file: str) -> str:
    return quote(file)[1:-1].replace("\\", "/").replace("{", "{{").replace("}", "}}")


def _is_required(key: str) -> bool:
    return key in (*LIFE_KEYS, "dispatch_cost")


def _check_required(table: Table, columns: dict[str, Column]) -> None:
    missing = [key for key in Machine.model_fields if _is_required(key) and key not in columns]
    if missing:
        symbols = "dispatch_cost" in missing and "downtime_cost" in columns
        hint = " (the paper's CD; its cd is the cost of downtime)" if symbols else ""
        raise InputError(f"{table.source}: there is no column for {', '.join(missing)}{hint}")


def _read_records(table: Table, columns: dict[str, Column]) -> list[dict[str, Any]]:
    numeric = {key: column for key, column in columns.items() if key != "name"}
    decimal = table.decimal_mark(numeric.values())
    currencies: set[str] = set()
    records: list[dict[str, Any]] = []
    for row in table.rows:
        record: dict[str, Any] = {"name": _name(table, row, columns.get("name"))}
        for key, column in numeric.items():
            if _is_required(key) or table.text(row, column):
                value, unit = table.quantity(row, column, decimal)
                with table.blaming(row, column):
                    record[key] = _convert(key, value, unit, currencies)
        records.append(record)
    return records


def _name(table: Table, row: Row, column: Column | None) -> str:
    if column is None:
        return ""
    name = table.text(row, column)
    return f"M{name}" if fold(column.name) == "j" and name.isdigit() else name


def _convert(key: str, value: float, unit: str, currencies: set[str]) -> float:
    """The value in hours, in money or as a plain number. `currencies` gathers those seen so far."""
    if key in _TIMES or not unit:
        return value * hours_in(unit)
    if key not in _MONEY:
        if unit != "%":
            raise InputError(f"{key} is a plain number, and cannot be in {quote(unit)}")
        return value / 100
    currency = fold(unit).removesuffix("/h") if key == "downtime_cost" else fold(unit)
    if currency not in CURRENCIES:
        raise InputError(f"{quote(unit)} is not a known currency; give the full amount, with no unit")
    currencies.add(CURRENCIES[currency])
    if len(currencies) > 1:
        raise InputError(f"the table mixes {' and '.join(sorted(currencies))}; give all costs in one currency")
    return value


def _take_plant_wide(
    table: Table, columns: dict[str, Column], records: list[dict[str, Any]]
) -> dict[tuple[str, str], float]:
    plant_wide: dict[tuple[str, str], float] = {}
    for key, section in _PLANT_WIDE.items():
        for row, record in zip(table.rows, records, strict=True):
            if key in record and (value := record.pop(key)) != plant_wide.setdefault((section, key), value):
                raise InputError(
                    f"{table.place(row, columns[key])}: this is {section}.{key}, which is one value for "
                    f"the whole plant, but {quote(value)} differs from the rows above"
                )
    return plant_wide


def _machine(table: Table, row: Row, columns: dict[str, Column], record: dict[str, Any]) -> Machine:
    try:
        return Machine.model_validate(record)
    except ValidationError as error:
        key, cause = find_problems(Machine, record, error)[0]
        raise InputError(f"{table.place(row, columns.get(key))}: {cause}") from None


def _refuse_unlabelled_total(table: Table, machines: list[Machine]) -> None:
    *others, last = machines
    if len(others) > 1 and all(
        math.isclose(getattr(last, key), sum(getattr(other, key) for other in others))
        for key in filter(_is_required, Machine.model_fields)
    ):
        raise InputError(f"{table.place(table.rows[-1])}: this is the sum of the rows above; remove it")


def _warn_of_gaps(table: Table, columns: dict[str, Column]) -> None:
    """A gap may be meant, or be the lower part of a merged cell."""
    for key, column in columns.items():
        gaps = [row for row in table.rows if row.cells[column.position] == ""]
        if gaps and key != "name" and key in Machine.model_fields:
            default = quote(Machine.model_fields[key].default)
            warnings.warn(f"{table.place(gaps[0], column)}: empty cells are taken as {default}", stacklevel=2)
