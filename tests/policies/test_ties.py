"""No decision hangs on the last bits of a number, which differ from one processor to the next."""

import json
import math

import numpy as np
import pytest
from helpers import ROOT

from omicp.policies.baselines.mdp.model import Model, build_model
from omicp.policies.baselines.mdp.solver import Solver
from omicp.policies.common.ties import first_least, is_below, ranking
from omicp.sim import Scenario

STORED = json.loads((ROOT / "tests" / "data" / "replications" / "e4817be.json").read_text("utf-8"))["cases"]
LAST_BITS = 4 * np.finfo(float).eps


def test_costs_that_differ_only_by_rounding_tie_and_keep_their_order():
    costs = np.array([5.0, 0.1 + 0.2, 0.3, -1.0, -1.0 - LAST_BITS, math.inf])
    assert not is_below(0.3, 0.1 + 0.2) and is_below(0.3, 0.3001) and is_below(1e300, math.inf)
    assert (first_least(costs), first_least(costs[:3])) == (3, 1)
    assert ranking(costs) == [3, 4, 1, 2, 0, 5]


@pytest.mark.parametrize("case", [13, 20, 32, 34])
def test_where_orders_tie_exactly_mdp_decides_by_a_rule_and_not_by_rounding(case, monkeypatch):
    model, hazards = build_model(Scenario.model_validate(STORED[case]["scenario"]), bands=3), Model.hazards

    def decisions(factor):
        monkeypatch.setattr(Model, "hazards", lambda *arguments: factor * hazards(*arguments))
        return np.array(Solver(model).solve()[:2])

    np.testing.assert_array_equal(decisions(1), decisions(1 + LAST_BITS))
    monkeypatch.setattr("omicp.policies.common.ties.TOLERANCE", 0.0)
    assert (decisions(1) != decisions(1 + LAST_BITS)).any()
