"""The sections of a scenario, as users write them. Docstrings give the paper's symbols.

A key that format 1 gained after its first release defaults to None, so that a scenario without it is
stored exactly as before. `register.py` fills in what None stands for.
"""

from datetime import date
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from ..files.problems import Refusal
from ..files.units import HOURS_PER_YEAR
from ..limits import MAX_COMPONENTS_PER_MACHINE, MAX_MACHINES, MAX_SPARES
from .schema import Amount, AnyCase, Flag, Hours, Model, Name, Number, Positive, PositiveHours, Share, Spread, Whole
from .working_hours import parse_working_hours

# The keys of a component that a fit's error fills.
UNCERTAINTY_KEYS = ("shape_uncertainty", "scale_uncertainty", "uncertainty_correlation")
# The keys that a component, or a machine that has none, must give.
LIFE_KEYS = ("shape", "scale", "pm_duration", "repair_duration", "pm_cost", "repair_cost")


def _readable_hours(text: str) -> str:
    parse_working_hours(text)
    return text


RepairKind: TypeAlias = Literal["minimal", "replace"]
Repair = Annotated[RepairKind, AnyCase]
OwnName = Annotated[Name, Field(min_length=1)]
Required = Annotated[Whole, Field(ge=1)] | Positive
CrewSize = Annotated[Whole, Field(ge=1, le=1_000_000)]
Stock = Annotated[Whole, Field(ge=0, le=MAX_SPARES)]
WorkingHours = Annotated[Name, AfterValidator(_readable_hours)]


class System(Model):
    """k, TL, cd and e: the plant as the top group, its own crew, and how it ages and is repaired."""

    required: Required | None = None
    horizon: PositiveHours
    downtime_cost: Amount
    crew: CrewSize | None = None
    repair: Repair = "minimal"
    standby_ageing: Share = 1.0
    ageing_while_down: Flag = True
    travel_time: Hours = 0.0
    discount_rate: Spread = 0.0
    partial: Flag | None = None
    capacity: Positive | None = None
    hours: WorkingHours | None = None
    callout: Flag | None = None
    start: date | None = None


class Group(Model):
    """Machines and further groups, of which `required` must run."""

    name: OwnName
    group: OwnName | None = None
    required: Required | None = None
    partial: Flag = False
    capacity: Positive = 1.0
    standby_ageing: Share = 1.0
    ageing_while_down: Flag = True


class Crew(Model):
    """People who can work on `size` machines at once."""

    name: OwnName
    size: CrewSize
    hours: WorkingHours | None = None
    callout: Flag = False


class Contract(Model):
    """Each period whose availability is under the target costs the penalty."""

    period: PositiveHours = HOURS_PER_YEAR
    availability: Share | None = None
    penalty: Amount = 0.0

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.penalty and self.availability is None:
            raise Refusal("availability", "missing; a penalty needs its target, such as 0.995")
        return self


class Spares(Model):
    """cp, Kp, Kem, ch, L and Lem, how dependable the supplier is, and how the shelf is run today."""

    unit_cost: Amount
    order_cost: Amount
    emergency_cost: Amount
    holding_cost: Amount
    lead_time: Hours
    emergency_lead_time: Hours | None = None
    initial_stock: Stock = 0
    lead_time_cv: Spread = 0.0
    outage_start: Hours = 0.0
    outage_duration: Hours = 0.0
    reorder_below: Stock | None = None
    order_up_to: Stock | None = None
    turnaround: Hours | None = None
    refurbish_cost: Amount | None = None

    @property
    def emergency_wait(self) -> float:
        """Lem, which is L where the scenario leaves it out."""
        return self.lead_time if self.emergency_lead_time is None else self.emergency_lead_time

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if (self.reorder_below is None) != (self.order_up_to is None):
            raise Refusal(
                "reorder_below" if self.reorder_below is None else "order_up_to",
                "missing; reorder_below and order_up_to go together, so give both or neither",
            )
        if (self.reorder_below or 0) > (self.order_up_to or 0):
            raise Refusal("reorder_below", f"{self.reorder_below} is above order_up_to, {self.order_up_to}")
        if self.refurbish_cost is not None and self.turnaround is None:
            raise Refusal("refurbish_cost", "it is for a repairable spare; add its turnaround")
        return self


class Part(Spares):
    """A kind of spare with a shelf of its own."""

    name: OwnName


class Shocks(Model):
    """Common-cause shocks: a Poisson process, each of which fails every running machine with one chance."""

    mean_interval: PositiveHours
    probability: Share


class Component(Model):
    """β, η, ε, TP, TR, CP, CR, VS, VE and δ of one way in which a machine fails, and today's PM against it."""

    stand_in_keys = ("mtbf", "mttr", "installed")

    name: Name = ""
    shape: Positive | None = None
    scale: PositiveHours | None = None
    wear_factor: Positive = 1.0
    pm_duration: Hours | None = None
    repair_duration: Hours | None = None
    pm_cost: Amount | None = None
    repair_cost: Amount | None = None
    value_start: Amount = 0.0
    value_end: Amount = 0.0
    depreciation: Amount = 0.0
    pm_duration_cv: Spread = 0.0
    repair_duration_cv: Spread = 0.0
    shape_uncertainty: Spread = 0.0
    scale_uncertainty: Spread = 0.0
    uncertainty_correlation: Annotated[Number, Field(ge=-1, le=1)] = 0.0
    part: OwnName | None = None
    repair: Repair | None = None
    age: Hours | None = None
    pm_age: PositiveHours | None = None
    pm_period: PositiveHours | None = None
    pm_first: Hours | None = None


class Machine(Component):
    """`count` machines that are alike, with their CD. One that lists no `components` is its own single one."""

    count: Annotated[Whole, Field(ge=1, le=MAX_MACHINES)] = 1
    dispatch_cost: Amount
    group: OwnName | None = None
    capacity: Positive | None = None
    crew: OwnName | None = None
    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=MAX_COMPONENTS_PER_MACHINE)] | None = (
        None
    )
