"""Gets policies ready to be compared: tunes their free parameters, and spends most on those that could win."""

import re
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from joblib import parallel_config

from ...policies.loading.built_in import BuiltIn
from ...policies.loading.spec import Spec
from ...policies.planned.fixed_plan import FixedPlan
from ...sim.engines.program import Program
from ...sim.engines.simulation import Simulation
from ...sim.notices import collecting, warn
from ...sim.runner.batches import Runner
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from ..statistics.moments import Moments
from ..tuning.planning import PLANNED, tune_plan
from ..tuning.races import race_for
from ..tuning.search import tune_policy
from .effort import effort_for, is_screened
from .progress import report_leader, set_up_seconds, setting_up

WITHIN_REACH = 0.1  # of the lowest cost: a policy that is further behind after a brief search is not tuned fully
_BENEFIT_OF_CHANCE = 2.0  # standard errors
_SCREENING_SHARE = 0.5  # of a short run


@dataclass(frozen=True)
class Contender:
    """A policy as it was asked for, and the program that runs, with any free parameters tuned."""

    spec: Spec
    program: Program
    tuned: dict[str, float]
    tried: pd.DataFrame | None
    fixed_plan: FixedPlan | None = None
    is_briefly_tuned: bool = False


def _contender(spec: Spec, scenario: Scenario, study: Study, runner: Runner, briefly: bool = False) -> Contender:
    if any(isinstance(part, BuiltIn) and part.name == PLANNED for part in spec.parts):
        program, fixed_plan = tune_plan(scenario, study, runner)
        return Contender(spec, program, {}, None, fixed_plan)
    if not spec.free:
        with parallel_config(n_jobs=runner.jobs):  # for a policy that tunes itself
            return Contender(spec, spec.program(scenario), {}, None)
    briefly = briefly and _is_built_in(spec)  # of a user's parameters, nothing says how much a finer search may gain
    tuned = tune_policy(spec, scenario, study, runner, briefly)
    tried = pd.DataFrame(tuned.tried, columns=[*tuned.values, "replications", "tuning_cost", "tuning_cost_se"])
    tried.insert(0, "policy", spec.label)
    # Keep the number that tells two instances of one class apart, in tables and among kept batches.
    twin = re.search(r" #\d+$", spec.label)
    filled = spec.with_values(tuned.values)
    program = replace(filled, label=filled.label + (twin[0] if twin else "")).program(scenario)
    return Contender(spec, program, tuned.values, tried.astype({"replications": int}), None, briefly)


def _is_built_in(spec: Spec) -> bool:
    return all(isinstance(part, BuiltIn) for part in spec.parts)


def set_up(spec: Spec, scenario: Scenario, study: Study, runner: Runner, briefly: bool = False) -> Contender:
    with setting_up([spec], scenario, study, runner, briefly):
        return _contender(spec, scenario, study, runner, briefly)


def _side_by_side(
    specs: Sequence[Spec], scenario: Scenario, study: Study, runner: Runner, briefly: bool
) -> list[Contender]:
    """A search spends much of its time in Python, during which another's replications can use the other cores."""
    is_over = threading.Event()

    def progress(label: str, done: int, total: int) -> None:
        if is_over.is_set():
            raise CancelledError
        if runner.progress:
            runner.progress(label, done, total)

    def prepare(spec: Spec) -> tuple[Contender, list[str]]:
        with collecting(quietly=True) as heard:
            return _contender(spec, scenario, study, replace(runner, progress=progress), briefly), heard

    longest_first = sorted(range(len(specs)), key=lambda place: -set_up_seconds(specs[place], scenario, study, briefly))
    pool = ThreadPoolExecutor(runner.jobs)
    try:
        futures = {place: pool.submit(prepare, specs[place]) for place in longest_first}
        results = [futures[place].result() for place in range(len(specs))]
    finally:
        is_over.set()
        pool.shutdown(cancel_futures=True)
    for message in (message for _, heard in results for message in heard):
        warn(message)
    return [contender for contender, _ in results]


def _set_up_each(
    specs: Sequence[Spec], scenario: Scenario, study: Study, runner: Runner, briefly: bool = False
) -> list[Contender]:
    if runner.jobs == 1 or runner.cluster or len(specs) < 2 or not all(map(_is_built_in, specs)):
        return [set_up(spec, scenario, study, runner, briefly) for spec in specs]
    with setting_up(specs, scenario, study, runner, briefly):
        return _side_by_side(specs, scenario, study, runner, briefly)


def _within_reach(contenders: Sequence[Contender], scenario: Scenario, study: Study, runner: Runner) -> list[bool]:
    """Whether each may be near the cheapest, on tuning's replications."""
    entrants = [Simulation(scenario, contender.program, study.start) for contender in contenders]
    count = round(_SCREENING_SHARE * effort_for(study, scenario).fewest)
    costs = race_for(study, scenario, runner, "Screening the policies").extend(entrants, count)
    leader = int(costs.mean(axis=1).argmin())
    report_leader(runner, contenders[leader].program.name)
    gaps = Moments.of(costs - (1 + WITHIN_REACH) * costs[leader])
    return np.less_equal(gaps.mean, _BENEFIT_OF_CHANCE * gaps.standard_error).tolist()


def set_up_all(scenario: Scenario, study: Study, runner: Runner) -> list[Contender]:
    """A comparison whose effort is left open screens its policies first. Only those within reach are tuned fully."""
    contenders = _set_up_each(study.specs, scenario, study, runner, is_screened(study))
    if any(contender.is_briefly_tuned for contender in contenders):
        is_near = _within_reach(contenders, scenario, study, runner)
        places = [place for place, own in enumerate(contenders) if own.is_briefly_tuned and is_near[place]]
        tuned = _set_up_each([study.specs[place] for place in places], scenario, study, runner)
        for place, contender in zip(places, tuned, strict=True):
            contenders[place] = contender
    return contenders
