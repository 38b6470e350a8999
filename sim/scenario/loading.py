"""Read scenarios and state files."""

from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.toml import read_toml
from ..files.words import quote, tidy
from .machine_table import MachineFile, read_machines
from .opening import opening_of
from .scenario import Scenario
from .schema import Model, validate
from .snapshot import Snapshot

POWER_PLANT = Path(__file__).with_name("power-plant.toml")

_OTHER_FILES = {
    frozenset({"kind", "policies", "scenario"}): "a study; give it to `omicp run`",
    frozenset({"time", "stock"}): "a state; give it to --state, or to `omicp advise` after the scenario",
    frozenset({"stresses"}): "a stress suite; give it to --stresses",
}


class _TableReference(Model):
    machines: MachineFile


def load_scenario(path: str | PathLike[str] | None = None) -> Scenario:
    """Read a scenario file; with no path, the paper's 3-out-of-5 power plant."""
    file = POWER_PLANT if path is None else Path(path)
    source = tidy(str(file))
    if file.suffix.lower() in (".csv", ".xlsx"):
        raise InputError(f'{source}: a scenario is a TOML file; name this table in one, as machines = "..."')
    data = read_toml(file)
    if "system" not in data:
        for keys, other in _OTHER_FILES.items():
            if data.keys() & keys:
                raise InputError(f"{source}: this is not a scenario, but {other}")
    if isinstance(data.get("machines"), str):
        data["machines"] = {"file": data["machines"]}
    # A newer format may lay its tables out differently, and is refused for being newer.
    if isinstance(data.get("machines"), dict) and "file" in data["machines"] and data.get("format", 1) == 1:
        _insert_machine_table(data, file.parent, source)
    return validate(Scenario, data, source)


def _insert_machine_table(data: dict[str, Any], folder: Path, source: str) -> None:
    reference = validate(_TableReference, {"machines": data["machines"]}, source).machines
    data["machines"], plant_wide = read_machines(reference, folder)
    for (section, key), value in plant_wide.items():
        if isinstance(data.get(section), dict) and data[section].setdefault(key, value) != value:
            raise InputError(
                f"{source}: {section}.{key}: {quote(data[section][key])} here, but {quote(value)} in "
                f"{quote(reference.file)}; remove one of the two"
            )


def load_snapshot(path: str | PathLike[str], scenario: Scenario) -> Snapshot:
    """Read a state file, and check it against the scenario."""
    snapshot = validate(Snapshot, read_toml(path), str(path))
    check_snapshot(snapshot, scenario, tidy(str(path)))
    return snapshot


def check_snapshot(snapshot: Snapshot, scenario: Scenario, source: str = "state") -> None:
    """Refuse a snapshot that cannot be a state of this scenario."""
    opening_of(scenario, snapshot, source)
