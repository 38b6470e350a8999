"""The one chart that says most about a result, for its `plot` method."""

from matplotlib.figure import Figure

from ..studies.cases import Ranking, StressTest
from ..studies.results import Result
from ..studies.sweeping import Sweep
from ..studies.tracing import Trace
from .costs import totals_chart
from .regrets import regret_chart
from .style import Picture
from .sweeps import curves_chart
from .timeline import timeline_chart


def main_figure(result: Result | Trace) -> Figure:
    if isinstance(result, Trace):
        return Picture(timeline_chart, result).figure
    if isinstance(result, Sweep):
        return Picture(curves_chart, result).figure
    if isinstance(result, StressTest | Ranking):
        return Picture(regret_chart, result).figure
    return Picture(totals_chart, next(result._comparisons()), "").figure
