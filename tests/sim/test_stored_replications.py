"""Replications of the earlier releases come out again."""

import json

import numpy as np
import pytest
from helpers import ROOT, simulation

from omicp.sim import Scenario, Snapshot
from omicp.sim.world.ledger import OUTPUTS

RELEASES = {
    file.stem: json.loads(file.read_text("utf-8"))
    for file in sorted((ROOT / "tests" / "data" / "replications").glob("*.json"))
}
CASES = [(release, number) for release, stored in RELEASES.items() for number in range(len(stored["cases"]))]
# Orders cost nothing in these, so several quantities tie exactly, and that release let rounding choose among them.
# tests/policies/test_ties.py shows this.
DECIDED_BY_ROUNDING = [(RELEASES["e4817be"]["cases"][number], "mdp(bands=3)") for number in (13, 20, 32)]


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(("release", "number"), CASES)
def test_each_stored_replication_comes_out_again(release, number, engine):
    case, columns = RELEASES[release]["cases"][number], [OUTPUTS.index(name) for name in RELEASES[release]["outputs"]]
    planned = Scenario.model_validate(case["scenario"])
    start = case["state"] and Snapshot.model_validate(case["state"])
    assert case["rows"]
    for policy, rows in case["rows"].items():
        if (case, policy) in DECIDED_BY_ROUNDING:
            continue
        run = simulation(planned.with_values(case["surprise"]), policy, engine, start, planned)
        np.testing.assert_allclose(run.run(case["seed"], 0, len(rows))[:, columns], rows, 1e-9, 1e-9, err_msg=policy)
