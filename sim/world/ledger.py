"""What one replication gives."""

from ..compiler.records import Record, fields_of


class Measures(Record):
    dispatch: float
    preventive: float
    corrective: float
    downtime: float
    ordering: float
    parts: float
    holding: float
    emergency: float
    penalty: float
    tasks: float  # and shutdowns
    consequences: float  # of missed demands
    failures: float  # of components
    replacements: float  # components given PM
    down_hours: float  # the integral of the plant's lost output
    findings: float
    missed_demands: float


class Ledger(Measures):
    # Control variates, each with a mean of 0. Most are the failures less the hazard lived through, weighed by:
    luck: float  # the price of a repair with its dispatch and its spare
    failure_control: float  # 1
    repair_control: float  # the repair's cost, discounted, as are the next two
    dispatch_control: float
    spare_control: float
    stop_hours_control: float  # the output that the repair takes even with all other machines running
    stop_cost_control: float
    age_control: float  # the age over the scale, where a repair renews: a late failure throws away less life
    age_price_control: float  # that, times the price
    age_hours_control: float  # that, times the output taken
    outage_hours_control: float  # the outage that it would cause, with the machines that are stopped already
    outage_cost_control: float
    near_miss_hours_control: float  # the outage to expect from one more failure after it
    near_miss_cost_control: float
    protection_control: float  # what the demands on its groups would cost in an hour, if it is hidden
    # With a P-F interval, failures count from when they could be found, since decisions then depend on them.
    defect_control: float
    defect_price_control: float
    # The others are what was drawn, less its mean.
    shock_control: float  # the number of shocks
    strike_control: float  # the machines that they broke, each at its price
    strike_hours_control: float  # the same, each by the output that it took
    strike_cost_control: float
    shape_control: float  # the errors of uncertain lives, each at its price
    scale_control: float
    work_control: float  # the hours of repair and PM
    stop_overrun_hours_control: float  # the same, by the output that they take with all other machines running
    stop_overrun_cost_control: float
    missed_demand_control: float  # the demands missed, less those to expect in the time that their groups were short
    consequence_control: float

    # No controls: the outages to be expected of machines without cover, whether or not they came.
    outages_expected: float
    outage_hours_expected: float

    weight: float  # under failure biasing, what the replication counts for; else 1
    likeliest_target: float  # of the tilt under which it would be least surprising


OUTPUTS = tuple(fields_of(Ledger))
MEASURES = tuple(fields_of(Measures))
COSTS = MEASURES[: MEASURES.index("failures")]
CONTROLS = OUTPUTS[len(MEASURES) : OUTPUTS.index("outages_expected")]

# The measure that a control follows one for one, before any pilot has been seen.
PREDICTS = {
    "failure_control": "failures",
    "repair_control": "corrective",
    "dispatch_control": "dispatch",
    "stop_hours_control": "down_hours",
    "stop_cost_control": "downtime",
    "stop_overrun_hours_control": "down_hours",
    "stop_overrun_cost_control": "downtime",
    "outage_hours_control": "down_hours",
    "outage_cost_control": "downtime",
    "near_miss_hours_control": "down_hours",
    "near_miss_cost_control": "downtime",
    "strike_hours_control": "down_hours",
    "strike_cost_control": "downtime",
    "missed_demand_control": "missed_demands",
    "consequence_control": "consequences",
}
