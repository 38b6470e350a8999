"""A result's chart in a notebook."""

import io
from functools import partial

from matplotlib.figure import Figure

from ...analysis.comparison.results import Result
from ...analysis.life_data import Fit
from ...analysis.studies.plan.tracing import Trace
from ..charts.plotting import main_figure
from ..charts.probability import probability_chart
from ..charts.style import Picture


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()


def figure_of(result: object) -> Figure:
    assert isinstance(result, Result | Trace | Fit)
    figure = Picture(probability_chart, result).figure if isinstance(result, Fit) else main_figure(result)
    # A notebook shows figures by itself only once pyplot is in use, and this one is made without it.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure
