"""Questions put to the simulator."""

from .api import advise, budget, compare, plan, rank, run, stock, stress, sweep, trace, tune
from .comparison.results import Comparison, PolicyResult, Result
from .definition.stresses import Stress
from .life_data import Fit, fit
from .statistics.intervals import Estimate
from .studies.advise.advising import Advice
from .studies.budget.results import Budget
from .studies.plan.tracing import Plan, Trace
from .studies.stock.results import Stock
from .studies.stress_and_rank import Ranking, StressTest
from .studies.sweep import Sweep

__all__ = [
    "Advice",
    "Budget",
    "Comparison",
    "Estimate",
    "Fit",
    "Plan",
    "PolicyResult",
    "Ranking",
    "Result",
    "Stock",
    "Stress",
    "StressTest",
    "Sweep",
    "Trace",
    "advise",
    "budget",
    "compare",
    "fit",
    "plan",
    "rank",
    "run",
    "stock",
    "stress",
    "sweep",
    "trace",
    "tune",
]
