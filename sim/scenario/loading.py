"""Read scenarios and states: from files, from dicts and from DataFrames."""

import sys
from collections.abc import Mapping
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from ..errors import InputError
from ..files.layout import frame_table
from ..files.problems import Locator, Origin, Refusal
from ..files.table import Table, TableOptions
from ..files.text import read_bytes
from ..files.toml import read_toml
from ..files.words import quote, tidy
from ..files.workbooks import is_workbook
from ..notices import collecting, keep
from .conversion import Converted, Fields, convert_scenario, convert_state, is_other_format
from .examples import POWER_PLANT
from .opening import opening_of
from .plausibility import likely_slips, warn_of
from .scenario import Scenario, Warnings
from .schema import InvalidInputError, Model, refusal_of, validate
from .snapshot import Snapshot
from .tables.columns import LISTS
from .tables.machine_file import MachineFile, open_machine_file, read_machines
from .tables.records import read_entries
from .tables.references import resolve_names
from .tables.workbook import read_workbook
from .unknown_names import unknown_names

if TYPE_CHECKING:
    import pandas as pd

_OTHER_FILES = {
    frozenset({"kind", "policies", "scenario"}): "a study; give it to `omicp run`",
    frozenset({"time", "stock"}): "a state; give it to --state, or to `omicp advise` after the scenario",
    frozenset({"stresses"}): "a stress suite; give it to --stresses",
}


class _TableReference(Model):
    machines: MachineFile


def load_scenario(path: str | PathLike[str] | Mapping[str, object] | None = None) -> Scenario:
    """Read a TOML file or a workbook; with no path, the paper's 3-out-of-5 power plant.

    A dict with the keys of the TOML file may stand in place of the path. Each of its lists, such as `machines`
    or `tasks`, may be a DataFrame.
    """
    return scenario_from(path, Path())


def scenario_from(given: object, folder: Path, self_contained: bool = False) -> Scenario:
    """From whatever may stand for a scenario. Paths are relative to `folder`.

    A `self_contained` scenario may name no other file.
    """
    if isinstance(given, Scenario):
        keep(given._warnings.reading)
        if given._warnings.slips is None:
            warn_of(likely_slips(given), Origin("scenario"))
        else:
            keep(given._warnings.slips)
        return given
    with collecting() as reading:
        data, origin = _read(given, folder, self_contained)
        try:
            converted = convert_scenario(data)
        except Refusal as refusal:
            raise refusal_of(refusal.problems, origin) from None
        scenario = _checked(converted, origin)
        warn_of(converted.assumptions, origin)
    scenario._warnings = Warnings(tuple(reading), warn_of(likely_slips(scenario), origin))
    return scenario


def _checked(converted: Converted, origin: Origin) -> Scenario:
    try:
        return validate(Scenario, converted.data, origin, converted.problems)
    except InvalidInputError as error:
        if is_other_format(converted.data):
            raise
        # Names are looked up only once every value is sound, and a user should not have to come back for them.
        told = "\n".join(error.messages)
        more = (each for each in unknown_names(converted.data) if origin.message(each._replace(cause="")) not in told)
        raise InvalidInputError(*error.messages, *map(origin.message, more)) from None


def _read(given: object, folder: Path, self_contained: bool) -> tuple[Fields, Origin]:
    if isinstance(given, Mapping):
        return _with_tables(dict(given), None if self_contained else folder, "scenario")
    if not (given is None or isinstance(given, str | PathLike)):
        hint = '; a table of machines goes in one, as {"system": ..., "machines": table}' * _is_frame(given)
        raise InputError(f"scenario: must be a path or a dict, not a value of type {type(given).__name__}{hint}")
    file = POWER_PLANT if given is None else folder / given
    source = tidy(str(file))
    if file.suffix.lower() == ".csv":
        raise InputError(
            f'{source}: a scenario is a TOML file or a workbook; name this table in a TOML file, as machines = "..."'
        )
    if is_workbook(content := read_bytes(file)):
        return read_workbook(content, source)
    if file.suffix.lower() == ".xlsx":
        raise InputError(
            f"{source}: this is not an .xlsx workbook; open it in a spreadsheet program and save it as one"
        )
    data = read_toml(file)
    if "system" not in data:
        for keys, other in _OTHER_FILES.items():
            if data.keys() & keys:
                raise InputError(f"{source}: this is not a scenario, but {other}")
    return _with_tables(data, None if self_contained else file.parent, source)


def _is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    """pandas is slow to import, and whoever has a DataFrame has imported it."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def _frame_table(value: object, source: str) -> Table | None:
    return frame_table(value, source, TableOptions(spelling="")) if _is_frame(value) else None


def _with_tables(data: Fields, folder: Path | None, source: str) -> tuple[Fields, Origin]:
    """Put the rows of each table in the place of its name or its DataFrame. With no `folder`, no file is read."""
    locators: dict[str, Locator] = {}
    if is_other_format(data):
        return data, Origin(source)
    for section, (matcher, terms) in LISTS.items():
        if table := _frame_table(data.get(section), f"{source}, {section}"):
            data[section], own = read_entries(table, section, matcher.match(table), terms)
            locators |= own
    if table := _machine_table(data.get("machines"), folder, source):
        (data["machines"], own), plant_wide = read_machines(table, data)
        locators |= own
        _add_plant_wide(data, plant_wide, source, Path(table.source).name)
    if locators:
        data = deepcopy(data)  # the entries that came as dicts are the caller's
        resolve_names(data)
    return data, Origin(source, locators)


def _machine_table(given: object, folder: Path | None, source: str) -> Table | None:
    if isinstance(given, str | PathLike):
        given = {"file": str(given)}
    if isinstance(given, Mapping) and "file" in given:
        if folder is None:
            advice = "give the machines in the scenario itself, or use a workbook from `omicp init`"
            raise InputError(f"{source}: machines: it names another file, which cannot be opened from here; {advice}")
        return open_machine_file(validate(_TableReference, {"machines": given}, source).machines, folder)
    return _frame_table(given, f"{source}, machines")


def _add_plant_wide(data: Fields, values: Mapping[tuple[str, str], float], source: str, table: str) -> None:
    for (section, key), value in values.items():
        if isinstance(written := data.get(section), Mapping):
            if written.get(key, value) != value:
                raise InputError(
                    f"{source}: {section}.{key}: {quote(written[key])} here, but {quote(value)} in "
                    f"{quote(table)}; remove one of the two"
                )
            data[section] = {**written, key: value}


def load_snapshot(path: str | PathLike[str] | Mapping[str, object], scenario: Scenario) -> Snapshot:
    """Read a state file, or a dict with its keys, and check it against the scenario."""
    return snapshot_from(path, scenario, Path())


def snapshot_from(given: object, scenario: Scenario, folder: Path) -> Snapshot:
    """From whatever may stand for a state. Paths are relative to `folder`."""
    source = "state"
    if isinstance(given, str | PathLike):
        source, given = tidy(str(folder / given)), read_toml(folder / given)
    if isinstance(given, Mapping):
        try:
            given = convert_state(given, scenario.system.start)
        except Refusal as refusal:
            raise refusal_of(refusal.problems, Origin(source)) from None
    snapshot = validate(Snapshot, given, source)
    check_snapshot(snapshot, scenario, source)
    return snapshot


def check_snapshot(snapshot: Snapshot, scenario: Scenario, source: str = "state") -> None:
    """Refuse a snapshot that cannot be a state of this scenario."""
    opening_of(scenario, snapshot, source)
