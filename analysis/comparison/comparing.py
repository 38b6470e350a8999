"""Runs policies side by side on one scenario."""

import math
from collections.abc import Sequence

import numpy as np

from ...policies.loading.spec import warn_if_nothing_to_tune
from ...sim.engines.simulation import Simulation
from ...sim.notices import warn
from ...sim.runner.batches import Runner
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from ..statistics.tally import TALLIED
from .contenders import Contender, set_up_all
from .diagnostics import doubt_in_lead, doubt_in_total
from .effort import SAFETY, rounded_up
from .paired_run import Itemiser, PairedRun, run_paired
from .progress import simulating
from .results import Comparison, PolicyResult
from .target import choose

# Rows of single replications that a result keeps, over all its policies. The statistics use every one.
MOST_SAMPLES = 1_000_000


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
    with simulating(label, simulations[0].scenario, study, runner):
        run = run_paired(simulations, study, runner, label, samples=samples, paired=["total"], itemiser=itemiser)
    comparison = comparison_of(run, contenders, study, reference)
    if comparison.precise is False:
        warn(f"{label}: {_shortfall(run, study)}")
    return comparison


def _is_precise(run: PairedRun, precision: float) -> bool:
    totals = (metrics["total"] for metrics in run.metrics)
    return all(max(high - mean, mean - low) <= precision * mean for mean, _, low, high in totals)


def _shortfall(run: PairedRun, study: Study) -> str:
    if run.count == study.replications:
        return f"the precision was not reached within the cap of {run.count:,} replications; raise `replications`"
    totals = [own.moments[0] for own in run.tally.own]
    growth = max(total.growth_for((study.precision or 0) * float(total.mean)) for total in totals)
    return (
        f"the precision was not reached in the {run.count:,} replications that a pilot called for. "
        f"Name {rounded_up(SAFETY * growth * run.count):,} replications in its place"
    )


def comparison_of(
    run: PairedRun, contenders: Sequence[Contender], study: Study, reference: int | None = None
) -> Comparison:
    """Each `excess` is over the simulation at the place `reference`, or else over the cheapest."""
    totals = [metrics["total"].mean for metrics in run.metrics]
    cheapest = choose(totals, [metrics["availability"] for metrics in run.metrics], study.min_availability)
    base, pairs, results = cheapest if reference is None else reference, math.comb(len(totals), 2), []
    for place, (contender, simulation) in enumerate(zip(contenders, run.simulations, strict=True)):
        own, excess = run.tally.own[place], run.difference(place, base, comparisons=pairs)
        is_open = excess.low <= 0 <= excess.high and excess.low < excess.high
        results.append(
            PolicyResult(
                policy=contender.spec.label,
                resolved=contender.program.name,
                tuned=contender.tuned,
                engine="compiled" if simulation.is_compiled else "simpy",
                replications=own.count,
                metrics=run.metrics[place],
                p95=own.tail.percentile(),
                tail_mean=own.tail.mean(run.estimate(place)),
                outage_chance=run.outage_chance(place),
                excess=excess,
                _simulation=simulation,
                _samples=np.hstack([np.empty((len(TALLIED), 0)), *own.samples]),
                _tried=contender.tried,
                fixed_plan=contender.fixed_plan,
                briefly_tuned=contender.is_briefly_tuned,
                doubt=doubt_in_lead(run, place, base) if is_open else doubt_in_total(run, place),
                _probe=run.sampling.probes[place],
            )
        )
        own.samples.clear()
    precise = None if study.precision is None else _is_precise(run, study.precision)
    return Comparison(study, run.simulations[0].scenario, tuple(results), precise)


def run_comparison(study: Study, runner: Runner) -> Comparison:
    contenders = set_up_all(study.scenario, study, runner)
    if study.kind == "tune":
        warn_if_nothing_to_tune(study.specs, any(contender.tuned for contender in contenders))
    return compare_on(study.scenario, contenders, study, runner, "Simulating")
