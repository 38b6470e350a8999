"""The charts' style is in analysis/charts."""

from ...analysis.charts.style import BLUE, INK, Picture, label, legend_below, new_figure

__all__ = ["BLUE", "INK", "Picture", "label", "legend_below", "new_figure"]
