"""A fixed plan as users get it: two tables, and the scenario values that make `current` follow it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...sim.scenario.changes import Editor
from ...sim.scenario.scenario import Scenario, register_of
from ..common.stock_rules import StockLevels
from .kinds import ComponentKind, kinds_of
from .plan import Plan, todays_plan

_TIMING_KEYS = ("pm_age", "pm_period", "pm_first")
_MOST_NAMES_IN_A_LABEL = 3


class PmEntry(NamedTuple):
    """When one kind of component gets its PM, in hours. With neither an age nor a period it gets none."""

    machines: tuple[str, ...]  # each the name of a machine, or of an entry with a count
    component: str  # empty where the machine is its own single component
    quantity: int  # of such components in the plant
    pm_age: float | None
    pm_period: float | None
    pm_first: float | None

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

    def to_dict(self) -> dict[str, object]:
        return {
            "pm": [entry._asdict() | {"machines": list(entry.machines)} for entry in self.pm],
            "stock": [entry._asdict() for entry in self.stock],
            "values": self.values,
        }


def _machine_names(editor: Editor, machines: Sequence[int]) -> tuple[str, ...]:
    """An entry's name stands for its machines, unless other machines answer to it too."""
    data = [editor.register.machines[number] for number in machines]
    entries = [editor.entries[machine.entry].name for machine in data]
    whole = {name for name, count in Counter(entries).items() if name and len(editor.keys.machines[name]) == count}
    return tuple(dict.fromkeys(name if name in whole else own.name for name, own in zip(entries, data, strict=True)))


def written_out(scenario: Scenario, kinds: Sequence[ComponentKind], plan: Plan) -> FixedPlan:
    register = register_of(scenario)
    editor = Editor(scenario, register)
    pm: list[PmEntry] = []
    values: dict[str, float | None] = {}
    for kind, timing in zip(kinds, plan.timings, strict=True):
        machines, component = _machine_names(editor, kind.machines), register.components[kind.components[0]].name
        times = [None if hours == math.inf else hours for hours in timing]
        pm.append(PmEntry(machines, component, len(kind.components), *times))
        for machine in machines:
            keys = (editor.keys.for_component(machine, component, key) for key in _TIMING_KEYS)
            values.update(zip(keys, times, strict=True))
    for number, levels in enumerate(plan.levels):
        values.update(zip((editor.keys.for_part(number, key) for key in StockLevels._fields), levels, strict=True))
    stock = tuple(StockEntry(part.name, *levels) for part, levels in zip(register.parts, plan.levels, strict=True))
    return FixedPlan(tuple(pm), stock, values)


def practice_of(scenario: Scenario) -> FixedPlan:
    """The plan that the scenario itself states."""
    kinds = kinds_of(register_of(scenario))
    return written_out(scenario, kinds, todays_plan(scenario, kinds))
