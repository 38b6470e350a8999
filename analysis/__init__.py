"""Questions put to the simulator."""

from .api import advise, budget, compare, plan, rank, run, stock, stress, sweep, trace, tune
from .life_data import Fit, fit
from .statistics.intervals import Estimate
from .studies.advising import Advice
from .studies.budget.results import Budget
from .studies.cases import Ranking, StressTest
from .studies.results import Comparison, PolicyResult, Result
from .studies.stock.results import Stock
from .studies.stresses import Stress
from .studies.sweeping import Sweep
from .studies.tracing import Plan, Trace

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
