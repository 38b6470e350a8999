"""The one chart that says most about a result, for its `plot` method."""

from matplotlib.figure import Figure

from ...analysis.comparison.results import Result
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Trace
from ...analysis.studies.review.results import Review
from ...analysis.studies.stock.results import Stock
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...analysis.studies.whatif import WhatIf
from .budgets import periods_chart
from .costs import totals_chart
from .regrets import regret_chart
from .reviews import savings_chart
from .stocks import stock_chart
from .style import Picture
from .sweeps import curves_chart
from .timeline import timeline_chart
from .whatifs import options_chart


def main_figure(result: Result | Trace) -> Figure:
    if isinstance(result, Trace):
        return Picture(timeline_chart, result).figure
    if isinstance(result, Budget):
        return Picture(periods_chart, result).figure
    if isinstance(result, Stock):
        return Picture(stock_chart, result).figure
    if isinstance(result, Review):
        return Picture(savings_chart, result).figure
    if isinstance(result, WhatIf):
        return Picture(options_chart, result).figure
    if isinstance(result, Sweep):
        return Picture(curves_chart, result).figure
    if isinstance(result, StressTest | Ranking):
        return Picture(regret_chart, result).figure
    return Picture(totals_chart, next(result._comparisons()), "").figure
