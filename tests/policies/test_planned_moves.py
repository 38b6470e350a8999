"""Whatever the plant, each plan that the search could try is one that a scenario can hold."""

import numpy as np
import pytest
from helpers import SCENARIOS, plant, snapshot

from omicp.policies.planned.fixed_plan import practice_of, written_out
from omicp.policies.planned.neighbours import Neighbours
from omicp.policies.planned.plant_model import PlantModel
from omicp.sim import load_scenario

STATION = load_scenario(SCENARIOS / "pumping-station.toml")
ODD_VALUES = {
    "machines.shape": [0.3, 1, 5_000],
    "components.Seal.scale": [0.5, 40, 1e12],
    "machines.wear_factor": [0.5, 3],
    "machines.pm_cost": [0, 1e9],
    "machines.repair_cost": [0],
    "machines.dispatch_cost": [0],
    "machines.repair": ["minimal", "replace"],
    "machines.Pump 2.Bearing.age": [0, 22_000],
    "machines.Generator.age": [5_000],
    "parts.holding_cost": [0],
    "parts.unit_cost": [0],
    "parts.order_cost": [0],
    "parts.lead_time": [0, 1e6],
    "system.horizon": [0.5, 30, 1e6],
    "system.downtime_cost": [0, 1e9],
    "system.start": ["2027-03-03"],
}


def odd_plant(seed):
    draw = np.random.default_rng(seed)
    if seed % 5 == 0:
        start = snapshot({"age": 700}, {"status": "waiting"}, time=float(draw.choice([1, 5_000, 9_999.9])))
        return plant(machines=[{"pm_age": 300, "pm_period": 700}, {"part": "none"}]), start
    chosen = [key for key in ODD_VALUES if draw.random() < 0.3]
    return STATION.with_values({key: ODD_VALUES[key][draw.integers(len(ODD_VALUES[key]))] for key in chosen}), None


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(16))
def test_a_plan_after_any_moves_is_written_into_the_scenario_as_it_is(seed):
    (scenario, start), draw = odd_plant(seed), np.random.default_rng(seed)
    model = PlantModel(scenario, start)
    neighbours = Neighbours(model, int(draw.integers(1, 6)))
    for plan in (next(model.by_age()), list(model.by_calendar())[-1]):
        for turn in range(3):
            moves = neighbours.moves(plan, 0.2, True, turn)
            plan = plan.after(moves[draw.integers(len(moves))])
            written = written_out(scenario, model.kinds, plan)
            again = practice_of(scenario.with_values(written.values))
            assert (again.pm, again.stock) == (written.pm, written.stock)
