"""Read scenarios and state files."""

import math
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.toml import read_toml
from ..files.words import quote, suggest_name, tidy
from .machine_table import MachineFile, read_machines
from .scenario import Machine, Scenario
from .schema import Model, validate
from .snapshot import MachineSnapshot, Snapshot

POWER_PLANT = Path(__file__).with_name("power-plant.toml")

_OTHER_FILES = {
    frozenset({"kind", "policies", "scenario"}): "a study; give it to `omicp run`",
    frozenset({"time", "stock"}): "a state; give it to --state, or to `omicp advise` after the scenario",
    frozenset({"stresses"}): "a stress suite; give it to --stresses",
}
_UNDER_WORK = ("repair", "pm")
# Past a cumulative hazard of 1e12, the time to the next failure is lost in the rounding of the age.
_LARGEST_LOG_HAZARD = math.log(1e12)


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
    system, fleet = scenario.system, {machine.name: machine for machine in scenario.fleet}
    if snapshot.time >= system.horizon:
        horizon = quote(system.horizon)
        raise InputError(f"{source}: time: must be below the horizon of {horizon} h, not {quote(snapshot.time)}")
    for number, state in enumerate(snapshot.machines, start=1):
        if state.name not in fleet:
            problem = f"name: the scenario has no such machine; {suggest_name(state.name, fleet)}"
        else:
            problem = _impossibility(state, fleet[state.name])
        if problem:
            raise InputError(f"{source}: machines[{number}] ({state.name}).{problem}")
    listed = Counter(state.name for state in snapshot.machines)
    for name in fleet:
        if listed[name] != 1:
            found = f"is listed {listed[name]} times" if listed[name] else "is missing"
            raise InputError(f"{source}: machines: {quote(name)} {found}; list each machine once")
    under_work = sum(state.status in _UNDER_WORK for state in snapshot.machines)
    if under_work > system.crew:
        raise InputError(f"{source}: machines: {under_work} are in repair or pm, but the crew is {system.crew}")


def _impossibility(state: MachineSnapshot, machine: Machine) -> str | None:
    if state.status in _UNDER_WORK and state.remaining is None:
        return f"remaining: missing; a machine in {state.status} needs the time that is left of the work"
    if state.status not in _UNDER_WORK and state.remaining is not None:
        return f"remaining: only for a machine in repair or pm, and this one's status is {state.status}"
    log_wear = (state.cycle - 1) * math.log(machine.wear_factor)
    if abs(log_wear) > _LARGEST_LOG_HAZARD:
        return f"cycle: {state.cycle} is out of reach with a wear_factor of {quote(machine.wear_factor)}"
    if state.age and log_wear + machine.shape * (math.log(state.age) - math.log(machine.scale)) > _LARGEST_LOG_HAZARD:
        return f"age: {quote(state.age)} h is out of reach with a scale of {quote(machine.scale)} h"
    return None
