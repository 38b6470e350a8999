"""What follows the first screen of a report: the plan and the budget, and then the statistician's tables."""

from collections.abc import Iterator
from dataclasses import replace

from ...analysis.comparison.results import Comparison, Result
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Trace
from ...analysis.studies.review.results import Review
from ...analysis.studies.stock.results import Stock
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...analysis.studies.whatif import WhatIf
from ...sim.files.words import counted
from ...sim.scenario.scenario import Scenario
from ..charts.budgets import causes_chart, periods_chart
from ..charts.costs import breakdown_chart, distribution_chart, totals_chart
from ..charts.regrets import regret_chart
from ..charts.stocks import stock_chart
from ..charts.style import Picture, label
from ..charts.sweeps import curves_chart, winners_chart
from ..charts.timeline import timeline_chart
from ..charts.whatifs import options_chart
from ..diagram.drawing import plant_diagram
from ..diagram.labels import HOW_TO_READ
from ..tables import budget as budgets
from ..tables import comparisons as tables
from ..tables.cells import Alert, Block
from ..tables.inputs import question_tables, scenario_tables
from ..tables.replays import advice_table, outcome_sentence, plan_table
from ..tables.routines import routine_table, todays_routine
from ..tables.stock import levels_table, stock_details
from ..tables.studies import case_tables, standings_table, stressed_costs_table, sweep_details, sweep_table
from ..tables.summaries import left_out
from ..tables.whatif import costs_table, options_table
from ..wording.keys import point_name
from ..wording.readings import case_noun
from .findings import Findings, split_warnings
from .items import Chart, Diagram, Folded, Item, Section
from .review_sections import review_sections

_MOST_OPEN_CASES = 12
_MOST_PERIODS = 61  # five years by month, and their sum
_MOST_PHONE_COLUMNS = 5
_FIRST_STEPS = _WORST_ITEMS = 12
_BRIEF = " The split comes from the first replications; the budget command gives a finer one."


def _plan_section(findings: Findings) -> Section:
    comparison, plan, routine = findings.comparison, findings.plan, findings.routine
    explained = routine and routine_table(comparison.cheapest, routine, todays_routine(comparison))
    if isinstance(comparison, Advice):
        return Section("What to do", [advice_table(comparison), explained])
    steps = plan and plan_table(plan, reasons=False)
    return Section("The plan", [explained, steps and replace(steps, most_rows=_FIRST_STEPS)])


def _plant_section(scenario: Scenario, budget: Budget | None) -> Section:
    lost_hours = None
    if budget and budget.main_causes:
        lost_hours = {machine.name: machine.metrics["down_hours"].mean for machine in budget.machines}
    return Section("Diagram", [Diagram(plant_diagram(scenario, lost_hours)), HOW_TO_READ])


def _budget_sections(budget: Budget, is_brief: bool) -> Iterator[Section]:
    costs = budgets.period_costs_table(budget)
    periods = budgets.periods_table(budget)
    periods = replace(periods, note=periods.note + _BRIEF * is_brief, most_rows=_MOST_PERIODS)
    chart = Chart("periods", Picture(periods_chart, budget)) if len(budget.periods) > 1 else None
    yield Section("Budget", [chart, periods, budgets.cash_table(budget), Folded(costs.title, [costs])])
    if programme := list(filter(None, (budgets.tasks_table(budget), budgets.protection_table(budget)))):
        yield Section("Tasks and protection", [*programme])
    equipment = {"component": budget.components, "machine": budget.machines, "group": budget.groups}
    if len(budget.components) == len(budget.machines):
        del equipment["component"]
    first, *others = [budgets.equipment_table(budget, noun, items) for noun, items in equipment.items() if items]
    causes = (
        [Chart("causes", Picture(causes_chart, budget)), budgets.causes_table(budget)] if budget.main_causes else []
    )
    yield Section(
        "Causes", [*causes, replace(first, most_rows=_WORST_ITEMS), *(Folded(table.title, [table]) for table in others)]
    )
    use = budgets.use_table(budget)
    parts = [budgets.parts_table(budget), Folded(use.title, [use])] if budget.parts else []
    yield Section("Parts and crews", [*parts, budgets.crews_table(budget), budgets.labour_table(budget)])


def _first_case(result: Result) -> str:
    """The name of the comparison that is shown in full, where a study has many."""
    if isinstance(result, Sweep):
        return point_name(result.points[0].values)
    return result.cases[0].name if isinstance(result, StressTest | Ranking) else ""


def _cost_sections(result: Result, first: Comparison) -> Iterator[Section]:
    case = _first_case(result)
    where = f": {label(case, 56)}" if case else ""
    yield Section(
        "Costs",
        [
            case and f"Costs, breakdown, risk and timeline are those of the study's first case: {case}.",
            Chart("costs", Picture(totals_chart, first, where)),
            tables.totals_table(first),
            *left_out(result),
            tables.floor_sentence(first),
            tables.tuned_table(first),
            *(tables.candidate_tables(first) if first._study.kind == "tune" else ()),
        ],
    )
    breakdown = Chart("breakdown", Picture(breakdown_chart, first, where))
    yield Section("Breakdown", [breakdown, *tables.published_tables(first), tables.metrics_table(first)])
    yield Section("Risk", [Chart("risk", Picture(distribution_chart, first, where)), tables.risk_table(first)])


def _sweep_section(sweep: Sweep) -> Section:
    one_key = len(sweep._study.vary) == 1
    charts = [Chart("sweep", Picture(curves_chart, sweep), fits_a_phone=one_key)]
    if not one_key and len(sweep.points[0].comparison.policies) > 1:
        charts.append(Chart("winners", Picture(winners_chart, sweep), fits_a_phone=False))
    return Section("Sweep", [*charts, sweep_table(sweep), *sweep_details(sweep)])


def _cases_section(result: StressTest | Ranking) -> Section:
    chart = Chart(result._study.kind, Picture(regret_chart, result), len(result.standings) <= _MOST_PHONE_COLUMNS)
    cases: list[Block] = list(case_tables(result))
    folded = Folded(f"All {counted(len(cases), case_noun(result))}", cases)
    if isinstance(result, StressTest) and len(result.standings) == 1:
        return Section("Stress test", [stressed_costs_table(result), folded])
    title = "Stress test" if isinstance(result, StressTest) else "Ranking"
    return Section(title, [chart, standings_table(result), *(cases if len(cases) <= _MOST_OPEN_CASES else [folded])])


def _stock_section(stock: Stock) -> Section:
    recommendation, *rest = stock_details(stock)
    return Section("Stock", [recommendation, Chart("stock", Picture(stock_chart, stock)), levels_table(stock), *rest])


def _timeline_section(trace: Trace) -> Section:
    note = "Short stops are drawn wider than they were, so that they show."
    return Section("Timeline", [f"{outcome_sentence(trace)} {note}", Chart("timeline", Picture(timeline_chart, trace))])


def _input_items(result: Result) -> Iterator[Item]:
    study = result._study
    yield "A key that is not listed has its default."
    if isinstance(result, Ranking):
        yield from (Folded(name, list(scenario_tables(comparison.scenario))) for name, comparison in result.cases)
    else:
        yield from scenario_tables(study.scenario)
    yield from question_tables(study)


def sections_of(result: Result, findings: Findings) -> Iterator[Section]:
    if isinstance(result, Sweep):
        yield _sweep_section(result)
    elif isinstance(result, StressTest | Ranking):
        yield _cases_section(result)
    elif isinstance(result, Stock):
        yield _stock_section(result)
    elif isinstance(result, Review):
        yield from review_sections(result)
        advised = result.advised_budget
        yield Section("Budget as advised", [budgets.cash_table(advised), budgets.labour_table(advised)])
    elif isinstance(result, WhatIf):
        yield Section(
            "Options", [Chart("options", Picture(options_chart, result)), options_table(result), costs_table(result)]
        )
    if findings.plan:
        yield _plan_section(findings)
    if not isinstance(result, Ranking):
        yield _plant_section(
            result._study.scenario, result.today_budget if isinstance(result, Review) else findings.budget
        )
    if findings.budget:
        yield from _budget_sections(findings.budget, is_brief=findings.budget is not result)
    if warnings := split_warnings(result, findings).others:
        yield Section("Warnings", list(map(Alert, warnings)))
    if not isinstance(result, Review | WhatIf):
        yield from _cost_sections(result, findings.comparison)
        if findings.trace:
            yield _timeline_section(findings.trace)
    yield Section("Inputs", list(_input_items(result)))
