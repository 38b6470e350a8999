"""Replications of the first release come out again."""

import json

import numpy as np
import pytest
from helpers import ROOT, simulation

from omicp.sim import Scenario, Snapshot
from omicp.sim.world.ledger import OUTPUTS

STORED = json.loads((ROOT / "tests" / "data" / "replications" / "e4817be.json").read_text("utf-8"))
COLUMNS = [OUTPUTS.index(name) for name in STORED["outputs"]]
# Orders cost nothing in these, so several quantities tie exactly, and that release let rounding choose among them.
# tests/policies/test_ties.py shows this.
DECIDED_BY_ROUNDING = [(STORED["cases"][number], "mdp(bands=3)") for number in (13, 20, 32)]


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize("case", STORED["cases"], ids=range(len(STORED["cases"])))
def test_each_stored_replication_comes_out_again(case, engine):
    planned = Scenario.model_validate(case["scenario"])
    start = case["state"] and Snapshot.model_validate(case["state"])
    assert case["rows"]
    for policy, rows in case["rows"].items():
        if (case, policy) in DECIDED_BY_ROUNDING:
            continue
        run = simulation(planned.with_values(case["surprise"]), policy, engine, start, planned)
        np.testing.assert_allclose(run.run(case["seed"], 0, len(rows))[:, COLUMNS], rows, 1e-9, 1e-9, err_msg=policy)
