"""No decision hangs on the last bits of a number, which differ from one processor to the next."""

import json
import math

import numpy as np
import pytest
from helpers import ROOT
from wide_plants import random_plant

from omicp.policies.baselines.mdp.model import Model, build_model
from omicp.policies.baselines.mdp.solver import Solver
from omicp.policies.common.ties import first_least, is_below, ranking
from omicp.policies.lookahead.building import Discretisation, Parameters
from omicp.policies.lookahead.self_tuning import program_for
from omicp.policies.planned.plant_model import PlantModel
from omicp.policies.planned.search import cheapest_plan
from omicp.policies.pricing.estimates import Estimates
from omicp.sim import Scenario
from omicp.sim.engines.simulation import Simulation
from omicp.sim.runner.batches import Runner
from omicp.sim.runner.racing import Race
from omicp.sim.scenario.writing import written_data
from omicp.sim.world.ledger import MEASURES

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


def with_other_last_bits(scenario, seed):
    """Lives and prices as another processor might have rounded them. Machines that were alike stay so."""
    draw = np.random.default_rng(seed)
    factors = {key: 1 + LAST_BITS * draw.choice([-1, 1]) for key in ("scale", "repair_cost", "pm_cost", "holding_cost")}

    def shifted(data):
        if isinstance(data, dict):
            return {key: own * factors[key] if key in factors else shifted(own) for key, own in data.items()}
        return list(map(shifted, data)) if isinstance(data, list | tuple) else data

    return Scenario.model_validate(shifted(written_data(scenario)))


def test_lookahead_decides_the_same_whatever_the_last_bits_of_its_prices():
    for seed in range(30):
        scenario = random_plant(seed)
        grids = (Discretisation(Estimates(planned)) for planned in (scenario, with_other_last_bits(scenario, seed)))
        rows = [Simulation(scenario, program_for(grid, Parameters())).run(seed, 0, 20) for grid in grids]
        np.testing.assert_allclose(*(own[:, : len(MEASURES)] for own in rows), 1e-6, 1e-6, err_msg=f"seed {seed}")


def test_planned_finds_the_same_plan_whatever_the_last_bits_of_its_prices():
    for seed in range(3):
        models = (PlantModel(own, None) for own in (random_plant(seed), with_other_last_bits(random_plant(seed), seed)))
        first, second = (cheapest_plan(model, lambda number: Race(Runner(number, 1), ""), 0.02) for model in models)
        assert first == second, seed
