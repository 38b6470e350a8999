"""The tables of one run in full: a plan, the figures behind it, advice, and an event log."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ...analysis.studies.results import METRICS
from ...analysis.studies.tracing import Advice, Plan, Step, Trace
from ...analysis.wording.figures import amount
from ...sim.engines.event_log import Remark
from .cells import Block, Heading, Table, hour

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


def _outcome(trace: Trace, title: str) -> Table:
    rows = [[name, amount(trace.metrics[name])] for name in METRICS if name != "availability"]
    return Table(title, ["", "Value"], [*rows, ["availability", f"{trace.metrics['availability']:.4%}"]])


def _work(step: Step) -> str:
    repairs = [f"repair {', '.join(step.repairs)}"] if step.repairs else []
    return "; ".join([*repairs, *map(", ".join, step.visits)])


def plan_table(plan: Plan) -> Block:
    if not plan.steps:
        return f"If nothing fails, {plan.policy} makes no visit and places no order."
    rows = [
        [hour(step.time), str(step.stock), *(str(count or "") for count in (step.order, step.emergency)), _work(step)]
        for step in plan.steps
    ]
    header = ["Hour", "Stock", "Order", "Emergency", "Machines given PM, the trigger first"]
    note = "Stock is what is on hand just before the visit. A semicolon parts separate visits."
    return Table(f"The plan of {plan.policy} if nothing fails", header, rows, note, labels=0, prose=True)


def plan_summary(plan: Plan) -> list[Block]:
    cost = f"It costs {amount(plan.metrics['total'])} if nothing fails. `omicp compare` gives the cost with failures."
    return [plan_table(plan), cost]


def _topic_table(topic: str, remarks: Sequence[Remark]) -> Table:
    columns = [[remark.machine or str(remark.quantity) for remark in remarks]]
    for term in remarks[0].terms:
        values = [remark.terms[term] for remark in remarks]
        decimals = 0 if all(value.is_integer() for value in values) else 2 if max(map(abs, values)) >= 1 else 4
        columns.append([f"{value:z,.{decimals}f}" for value in values])
    header = ["machine" if remarks[0].machine else "quantity", *remarks[0].terms]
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
        yield Heading(f"== Hour {hour(time)}: {steps.get(time, 'nothing starts')} ==")
        yield from (_topic_table(topic, remarks) for (topic, *_), remarks in topics.items())


def term_records(plan: Plan) -> list[dict[str, Any]]:
    """The rows of `Plan.terms` for JSON, which has no infinity."""
    return [
        {key: value for key, value in asdict(remark).items() if key != "terms"}
        | {"term": term, "value": value if math.isfinite(value) else None}
        for remark in plan._remarks
        for term, value in remark.terms.items()
    ]


def advice_table(advice: Advice) -> Table | None:
    rows = []
    for step in filter(None, (advice.now, *advice.next)):
        rows.append(["now" if step == advice.now else f"hour {hour(step.time)}", str(step)])
        rows += [["", f"- {reason}"] for reason in step.reasons]
    title = f"What {advice.cheapest.resolved} does, and why"
    note = "These are the first steps; plan.csv under --out has all. After a failure, ask again."
    return Table(title, ["When", "What and why"], rows, note, prose=True) if rows else None


def trace_summary(trace: Trace) -> list[Block]:
    rows = []
    for event in trace.events:
        subject = event.machine or (f"of {event.quantity}" if event.quantity else "")
        what = f"{event.kind} {subject}".strip()
        rows.append(
            [hour(event.time), str(event.stock), str(event.running), ": ".join(filter(None, (what, event.reason)))]
        )
    title = f"Replication {trace._replication} of {trace.policy}, seed {trace._seed}"
    note = "Stock and running machines are counted just after the event."
    events = Table(title, ["Hour", "Stock", "Running", "Event"], rows, note, labels=0, prose=True)
    return [events, _outcome(trace, "Costs and counts")]
