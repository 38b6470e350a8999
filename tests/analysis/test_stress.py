"""Stress tests, in which policies plan with one scenario and meet another, and rankings over plants."""

import json

import pandas as pd
import pytest
from helpers import ROOT, plant, simulate, snapshot

from omicp.analysis import Stress, compare, fit, rank, stress
from omicp.analysis.definition.default_stresses import default_stresses
from omicp.sim import InputError, load_scenario

POLICIES = ["omicp", "smp(period=4800)+ic"]
SHORTER = Stress(name="shorter", multiply={"machines.scale": 0.5})
RECORDS = pd.read_csv(ROOT / "experiments" / "data" / "failures.csv")


def test_every_stress_of_size_zero_equals_the_plain_run_exactly():
    result = stress(None, POLICIES, size=0, replications=300)
    assert len(result.cases) == 10
    assert all(case.comparison.policies == compare(None, POLICIES, replications=300).policies for case in result.cases)


def test_every_default_stress_changes_the_cost_and_the_first_case_is_the_plain_run():
    plain, *stressed = (case.comparison for case in stress(None, "omicp", replications=300).cases)
    assert plain.policies == compare(None, "omicp", replications=300).policies
    assert all(comparison.cheapest.total != plain.cheapest.total for comparison in stressed)


def test_policies_plan_and_are_tuned_with_the_unstressed_scenario():
    planned, worse = plant(), SHORTER.apply(plant())
    before, after = (
        c.comparison
        for c in stress(
            planned, ["ipm+none", "age+none"], stresses=[SHORTER], replications=200, estimator="plain"
        ).cases
    )
    assert after["age+none"].tuned == before["age+none"].tuned
    surprised = simulate(worse, "ipm+none", 200, planned=planned)["total"].mean()
    assert after["ipm+none"].total.mean == pytest.approx(surprised)
    assert surprised > 1.2 * simulate(worse, "ipm+none", 200)["total"].mean()


def test_the_most_robust_policy_has_the_smallest_worst_regret_and_need_not_be_the_cheapest():
    result = stress(plant(), ["age(at=450)+none", "age(at=300)+none"], stresses=[SHORTER], replications=1_000)
    costs = result.table.pivot(index="case", columns="policy", values="total")
    worst = (costs.div(costs.min(axis=1), axis=0) - 1).max()
    assert result.cases[0].comparison.cheapest.policy == "age(at=450)+none"
    assert result.most_robust == "age(at=300)+none"
    assert {standing.policy: standing.worst_regret for standing in result.standings} == pytest.approx(dict(worst))
    assert [standing.worst_case for standing in result.standings] == ["as planned", "shorter"]


@pytest.mark.parametrize(
    ("size", "scale", "lead_time", "crew"), [(0.5, 500, 34, 2), (1, 250, 58, 1), (2, 62.5, 106, 1)]
)
def test_size_is_a_power_of_a_factor_and_a_multiple_of_a_step(size, scale, lead_time, crew):
    change = Stress(name="x", multiply={"machines.M2.scale": 0.25}, set={"spares.lead_time": 58, "system.crew": 1})
    world = change.apply(plant({"crew": 3}, {"lead_time": 10}, [{}, {}]), size)
    assert [machine.scale for machine in world.fleet] == [1000, scale]
    assert (world.spares.lead_time, world.system.crew) == (lead_time, crew)


def test_the_default_suite_is_never_milder_than_the_scenario_nor_past_its_limits():
    wild = {"spares.lead_time_cv": 10, "machines.repair_duration_cv": 3}
    scenario = load_scenario().with_values(wild | {"shocks.mean_interval": 100, "shocks.probability": 0.9})
    worlds = {each.name: each.apply(scenario) for each in default_stresses(scenario)}
    assert worlds["random lead times"].spares.lead_time_cv == 10
    assert worlds["random repair times"].machines[0].repair_duration_cv > 3
    assert worlds["common-cause shocks"].shocks.model_dump() == {"mean_interval": 50, "probability": 0.9}


def test_a_smaller_crew_leaves_work_in_hand_alone():
    busy = snapshot(*[{"status": "pm", "remaining": 5}] * 2)
    smaller = Stress(name="x", set={"system.crew": 1})
    result = stress(plant({"crew": 3}, machines=[{}, {}]), "rtf+none", stresses=[smaller], state=busy, replications=2)
    assert result.cases[1].comparison.scenario.system.crew == 2


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("set.system.horizon = 5", "part of the contract"),
        ("multiply.machines.scael = 2", "did you mean 'machines.scale'"),
        ("multiply.machines.M9.scale = 2", "no machine 'M9'"),
        ("multiply.shocks.probability = 2", "no number to multiply"),
        ("set.spares.lead_time = 5\nmultiply.spares.lead_time = 2", "both set and multiplied"),
        ("set.spares.lead_time = -5", "at least 0"),
        ("multiply.machines.scale = 0", "above 0"),
        ("multiply.spares.lead_time = 'twice'", "must be a number"),
        ("multipy.spares.lead_time = 2", "did you mean 'multiply'"),
        ("multiply.machines.mtbf = 2", "write scale"),
        ("", "changes nothing"),
    ],
)
def test_a_bad_stress_is_refused_with_its_file_its_name_and_the_cause(tmp_path, lines, cause):
    (tmp_path / "suite.toml").write_text(f"[[stresses]]\nname = 'strike'\n{lines}\n")
    with pytest.raises(InputError, match=rf"suite\.toml: .*strike.*{cause}"):
        stress(None, "omicp", stresses=tmp_path / "suite.toml")


def under_fit(found, scenario=None):
    return stress(scenario, "omicp", stresses=[SHORTER], fit=found, replications=500, estimator="plain").cases


def test_a_fit_or_its_json_adds_a_stress_with_its_uncertainty(tmp_path):
    found = fit(RECORDS)
    (tmp_path / "fit.json").write_text(json.dumps(found.to_dict()))
    (_, plain), _, (name, uncertain) = under_fit(found)
    assert name == "the fit's uncertainty"
    machine = uncertain.scenario.fleet[0]
    assert (machine.scale, machine.scale_uncertainty) == (7000, found.estimates[0].scale_uncertainty)
    assert uncertain.cheapest.total.se > plain.cheapest.total.se
    assert under_fit(tmp_path / "fit.json")[-1].comparison.policies == uncertain.policies


def test_a_fit_in_miles_gives_the_same_stress_as_one_in_hours():
    with pytest.warns(UserWarning, match="in miles"):
        in_miles = fit(RECORDS.assign(miles=RECORDS["hours"] * 37).drop(columns="hours"))
    first, second = (under_fit(found)[-1].comparison.cheapest.total for found in (in_miles, fit(RECORDS)))
    assert first == pytest.approx(second, rel=1e-5)


def test_a_fit_per_machine_goes_to_the_machines_of_those_names():
    found = fit(RECORDS, per_machine=True)
    fleet = under_fit(found)[-1].comparison.scenario.fleet
    assert {m.name: m.shape_uncertainty for m in fleet} == {e.name: e.shape_uncertainty for e in found.estimates}
    with pytest.raises(InputError, match=r"fit: .*no machine 'M2'"):
        under_fit(found, plant())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"scale_uncertainty": 42.0}, "scale_uncertainty is 42, and at most 10 .* fix the shape"),
        ({"scale_uncertainty": None}, "scale_uncertainty: must be a number"),
        ({"format": 2}, "needs a newer omicp"),
        ({"format": None}, "not the output of `omicp fit --json`"),
    ],
)
def test_a_fit_that_cannot_be_simulated_is_refused_with_its_file(tmp_path, change, cause):
    (tmp_path / "fit.json").write_text(json.dumps(fit(RECORDS).to_dict() | change))
    with pytest.raises(InputError, match=rf"fit\.json: .*{cause}"):
        under_fit(tmp_path / "fit.json")


def test_a_ranking_sets_each_policy_up_for_each_plant_and_names_plants_apart():
    plants, policies = [plant(name="A"), SHORTER.apply(plant(name="A")), plant()], ["age(at=450)+none", "ipm+none"]
    result = rank(plants, policies, replications=300)
    assert [case.name for case in result.cases] == ["A", "A (2)", "plant 3"]
    for scenario, (_, comparison) in zip(plants, result.cases, strict=True):
        assert comparison.policies == compare(scenario, policies, replications=300).policies
    assert "[ipm+none] is first" in result.verdict
    assert (result.table["floor"] <= result.table["total_high"]).all()
