"""The asset register: a scenario's groups, machines, components, parts and crews, one by one.

Counts are spelt out, defaults are filled in, and names have become places in these lists. Everything
that computes reads this, and not the sections that the user wrote.
"""

import math
from dataclasses import dataclass

from .sections import Machine, RepairKind
from .working_hours import Shift

PLANT = 0  # the top group's place
PLANT_NAME, CREW_NAME, SPARES_NAME, NO_PART_NAME = "plant", "crew", "spares", "none"


@dataclass(frozen=True, slots=True)
class GroupData:
    name: str
    parent: int | None
    required: float  # members, or capacity if `partial`
    partial: bool
    capacity: float  # as a member of its parent
    standby_ageing: float
    ageing_while_down: bool
    machines: tuple[int, ...]  # its own, not those of its subgroups
    groups: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class MachineData:
    name: str
    entry: int  # its place among the scenario's [[machines]]
    group: int
    crew: int
    capacity: float
    dispatch_cost: float
    components: range
    written: Machine  # its entry, with its own name and a count of 1


@dataclass(frozen=True, slots=True)
class ComponentData:
    name: str  # empty where the machine is its own single component
    label: str  # such as `Pump 1 / Seal`, or just the machine's name
    machine: int
    part: int | None
    repair: RepairKind
    shape: float
    scale: float
    wear_factor: float
    pm_duration: float
    repair_duration: float
    pm_cost: float
    repair_cost: float
    value_loss: float  # δ·(VS − VE)
    pm_duration_cv: float
    repair_duration_cv: float
    shape_uncertainty: float
    scale_uncertainty: float
    uncertainty_correlation: float
    age: float
    pm_age: float  # this and the next two are infinite for never
    pm_period: float
    pm_first: float


@dataclass(frozen=True, slots=True)
class PartData:
    name: str
    unit_cost: float
    order_cost: float
    emergency_cost: float
    holding_cost: float
    lead_time: float
    emergency_lead_time: float
    initial_stock: int
    lead_time_cv: float
    outage_start: float
    outage_duration: float
    reorder_below: int | None
    order_up_to: int | None
    turnaround: float | None  # None unless it is repairable
    refurbish_cost: float
    components: tuple[int, ...]  # that use it

    @property
    def cost_per_use(self) -> float:
        """What it costs to make up for one that is fitted: a new one, or the old one's refurbishment."""
        return self.unit_cost if self.turnaround is None else self.refurbish_cost


@dataclass(frozen=True, slots=True)
class CrewData:
    name: str
    size: int
    shifts: tuple[Shift, ...]  # none if it works round the clock
    callout: bool
    machines: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Register:
    """The plant is the first group. The part of [spares] and the crew of [system], if there, come first too."""

    groups: tuple[GroupData, ...]
    machines: tuple[MachineData, ...]
    components: tuple[ComponentData, ...]
    parts: tuple[PartData, ...]
    crews: tuple[CrewData, ...]

    @property
    def is_aged(self) -> bool:
        return any(component.age for component in self.components)

    @property
    def has_current_practice(self) -> bool:
        """Whether the scenario says what the plant does today."""
        return any(part.reorder_below is not None for part in self.parts) or any(
            min(component.pm_age, component.pm_first) < math.inf for component in self.components
        )

    def cost_per_use(self, component: ComponentData) -> float:
        """What the spare for one job costs."""
        return 0.0 if component.part is None else self.parts[component.part].cost_per_use
