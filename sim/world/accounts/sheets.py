"""The itemised accounts of a batch of replications: what they hold, and how they leave the engine as plain rows."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from ...compiler.records import Grid, Record, Rows, fields_of
from ...files.units import HOURS_PER_YEAR
from ...limits import MAX_PERIODS
from ...scenario.scenario import Scenario, register_of
from ..ledger import Measures

SLIVER = 1e-9  # of a period: less than this is rounding


class PeriodAccount(Measures):
    """The ledger's measures at the end of a period."""

    missed: float  # the periods so far whose availability is under the target
    cash: float  # every cost but downtime and consequences, and not discounted


class ComponentAccount(Record):
    failures: float
    replacements: float
    dispatch: float  # of its repairs, and of the visits that it triggers
    preventive: float
    corrective: float
    tasks: float  # its even share of each task that covers it, and of its machine's share of each shutdown
    findings: float
    missed_demands: float  # its share of those that its machine's stop had a part in
    consequences: float
    downtime: float  # the cost of its share of lost output; the rest split its share of the plant's lost hours by cause
    down_repair: float
    down_pm: float
    down_task: float
    down_part: float  # waiting for a spare
    down_crew: float  # waiting for a crew that is all at work
    down_off_hours: float  # waiting for working hours, before a job or within it


class PartAccount(Record):
    ordering: float
    parts: float
    holding: float
    emergency: float
    orders: float  # regular ones
    emergencies: float  # spares ordered as such
    demands: float  # failures that need one
    stockouts: float  # of those, the ones that find no free spare
    waiting_hours: float  # of failed machines that have no spare
    stock_hours: float


class CrewAccount(Record):
    capacity_hours: float  # its working hours, times its size
    jobs: float  # one for each machine
    regular_hours: float  # worked within its working hours, with the tasks that stop nothing
    callout_hours: float  # and outside them, on call-out or overtime
    queue_hours: float  # of failed machines that lack only a free place


class GroupAccount(Record):
    down_hours: float  # the integral of its own lost output
    downtime: float  # at its own `downtime_cost`
    unavailable_hours: float  # the same integral with hidden failures as stops and no buffer, if it has demands
    demands: float
    missed_demands: float
    consequences: float


class TaskAccount(Record):
    done: float  # one for each machine and date
    tasks: float  # the cost
    hours: float
    findings: float
    failures_shown: float


class Blame(Record):
    """A loss on its way down from the groups that suffer it to the machines that cause it."""

    amount: float  # that has reached a group
    per_capacity: float  # that it passes on for each unit of capacity that a member has lost
    per_need: float  # and to each stopped machine that it needs


class ShelfWatch(Record):
    counted_at: float  # when the stock was last entered in the accounts
    claims: int  # waiting machines met so far in one walk over the stopped ones


class Accounts(Record):
    """Each grid has a row for each replication of the batch."""

    enter: int  # the address of the function of that name, or 0 if no accounts are kept
    first_replication: int
    periods: Grid[PeriodAccount]
    components: Grid[ComponentAccount]
    parts: Grid[PartAccount]  # the last is for work that needs no part
    use: Grid[float]  # by part within period
    crews: Grid[CrewAccount]
    labour: Grid[float]  # hours worked, by crew within period
    groups: Grid[GroupAccount]
    tasks: Grid[TaskAccount]

    posting: int  # the one in hand
    amount: float
    entered_at: float  # the time up to which the stopped machines are entered
    row: int
    period: int  # from the one in which the run starts
    stopped: Rows[int]  # machines, in the order in which they stopped
    stopped_count: int
    shelves: Rows[ShelfWatch]
    cash: float  # so far
    hours_blame: Rows[Blame]  # for each group
    cost_blame: Rows[Blame]


CAUSES = tuple(name for name in fields_of(ComponentAccount) if name.startswith("down_"))
STORE_COSTS = ("ordering", "parts", "holding", "emergency")

# By figure: a row for each period, component, part, crew, group or task, and a column for each replication.
Sheet: TypeAlias = dict[str, np.ndarray]


class Sheets(NamedTuple):
    periods: Sheet
    components: Sheet
    parts: Sheet
    use: np.ndarray  # by period, part and replication
    crews: Sheet
    labour: np.ndarray  # by period, crew and replication
    groups: Sheet
    tasks: Sheet


def budget_period(scenario: Scenario) -> float:
    """The contract's, or else a year; or so many years that the periods stay within their limit."""
    if scenario.contract:
        return scenario.contract.period
    return HOURS_PER_YEAR * math.ceil(scenario.system.horizon / HOURS_PER_YEAR / MAX_PERIODS)


@dataclass(frozen=True)
class AccountLayout:
    """The size of one replication's accounts."""

    period: float  # the usual length
    period_ends: tuple[float, ...]  # all of them, also those before the run starts
    start_time: float
    machines: int
    components: int
    parts: int
    crews: int
    groups: int
    tasks: int

    @classmethod
    def of(cls, scenario: Scenario, start_time: float) -> Self:
        register = register_of(scenario)
        listed = register.machines, register.components, register.parts, register.crews, register.groups, register.tasks
        return cls(budget_period(scenario), register.period_ends, start_time, *map(len, listed))

    @property
    def first_period(self) -> int:
        """From 0."""
        return bisect_right(self.period_ends, self.start_time)

    @property
    def edges(self) -> tuple[float, ...]:
        """The hours at which the run's periods begin and end."""
        return (self.start_time, *self.period_ends[self.first_period :])

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    @property
    def _widths(self) -> list[int]:
        return [
            self.periods * len(fields_of(PeriodAccount)),
            self.components * len(fields_of(ComponentAccount)),
            (self.parts + 1) * len(fields_of(PartAccount)),
            self.periods * (self.parts + 1),
            self.crews * len(fields_of(CrewAccount)),
            self.periods * self.crews,
            self.groups * len(fields_of(GroupAccount)),
            self.tasks * len(fields_of(TaskAccount)),
        ]

    @property
    def width(self) -> int:
        """The numbers in one replication's row."""
        return sum(self._widths)

    def new_accounts(self, first: int, replications: int) -> Accounts:
        accounts = Accounts()
        accounts.first_replication = first
        accounts.periods = Grid(PeriodAccount, replications, self.periods)
        accounts.components = Grid(ComponentAccount, replications, self.components)
        accounts.parts = Grid(PartAccount, replications, self.parts + 1)
        accounts.use = Grid(float, replications, self.periods * (self.parts + 1))
        accounts.crews = Grid(CrewAccount, replications, self.crews)
        accounts.labour = Grid(float, replications, self.periods * self.crews)
        accounts.groups = Grid(GroupAccount, replications, self.groups)
        accounts.tasks = Grid(TaskAccount, replications, self.tasks)
        accounts.hours_blame, accounts.cost_blame = Rows(Blame, self.groups), Rows(Blame, self.groups)
        accounts.stopped, accounts.shelves = Rows(int, self.machines), Rows(ShelfWatch, self.parts + 1)
        return accounts

    def sheets(self, rows: np.ndarray) -> Sheets:
        """From what `with_accounts` has put beside the ledger."""
        columns = np.ascontiguousarray(rows.T)
        blocks = (columns[first:end] for first, end in pairwise(np.cumsum([0, *self._widths])))
        periods, components, parts, use, crews, labour, groups, tasks = blocks
        return Sheets(
            {figure: np.diff(own, axis=0, prepend=0.0) for figure, own in _sheet(PeriodAccount, periods).items()},
            _sheet(ComponentAccount, components),
            {figure: own[:-1] for figure, own in _sheet(PartAccount, parts).items()},
            use.reshape(self.periods, self.parts + 1, len(rows))[:, :-1],
            _sheet(CrewAccount, crews),
            labour.reshape(self.periods, self.crews, len(rows)),
            _sheet(GroupAccount, groups),
            _sheet(TaskAccount, tasks),
        )


def _sheet(account: type[Record], columns: np.ndarray) -> Sheet:
    figures = fields_of(account)
    return {figure: columns[place :: len(figures)] for place, figure in enumerate(figures)}


def with_accounts(ledgers: np.ndarray, accounts: Accounts) -> np.ndarray:
    """Each replication's row of OUTPUTS, followed by its accounts."""
    grids = accounts.periods, accounts.components, accounts.parts, accounts.use, accounts.crews
    grids += accounts.labour, accounts.groups, accounts.tasks
    return np.hstack([ledgers, *(grid.array.view(np.float64) for grid in grids if grid.width)])
