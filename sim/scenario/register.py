"""The asset register: a scenario's groups, machines, components, parts, crews, tasks and shutdowns, one by one.

Counts are spelt out, defaults are filled in, and names have become places in these lists. Everything
that computes reads this, and not the sections that the user wrote.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .schedules import Schedule
from .sections import Machine, RepairKind, TaskKind
from .working_hours import Shift

PLANT = 0  # the top group's place
PLANT_NAME, CREW_NAME, SPARES_NAME, NO_PART_NAME = "plant", "crew", "spares", "none"


@dataclass(frozen=True, slots=True)
class GroupData:
    name: str
    parent: int | None
    required: float  # members, or capacity if `partial`; 0 if it has none that vote
    partial: bool
    capacity: float  # as a member of its parent
    standby_ageing: float
    ageing_while_down: bool
    machines: tuple[int, ...]  # its own, not those of its subgroups
    groups: tuple[int, ...]
    voting_groups: tuple[int, ...]  # those of them that affect its output
    affects_output: bool
    priced: bool  # the plant, and a group with a cost of downtime or with demands
    downtime_cost: float
    buffer: float
    rotation: bool
    demand_interval: float  # infinite without demands
    demand_cost: float
    max_unavailability: float | None
    needs_machines: tuple[int, ...] = ()
    needs_groups: tuple[int, ...] = ()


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
    pm_age: float  # this and the next three are infinite for never
    pm_interval: float
    pm_period: float
    pm_first: float
    pm_schedule: Schedule  # the dates that those two give
    pm_shutdown: bool
    pm_required: bool
    crew: int
    pf_interval: float  # 0 if its failure gives no warning
    hidden: bool
    repair_restores: float

    @property
    def has_pm(self) -> bool:
        """Whether today's practice ever renews it before it fails."""
        return min(self.pm_age, self.pm_interval, self.pm_first) < math.inf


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
    overtime: bool
    machines: tuple[int, ...]
    components: tuple[int, ...]


class TaskTarget(NamedTuple):
    """A task on one of its machines."""

    machine: int
    components: tuple[int, ...]
    crew: int


@dataclass(frozen=True, slots=True)
class TaskData:
    name: str
    kind: TaskKind
    targets: tuple[TaskTarget, ...]  # in the order of the machines
    schedule: Schedule
    cost: float
    duration: float
    stops: bool
    shutdown: bool
    detection: float
    restores: float
    required: bool
    max_period: float  # infinite without a limit


@dataclass(frozen=True, slots=True)
class ShutdownData:
    name: str
    group: int
    groups: tuple[int, ...]  # that one, and all within it
    machines: tuple[int, ...]
    schedule: Schedule
    duration: float
    cost: float


@dataclass(frozen=True, eq=False)
class Register:
    """The plant is the first group. The part of [spares] and the crew of [system], if there, come first too."""

    groups: tuple[GroupData, ...]
    machines: tuple[MachineData, ...]
    components: tuple[ComponentData, ...]
    parts: tuple[PartData, ...]
    crews: tuple[CrewData, ...]
    period_ends: tuple[float, ...]  # of the contract's periods, or else of a budget's; the last is the horizon
    order_ahead: bool
    stock_owned: bool
    group_order: tuple[int, ...] = ()  # each after the groups that vote in it, and those that it needs
    tasks: tuple[TaskData, ...] = ()
    shutdowns: tuple[ShutdownData, ...] = ()

    @property
    def priced_groups(self) -> tuple[int, ...]:
        return tuple(number for number, group in enumerate(self.groups) if group.priced)

    def groups_within(self, group: int) -> tuple[int, ...]:
        """It, and those in it at any depth."""
        return (group, *(inner for member in self.groups[group].groups for inner in self.groups_within(member)))

    def machines_within(self, group: int) -> tuple[int, ...]:
        """At any depth."""
        return tuple(sorted(machine for inner in self.groups_within(group) for machine in self.groups[inner].machines))

    @property
    def is_aged(self) -> bool:
        return any(component.age for component in self.components)

    @property
    def has_current_practice(self) -> bool:
        """Whether the scenario says what the plant does today."""
        has_levels = any(part.reorder_below is not None for part in self.parts)
        return has_levels or bool(self.tasks) or any(component.has_pm for component in self.components)

    def cost_per_use(self, component: ComponentData) -> float:
        """What the spare for one job costs."""
        return 0.0 if component.part is None else self.parts[component.part].cost_per_use


def members_of(owners: Iterable[int | None], count: int) -> list[tuple[int, ...]]:
    """For each of `count` owners, the places of those that name it."""
    members: list[list[int]] = [[] for _ in range(count)]
    for place, owner in enumerate(owners):
        if owner is not None:
            members[owner].append(place)
    return [tuple(own) for own in members]
