"""What `budget` returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ....sim.world.accounts.sheets import CAUSES
from ...comparison.results import PROGRAMME_FIGURES, Comparison, in_released_order, spread_out
from ...dates import moment, start_date
from ...statistics.intervals import Estimate


def _written(estimates: Mapping[str, Estimate]) -> dict[str, object]:
    return {name: estimate._asdict() for name, estimate in estimates.items()}


def _columns(estimates: Mapping[str, Estimate], suffix: str = "") -> dict[str, float]:
    return {key: value for name, own in estimates.items() for key, value in spread_out(name + suffix, own).items()}


@dataclass(frozen=True)
class Item:
    """A machine, component, group, part or crew, with its figures for the whole term."""

    name: str
    metrics: dict[str, Estimate]

    def to_dict(self) -> dict[str, object]:
        return {"name": self.name, "metrics": _written(self.metrics)}


@dataclass(frozen=True)
class Period:
    """One period of the contract, from hour `start` to hour `end`.

    `p10` and `p90` are percentiles of each cost. `miss_chance` is 0 where the contract has no target. `use` has the
    number of each part that is fitted.
    """

    name: str
    start: float
    end: float
    metrics: dict[str, Estimate]
    p10: dict[str, Estimate]
    p90: dict[str, Estimate]
    miss_chance: Estimate
    use: dict[str, Estimate]

    def to_dict(self) -> dict[str, object]:
        return {
            "name": self.name,
            "start": self.start,
            "end": self.end,
            "metrics": _written(self.metrics),
            "p10": _written(self.p10),
            "p90": _written(self.p90),
            "miss_chance": self.miss_chance._asdict(),
            "use": _written(self.use),
        }


@dataclass(frozen=True)
class Year:
    """The `cash` to be paid out in one year, with its percentiles, and each crew's hours of `labour`.

    Cash is every cost but lost output and consequences. It is not discounted, and rises with `system.inflation`.
    """

    name: str
    start: float
    end: float
    cash: Estimate
    p10: Estimate
    p90: Estimate
    labour: dict[str, Estimate]

    def to_dict(self) -> dict[str, object]:
        figures = _written({"cash": self.cash, "p10": self.p10, "p90": self.p90})
        return {"name": self.name, "start": self.start, "end": self.end, **figures, "labour": _written(self.labour)}


class Cause(NamedTuple):
    """The hours that the plant loses to one component for one of CAUSES, and their share of all that it loses."""

    component: str
    cause: str
    hours: Estimate
    share: float


@dataclass(frozen=True)
class Budget(Comparison):
    """One policy's figures by period, by equipment, by part and by crew.

    `causes` splits the plant's lost hours. `p10` and `p90` are percentiles of the whole term's total, which passes
    `price` with the chance `risk`. `miss_chance` is that of missing the target in at least one period. `term` is all
    `years` together, and `unavailability` that of each group with demands.
    """

    periods: tuple[Period, ...] = field(repr=False)
    machines: tuple[Item, ...] = field(repr=False)
    components: tuple[Item, ...] = field(repr=False)
    groups: tuple[Item, ...] = field(repr=False)
    parts: tuple[Item, ...] = field(repr=False)
    crews: tuple[Item, ...] = field(repr=False)
    tasks: tuple[Item, ...] = field(repr=False)
    years: tuple[Year, ...] = field(repr=False)
    term: Year = field(repr=False)
    unavailability: dict[str, Estimate]
    causes: dict[str, Estimate]
    p10: Estimate
    p90: Estimate
    miss_chance: Estimate
    risk: float
    price: Estimate

    @property
    def metrics(self) -> dict[str, Estimate]:
        """The plant's figures for the whole term."""
        return self.policies[0].metrics

    @property
    def target(self) -> float | None:
        """The availability that the contract asks of each period."""
        return self.scenario.contract.availability if self.scenario.contract else None

    @property
    def main_causes(self) -> list[Cause]:
        """Largest first. There are none if no replication lost output."""
        if not self.policies[0].outage_chance.mean:
            return []
        lost = self.metrics["down_hours"].mean
        causes = [
            Cause(component.name, cause, hours, hours.mean / lost)
            for component in self.components
            for cause in CAUSES
            if (hours := component.metrics[cause]).mean > 0
        ]
        return sorted(causes, key=lambda cause: -cause.share)

    @property
    def table(self) -> pd.DataFrame:
        """A row per period: each figure, with the ends of its interval as NAME_low and NAME_high."""
        table = pd.DataFrame(
            self._period_columns(period)
            | _columns(period.metrics | {"miss_chance": period.miss_chance})
            | _columns(period.p90, "_p90")
            | spread_out("cash_p10", period.p10["cash"])
            for period in self.periods
        )
        return in_released_order(table, PROGRAMME_FIGURES)

    def _period_columns(self, period: Period | Year) -> dict[str, object]:
        start = start_date(self.scenario)
        dates = {"start": moment(start, period.start), "end": moment(start, period.end)} if start else {}
        return {"period": period.name, **dates, "start_hour": period.start, "end_hour": period.end}

    @property
    def _items(self) -> dict[str, tuple[Item, ...]]:
        return {
            "machines": self.machines,
            "components": self.components,
            "groups": self.groups,
            "parts": self.parts,
            "crews": self.crews,
            "tasks": self.tasks,
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`periods`, `machines`, `components`, `groups`, `parts`, `crews`, `tasks`, `part_use`, `cash` and `labour`."""
        use = [
            {"period": period.name, "part": part} | spread_out("used", used)
            for period in self.periods
            for part, used in period.use.items()
        ]
        tables = {"periods": self.table} | {name: _item_table(items) for name, items in self._items.items()}
        cash = [
            self._period_columns(year) | _columns({"cash": year.cash, "cash_p10": year.p10, "cash_p90": year.p90})
            for year in self.years
        ]
        labour = [
            {"period": year.name, "crew": crew} | spread_out("worked_hours", hours)
            for year in self.years
            for crew, hours in year.labour.items()
        ]
        tables |= {"part_use": pd.DataFrame(use), "cash": pd.DataFrame(cash), "labour": pd.DataFrame(labour)}
        return {name: table for name, table in tables.items() if len(table)}

    @property
    def _risks(self) -> dict[str, Estimate]:
        return {"p10": self.p10, "p90": self.p90, "miss_chance": self.miss_chance, "price": self.price}

    def _tables(self) -> dict[str, pd.DataFrame]:
        summary = pd.DataFrame([self.policies[0]._row() | {"risk": self.risk} | _columns(self._risks | self.causes)])
        return super()._tables() | {"summary": in_released_order(summary, PROGRAMME_FIGURES), **self.tables}

    def _details(self) -> dict[str, object]:
        return {
            **super()._details(),
            "policy": self.policies[0].resolved,
            "metrics": _written(self.metrics),
            "causes": _written(self.causes),
            "target": self.target,
            "risk": self.risk,
            **_written(self._risks),
            "years": [year.to_dict() for year in self.years],
            "term": self.term.to_dict(),
            "unavailability": _written(self.unavailability),
            "periods": [period.to_dict() for period in self.periods],
            **{name: [item.to_dict() for item in items] for name, items in self._items.items()},
        }


def _item_table(items: Iterable[Item]) -> pd.DataFrame:
    table = pd.DataFrame({"name": item.name} | _columns(item.metrics) for item in items)
    return in_released_order(table, PROGRAMME_FIGURES)
