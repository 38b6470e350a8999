"""A repairable spare that a PM takes out comes back, so a stock rule must not buy another for it."""

import pytest

from omicp.analysis import plan
from omicp.sim import load_scenario

ROTOR = {"unit_cost": 9000, "order_cost": 0, "emergency_cost": 0, "holding_cost": 0, "lead_time": 50}
POOL = {"initial_stock": 2, "reorder_below": 2, "order_up_to": 2, "turnaround": 100, "refurbish_cost": 10}
FAN = {"shape": 3, "scale": 5000, "pm_age": 1000, "pm_duration": 1, "repair_duration": 5}
PLANT = {
    "system": {"horizon": 3500, "downtime_cost": 1, "crew": 1},
    "spares": ROTOR | POOL,
    "machines": [FAN | {"pm_cost": 1, "repair_cost": 9, "dispatch_cost": 1}],
}


@pytest.mark.parametrize("policy", ["current", "age(at=1000)+ss(s=2,S=2)", "smp(period=1000)+minmax"])
def test_a_pm_does_not_enlarge_a_pool_that_is_at_its_level(policy):
    metrics = plan(load_scenario(PLANT), policy).metrics
    assert (metrics["replacements"], metrics["parts"]) == (3, 2 * 9000 + 3 * 10)
