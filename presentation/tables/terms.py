"""The figures behind each decision of a plan, for `--explain`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from ...analysis.studies.plan.schedule import item_name
from ...analysis.studies.plan.tracing import Plan
from ...sim.engines.event_log import Remark
from ...sim.files.words import capitalised
from ..wording.plans import spares
from ..wording.readings import units_of
from .cells import Block, Heading, Table

# The paper's symbols. The terms of other rules are words that speak for themselves.
_SYMBOLS = {
    "T*": "the age at which PM is cheapest for the machine alone (eq. 2)",
    "MPA": "what PM now adds to profit: a dispatch and some failures saved (eq. 3-6)",
    "MPR": "what PM now takes from profit, by being early (eq. 7-9)",
    "MPS": "MPA less MPR; a machine may join the visit if it is above 0 (eq. 10)",
    "MPS'": "MPS less the penalty, which is the cost of the outage that joining would cause",
    "dropped": "1 for the machine that leaves the visit, after which the rest are weighed again",
    "v": "the position: free spares plus all on order",
    "tau": "the hours until the next visit",
    "F": "the failures expected until then",
    "IPS": "what an order saves: emergency + outage + maintenance - fixed - holding (eq. 17-22)",
}


def _subject(remark: Remark) -> str:
    return item_name(remark.machine, remark.component) if remark.machine else spares(remark.quantity or 0, remark.part)


def _topic_table(topic: str, remarks: Sequence[Remark]) -> Table:
    columns = [[_subject(remark) for remark in remarks]]
    for term in remarks[0].terms:
        values = [remark.terms[term] for remark in remarks]
        decimals = 0 if all(value.is_integer() for value in values) else 2 if max(map(abs, values)) >= 1 else 4
        columns.append([f"{value:z,.{decimals}f}" for value in values])
    header = ["item" if remarks[0].machine else "order", *remarks[0].terms]
    return Table(topic.replace("_", " ").capitalize(), header, list(zip(*columns, strict=True)))


def explanation(plan: Plan) -> Iterator[Block]:
    """For each instant, a table of each topic that the rules weighed, whatever their topics are."""
    if not plan._remarks:
        yield f"{plan.policy} records no figures behind its decisions. `omicp trace` shows any reasons that it gives."
    steps = {step.time: step for step in plan.steps}
    instants: dict[float, dict[tuple[str, ...], list[Remark]]] = {}
    for remark in plan._remarks:
        instants.setdefault(remark.time, {}).setdefault((remark.topic, *remark.terms), []).append(remark)
    used = {term for remark in plan._remarks for term in remark.terms}
    if symbols := [[symbol, meaning] for symbol, meaning in _SYMBOLS.items() if symbol in used]:
        yield Table("The paper's symbols", ["Symbol", "Meaning"], symbols, prose=True)
    for time, topics in instants.items():
        yield Heading(f"== {capitalised(units_of(plan).when(time))}: {steps.get(time, 'nothing starts')} ==")
        yield from (_topic_table(topic, remarks) for (topic, *_), remarks in topics.items())


def term_records(plan: Plan) -> list[dict[str, object]]:
    """The rows of `Plan.terms` for JSON, which has no infinity."""
    return [
        {key: value for key, value in asdict(remark).items() if key != "terms"}
        | {"term": term, "value": value if math.isfinite(value) else None}
        for remark in plan._remarks
        for term, value in remark.terms.items()
    ]
