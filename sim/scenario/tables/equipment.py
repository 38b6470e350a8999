"""A table of equipment, with a row for each component, as a scenario's machines."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ...files.grids import Quantity, Row
from ...files.problems import Locator, place_of
from ...files.table import Column, Table
from ...files.words import fold, quote
from ...limits import MAX_COMPONENTS, MAX_MACHINES
from ...notices import warn
from ..conversion import Fields, Unreadable
from ..glossary import COMPONENT_COLUMNS, MACHINE_ONLY
from ..sections import LIFE_KEYS
from .records import Entries, row_locator, table_locator

REQUIRED_KEYS = (*LIFE_KEYS, "dispatch_cost")
# With any of these beside it, a column "PM interval" cannot be from an earlier release.
_AS_NEW_AS_INTERVAL = {"pm_period", "pm_shutdown", "pm_required", "pf_interval", "hidden", "repair_restores"}
_KEY_OF = {column: key for key, column in COMPONENT_COLUMNS.items()}


@dataclass
class _Machine:
    row: Row
    own: Fields = field(default_factory=dict)
    rows_of: dict[str, Row] = field(default_factory=dict)  # where each of its own keys was given
    components: list[tuple[Row, Fields]] = field(default_factory=list)


def check_length(table: Table, columns: Mapping[str, Column]) -> None:
    limit = MAX_COMPONENTS + MAX_MACHINES if "component" in columns else MAX_MACHINES
    if len(table.rows) > limit:
        raise InputError(f"{table.source}: there are {len(table.rows):,} rows, and the limit is {limit:,}")


def with_interval_settled(table: Table, columns: dict[str, Column]) -> dict[str, Column]:
    """Before `pm_interval` was a key, a column "PM interval" gave `pm_period`. A table of that time still does."""
    column = columns.get("pm_interval")
    if (
        column is None
        or columns.keys() & _AS_NEW_AS_INTERVAL
        or (column.name == "pm_interval" and "pm_first" not in columns)
    ):
        return columns
    warn(
        f"{table.source}: the column {quote(column.header)} is read as PM on fixed dates; to say so, head it "
        "pm_period, or for PM counted from the last renewal, pm_interval"
    )
    return {"pm_period" if key == "pm_interval" else key: own for key, own in columns.items()}


def gather_machines(table: Table, columns: Mapping[str, Column], records: Sequence[Fields]) -> Entries:
    """Rows of one name make one machine, and a component with no machine's name belongs to the one above."""
    _refuse_unlabelled_total(table, records)
    with_components = {_folded_name(record) for record in records if "component" in record} - {""}
    by_name: dict[str, _Machine] = {}
    machines: list[_Machine] = []
    machine = None
    for row, record in zip(table.rows, records, strict=True):
        if not record:
            continue
        name = _folded_name(record)
        if "component" in record and not name and (machine is None or "dispatch_cost" in record):
            raise InputError(f"{row_locator(table, row, columns)('name')}: missing; name this component's machine")
        if name in with_components and name in by_name:
            machine = by_name[name]
        elif machine is None or name or "component" not in record:
            machine = by_name[name] = _Machine(row)
            machines.append(machine)
        _add_row(machine, row, record, table, columns)
    return _entries(machines, table, columns)


def _folded_name(record: Fields) -> str:
    return fold(str(record.get("name", "")))


def _add_row(machine: _Machine, row: Row, record: Fields, table: Table, columns: Mapping[str, Column]) -> None:
    own = record
    if "component" in record:
        own = {key: value for key, value in record.items() if key == "name" or key in MACHINE_ONLY}
        component = {_KEY_OF.get(key, key): value for key, value in record.items() if key not in own}
        machine.components.append((row, component))
    elif "component_crew" in record:
        cause = "this row names no component, so its crew goes in the column for the machine's"
        raise InputError(f"{table.place(row, columns['component_crew'])}: {cause}")
    for key, value in own.items():
        first = machine.rows_of.setdefault(key, row)
        if isinstance(value, Unreadable):
            machine.own[key], machine.rows_of[key] = value, row
        elif not isinstance(machine.own.setdefault(key, value), Unreadable) and _comparable(
            machine.own[key]
        ) != _comparable(value):
            raise InputError(
                f"{table.place(row, columns[key])}: {quote(value)} here, but {quote(machine.own[key])} in row "
                f"{first.number}; this value is for the whole machine, so give it once or make them agree"
            )


def _comparable(value: object) -> object:
    return fold(value) if isinstance(value, str) else value


def _entries(machines: Sequence[_Machine], table: Table, columns: Mapping[str, Column]) -> Entries:
    entries = Entries([], {"machines": table_locator(table)})
    of_component = {**columns, **{key: columns[own] for key, own in COMPONENT_COLUMNS.items() if own in columns}}
    for number, machine in enumerate(machines):
        if fold(columns["name"].name if "name" in columns else "") == "j" and str(machine.own.get("name")).isdigit():
            machine.own["name"] = f"M{machine.own['name']}"  # the paper numbers its machines
        place = place_of("machines", number, machine.own.get("name"))
        entries.locators[place] = _machine_locator(machine, table, columns)
        for inner, (row, component) in enumerate(machine.components):
            within = f"{place}.{place_of('components', inner, component['name'])}"
            entries.locators[within] = row_locator(table, row, of_component)
        components = [component for _, component in machine.components]
        entries.data.append(machine.own | ({"components": components} if components else {}))
    return entries


def _machine_locator(machine: _Machine, table: Table, columns: Mapping[str, Column]) -> Locator:
    return lambda key: row_locator(table, machine.rows_of.get(key, machine.row), columns)(key)


def _refuse_unlabelled_total(table: Table, records: Sequence[Fields]) -> None:
    def is_sum(key: str) -> bool:
        cells = (record.get(key) for record in records)
        values = [cell.value if isinstance(cell, Quantity) else cell for cell in cells]
        numbers = [value for value in values if isinstance(value, int | float)]
        return len(numbers) == len(values) and math.isclose(numbers[-1], sum(numbers[:-1]))

    if len(records) > 2 and all(map(is_sum, REQUIRED_KEYS)):
        raise InputError(f"{table.place(table.rows[-1])}: this is the sum of the rows above; remove it")
