"""What the control variates keep track of. Nothing that happens depends on it."""

from ...compiler.records import Record, Rows
from ..worklist import Worklist
from .bias import Bias

# What a failure would do. Each number is also the power of the weight in an Exposure.
NOT_EXPOSED, CAUSES_OUTAGE, LEAVES_NO_COVER = range(3)


class ComponentRisk(Record):
    """What a component's failure costs, whatever else is going on."""

    dispatch_cost: float
    spare_cost: float
    loss_per_work_hour: float  # hours of the plant's output, if all other machines run
    stop_hours: float  # that, over a whole repair
    stop_cost: float  # of that, and of what the groups around it lose
    demand_cost_rate: float  # for a hidden failure: what the demands on those groups cost in an hour, if all are missed
    per_age: float  # 1 / scale where a repair renews, else 0

    age: float  # when its hazard was last settled
    discount: float  # at that time
    draw: int  # the draw of its life that the next two are of
    foreseen: float  # the hazard beyond its own that has been counted, since an inspection can see so far
    is_known: bool  # its next failure is within that


class Exposure(Record):
    """For the time being, a component's failure at age a counts `weight · min(until − a, cap)^power` hours down.

    Before `waits_until`, it counts `weight · (waits_until − a)` more, for the wait until its repair can start.
    """

    power: int
    weight: float
    until: float
    cap: float
    waits_until: float
    age: float  # when this began
    hazard: float  # H then


class Cover(Record):
    """How far a group is from losing output, if the machines that are stopped return as expected."""

    spare: int  # members that it can do without
    end_own: int  # its own machines end here in its stretch of `world.machines_by_group`

    whole_at: float  # it gives its full output from then on
    up_at: float  # it has output to lose
    covered_at: float  # it has a member to spare


class Section(Record):
    """A group with members to spare that is in no other such group: the plant has nothing to cover its outage."""

    group: int
    first_group: int  # its stretch of `risks.groups`, in which each group comes before its subgroups
    end_group: int
    components: int

    is_exposed: bool  # some of its components are
    discount: float  # when they became so


class MachineRisk(Record):
    """A machine's place in the plant."""

    section: int  # NOWHERE if it is in none
    share: float  # of the plant's output that goes with it once its cover is gone; 0 if it never has any

    spare_at: float  # when its spare should be at hand, if it waits for repair
    back_at: float  # and when it should run again


class Risks(Record):
    bias: Bias
    components: Rows[ComponentRisk]
    exposures: Rows[Exposure]
    covers: Rows[Cover]
    sections: Rows[Section]
    machines: Rows[MachineRisk]
    groups: Rows[int]
    free_at: Rows[float]  # when each crew could start one more repair

    counts: bool  # false where only plain means are wanted
    watch: int  # the last kind of exposure that is kept track of
    changed: Worklist  # sections in which a machine has stopped, started, or begun its repair
    credit: int  # how many more components may be looked at, which keeps large sections from slowing a run
    times: Rows[float]  # room to sort them
    queue: Rows[int]
