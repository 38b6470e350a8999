"""The itemised accounts of a batch of replications: what they hold, and how they leave the engine as plain rows."""

import math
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


class ComponentAccount(Record):
    failures: float
    replacements: float
    dispatch: float  # of its repairs, and of the visits that it triggers
    preventive: float
    corrective: float
    downtime: float  # the cost of its share of the plant's lost hours, which the rest split by cause
    down_repair: float
    down_pm: float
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
    regular_hours: float  # worked within its working hours
    callout_hours: float  # and outside them
    queue_hours: float  # of failed machines that lack only a free place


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

    posting: int  # the one in hand
    amount: float
    entered_at: float  # the time up to which the stopped machines are entered
    row: int
    period: int  # from the one in which the run starts
    stopped: Rows[int]  # machines, in the order in which they stopped
    stopped_count: int
    shelves: Rows[ShelfWatch]


CAUSES = tuple(name for name in fields_of(ComponentAccount) if name.startswith("down_"))
STORE_COSTS = ("ordering", "parts", "holding", "emergency")

# By figure: a row for each period, component, part or crew, and a column for each replication.
Sheet: TypeAlias = dict[str, np.ndarray]


class Sheets(NamedTuple):
    periods: Sheet
    components: Sheet
    parts: Sheet
    use: np.ndarray  # by period, part and replication
    crews: Sheet


def budget_period(scenario: Scenario) -> float:
    """The contract's, or else a year; or so many years that the periods stay within their limit."""
    if scenario.contract:
        return scenario.contract.period
    return HOURS_PER_YEAR * math.ceil(scenario.system.horizon / HOURS_PER_YEAR / MAX_PERIODS)


@dataclass(frozen=True)
class AccountLayout:
    """The size of one replication's accounts. `edges` are the hours at which its periods begin and end."""

    period: float
    first_period: int  # from 0
    edges: tuple[float, ...]
    machines: int
    components: int
    parts: int
    crews: int

    @classmethod
    def of(cls, scenario: Scenario, start_time: float) -> Self:
        """Its periods end as `clock.py` ends them."""
        register, period, horizon = register_of(scenario), budget_period(scenario), scenario.system.horizon
        first = math.floor(start_time / period)
        ends = (number * period for number in range(first + 1, math.ceil(horizon / period) + 1))
        edges = (start_time, *(end for end in ends if end <= horizon - SLIVER * period), horizon)
        sizes = map(len, (register.machines, register.components, register.parts, register.crews))
        return cls(period, first, edges, *sizes)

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
        accounts.stopped, accounts.shelves = Rows(int, self.machines), Rows(ShelfWatch, self.parts + 1)
        return accounts

    def sheets(self, rows: np.ndarray) -> Sheets:
        """From what `with_accounts` has put beside the ledger."""
        columns = np.ascontiguousarray(rows.T)
        periods, components, parts, use, crews = (columns[a:b] for a, b in pairwise(np.cumsum([0, *self._widths])))
        return Sheets(
            {figure: np.diff(own, axis=0, prepend=0.0) for figure, own in _sheet(PeriodAccount, periods).items()},
            _sheet(ComponentAccount, components),
            {figure: own[:-1] for figure, own in _sheet(PartAccount, parts).items()},
            use.reshape(self.periods, self.parts + 1, len(rows))[:, :-1],
            _sheet(CrewAccount, crews),
        )


def _sheet(account: type[Record], columns: np.ndarray) -> Sheet:
    figures = fields_of(account)
    return {figure: columns[place :: len(figures)] for place, figure in enumerate(figures)}


def with_accounts(ledgers: np.ndarray, accounts: Accounts) -> np.ndarray:
    """Each replication's row of OUTPUTS, followed by its accounts."""
    grids = accounts.periods, accounts.components, accounts.parts, accounts.use, accounts.crews
    return np.hstack([ledgers, *(grid.array.view(np.float64) for grid in grids)])
