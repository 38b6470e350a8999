"""The prices that `planned` and `lookahead` start from, against closed forms."""

import numpy as np
import pytest
from helpers import SCENARIOS

from omicp.policies.pricing.estimates import Estimates
from omicp.policies.pricing.lives import shares_caught
from omicp.sim import Scenario, load_scenario
from omicp.sim.notices import collecting
from omicp.sim.scenario.scenario import register_of

STATION = load_scenario(SCENARIOS / "pumping-station.toml")


@pytest.fixture(scope="module")
def works():
    with collecting(quietly=True):
        return Estimates(load_scenario(SCENARIOS / "treatment-works.toml"))


def one_machine(machine=None, system=None, **sections):
    usual = {"name": "M", "part": "none", "shape": 6, "scale": 1_000, "pm_duration": 10, "repair_duration": 30}
    usual |= {"pm_cost": 100, "repair_cost": 1_000, "dispatch_cost": 0}
    plant = {"horizon": 20_000, "downtime_cost": 0, "crew": 1, "repair": "replace"} | (system or {})
    return Scenario.model_validate({"system": plant, "machines": [usual | (machine or {})], **sections})


def inspection(period, detection):
    return {"name": "Look", "kind": "inspect", "machines": ["M"], "period": period, "detection": detection}


def of(estimates, values, label):
    return values[..., [component.label for component in estimates.register.components].index(label)]


def test_a_stop_costs_output_only_where_the_reserve_is_used_up():
    estimates = Estimates(STATION)
    assert estimates.pace[[0, -1]] == pytest.approx([2 / 3, 1])
    assert not estimates.criticality.alone.any()
    in_reserve = estimates.criticality.importances(np.full(5, 0.1))[0]
    assert in_reserve == pytest.approx([0.5 * (1 - 0.9**2)] * 3 + [0.1] * 2, rel=0.02)
    all_needed = Estimates(STATION.with_values({"groups.required": None}))
    assert all_needed.criticality.alone[0] == pytest.approx([1 / 3] * 3 + [1] * 2)


@pytest.mark.parametrize(
    ("period", "detection", "delay", "missed"),
    [(50, 0.7, 0, 0.09), (400, 1, 0, 0.75), (40, 0.5, 0, 0.25 * 0.75), (50, 0.7, 50, 0.3), (50, 0.7, 150, 1)],
)
def test_inspections_miss_a_defect_only_if_every_look_in_time_does(period, detection, delay, missed):
    register = register_of(one_machine({"pf_interval": 100}, tasks=[inspection(period, detection)]))
    assert 1 - shares_caught(register, delay) == pytest.approx([missed])


def test_a_failure_that_is_caught_costs_what_its_follow_up_does():
    scenario = one_machine({"pf_interval": 100}, {"downtime_cost": 2}, tasks=[inspection(50, 0.7)])
    assert Estimates(scenario).failure_cost == pytest.approx([0.09 * (1_000 + 2 * 30) + 0.91 * (100 + 2 * 10)])


def test_a_buffer_hides_the_first_hours_of_a_stop_but_not_from_a_demand():
    buffered = Estimates(one_machine(system={"downtime_cost": 2, "buffer": 20}))
    assert (buffered.outage_cost[0], buffered.failure_cost[0]) == pytest.approx((0, 1_000 + 2 * 10))
    group = {"name": "Guard", "buffer": 20, "demand_interval": 100, "demand_cost": 500}
    assert Estimates(one_machine({"group": "Guard"}, groups=[group])).outage_cost == pytest.approx([5 * 10])


def test_a_machine_that_others_need_costs_their_output_and_a_shutdown_saves_that(works):
    switchboard = "Switchboard / Joints"
    assert of(works, works.outage_cost, switchboard) == pytest.approx(1_500 * 10)  # on overtime, so with no night
    assert of(works, works.shutdown_saving, switchboard) == pytest.approx(1_500 * 10)


def test_a_group_outside_the_plants_vote_costs_only_its_own_output(works):
    names = [works.register.groups[index].name for index in works.register.priced_groups]
    importance = works.criticality.importances(np.full(len(works.register.machines), 0.1))[:, works.machine_of]
    expected = [0.1 if name == "Sludge" else 0 for name in names]
    assert of(works, importance, "Centrifuge 1 / Scroll") == pytest.approx(expected)
