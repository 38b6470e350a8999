"""`advise`: the cheapest policy from today's state, and the best of the few things that could be done today."""

from dataclasses import dataclass, field, replace

import pandas as pd

from ....sim.runner.batches import Runner
from ...comparison.comparing import compare_simulations, run_comparison
from ...comparison.contenders import Contender
from ...comparison.results import Comparison, PolicyResult, spread_out
from ...definition.study import Study
from ...presented import presenter
from ...statistics.intervals import Estimate
from ..plan.schedule import Step
from ..plan.tracing import Plan, plan_simulation
from .alternatives import Option, OptionKind, Today

_STEPS_AHEAD = 5


@dataclass(frozen=True)
class Alternative:
    """One thing that could be done today, after which the cheapest policy takes over.

    `kind` is policy (what it does itself), pm, order, rush, wait or await_delivery. The last is never `chosen`, since
    the model does not allow it. `extra_cost` is over the chosen one, for the rest of the contract.
    """

    kind: OptionKind
    action: str
    chosen: bool
    total: Estimate
    extra_cost: Estimate

    def to_dict(self) -> dict[str, object]:
        return {**vars(self), "total": self.total._asdict(), "extra_cost": self.extra_cost._asdict()}


@dataclass(frozen=True)
class Advice(Comparison):
    """The cost of the rest of the contract under each policy, and what to do under the cheapest of them.

    `now` is the step at this very instant, if any, and `next` the next steps if nothing fails. They follow the chosen
    one of `alternatives`. `plans` has every policy's whole plan, by name.
    """

    plans: dict[str, Plan] = field(repr=False)
    alternatives: tuple[Alternative, ...] = ()

    def _split(self, policy: str) -> tuple[Step | None, tuple[Step, ...]]:
        steps, start = self.plans[policy].steps, self._study.start
        acts_now = bool(steps) and start is not None and steps[0].time == start.time
        return steps[0] if acts_now else None, steps[acts_now : acts_now + _STEPS_AHEAD]

    @property
    def now(self) -> Step | None:
        return self._split(self.cheapest.policy)[0]

    @property
    def next(self) -> tuple[Step, ...]:
        return self._split(self.cheapest.policy)[1]

    def _tables(self) -> dict[str, pd.DataFrame]:
        rows = [
            {"action": each.action, "kind": each.kind, "chosen": each.chosen}
            | spread_out("total", each.total)
            | spread_out("extra_cost", each.extra_cost)
            for each in self.alternatives
        ]
        return super()._tables() | self.plans[self.cheapest.policy]._tables() | {"alternatives": pd.DataFrame(rows)}

    def _details(self) -> dict[str, object]:
        entries = []
        for policy in self.policies:
            now, coming = self._split(policy.policy)
            entries.append(policy.to_dict() | {"now": now and now.to_dict(), "next": [own.to_dict() for own in coming]})
        alternatives = [alternative.to_dict() for alternative in self.alternatives]
        return super()._details() | {"policies": entries, "alternatives": alternatives}


def _distinct_plans(plan: Plan) -> dict[Option, Plan]:
    """Today's options with their plans, less those that come to the same as another."""
    plans: dict[Option, Plan] = {}
    seen: list[object] = []
    for option in Today(plan).options():
        deviating = replace(plan._simulation, deviation=option.deviation)
        own = plan_simulation(deviating, plan._fixed_plan) if option.deviation else plan
        actions = sorted((e.time, e.kind, e.machine, e.component, e.part, e.quantity) for e in own.events)
        if actions not in seen:
            seen.append(actions)
            plans[option] = own
    return plans


def _best(options: list[Option], results: tuple[PolicyResult, ...], study: Study) -> int:
    """The policy's own action, which is first, stays unless another is cheaper by more than chance."""
    better = [
        place
        for place, (option, result) in enumerate(zip(options, results, strict=True))
        if option.kind != "await_delivery"
        and result.excess.high < 0
        and result.metrics["availability"].mean >= (study.min_availability or 0)
    ]
    return min(better, key=lambda place: results[place].total.mean, default=0)


def _weigh_alternatives(
    policy: PolicyResult, plan: Plan, study: Study, runner: Runner
) -> tuple[tuple[Alternative, ...], Plan]:
    """All run on the same random numbers, and their intervals hold together, so also for the one that is chosen."""
    plans = _distinct_plans(plan)
    options, simulations = list(plans), [own._simulation for own in plans.values()]
    spec = next(spec for spec in study.specs if spec.label == policy.policy)
    contenders = [Contender(spec, policy._simulation.program, {}, None)] * len(options)

    def against(reference: int) -> tuple[PolicyResult, ...]:
        label = "Weighing today's options"
        return compare_simulations(simulations, contenders, study, runner, label, 0, reference).policies

    results = against(0)
    if chosen := _best(options, results, study):
        results = against(chosen)
    alternatives = [
        Alternative(option.kind, presenter().alternative(option, plan), place == chosen, result.total, result.excess)
        for place, (option, result) in enumerate(zip(options, results, strict=True))
    ]
    return tuple(sorted(alternatives, key=lambda each: (not each.chosen, each.extra_cost.mean))), plans[options[chosen]]


def run_advice(study: Study, runner: Runner) -> Advice:
    result = run_comparison(study, runner)
    plans = {policy.policy: plan_simulation(policy._simulation, policy.fixed_plan) for policy in result.policies}
    best = result.cheapest
    alternatives, plans[best.policy] = _weigh_alternatives(best, plans[best.policy], study, runner)
    return Advice(study, result.scenario, result.policies, result.precise, plans, alternatives)
