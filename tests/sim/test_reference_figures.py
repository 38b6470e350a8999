"""Means against figures that owe nothing to this code."""

import pytest
from helpers import SCENARIOS, happenings, plant, simulate, simulation, within_chance

from omicp.analysis.definition.published import PUBLISHED_COSTS
from omicp.sim import load_scenario

# From a separate implementation of the model: the eight costs and the total on the power plant.
INDEPENDENT_REPLICATIONS = 200_000
INDEPENDENT = {
    "omicp": (68_109, 162_844, 149_953, 1_352, 73_762, 163_222, 111_636, 43_744, 774_622),
    "om+ss(s=1,S=2)": (60_486, 164_294, 143_510, 1_479, 64_118, 170_294, 181_292, 0, 785_471),
    "om+ss(s=2,S=3)": (55_839, 164_358, 139_851, 2_748, 56_775, 173_472, 278_747, 0, 871_790),
    "ipm+ic": (80_421, 156_589, 152_345, 583, 90_368, 158_984, 105_072, 50_434, 794_795),
    "ipm+none": (77_330, 146_720, 155_494, 1_288, 0, 153_030, 37_059, 200_242, 771_162),
    "smp(period=4800)+ss(s=2,S=3)": (52_357, 130_800, 172_020, 2_809, 50_669, 156_379, 280_286, 0, 845_321),
    "smp(period=4800)+ic": (72_163, 130_800, 168_524, 2_309, 75_236, 143_465, 84_748, 55_189, 732_433),
}


@pytest.mark.parametrize("policy", INDEPENDENT)
def test_each_cost_on_the_power_plant_agrees_with_a_separate_implementation(policy):
    rows = simulate(load_scenario(), policy, 50_000)
    for cost, figure in zip(PUBLISHED_COSTS, INDEPENDENT[policy], strict=True):
        its_error = rows[cost].std() / INDEPENDENT_REPLICATIONS**0.5 + 0.125  # and it is rounded to a dollar
        assert within_chance(rows[cost], figure, its_error), (cost, rows[cost].mean())


@pytest.mark.parametrize(
    ("policy", "figures"),
    [
        ("rtf+none", {"failures": 16.8907, "replacements": 0, "down_hours": 0.21608}),
        ("age(at=4500)+none", {"failures": 6.4232, "replacements": 19.5598, "down_hours": 46.865}),
    ],
)
def test_the_unconstrained_plant_agrees_with_the_numerical_solver_of_repyability(policy, figures):
    rows = simulate(load_scenario(SCENARIOS / "peer.toml"), policy, 100_000)
    for metric, figure in figures.items():
        assert within_chance(rows[metric], figure), (metric, rows[metric].mean())


def test_age_replacement_has_the_textbook_cost_rate():
    horizon = 5e6  # so long that starting new hardly matters
    rows = simulate(plant({"horizon": horizon, "repair": "replace"}), "age(at=493.05)+none", 100)
    assert within_chance(rows.total / horizon, 0.00346204)


def test_periodic_replacement_with_minimal_repair_has_the_textbook_cost_rate():
    horizon = 446.658 * 10 + 1e-6  # the tenth PM falls just inside
    rows = simulate(plant({"horizon": horizon}), "smp(period=446.658)+none", 100_000)
    assert within_chance(rows.total / horizon, 0.00373141)


def test_ipm_finds_the_textbook_period():
    log, _ = simulation(plant(), "ipm+none").trace(1, 0, flawless=True)
    assert happenings(log, "pm_start")[0][0] == pytest.approx(446.658, abs=1e-3)
