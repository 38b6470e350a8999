"""Questions put to the simulator."""

from .api import advise, compare, plan, rank, run, stress, sweep, trace, tune
from .life_data import Fit, fit
from .statistics.intervals import Estimate
from .studies.cases import Ranking, StressTest
from .studies.results import Comparison, PolicyResult, Result
from .studies.stresses import Stress
from .studies.sweeping import Sweep
from .studies.tracing import Advice, Plan, Trace

__all__ = [
    "Advice",
    "Comparison",
    "Estimate",
    "Fit",
    "Plan",
    "PolicyResult",
    "Ranking",
    "Result",
    "Stress",
    "StressTest",
    "Sweep",
    "Trace",
    "advise",
    "compare",
    "fit",
    "plan",
    "rank",
    "run",
    "stress",
    "sweep",
    "trace",
    "tune",
]
