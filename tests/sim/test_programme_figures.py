"""The programme against figures that we did not make: a separate implementation, closed forms and published cases."""

import math

import pandas as pd
import pytest
from helpers import SCENARIOS, plant, simulate, simulation, within_chance

from omicp.analysis import compare
from omicp.sim import load_scenario
from omicp.sim.scenario.scenario import register_of
from omicp.sim.world.ledger import OUTPUTS

pytestmark = pytest.mark.filterwarnings("ignore:.*P-F interval")

# From a separate implementation of the model: the mean of 10,000 replications, and its standard error.
TREATMENT_WORKS = {
    "dispatch": (10_384, 13),
    "preventive": (37_268, 37),
    "corrective": (58_304, 163),
    "downtime": (13_395, 195),
    "ordering": (999, 1),
    "parts": (69_942, 144),
    "holding": (22_965, 26),
    "emergency": (4_128, 18),
    "tasks": (102_359, 1),
    "consequences": (34_854, 454),
    "total": (354_597, 583),
    "failures": (40.468, 0.060),
    "replacements": (56.101, 0.025),
    "findings": (8.289, 0.021),
    "missed_demands": (0.613, 0.008),
    "down_hours": (8.460, 0.129),
}
NEVER = 1e12  # a time between demands


def unavailability(scenario, replications):
    """By the name of each group: a value for each replication."""
    run = simulation(scenario, "current", itemised=True)
    hours = run.account_layout.sheets(run.run(1, 0, replications)[:, len(OUTPUTS) :]).groups["unavailable_hours"]
    names = [group.name for group in register_of(scenario).groups]
    return {name: pd.Series(own / scenario.system.horizon) for name, own in zip(names, hours, strict=True)}


@pytest.mark.parametrize("estimator", ["plain", "controlled"])
def test_the_treatment_works_agrees_with_a_separate_implementation(estimator):
    result = compare(SCENARIOS / "treatment-works.toml", "current", replications=3000, estimator=estimator, jobs=1)
    assert result["current"].engine == "compiled"
    for name, (mean, error) in TREATMENT_WORKS.items():
        ours = result["current"].metrics[name]
        assert abs(ours.mean - mean) < 3.5 * math.hypot(ours.se, error), name


def test_so_does_the_unavailability_of_its_protective_groups():
    shares = unavailability(load_scenario(SCENARIOS / "treatment-works.toml"), 1500)
    assert within_chance(shares["Standby power"], 0.0588, 0.0004)
    assert within_chance(shares["Gas detection"], 0.0136, 0.0002)


def protection(life, period, horizon, required=1, count=1, demand_interval=NEVER):
    """Hidden failures that a test shows, with repairs that renew and take no time."""
    return plant(
        {"horizon": horizon, "repair": "replace", "crew": count},
        machines=[
            life | {"name": "Trip", "count": count, "group": "Guard", "hidden": True, "part": "none"},
            {"scale": 1e15},
        ],
        groups=[{"name": "Guard", "required": required, "demand_interval": demand_interval}],
        tasks=[{"name": "Proof test", "kind": "test", "machines": ["Trip"], "period": period}],
    )


@pytest.mark.parametrize(("required", "count", "exact"), [(1, 1, 0.0827006), (1, 2, 0.00899062), (2, 3, 0.0247853)])
def test_proof_tests_give_the_unavailability_of_the_closed_form(required, count, exact):
    scenario = protection({"shape": 1, "scale": 50_000}, 8760, 8760 * 500, required, count)
    shares = unavailability(scenario, 200)["Guard"]
    assert within_chance(shares, exact) and shares.sem() < exact / 30


@pytest.mark.parametrize(("period", "exact"), [(1, 0.07556), (2, 0.14043), (3, 0.19660)])
def test_a_hidden_failure_that_comes_with_age_follows_renewal_theory(period, exact):
    shares = unavailability(protection({"shape": 2.55, "scale": 6.89}, period, 12_000), 20)["Guard"]
    assert within_chance(shares, exact) and shares.sem() < exact / 200


def test_demands_show_hidden_failures_and_are_missed_at_the_rate_of_the_closed_form():
    rows = simulate(protection({"shape": 1, "scale": 10}, 0.2, 5000, demand_interval=0.1), "current", 40)
    assert within_chance(rows.missed_demands, 5000 / 17.70)
    assert within_chance(rows.missed_demand_control, 0)


def inspected(life, period, detection, horizon, **system):
    return plant(
        {"horizon": horizon, "repair": "replace"} | system,
        machines=[life | {"name": "Fan", "part": "none"}],
        tasks=[{"name": "Route", "kind": "inspect", "machines": ["Fan"], "period": period, "detection": detection}],
    )


def test_two_looks_of_70_percent_let_9_percent_of_lives_end_in_failure():
    rows = simulate(inspected({"shape": 6, "scale": 1000, "pf_interval": 100}, 50, 0.7, 500_000), "current", 100)
    assert within_chance(rows.failures / (rows.failures + rows.replacements), 0.09)


def test_a_new_part_does_not_inherit_the_failure_that_was_found_in_the_old_one():
    """Were the hazard that is left carried over, each finding would be followed by a very short life."""
    scale, warning, horizon = 1000, 200, 1_000_000
    rows = simulate(
        inspected({"shape": 1, "scale": scale, "pf_interval": warning}, warning / 2, 1, horizon), "current", 60
    )
    # Each life starts at an inspection, or just after a failure. It ends at the first one that has it within reach.
    lives = rows.failures + rows.replacements
    assert scale - warning < (horizon / lives).mean() < scale - warning / 2


def test_a_bridge_made_of_needs_has_the_availability_of_the_closed_form():
    paths = [[1, 3], [2, 4], [1, 5, 4], [2, 5, 3]]
    scenario = plant(
        {"horizon": 100_000, "crew": 5},
        machines=[
            {
                "name": "Link",
                "count": 5,
                "group": "Links",
                "shape": 1,
                "scale": 90,
                "repair_duration": 10,
                "part": "none",
            }
        ],
        groups=[
            {"name": "Links", "affects_output": False},
            *(
                {"name": f"Path {number}", "needs": [f"Link {link}" for link in path]}
                for number, path in enumerate(paths)
            ),
        ],
    )
    assert within_chance(1 - simulate(scenario, "current", 40).down_hours / 100_000, 0.97848)


def test_a_buffer_covers_the_first_hours_of_each_stop():
    machine = {"shape": 1, "scale": 100, "repair_duration": 30, "part": "none"}
    rows = simulate(plant({"horizon": 200_000, "buffer": 20}, machines=[machine]), "current", 40)
    assert within_chance(rows.down_hours / 200_000, 10 / 130)


def test_services_that_restore_60_percent_give_the_published_number_of_failures():
    scenario = plant(
        {"horizon": 16_100, "repair": "minimal"},
        machines=[{"name": "Press", "shape": 2.2, "scale": 500, "part": "none"}],
        tasks=[{"name": "Overhaul", "kind": "service", "machines": ["Press"], "period": 805, "restores": 0.6}],
    )
    rows = simulate(scenario, "current", 1000)
    assert within_chance(rows.failures, 143.944)
    assert (rows.failures - rows.failure_control).mean() == pytest.approx(143.944, abs=0.001)


def test_repairs_that_restore_a_quarter_give_the_simulated_number_of_failures():
    machine = {"shape": 1.5, "scale": 1000, "repair_restores": 0.25, "part": "none"}
    rows = simulate(plant({"horizon": 5000, "repair": "minimal"}, machines=[machine]), "current", 20_000)
    assert within_chance(rows.failures, 8.366, 0.005)


def test_pm_that_waits_for_a_shutdown_has_the_published_cost_rate():
    machine = {"shape": 2, "scale": 365, "pm_cost": 100, "repair_cost": 400, "pm_age": 138, "pm_shutdown": True}
    scenario = plant(
        {"horizon": 900_000, "repair": "replace"},
        machines=[machine | {"part": "none"}],
        shutdowns=[{"name": "Stop", "period": 180, "duration": 0.001}],
    )
    rows = simulate(scenario, "current", 40)
    assert within_chance(rows.total / 900_000, 0.990, 0.0003)


def test_rotation_shares_the_ageing_evenly():
    system = {"required": 2, "standby_ageing": 0, "rotation": True, "repair": "minimal"}
    rows = simulate(plant(system, machines=[{"count": 3, "shape": 2, "scale": 2000, "part": "none"}]), "current", 2000)
    assert within_chance(rows.failures, 33.333)
    assert (rows.failures - rows.failure_control).mean() == pytest.approx(33.333, abs=0.001)
