"""`whatif`: versions of one plant under one policy, on the same luck."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import pandas as pd

from ...sim.engines.simulation import Simulation
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.runner.batches import Runner
from ...sim.scenario.scenario import Scenario
from ..comparison.comparing import comparison_of
from ..comparison.contenders import set_up
from ..comparison.paired_run import run_paired
from ..comparison.results import Comparison, PolicyResult, Result, spread_out
from ..definition.study import Study
from ..statistics.intervals import Estimate, scaled

_MOST_SAMPLES = 20_000


@dataclass(frozen=True)
class OptionResult:
    """One option against the base.

    `saving` is over the term, before the `investment`, and discounted if the scenario has a rate. `present_value` is
    the saving less the investment. `yearly_saving` is the even amount a year that is worth as much as the saving.
    """

    name: str
    scenario: Scenario = field(repr=False)
    metrics: dict[str, Estimate] = field(repr=False)
    saving: Estimate
    yearly_saving: Estimate
    investment: float
    availability_change: Estimate

    @property
    def present_value(self) -> Estimate:
        mean, se, low, high = self.saving
        return Estimate(mean - self.investment, se, low - self.investment, high - self.investment)

    @property
    def payback_years(self) -> float | None:
        """None if it saves nothing."""
        return max(self.investment, 0.0) / self.yearly_saving.mean if self.yearly_saving.mean > 0 else None

    @property
    def _estimates(self) -> dict[str, Estimate]:
        names = "saving", "yearly_saving", "present_value", "availability_change"
        return {name: getattr(self, name) for name in names}

    def _row(self) -> dict[str, object]:
        row: dict[str, object] = {"option": self.name, "investment": self.investment}
        row["payback_years"] = math.nan if self.payback_years is None else self.payback_years
        for name, estimate in (self._estimates | self.metrics).items():
            row |= spread_out(name, estimate)
        return row

    def to_dict(self) -> dict[str, object]:
        return {
            "name": self.name,
            "investment": self.investment,
            "payback_years": self.payback_years,
            **{name: estimate._asdict() for name, estimate in self._estimates.items()},
            "metrics": {name: estimate._asdict() for name, estimate in self.metrics.items()},
        }


@dataclass(frozen=True)
class WhatIf(Result):
    """The `options` in the order given. `scenario` is the base."""

    scenario: Scenario = field(repr=False)
    options: tuple[OptionResult, ...]
    _comparison: Comparison = field(repr=False)  # of the base alone

    @property
    def base(self) -> PolicyResult:
        return self._comparison.policies[0]

    @property
    def best(self) -> OptionResult | None:
        """The option of highest present value, among those that pay by more than chance."""
        paying = [option for option in self.options if option.present_value.low > 0]
        return max(paying, key=lambda option: option.present_value.mean, default=None)

    @property
    def table(self) -> pd.DataFrame:
        """A row per option: each figure, with the ends of its interval as NAME_low and NAME_high."""
        return pd.DataFrame([option._row() for option in self.options])

    def _comparisons(self) -> Iterator[Comparison]:
        yield self._comparison

    def _details(self) -> dict[str, object]:
        return {
            "policy": self.base.policy,
            "best": self.best.name if self.best else None,
            "base": self.base.to_dict(),
            "options": [option.to_dict() for option in self.options],
        }


def _annuity(years: float, discount_rate: float) -> float:
    """The present value of 1 a year, paid evenly."""
    interest = math.log1p(discount_rate)
    return -math.expm1(-interest * years) / interest if interest else years


def run_whatif(study: Study, runner: Runner) -> WhatIf:
    base = study.scenario
    contenders = [set_up(study.specs[0], scenario, study, runner) for scenario in study.scenarios]
    simulations = [
        Simulation(scenario, contender.program, study.start, study.engine, luck_of=base)
        for scenario, contender in zip(study.scenarios, contenders, strict=True)
    ]
    run = run_paired(simulations, study, runner, "Simulating", samples=_MOST_SAMPLES)
    comparison = comparison_of(run, contenders, study, reference=0)
    hours = base.system.horizon - (study.start.time if study.start else 0.0)
    years = _annuity(hours / HOURS_PER_YEAR, base.system.discount_rate)
    options = []
    for place, scenario in enumerate(study.scenarios[1:], start=1):
        saving = run.difference(0, place)
        options.append(
            OptionResult(
                name=study.options[place - 1],
                scenario=scenario,
                metrics=comparison.policies[place].metrics,
                saving=saving,
                yearly_saving=scaled(saving, 1 / years),
                investment=(scenario.system.investment or 0.0) - (base.system.investment or 0.0),
                availability_change=scaled(run.difference(0, place, "down_hours"), 1 / hours),
            )
        )
    return WhatIf(study, base, tuple(options), replace(comparison, policies=comparison.policies[:1]))
