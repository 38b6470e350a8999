"""What failure biasing keeps track of."""

from ...compiler.records import Grid, Record, Rows

# The targets of biasing that every plant has. Sets of components come after them.
SHOCKS, SHOCK_HITS, LIFE_ERRORS, REPAIR_TIMES, LEAD_TIMES, MISSED_DEFECTS = range(6)
NO_TILT = -1


class Tilt(Record):
    """One way to bias a replication: a target's rate is multiplied by `factor`, in some spans of the horizon."""

    target: int
    first_span: int
    end_span: int
    factor: float
    log_factor: float
    share: float  # of the biased replications
    most_events: float  # a replication with more has run away; it goes on unbiased, and has no weight


class Evidence(Record):
    """All that the likelihood of a target's draws depends on: it is rate^events · exp(−rate · exposure)."""

    events: float
    exposure: float


class Trail(Record):
    """Where a component stands among the spans, if it ages an hour an hour from its last restart."""

    first_target: int  # its stretch of `bias.memberships`
    end_target: int

    origin: float  # when its age was 0, counted from the start of the run
    span: int
    edge: float  # its H at the end of that span
    is_tilted: bool
    draw: int  # the draw of its life that `advance` belongs to
    advance: float  # by how much the tilt has lowered the hazard that it has yet to live through


class Bias(Record):
    is_on: bool  # replications are weighed
    chance: float  # that one of this batch is biased
    share: float  # of all the run's replications that are
    spans: int
    span_hours: float
    tilts: Rows[Tilt]  # none in a survey, which only adds up the evidence of all its replications
    evidence: Grid[Evidence]  # by target and span
    targets: int
    trails: Rows[Trail]
    memberships: Rows[int]

    tilt: int  # of this replication
    tilted_events: float
    has_run_away: bool
