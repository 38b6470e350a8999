"""The order of an instant, each option, and start states, against values that can be worked out on paper."""

import math

import numpy as np
import pytest
from helpers import happenings, plant, simulate, simulation, snapshot, within_chance
from scipy import integrate, stats

from omicp.sim import Decision, Policy, load_scenario

both_engines = pytest.mark.parametrize("engine", ["compiled", "simpy"])

FIXED = {"shape": 1e30}  # the machine fails exactly at its scale
AGELESS = {"scale": 1e30}
FAILED = snapshot({"status": "waiting"})


def once(scenario, policy="rtf+none", **options):
    return simulate(scenario, policy, 1, **options).iloc[0]


def trace(scenario, policy="rtf+none", **options):
    return simulation(scenario, policy, **options).trace(1, 0)[0]


@both_engines
def test_nothing_starts_at_the_horizon_and_time_costs_stop_there(engine):
    def run(horizon):
        scenario = plant({"horizon": horizon}, {"initial_stock": 3, "holding_cost": 1}, [AGELESS | {"pm_duration": 50}])
        return once(scenario, "age(at=100)+none", engine=engine)[["replacements", "down_hours", "holding"]].tolist()

    assert run(250) == [1, 50, 3 * 100 + 2 * 150]
    assert run(260) == [2, 60, 3 * 100 + 2 * 150 + 10]


@both_engines
def test_a_failure_comes_before_a_pm_that_is_due_at_the_same_time(engine):
    scenario = plant({"horizon": 1500, "repair": "replace"}, {"initial_stock": 2}, [FIXED])
    assert once(scenario, "age(at=1000)+none", engine=engine)[["failures", "replacements"]].tolist() == [1, 0]


def test_repairs_start_oldest_failure_first_and_ties_go_in_file_order():
    machines = [FIXED | {"scale": scale, "repair_duration": 50} for scale in (120, 110, 110, 100)]
    log = trace(plant({"horizon": 251, "repair": "replace"}, machines=machines))
    assert happenings(log, "repair_start") == [(100, "M4"), (150, "M2"), (200, "M3"), (250, "M1")]


@pytest.mark.parametrize(("due_in", "emergencies"), [(30, 0), (31, 1)])
def test_an_emergency_is_ordered_only_if_no_spare_is_due_as_soon(due_in, emergencies):
    scenario = plant(spares={"emergency_lead_time": 30, "emergency_cost": 1}, machines=[AGELESS])
    row = once(scenario, start=snapshot({"status": "waiting"}, orders=[{"quantity": 1, "due_in": due_in}]))
    assert (row.emergency, row.down_hours) == (emergencies, 30)


def test_a_due_machine_with_no_spare_runs_on_until_its_emergency_spare_comes():
    log = trace(plant({"horizon": 200}, {"lead_time": 30}, [AGELESS]), "age(at=100)+none")
    assert happenings(log, "emergency_order", "pm_start") == [(100, 1), (130, "M1")]


@pytest.mark.parametrize(("required", "starts"), [(2, [100, 110, 120]), (3, [100, 100, 100])])
def test_smp_keeps_the_system_up_where_it_has_redundancy(required, starts):
    system = {"required": required, "crew": 3, "horizon": 150}
    scenario = plant(system, {"initial_stock": 3}, [AGELESS | {"count": 3, "pm_duration": 10}])
    assert [time for time, _ in happenings(trace(scenario, "smp(period=100)+none"), "pm_start")] == starts


def test_each_cycle_multiplies_the_hazard_by_the_wear_factor():
    rows = simulate(plant({"horizon": 3000}, machines=[{"wear_factor": 2}]), "smp(period=1000)+none", 20_000)
    assert within_chance(rows.failures, 1 + 2 + 4)


@both_engines
def test_two_fixed_lives_in_series_with_paused_ageing_have_the_published_availability(engine):
    system = {"required": 2, "horizon": 300, "repair": "replace", "ageing_while_down": False}
    machines = [FIXED | {"scale": life, "repair_duration": 10} for life in (100, 120)]
    down_hours = once(plant(system, machines=machines), engine=engine).down_hours
    assert 1 - down_hours / 300 == pytest.approx(0.86667, abs=5e-6)


@pytest.mark.parametrize(
    ("ageing", "failures"), [(0, [(100, "M1"), (200, "M2"), (300, "M3")]), (0.5, [(100, "M1"), (150, "M2")])]
)
def test_the_machine_that_has_stood_by_longest_takes_over_the_load(ageing, failures):
    machines = [FIXED | {"count": 3, "scale": 100, "repair_duration": 10}]
    log = trace(plant({"standby_ageing": ageing, "repair": "replace"}, machines=machines))
    assert happenings(log, "failure")[: len(failures)] == failures


@both_engines
def test_travel_delays_a_repair_but_not_a_planned_visit(engine):
    machine = AGELESS | {"repair_duration": 20, "pm_duration": 3}
    scenario = plant({"travel_time": 7, "horizon": 200}, machines=[machine])
    assert once(scenario, "age(at=100)+none", start=FAILED, engine=engine).down_hours == 7 + 20 + 3


@both_engines
@pytest.mark.parametrize("origin", [0, 5000])
def test_costs_are_discounted_by_the_year_to_the_start_of_the_run(engine, origin):
    year, interest = 8760, math.log(1.1) / 8760
    system = {"horizon": origin + 2 * year, "discount_rate": 0.1, "downtime_cost": 3}
    scenario = plant(system, {"holding_cost": 2}, [AGELESS | {"pm_duration": year}])
    row = once(scenario, f"age(at={year})+none", start=snapshot({}, time=origin, stock=1), engine=engine)
    first_year = (1 - 1 / 1.1) / interest
    expected = [1 / 1.1, 2 * first_year, 3 * first_year / 1.1, year]
    assert row[["preventive", "holding", "downtime", "down_hours"]].tolist() == pytest.approx(expected)


def is_gamma(values, mean, variation):
    return stats.kstest(values, stats.gamma(variation**-2, scale=mean * variation**2).cdf).pvalue > 1e-3


@pytest.mark.parametrize("variation", [0.2, 1.5])
def test_repair_times_are_gamma(variation):
    scenario = plant(machines=[AGELESS | {"repair_duration": 20, "repair_duration_cv": variation}])
    assert is_gamma(simulate(scenario, "rtf+none", 20_000, start=FAILED).down_hours, 20, variation)


def test_a_visit_lasts_as_long_as_the_longest_of_its_drawn_pm_times():
    machines = [AGELESS | {"count": 2, "pm_duration": 20, "pm_duration_cv": 1}]
    scenario = plant({"required": 2, "crew": 2}, {"initial_stock": 2}, machines)
    assert within_chance(simulate(scenario, "smp(period=6000)+none", 20_000).down_hours, 20 * (1 + 1 / 2))


def test_emergency_lead_times_are_gamma_and_a_late_spare_is_not_ordered_twice():
    spares = {"emergency_lead_time": 40, "lead_time_cv": 0.5, "emergency_cost": 1}
    start = snapshot({"status": "waiting"}, {"status": "repair", "remaining": 41})  # an instant just after the promise
    scenario = plant({"required": 2, "crew": 2}, spares, [AGELESS | {"count": 2}])
    assert (simulate(scenario, "rtf+none", 100, start=start).emergency == 1).all()
    rows = simulate(plant(spares=spares, machines=[AGELESS]), "rtf+none", 20_000, start=FAILED)
    assert is_gamma(rows.down_hours, 40, 0.5)


def test_regular_lead_times_are_gamma():
    scenario = plant(spares={"lead_time": 90, "lead_time_cv": 0.5, "holding_cost": 1}, machines=[AGELESS])
    assert is_gamma(10_000 - simulate(scenario, "rtf+ss(s=1,S=1)", 20_000).holding, 90, 0.5)


@both_engines
@pytest.mark.parametrize(("lead_time", "arrival"), [(49, 49), (50, 250), (249, 250), (251, 251)])
def test_a_supplier_outage_holds_back_what_would_arrive_during_it(engine, lead_time, arrival):
    spares = {"lead_time": lead_time, "outage_start": 50, "outage_duration": 200}
    assert once(plant(spares=spares, machines=[AGELESS]), start=FAILED, engine=engine).down_hours == arrival


@pytest.mark.parametrize(("shape_spread", "scale_spread", "correlation"), [(0, 0.2, 0), (0.2, 0, 0), (0.15, 0.2, -0.8)])
def test_uncertain_parameters_are_lognormal_about_the_stated_values(shape_spread, scale_spread, correlation):
    machine = {"shape_uncertainty": shape_spread, "scale_uncertainty": scale_spread}
    scenario = plant({"horizon": 2000}, machines=[machine | {"uncertainty_correlation": correlation}])

    def failures(z):
        """E[(2000/η)^β] given the shape's normal deviate, under which log η is still normal."""
        shape = 2.5 * math.exp(shape_spread * z)
        mean, variance = math.log(2) - scale_spread * correlation * z, scale_spread**2 * (1 - correlation**2)
        return math.exp(shape * mean + shape**2 * variance / 2) * stats.norm.pdf(z)

    assert within_chance(simulate(scenario, "rtf+none", 50_000).failures, integrate.quad(failures, -6, 6)[0])


@pytest.mark.parametrize(("second_scale", "shared"), [(1000, True), (1000.000001, False)])
def test_machines_with_the_same_figures_share_their_uncertainty(second_scale, shared):
    machines = [{"shape": 1, "scale": scale, "scale_uncertainty": 0.3} for scale in (1000, second_scale)]
    failures = simulate(plant(machines=machines), "rtf+none", 50_000).failures
    mean = 10 * math.exp(0.3**2 / 2)
    variance = 2 * mean + (4 if shared else 2) * mean**2 * math.expm1(0.3**2)
    assert within_chance((failures - 2 * mean) ** 2, variance)


def test_a_start_state_sets_the_age_the_cycle_and_the_time_that_is_left():
    scenario = plant({"horizon": 5000}, machines=[{"wear_factor": 1.5}])
    rows = simulate(scenario, "rtf+none", 20_000, start=snapshot({"age": 800, "cycle": 3}, time=4500))
    assert within_chance(rows.failures, 1.5**2 * (1.3**2.5 - 0.8**2.5))


@both_engines
def test_a_new_plant_as_a_start_state_differs_only_in_owning_its_stock(engine):
    scenario = load_scenario()
    new = simulate(scenario, "omicp", 20, engine=engine)
    started = simulate(scenario, "omicp", 20, engine=engine, start=snapshot(*[{}] * 5, stock=2))
    np.testing.assert_allclose(started, new.assign(parts=new.parts - 10_000, total=new.total - 10_000))


def test_work_in_hand_at_the_start_holds_the_crew_and_is_already_paid_for():
    scenario = plant({"horizon": 200}, machines=[AGELESS | {"count": 2, "repair_duration": 5}])
    start = snapshot({"status": "pm", "age": 70, "remaining": 30}, {"status": "waiting", "age": 40}, time=100, stock=1)
    assert [(e.time, e.kind, e.reason) for e in trace(scenario, start=start).events if e.machine] == [
        (130, "pm_end", "runs again as new"),
        (130, "repair_start", "waited 30.0 h for a spare or the crew"),
        (135, "repair_end", "runs again at age 40 h"),
    ]
    assert once(scenario, start=start)[["total", "down_hours", "failures"]].tolist() == [5, 30, 0]


def test_a_machine_that_starts_on_standby_gets_the_load_last():
    scenario = plant({"standby_ageing": 0, "repair": "replace"}, machines=[FIXED | {"count": 2}])
    assert happenings(trace(scenario, start=snapshot({"status": "standby"}, {})), "failure")[0] == (1000, "M2")


def test_a_machine_far_past_its_drawn_life_fails_at_once():
    machine = {"shape": 3, "shape_uncertainty": 10, "repair_duration": 100}
    rows = simulate(plant({"horizon": 1}, machines=[machine]), "rtf+none", 2000, start=snapshot({"age": 2000}))
    # Over a shape of 20 it fails within the hour all but surely, and under 3 all but never.
    assert stats.norm.sf(math.log(20 / 3) / 10) - 0.04 < rows.failures.mean() < 0.54
    assert np.isfinite(rows.luck).all()


class JoinRepairs(Policy):
    def decide(self, state):
        return Decision(join_repair=state.running if state.repair_starting else ())


def test_a_visit_that_joins_a_repair_pays_no_dispatch_and_waits_for_the_crew_to_travel():
    machine = AGELESS | {"count": 2, "dispatch_cost": 100, "pm_duration": 4, "repair_duration": 20}
    scenario = plant({"crew": 2, "travel_time": 7}, machines=[machine])
    start = snapshot({"status": "waiting"}, {"age": 50}, stock=2)
    row = once(scenario, JoinRepairs, start=start)
    assert row[["dispatch", "preventive", "corrective", "down_hours"]].tolist() == [100, 1, 5, 7 + 4]


@both_engines
def test_a_policy_plans_with_one_scenario_while_another_happens(engine):
    planned = plant({"horizon": 446.658 * 2.5})
    actual = planned.with_values({"machines.scale": 500, "machines.pm_cost": 3})
    rows = simulate(actual, "ipm+none", 500, planned=planned, engine=engine)
    assert (rows.preventive == 2 * 3).all()
    assert within_chance(rows.failures, (2 + 0.5**2.5) * (446.658 / 500) ** 2.5)


@pytest.mark.parametrize("change", [{"system.required": 4}, {"system.repair": "replace"}, {"system.crew": 1}])
def test_the_world_follows_the_scenario_that_happens(change):
    planned = load_scenario()
    actual = planned.with_values(change)
    assert simulate(actual, "rtf+none", 50, planned=planned).equals(simulate(actual, "rtf+none", 50))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"system.repair": "replace", "system.standby_ageing": 0.3, "system.ageing_while_down": False},
        {"shocks.mean_interval": 3000, "shocks.probability": 0.5, "machines.scale_uncertainty": 0.2},
    ],
)
def test_luck_has_a_mean_of_zero(changes):
    assert within_chance(simulate(load_scenario().with_values(changes), "omicp", 20_000).luck, 0)


def test_luck_explains_most_of_the_spread_of_the_total():
    rows = simulate(load_scenario(), "omicp", 5000)
    assert (rows.total - rows.luck).var() < rows.total.var() / 3
