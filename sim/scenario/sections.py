"""The sections of a scenario, as users write them. A class's docstring gives the paper's symbols.

Each key is declared here and nowhere else. Its type says what it measures, and the line under it is its meaning.
`glossary.py` reads both for the conversion of units, the workbook and the keys of sweeps and stresses.

A key that a section gained after its first release defaults to None, so that a scenario without it is
stored exactly as before. `registering.py` fills in what None stands for.
"""

from datetime import date
from typing import Annotated, Literal, Self, TypeAlias, TypeVar

from pydantic import AfterValidator, Field, model_validator

from ..files.problems import Refusal
from ..files.units import HOURS_PER_YEAR
from ..limits import MAX_COMPONENTS_PER_MACHINE, MAX_MACHINES, MAX_SPARES
from .measures import Measure
from .schema import (
    Age,
    Amount,
    AnyCase,
    CalendarMoment,
    Flag,
    Horizon,
    Hours,
    Interval,
    MeanInterval,
    Model,
    Moment,
    Money,
    MoneyRate,
    Name,
    Names,
    Number,
    OwnName,
    Period,
    Positive,
    PositiveHours,
    Share,
    Spread,
    Whole,
)
from .working_hours import parse_working_hours

# The keys of a component that a fit's error fills.
UNCERTAINTY_KEYS = ("shape_uncertainty", "scale_uncertainty", "uncertainty_correlation")
# The keys that a component, or a machine that has none, must give.
LIFE_KEYS = ("shape", "scale", "pm_duration", "repair_duration", "pm_cost", "repair_cost")
# The crew that has no name is these keys of [system].
CREW_IN_SYSTEM = {"size": "crew", "hours": "hours", "callout": "callout", "overtime": "overtime"}


def _readable_hours(text: str) -> str:
    parse_working_hours(text)
    return text


RepairKind: TypeAlias = Literal["minimal", "replace"]
TaskKind: TypeAlias = Literal["inspect", "test", "service"]
Repair = Annotated[RepairKind, AnyCase]
Required = Annotated[Annotated[Whole, Field(ge=1)] | Positive, Measure.NUMBER]
CrewSize = Annotated[Whole, Field(ge=1, le=1_000_000)]
Stock = Annotated[Whole, Field(ge=0, le=MAX_SPARES)]
WorkingHours = Annotated[Name, AfterValidator(_readable_hours), Measure.TEXT]
Variation = Annotated[Spread, Measure.SHARE]


class System(Model):
    """k, TL, cd and e: the plant as the top group, its own crew, and how it ages and is repaired."""

    start: date | None = None
    """The first day of the contract. Every other date needs it."""
    horizon: Horizon
    """The length of the contract, or the date on which it ends."""
    downtime_cost: MoneyRate
    """What it costs to lose all of the plant's output."""
    repair: Repair = "minimal"
    """A repair renews the component (replace) or keeps its age (minimal, if empty)."""
    order_ahead: Flag | None = None
    """Today's practice: yes if the parts for a coming PM are ordered in time for it. If empty, no."""
    stock_owned: Flag | None = None
    """Yes if the opening stock has been paid for already. If empty, no."""
    required: Required | None = None
    """Members that must run for full output. If empty, all of them."""
    partial: Flag | None = None
    """Yes if fewer members still give their share of the output. If empty, no."""
    standby_ageing: Share = 1.0
    """How fast a member ages on standby: 0% is not at all. If empty, 100%."""
    ageing_while_down: Flag = True
    """No if nothing in it ages while it gives no output. If empty, yes."""
    rotation: Flag | None = None
    """Yes if its members take turns on duty, and so age alike. If empty, no."""
    buffer: Hours | None = None
    """For how long a tank or a store makes up for a stop."""
    needs: Names | None = None
    """Single machines or groups that it depends on, such as a switchboard."""
    demand_interval: MeanInterval | None = None
    """For protective or emergency equipment: the mean time between the calls on it."""
    demand_cost: Money | None = None
    """Of a demand that it does not meet."""
    max_unavailability: Share | None = None
    """With demands: the share of time for which it may be unable to meet one."""
    travel_time: Hours = 0.0
    """The crew's delay before a repair begins."""
    discount_rate: Annotated[Spread, Measure.YEARLY_SHARE] = 0.0
    """The yearly rate at which later costs are discounted, such as 8%."""
    inflation: Annotated[Number, Field(gt=-1, le=10), Measure.YEARLY_SHARE] | None = None
    """The yearly rise in prices, such as 3%. Only the budget's table of cash uses it."""
    investment: Money | None = None
    """For omicp whatif: what this version of the plant costs to buy. It is in no total."""
    capacity: Positive | None = None
    crew: CrewSize | None = None
    """How many machines it can work on at once."""
    hours: WorkingHours | None = None
    """Such as Mon-Fri 08:00-16:00; Sat 08:00-12:00. If empty, round the clock."""
    callout: Flag | None = None
    """Yes if repairs go on outside those hours. If empty, no."""
    overtime: Flag | None = None
    """Yes if planned work that stops output goes on outside those hours, once begun. If empty, no."""

    @model_validator(mode="after")
    def _check_demands(self) -> Self:
        return _with_demands_checked(self)


class Group(Model):
    """Machines and further groups, of which `required` must run."""

    name: OwnName
    """A name of your choice."""
    group: OwnName | None = None
    """The group that this one is in. If empty, the plant."""
    required: Required | None = None
    """Members that must run for full output. If empty, all of them."""
    partial: Flag = False
    """Yes if fewer members still give their share of the output. If empty, no."""
    standby_ageing: Share = 1.0
    """How fast a member ages on standby: 0% is not at all. If empty, 100%."""
    ageing_while_down: Flag = True
    """No if nothing in it ages while it gives no output. If empty, yes."""
    capacity: Positive = 1.0
    """Its size beside the other members of a partial group. If empty, 1."""
    rotation: Flag | None = None
    """Yes if its members take turns on duty, and so age alike. If empty, no."""
    buffer: Hours | None = None
    """For how long a tank or a store makes up for a stop."""
    needs: Names | None = None
    """Single machines or groups that it depends on, such as a switchboard."""
    affects_output: Flag | None = None
    """No if the group that it is in can do without it. If empty, yes, unless it has demands."""
    downtime_cost: MoneyRate | None = None
    """What it costs to lose this group's own output, on top of what the plant loses."""
    demand_interval: MeanInterval | None = None
    """For protective or emergency equipment: the mean time between the calls on it."""
    demand_cost: Money | None = None
    """Of a demand that it does not meet."""
    max_unavailability: Share | None = None
    """With demands: the share of time for which it may be unable to meet one."""

    @model_validator(mode="after")
    def _check_demands(self) -> Self:
        return _with_demands_checked(self)


_AnyGroup = TypeVar("_AnyGroup", bound=System | Group)


def _with_demands_checked(group: _AnyGroup) -> _AnyGroup:
    for key in ("demand_cost", "max_unavailability"):
        if getattr(group, key) is not None and group.demand_interval is None:
            raise Refusal(key, "it is for a group with demands; add demand_interval, the mean time between them")
    return group


class Crew(Model):
    """People who can work on `size` machines at once."""

    name: OwnName
    """A name of your choice."""
    size: CrewSize
    """How many machines it can work on at once."""
    hours: WorkingHours | None = None
    """Such as Mon-Fri 08:00-16:00; Sat 08:00-12:00. If empty, round the clock."""
    callout: Flag = False
    """Yes if repairs go on outside those hours. If empty, no."""
    overtime: Flag | None = None
    """Yes if planned work that stops output goes on outside those hours, once begun. If empty, no."""


class Contract(Model):
    """Each period whose availability is under the target costs the penalty."""

    period: Period = HOURS_PER_YEAR
    """Availability is judged, and budgets are made, for each. If empty, a year."""
    availability: Share | None = None
    """The target for each period, such as 99.5%."""
    penalty: Money = 0.0
    """Paid for each period that misses the target."""

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.penalty and self.availability is None:
            raise Refusal("availability", "missing; a penalty needs its target, such as 0.995")
        return self


class Spares(Model):
    """cp, Kp, Kem, ch, L and Lem, how dependable the supplier is, and how the shelf is run today."""

    unit_cost: Money
    """The price of one."""
    order_cost: Money
    """For each regular order, whatever its size."""
    emergency_cost: Money
    """Extra, for each one ordered as an emergency."""
    holding_cost: MoneyRate
    """To keep one on the shelf: an amount, or a share of the price, as 25%."""
    lead_time: Hours
    """From a regular order to its delivery."""
    emergency_lead_time: Hours | None = None
    """The same in an emergency. If empty, the lead time."""
    initial_stock: Stock = 0
    """On the shelf at the start. If empty, 0."""
    reorder_below: Stock | None = None
    """Today's practice: order when fewer than this are on hand and on order."""
    order_up_to: Stock | None = None
    """Today's practice: the level that such an order restores."""
    turnaround: Hours | None = None
    """For a repairable spare: until the unit that came out is back on the shelf."""
    refurbish_cost: Money | None = None
    """For a repairable spare: the cost of restoring one."""
    lead_time_cv: Variation = 0.0
    """How much lead times vary: standard deviation over mean."""
    outage_start: Moment = 0.0
    """When the supplier stops delivering: a time from the start, or a date."""
    outage_duration: Moment = 0.0
    """For how long it stops, or the date on which it resumes."""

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
    """A name of your choice."""


class Shocks(Model):
    """Common-cause shocks: a Poisson process, each of which fails every running machine with one chance."""

    mean_interval: MeanInterval
    """Between events, such as storms, that can fail several machines at once."""
    probability: Share
    """The chance that such an event fails each running machine."""


class Component(Model):
    """β, η, ε, TP, TR, CP, CR, VS, VE and δ of one way in which a machine fails, and today's PM against it."""

    stand_in_keys = ("mtbf", "mttr", "installed")

    name: Name = ""
    """A way in which the machine fails. Leave it empty if there is only one."""
    part: OwnName | None = None
    """The spare that a PM or a repair uses, or none."""
    shape: Positive | None = None
    """The Weibull shape: above 1, it wears out. omicp fit finds it from records."""
    scale: PositiveHours | None = None
    """The Weibull scale: the running age by which 63% have failed."""
    pm_duration: Hours | None = None
    """Of preventive maintenance (PM), which renews it."""
    repair_duration: Hours | None = None
    """Of a repair (MTTR), without any waiting."""
    pm_cost: Money | None = None
    """Of a PM, without its spare and dispatch."""
    repair_cost: Money | None = None
    """Of a repair, without its spare and dispatch."""
    repair: Repair | None = None
    """Replace renews it, and minimal keeps its age. If empty, as for the plant."""
    age: Age | None = None
    """Running time since it was new, at the start. If empty, 0."""
    pm_age: PositiveHours | None = None
    """Today's practice: PM at this running age."""
    pm_interval: Interval | None = None
    """Today's practice: PM this long after its last renewal, whether it runs or not."""
    pm_period: Period | None = None
    """Today's practice: PM on fixed dates, this far apart."""
    pm_first: CalendarMoment | None = None
    """The first of those dates: a time or a date. If empty, after one period."""
    pm_shutdown: Flag | None = None
    """Yes if its PM waits for a shutdown. If empty, no."""
    pm_required: Flag | None = None
    """Yes if its PM is statutory, so that no advice may do less of it. If empty, no."""
    pf_interval: PositiveHours | None = None
    """The P-F interval: for how much running time before a failure an inspection can see it coming."""
    hidden: Flag | None = None
    """Yes if its failure shows only at a test, a demand or a start from standby. If empty, no."""
    crew: OwnName | None = None
    """The crew that works on this component. If empty, its machine's."""
    repair_restores: Share | None = None
    """The share of its age that a minimal repair takes off. If empty, none."""
    wear_factor: Positive = 1.0
    """Each renewal multiplies the failure rate by this. If empty, 1."""
    pm_duration_cv: Variation = 0.0
    """How much PM times vary: standard deviation over mean."""
    repair_duration_cv: Variation = 0.0
    """How much repair times vary, likewise."""
    shape_uncertainty: Spread = 0.0
    """From omicp fit: the standard deviation of the log of the shape."""
    scale_uncertainty: Spread = 0.0
    """From omicp fit: the same for the scale."""
    uncertainty_correlation: Annotated[Number, Field(ge=-1, le=1)] = 0.0
    """From omicp fit: the correlation between those two."""
    value_start: Money = 0.0
    """Only for the OMICP policy: its value at the start."""
    value_end: Money = 0.0
    """Only for the OMICP policy: its value at the end."""
    depreciation: Amount = 0.0
    """Only for the OMICP policy: the weight of that loss of value."""


class Machine(Component):
    """`count` machines that are alike, with their CD. One that lists no `components` is its own single one."""

    count: Annotated[Whole, Field(ge=1, le=MAX_MACHINES)] = 1
    """How many such machines there are. If empty, 1."""
    group: OwnName | None = None
    """The machine's group. If empty, the plant."""
    capacity: Positive | None = None
    """The machine's size within a partial group. If empty, 1."""
    crew: OwnName | None = None
    """The crew that works on the machine."""
    dispatch_cost: Money
    """For each visit to the machine, or repair of it."""
    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=MAX_COMPONENTS_PER_MACHINE)] | None = (
        None
    )


# A machine that has components keeps these keys, and leaves the others to them.
MACHINE_KEYS = ("name", "count", "group", "capacity", "crew", "dispatch_cost", "components")


class Task(Model):
    """A recurring job that renews nothing: a route, a reading or a test."""

    name: OwnName
    """A name of your choice."""
    kind: Annotated[TaskKind, AnyCase]
    """Inspect finds coming failures, test finds hidden ones, and service is any other job."""
    machines: Names
    """Machines or groups. It is done on each of their machines."""
    components: Names | None = None
    """The components that it looks at or acts on. If empty, all."""
    period: Period
    """How often it is done, such as 4 weeks or 3-monthly."""
    first: CalendarMoment | None = None
    """When it is first due: a time or a date. If empty, after one period."""
    last_done: Age | None = None
    """In place of that: the date on which it was last done, or how long before the start."""
    cost: Money = 0.0
    """For each machine, each time. If empty, 0."""
    duration: Hours = 0.0
    """For each machine. If empty, 0."""
    crew: OwnName | None = None
    """The crew that does it. If empty, the machine's."""
    stops: Flag = False
    """Yes if the machine must stop for it. If empty, no."""
    shutdown: Flag = False
    """Yes if it stops the machine, and waits for a shutdown. If empty, no."""
    detection: Share = 1.0
    """The chance that an inspection or a test finds what is there. If empty, 100%."""
    restores: Share = 0.0
    """The share of a component's age that a service takes off. If empty, none."""
    required: Flag = False
    """Yes if it is statutory, so that advice must leave it as it is. If empty, no."""
    max_period: Interval | None = None
    """Advice may never do it less often than this."""

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        for key in ("machines", "components"):
            if getattr(self, key) == ():
                raise Refusal(key, "the list is empty; name at least one")
        if self.first is not None and self.last_done is not None:
            raise Refusal("last_done", "it stands in place of first, which is given too; remove one of them")
        if self.shutdown and not self.stops:
            raise Refusal("shutdown", "only a task that stops its machine can wait for a shutdown; add stops = true")
        if self.restores and self.kind != "service":
            raise Refusal("restores", "only a service takes age off; enter that part of the job as a service")
        if self.detection != 1 and self.kind == "service":
            raise Refusal("detection", 'a service finds nothing; remove this, or make its kind "inspect" or "test"')
        return self


class Shutdown(Model):
    """A planned stop, during which a group's lost output costs nothing."""

    name: OwnName
    """A name of your choice."""
    group: OwnName | None = None
    """The group that is shut down, with all that is in it. If empty, the plant."""
    first: CalendarMoment | None = None
    """When it first begins: a time, or a date with its time of day. If empty, after one period."""
    period: Period | None = None
    """How often it recurs. If empty, it happens once."""
    duration: PositiveHours
    """How long it lasts."""
    cost: Money = 0.0
    """Of each, apart from the jobs that are done in it. If empty, 0."""

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.first is None and self.period is None:
            raise Refusal("first", "missing; say when it begins, or give its period")
        return self
