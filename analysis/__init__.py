"""Questions put to the simulator."""

from .api import advise, budget, compare, plan, rank, review, run, stock, stress, sweep, trace, tune, whatif
from .comparison.results import Comparison, PolicyResult, Result
from .definition.stresses import Stress
from .life_data import Fit, fit
from .statistics.intervals import Estimate
from .studies.advise.advising import Advice
from .studies.budget.results import Budget
from .studies.plan.tracing import Plan, Trace
from .studies.review.results import Review
from .studies.stock.results import Stock
from .studies.stress_and_rank import Ranking, StressTest
from .studies.sweep import Sweep
from .studies.whatif import WhatIf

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
    "Review",
    "Stock",
    "Stress",
    "StressTest",
    "Sweep",
    "Trace",
    "WhatIf",
    "advise",
    "budget",
    "compare",
    "fit",
    "plan",
    "rank",
    "review",
    "run",
    "stock",
    "stress",
    "sweep",
    "trace",
    "tune",
    "whatif",
]
