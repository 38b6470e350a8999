"""What `lookahead` decides from, and what it remembers.

Time is cut into cells of equal length. The last cell ends at the horizon, and cell number `cells` stands for never.
The *set-up* of a PM is the part of its cost that others can share: the dispatch, the lost output and the order.
"""

from ...sim.compiler.records import Grid, Record, Rows


class ComponentModel(Record):
    """A kind of component: all that are alike in life and prices. Durations are in cells, at the mean pace."""

    is_planned: bool  # it wears out, so that PM can pay, and its PM is not standing work
    repair_renews: bool  # or the follow-up of a finding does
    failures_per_life: float  # above 1 where only those that inspections catch renew it
    breakdowns_per_life: float  # those that they miss
    shape: float
    scale: float
    wear_factor: float
    steady_age: float  # from which services or repairs keep its failure rate level; else infinity
    mean_life: float
    pm_duration: float
    interval: int  # roughly, between its PMs
    reach: int  # how far ahead its next PM is priced

    failure_cost: float  # for a life's failures, in full: the work, dispatch, spare, its supply, and lost output
    pm_cost: float  # with the spare, and without the set-up
    shared_setup: float  # what a future PM is expected to pay for that
    lone_setup: float  # and what it pays off the calendar
    shutdown_saving: float  # what it pays less in a shutdown
    shutdown_row: int  # of `table.shutdowns`

    first_row: int  # its stretch of the rows of `table.cost_to_go`, one for each cycle
    rows: int  # the last stands for all later cycles


class ShutdownWindow(Record):
    """The shutdown that falls in a cell. Without one, all three times are minus infinity."""

    starts_at: float
    last_start: float  # of a PM that is planned for it
    ends_at: float


class CostToGo(Record):
    """Of a component whose cycle begins with PM in a given cell."""

    cost: float  # the least to be expected from then to the horizon
    next_pm: int  # the cell that achieves it


class CurvePoint(Record):
    """One cell in which a component's next PM could fall."""

    cost: float  # expected from the start of its curve to the horizon
    survival: float  # the chance that no repair has renewed it by then


class CostCurve(Record):
    """What a component's future costs, by the time of its next PM. Its points are a row of `table.points`."""

    kind: int
    cycle: int
    birth: int  # the cell in which its age would have been 0, at the mean pace
    start: int  # the cell of its first point
    length: int  # how many there are
    priced_at: float
    speed: float  # how fast it was ageing then, against the mean pace
    best: int  # the cell of its cheapest point, or `cells`
    least_cost: float  # of that point, or of no more PM if that is cheaper
    cost_without_pm: float
    shutdown_ends_at: float  # if that point lies in a shutdown; else infinity
    weight: float  # 1 over the chance that it would last until now, as it has


class Job(Record):
    """A component's next PM."""

    outage_cost: float  # of the output that its hours of work lose or risk, if its machine stops alone
    visit_share: float  # its usual share of a visit's dispatch and lost output
    order_share: float  # what sharing an order saves it
    idle_cost: float  # an hour, of a spare that waits for it on the shelf and would not be there otherwise
    shutdown_saving: float
    interval: float  # roughly, between its PMs
    pace: float  # of ageing, on average
    has_standing_pm: bool  # and an age or a date for it that can come
    keeps_pace: bool  # but for short spells; one that takes turns on standby does not
    visit_size: int  # the machines that one visit of its crew usually takes
    line_visit_size: int  # and how many of those can be of its own line

    due: float  # the best time for it alone, or infinity
    earliest: float  # for one that is new or still away, which must first have run
    spare_at: float  # when its spare can be here, and its machine is back
    has_spare: bool  # one is on hand or on order for it, beyond the safety stock
    cover_value: float  # what that spare is worth an hour against failures, until another could replace it
    replaced_at: float
    date: float  # the best time for it alone, given that
    regret_at_date: float
    benefit: float  # of PM then, against no more PM, before its set-up
    holding_cost: float  # an hour, that using its spare sooner saves
    planned: float  # the time of its round, or infinity
    is_placed: bool  # the plan in hand has dealt with it


class MachineRole(Record):
    """A machine's place in the plant."""

    loss_alone: float  # what its stop costs an hour while all others run
    loss_without_cover: float  # and at worst
    buffer: float  # the hours of a stop that cost nothing
    stops_plant: bool
    line: int  # the highest group that it is in series with, or else its own
    is_in_series: bool

    dispatch_saved: float  # later in its round, by serving it now
    queued_in: int  # the last `table.call` in which that was worked out
    refused_in: int  # and the last in which a visit to it was put off


class Shelf(Record):
    """A part."""

    shortage_cost: float  # of a failure that finds no spare: the emergency, and the output lost while it waits
    outage_start: float  # of its supplier
    outage_end: float
    shortage_cost_in_outage: float
    deferral_cost: float  # of a PM that has to wait for the end of that outage
    rush_cost: float  # of an emergency spare in place of a regular one; infinite if it is slower
    exposed_share: float  # of a lead time, in which a failure cannot just wait for the regular order
    failure_rate: float  # an hour, of all that use it
    shock_rate: float  # the part of that which is due to shocks
    patience: float  # hours for which a review may wait after a failure, while there is slack
    largest_lot: int
    stride: int  # cells to a period of its forecast
    periods: int  # that an order looks ahead
    pool: int  # how many of a repairable spare are worth owning
    pool_until: float  # if they are ordered before this time

    position: int  # what this rule has left it at; any other means that a failure has taken one
    slack: int  # how many more may go before an order is needed
    safety_stock: int
    failures_in_lead_time: float  # as expected at its last review
    review_at: float
    claimed: int  # by the plan or the visit that is being drawn up


class Period(Record):
    """Of a part's forecast."""

    failures_before: float  # expected from now until it begins
    pms: float  # whose spares must be ordered by the time that it begins
    first_pm: float  # the time of the first of those
    spares_for_pm: int  # `pms` in whole spares
    reorder_below: int  # the surplus under which it pays to order then


class Candidate(Record):
    """A component that might join the round that is being planned."""

    component: int
    worth: float  # what missing the round would cost it
    delay: float  # hours for which it would wait for the round's earlier visits


class ComingRepair(Record):
    """One that waits for its spare, so that a round can be timed to go with it."""

    starts_at: float  # or infinity
    hours: float  # for which the rest of that round may have to wait, with its spares on the shelf


class Queued(Record):
    """A machine whose round has come."""

    machine: int
    component: int  # the first of its job
    dispatches: float  # the least that the visits to it and to all behind it can cost


class Visit(Record):
    """One that is being drawn up. Its components are the first `size` of `table.drafts`."""

    crew: int
    kind: int
    is_opportunity: bool  # it may take components ahead of their plan
    on_overtime: bool
    others_back_at: float  # when the machines that are already stopped return, or their shutdown ends
    buffer: float  # the least of its machines'
    size: int
    machines: int
    hours: float  # of work, in its longest job
    loss_now: float  # what it costs an hour in output, until the others are back
    loss_later: float  # and after that
    worst_loss: float  # if no machine covers for it
    exposure: float  # what failures would add to that, for each hour that it lasts
    plant_loss: float  # the share of the plant's output that it takes, for the contract's target
    dispatch_cost: float
    outage_cost: float
    worth: float  # what it saves later
    gain: float  # that, less those two costs


class Table(Record):
    cells: int
    cell_hours: float
    horizon: float
    tie: float  # sums of money that differ by less count as equal, so that rounding decides nothing
    hourly_prices: Rows[float]  # of each priced group's whole output; the plant's has the risk of the penalty in it
    penalty: float
    period_starts: Rows[float]  # of the contract
    allowed_down_share: float  # of each period, before the penalty falls
    stoppage_rate: float  # breakdowns an hour that lose output
    shock_rate: float  # failures an hour by shocks, of each machine
    joining: float  # the parameter of that name
    # In a large plant one change hardly moves the plan, and far rounds will be planned many times before they come.
    changes_allowed: int  # before the plan is made anew at once, and not a cell later
    notice: float  # how many hours before it could begin a round is planned

    kinds: Rows[ComponentModel]
    hazards: Grid[float]  # cumulative in a first cycle, by kind and by age in cells
    cost_to_go: Grid[CostToGo]  # by kind and cycle, and by cell
    off_calendar: Rows[float]  # by cell: 1, or 0 where future rounds are expected
    shutdowns: Grid[ShutdownWindow]  # a row for each set of shutdowns that covers some machine, by cell
    roles: Rows[MachineRole]  # by machine
    shelves: Rows[Shelf]  # by part
    curves: Rows[CostCurve]  # these three by component
    points: Grid[CurvePoint]
    jobs: Rows[Job]

    # The plan. Three lists hold the components that it plans; two are sorted by their keys.
    components: Rows[int]  # in the order of the register
    by_due: Rows[int]
    due_keys: Rows[float]
    schedule: Rows[int]
    schedule_keys: Rows[float]
    changes: int  # since it was made
    replan_at: float
    next_round: float
    is_behind: bool  # some PM whose time has come has not started
    next_review: float  # of any shelf

    # Room to work in.
    coming_repairs: Rows[ComingRepair]  # by crew
    candidates: Rows[Candidate]
    repaired: Rows[int]  # the first `repaired_count` machines, whose repair starts at this instant
    repaired_count: int
    queue: Rows[Queued]
    visits: Rows[Visit]
    drafts: Rows[int]
    call: int  # counts the times that visits were looked for
    forecast: Rows[Period]
    cost_before_order: Rows[float]  # these two by surplus
    cost_after_order: Rows[float]
