"""The programme's rules one by one, in plants that are small enough to follow by hand."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from helpers import ROOT, happenings, plant, simulate, simulation, snapshot, within_chance

from omicp.sim import InputError, load_scenario
from omicp.sim.world.ledger import COSTS, OUTPUTS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PRACTICE = ROOT / "tests" / "data" / "inputs" / "practice"
FIXED = 1e7  # a shape that makes a life all but exactly its scale
DAYS = "Mon-Fri 08:00-16:00"


def practice(name, values=None):
    """The log and the ledger of `current` in one of the sample plants, if nothing fails."""
    scenario = load_scenario(PRACTICE / f"{name}.toml").with_values(values or {})
    log, row = simulation(scenario, "current").trace(1, 0, flawless=True)
    start = datetime.combine(scenario.system.start, datetime.min.time())
    days = [(start + timedelta(hours=time)).date() for time, _ in happenings(log, "pm_start")]
    return days, dict(zip(OUTPUTS, row, strict=True))


def test_yearly_and_monthly_pm_keep_their_day_of_the_calendar():
    assert practice("calendar-yearly")[0] == [date(year, 1, 1) for year in range(2027, 2031)]
    assert practice("calendar-monthly")[0] == [date(2027, month, 1) for month in range(1, 13)]


@pytest.mark.parametrize(("name", "hours"), [("friday-pm", 4), ("plant-dead-over-weekend", 8)])
def test_with_overtime_the_plant_is_not_left_dead_over_a_weekend(name, hours):
    days, ledger = practice(name, {"system.overtime": True})
    assert ledger["down_hours"] == pytest.approx(hours * len(days))
    assert practice(name)[1]["down_hours"] > hours * len(days) + 48


def test_the_part_for_a_pm_that_is_known_ahead_is_ordered_in_time():
    for order_ahead, total, day in ((False, 7540, date(2030, 1, 22)), (True, 6700, date(2030, 1, 1))):
        days, ledger = practice("planned-part-as-emergency", {"system.order_ahead": order_ahead})
        assert (days, sum(ledger[cost] for cost in COSTS)) == ([day], pytest.approx(total))


def test_an_interval_and_an_age_mean_whichever_comes_first():
    assert len(practice("whichever-first", {"machines.pm_period": None, "machines.pm_interval": "6 months"})[0]) == 4


def test_an_interval_runs_from_when_the_machine_was_installed():
    (day,), _ = practice("calendar-ignores-age", {"machines.pm_period": None, "machines.pm_interval": "5 years"})
    assert abs(day - date(2027, 7, 1)) <= timedelta(days=2)


def test_two_pumps_in_rotation_fail_far_less_often_than_a_duty_and_a_standby():
    scenario = load_scenario(PRACTICE / "no-duty-rotation.toml")
    assert within_chance(simulate(scenario, "current", 2000).failures, 3.59 + 0.18, 0.02)
    assert within_chance(simulate(scenario.with_values({"system.rotation": True}), "current", 2000).failures, 1.6, 0.03)


def test_stock_that_is_owned_is_not_charged():
    assert practice("owned-stock-charged")[1]["parts"] == 6400
    assert practice("owned-stock-charged", {"system.stock_owned": True})[1]["parts"] == 0


def story(scenario, *kinds, policy="current", start=None):
    """(hour, kind) of each event of these kinds."""
    run = simulation(scenario, policy, start=start)
    log, row = run.trace(1, 0)
    np.testing.assert_allclose(run.run(1, 0, 1)[0], row, rtol=1e-9, atol=1e-6)
    return [(round(event.time, 1), event.kind) for event in log.events if event.kind in kinds]


def watched(spares, **task):
    """A machine that fails at 1,000 h, and an inspection that finds that coming at 700 h."""
    return plant(
        {"horizon": 1100, "repair": "replace"},
        spares,
        [{"shape": FIXED, "scale": 1000, "pf_interval": 400}],
        tasks=[{"name": "Route", "kind": "inspect", "machines": ["M1"], "period": 350} | task],
    )


@pytest.mark.parametrize(
    ("spares", "expected"),
    [
        ({"initial_stock": 1, "lead_time": 500}, [(700, "pm_start")]),
        ({"lead_time": 200}, [(700, "order"), (900, "pm_start")]),
        ({"lead_time": 201, "emergency_lead_time": 50}, [(700, "emergency_order"), (750, "pm_start")]),
        ({"lead_time": 500}, [(700, "emergency_order"), (1000, "failure")]),
    ],
)
def test_a_finding_orders_its_spare_as_urgently_as_half_its_p_f_interval_asks(spares, expected):
    kinds = "finding", "order", "emergency_order", "pm_start", "failure"
    assert story(watched(spares), *kinds, policy="rtf+minmax")[: len(expected) + 1] == [(700, "finding"), *expected]


def test_a_task_that_stops_has_its_effect_at_its_end():
    scenario = watched({"initial_stock": 1}, stops=True, duration=10, first=700, period=5000)
    assert story(scenario, "task_start", "finding", "pm_start") == [
        (700, "task_start"),
        (710, "finding"),
        (710, "pm_start"),
    ]


def test_an_open_finding_in_a_state_is_followed_up_and_else_ends_in_a_failure_within_its_interval():
    scenario = watched({"lead_time": 900}).with_values({"machines.shape": 1, "machines.scale": 1e6})
    assert story(scenario, "pm_start", start=snapshot({"found": 100}, stock=1)) == [(0, "pm_start")]
    short = scenario.with_values({"system.horizon": 301})
    assert (simulate(short, "current", 200, start=snapshot({"found": 100})).failures == 1).all()


def test_the_dates_of_a_weekend_count_once_when_the_next_shift_begins():
    task = {"name": "Round", "kind": "service", "machines": ["M1"], "period": 24, "first": 12, "cost": 1}
    scenario = plant({"horizon": 190, "hours": DAYS}, machines=[{"scale": 1e9}], tasks=[task])
    assert [hour for hour, _ in story(scenario, "task")] == [12, 36, 60, 84, 108, 176, 180]
    assert simulate(scenario, "current", 1).tasks[0] == 7


def test_hidden_failures_of_one_machine_are_repaired_in_turn_each_with_its_own_dispatch():
    life = {"shape": FIXED, "hidden": True, "pm_duration": 0, "repair_duration": 5, "pm_cost": 0, "repair_cost": 0}
    machine = {"name": "Set", "dispatch_cost": 10, "components": [life | {"name": name, "scale": 70} for name in "ab"]}
    test = {"name": "Test", "kind": "test", "machines": ["Set"], "period": 100}
    scenario = load_scenario(
        {
            "system": {"horizon": 150, "downtime_cost": 0, "crew": 1, "repair": "replace"},
            "spares": dict.fromkeys(("unit_cost", "order_cost", "emergency_cost", "holding_cost", "lead_time"), 0),
            "machines": [machine],
            "tasks": [test],
        }
    )
    assert story(scenario, "repair_start") == [(100, "repair_start"), (105, "repair_start")]
    assert simulate(scenario, "current", 1)[["dispatch", "down_hours", "failures"]].values.tolist() == [[20, 10, 2]]


def test_a_standby_machine_shows_its_hidden_failure_when_it_is_given_load():
    machines = [
        {"shape": FIXED, "scale": 100, "repair_duration": 30},
        {"shape": FIXED, "scale": 40, "hidden": True, "repair_duration": 10},
    ]
    scenario = plant({"horizon": 135, "standby_ageing": 0, "crew": 2, "repair": "replace"}, machines=machines)
    assert story(scenario, "failure", "system_up") == [(100, "failure"), (100, "failure"), (110, "system_up")]


def test_in_a_shutdown_nothing_ages_and_only_work_that_overruns_loses_output():
    machine = {"shape": FIXED, "scale": 150, "pm_age": 50, "pm_shutdown": True, "pm_duration": 30, "part": "none"}
    stop = {"name": "Stop", "first": 100, "duration": 20, "cost": 7}
    scenario = plant({"horizon": 200, "repair": "replace"}, machines=[machine], shutdowns=[stop])
    for policy in ("current", "omicp"):
        assert story(scenario, "pm_start", "system_down", policy=policy) == [(100, "pm_start"), (120, "system_down")]
    unmaintained = scenario.with_values({"machines.pm_age": None, "machines.pm_shutdown": None})
    assert story(unmaintained, "failure")[0] == (170, "failure")


@pytest.mark.parametrize(
    "policy", ["omicp", "age(at=100)+none", "smp(period=100)+none", "inspect(period=100,at=50,s=0,S=0)"]
)
def test_the_built_in_rules_leave_statutory_pm_to_its_own_dates(policy):
    machine = {"scale": 1e5, "shape": FIXED, "pm_period": 400, "pm_required": True, "part": "none"}
    assert story(plant({"horizon": 1000}, machines=[machine]), "pm_start", policy=policy) == [
        (400, "pm_start"),
        (800, "pm_start"),
    ]


def test_demands_that_would_never_let_a_run_end_are_refused():
    with pytest.raises(InputError, match=r"system\.demand_interval: .* more than the limit"):
        plant().with_values({"system.demand_interval": 1e-6})


def test_what_has_the_same_name_meets_the_same_luck_in_a_plant_with_more_machines():
    pump, fan = {"name": "Pump", "part": "none"}, {"name": "Fan", "part": "none", "scale": 700}
    base, larger = plant({"crew": 9}, machines=[pump, fan]), plant({"crew": 9}, machines=[pump | {"count": 3}, fan])

    def failures(scenario, name, **options):
        log = simulation(scenario, "current", **options).trace(1, 0)[0]
        return [time for time, machine in happenings(log, "failure") if machine == name]

    assert failures(larger, "Fan", luck_of=base) == failures(base, "Fan") != failures(larger, "Fan")
    assert (
        failures(larger, "Pump 1", luck_of=base) == failures(base, "Pump") != failures(larger, "Pump 2", luck_of=base)
    )


def test_the_same_defects_are_missed_at_a_first_look_whatever_the_period():
    def found(period):
        scenario = watched({"initial_stock": 1}, detection=0.5, first=700, period=period)
        return simulate(scenario, "current", 200).findings

    assert 60 < found(5000).sum() < 140
    assert (found(200) >= found(5000)).all() and found(200).sum() > found(5000).sum()
