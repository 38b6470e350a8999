"""The lines of a budget in each replication: the engine's accounts, added up by machine and by group.

Arrays here have a row for each period, piece of equipment, part or crew, and a column for each replication.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from ....sim.scenario.register import Register
from ....sim.world.accounts.sheets import CAUSES, STORE_COSTS, AccountLayout, Sheet
from ....sim.world.ledger import COSTS, MEASURES
from .years import price_levels, years_of

Section: TypeAlias = Literal["periods", "equipment", "parts", "use", "crews", "years", "labour", "groups", "tasks"]
CASH_COSTS = tuple(cost for cost in COSTS if cost not in ("downtime", "consequences"))


class Line(NamedTuple):
    section: Section
    figure: str

    @property
    def measure(self) -> str | None:
        """The plant's figure that this line is a part of, if there is one."""
        if self.figure in CAUSES:
            return "down_hours"
        return self.figure if self.figure in MEASURES else None


def _shares(amounts: np.ndarray) -> np.ndarray:
    """Each row's share of its column. Where a column holds nothing, the rows share alike."""
    whole = amounts.sum(axis=0)
    return np.divide(amounts, whole, out=np.full(amounts.shape, 1 / len(amounts)), where=whole > 0)


def _indicator(sets: Sequence[Sequence[int]], columns: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, sets)])
    members = np.array([member for own in sets for member in own], dtype=int)
    return sparse.csr_array((np.ones(len(members)), members, starts), shape=(len(sets), columns))


class Equipment:
    """The rows of the section `equipment`: each component, then each machine and group that has several."""

    def __init__(self, register: Register) -> None:
        self.register = register
        rows: dict[tuple[int, ...], int] = {(index,): index for index in range(len(register.components))}
        self.machine_rows = [rows.setdefault(tuple(machine.components), len(rows)) for machine in register.machines]
        self.group_rows = [
            rows.setdefault(tuple(sorted(self._components_in(group))), len(rows))
            for group in range(len(register.groups))
        ]
        self._members = _indicator(list(rows), len(register.components))

    def _components_in(self, index: int) -> Iterator[int]:
        group = self.register.groups[index]
        for machine in group.machines:
            yield from self.register.machines[machine].components
        for inner in group.groups:
            yield from self._components_in(inner)

    def add_up(self, by_component: np.ndarray) -> np.ndarray:
        return self._members @ by_component


class BudgetLines:
    def __init__(self, register: Register, layout: AccountLayout, inflation: float = 0.0) -> None:
        self.register, self.layout, self.equipment = register, layout, Equipment(register)
        self.years, self._price_levels = years_of(layout), price_levels(layout, inflation)
        self._users = _indicator([part.components for part in register.parts], len(register.components))
        self._parts_used = self._users.T.tocsr()

    @cached_property
    def places(self) -> dict[Line, slice]:
        """Where each line stands in `table`."""
        places, first = {}, 0
        for line, rows in self.of(np.zeros((1, self.layout.width))):
            places[line] = slice(first, first + len(rows))
            first += len(rows)
        return places

    @cached_property
    def height(self) -> int:
        return max(place.stop for place in self.places.values())

    def table(self, accounts: np.ndarray) -> np.ndarray:
        """All lines, one under another."""
        table = np.empty((self.height, len(accounts)))
        for line, rows in self.of(accounts):
            table[self.places[line]] = rows
        return table

    def with_totals(self, periods: Sheet) -> Sheet:
        """The engine's sheet of periods with their total, and with cash at each period's own prices."""
        return periods | {"total": _sum(periods, COSTS), "cash": periods["cash"] * self._price_levels[:, None]}

    def by_year(self, by_period: np.ndarray) -> np.ndarray:
        """A last row holds the whole term."""
        return np.array([*(by_period[year.periods].sum(axis=0) for year in self.years), by_period.sum(axis=0)])

    def of(self, accounts: np.ndarray) -> Iterator[tuple[Line, np.ndarray]]:
        """`accounts` has the engine's row for each replication."""
        sheets = self.layout.sheets(accounts)
        periods, parts = self.with_totals(sheets.periods), sheets.parts
        components = sheets.components | {"down_hours": _sum(sheets.components, CAUSES)}
        components |= self._store_costs(sheets.components, parts)
        components["penalty"] = periods["penalty"].sum(axis=0) * _shares(components["down_hours"])
        components["total"] = _sum(components, COSTS)
        for figure, rows in components.items():
            yield Line("equipment", figure), self.equipment.add_up(rows)
        sections: dict[Section, Sheet] = {
            "periods": periods,
            "years": {"cash": self.by_year(periods["cash"])},
            "labour": {"hours": self.by_year(sheets.labour).reshape(-1, len(accounts))},
            "groups": {
                "lost_hours": sheets.groups["down_hours"],
                "unavailable_hours": sheets.groups["unavailable_hours"],
                "demands": sheets.groups["demands"],
            },
            "tasks": sheets.tasks,
            "parts": parts
            | {
                "total": _sum(parts, STORE_COSTS),
                "used": sheets.use.sum(axis=0),
                # The spread of a sum gives the covariance that the interval of a ratio needs.
                "stockouts+demands": parts["stockouts"] + parts["demands"],
                "waiting_hours+demands": parts["waiting_hours"] + parts["demands"],
            },
            "use": {"used": sheets.use.reshape(-1, len(accounts))},
            "crews": sheets.crews | {"worked_hours": _sum(sheets.crews, ("regular_hours", "callout_hours"))},
        }
        for section, sheet in sections.items():
            yield from ((Line(section, figure), rows) for figure, rows in sheet.items())

    def _store_costs(self, components: Sheet, parts: Sheet) -> Sheet:
        """A part's costs go to its components by their failures and PMs. All share those of a part that none uses."""
        users, parts_used, jobs = self._users, self._parts_used, components["failures"] + components["replacements"]
        weights = np.where(parts_used @ (users @ jobs) > 0, jobs, 1.0)
        shares = weights / (parts_used @ (users @ weights)).clip(1)  # a component with no part has nothing to share
        costs = {cost: shares * (parts_used @ parts[cost]) for cost in STORE_COSTS}
        if idle := [place for place, part in enumerate(self.register.parts) if not part.components]:
            return {cost: own + parts[cost][idle].sum(axis=0) / len(jobs) for cost, own in costs.items()}
        return costs


def _sum(sheet: Sheet, figures: Sequence[str]) -> np.ndarray:
    whole = sheet[figures[0]].copy()
    for figure in figures[1:]:
        whole += sheet[figure]
    return whole
