"""`inspect` replaces and orders at reviews, and between them only sends for emergency spares."""

import numpy as np
import pytest
from helpers import happenings, plant, simulate, simulation, snapshot

POLICY = "inspect(period=200,at=450,s=2,S=3)"


def flawless_log(scenario, policy=POLICY, start=None):
    return simulation(scenario, policy, start=start).trace(1, 0, flawless=True)[0]


@pytest.mark.parametrize(("age", "times"), [(450, [600, 1200]), (400, [400, 800, 1200])])
def test_a_machine_is_replaced_at_the_first_review_that_finds_it_old_enough(age, times):
    log = flawless_log(plant({"horizon": 1300}), f"inspect(period=200,at={age},s=2,S=3)")
    assert happenings(log, "pm_start") == [(time, "M1") for time in times]


def test_a_review_orders_up_to_the_level_after_its_own_visit_and_only_under_the_reorder_point():
    log = flawless_log(plant({"horizon": 1300}, {"lead_time": 50}))
    assert happenings(log, "order") == [(0, 3), (1200, 2)]


@pytest.mark.parametrize("repair", ["minimal", "replace"])
def test_replacements_and_orders_fall_on_reviews_and_emergencies_between(repair):
    scenario = plant({"repair": repair, "required": 3, "crew": 3}, machines=[{"count": 3, "scale": 400}])
    log, _ = simulation(scenario, "inspect(period=200,at=250,s=3,S=3)").trace(1, 0)
    on_review = {kind: {time % 200 == 0 for time, _ in happenings(log, kind)} for kind in ("pm_start", "order")}
    assert on_review == {"pm_start": {True}, "order": {True}}
    between = {time for time, _ in happenings(log, "emergency_order") if time % 200}
    assert between and between <= {time for time, _ in happenings(log, "failure")}


def test_due_machines_that_find_no_room_follow_as_soon_as_there_is_some_oldest_first():
    scenario = plant({"horizon": 150, "required": 2, "crew": 3}, machines=[{"count": 3, "pm_duration": 10}])
    start = snapshot({"age": 500}, {"age": 445}, {"age": 600}, stock=3)
    assert happenings(flawless_log(scenario, start=start), "pm_start") == [(0, "M3"), (10, "M1")]


@pytest.mark.parametrize(("level", "emergencies", "start"), [(0, [(600, 1)], 630), (1, [], 650)])
def test_a_due_machine_waits_for_a_spare_on_order_or_else_gets_an_emergency_spare(level, emergencies, start):
    scenario = plant({"horizon": 700}, {"lead_time": 650, "emergency_lead_time": 30})
    log = flawless_log(scenario, f"inspect(period=200,at=450,s={level},S={level})")
    assert (happenings(log, "emergency_order"), happenings(log, "pm_start")) == (emergencies, [(start, "M1")])


@pytest.mark.parametrize(("repair", "visits"), [("minimal", [(20, "M1")]), ("replace", [])])
def test_a_machine_under_repair_at_a_review_is_due_afterwards_unless_the_repair_renews_it(repair, visits):
    start = snapshot({"age": 500, "status": "repair", "remaining": 20}, stock=2)
    assert happenings(flawless_log(plant({"horizon": 150, "repair": repair}), start=start), "pm_start") == visits


@pytest.mark.parametrize("repair", ["minimal", "replace"])
def test_the_engines_agree_on_it(repair):
    machines = [{"count": 4, "scale": 600, "pm_duration": 30, "repair_duration": 80}]
    scenario = plant({"repair": repair, "required": 2, "horizon": 3000}, {"lead_time": 250}, machines)
    compiled, simpy = (simulate(scenario, POLICY, 30, engine=engine) for engine in ("compiled", "simpy"))
    np.testing.assert_allclose(simpy, compiled, rtol=1e-9, atol=1e-9)
