"""Runs policies side by side on one scenario."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Protocol

import numpy as np
import pandas as pd
from joblib import parallel_config

from ...policies.loading.built_in import BuiltIn
from ...policies.loading.spec import Spec, warn_if_nothing_to_tune
from ...policies.planned.fixed_plan import FixedPlan
from ...sim.engines.program import Program
from ...sim.engines.simulation import Simulation
from ...sim.notices import warn
from ...sim.runner.batches import Arrays, Batch, Runner, batch_size
from ...sim.runner.control_variates import NO_CORRECTION, Correction, run_pilots
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from ..statistics.intervals import Estimate, percentile, proportion, tail_mean
from ..statistics.tally import TALLIED, Digest, Tally
from ..tuning.planning import PLANNED, tune_plan
from ..tuning.search import tune_policy
from .effort import first_replications, likely_replications, pilot_range, precision_aimed_at
from .progress import expect, setting_up, simulating
from .results import Comparison, PolicyResult
from .target import choose

# Rows of single replications that a result keeps, over all its policies. The statistics use every one.
MOST_SAMPLES = 1_000_000
_MARGIN = 1.05  # on the replications that a precision seems to need
_SMALLEST_STEP, _LARGEST_STEP = 1.5, 20  # times those so far
_FAR_BEHIND = 0.01  # of the lowest total


@dataclass(frozen=True)
class Contender:
    """A policy as it was asked for, and the program that runs, with any free parameters tuned."""

    spec: Spec
    program: Program
    tuned: dict[str, float]
    tried: pd.DataFrame | None
    fixed_plan: FixedPlan | None = None


class Itemiser(Protocol):
    """Learns more of one policy from the very replications that give the plant's figures."""

    @property
    def largest_batch(self) -> int: ...

    def batch(self, first: int, size: int, digest: Digest) -> Batch:
        """One whose arrays include those of `digest`."""
        ...

    def add(self, arrays: Arrays) -> None: ...


def set_up(spec: Spec, scenario: Scenario, study: Study, runner: Runner) -> Contender:
    with setting_up(spec, scenario, study, runner):
        return _contender(spec, scenario, study, runner)


def _contender(spec: Spec, scenario: Scenario, study: Study, runner: Runner) -> Contender:
    if any(isinstance(part, BuiltIn) and part.name == PLANNED for part in spec.parts):
        program, fixed_plan = tune_plan(scenario, study, runner)
        return Contender(spec, program, {}, None, fixed_plan)
    if not spec.free:
        with parallel_config(n_jobs=runner.jobs):  # for a policy that tunes itself
            return Contender(spec, spec.program(scenario), {}, None)
    tuned = tune_policy(spec, scenario, study, runner)
    tried = pd.DataFrame(tuned.tried, columns=[*tuned.values, "replications", "tuning_cost", "tuning_cost_se"])
    tried.insert(0, "policy", spec.label)
    # Keep the number that tells two instances of one class apart, in tables and among kept batches.
    twin = re.search(r" #\d+$", spec.label)
    filled = spec.with_values(tuned.values)
    program = replace(filled, label=filled.label + (twin[0] if twin else "")).program(scenario)
    return Contender(spec, program, tuned.values, tried.astype({"replications": int}))


def set_up_all(scenario: Scenario, study: Study, runner: Runner) -> list[Contender]:
    return [set_up(spec, scenario, study, runner) for spec in study.specs]


def corrections_for(simulations: Sequence[Simulation], study: Study, runner: Runner) -> list[Correction]:
    """The control variates of each simulation, fitted on a pilot. Without a pilot nothing is corrected."""
    scenario = simulations[0].scenario
    pilot = pilot_range(study, scenario)
    if not pilot:
        return [NO_CORRECTION] * len(simulations)
    return run_pilots(simulations, len(pilot), likely_replications(study, scenario), runner, "Running a pilot")


def _replicate(
    simulations: Sequence[Simulation],
    tally: Tally,
    until: int,
    samples: int,
    runner: Runner,
    label: str,
    itemiser: Itemiser | None,
) -> None:
    running = [(simulations[policy], tally.corrections[policy]) for policy in tally.running]
    # Small runs are cut finer, so that every worker has a share.
    size = min(*map(batch_size, simulations), max(256, math.ceil((until - tally.count) / 4)))
    size = min(size, itemiser.largest_batch) if itemiser else size
    batches: list[Batch] = []
    for first in range(tally.count, until, size):
        for simulation, correction in running:
            count, digest = min(size, until - first), Digest(correction, keeps_samples=first < samples)
            batch = itemiser.batch(first, count, digest) if itemiser else Batch(simulation, first, count, digest)
            batches.append(batch._replace(simulation=batch.simulation.watching(correction.watch)))
    digests = runner.run(batches, label, keep=True)
    while block := list(islice(digests, len(running))):
        tally.add(block)
        if itemiser:
            itemiser.add(*block)


def _shortfall(total: Estimate, precision: float | None) -> float:
    """How many times its replications so far the interval of a total needs."""
    if not (precision and total.mean):
        return 0.0
    return (max(total.high - total.mean, total.mean - total.low) / (precision * total.mean)) ** 2


def _leave_stragglers(tally: Tally, totals: Sequence[Estimate], shortfalls: Sequence[float]) -> None:
    """If only policies that are far behind still lack precision, the others stop. Close rivals stay paired."""
    stragglers = [policy for policy in tally.running if shortfalls[policy] > 1]
    lowest = min(total.high for total in totals)
    if all(totals[policy].low > (1 + _FAR_BEHIND) * lowest for policy in stragglers):
        tally.running = stragglers


def _tally(
    simulations: Sequence[Simulation], study: Study, runner: Runner, label: str, samples: int, itemiser: Itemiser | None
) -> tuple[Tally, bool]:
    """Run as many replications as the study asks for. Also say whether they reached the precision aimed at."""
    scenario, policies = simulations[0].scenario, len(simulations)
    precision, until = precision_aimed_at(study, scenario), first_replications(study, scenario)
    expect(runner, policies * (len(pilot_range(study, scenario)) + likely_replications(study, scenario)))
    tally = Tally(corrections_for(simulations, study, runner), study.replications, scenario.system.downtime_cost)
    while True:
        _replicate(simulations, tally, until, samples, runner, label, itemiser)
        totals = [tally.estimate(policy, "total") for policy in range(policies)]
        shortfalls = [_shortfall(total, precision) for total in totals]
        if max(shortfalls) <= 1 or until == study.replications:
            return tally, max(shortfalls) <= 1
        growth = _MARGIN * max(shortfalls)
        needs = [growth] * policies
        if study.precision is None:  # the precision is of our choosing, and so is who runs how long
            _leave_stragglers(tally, totals, shortfalls)
            needs = [_MARGIN * shortfalls[policy] for policy in tally.running]
            growth = max(min(need for need in needs if need > _MARGIN), _SMALLEST_STEP)
        expect(runner, sum(math.ceil(min(max(need, growth) * until, study.replications)) - until for need in needs))
        until = min(math.ceil(min(growth, _LARGEST_STEP) * until), study.replications)


def _metrics(tally: Tally, policy: int, scenario: Scenario, hours: float, outage: Estimate) -> dict[str, Estimate]:
    metrics = {name: tally.estimate(policy, name) for name in TALLIED}
    if outage.mean == 0 and metrics["down_hours"].high == 0:
        # An outage that no replication met may still come, at worst for the whole contract.
        metrics["down_hours"] = Estimate(0.0, 0.0, 0.0, outage.high * hours)
        metrics["downtime"] = Estimate(0.0, 0.0, 0.0, outage.high * hours * scenario.system.downtime_cost)
    metrics["downtime"] = metrics["downtime"].within(0, hours * scenario.system.downtime_cost)
    down = metrics["down_hours"] = metrics["down_hours"].within(0, hours)
    metrics["availability"] = Estimate(
        1 - down.mean / hours, down.se / hours, 1 - down.high / hours, 1 - down.low / hours
    )
    return metrics


def compare_on(
    scenario: Scenario, contenders: Sequence[Contender], study: Study, runner: Runner, label: str, samples: bool = True
) -> Comparison:
    """`scenario` is what happens. One comparison among many keeps no `samples`."""
    controlled = study.estimator != "plain"
    simulations = [
        Simulation(scenario, c.program, study.start, study.engine, controlled=controlled) for c in contenders
    ]
    kept = MOST_SAMPLES // len(simulations) if samples else 0
    return compare_simulations(simulations, contenders, study, runner, label, kept)


def compare_simulations(
    simulations: Sequence[Simulation],
    contenders: Sequence[Contender],
    study: Study,
    runner: Runner,
    label: str,
    samples: int,
    reference: int | None = None,
    itemiser: Itemiser | None = None,
) -> Comparison:
    """Each `excess` is over the simulation at the place `reference`, or else over the cheapest."""
    scenario = simulations[0].scenario
    with simulating(label, scenario, study, runner):
        tally, reached = _tally(simulations, study, runner, label, samples, itemiser)
    precise = None if study.precision is None else reached
    if precise is False:
        warn(
            f"{label}: the precision was not reached within the cap of {tally.count:,} replications; "
            "raise `replications`"
        )
    hours = scenario.system.horizon - (study.start.time if study.start else 0.0)
    seen = tally.nonzero[:, TALLIED.index("down_hours")]
    outages = [proportion(int(hits), count) for hits, count in zip(seen, tally.counts, strict=True)]
    metrics = [_metrics(tally, place, scenario, hours, outage) for place, outage in enumerate(outages)]
    totals, availabilities = [own["total"].mean for own in metrics], [own["availability"] for own in metrics]
    cheapest, results = choose(totals, availabilities, study.min_availability), []
    for place, (contender, simulation) in enumerate(zip(contenders, simulations, strict=True)):
        largest, count = tally.largest(place), tally.counts[place]
        results.append(
            PolicyResult(
                policy=contender.spec.label,
                resolved=contender.program.name,
                tuned=contender.tuned,
                engine="compiled" if simulation.is_compiled else "simpy",
                replications=count,
                metrics=metrics[place],
                p95=percentile(largest, count),
                tail_mean=tail_mean(largest, count),
                outage_chance=outages[place],
                excess=tally.difference(place, cheapest if reference is None else reference),
                _simulation=simulation,
                _samples=np.hstack([np.empty((len(TALLIED), 0)), *tally.samples[place]]),
                _tried=contender.tried,
                fixed_plan=contender.fixed_plan,
            )
        )
        tally.samples[place].clear()
    return Comparison(study, scenario, tuple(results), precise)


def run_comparison(study: Study, runner: Runner) -> Comparison:
    contenders = set_up_all(study.scenario, study, runner)
    if study.kind == "tune":
        warn_if_nothing_to_tune(study.specs, any(contender.tuned for contender in contenders))
    return compare_on(study.scenario, contenders, study, runner, "Simulating")
