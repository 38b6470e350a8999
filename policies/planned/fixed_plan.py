"""A fixed plan as users get it: two tables, and the scenario values that make `current` follow it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...sim.scenario.changes import Editor
from ...sim.scenario.register import ComponentData
from ...sim.scenario.scenario import Scenario, register_of
from ..common.stock_rules import StockLevels
from .kinds import ComponentKind, kinds_of
from .plan import Plan, Timing, stated_timing, todays_plan

_MOST_NAMES_IN_A_LABEL = 3


class PmEntry(NamedTuple):
    """When one kind of component gets its PM, in hours. With no age, date or interval it gets none."""

    machines: tuple[str, ...]  # each the name of a machine, or of an entry with a count
    component: str  # empty where the machine is its own single component
    quantity: int  # of such components in the plant
    pm_age: float | None
    pm_period: float | None
    pm_first: float | None
    pm_interval: float | None = None
    pm_shutdown: bool = False

    @property
    def has_pm(self) -> bool:
        return any(hours is not None for hours in (self.pm_age, self.pm_period, self.pm_first, self.pm_interval))

    @property
    def label(self) -> str:
        """Such as `Pump / Seal`."""
        machines = ", ".join(self.machines)
        if len(self.machines) > _MOST_NAMES_IN_A_LABEL:
            machines = f"{self.machines[0]} and {self.quantity - 1:,} alike"
        return f"{machines} / {self.component}" if self.component else machines


class StockEntry(NamedTuple):
    """With `reorder_below` at 0, the part gets no regular order."""

    part: str
    reorder_below: int
    order_up_to: int


@dataclass(frozen=True)
class FixedPlan:
    """Under the policy `current`, `scenario.with_values(plan.values)` follows this plan."""

    pm: tuple[PmEntry, ...]
    stock: tuple[StockEntry, ...]
    values: dict[str, float | None]
    order_ahead: bool = False

    def to_dict(self) -> dict[str, object]:
        return {
            "pm": [entry._asdict() | {"machines": list(entry.machines)} for entry in self.pm],
            "stock": [entry._asdict() for entry in self.stock],
            "order_ahead": self.order_ahead,
            "values": self.values,
        }


def _machine_names(editor: Editor, machines: Sequence[int]) -> tuple[str, ...]:
    """An entry's name stands for its machines, unless other machines answer to it too."""
    data = [editor.register.machines[number] for number in machines]
    entries = [editor.entries[machine.entry].name for machine in data]
    whole = {name for name, count in Counter(entries).items() if name and len(editor.keys.machines[name]) == count}
    return tuple(dict.fromkeys(name if name in whole else own.name for name, own in zip(entries, data, strict=True)))


def _keys_to_set(data: ComponentData, timing: Timing) -> list[str]:
    """Dates that follow the calendar are left as they are written, since hours could not stand for them."""
    today = stated_timing(data)
    keys = [] if timing == today and data.pm_schedule.months else ["pm_age", "pm_period", "pm_first"]
    keys += ["pm_interval"] if timing.interval != today.interval else []
    return keys + (["pm_shutdown"] if timing.in_shutdown != today.in_shutdown else [])


def written_out(scenario: Scenario, kinds: Sequence[ComponentKind], plan: Plan) -> FixedPlan:
    register = register_of(scenario)
    editor = Editor(scenario, register)
    pm: list[PmEntry] = []
    values: dict[str, float | None] = {}
    for kind, timing in zip(kinds, plan.timings, strict=True):
        machines, data = _machine_names(editor, kind.machines), register.components[kind.components[0]]
        timing = stated_timing(data) if timing == stated_timing(data) else timing  # which may be in calendar months
        age, period, first, interval = (None if hours == math.inf else hours for hours in timing[:4])
        entry = PmEntry(
            machines, data.name, len(kind.components), age, period, first, interval, bool(timing.in_shutdown)
        )
        pm.append(entry)
        for machine in machines:
            keys = _keys_to_set(data, timing)
            values |= {editor.keys.for_component(machine, data.name, key): getattr(entry, key) for key in keys}
    for number, levels in enumerate(plan.levels):
        values.update(zip((editor.keys.for_part(number, key) for key in StockLevels._fields), levels, strict=True))
    stock = tuple(StockEntry(part.name, *levels) for part, levels in zip(register.parts, plan.levels, strict=True))
    if plan.order_ahead != register.order_ahead:
        values["system.order_ahead"] = plan.order_ahead
    return FixedPlan(tuple(pm), stock, values, plan.order_ahead)


def practice_of(scenario: Scenario) -> FixedPlan:
    """The plan that the scenario itself states."""
    kinds = kinds_of(register_of(scenario))
    return written_out(scenario, kinds, todays_plan(scenario, kinds))
