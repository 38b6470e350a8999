"""What the what-if form offers to change, as keys of `Scenario.with_values`."""

from collections.abc import Mapping
from typing import NamedTuple

from pydantic import BaseModel

from ...presentation.wording.figures import Units
from ...presentation.wording.keys import unit_of
from ...sim.errors import InputError
from ...sim.files.words import counted
from ...sim.scenario.changes import Editor
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.schedules import Months
from ...sim.scenario.working_hours import HOURS_PER_WEEK

_PLANT = {"downtime_cost": "Cost of lost output", "required": "Members needed", "travel_time": "Travel time"}
_GROUP = {"required": "Members needed", "buffer": "Buffer", "downtime_cost": "Cost of its own stop"}
_MACHINE = {"count": "How many there are", "dispatch_cost": "Cost of a visit"}
_COMPONENT = {
    "scale": "Life (Weibull scale)",
    "shape": "Wear-out (Weibull shape)",
    "pm_age": "PM at this running age",
    "pm_period": "PM by the calendar, every",
    "pm_interval": "PM this long after a renewal",
    "pm_cost": "Cost of a PM",
    "pm_duration": "Duration of a PM",
    "repair_cost": "Cost of a repair",
    "repair_duration": "Duration of a repair",
    "pf_interval": "Warning time (P-F interval)",
}
_TASK = {"period": "Done every", "cost": "Cost", "duration": "Duration", "detection": "Chance of finding a defect"}
_PART = {
    "lead_time": "Lead time",
    "emergency_lead_time": "Lead time in an emergency",
    "unit_cost": "Price",
    "initial_stock": "Stock at the start",
    "reorder_below": "Reorder below",
    "order_up_to": "Order up to",
}
_CREW = {"size": "Size", "hours": "Working hours", "callout": "Call-out", "overtime": "Overtime"}


class Thing(NamedTuple):
    label: str
    figures: Mapping[str, str]  # labels, by key


class Figure(BaseModel):
    key: str
    label: str
    today: str


def changeable_things(scenario: Scenario) -> dict[str, dict[str, Thing]]:
    """By heading, and then by what their keys begin with."""
    register = register_of(scenario)
    machines: dict[str, tuple[str, Mapping[str, str]]] = {}
    for machine in register.machines:
        entry = scenario.machines[machine.entry]
        name = entry.name or machine.name
        machines[f"machines.{name}"] = name, _MACHINE if entry.components else _MACHINE | _COMPONENT
        for component in entry.components or ():
            machines[f"machines.{name}.{component.name}"] = f"{name} / {component.name}", _COMPONENT
    sections = {
        "Plant": {"system": ("The whole plant", _PLANT)},
        "Machines": machines,
        "Groups": {f"groups.{own.name}": (own.name, _GROUP) for own in scenario.groups or ()},
        "Tasks": {f"tasks.{own.name}": (own.name, _TASK) for own in register.tasks},
        "Parts": {f"parts.{own.name}": (own.name, _PART) for own in register.parts},
        "Crews": {f"crews.{own.name}": (own.name, _CREW) for own in register.crews},
    }
    return {
        heading: {
            start: Thing(label, {f"{start}.{field}": words for field, words in fields.items()})
            for start, (label, fields) in things.items()
        }
        for heading, things in sections.items()
        if things
    }


def figures_of(scenario: Scenario, thing: Thing) -> list[Figure]:
    editor, units = Editor(scenario, register_of(scenario)), Units.of(scenario)
    figures: list[Figure] = []
    for key, label in thing.figures.items():
        try:
            places = editor.keys.target(key).places
        except InputError:  # such as the overtime of a crew that has no section of its own
            continue
        value = len(places) if key.endswith(".count") else editor.value_at(places[0])
        today = "all" if value is None and key.endswith(".required") else _shown(value, unit_of(key, units))
        figures.append(Figure(key=key, label=label, today=today))
    return figures


def _shown(value: object, unit: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Months):
        return value.text
    if isinstance(value, int | float) and unit == "h" and value and value % HOURS_PER_WEEK == 0:
        return counted(round(value / HOURS_PER_WEEK), "week")
    if isinstance(value, int | float):
        return f"{value:,.10g} {unit}".strip()
    return "not set" if value is None else str(value)
