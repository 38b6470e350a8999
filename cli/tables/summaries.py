"""What each kind of study prints."""

from collections.abc import Iterator

from ...analysis.studies.cases import Ranking, StressTest
from ...analysis.studies.results import Comparison, Result
from ...analysis.studies.sweeping import Sweep
from ...analysis.studies.tracing import Advice
from ...analysis.wording.figures import amount
from . import comparisons as tables
from .cells import Block, Heading, counted
from .replays import advice_table
from .studies import case_tables, standings_table, sweep_tables


def subject(result: Result) -> str:
    """What was studied."""
    study = result._study
    plants = counted(len(study.scenarios), "plant") if study.kind == "rank" else study.scenario.name
    return study.name or plants or f"{study.scenario.system.required}-out-of-{len(study.scenario.fleet)} system"


def method(result: Result) -> str:
    """How it was run."""
    study, comparisons = result._study, list(result._comparisons())
    policies = [policy for comparison in comparisons for policy in comparison.policies]
    counts = [policy.replications for policy in policies]
    runs = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    engines = sorted({policy.engine for policy in policies})
    start = f" from hour {amount(study.start.time)}" if study.start else ""
    sentence = (
        f"{runs} replications of each policy{start}, seed {study.seed}, "
        f"{' and '.join(engines)} engine{'s' * (len(engines) > 1)}."
    )
    if study.precision is None:
        return sentence
    reached = "was reached" if all(comparison.precise for comparison in comparisons) else "was not reached"
    return f"{sentence} A precision of {100 * study.precision:g}% {reached} within the cap of {study.replications:,}."


def _comparison(result: Comparison) -> Iterator[Block | None]:
    if isinstance(result, Advice):
        yield advice_table(result)
    yield from (tables.totals_table(result), tables.floor_sentence(result), tables.tuned_table(result))
    if result._study.kind == "tune":
        yield from tables.tuning_blocks(result)
    yield tables.risk_table(result)
    yield tables.metrics_table(result)
    yield from tables.published_tables(result)


def summary(result: Result, details: bool = False) -> list[Block]:
    blocks: list[Block | None] = [Heading(result.verdict), f"{subject(result)}: {method(result)}"]
    if isinstance(result, Comparison):
        blocks += _comparison(result)
    elif isinstance(result, Sweep):
        blocks += sweep_tables(result)
    elif isinstance(result, StressTest | Ranking):
        blocks.append(standings_table(result))
        if isinstance(result, StressTest):
            blocks.append(tables.tuned_table(result.cases[0].comparison))
        blocks += case_tables(result)
    return [block for block in blocks if block]
