"""A scenario, or part of one, written back as the TOML that users write."""

from collections.abc import Mapping
from datetime import date, time
from typing import TypeAlias

from ..files.toml_writing import toml_text
from ..files.units import HOURS_IN
from .scenario import Scenario
from .schedules import HOUR, Months, midnight

# Partial data has the shape of a scenario file, and may leave out any key.
Writable: TypeAlias = Scenario | Mapping[str, object]

# Within these, every spreadsheet program agrees on a date.
_USUAL_YEARS, _LONGEST = range(1960, 9000), 50 * HOURS_IN["years"]


def written_data(scenario: Writable) -> dict[str, object]:
    """The keys that a user would have to write, which leaves out those at their defaults."""
    if not isinstance(scenario, Scenario):
        return {"format": 1} | {key: _with_months_as_text(value) for key, value in scenario.items()}
    data = scenario.model_dump(exclude_defaults=True)
    if scenario.contract:  # left out, the year would follow the calendar or not as the horizon does
        data["contract"] = scenario.contract.model_dump(include={"period"}) | data["contract"]
    for entry in (*data.get("tasks", ()), *data.get("shutdowns", ())):
        _in_planners_terms(entry, scenario.system.start)
    return written_data(data)


def _with_months_as_text(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _with_months_as_text(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_with_months_as_text(item) for item in value]
    return value.text if isinstance(value, Months) else value


def _in_planners_terms(entry: dict[str, object], start: date | None) -> None:
    """Weeks, days and dates in place of hours, wherever they are the very same time."""
    for key in ("period", "max_period"):
        if type(hours := entry.get(key)) is float:
            unit = next((unit for unit in ("week", "day") if hours % HOURS_IN[unit] == 0), None)
            if unit and hours < _LONGEST:
                number = round(hours / HOURS_IN[unit])
                entry[key] = f"{number} {unit}{'s' * (number > 1)}"
    for key, direction in (("first", 1), ("last_done", -1)):
        hours = entry.get(key)
        if start and start.year in _USUAL_YEARS and type(hours) is float and hours < _LONGEST and hours % 0.25 == 0:
            moment = midnight(start) + direction * hours * HOUR
            entry[key] = moment.date() if moment.time() == time() else moment


def scenario_toml(scenario: Writable, heading: str = "") -> str:
    """`heading` becomes a comment at the top."""
    return toml_text(written_data(scenario), heading)
