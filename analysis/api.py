"""The studies as Python calls. Each has a command of the same name."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from os import PathLike
from typing import Literal, TypeAlias, TypedDict, TypeVar, Unpack

from ..policies.loading.spec import PolicyLike
from ..policies.planned.fixed_plan import FixedPlan
from ..sim.engines.simulation import Engine, Simulation
from ..sim.errors import InputError, suggest
from ..sim.limits import MAX_REPLICATIONS
from ..sim.notices import collecting, keep, warn
from ..sim.runner.batches import Progress
from ..sim.scenario.scenario import Scenario
from ..sim.scenario.snapshot import Snapshot
from .comparison.contenders import set_up
from .comparison.results import Comparison, Result
from .definition.default_stresses import default_stresses
from .definition.stresses import Stress, load_stresses, stress_from_fit
from .definition.study import Estimator, File, Kind, as_scenario
from .execution import Job, load_job, make_job
from .life_data import Fit
from .presented import presenter
from .studies.advise.advising import Advice
from .studies.budget.results import Budget
from .studies.plan.tracing import Plan, Trace, plan_simulation, trace_simulation
from .studies.review.results import Review
from .studies.stock.results import Stock
from .studies.stress_and_rank import Ranking, StressTest
from .studies.sweep import Sweep
from .studies.whatif import WhatIf

R = TypeVar("R", bound=Result)
ScenarioLike: TypeAlias = Scenario | File | Mapping[str, object] | None
StateLike: TypeAlias = Snapshot | File | Mapping[str, object] | None
Policies: TypeAlias = Sequence[PolicyLike] | PolicyLike | None


class Settings(TypedDict, total=False):
    """The keyword arguments that every study takes; each is the flag of the same name."""

    replications: int
    precision: float | str
    seed: int
    estimator: Estimator
    engine: Engine
    jobs: int
    backend: Literal["local", "dask"]
    scheduler: str
    out: File
    overwrite: bool


def _checked(settings: Mapping[str, object]) -> Mapping[str, object]:
    for key in settings.keys() - Settings.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{key}'; {suggest(key, Settings.__annotations__)}")
    return settings


def _study(answer: type[R], kind: Kind, policies: Policies, settings: Mapping[str, object], **request: object) -> R:
    several = policies is None or (isinstance(policies, Sequence) and not isinstance(policies, str))
    result = make_job(
        {"kind": kind, "policies": policies if several else [policies], **request, **_checked(settings)}
    ).run()
    assert isinstance(result, answer)
    return result


def compare(
    scenario: ScenarioLike = None,
    policies: Policies = None,
    *,
    state: StateLike = None,
    min_availability: float | str | None = None,
    **settings: Unpack[Settings],
) -> Comparison:
    """What each policy costs, and which is cheapest. With no scenario, the paper's power plant."""
    return _study(
        Comparison, "compare", policies, settings, scenario=scenario, state=state, min_availability=min_availability
    )


def tune(
    scenario: ScenarioLike = None,
    policies: Policies = None,
    *,
    state: StateLike = None,
    min_availability: float | str | None = None,
    **settings: Unpack[Settings],
) -> Comparison:
    """Find the parameters that the policies' names leave out, and report the winners on fresh random numbers."""
    return _study(
        Comparison, "tune", policies, settings, scenario=scenario, state=state, min_availability=min_availability
    )


def sweep(
    scenario: ScenarioLike = None,
    policies: Policies = None,
    *,
    vary: Mapping[str, Iterable[object] | str],
    state: StateLike = None,
    **settings: Unpack[Settings],
) -> Sweep:
    """Compare over one or two scenario values, as in `vary={"spares.lead_time": [48, 96, 192]}`."""
    return _study(Sweep, "sweep", policies, settings, scenario=scenario, state=state, vary=vary)


def gather_stresses(
    scenario: Scenario, stresses: Sequence[Stress] | File | None, fit: Fit | File | None
) -> list[Stress]:
    if stresses is None:
        stresses = default_stresses(scenario)
    elif isinstance(stresses, str | PathLike):
        stresses = load_stresses(stresses, scenario)
    return [*stresses, *([] if fit is None else [stress_from_fit(fit, scenario)])]


def stress(
    scenario: ScenarioLike = None,
    policies: Policies = None,
    *,
    stresses: Sequence[Stress] | File | None = None,
    fit: Fit | File | None = None,
    size: float = 1.0,
    state: StateLike = None,
    **settings: Unpack[Settings],
) -> StressTest:
    """Let the policies plan with `scenario` while worse ones happen: `stresses`, or else the default suite.

    `fit` adds one in which the Weibull parameters are as uncertain as that fit found them.
    """
    planned = as_scenario(scenario)
    suite = gather_stresses(planned, stresses, fit)
    return _study(StressTest, "stress", policies, settings, scenario=planned, state=state, stresses=suite, size=size)


def rank(scenarios: Sequence[Scenario | File], policies: Policies = None, **settings: Unpack[Settings]) -> Ranking:
    """Compare the policies on each of several plants, and order them by their worst showing."""
    return _study(Ranking, "rank", policies, settings, scenarios=scenarios)


def advise(
    scenario: ScenarioLike, state: Snapshot | File, policies: Policies = None, **settings: Unpack[Settings]
) -> Advice:
    """What to maintain and order now and next, why, and what the rest of the contract will cost."""
    return _study(Advice, "advise", policies, settings, scenario=scenario, state=state)


def budget(
    scenario: ScenarioLike = None,
    policy: PolicyLike | None = None,
    *,
    risk: float | str | None = None,
    state: StateLike = None,
    min_availability: float | str | None = None,
    **settings: Unpack[Settings],
) -> Budget:
    """One policy's costs and lost hours by period, equipment, part and crew, and the price for a `risk` of loss."""
    policies = None if policy is None else [policy]
    return _study(
        Budget,
        "budget",
        policies,
        settings,
        scenario=scenario,
        state=state,
        risk=risk,
        min_availability=min_availability,
    )


def stock(
    scenario: ScenarioLike = None,
    policy: PolicyLike | None = None,
    *,
    parts: Sequence[str] | str | None = None,
    state: StateLike = None,
    min_availability: float | str | None = None,
    **settings: Unpack[Settings],
) -> Stock:
    """Cost and availability against the stock level of each of `parts`, or of all, and the level to hold."""
    names = [parts] if isinstance(parts, str) else parts
    policies = None if policy is None else [policy]
    return _study(
        Stock,
        "stock",
        policies,
        settings,
        scenario=scenario,
        state=state,
        parts=names,
        min_availability=min_availability,
    )


def review(scenario: ScenarioLike, *, term: bool = False, **settings: Unpack[Settings]) -> Review:
    """Keep, change, drop or add each task, PM and stock: over the long run, or for a contractor over the `term`."""
    return _study(Review, "review", None, settings, scenario=scenario, term=term)


def whatif(
    base: ScenarioLike,
    options: Sequence[ScenarioLike] | ScenarioLike,
    policy: PolicyLike | None = None,
    *,
    state: StateLike = None,
    **settings: Unpack[Settings],
) -> WhatIf:
    """What each option saves against `base`, and whether that pays for it.

    An option is a scenario, or values to change, as in `{"name": "Two crews", "system.crew": 2, "investment": 9000}`.
    """
    listed = options if isinstance(options, list | tuple) else [options]
    policies = None if policy is None else [policy]
    return _study(WhatIf, "whatif", policies, settings, scenario=base, options=listed, state=state)


def run(study: File, **settings: Unpack[Settings]) -> Result:
    """Run a study file, or repeat the study of a manifest.json. `settings` win over the file's."""
    return load_job(study, _checked(settings)).run()


def _lone_simulation(job: Job, progress: Progress | None) -> tuple[Simulation, FixedPlan | None]:
    """The job's first policy, with any free parameters tuned as `compare` tunes them."""
    study = job.study
    keep(study.warnings)
    with ExitStack() as stack:
        contender = set_up(study.specs[0], study.scenario, study, job.runner(stack, None, progress))
    return Simulation(study.scenario, contender.program, study.start), contender.fixed_plan


def trace_of(job: Job, replication: int, progress: Progress | None = None) -> Trace:
    if not isinstance(replication, Integral) or not 0 <= replication < MAX_REPLICATIONS:
        raise InputError(f"replication: must be a whole number from 0 to {MAX_REPLICATIONS - 1:,}, not {replication!r}")
    with collecting() as heard:
        result = trace_simulation(_lone_simulation(job, progress)[0], job.study.seed, int(replication))
    return replace(result, warnings=tuple(heard))


def plan_of(job: Job, progress: Progress | None = None) -> Plan:
    with collecting() as heard:
        result = plan_simulation(*_lone_simulation(job, progress))
        for message in presenter().practice_warnings(job.study.scenario, job.study.specs):
            warn(message)
    return replace(result, warnings=tuple(heard))


def trace(
    scenario: ScenarioLike = None,
    policy: PolicyLike = "omicp",
    *,
    replication: int = 0,
    seed: int = 1,
    state: StateLike = None,
) -> Trace:
    """The event log of one replication: the very one that `compare` counts under that seed and number."""
    job = make_job({"scenario": scenario, "policies": [policy], "seed": seed, "state": state})
    return trace_of(job, replication)


def plan(scenario: ScenarioLike = None, policy: PolicyLike = "omicp", *, state: StateLike = None) -> Plan:
    """The schedule if nothing fails."""
    return plan_of(make_job({"scenario": scenario, "policies": [policy], "state": state}))
