"""What `review` returns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from ....sim.scenario.scenario import Scenario
from ...comparison.results import Comparison, Result, spread_out
from ...presented import presenter
from ...statistics.intervals import Estimate
from ..budget.results import Budget
from ..shelves import Shelf
from .activities import NEVER, ActivityKind, Safeguard, Setting

Reversal: TypeAlias = Literal["shorter_lives", "shorter_pf_intervals"]
NOTHING = Estimate(0.0, 0.0, 0.0, 0.0)


def _written_setting(setting: Setting) -> dict[str, object]:
    return {key: None if value == math.inf else value for key, value in setting._asdict().items()}


class CurvePoint(NamedTuple):
    """What the setting costs a year beyond the advised one, with all other advice in place."""

    setting: Setting
    extra_cost: Estimate
    breaks_limit: bool


class Unavailability(NamedTuple):
    """Of one protective group, without a change and with it."""

    group: str
    before: Estimate
    after: Estimate


@dataclass(frozen=True, kw_only=True)
class ReviewRow:
    """One task, one kind of PM or one part's stock. Figures are for a year.

    A change saves `saving_with_others` with all other advice in place, and `saving_alone` if nothing else changes;
    `overlaps` has the rows that account for the difference. `saving` is the first, unless the second is a clearly
    smaller gain.
    `lost_hours`, `failures` and `costs` say by how much the change raises each. A change that `keeps_limit` is made
    whatever it costs. `reversed_by` has the doubts under which the opposite would be advised, and `safeguard` the
    reason why less was not considered.
    """

    kind: ActivityKind
    task_kind: str | None = None
    name: str
    machines: tuple[str, ...]
    today: Setting
    advised: Setting
    saving: Estimate = NOTHING
    saving_with_others: Estimate = NOTHING
    saving_alone: Estimate = NOTHING
    overlaps: tuple["ReviewRow", ...] = field(default=(), repr=False, compare=False)
    lost_hours: Estimate = NOTHING
    failures: float = 0.0
    costs: dict[str, float] = field(default_factory=dict, repr=False)
    unavailability: tuple[Unavailability, ...] = ()
    keeps_limit: bool = False
    reversed_by: tuple[Reversal, ...] = ()
    safeguard: Safeguard | None = None
    stop_is_priced: bool = True
    wears_out: bool = True
    repairable: bool = False
    over_term: bool = False
    least_saving: float = field(default=0.0, repr=False)  # that is worth the trouble of a change
    curve: tuple[CurvePoint, ...] = field(default=(), repr=False)

    @property
    def advice(self) -> Literal["keep", "change", "drop", "add"]:
        if self.advised == self.today:
            return "keep"
        nothing = NEVER, Shelf(0, 0)
        return "drop" if self.advised in nothing else "add" if self.today in nothing else "change"


class Limit(NamedTuple):
    """A group's `max_unavailability` or a task's `max_period`, with the figure today and as advised."""

    key: Literal["max_unavailability", "max_period"]
    name: str
    limit: float
    today: Estimate
    advised: Estimate

    @property
    def broken_today(self) -> bool:
        return self.today.mean > self.limit

    @property
    def met(self) -> bool:
        return self.advised.mean <= self.limit

    def to_dict(self) -> dict[str, object]:
        figures = {"today": self.today._asdict(), "advised": self.advised._asdict()}
        return {**self._asdict(), **figures, "broken_today": self.broken_today, "met": self.met}


class Gap(NamedTuple):
    """A kind of component, or a part, for which advice might be better, if the scenario said more."""

    kind: Literal["untested", "uninspected", "never_settles", "growing_pool"]
    name: str
    machines: tuple[str, ...]


@dataclass(frozen=True)
class Review(Result):
    """The `rows` by saving, and the scenario as `reviewed`.

    The costs and the `saving` are the whole plant's for a year, judged over `years`. `lost_hours` is the rise in the
    plant's lost hours a year. The two budgets are for the scenario's own term.
    """

    scenario: Scenario = field(repr=False)
    reviewed: Scenario = field(repr=False)
    rows: tuple[ReviewRow, ...] = field(repr=False)
    limits: tuple[Limit, ...]
    gaps: tuple[Gap, ...]
    years: float
    today_cost: Estimate
    advised_cost: Estimate
    saving: Estimate
    lost_hours: Estimate
    today_budget: Budget = field(repr=False)
    advised_budget: Budget = field(repr=False)

    @property
    def changes(self) -> tuple[ReviewRow, ...]:
        return tuple(row for row in self.rows if row.advice != "keep")

    @property
    def table(self) -> pd.DataFrame:
        """A row per task, kind of PM and part. Each interval has its ends as NAME_low and NAME_high."""
        rows = [
            {"kind": row.kind, "advice": row.advice}
            | presenter().review_row(self, row)
            | spread_out("yearly_saving", row.saving)
            | spread_out("yearly_saving_alone", row.saving_alone)
            | spread_out("added_lost_hours", row.lost_hours)
            | {"machines": ", ".join(row.machines), "reversed_by": ", ".join(row.reversed_by)}
            for row in self.rows
        ]
        return pd.DataFrame(rows)

    def _tables(self) -> dict[str, pd.DataFrame]:
        curves = pd.DataFrame(
            {"item": presenter().review_row(self, row)["item"], "advised": point.setting == row.advised}
            | _written_setting(point.setting)
            | spread_out("extra_cost", point.extra_cost)
            | {"breaks_limit": point.breaks_limit}
            for row in self.rows
            for point in row.curve
        )
        return super()._tables() | {"curves": curves}

    def _comparisons(self) -> Iterator[Comparison]:
        yield self.advised_budget

    def _row_dict(self, row: ReviewRow) -> dict[str, object]:
        words = presenter().review_row(self, row)
        plain = "kind", "task_kind", "name", "advice", "failures", "costs", "keeps_limit", "safeguard", "over_term"
        return {
            **{name: getattr(row, name) for name in plain},
            "label": words["item"],
            "machines": list(row.machines),
            "today": _written_setting(row.today) | {"words": words["today"]},
            "advised": _written_setting(row.advised) | {"words": words["advised"]},
            "reason": words["reason"],
            **{
                name: getattr(row, name)._asdict()
                for name in ("saving", "saving_with_others", "saving_alone", "lost_hours")
            },
            "overlaps": [presenter().review_row(self, other)["item"] for other in row.overlaps],
            "unavailability": [
                {"group": own.group, "before": own.before._asdict(), "after": own.after._asdict()}
                for own in row.unavailability
            ],
            "reversed_by": list(row.reversed_by),
            "curve": [
                _written_setting(own.setting)
                | {"extra_cost": own.extra_cost._asdict(), "breaks_limit": own.breaks_limit}
                for own in row.curve
            ],
        }

    def _details(self) -> dict[str, object]:
        figures = "today_cost", "advised_cost", "saving", "lost_hours"
        budgets = {"today": self.today_budget, "advised": self.advised_budget}
        return {
            "term": self._study.term,
            "years": self.years,
            **{name: getattr(self, name)._asdict() for name in figures},
            "limits": [limit.to_dict() for limit in self.limits],
            "rows": list(map(self._row_dict, self.rows)),
            "gaps": [gap._asdict() | {"machines": list(gap.machines)} for gap in self.gaps],
            "periods": {name: [period.to_dict() for period in own.periods] for name, own in budgets.items()},
        }
