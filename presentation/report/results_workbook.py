"""results.xlsx: the answer on its first sheet, and then every table of the study."""

from collections.abc import Iterator

import pandas as pd

from ...analysis.comparison.results import Comparison, Result
from ...analysis.statistics.intervals import Estimate
from ...analysis.studies.budget.results import Budget
from ...sim.files.words import capitalised
from ..files.plan_files import planner_sheets
from ..files.workbook import Measured, Sheet, sheet_of, workbook_bytes
from ..tables.routines import routine_table, todays_routine
from ..tables.summaries import left_out, method, subject
from ..wording.budget import as_given, has_price
from ..wording.figures import Units
from ..wording.metrics import Measure
from ..wording.policy_names import plain_name
from ..wording.readings import first_hour, hours_left, likely_range, saving_share, todays_practice, yearly
from .findings import Findings
from .first_screen import Briefing, facts

_SUMMARIES = {"stock": "Stock levels", "review": "Advice", "whatif": "Options"}
_TITLES = {"planned-pm": "Fixed plan, PM", "planned-stock": "Fixed plan, stock"}
# Replications are too many for a sheet, and the plan has sheets of its own.
_ONLY_AS_CSV = ("replications", "plan", "pm-calendar", "orders", "recurring-jobs")


def _figures(findings: Findings) -> Iterator[list[object]]:
    comparison, budget = findings.comparison, findings.budget
    best, today, units = comparison.cheapest, todays_practice(comparison), Units.of(comparison.scenario)
    names: dict[Measure, str] = {"money": units.currency, "hours": "h"}

    def row(label: str, figure: Estimate | float | None, measure: Measure) -> list[list[object]]:
        if figure is None:
            return []
        mean, *ends = (figure.mean, figure.low, figure.high) if isinstance(figure, Estimate) else (figure,)
        return [[label, Measured(mean, measure), names.get(measure), *(Measured(end, measure) for end in ends)]]

    if units.start:
        yield ["From", units.moment(first_hour(comparison))]
        yield ["Until", units.moment(comparison.scenario.system.horizon)]
    low, high = likely_range(comparison)
    yield from row("Term", hours_left(comparison), "hours")
    yield from row("Mean cost a year", yearly(comparison, best.total), "money")
    yield from row("Mean cost in all", best.total, "money")
    yield from row("1 case in 10 costs less than", low, "money")
    yield from row("1 case in 10 costs more than", high, "money")
    if today and today is not best:
        yield from row("Saving against today, a year", yearly(comparison, today.excess), "money")
        yield from row("Saving against today, in all", today.excess, "money")
        yield from row("Saving as a share of today's cost", saving_share(today), "share")
    if isinstance(comparison, Budget) and has_price(comparison):
        yield from row(f"Price with a {as_given(comparison.risk)} chance of a loss", comparison.price, "money")
    yield from row("Plant downtime", best.metrics["down_hours"], "hours")
    yield from row("Availability", best.metrics["availability"], "share")
    if budget and budget.target is not None:
        yield from row("Target for availability", budget.target, "share")
        yield from row("Chance of missing it at least once", budget.miss_chance, "share")


def _summary(result: Result, findings: Findings, briefing: Briefing | None) -> Sheet:
    preface = [
        subject(result),
        " ".join(f"{label}: {fact}." for label, fact in facts(result).items()),
        *(f"Warning: {warning}" for warning in (*result.warnings, *findings.gaps)),
        result.verdict,
        *(action for action in (briefing.actions if briefing else ()) if action not in result.verdict),
        *left_out(result),
        method(result),
    ]
    if not isinstance(result, Comparison):
        return Sheet("Summary", (), (), preface)
    header = ["Figure", "Value", "Unit", "95% interval from", "95% interval to"]
    return Sheet("Summary", header, list(_figures(findings)), preface)


def _with_plain_names(table: pd.DataFrame) -> pd.DataFrame:
    if "policy" not in table:
        return table
    named = table.copy()
    codes = table["resolved"] if "resolved" in table else table["policy"]
    named.insert(list(table.columns).index("policy") + 1, "in_plain_words", [plain_name(code) for code in codes])
    return named


def _sheets(result: Result, findings: Findings) -> Iterator[Sheet]:
    comparison = findings.comparison
    currencies = {own.scenario.currency for own in result._comparisons()}
    units = Units.of(comparison.scenario) if len(currencies) == 1 else Units("each plant's currency")
    if findings.routine:
        explained = routine_table(comparison.cheapest, findings.routine, todays_routine(comparison))
        yield Sheet("What to do", explained.header, explained.rows)
    tables = result._tables() | (findings.budget.tables if findings.budget else {})
    titles = _TITLES | {"summary": _SUMMARIES.get(result._study.kind, "Policies")}
    for name, table in tables.items():
        if name not in _ONLY_AS_CSV:
            yield sheet_of(titles.get(name, capitalised(name.replace("_", " "))), _with_plain_names(table), units)
    if findings.plan:
        yield from planner_sheets(findings.plan)


def results_workbook(result: Result, findings: Findings, briefing: Briefing | None) -> bytes:
    return workbook_bytes([_summary(result, findings, briefing), *_sheets(result, findings)])
