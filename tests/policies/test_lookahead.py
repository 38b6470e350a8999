"""`lookahead` against known optima and its rivals, and on random plants."""

import numpy as np
import pandas as pd
import pytest
from audit import audit
from helpers import SCENARIOS, happenings, plant, snapshot
from joblib import parallel_config
from wide_plants import random_plant, random_state

from omicp.analysis import compare
from omicp.policies.lookahead.building import Discretisation, Parameters
from omicp.policies.lookahead.self_tuning import calendars_to_try, program_for, tune_parameters
from omicp.policies.pricing.estimates import Estimates
from omicp.sim import Scenario, Snapshot, load_scenario
from omicp.sim.engines.simulation import Simulation
from omicp.sim.world.ledger import COSTS, MEASURES, OUTPUTS


def untuned(scenario, start=None, engine="auto", **parameters):
    return Simulation(
        scenario, program_for(Discretisation(Estimates(scenario)), Parameters(**parameters)), start, engine
    )


def runs(simulation, replications):
    rows = pd.DataFrame(simulation.run(1, 0, replications), columns=OUTPUTS)
    return rows.assign(total=rows[list(COSTS)].sum(axis=1))


def calm_log(scenario, start=None, **parameters):
    return untuned(scenario, start, **parameters).trace(1, 0, flawless=True)[0]


def visit_times(log):
    return sorted({time for time, _ in happenings(log, "pm_start")})


@pytest.mark.parametrize(("repair", "rate"), [("minimal", 0.00373141), ("replace", 0.00346204)])
def test_a_lone_machine_gets_the_textbook_cost_rate(repair, rate):
    totals = runs(untuned(plant({"horizon": 50_000, "repair": repair})), 1_500).total
    # The contract's last cycle needs no PM, which saves between a half and one.
    assert totals.mean() == pytest.approx(rate * 50_000 - 0.75, rel=0.012)


def test_it_cuts_the_contract_into_the_cheapest_number_of_equal_cycles():
    horizon = 1_800
    cycles = min(range(1, 9), key=lambda count: count - 1 + 5 * count * (horizon / count / 1000) ** 2.5)
    expected = horizon * np.arange(1, cycles) / cycles
    assert visit_times(calm_log(plant({"horizon": horizon}))) == pytest.approx(expected, abs=20)


def test_an_overdue_machine_gets_pm_at_once_unless_the_contract_is_about_to_end():
    scenario = plant({"horizon": 10_000})
    assert visit_times(calm_log(scenario, snapshot({"age": 600}, time=9_003, stock=1)))[0] == 9_003
    assert not visit_times(calm_log(scenario, snapshot({"age": 600}, time=9_980, stock=1)))


@pytest.mark.parametrize("shape", [0.7, 1.0])
def test_it_gives_no_pm_where_nothing_wears_out(shape):
    assert not runs(untuned(plant(machines=[{"shape": shape, "count": 2}])), 50).replacements.any()


def test_where_holding_is_costly_each_spare_arrives_just_as_its_visit_starts():
    store = {"holding_cost": 0.1, "order_cost": 0.1, "emergency_cost": 0.3, "lead_time": 30}
    log = calm_log(plant({"horizon": 3_000}, store))
    assert [time for time, _ in happenings(log, "delivery")] == pytest.approx(visit_times(log), abs=1e-3)
    assert visit_times(log) and not happenings(log, "emergency_order")


def test_where_spares_are_cheap_to_hold_and_slow_to_come_it_keeps_a_safety_stock():
    scenario = load_scenario(SCENARIOS / "offshore-pumps.toml")
    rows = runs(untuned(scenario), 500)
    assert rows.emergency.mean() / scenario.spares.emergency_cost < 0.1 * rows.failures.mean()


def test_where_all_must_run_it_stops_once_for_everything():
    machines = [{"scale": scale, "pm_duration": 10, "repair_duration": 10} for scale in (900, 1000, 1150)]
    scenario = plant({"required": 3, "crew": 3, "downtime_cost": 2}, machines=machines)
    sizes = [event.quantity for event in calm_log(scenario).events if event.kind == "pm_start" and event.quantity]
    assert set(sizes) == {3}


def test_it_keeps_the_plant_up_where_an_outage_is_costly():
    scenario = plant({"required": 3, "crew": 4, "downtime_cost": 5}, machines=[{"count": 4, "pm_duration": 10}])
    log = calm_log(scenario)
    assert happenings(log, "pm_start") and not happenings(log, "system_down")


@pytest.mark.parametrize(("age", "joins"), [(550, True), (50, False)])
def test_a_machine_goes_with_a_repair_only_if_it_is_nearly_due(age, joins):
    scenario = plant({"crew": 2}, machines=[{"count": 2, "dispatch_cost": 2, "repair_duration": 5}])
    log = calm_log(scenario, snapshot({"age": 100, "status": "waiting"}, {"age": age}, stock=2))
    assert any(event.time == 0 and "goes with a repair" in event.reason for event in log.events) == joins


def test_on_the_power_plant_it_costs_at_most_590_000():
    result = compare(None, "lookahead", replications=8_000, seed=77, jobs=1)
    assert result.floor < result["lookahead"].total.low < result["lookahead"].total.high < 590_000


def test_with_all_but_fixed_lives_it_finds_the_plan_that_integer_programming_does():
    result = compare(SCENARIOS / "four-parts.toml", "lookahead", replications=20, jobs=1)
    assert result["lookahead"].total.mean == pytest.approx(5_880)


def pumps(system=None, spares=None, count=3):
    pump = {"name": "Pump", "count": count, "scale": 9_000, "pm_duration": 8, "repair_duration": 30}
    pump |= {"pm_cost": 900, "repair_cost": 7_000, "dispatch_cost": 500}
    store = {"unit_cost": 1_500, "order_cost": 300, "emergency_cost": 2_000, "holding_cost": 0.1}
    store |= {"lead_time": 336, "emergency_lead_time": 48, "initial_stock": 1}
    plant_keys = {"required": count - 1, "horizon": 26_280, "downtime_cost": 800}
    return plant(plant_keys | (system or {}), store | (spares or {}), [pump])


def pump_state(*ages, time, stock):
    machines = [{"name": f"Pump {number}", "age": age} for number, age in enumerate(ages, start=1)]
    return Snapshot.model_validate({"time": time, "stock": stock, "machines": machines})


def test_with_one_of_two_one_crew_and_costly_outages_it_beats_a_tuned_inspect():
    scenario = pumps({"downtime_cost": 100_000}, count=2)
    assert compare(scenario, ["lookahead", "inspect"], replications=4_000, jobs=1).cheapest.policy == "lookahead"


def test_it_stocks_up_before_an_outage_of_its_supplier_that_the_scenario_states():
    scenario = pumps(spares={"outage_start": 3_000, "outage_duration": 4_000})
    simulation = untuned(scenario, pump_state(2_000, 2_000, 2_000, time=2_000, stock=1))
    orders = happenings(simulation.trace(1, 0, flawless=True)[0], "order")
    assert orders[0][0] + 336 < 3_000 and orders[0][1] >= 3
    assert not [time for time, _ in orders if 3_000 <= time + 336 < 6_999]
    assert runs(simulation, 1_000).total.mean() < 82_657  # what age(at=5256)+ss(s=2,S=4) costs


def test_a_pump_at_five_times_its_best_age_gets_pm_now_and_not_at_the_next_cell():
    log = calm_log(pumps(), pump_state(0, 25_008, 508, time=1_008, stock=2))
    assert happenings(log, "pm_start")[0] == (1_008, "Pump 2")


@pytest.mark.parametrize(("emergency_cost", "rushes"), [(500, True), (50_000, False)])
def test_an_overdue_machine_gets_an_emergency_spare_only_if_waiting_costs_more(emergency_cost, rushes):
    scenario = pumps(spares={"emergency_cost": emergency_cost})
    log = calm_log(scenario, pump_state(0, 25_008, 508, time=1_008, stock=0))
    assert happenings(log, "pm_start")[0][0] == pytest.approx(1_008 + (48 if rushes else 336))


def test_it_fits_no_spare_to_a_new_machine_just_to_stop_holding_it():
    scenario = plant({"horizon": 3_000}, {"holding_cost": 0.1, "initial_stock": 1})
    assert 300 < visit_times(calm_log(scenario))[0] < 430  # alone, the best age is 447 h


def test_the_machine_due_first_is_the_trigger_whatever_its_dispatch_costs():
    scenario = plant({"crew": 2}, machines=[{"dispatch_cost": 1}, {"dispatch_cost": 1.5}])
    log = calm_log(scenario, snapshot({"age": 700}, {"age": 900}, stock=2))
    assert happenings(log, "pm_start")[:2] == [(0, "M2"), (0, "M1")]


def whole_plant(*components, system=None, **sections):
    """One machine, which the plant cannot do without."""
    usual = {"part": "none", "shape": 3, "scale": 4_000, "pm_duration": 4, "repair_duration": 8}
    usual |= {"pm_cost": 100, "repair_cost": 1_000}
    named = [usual | {"name": f"C{number}"} | own for number, own in enumerate(components, start=1)]
    plant_keys = {"horizon": 17_520, "downtime_cost": 0, "crew": 1, "repair": "replace"} | (system or {})
    machine = {"name": "M1", "dispatch_cost": 400, "components": named}
    return Scenario.model_validate({"system": plant_keys, "machines": [machine], **sections})


def test_a_long_lived_component_shares_some_of_its_machines_stops_and_gets_none_of_its_own():
    events = calm_log(whole_plant({}, {"scale": 13_000})).events
    short, long = ({e.time for e in events if e.kind == "pm_start" and e.component == name} for name in ("C1", "C2"))
    assert long and long < short and len(long) <= len(short) / 2


@pytest.mark.parametrize(("age", "joins"), [(2_200, True), (100, False)])
def test_a_component_joins_its_machines_repair_only_if_it_is_nearly_due(age, joins):
    scenario = whole_plant({"shape": 1}, {})
    components = [{"name": "C1", "age": 50, "status": "failed"}, {"name": "C2", "age": age}]
    machine = {"name": "M1", "status": "waiting", "components": components}
    log = calm_log(scenario, Snapshot.model_validate({"time": 3_000, "machines": [machine]}))
    assert (3_000 in visit_times(log)) == joins


def test_a_job_of_one_shift_starts_as_the_shift_opens_so_that_no_night_is_lost():
    scenario = whole_plant({"pm_duration": 8}, system={"hours": "Mon-Fri 08:00-16:00", "downtime_cost": 50})
    times = np.array(visit_times(calm_log(scenario)))
    assert len(times) > 3 and (times % 24 == 8).all()


@pytest.mark.parametrize(("penalty", "most"), [(0, 2), (2_000, 1)])
def test_under_a_penalty_it_does_no_more_pm_in_a_period_than_the_target_allows(penalty, most):
    component = {"scale": 8_000, "shape": 5, "pm_duration": 30, "repair_duration": 0.1}
    contract = {"period": 8_760, "availability": 1 - 50 / 8_760, "penalty": penalty}
    scenario = whole_plant(component | {"age": 4_000, "repair_cost": 3_000}, contract=contract)
    periods = np.array(visit_times(calm_log(scenario))) // 8_760
    assert np.bincount(periods.astype(int)).max() == most


@pytest.mark.parametrize(("downtime_cost", "bought"), [(500, True), (0, False)])
def test_it_buys_a_repairable_spare_ahead_only_where_waiting_for_one_is_costly(downtime_cost, bought):
    part = {"name": "Motor", "unit_cost": 20_000, "order_cost": 100, "emergency_cost": 200, "holding_cost": 0.5}
    part |= {"lead_time": 500, "turnaround": 100}
    component = {"part": "Motor", "shape": 1, "scale": 20_000}
    scenario = whole_plant(component, system={"downtime_cost": downtime_cost}, parts=[part])
    assert happenings(calm_log(scenario), "order") == [(0, 1)] * bought


def test_every_visit_and_order_comes_with_its_reason():
    log = untuned(load_scenario(SCENARIOS / "pumping-station.toml")).trace(1, 0)[0]
    for kind, words in (("pm_start", "it has run"), ("order", "in stock or on order")):
        reasons = [event.reason for event in log.events if event.kind == kind]
        assert reasons and all(words in reason for reason in reasons)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_on_random_whole_plants_its_decisions_are_possible_and_owe_nothing_to_earlier_replications():
    for seed in range(70):
        scenario = random_plant(seed)
        start = random_state(scenario, seed) if seed % 2 else None
        calendars = calendars_to_try(Discretisation(Estimates(scenario))) if seed % 3 == 0 else []
        simulation = untuned(scenario, start, calendar=min(calendars, default=0))
        row = simulation.run(seed, 0, 3)[-1, : len(MEASURES)]
        ledger = audit(scenario, start, simulation.trace(seed, 2)[0].events)
        np.testing.assert_allclose(
            row, [ledger[name] for name in MEASURES], rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}"
        )


def test_self_tuning_lowers_the_cost_and_does_not_depend_on_the_workers(monkeypatch):
    monkeypatch.setattr("omicp.policies.lookahead.self_tuning._full_run", lambda grid: 200)
    scenario = load_scenario(SCENARIOS / "bottling-line.toml")
    parameters = tune_parameters(Discretisation(Estimates(scenario)))
    with parallel_config(n_jobs=2):
        assert tune_parameters(Discretisation(Estimates(scenario))) == parameters
    gains = runs(untuned(scenario), 3_000).total - runs(untuned(scenario, **parameters._asdict()), 3_000).total
    assert gains.mean() > 2 * gains.sem()
