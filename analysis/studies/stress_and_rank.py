"""Studies that judge policies over several cases: stress tests, and rankings over plants."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import pandas as pd

from ...sim.runner.batches import Runner
from ..comparison.comparing import compare_on
from ..comparison.contenders import set_up_all
from ..comparison.results import Comparison, PolicyResult, Result, in_released_order, spread_out
from ..definition.stresses import with_crews_for
from ..definition.study import Study

AS_PLANNED = "as planned"


class Case(NamedTuple):
    name: str
    comparison: Comparison


class Standing(NamedTuple):
    """A policy over all cases. Its regret in one is its excess over the cheapest there, as a share of that."""

    policy: str
    wins: int
    median_regret: float
    worst_regret: float
    worst_regret_low: float
    worst_regret_high: float
    worst_case: str


def _regret(comparison: Comparison, policy: PolicyResult) -> dict[str, float]:
    # Where the cheapest costs nothing, a share has no meaning, and the highest cost stands in for it.
    base = comparison.cheapest.total.mean or max(other.total.mean for other in comparison.policies) or 1.0
    return {name: value / base for name, value in spread_out("regret", policy.excess).items()}


@dataclass(frozen=True)
class _Cases(Result):
    cases: tuple[Case, ...]

    def _standing(self, place: int) -> Standing:
        own = [(name, result, result.policies[place]) for name, result in self.cases]
        regrets = [(_regret(result, policy), name) for name, result, policy in own]
        worst, worst_case = max(regrets, key=lambda pair: pair[0]["regret"])
        return Standing(
            own[0][2].policy,
            sum(policy.excess.mean == 0 for _, _, policy in own),
            median(regret["regret"] for regret, _ in regrets),
            worst["regret"],
            min(max(regret["regret_low"] for regret, _ in regrets), worst["regret"]),
            max(regret["regret_high"] for regret, _ in regrets),
            worst_case,
        )

    @property
    def standings(self) -> list[Standing]:
        """From the smallest worst regret to the largest."""
        standings = map(self._standing, range(len(self._study.specs)))
        return sorted(standings, key=lambda standing: (standing.worst_regret, standing.median_regret))

    @property
    def table(self) -> pd.DataFrame:
        """A row per case and policy."""
        rows = (
            {"case": name} | policy._row() | _regret(result, policy)
            for name, result in self.cases
            for policy in result.policies
        )
        return in_released_order(pd.DataFrame(rows))

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.table, "standings": pd.DataFrame(self.standings)}

    def _comparisons(self) -> Iterator[Comparison]:
        return (case.comparison for case in self.cases)

    def _case_details(self, case: Case) -> dict[str, object]:
        result = case.comparison
        policies = [policy.to_dict() | {"regret": _regret(result, policy)["regret"]} for policy in result.policies]
        return {"name": case.name, **result._details(), "policies": policies}

    def _details(self) -> dict[str, object]:
        cases = [self._case_details(case) for case in self.cases]
        return {"standings": [standing._asdict() for standing in self.standings], "cases": cases}


@dataclass(frozen=True)
class StressTest(_Cases):
    """Policies that plan with one scenario while each of `cases` happens. The first is that scenario itself."""

    @property
    def most_robust(self) -> str:
        """The policy whose worst regret is smallest."""
        return self.standings[0].policy

    def _details(self) -> dict[str, object]:
        return {"most_robust": self.most_robust, **super()._details()}


@dataclass(frozen=True)
class Ranking(_Cases):
    """Policies on several plants, each set up and tuned for the plant at hand."""

    @property
    def table(self) -> pd.DataFrame:
        """A row per plant and policy."""
        table = super().table
        floors = {name: result.floor for name, result in self.cases}
        return in_released_order(table.assign(floor=table["case"].map(floors)))

    def _case_details(self, case: Case) -> dict[str, object]:
        return super()._case_details(case) | {"floor": case.comparison.floor}


def _named_apart(cases: list[Case]) -> tuple[Case, ...]:
    names = [case.name for case in cases]
    return tuple(
        Case(f"{name} ({place + 1})" if name in names[:place] else name, result)
        for place, (name, result) in enumerate(cases)
    )


def run_stress_test(study: Study, runner: Runner) -> StressTest:
    worlds = [(s.name, with_crews_for(study.start, s.apply(study.scenario, study.size))) for s in study.stresses]
    contenders = set_up_all(study.scenario, study, runner)
    cases = [Case(AS_PLANNED, compare_on(study.scenario, contenders, study, runner, AS_PLANNED))]
    cases += [Case(name, compare_on(world, contenders, study, runner, name, samples=False)) for name, world in worlds]
    return StressTest(study, _named_apart(cases))


def run_ranking(study: Study, runner: Runner) -> Ranking:
    cases = []
    for number, scenario in enumerate(study.scenarios, start=1):
        name, contenders = scenario.name or f"plant {number}", set_up_all(scenario, study, runner)
        cases.append(Case(name, compare_on(scenario, contenders, study, runner, name, samples=number == 1)))
    return Ranking(study, _named_apart(cases))
