"""`planned` finds the best fixed plan, and hands it back in a form that `current` follows."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from helpers import SCENARIOS, plant, simulate, snapshot, within_chance

from omicp.analysis import compare, run
from omicp.policies.planned.fixed_plan import practice_of
from omicp.policies.planned.plan import Timing
from omicp.policies.planned.plant_model import PlantModel
from omicp.sim import InputError, load_scenario

STATION = load_scenario(SCENARIOS / "pumping-station.toml")
QUICK = {"replications": 2_000, "jobs": 1}


def best_plan(scenario, **settings):
    return compare(scenario, "planned", **QUICK | settings).policies[0]


@pytest.fixture(scope="module", autouse=True)
def short_search():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("omicp.policies.planned.search._BUDGET", 3e6)
        yield


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    out = tmp_path_factory.mktemp("station")
    return compare(STATION, out=out, policies=["planned", "current"], **QUICK), out


@pytest.mark.parametrize(
    ("repair", "best", "rate"), [("replace", 493.05, 0.00346204), ("minimal", 446.658, 0.00373141)]
)
def test_it_finds_the_textbook_optimum(repair, best, rate):
    result = best_plan(plant({"repair": repair, "horizon": 100_000}))
    (entry,) = result.fixed_plan.pm
    assert (entry.pm_age or entry.pm_period) == pytest.approx(best, rel=0.04)
    assert result.total.mean / 100_000 == pytest.approx(rate, rel=0.008)


@pytest.mark.parametrize(
    ("age", "wear_factor", "timing"), [(0, 1, Timing(450)), (700, 1, Timing(period=900, first=50))]
)
def test_under_minimal_repair_the_formula_gives_the_simulated_jobs(age, wear_factor, timing):
    stated = {
        key: hours
        for key, hours in zip(("pm_age", "pm_period", "pm_first"), timing[:3], strict=True)
        if hours < math.inf
    }
    scenario = plant(machines=[{"age": age, "wear_factor": wear_factor} | stated])
    jobs, rows = PlantModel(scenario, None).renewals[0].jobs(timing), simulate(scenario, "current", 4_000)
    assert set(rows.replacements) == {jobs.pms[0]}
    assert within_chance(rows.failures, jobs.failures[0])


def test_on_the_pumping_station_it_beats_todays_practice(station):
    result, _ = station
    assert result["current"].excess.low > 0
    labels = [entry.label for entry in result["planned"].fixed_plan.pm]
    assert labels == ["Pump / Seal", "Pump / Bearing", "Pump / Motor", "Generator"]


def test_current_gives_the_same_replications_on_the_plans_values_and_on_its_file(station):
    result, out = station
    values = json.loads(json.dumps(result.to_dict()))["policies"][0]["fixed_plan"]["values"]
    assert load_scenario(out / "planned.toml") == STATION.with_values(values)
    again = compare(out / "planned.toml", "current", **QUICK)
    np.testing.assert_array_equal(again["current"]._samples, result["planned"]._samples)
    assert list(pd.read_csv(out / "planned-stock.csv").part) == ["Seal kit", "Bearing set", "Motor"]


def test_it_is_no_worse_than_a_practice_that_its_own_starts_would_miss():
    """Lives are all but fixed, and only an age within an hour of them avoids a fourth PM."""
    scenario = plant({"horizon": 3_997, "repair": "replace"}, machines=[{"shape": 1e5, "pm_age": 999.5}])
    result = compare(scenario, ["planned", "current"], **QUICK)
    assert result["planned"].total.mean <= result["current"].total.mean == pytest.approx(3)


def test_machines_that_differ_only_in_age_or_name_share_a_line():
    machines = [{"name": "A", "age": 5, "count": 2}, {"name": "B", "scale": 9_999}, {"name": "C.1", "age": 7}]
    assert [entry[:3] for entry in practice_of(plant(machines=machines)).pm] == [(("A", "C.1"), "", 3), (("B",), "", 1)]


def test_without_wear_it_does_no_pm_and_where_rushing_is_free_it_orders_nothing():
    scenario = plant(spares={"order_cost": 5, "holding_cost": 1}, machines=[{"shape": 1, "pm_age": 100}])
    plan = best_plan(scenario).fixed_plan
    assert (plan.pm[0][3:6], plan.stock[0][1:]) == ((None, None, None), (0, 0))
    assert not simulate(scenario.with_values(plan.values), "current", 20).replacements.any()


def test_components_share_a_costly_visit():
    life = {"shape": 3, "pm_duration": 0, "repair_duration": 0, "pm_cost": 1, "repair_cost": 300}
    components = [life | {"name": name, "scale": scale} for name, scale in zip("ABC", (900, 1_100, 1_300), strict=True)]
    data = plant().model_dump() | {"machines": [{"dispatch_cost": 50, "components": components}]}
    metrics = best_plan(load_scenario(data)).metrics
    visits = metrics["dispatch"].mean / 50 - metrics["failures"].mean
    assert metrics["replacements"].mean == pytest.approx(3 * visits, rel=0.01)


def test_from_a_state_it_has_the_exact_optimum_of_the_hours_that_are_left():
    """At an age of 300 with 1,000 h left, the best is three equal cycles."""
    result = best_plan(plant(), state=snapshot({"age": 300}, time=9_000))
    assert result.total.mean == pytest.approx(2 + 5 * (3 * (1.3 / 3) ** 2.5 - 0.3**2.5), rel=0.003)


def test_it_holds_a_spare_only_when_the_minimum_availability_needs_one():
    spares = {"holding_cost": 0.01, "lead_time": 100}
    scenario = plant(spares=spares, machines=[{"shape": 1}])
    assert best_plan(scenario).fixed_plan.stock[0].order_up_to == 0
    bound = best_plan(scenario, min_availability=0.99)
    assert bound.fixed_plan.stock[0].order_up_to == 1
    assert bound.metrics["availability"].low > 0.99


def test_dozens_of_kinds_each_get_their_own_optimum():
    """Under minimal repair and with nothing shared, the exact optimum is that of each machine alone."""
    draw = np.random.default_rng(1)
    machines = [{"scale": draw.uniform(800, 6_000), "repair_cost": draw.uniform(3, 30)} for _ in range(40)]
    cycles = np.arange(1, 200)
    exact = sum((cycles - 1 + m["repair_cost"] * cycles * (1e4 / cycles / m["scale"]) ** 2.5).min() for m in machines)
    result = best_plan(plant({"crew": 40}, machines=machines), replications=200)
    assert result.total.mean == pytest.approx(exact, rel=0.003)


def test_a_default_comparison_goes_on_without_mdp_and_says_why(tmp_path):
    scenario = plant({"horizon": 2_000, "hours": "Mon-Fri 08:00-16:00"}, machines=[{"pm_age": 500}])
    result = compare(scenario, replications=50, jobs=1, out=tmp_path)
    assert {"planned", "current"} <= {policy.policy for policy in result.policies}
    assert "working hours" in result.to_dict()["left_out"]["mdp"]
    assert run(tmp_path / "manifest.json", jobs=1).left_out == result.left_out
    with pytest.raises(InputError, match=r"policy 'mdp': .*working hours"):
        compare(scenario, ["rtf+none", "mdp"], replications=2)


def test_the_shelf_is_large_enough_for_a_fleet_that_falls_due_together():
    """An economic lot is one spare here, and a shelf so small would leave most of the PM undone."""
    spares = {"holding_cost": 1e-4, "lead_time": 20, "emergency_cost": 1}
    scenario = plant({"crew": 60, "horizon": 2_250}, spares, [{"count": 60}])
    assert best_plan(scenario, replications=200).metrics["replacements"].mean == pytest.approx(4 * 60, rel=0.02)
