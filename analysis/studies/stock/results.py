"""What `stock` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from ....sim.scenario.scenario import Scenario
from ...comparison.results import PROGRAMME_FIGURES, Comparison, PolicyResult, Result, in_released_order, spread_out
from ...comparison.target import meets
from ...statistics.intervals import Estimate
from .search import TRIFLING_COST


@dataclass(frozen=True)
class StockLevel:
    """The plant's figures with one part held at `level`, and all others as recommended.

    `excess` is the paired difference in the total from the recommended level.
    """

    level: int
    reorder_below: int
    metrics: dict[str, Estimate]
    excess: Estimate

    def to_dict(self) -> dict[str, object]:
        return {
            "level": self.level,
            "reorder_below": self.reorder_below,
            "metrics": {name: estimate._asdict() for name, estimate in self.metrics.items()},
            "excess": self.excess._asdict(),
        }


@dataclass(frozen=True)
class PartStock:
    """One part's `levels`, from none upward. The `given_` figures are the scenario's, or the fixed plan's."""

    name: str
    repairable: bool
    levels: tuple[StockLevel, ...] = field(repr=False)
    recommended: StockLevel
    given_level: int
    given_reorder_below: int
    given_opening_stock: int
    changed: bool
    saving: Estimate = field(default=Estimate(0.0, 0.0, 0.0, 0.0), repr=False)  # of its change, beside the others

    def to_dict(self) -> dict[str, object]:
        return {
            "name": self.name,
            "repairable": self.repairable,
            "changed": self.changed,
            "saving": self.saving._asdict(),
            "given": {
                "level": self.given_level,
                "reorder_below": self.given_reorder_below,
                "opening_stock": self.given_opening_stock,
            },
            "recommended": self.recommended.to_dict(),
            "levels": [level.to_dict() for level in self.levels],
        }


@dataclass(frozen=True)
class Stock(Result):
    """What to hold of each part. With `values` in the scenario, `current` and `minmax` follow the advice."""

    scenario: Scenario = field(repr=False)
    parts: tuple[PartStock, ...]
    values: dict[str, object]
    _comparison: Comparison = field(repr=False)

    @property
    def recommended(self) -> PolicyResult:
        """The plant's figures with every part as recommended."""
        return self._comparison.policies[0]

    @property
    def given(self) -> PolicyResult:
        """And with every part as it was. Its `excess` is what the recommendation saves."""
        return self._comparison.policies[-1]

    @property
    def meets_minimum(self) -> bool:
        return meets(self.recommended.metrics["availability"], self._study.min_availability)

    @property
    def stocked(self) -> Scenario:
        """The scenario with the recommendation in it."""
        return self.scenario.with_values(self.values)

    def rivals(self, part: PartStock) -> list[StockLevel]:
        """The levels that may be cheaper than the recommended one by enough to matter. Without any, it is settled."""
        trifle, minimum = TRIFLING_COST * self.recommended.total.mean, self._study.min_availability
        return [own for own in part.levels if own.excess.low < -trifle and meets(own.metrics["availability"], minimum)]

    @property
    def table(self) -> pd.DataFrame:
        """A row per part and level: each figure, with the ends of its interval as NAME_low and NAME_high."""
        rows: list[dict[str, object]] = []
        for part in self.parts:
            for own in part.levels:
                rows.append({"part": part.name, "level": own.level, "reorder_below": own.reorder_below})
                rows[-1]["recommended"] = own is part.recommended
                for name, estimate in ({"excess": own.excess} | own.metrics).items():
                    rows[-1].update(spread_out(name, estimate))
        return in_released_order(pd.DataFrame(rows), PROGRAMME_FIGURES)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"values": pd.DataFrame(list(self.values.items()), columns=["key", "value"])}

    def _comparisons(self) -> Iterator[Comparison]:
        yield self._comparison

    def _details(self) -> dict[str, object]:
        return {
            "min_availability": self._study.min_availability,
            "meets_minimum": self.meets_minimum,
            "recommended": self.recommended.to_dict(),
            "given": self.given.to_dict(),
            "values": self.values,
            "parts": [part.to_dict() | {"rivals": [own.level for own in self.rivals(part)]} for part in self.parts],
        }
