"""What the programme keeps track of, out of a rule's reach."""

from ...compiler.records import Record, Rows
from ..calendars import PmDates
from ..event_queue import EventQueue
from ..plant import Group
from ..worklist import Worklist

INSPECT, TEST, SERVICE = range(3)
TASK_KINDS = ("inspect", "test", "service")


class Task(Record):
    """One of the scenario's tasks, on one machine. They are in the order of the file, and then of machines."""

    number: int  # its place in the register
    machine: int
    crew: int
    kind: int
    cost: float
    duration: float
    detection: float
    restores: float
    stops: bool
    waits_for_shutdown: bool
    first_component: int  # its stretch of `programme.task_components`
    end_component: int
    first_date: int  # its stretch of `programme.dates`: when it falls due if it stops, and else when it is done
    end_date: int

    paid_to: int  # if it does not stop: the place of its first date that has yet to be paid for


class ShutdownDates(Record):
    cost: float
    first_group: int  # its stretch of `programme.shutdown_groups`
    end_group: int
    first_date: int  # its stretch of `programme.dates`
    end_date: int

    place: int  # of the present date, or else the next


class Demands(Record):
    """Of a protective or emergency group."""

    group: int
    subject: int  # of its random numbers
    interval: float  # infinite where nothing is left to chance
    cost: float
    first_machine: int  # its stretch of `programme.demanded_machines`
    end_machine: int

    count: int  # so far, and the next
    next_at: float
    shortfall: float  # at the last


class Buffer(Record):
    in_spell: bool  # its group is under full output, but for the buffer
    ends_at: float  # in the present or the last spell
    recovered_at: float  # when the last spell ended


class StandingPm(PmDates):
    """Today's PM of a component that the built-in rules leave alone."""

    component: int
    age: float


class Programme(Record):
    tasks: Rows[Task]
    task_components: Rows[int]
    shutdowns: Rows[ShutdownDates]  # beside `plant.shutdowns`
    shutdown_groups: Rows[int]
    demands: Rows[Demands]
    demanded_machines: Rows[int]
    standing_pms: Rows[StandingPm]
    has_standing_pm: Rows[bool]  # for each machine
    does_standing_pm: bool  # false under a policy that does that PM itself
    dates: Rows[float]
    worth_before: Rows[float]  # for each place in `dates`, and one more: the sum of the discounts of those before it

    # Two more views of `plant.groups`.
    delivered: Rows[Group]  # with buffers: what downtime is charged on, and what load is shared by
    true_outputs: Rows[Group]  # with hidden failures as stops: what a demand would meet
    buffers: Rows[Buffer]  # for each group
    buffer_ends: EventQueue
    changed_groups: Worklist  # in `delivered`, since the load was last shared
    newly_loaded: Worklist  # members, as in `world.duties`
    shown: Worklist  # machines that have just stopped for a hidden failure, and that the engine has yet to queue

    coming_tasks: EventQueue  # when each task that stops next falls due
    due_tasks: Rows[int]  # the oldest date first
    due_task_count: int
    standing_review_at: float  # standing PM need not be looked at before then
    wake_at: float  # the next instant that standing work calls for
