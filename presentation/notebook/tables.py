"""Results as a notebook shows them: the answer in words, any warnings, and one short table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import TypeAlias

from ...analysis.comparison.results import Comparison, PolicyResult, Result
from ...analysis.life_data import Fit
from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Plan, Trace
from ...analysis.studies.review.results import Review
from ...analysis.studies.stock.results import Stock
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...analysis.studies.whatif import WhatIf
from ...sim.files.words import counted, tidy
from ...sim.world.ledger import COSTS
from ..tables.review import changes_table, review_tables
from ..tables.whatif import options_table
from ..wording.figures import Units, amount, interval, percent, supported
from ..wording.keys import shown
from ..wording.readings import units_of

Row: TypeAlias = Mapping[str, str]  # by heading

_MOST_ROWS = 40
_INTERVALS = "Brackets hold 95% intervals."
# Notebooks typeset what stands between dollar signs, unless told not to.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def _text(words: str) -> str:
    return escape(tidy(words)).replace("$", "<span>$</span>")


def _figure(estimate: Estimate) -> str:
    return supported(estimate) if estimate.low == estimate.high else f"{supported(estimate)} ({interval(estimate)})"


def _outcome(metrics: Mapping[str, Estimate], units: Units) -> Row:
    return {
        units.heading("Cost"): _figure(metrics["total"]),
        "Availability (%)": _figure(scaled(metrics["availability"], 100)),
        "Failures": supported(metrics["failures"]),
        "PMs": supported(metrics["replacements"]),
    }


def _policy_rows(comparison: Comparison, case: Row) -> Iterable[Row]:
    units = Units.of(comparison.scenario)
    for policy in sorted(comparison.policies, key=lambda policy: policy.total.mean):
        excess = {units.heading("Above the best"): "" if policy is comparison.cheapest else _figure(policy.excess)}
        yield {**case, "Policy": policy.resolved, **_outcome(policy.metrics, units), **excess}


def _step_rows(plan: Plan) -> Iterable[Row]:
    for step in plan.table.to_dict("records"):
        yield {
            "When": units_of(plan).when(step["time"]),
            "Repair": step["repairs"],
            "PM": step["components"],
            "Order": step["parts_ordered"],
        }


def _study_rows(result: Result) -> Iterable[Row]:
    if isinstance(result, Budget):
        units = Units.of(result.scenario)
        return ({"Period": period.name, **_outcome(period.metrics, units)} for period in result.periods)
    if isinstance(result, Stock):
        return (
            {
                "Part": part.name,
                "Stock today": str(part.given_level),
                "Recommended": str(part.recommended.level),
                "Reorder below": "" if part.repairable else str(part.recommended.reorder_below),
            }
            for part in result.parts
        )
    if isinstance(result, Review | WhatIf):
        table = (
            next(review_tables(result), changes_table(result)) if isinstance(result, Review) else options_table(result)
        )
        return (dict(zip(table.header, row, strict=True)) for row in table.rows)
    if isinstance(result, Sweep):
        cases = [({key: shown(value) for key, value in values.items()}, own) for values, own in result.points]
    elif isinstance(result, StressTest | Ranking):
        cases = [({"Plant" if isinstance(result, Ranking) else "Case": name}, own) for name, own in result.cases]
    else:
        cases = [({}, next(result._comparisons()))]
    return (row for case, comparison in cases for row in _policy_rows(comparison, case))


def _event_rows(trace: Trace) -> Iterable[Row]:
    for event in trace.events:
        yield {
            "When": units_of(trace).when(event.time),
            "Event": event.kind.replace("_", " ").replace("pm", "PM"),
            "What": " / ".join(filter(None, (event.machine, event.component))) or event.part,
            "Why": event.reason,
        }


def _life_rows(fit: Fit) -> Iterable[Row]:
    def with_ends(value: float, ends: tuple[float, float]) -> str:
        return _figure(Estimate(value, 0, *ends)) if math.isfinite(ends[1]) else f"{amount(value)} (no upper end)"

    for life in fit.estimates:
        yield {
            "Name": life.name or "all records",
            "Shape": with_ends(life.shape, life.shape_interval),
            f"Scale ({fit.unit})": with_ends(life.scale, life.scale_interval),
            "Failures": f"{life.failures:,}",
            "Ended without failure": f"{life.censored:,}",
            "Wears out": {True: "yes", False: "no", None: "not shown"}[life.wears_out],
        }


def _cost_rows(policy: PolicyResult, units: Units) -> Iterable[Row]:
    return ({"Kind": name, units.heading("Cost"): _figure(policy.metrics[name])} for name in (*COSTS, "total"))


def _table(rows: Iterable[Row], note: str = "") -> str:
    first = list(islice(rows, _MOST_ROWS + 1))
    if len(first) > _MOST_ROWS:
        first, note = first[:-1], f"These are the first {_MOST_ROWS} rows; the result holds them all. {note}"
    headings = list(dict.fromkeys(heading for row in first for heading in row))

    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"

    body = "".join(line("td", (row.get(heading, "") for heading in headings)) for row in first)
    table = f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
    return table + f"<p><small>{_text(note)}</small></p>" * bool(note) if first else ""


def _page(answer: str, warnings: Sequence[str], *tables: str) -> str:
    alerts = "".join(f"<p><strong>Warning:</strong> {_text(warning)}</p>" for warning in warnings)
    return _FRAME.format(f"<p>{_text(answer)}</p>{alerts}{''.join(tables)}")


def as_html(result: object) -> str:
    if isinstance(result, Result):
        steps = _table(_step_rows(result.plans[result.cheapest.policy])) if isinstance(result, Advice) else ""
        note = "" if isinstance(result, Stock | Review | WhatIf) else _INTERVALS
        return _page(result.verdict, result.warnings, _table(_study_rows(result), note), steps)
    if isinstance(result, PolicyResult):
        answer = f"{result.resolved}, over {counted(result.replications, 'replication')}."
        return _page(answer, (), _table(_cost_rows(result, Units.of(result._simulation.scenario)), _INTERVALS))
    if isinstance(result, Plan):
        return _page(f"What {result.policy} does if nothing fails.", result.warnings, _table(_step_rows(result)))
    if isinstance(result, Trace):
        cost, availability = units_of(result).money(result.metrics["total"]), percent(result.metrics["availability"])
        answer = f"One replication under {result.policy}: it costs {cost}, with an availability of {availability}."
        return _page(answer, result.warnings, _table(_event_rows(result)))
    assert isinstance(result, Fit)
    return _page(" ".join(("Weibull lives.", *result.notes)), result.warnings, _table(_life_rows(result), _INTERVALS))
