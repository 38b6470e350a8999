"""The one way from a result up to `presentation`, which words, draws and saves it.

The import is late, as pandas' is for plotting: that layer needs the results' own classes, and Matplotlib is slow.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..presentation.presenter import Presenter


def presenter() -> "Presenter":
    from ..presentation.presenter import Presenter

    return Presenter()


class Tabled:
    def _repr_html_(self) -> str:
        return presenter().html(self)


class Displayed(Tabled):
    def plot(self) -> "Figure":
        """Its main chart. Save it with `savefig`, or leave it at the end of a notebook's cell."""
        return presenter().figure(self)
