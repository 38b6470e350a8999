"""What lets a result show itself in a notebook."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# The imports are late, since those modules need the results' own classes, and Matplotlib takes a second.
class Tabled:
    def _repr_html_(self) -> str:
        from ..presentation.notebook.tables import as_html

        return as_html(self)


class Displayed(Tabled):
    def plot(self) -> "Figure":
        """Its main chart. Save it with `savefig`, or leave it at the end of a notebook's cell."""
        from ..presentation.notebook.charts import figure_of

        return figure_of(self)
