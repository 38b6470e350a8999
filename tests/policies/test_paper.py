"""The figures of Cao et al. (2023) that follow from their formulas, from the rules that the engines run."""

import numpy as np
import pytest
from helpers import happenings, plant, simulation, snapshot

from omicp.policies.omicp.system_layer import drop_for_redundancy, om
from omicp.sim import load_scenario
from omicp.sim.world.plant_building import build_plant, start_explaining

POWER_PLANT = load_scenario()


def plan(policy="omicp", start=None, scenario=POWER_PLANT):
    return simulation(scenario, policy, start=start).trace(1, 0, flawless=True)[0]


def cheapest_ages(cycle):
    remarks = plan("ipm+none", snapshot(*[{"cycle": cycle}] * 5, stock=9)).remarks
    return {remark.machine: remark.terms["due_age"] for remark in reversed(remarks) if remark.topic == "due"}


def eighth_visit(m1_due_in=389):
    """The plan from Table 3's state, in which M2 has just reached T* and the others are hours short of theirs."""
    states = {"M1": (m1_due_in, 3), "M2": (0, 3), "M3": (198, 3), "M4": (3767, 4), "M5": (2642, 8)}
    machines = [{"age": cheapest_ages(cycle)[name] - short, "cycle": cycle} for name, (short, cycle) in states.items()]
    return plan(start=snapshot(*machines, time=13_662, stock=4))


def weighed(log, topic):
    return {r.machine or r.quantity: r.terms for r in log.remarks if (r.time, r.topic) == (13_662, topic)}


@pytest.mark.parametrize(
    ("cycle", "published"),
    [
        (1, {"M1": 4779, "M2": 4604, "M5": 4230}),
        (3, {"M1": 4675, "M2": 4471, "M3": 4669}),
        (4, {"M4": 4997}),
        (8, {"M5": 3872}),
    ],
)
def test_the_cheapest_ages_are_those_of_tables_3_and_6(cycle, published):
    ages = cheapest_ages(cycle)
    assert {name: ages[name] for name in published} == pytest.approx(published, abs=1)


@pytest.mark.parametrize(("shape", "pm_duration", "repair_duration"), [(1.2, 0, 0), (2.5, 300, 1), (6, 1, 900)])
def test_the_cheapest_age_beats_its_neighbours_in_equation_2(shape, pm_duration, repair_duration):
    machine = {"shape": shape, "pm_duration": pm_duration, "repair_duration": repair_duration}
    best = happenings(plan("ipm+none", scenario=plant(spares={"unit_cost": 2}, machines=[machine])), "pm_start")[0][0]

    def cost_rate(age):
        hazard = (age / 1000) ** shape
        return (2 + 1 + 5 * hazard) / (age + pm_duration + repair_duration * hazard)

    assert cost_rate(best) < min(cost_rate(best * 0.999), cost_rate(best * 1.001))


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_machine_that_does_not_wear_out_is_never_due(shape):
    assert not plan(scenario=plant(machines=[{"shape": shape}])).events


def test_the_profit_reductions_are_those_of_table_3():
    reductions = {name: terms["MPR"] for name, terms in weighed(eighth_visit(), "saving").items()}
    assert reductions == pytest.approx({"M1": 1168.55, "M3": 554.35, "M4": 35697.68, "M5": 26402.82}, rel=1e-3)


def test_the_profit_additions_of_m4_and_m5_are_those_of_table_3():
    savings = weighed(eighth_visit(), "saving")
    assert [savings[name]["MPA"] for name in ("M4", "M5")] == pytest.approx([6488.41, 6945.97], rel=1e-3)
    assert {name for name, terms in savings.items() if terms["MPS"] > 0} == {"M1", "M3"}


def test_the_profit_additions_of_m1_and_m3_follow_the_formulas_and_not_table_3():
    savings = weighed(eighth_visit(), "saving")
    assert [savings[name]["MPA"] for name in ("M1", "M3")] == pytest.approx([3232, 2652], rel=1e-3)


def test_given_the_published_savings_m3_is_dropped_as_in_table_4():
    plant, table = build_plant(POWER_PLANT), om(POWER_PLANT).table
    start_explaining(plant)
    table.group.array[:3], table.size = (1, 0, 2), 3
    table.candidates[0].saving, table.candidates[2].saving = 3724.15, 3056.07
    drop_for_redundancy(plant, table, explain=True)
    assert list(table.group)[: table.size] == [1, 0]
    np.testing.assert_allclose(plant.note_values.array[:2, :3], [[60_000, -56275.85, 0], [60_000, -56943.93, 1]])


# M1 is made older than in Table 3, so that the formulas too keep M1 and drop M3.
def test_the_visit_of_table_4_keeps_both_machines_for_25_hours():
    log = eighth_visit(m1_due_in=5)
    assert happenings(log, "pm_start")[:2] == [(13_662, "M2"), (13_662, "M1")]
    assert sorted(happenings(log, "pm_end")[:2]) == [(13_687, "M1"), (13_687, "M2")]


def test_the_order_savings_are_those_of_table_5():
    log = eighth_visit(m1_due_in=5)
    savings = {quantity: terms["IPS"] for quantity, terms in weighed(log, "option").items()}
    assert savings == pytest.approx({0: 0, 1: -4510, 2: -5020, 3: -5530}, rel=1e-3)
    choice = weighed(log, "choice")[0]
    assert (choice["v"], choice["tau"]) == pytest.approx((2, 198), abs=1)
    assert all(time > 13_662 for time, _ in happenings(log, "order"))


def test_with_no_failures_the_visits_are_those_of_table_6():
    starts = [event for event in plan().events if event.kind == "pm_start"]
    assert [event.machine for event in starts if event.time == starts[0].time] == ["M5", "M4"]
    assert starts[0].time == pytest.approx(4230, abs=1)
    by_m2 = [event.time for event in starts if event.machine == "M2" and event.quantity]
    assert by_m2 == pytest.approx([4604, 9166, 13662, 18093, 22460], abs=1)
