"""The world: the plant, and what really happens in it. No rule is given this, so none can read a drawn time."""

import numpy as np

from ..compiler.records import Grid, Record, Rows
from .accounts.sheets import Accounts
from .controls.risks import Risks
from .event_queue import EventQueue
from .ledger import Ledger
from .plant import Plant
from .programme.state import Programme
from .worklist import Worklist

NO_FAULT, STALLED, ORDER_BOOK_FULL, GAVE_UP = range(4)


class Life(Record):
    """A component as it really is."""

    median_shape: float
    median_scale: float
    shape_uncertainty: float
    scale_uncertainty: float
    uncertainty_correlation: float
    subject: int  # of its random numbers
    family: int  # the first component with the same fit, whose error it shares
    wear_factor: float
    pm_duration: float
    repair_duration: float
    pm_duration_cv: float
    repair_duration_cv: float
    pm_cost: float
    repair_cost: float
    failure_price: float  # a repair with its dispatch and its spare
    repair_restores: float
    pf_interval: float
    start_age: float
    start_cycle: int
    starts_in_pm: bool
    start_renewed_ago: float
    start_found_ago: float  # negative if it starts without a finding

    shape: float  # as drawn for this replication
    scale: float
    wear: float
    hazard: float  # H in this cycle, when it was last settled
    failure_hazard: float  # H at its next failure
    failure_clock: float  # its machine's meter then; infinite for a hidden one
    fails_unseen_at: float  # for a hidden one; infinite once it has failed, and while it is being renewed
    has_failed_unseen: bool
    looks: int  # at its coming or hidden failure so far
    stream: np.uint64
    life_draws: int
    repair_draws: int
    pm_draws: int


class Asset(Record):
    """A machine as it really is."""

    subject: int  # of its random numbers
    dispatch_cost: float
    start_status: int
    start_failed: int  # a component, or NOWHERE
    start_crew: int  # of the work in hand
    start_remaining: float
    starts_on_standby: bool

    weakest: int  # the component that fails next
    job_hours: float  # the working hours that the job in hand takes
    job_ends_at: float
    back_at: float  # when it last began to run
    failed_in_instant: int  # repairs start in this order, and then in that of the file
    task: int  # its place in `programme.tasks`, while the machine's status is TASK
    unseen_failures: int
    counted_output: float  # its output as last entered in `programme.delivered`
    true_output: float  # and in `programme.true_outputs`


class Duty(Record):
    """Whether a member of a group carries load. Machines come first in `world.duties`, then groups."""

    available: bool  # its output is above 0
    loaded: bool
    back_at: float  # when its output last rose from 0; kept for groups
    idle_since: float
    ahead: int  # its neighbours in the queue of those that stand by
    behind: int


class LoadSharing(Record):
    """How a group shares its load."""

    standby_ageing: float
    has_standby: bool  # some members carry the load, and the others age more slowly
    rotates: bool  # all share it evenly instead
    pauses: bool  # nothing in it ages while it is down
    loads: int  # how many members carry one
    first_machine: int  # its stretch of `world.machines_by_group`, subgroups included
    end_machine: int

    carried: int
    paused: bool
    shared_pace: float  # under rotation
    first_idle: int  # the ends of the queue of members that stand by
    last_idle: int


class Supplier(Record):
    """A part's real prices and times."""

    subject: int  # of its random numbers
    unit_cost: float
    order_cost: float
    emergency_cost: float
    holding_cost: float
    refurbish_cost: float
    lead_time: float
    emergency_lead_time: float
    turnaround: float
    lead_time_cv: float
    outage_start: float
    outage_end: float
    start_stock: int
    awaited_until: float  # a delivery promised by then is waited for, even beyond Lem; see Deviation

    regular_orders: int  # so far
    emergency_orders: int
    held: int  # the stock on which holding is being charged
    held_since: float  # by `world.paid_hours`


class Shipment(Record):
    arrives_at: float
    serial: int


class StartOrder(Record):
    part: int
    quantity: int
    due_in: float
    emergency: bool


class DeviationRecord(Record):
    """A Deviation, as compiled code reads it."""

    step: int  # the address of `deviate`, or 0 in a run that has none
    at: float
    hold_until: float
    components: Rows[int]
    purchases: Rows[StartOrder]

    pending_at: float  # infinite once it has been carried out
    is_over: bool


class World(Record):
    plant: Plant
    ledger: Ledger
    risks: Risks
    accounts: Accounts
    programme: Programme  # empty unless `plant.has_programme`
    lives: Rows[Life]
    assets: Rows[Asset]
    suppliers: Rows[Supplier]
    shipments: Grid[Shipment]  # beside `plant.orders`
    crew_sizes: Rows[int]

    seed: np.uint64
    flawless: bool  # nothing fails
    horizon: float
    downtime_cost: float
    travel_time: float
    interest: float  # the continuous rate per hour
    shock_interval: float
    shock_probability: float
    period_edges: Rows[float]  # of the contract, from 0 to the horizon
    availability_target: float
    penalty: float
    has_working_hours: bool

    start_time: float
    is_contract_start: bool
    pays_for_stock: bool  # that with which it opens
    start_down_hours: float  # in the period in which the run starts
    start_orders: Rows[StartOrder]
    deviation: DeviationRecord

    paces_vary: bool  # some group has standby or pauses while it is down, or the plant has a programme
    duties: Rows[Duty]
    sharing: Rows[LoadSharing]  # for each group
    machines_by_group: Rows[int]
    switched: Worklist  # machines that have stopped or started since the load was last shared
    retimed: Worklist  # machines whose pace may have changed with that

    key: np.uint64  # of this replication's random numbers
    discount: float  # what money spent now counts for
    paid_hours: float  # the hours so far, each weighed by its discount
    period_number: int  # from 0
    shocks: int  # so far
    next_shock: float
    serial: int  # of the last order
    deliveries: EventQueue  # each part's next arrival
    wake_at: float  # the next instant that the policy or a crew's hours call for
    asks_policy: bool  # at this instant; false only under a deviation
    policy_has_decided: bool
    instants: int
    checked_at: float  # when the pace of events was last checked
    fault: int
