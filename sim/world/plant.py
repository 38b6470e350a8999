"""The plant: all that a decision rule is given. It holds what a planner can see, and no drawn time.

Its prices, lives and durations are those of the scenario that the policy plans with. Everything is in the
order of the register, and refers to other things by their place.
"""

import numpy as np

from ..compiler.records import Grid, Record, Rows
from .worklist import Worklist

# A machine's status. The last three are the kinds of job, each of which holds a place of its crew.
RUNNING, WAITING, REPAIR, PM, TASK = range(5)
STATUS_NAMES = ("running", "waiting", "repair", "pm", "task")
NOWHERE = -1  # in place of an index

# How a visit comes about: with its own dispatch, beside a repair of the same crew, or within a machine's own repair.
DISPATCHED, BESIDE_REPAIR, WITHIN_REPAIR = range(3)
# Who has called for it. The last two are standing work, which happens under every policy.
BY_POLICY, FOLLOW_UP, STANDING_PM = range(3)
NOTE_VALUES = 6


class Group(Record):
    parent: int  # NOWHERE for the plant
    capacity: float  # as a member of its parent
    required: float  # members, or capacity if `partial`
    partial: bool
    size: int  # members that count in its vote
    full_supply: float  # their capacity
    first_subgroup: int  # its stretch of `plant.subgroups`
    end_subgroup: int
    affects_output: bool  # it counts in its parent's vote
    first_need: int  # its stretch of `plant.needed_groups`
    end_need: int
    needed_machines: int
    downtime_cost: float  # of its own lost output
    buffer: float
    demand_interval: float  # infinite if it has no demands
    demand_cost: float

    output: float  # from 0 to 1. In `plant.groups` it allows for needs and shutdowns, but not for buffers.
    working: int  # members whose output is above 0
    whole: int  # members whose output is 1
    supply: float  # Σ capacity × output
    needs_stopped: int  # machines that it needs, and that give nothing
    shutdowns: int  # that it is in now
    scratch: float  # 0, but within a function of structure.py


class Influence(Record):
    """A group whose output depends on one machine, by votes or by needs."""

    group: int
    is_needed: bool  # the group names the machine among its needs
    is_guarded: bool  # it is priced and the machine is not essential to it, so planned work must not lower its output


class Machine(Record):
    group: int
    crew: int  # a component may have another
    capacity: float
    dispatch_cost: float
    first_component: int  # its stretch of `plant.components`
    end_component: int
    is_essential: bool  # its stop lowers the plant's output even with all others running
    is_essential_anywhere: bool  # or that of any priced group
    is_needed: bool  # by some group
    first_influence: int  # its stretch of `plant.influences`, in which each group follows those that it depends on
    end_influence: int

    status: int
    job_crew: int  # of the job in hand, or the one that it waits for
    on_overtime: bool  # that job goes on round the clock
    output: float  # 1 while it runs, else 0
    clock: float  # its hour meter, as read at time `since`
    since: float
    pace: float  # hours on the meter for each hour that passes
    failed: int  # the component that it has stopped for, or NOWHERE
    job_hours: float  # the working hours that the job in hand should take
    ready_at: float  # when that job should end
    visit: int  # the number in this replication of the last visit that took it, from 1
    repair_started_at: float


class Component(Record):
    machine: int
    part: int
    crew: int
    shape: float
    scale: float
    log2_scale: float
    wear_factor: float
    pm_duration: float
    repair_duration: float
    pm_cost: float
    repair_cost: float
    value_loss: float  # δ·(VS − VE)
    repair_renews: bool
    repair_restores: float
    pf_interval: float  # 0 if a coming failure cannot be found
    is_hidden: bool  # so is its failure; it ages by the calendar
    is_standing: bool  # its PM is standing work, which the built-in rules leave alone
    waits_for_shutdown: bool  # its PM does, in today's practice

    born: float  # its machine's meter when its age was 0; for a hidden one, the time
    renewed_at: float  # when its cycle began; minus infinity if before the contract did
    last_renewed_at: float  # the same, even if before the contract
    cycle: int
    wear: float  # ε^(cycle − 1)
    in_pm: bool
    has_failed: bool  # as far as anyone knows
    has_finding: bool
    found_at: float
    standing_due_at: float  # when its standing PM is due; infinite if there is none, or while its machine is stopped


class Part(Record):
    """The last of `plant.parts` stands for no part: it costs nothing and never runs out."""

    is_stocked: bool  # false for that last one
    is_repairable: bool
    unit_cost: float
    cost_per_use: float  # a new one, or the old one's refurbishment
    order_cost: float
    emergency_cost: float
    holding_cost: float
    lead_time: float
    emergency_lead_time: float
    turnaround: float
    first_user: int  # its stretch of `plant.part_users`
    end_user: int

    stock: int  # on the shelf
    waiting: int  # failed machines that wait for a repair with it
    findings: int  # each claims one
    on_order: int
    order_count: int  # its row of `plant.orders` holds so many
    starved: bool  # a running machine is due for one, and none is free; the maintenance rule says so
    coming_up: int  # PMs that are due within the lead time, if the maintenance rule orders ahead

    order: int  # this decision's regular order
    emergency: int  # and its emergency order
    taken: int  # by this decision's visits
    next_visit: float  # when PM will next need one, if the ordering rule wants a forecast
    forecast_size: int  # how many that visit would take; its stretch of `plant.forecast_savings` has their worth


class Order(Record):
    due_at: float  # as promised
    quantity: int
    emergency: bool


class Shift(Record):
    opens: float  # hours since Monday 00:00
    closes: float


class Crew(Record):
    size: int  # as planned; a stress may leave fewer
    callout: bool
    overtime: bool
    first_shift: int  # its stretch of `plant.shifts`, which is empty if it works round the clock
    end_shift: int
    weekly_hours: float
    first_machine: int  # its stretch of `plant.crew_machines`, which are those with a component of its own
    end_machine: int

    free: int  # places
    waiting: int  # failed machines of its own whose repair has not started
    opens_at: float  # the present shift, or else the next; `next_opening` keeps them up to date
    closes_at: float
    repair_started_at: float


class Shutdown(Record):
    group: int
    duration: float

    starts_at: float  # the present one, or else the next; infinite if there is none
    is_on: bool


class Visit(Record):
    first: int  # its stretch of `plant.booked`, trigger first
    end: int
    kind: int
    origin: int
    on_overtime: bool


class Note(Record):
    """The figures behind a decision are in its row of `plant.note_values`."""

    topic: int
    subject: int  # a component or a part
    quantity: int


class Plant(Record):
    is_simple: bool  # these two choose its machine code; see builds.py
    has_programme: bool
    horizon: float
    downtime_cost: float
    travel_time: float
    week_offset: float  # hours from a Monday 00:00 to hour 0
    groups: Rows[Group]
    machines: Rows[Machine]
    components: Rows[Component]
    parts: Rows[Part]
    crews: Rows[Crew]
    shifts: Rows[Shift]
    shutdowns: Rows[Shutdown]
    subgroups: Rows[int]  # those that count in the vote
    needed_groups: Rows[int]
    group_order: Rows[int]  # each follows those that it depends on
    priced_groups: Rows[int]  # the plant, and those with a cost of downtime or with demands
    influences: Rows[Influence]
    part_users: Rows[int]  # components
    crew_machines: Rows[int]
    orders: Grid[Order]  # a row for each part, by promised date

    now: float
    opening: bool  # this is a replication's first decision, so a rule must reset what it remembers
    running: int  # machines
    waiting: int
    free_places: int  # in all crews
    findings: Rows[int]  # components, the oldest finding first
    finding_count: int
    period_end: float  # of the contract's present period
    period_down_hours: float  # so far in it

    # What has changed. A rule takes from the first two; the last is emptied after each decision.
    changed_machines: Worklist  # stopped, started, ageing at another pace, or with a new finding
    renewed_components: Worklist  # or made younger; and, at the opening, all
    changed_parts: Worklist  # in stock, orders or need

    # The decision, with each part's `order` and `emergency`.
    visits: Rows[Visit]
    visit_count: int
    visit_serial: int  # the visits opened in this replication
    booked: Rows[int]  # components
    booked_count: int
    wake_at: float
    gave_up: bool  # a user's compiled code has raised, which ends the run
    policy_key: np.uint64  # of this replication's random numbers for a user's policy

    wants_forecast: bool  # the ordering rule reads each part's `next_visit`
    forecast_savings: Rows[float]

    explaining: bool  # a log is kept, so rules make notes
    notes: Rows[Note]
    note_values: Grid[float]
    note_count: int
