"""What each kind of study prints: its answer and one table, and with `--details` all the rest."""

from collections.abc import Iterator
from itertools import islice

from ...analysis.comparison.results import Comparison, Result
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.review.results import Review
from ...analysis.studies.stock.results import Stock
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...analysis.studies.whatif import WhatIf
from ...sim.errors import PolicyError
from ...sim.files.words import capitalised, counted
from ..wording.figures import Units
from ..wording.policy_names import named
from ..wording.readings import pressing_warnings
from ..wording.review import horizon_words
from . import comparisons as tables
from .budget import budget_details, cash_table, periods_table
from .cells import Alert, Block, Heading
from .replays import advice_table
from .review import review_tables
from .routines import routine_of, routine_table, todays_routine
from .stock import stock_tables
from .studies import case_tables, standings_table, stressed_costs_table, sweep_details, sweep_table
from .whatif import costs_table, options_table


def subject(result: Result) -> str:
    """What was studied."""
    study = result._study
    plants = counted(len(study.scenarios), "plant") if study.kind == "rank" else study.scenario.name
    return study.name or plants or f"Plant of {counted(len(study.scenario.fleet), 'machine')}"


def method(result: Result) -> str:
    """How it was run."""
    if isinstance(result, Review):
        length, seed = horizon_words(result), result._study.seed
        return f"Judged over {length}, on other random numbers than the search's; seed {seed}."
    study, comparisons = result._study, list(result._comparisons())
    policies = [policy for comparison in comparisons for policy in comparison.policies]
    counts = [policy.replications for policy in policies]
    runs = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    engines = {policy.engine for policy in policies}
    start = f" from {Units.of(study.scenario).when(study.start.time)}" if study.start else ""
    how = "partly run as Python" if len(engines) > 1 else "run as Python" if "simpy" in engines else "compiled engine"
    sentence = (
        f"{runs} replications of each {'version' if study.options else 'policy'}{start}, seed {study.seed}, {how}."
    )
    if study.precision is None:
        return sentence
    reached = "was reached" if all(comparison.precise for comparison in comparisons) else "was not reached"
    return f"{sentence} A precision of {100 * study.precision:g}% {reached} within the cap of {study.replications:,}."


def left_out(result: Result) -> list[str]:
    return [f"{capitalised(named(policy))} was left out: {why.rstrip('.')}." for policy, why in result.left_out.items()]


def _explained(result: Comparison) -> Block:
    try:
        return routine_table(result.cheapest, routine_of(result, result.cheapest), todays_routine(result))
    except PolicyError as error:  # it may fail only in a run without failures; the figures still hold
        return f"The plan could not be worked out: {error}"


def _comparison(result: Comparison) -> Iterator[Block | None]:
    """A tuned plan is the answer itself, so its table may come first."""
    best = result.cheapest
    if isinstance(result, Advice) and (steps := advice_table(result)):
        yield steps
    plan_leads = best.fixed_plan is not None and (result._study.kind == "tune" or len(result.policies) == 1)
    if plan_leads:
        yield _explained(result)
    yield from tables.published_tables(result)
    if len(result.policies) > 1:
        yield tables.totals_table(result)
    yield tables.metrics_table(result)
    if not plan_leads:
        yield _explained(result)
    yield tables.floor_sentence(result)
    yield tables.tuned_table(result)
    if result._study.kind == "tune":
        yield from tables.candidate_tables(result)
    yield tables.risk_table(result)


def _blocks(result: Result, details: bool) -> Iterator[Block | None]:
    """The main table first. The others are worked out only when they are asked for."""
    if isinstance(result, Budget):
        yield periods_table(result, is_brief=not details)
        yield cash_table(result)
        yield from budget_details(result)
    elif isinstance(result, Stock):
        yield from stock_tables(result)
    elif isinstance(result, Review):
        yield from review_tables(result)
    elif isinstance(result, WhatIf):
        yield from (options_table(result), costs_table(result))
    elif isinstance(result, Comparison):
        yield from _comparison(result)
    elif isinstance(result, Sweep):
        yield sweep_table(result)
        yield from sweep_details(result)
    elif isinstance(result, StressTest | Ranking):
        if isinstance(result, StressTest) and len(result.standings) == 1:
            yield stressed_costs_table(result)
        else:
            yield standings_table(result)
        if isinstance(result, StressTest):
            yield tables.tuned_table(result.cases[0].comparison)
        yield from case_tables(result)


def summary(result: Result, details: bool) -> list[Block | None]:
    blocks = _blocks(result, details)
    hint = " Money is in the scenario's own unit; name it with the key currency." * (
        not result._study.scenario.currency
    )
    hint += " --details prints the other tables." * (not details)
    return [
        Heading(result.verdict),
        *map(Alert, result.warnings if details else pressing_warnings(result)),
        *(blocks if details else islice(blocks, 2 if isinstance(result, Budget) else 1)),
        *left_out(result),
        f"{subject(result)}: {method(result)}{hint}",
    ]
