"""What `lookahead` decides from, and what it remembers.

Time is cut into cells of equal length. The last cell ends at the horizon, and cell number `cells` stands for never.
The *set-up* of a PM is the part of its cost that others can share: the dispatch, the lost output and the order.
"""

from ...sim.compiler.records import Grid, Record, Rows


class ComponentModel(Record):
    """Components that are alike in life and in prices. Durations are in cells, at the mean pace of ageing."""

    wears_out: bool  # else PM can never pay
    repair_renews: bool
    shape: float
    scale: float
    wear_factor: float
    mean_life: float
    pm_duration: float
    interval: int  # roughly, between its PMs
    reach: int  # how far ahead its next PM is priced

    failure_cost: float  # in full: repair, dispatch, spare, its supply, and lost output
    pm_cost: float  # with the spare, and without the set-up
    shared_setup: float  # what a future PM is expected to pay for that
    lone_setup: float  # and what it pays off the calendar

    first_row: int  # its stretch of the rows of `table.cost_to_go`, one for each cycle
    rows: int  # the last stands for all later cycles


class CostToGo(Record):
    """Of a component whose cycle begins with PM in a given cell."""

    cost: float  # the least to be expected from then to the horizon
    next_pm: int  # the cell that achieves it


class CurvePoint(Record):
    """One cell in which a component's next PM could fall."""

    cost: float  # expected from the start of its curve to the horizon
    survival: float  # the chance that no repair has renewed it by then


class CostCurve(Record):
    """A component's options, as last priced."""

    kind: int
    cycle: int
    birth: int  # the cell in which its age would have been 0, at the mean pace
    start: int  # the cell of its first option
    length: int  # how many there are
    priced_at: float
    speed: float  # how fast it was ageing then, against the mean pace
    best: int  # the cell of its cheapest point, or `cells`
    least_cost: float  # of that point, or of no more PM if that is cheaper
    cost_without_pm: float
    weight: float  # 1 over the chance that it would last until now, as it has


class Job(Record):
    """A component's next PM."""

    outage_cost: float  # of the output that its hours of work lose or risk, if its machine stops alone
    visit_share: float  # its usual share of a visit's dispatch and lost output
    order_share: float  # what sharing an order saves it
    idle_cost: float  # an hour, of a spare that waits for it on the shelf and would not be there otherwise
    interval: float  # roughly, between its PMs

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

    pace: float  # of ageing, on average
    loss_alone: float  # the share of the plant's output that its stop loses while all others run
    line: int  # the highest group that it is in series with, or else its own
    is_in_series: bool
    visit_size: int  # the machines that one visit of its crew usually takes
    line_visit_size: int  # and how many of those can be of its own line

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
    dispatches: float  # the least that the visits to it and to all behind it can cost


class Visit(Record):
    """One that is being drawn up. Its components are the first `size` of `table.drafts`."""

    crew: int
    kind: int
    is_opportunity: bool  # it may take components ahead of their plan
    others_back_at: float  # when the machines that are already stopped return
    size: int
    machines: int
    hours: float  # of work, in its longest job
    loss_now: float  # the share of the plant's output that it takes until the others are back
    loss_later: float  # and after that
    exposure: float  # the further share that failures would take, for each hour that it lasts
    dispatch_cost: float
    outage_cost: float
    worth: float  # what it saves later
    gain: float  # that, less those two costs


class Table(Record):
    cells: int
    cell_hours: float
    horizon: float
    tie: float  # sums of money that differ by less count as equal, so that rounding decides nothing
    hourly_price: float  # of the plant's whole output, with the risk of the contract's penalty
    penalty: float
    period_hours: float  # of the contract
    allowed_down_share: float  # of each period, before the penalty falls
    stoppage_rate: float  # failures an hour that lose output
    shock_rate: float  # failures an hour by shocks, of each machine
    joining: float  # the parameter of that name
    # In a large plant one change hardly moves the plan, and far rounds will be planned many times before they come.
    changes_allowed: int  # before the plan is made anew at once, and not a cell later
    notice: float  # how many hours before it could begin a round is planned

    kinds: Rows[ComponentModel]
    hazards: Grid[float]  # cumulative in a first cycle, by kind and by age in cells
    cost_to_go: Grid[CostToGo]  # by kind and cycle, and by cell
    off_calendar: Rows[float]  # by cell: 1, or 0 where future rounds are expected
    roles: Rows[MachineRole]  # by machine
    shelves: Rows[Shelf]  # by part
    curves: Rows[CostCurve]  # these three by component
    points: Grid[CurvePoint]
    jobs: Rows[Job]

    # The plan. Three lists hold the components that wear out; two are sorted by their keys.
    wearing: Rows[int]  # in the order of the register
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
