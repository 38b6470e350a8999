"""Results show themselves in a notebook, and the worked notebook runs."""

from html.parser import HTMLParser

import pytest
from helpers import ROOT, plant, snapshot
from matplotlib.figure import Figure

from omicp import analysis

NAME = "<i>$x$"
PLANT = plant({"horizon": 3_000}, {"unit_cost": 1, "lead_time": 50}, [{"name": NAME, "pm_age": 500}], name=NAME)
POLICIES = ["rtf+none", "age(at=500)+none"]
QUICK = {"replications": 10, "jobs": 1}
CALLS = {
    "compare": (lambda: analysis.compare(PLANT, POLICIES, **QUICK), "age(at=500)+none"),
    "sweep": (lambda: analysis.sweep(PLANT, POLICIES, vary={"machines.scale": [800, 900]}, **QUICK), "900"),
    "stress": (lambda: analysis.stress(PLANT, POLICIES, **QUICK), "as planned"),
    "rank": (lambda: analysis.rank([PLANT, PLANT], POLICIES, **QUICK), NAME),
    "budget": (lambda: analysis.budget(PLANT, POLICIES[1], **QUICK), "Period"),
    "stock": (lambda: analysis.stock(PLANT, **QUICK), "spares"),
    "advise": (lambda: analysis.advise(PLANT, snapshot({"name": NAME}), POLICIES[1], **QUICK), NAME),
    "plan": (lambda: analysis.plan(PLANT, POLICIES[1]), NAME),
    "trace": (lambda: analysis.trace(PLANT, POLICIES[1]), NAME),
    "fit": (lambda: analysis.fit(ROOT / "experiments" / "data" / "failures.csv"), "Shape"),
}


class Cells(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.cells, self._is_in_cell = set(), [], False
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag in ("td", "th"):
            self.cells.append("")
            self._is_in_cell = True

    def handle_endtag(self, tag):
        self._is_in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if self._is_in_cell:
            self.cells[-1] += data


@pytest.mark.parametrize("kind", CALLS)
def test_every_result_is_a_table_and_has_a_figure(kind):
    call, cell = CALLS[kind]
    result = call()
    page = Cells(result._repr_html_())
    assert cell in page.cells
    assert "i" not in page.tags
    figure = result.plot()
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_policys_own_figures_are_a_table_of_its_costs():
    result = analysis.compare(plant({"horizon": 3_000}, machines=[{"scale": 1e9}]), POLICIES[1], **QUICK)
    cells = Cells(result.cheapest._repr_html_()).cells
    assert cells[cells.index("preventive") + 1] == "5"


def test_the_worked_notebook_runs_and_its_policy_runs_in_workers_as_last_edited(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "experiments" / "own_policy.ipynb", as_version=4)
    worked = len(notebook.cells)
    edited = """
import os
here = os.getpid()
class SpareForTheOld(Policy):
    def decide(self, state):
        assert os.getpid() != here
        return Decision()
mine, built_in = compare(plant, [("om", SpareForTheOld), "om+none"], replications=300, jobs=2).policies
assert abs(mine.total.mean / built_in.total.mean - 1) < 1e-9
"""
    notebook.cells.append(nbformat.v4.new_code_cell(edited))
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = [
        set(output.data) for cell in notebook.cells[:worked] for output in cell.get("outputs", ()) if "data" in output
    ]
    assert [("text/html" in kinds, "image/png" in kinds) for kinds in shown] == [(True, False), (False, True)] * 2
