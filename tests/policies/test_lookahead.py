"""`lookahead` against known optima, its rivals and the floor. test_engines.py runs it on random plants too."""

import numpy as np
import pytest
from helpers import SCENARIOS, happenings, plant, simulate, simulation, snapshot, within_chance
from joblib import parallel_config

from omicp.analysis import compare
from omicp.policies.lookahead.outline import Outline
from omicp.policies.lookahead.self_tuning import tune_dials
from omicp.policies.lookahead.tables import Dials
from omicp.sim import load_scenario


def calm_log(scenario, dials=None, start=None):
    return simulation(scenario, dials or Dials(), start=start).trace(1, 0, flawless=True)[0]


def visit_times(log):
    return sorted({time for time, _ in happenings(log, "pm_start")})


def test_on_the_power_plant_it_costs_under_595_000_and_is_about_as_available_as_omicp():
    result = compare(None, ["lookahead", "omicp"], replications=20_000, seed=77)
    ours, theirs = result.policies
    assert result.floor < ours.total.low < ours.total.high < 595_000
    assert ours.metrics["availability"].low > theirs.metrics["availability"].high - 1e-4


@pytest.mark.parametrize(("repair", "rate"), [("minimal", 0.00373141), ("replace", 0.00346204)])
def test_a_lone_machine_gets_the_textbook_cost_rate(repair, rate):
    totals = simulate(plant({"horizon": 100_000, "repair": repair}), Dials(), 1_500).total
    # The contract's last cycle needs no PM, which saves between a half and one.
    assert totals.mean() == pytest.approx(rate * 100_000 - 0.75, rel=0.01)


def test_it_cuts_the_contract_into_the_cheapest_number_of_equal_cycles():
    horizon = 1_800
    cycles = min(range(1, 9), key=lambda count: count - 1 + 5 * count * (horizon / count / 1000) ** 2.5)
    expected = horizon * np.arange(1, cycles) / cycles
    assert visit_times(calm_log(plant({"horizon": horizon}))) == pytest.approx(expected, abs=20)


def test_it_gives_no_pm_to_an_old_machine_at_the_very_end_of_the_contract():
    scenario = plant({"horizon": 10_000})
    assert visit_times(calm_log(scenario, start=snapshot({"age": 600}, time=9_000)))[0] < 9_020
    assert not visit_times(calm_log(scenario, start=snapshot({"age": 600}, time=9_980)))


@pytest.mark.parametrize("shape", [0.7, 1.0])
def test_it_gives_no_pm_where_nothing_wears_out(shape):
    assert not simulate(plant(machines=[{"shape": shape, "count": 2}]), Dials(), 50).replacements.any()


def test_where_holding_is_dear_each_spare_arrives_just_as_its_visit_starts():
    store = {"holding_cost": 0.1, "order_cost": 0.1, "emergency_cost": 0.3, "lead_time": 30}
    log = calm_log(plant({"horizon": 3_000}, store))
    assert [time for time, _ in happenings(log, "delivery")] == visit_times(log) != []
    assert not happenings(log, "emergency_order")


def test_where_spares_are_cheap_to_hold_and_slow_to_come_it_keeps_a_safety_stock():
    scenario = load_scenario(SCENARIOS / "offshore-pumps.toml")
    runs = simulate(scenario, Dials(), 500)
    assert runs.emergency.mean() / scenario.spares.emergency_cost < 0.05 * runs.failures.mean()


def test_where_all_must_run_it_stops_once_for_everything():
    machines = [{"scale": scale, "pm_duration": 10, "repair_duration": 10} for scale in (900, 1000, 1150)]
    scenario = plant({"required": 3, "crew": 3, "downtime_cost": 2}, machines=machines)
    sizes = [event.quantity for event in calm_log(scenario).events if event.kind == "pm_start" and event.quantity]
    assert set(sizes) == {3}


def test_it_keeps_the_plant_up_where_an_outage_is_dear():
    scenario = plant({"required": 3, "crew": 4, "downtime_cost": 5}, machines=[{"count": 4, "pm_duration": 10}])
    log = calm_log(scenario)
    assert happenings(log, "pm_start") and not happenings(log, "system_down")


def test_a_machine_that_queues_behind_others_waits_for_its_regular_spare():
    """An emergency costs ten PMs here, so no plan should want one."""
    store = {"holding_cost": 0.003, "order_cost": 1, "emergency_cost": 10, "lead_time": 60, "emergency_lead_time": 20}
    scenario = plant({"required": 3, "horizon": 4_000}, store, [{"count": 4, "pm_duration": 30, "repair_duration": 30}])
    run = simulation(scenario, Dials(safety=4))
    events = [event for replication in range(20) for event in run.trace(1, replication)[0].events]
    assert not [event for event in events if event.kind == "emergency_order" and "waiting past" in event.reason]


def test_an_opening_spare_that_is_very_dear_to_hold_is_used_at_once():
    scenario = plant({"horizon": 3_000}, {"holding_cost": 0.1, "initial_stock": 1})
    assert visit_times(calm_log(scenario))[0] < 100


def test_the_machine_due_first_is_the_trigger_whatever_its_dispatch_costs():
    machines = [{"dispatch_cost": 1}, {"dispatch_cost": 1.5}]
    scenario = plant({"crew": 2}, machines=machines)
    log = calm_log(scenario, start=snapshot({"age": 500}, {"age": 900}, stock=2))
    assert [machine for _, machine in happenings(log, "pm_start")[:2]] == ["M2", "M1"]
    assert next(event.quantity for event in log.events if event.kind == "pm_start") == 2


@pytest.mark.parametrize(("age", "joins"), [(550, True), (50, False)])
def test_a_machine_goes_with_a_repair_only_if_it_is_nearly_due(age, joins):
    scenario = plant({"crew": 2}, machines=[{"count": 2, "dispatch_cost": 2, "repair_duration": 5}])
    log = calm_log(scenario, start=snapshot({"age": 100, "status": "waiting"}, {"age": age}, stock=2))
    assert any(event.time == 0 and "goes with a repair" in event.reason for event in log.events) == joins


def test_every_visit_and_order_comes_with_its_reason():
    log = simulation(load_scenario(), Dials()).trace(1, 0)[0]
    for kind, words in (("pm_start", "it is best served at hour"), ("order", "the plan needs")):
        reasons = [event.reason for event in log.events if event.kind == kind]
        assert reasons and all(words in reason for reason in reasons)


def test_self_tuning_lowers_the_cost_and_does_not_depend_on_the_workers(monkeypatch):
    monkeypatch.setattr("omicp.policies.lookahead.self_tuning._budget", lambda outline: 15_000)
    scenario = load_scenario(SCENARIOS / "bottling-line.toml")
    dials = tune_dials(Outline(scenario))
    with parallel_config(n_jobs=2):
        assert tune_dials(Outline(scenario)) == dials
    gains = simulate(scenario, Dials(), 4_000).total - simulate(scenario, dials, 4_000).total
    assert gains.mean() > 0 and not within_chance(gains, 0)
