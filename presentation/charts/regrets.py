"""The chart of a stress test or a ranking: each policy's regret in each case."""

import numpy as np
from matplotlib.figure import Figure
from rich.cells import cell_len

from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ..wording.readings import case_noun, regrets
from .style import INK, PHONE_WIDTH, WIDTH, label, name_rows, new_figure, on_phone, row_label

_MOST_CASES = 40
_MOST_POLICIES = 14
_DARKEST = 0.5  # so that one hopeless policy does not wash out the differences between the others


def regret_chart(result: StressTest | Ranking) -> Figure:
    """The best policies stand on the left. Of too many cases, those in which the first fares worst are kept."""
    labels = [policy.policy for policy in result.cases[0].comparison.policies]
    names = [standing.policy for standing in result.standings][:_MOST_POLICIES]
    whole = regrets(result)[:, [labels.index(name) for name in names], 0]
    kept = np.sort(np.argsort(-whole[:, 0], kind="stable")[:_MOST_CASES])
    cells, noun = np.vstack([whole[kept], whole.max(axis=0)]), case_noun(result)
    cases = [*(result.cases[place].name for place in kept), f"worst of all {len(whole)} {noun}s"]
    cut = f" (the first {len(names)} of {len(labels)} policies)" if len(names) < len(labels) else ""

    names = [label(name, 20 if on_phone() else 34) for name in names]
    longest = max(map(cell_len, names))
    slanted = 0.08 * longest * len(names) > (PHONE_WIDTH - 1.8 if on_phone() else WIDTH - 3.5)
    height = 1.0 + 0.3 * len(cases) + (0.07 if on_phone() else 0.042) * longest * slanted
    figure = new_figure(f"Regret: per cent above the cheapest policy for each {noun}{cut}", height)
    axes, darkest = figure.subplots(), min(cells.max(), _DARKEST) or 1
    edges = np.arange(len(names) + 1) - 0.5, np.arange(len(cases) + 1) - 0.5
    shades = 0.5 * np.minimum(cells / darkest, 1)  # the pale half of the map, on which dark text can be read
    axes.pcolormesh(*edges, shades, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=1.5)
    for (row, column), regret in np.ndenumerate(cells):
        text = "best" if regret == 0 else f"{regret:,.{1 if regret < 1 else 0}%}"
        weight = "bold" if regret == 0 or row == len(kept) else "normal"
        axes.text(column, row, text, ha="center", va="center", fontsize=8.5, fontweight=weight)
    name_rows(axes, list(map(row_label, cases)))
    axes.axhline(len(kept) - 0.5, color=INK, linewidth=1)
    axes.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
    slant = {"rotation": 70 if on_phone() else 35, "ha": "left", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(len(names)), names, **slant)
    axes.spines[:].set_visible(False)
    return figure
