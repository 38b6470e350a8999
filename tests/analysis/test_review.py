"""The review of a programme: known optima, safety, and what it writes."""

import json
import math

import numpy as np
import pytest
from helpers import SCENARIOS, plant, simulate, within_chance
from scipy import integrate

from omicp.analysis import budget, review, run
from omicp.analysis.studies.review.activities import NEVER
from omicp.analysis.studies.review.ladder import calendar_intervals, running_hours
from omicp.analysis.studies.subplants import Subplants
from omicp.cli import main
from omicp.presentation.wording.safety import STOPPED_PM_CAVEAT
from omicp.sim import InputError, load_scenario
from omicp.sim.scenario.scenario import register_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # textbook plants look implausible

YEAR = 8760
QUICK = {"replications": 60, "jobs": 1}


def item(machine, system=None, **top):
    """One machine that needs no spare, and whose repairs renew it."""
    system = {"repair": "replace", "horizon": 5 * YEAR, "required": None} | (system or {})
    return plant(system, machines=[{"name": "A", "part": "none"} | machine], **top)


def trip(task=None, group=None, machine=None):
    hidden = {"group": "Trip", "hidden": True, "shape": 1, "scale": 50_000, "repair_cost": 500} | (machine or {})
    test = {"name": "Proof test", "kind": "test", "machines": ["A"], "period": YEAR, "cost": 200} | (task or {})
    return item(hidden, groups=[{"name": "Trip", "demand_interval": YEAR} | (group or {})], tasks=[test])


def unavailability(period):
    """Of `trip`. A failure stays hidden until a test or a demand."""
    failing, either = 1 / 50_000, 1 / 50_000 + 1 / YEAR
    return failing / either * (1 + math.expm1(-either * period) / (either * period))


def assert_near_the_best(row, advised, cost, ladder, today):
    assert cost(advised) <= 1.02 * min(map(cost, ladder))
    assert row.saving.low <= YEAR * (cost(today) - cost(advised)) <= row.saving.high


@pytest.mark.parametrize("demand_cost", [20_000, 400_000])
def test_a_failure_finding_interval_costs_within_2_per_cent_of_the_best_on_the_ladder(demand_cost):
    def cost(period):
        hidden = unavailability(period)
        return 200 / period + hidden * demand_cost / YEAR + (1 - hidden) * 500 / 50_000

    (row,) = review(trip(group={"demand_cost": demand_cost}), replications=150, jobs=1).rows
    assert_near_the_best(row, row.advised.period, cost, calendar_intervals(24, 10 * YEAR), YEAR)


@pytest.mark.parametrize("today", [168, 4_380])
def test_an_inspection_interval_costs_within_2_per_cent_of_the_best_on_the_ladder(today):
    warning, detection, mean = 1_500, 0.7, 20_000 * math.gamma(4 / 3)

    def cost(period):
        """The first look falls anywhere in the first period of the warning, and each finds the defect by chance."""
        looks = np.arange(math.ceil(warning / period))
        left = warning - period * (np.linspace(0.0005, 0.9995, 1_000)[:, None] + looks)
        found = (left > 0) * detection * (1 - detection) ** looks
        caught, cut_short = found.sum(axis=1).mean(), (found * left).sum(axis=1).mean()
        return 40 / period + (1_000 * caught + 20_000 * (1 - caught)) / (mean - cut_short)

    bearing = {"shape": 3, "scale": 20_000, "pf_interval": warning, "pm_cost": 1_000, "repair_cost": 20_000}
    route = {"name": "Route", "kind": "inspect", "machines": ["A"], "period": today, "cost": 40, "detection": detection}
    rows = review(item(bearing | {"pm_required": True}, tasks=[route]), replications=150, jobs=1).rows
    assert_near_the_best(rows[0], rows[0].advised.period, cost, calendar_intervals(24, 10 * YEAR), today)


def age_replacement_cost(age):
    def survival(hours):
        return math.exp(-((hours / 1_000) ** 2.5))

    age = min(age, 10_000)
    return (survival(age) + 5 * (1 - survival(age))) / integrate.quad(survival, 0, age)[0]


@pytest.mark.parametrize(("today", "advice"), [(None, "add"), (150, "change"), (1_100, "change")])
def test_an_age_of_replacement_costs_within_2_per_cent_of_the_best_on_the_ladder(today, advice):
    (row,) = review(item({"pm_age": today}), **QUICK).rows
    assert row.advice == advice
    assert_near_the_best(row, row.advised.running_hours, age_replacement_cost, running_hours(10, 5_000), today or 1e9)
    for point in row.curve:
        extra = age_replacement_cost(point.setting.running_hours) - age_replacement_cost(row.advised.running_hours)
        assert point.extra_cost.mean == pytest.approx(YEAR * extra, abs=4 * point.extra_cost.se + 0.3)


def test_an_interval_that_is_all_but_the_best_stays():
    result = review(item({"pm_age": 440}), **QUICK)
    assert age_replacement_cost(500) < age_replacement_cost(440)
    assert (result.changes, result.saving, result.reviewed) == ((), (0, 0, 0, 0), result.scenario)
    assert result.verdict.startswith("Keep the programme")


def test_an_owner_keeps_the_pm_that_a_contractor_would_drop_before_the_horizon():
    scenario = item({"shape": 4, "pm_age": 500, "pm_cost": 2}, {"horizon": 520})
    assert review(scenario, term=True, **QUICK).rows[0].advised.running_hours > 520
    assert 500 <= review(scenario, **QUICK).rows[0].advised.running_hours <= 800


def test_a_pm_against_random_failures_is_dropped_with_a_word_on_statutory_work():
    result = review(item({"shape": 1, "pm_period": 500}), **QUICK)
    assert result.rows[0].advised == NEVER
    assert result.saving.low <= YEAR / 500 <= result.saving.high
    assert result.verdict.endswith(STOPPED_PM_CAVEAT)


def test_advice_that_shorter_lives_would_reverse_is_marked():
    """At shape 8, a PM at 600 h is best. With lives a fifth shorter it costs more than today's at 400 h."""
    (row,) = review(item({"shape": 8, "pm_age": 400, "repair_cost": 9}), **QUICK).rows
    assert (row.advised.running_hours, row.reversed_by) == (600, ("shorter_lives",))
    assert review(item({"shape": 8, "pm_age": 900, "repair_cost": 9}), **QUICK).rows[0].reversed_by == ()


def test_an_inspection_that_needs_its_whole_warning_is_marked():
    bearing = {"shape": 1, "scale": 20_000, "pf_interval": 2_200, "pm_cost": 100, "repair_cost": 3_000}
    route = {"name": "Route", "kind": "inspect", "machines": ["A"], "period": 1_008, "cost": 100}
    (row,) = review(item(bearing, tasks=[route]), **QUICK).rows
    assert (row.advised.period, row.reversed_by) == (2_190, ("shorter_pf_intervals",))


def test_a_broken_limit_is_said_first_and_mended_by_the_longest_interval_that_keeps_it():
    result = review(trip(group={"max_unavailability": 0.025}), **QUICK)
    (limit,), (row,) = result.limits, result.rows
    assert unavailability(2_190) < 0.025 < unavailability(2_920)
    assert (row.advised.period, row.keeps_limit, limit.broken_today, limit.met) == (2_190, True, True, True)
    assert limit.advised.mean == pytest.approx(unavailability(2_190), abs=4 * limit.advised.se)
    assert result.saving.high < 0
    assert result.verdict.startswith("Today breaks a limit: Trip is unavailable")


def test_a_limit_that_nothing_can_meet_is_said_to_be_still_broken():
    result = review(trip(group={"max_unavailability": 0.001}, machine={"repair_duration": 500}), **QUICK)
    assert not result.limits[0].met
    assert result.limits[0].advised.mean < result.limits[0].today.mean
    assert "no change of interval or stock meets its limit" in result.verdict


@pytest.mark.parametrize(("period", "advised"), [(730, 4_380), (YEAR, 4_380)])
def test_a_task_is_never_rarer_than_its_max_period(period, advised):
    result = review(trip({"period": period, "max_period": 4_400}, {"demand_cost": 100}), **QUICK)
    assert (result.rows[0].advised.period, result.limits[0].broken_today) == (advised, period > 4_400)


@pytest.mark.parametrize(
    ("scenario", "safeguard", "remedy"),
    [
        (lambda: trip({"required": True}, {"demand_cost": 100}), "required", ""),
        (lambda: trip(), "unpriced_failure", "max_unavailability"),
        (lambda: trip({"kind": "service"}, {"demand_cost": 100}), "no_stated_effect", "restores"),
        (lambda: trip({"kind": "inspect"}, {"demand_cost": 100}), "nothing_to_find", "pf_interval"),
        (lambda: item({"shape": 1, "pm_period": 500, "pm_required": True}), "required", ""),
        (lambda: item({"shape": 1, "scale": 1e9, "pm_period": 730}), "never_fails", "tasks"),
    ],
)
def test_what_may_not_be_cut_stays_though_it_only_costs_money(scenario, safeguard, remedy):
    from omicp.presentation.tables.review import questions_table

    result = review(scenario(), replications=20, jobs=1)
    assert [(row.advice, row.safeguard) for row in result.rows] == [("keep", safeguard)]
    assert remedy in str(questions_table(result).rows)


def test_the_pm_of_a_machine_whose_stop_has_no_price_stays_where_other_stops_have_one():
    machines = [
        {"name": "A", "shape": 1, "pm_period": 500},
        {"name": "B", "group": "Aside", "shape": 1, "pm_period": 500},
    ]
    machines = [own | {"part": "none"} for own in machines]
    scenario = plant({"downtime_cost": 1}, machines=machines, groups=[{"name": "Aside", "affects_output": False}])
    rows = review(scenario, replications=20, jobs=1).rows
    assert [(row.machines, row.advice, row.safeguard) for row in rows] == [
        (("A",), "drop", None),
        (("B",), "keep", "unpriced_stop"),
    ]


def test_a_spare_is_not_credited_with_the_failures_that_a_relaxed_pm_prevents_today():
    """With a spare, failures are cheap enough to do the PM later. Without one, they are ruinous."""
    spares = {"lead_time": 300, "holding_cost": 0.002}
    machine = {"shape": 3, "pm_age": 500, "pm_cost": 10, "repair_cost": 10}
    system = {"downtime_cost": 1, "repair": "replace", "order_ahead": True}
    stock, pm = review(plant(system, spares, [machine]), **QUICK).rows
    assert stock.advice == "add" and pm.advised.running_hours > 500
    assert stock.saving == stock.saving_alone
    assert pm.saving_alone.high < 0 < stock.saving_alone.high < stock.saving_with_others.low
    assert [row.kind for row in pm.overlaps] == ["stock"]


def test_a_required_pm_may_be_done_more_often():
    (row,) = review(item({"pm_age": 1_100, "pm_required": True}), **QUICK).rows
    assert 400 <= row.advised.running_hours <= 600


def test_more_stock_is_paid_for_even_where_the_opening_stock_is_owned():
    spares = {"unit_cost": 100, "holding_cost": 0.01, "lead_time": 200}
    scenario = plant({"downtime_cost": 10, "stock_owned": True}, spares, [{"shape": 1}])
    result = review(scenario, **QUICK)
    assert (result.rows[0].advice, result.reviewed.spares.initial_stock) == ("add", 0)
    assert result.reviewed.spares.order_up_to == result.rows[0].advised.level


@pytest.mark.parametrize("name", ["Seal", "Airend", "Joints", "Scroll"])
def test_a_change_does_to_its_part_of_the_works_what_it_does_to_the_whole(name):
    works = load_scenario(SCENARIOS / "treatment-works.toml")
    reached = [index for index, own in enumerate(register_of(works).components) if own.name == name]
    part = Subplants(works).around(reached).scenario

    def rise(scenario):
        worse = scenario.with_values({f"components.{name}.scale": register_of(works).components[reached[0]].scale / 2})
        return simulate(worse, "current", 400).total - simulate(scenario, "current", 400).total

    assert len(part.fleet) < len(works.fleet)
    assert within_chance(rise(part), (whole := rise(works)).mean(), whole.sem())


def test_machines_that_are_left_out_of_a_fleet_keep_their_share_of_its_output():
    machines = [{"name": name, "part": "none", "shape": 1, "repair_duration": 10} for name in "ABCD"]
    fleet = plant({"required": None, "partial": True, "crew": 4, "horizon": 101_000}, machines=machines)
    assert within_chance(simulate(Subplants(fleet).around([1]).scenario, "current", 100).down_hours, 1_000 / 4)


def test_on_the_treatment_works_the_gas_test_becomes_more_frequent_and_the_lubrication_stays(tmp_path, capsys):
    works = SCENARIOS / "treatment-works.toml"
    assert main(["review", str(works), "--replications", "20", "--jobs", "1", "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    rows = {row["name"]: row for row in printed["rows"] if row["kind"] == "task"}
    assert rows["Gas detector test"]["advised"]["period"] < rows["Gas detector test"]["today"]["period"]
    assert rows["Lubrication route"]["advice"] == rows["Switchboard test"]["advice"] == "keep"
    assert printed["verdict"].startswith("Today breaks a limit: Gas detection")

    reviewed = load_scenario(tmp_path / "reviewed.toml")
    assert register_of(load_scenario(tmp_path / "reviewed.xlsx")).tasks == register_of(reviewed).tasks
    gas = next(own for own in budget(reviewed, replications=500, seed=9, jobs=1).groups if own.name == "Gas detection")
    assert gas.metrics["unavailability"].high < 0.01


def test_a_review_is_repeated_from_its_manifest(tmp_path):
    result = review(item({"pm_age": 150}), term=True, out=tmp_path, **QUICK)
    assert run(tmp_path / "manifest.json", jobs=1).to_dict() == result.to_dict()
    assert load_scenario(tmp_path / "reviewed.toml") == result.reviewed


@pytest.mark.parametrize(
    ("line", "message"), [('policies = ["omicp"]', "compare"), ('precision = "1%"', "replications")]
)
def test_a_review_refuses_what_it_would_ignore(line, message, tmp_path):
    (tmp_path / "study.toml").write_text(f'kind = "review"\n{line}\n')
    with pytest.raises(InputError, match=message):
        run(tmp_path / "study.toml")
