"""`lookahead` against known optima, its rivals and the floor."""

import numpy as np
import pandas as pd
import pytest
from helpers import SCENARIOS, happenings, plant, snapshot

from omicp.policies.lookahead.building import Dials, Layout
from omicp.policies.lookahead.estimates import Estimates
from omicp.policies.lookahead.self_tuning import program_for
from omicp.sim import load_scenario
from omicp.sim.engines.simulation import Simulation
from omicp.sim.world.ledger import COSTS, OUTPUTS


def untuned(scenario, start=None, engine="auto", **dials):
    return Simulation(scenario, program_for(Layout(Estimates(scenario)), Dials(**dials)), start, engine)


def runs(simulation, replications):
    rows = pd.DataFrame(simulation.run(1, 0, replications), columns=OUTPUTS)
    return rows.assign(total=rows[list(COSTS)].sum(axis=1))


def calm_log(scenario, start=None, **dials):
    return untuned(scenario, start, **dials).trace(1, 0, flawless=True)[0]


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


def test_both_engines_give_the_same_replications_on_the_pumping_station():
    scenario = load_scenario(SCENARIOS / "pumping-station.toml")
    compiled, simpy = (untuned(scenario, engine=engine).run(1, 0, 5) for engine in ("compiled", "simpy"))
    np.testing.assert_allclose(compiled[:, : len(COSTS)], simpy[:, : len(COSTS)], rtol=1e-9)
