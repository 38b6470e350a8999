"""Advice from today's state, the plan if nothing fails, and the trace of one replication."""

import json

import pytest
from helpers import SCENARIOS, plant, snapshot

from omicp.analysis import advise, compare, plan, trace
from omicp.sim import InputError

STATE = SCENARIOS / "power-plant-state.toml"


def test_an_overdue_machine_is_served_now_and_the_next_one_when_it_is_due():
    state = snapshot({"age": 650}, {"age": 400}, time=2_000, stock=5)
    advice = advise(plant(machines=[{}, {}]), state, "age(at=500)+none", replications=50)
    assert (advice.now.time, advice.now.visits, advice.now.stock) == (2_000, (("M1",),), 5)
    assert "M1" in advice.now.reasons[0]
    assert [(step.time, step.visits) for step in advice.next[:2]] == [(2_100, (("M2",),)), (2_500, (("M1",),))]
    assert advice.verdict.startswith("Now: start PM on M1. Next, in 100 h if nothing fails: start PM on M2.")


def test_with_nothing_left_to_do_the_advice_says_so():
    advice = advise(plant(), snapshot({}, time=9_900), "age(at=500)+none", replications=50)
    assert (advice.now, advice.next) == (None, ())
    assert advice.verdict.startswith("Now: nothing to do. Nothing more is planned.")


def test_a_waiting_machine_with_no_spare_gets_an_emergency_order_and_then_its_repair():
    state = snapshot({"age": 10, "status": "waiting"}, time=100)
    advice = advise(plant(spares={"lead_time": 48}), state, "rtf+none", replications=50)
    assert str(advice.now) == "order 1 spare as an emergency"
    assert [(step.time, step.repairs) for step in advice.next] == [(148, ("M1",))]
    assert advice.cheapest.metrics["availability"].high <= 1 - 48 / 9_900 + 1e-12


def test_the_cost_is_that_of_the_rest_of_the_contract_from_todays_ages():
    total = advise(plant(), snapshot({"age": 800}, time=9_500), "rtf+none", replications=20_000).cheapest.total
    assert total.mean == pytest.approx(5 * (1.3**2.5 - 0.8**2.5), abs=4 * total.se + 1e-9)


def test_of_several_policies_the_cheapest_gives_the_advice_and_each_has_its_plan(tmp_path):
    policies = ["rtf+none", "age(at=500)+none"]
    advice = advise(plant(), snapshot({"age": 600}), policies, replications=50, out=tmp_path)
    assert advice.now == advice.plans["age(at=500)+none"].steps[0]
    idle, active = json.loads(json.dumps(advice.to_dict()))["policies"]
    assert (idle["now"], active["now"]["visits"]) == (None, [["M1"]])
    assert (tmp_path / "plan.csv").read_text().splitlines()[1].startswith("0,")


def test_the_default_advice_on_the_example_state_gives_reasons_and_costs_no_less_than_the_floor():
    advice = advise(None, STATE, replications=200)
    assert advice.cheapest.policy == "lookahead"
    assert all(step.reasons for step in advice.next)
    assert advice.floor < advice.cheapest.total.low


def test_advice_needs_a_state_of_this_plant():
    with pytest.raises(InputError, match="state: missing"):
        advise(None, None, "omicp")
    with pytest.raises(InputError, match=r"power-plant-state\.toml: .*M2.*no such machine"):
        advise(plant(), STATE, "omicp")


def test_the_plan_has_the_papers_first_visit_its_terms_and_no_failure():
    result = plan()
    first = next(step for step in result.steps if step.visits)
    assert (round(first.time), first.visits) == (4230, (("M5", "M4"),))
    assert result.metrics["failures"] == 0
    assert {"MPA", "MPR", "MPS", "IPS"} <= set(result.terms["term"])
    assert len(result.table) == len(result.steps)


def test_visits_at_one_instant_stay_apart_in_the_plan():
    scenario = plant({"crew": 2}, {"initial_stock": 2}, [{"count": 2, "pm_duration": 1}])
    assert plan(scenario, "age(at=500)+none").steps[0].visits == (("M1",), ("M2",))


@pytest.mark.parametrize("state", [None, STATE])
def test_a_trace_is_the_very_replication_that_compare_counts(state):
    row = compare(None, "omicp", state=state, replications=20, seed=5).samples.iloc[17]
    result = trace(None, "omicp", state=state, seed=5, replication=17)
    assert result.metrics == pytest.approx({name: row[name] for name in result.metrics})
    assert (result.table["kind"] == "pm_start").sum() == row["replacements"]


@pytest.mark.parametrize("replication", [-1, 1.5, 10**9])
def test_a_replication_that_no_run_has_is_refused(replication):
    with pytest.raises(InputError, match="replication: must be a whole number"):
        trace(replication=replication)
