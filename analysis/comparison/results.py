"""What a study returns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...policies.loading.spec import short_names
from ...policies.planned.fixed_plan import FixedPlan
from ...sim.engines.simulation import Simulation
from ...sim.errors import suggest
from ...sim.scenario.scenario import Scenario
from ...sim.world.controls.probe import Probe
from ..definition.published import PUBLISHED_COSTS
from ..definition.study import Study
from ..lower_bound import Floor, cost_floor
from ..presented import Displayed, Tabled, presenter
from ..statistics.intervals import Estimate
from ..statistics.tally import TALLIED
from .diagnostics import Doubt
from .fixed_plans import plan_tables
from .target import choose, meets

METRICS = (*TALLIED, "availability")
PROGRAMME_FIGURES = ("tasks", "consequences", "findings", "missed_demands", "down_task", "cash")


def spread_out(name: str, estimate: Estimate) -> dict[str, float]:
    """An estimate as three columns of a table."""
    return {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def in_released_order(table: pd.DataFrame, *releases: Collection[str]) -> pd.DataFrame:
    """A program may read columns by position, so the figures that each later release added come after the others."""
    releases = releases or (("penalty",), PROGRAMME_FIGURES)

    def release_of(column: str) -> int:
        figure = re.sub("(_p[19]0)?(_low|_high)?$", "", column)
        return next((number for number, added in enumerate(releases, start=1) if figure in added), 0)

    return table[sorted(table.columns, key=release_of)]


@dataclass(frozen=True)
class PolicyResult(Tabled):
    """One policy's figures.

    `policy` is its name as given, and `resolved` the name with the `tuned` parameters filled in.
    `p95` and `tail_mean` are the 95th percentile of the total and the mean of its worst 5%. `excess`
    is the paired difference from the cheapest policy, corrected for the number of comparisons.
    `fixed_plan` is what `planned` settled on. `doubt` is there if the run cannot tell this policy from the cheapest,
    or if a rare event leaves its total rough. A policy is `briefly_tuned` if it was too far behind for more.
    """

    policy: str
    resolved: str
    tuned: dict[str, float]
    engine: str
    replications: int
    metrics: dict[str, Estimate]
    p95: Estimate
    tail_mean: Estimate
    outage_chance: Estimate
    excess: Estimate
    _simulation: Simulation = field(repr=False, compare=False)
    _samples: np.ndarray = field(repr=False, compare=False)  # a row for each of TALLIED
    _tried: pd.DataFrame | None = field(repr=False, compare=False)
    fixed_plan: FixedPlan | None = field(default=None, repr=False)
    briefly_tuned: bool = field(default=False, repr=False)
    doubt: Doubt | None = field(default=None, repr=False)
    _probe: Probe | None = field(default=None, repr=False, compare=False)

    @property
    def total(self) -> Estimate:
        return self.metrics["total"]

    @property
    def _risks(self) -> dict[str, Estimate]:
        return {name: getattr(self, name) for name in ("p95", "tail_mean", "outage_chance", "excess")}

    def _row(self) -> dict[str, object]:
        row = {"policy": self.policy, "resolved": self.resolved, "replications": self.replications}
        for name, estimate in (self.metrics | self._risks).items():
            row |= spread_out(name, estimate)
        return row

    def to_dict(self) -> dict[str, object]:
        return {
            "policy": self.policy,
            "resolved": self.resolved,
            "plain_name": presenter().policy_name(self.resolved),
            "tuned": self.tuned,
            "fixed_plan": self.fixed_plan.to_dict() if self.fixed_plan else None,
            "engine": self.engine,
            "replications": self.replications,
            "metrics": {name: estimate._asdict() for name, estimate in self.metrics.items()},
            **{name: estimate._asdict() for name, estimate in self._risks.items()},
            "briefly_tuned": self.briefly_tuned,
            "doubt": self.doubt and self.doubt.to_dict(),
        }


@dataclass(frozen=True)
class Result(Displayed, ABC):
    """What every study has: a `verdict` in words, a `table`, `warnings`, and `to_dict`, which `--json` prints."""

    _study: Study = field(repr=False)
    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    @property
    def verdict(self) -> str:
        return presenter().verdict(self)

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame: ...

    @abstractmethod
    def _comparisons(self) -> Iterator["Comparison"]: ...

    @abstractmethod
    def _details(self) -> dict[str, object]: ...

    @property
    def left_out(self) -> dict[str, str]:
        """The default policies that do not apply here, each with the reason."""
        return dict(self._study.left_out)

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The CSV files of `--out`, by name."""
        return {"summary": self.table}

    def to_dict(self) -> dict[str, object]:
        engines = {policy.engine for comparison in self._comparisons() for policy in comparison.policies}
        return {
            "format": 1,
            "kind": self._study.kind,
            "seed": self._study.seed,
            "engine": "simpy" if "simpy" in engines else "compiled",
            "estimator": self._study.estimator,
            "verdict": self.verdict,
            "warnings": list(self.warnings),
            "left_out": self.left_out,
            **self._details(),
        }


@dataclass(frozen=True)
class Comparison(Result):
    """Several policies on one scenario and the same random numbers, in the order given.

    `precise` says whether a requested precision was reached, and is None if none was requested.
    """

    scenario: Scenario = field(repr=False)
    policies: tuple[PolicyResult, ...]
    precise: bool | None

    def __getitem__(self, policy: str) -> PolicyResult:
        by_name = {result.policy: result for result in self.policies}
        if policy not in by_name and policy in (short := short_names(self._study.specs)):
            return self.policies[short.index(policy)]
        if policy not in by_name:
            raise KeyError(f"no policy '{policy}' was compared; {suggest(str(policy), by_name)}")
        return by_name[policy]

    @property
    def cheapest(self) -> PolicyResult:
        """The policy of lowest mean total. `decided` says whether that is more than chance.

        With a minimum availability it is the cheapest of the `qualified`, or the most available if there are none.
        """
        totals = [policy.total.mean for policy in self.policies]
        availabilities = [policy.metrics["availability"] for policy in self.policies]
        return self.policies[choose(totals, availabilities, self._study.min_availability)]

    @property
    def qualified(self) -> tuple[PolicyResult, ...]:
        """The policies that meet the minimum availability: all of them, if none was asked for."""
        return tuple(p for p in self.policies if meets(p.metrics["availability"], self._study.min_availability))

    @cached_property
    def _floor(self) -> Floor:
        return cost_floor(self.scenario, self._study.start)

    @property
    def floor(self) -> float | None:
        """A lower bound on the expected cost of any policy, or None where the proof does not hold."""
        return self._floor.value

    @property
    def decided(self) -> bool:
        return bool(self.qualified) and not self._rivals

    @property
    def _rivals(self) -> list[PolicyResult]:
        return [policy for policy in self.qualified if policy is not self.cheapest and policy.excess.low <= 0]

    @property
    def table(self) -> pd.DataFrame:
        """A row per policy: each figure, with the ends of its interval as NAME_low and NAME_high."""
        return in_released_order(pd.DataFrame([policy._row() for policy in self.policies]))

    @property
    def samples(self) -> pd.DataFrame:
        """A row per policy and replication. A very long run keeps only its first replications."""
        start = self._study.start
        hours = self.scenario.system.horizon - (start.time if start else 0.0)
        frames = []
        for policy in self.policies:
            frame = pd.DataFrame(policy._samples.T, columns=list(TALLIED))
            frame = frame.astype(dict.fromkeys(("failures", "replacements", "findings", "missed_demands"), int))
            frame.insert(0, "replication", frame.index)
            frame.insert(0, "policy", policy.policy)
            frames.append(frame.assign(availability=(1 - frame["down_hours"] / hours).clip(0, 1)))
        return in_released_order(pd.concat(frames, ignore_index=True))

    def _published(self) -> pd.DataFrame:
        """Each cost beside the published one."""
        return pd.DataFrame(
            {"policy": policy.resolved, "published_as": row.policy, "cost": cost, "published": row.costs[cost]}
            | spread_out("simulated", policy.metrics[cost])
            for policy, row in zip(self.policies, self._study.published, strict=True)
            for cost in PUBLISHED_COSTS
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"summary": self.table, "replications": self.samples}
        if self._study.published:
            tables["published"] = self._published()
        tried = [policy._tried for policy in self.policies if policy._tried is not None]
        if self._study.kind == "tune" and tried:
            tables["candidates"] = pd.concat(tried, ignore_index=True)
        return tables | (plan_tables(self._fixed_plan) if self._fixed_plan else {})

    @property
    def _fixed_plan(self) -> FixedPlan | None:
        return next((policy.fixed_plan for policy in self.policies if policy.fixed_plan), None)

    def _comparisons(self) -> Iterator["Comparison"]:
        yield self

    def to_dict(self) -> dict[str, object]:
        return super().to_dict() | {"floor": self.floor}

    def _details(self) -> dict[str, object]:
        return {
            "cheapest": self.cheapest.policy if self.qualified else None,
            "min_availability": self._study.min_availability,
            "qualified": [policy.policy for policy in self.qualified],
            "decided": self.decided,
            "precise": self.precise,
            "policies": [policy.to_dict() for policy in self.policies],
        }
