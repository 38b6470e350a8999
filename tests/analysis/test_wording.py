"""Figures, names and verdicts in a planner's words."""

import re
import shlex
from datetime import date, datetime

import pytest
from helpers import SCENARIOS, plant

from omicp import analysis
from omicp.analysis import Estimate
from omicp.policies.loading.catalog import RULES
from omicp.policies.planned.fixed_plan import practice_of
from omicp.presentation.wording.figures import Units, duration, percent, supported
from omicp.presentation.wording.metrics import COST_WORDS
from omicp.presentation.wording.policy_names import plain_name
from omicp.presentation.wording.quoting import command_line
from omicp.presentation.wording.routine import fixed_routine
from omicp.sim import load_scenario
from omicp.sim.files.words import listed
from omicp.sim.world.ledger import COSTS

QUICK = {"replications": 200, "jobs": 1}


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("omicp", "Grouped PM with orders at each visit"),
        ("age(at=4500)+ss(s=1,S=2)", "PM every 4,500 running hours with stock refilled to 2"),
        ("smp(period=6 months)+none", "Calendar PM every 6 months with emergency orders only"),
        ("age(at=1e+3)+ss", "PM every 1,000 running hours with min-max stock"),
        ("age(at=3000..6000)+ic", "PM at a fixed age with orders at each visit"),
        ("a+b/mine.py:Mine(limit=3)", "Your policy Mine"),
        ("rtf+mine.py:Shelf", "Run to failure with your policy Shelf"),
        ("Mine(limit=3) #2", "Your policy Mine"),
    ],
)
def test_a_policy_has_a_name_in_plain_words(code, name):
    assert plain_name(code) == name


def test_every_rule_and_every_cost_has_words_of_its_own():
    names = {plain_name(rule) for rule in RULES}
    assert len(names) == len(RULES)
    assert [name for name in names if name.startswith("Your policy")] == []
    assert tuple(COST_WORDS) == COSTS


@pytest.mark.parametrize(
    ("mean", "half", "text"),
    [(733_860.2, 8_721, "733,900"), (257_391.4, 42, "257,391"), (6.3412, 0.11, "6.34"), (20, 0, "20"), (-3, 900, "0")],
)
def test_a_figure_has_no_more_digits_than_its_interval_supports(mean, half, text):
    assert supported(Estimate(mean, 0, mean - half, mean + half)) == text


def test_money_times_and_lists_read_as_people_write_them():
    assert [Units(currency).money(51_500) for currency in ("EUR", "€", "")] == ["EUR 51,500", "€51,500", "51,500"]
    assert list(map(duration, (5, 24, 336, 4380, 8760, 43_800))) == [
        "5 h",
        "1 day",
        "14 days",
        "6 months",
        "1 year",
        "5 years",
    ]
    assert listed(list("ABCDE"), 3) == "A, B and 3 more"
    assert percent(0.00004) == "0.004%"


def test_hours_become_dates_across_a_leap_day():
    units = Units(start=date(2028, 2, 28))
    assert units.when(24 + 8.5) == "Tue 29 Feb 2028 08:30"
    assert units.moment(48 + 15.9999) == datetime(2028, 3, 1, 15, 59)
    assert Units().when(1234.56) == "hour 1,234.6"


def test_a_horizon_past_the_last_date_falls_back_to_hours():
    assert Units.of(plant({"start": date(9999, 1, 1)})).when(9_000) == "hour 9,000"


def test_the_verdict_gives_the_cost_a_year_and_the_saving_against_today():
    result = analysis.compare(SCENARIOS / "pumping-station.toml", ["current", "om+minmax"], replications=2000, jobs=1)
    best, today = result.cheapest, result["current"]
    assert best is not today
    a_year, in_all, saving = (int(text.replace(",", "")) for text in re.findall(r"EUR ([\d,]+)", result.verdict)[:3])
    assert (5 * a_year, in_all) == pytest.approx((best.total.mean, best.total.mean), rel=0.002)
    assert saving == pytest.approx(today.total.mean - best.total.mean, rel=0.02)
    assert f"({1 - best.total.mean / today.total.mean:.1%}) against today's practice [current]" in result.verdict


def test_the_verdict_says_which_policy_meets_a_minimum_availability_or_that_none_does():
    slow_repairs = plant(machines=[{"repair_duration": 100, "pm_cost": 20}], spares={"initial_stock": 50})
    policies = ["rtf+none", "age(at=500)+none"]
    slow_repairs = slow_repairs.with_values({"system.repair": "replace"})
    met = analysis.compare(slow_repairs, policies, min_availability="95%", **QUICK)
    assert met["rtf+none"].total.mean < met.cheapest.total.mean
    assert "[age(at=500)+none] is the cheapest that meets 95% availability" in met.verdict
    unmet = analysis.compare(slow_repairs, policies, min_availability="99.9%", **QUICK)
    assert unmet.verdict.startswith("No policy meets 99.9% availability.")


@pytest.mark.filterwarnings("ignore:.*PMs that it intends")
@pytest.mark.parametrize(
    ("crew", "policy", "cause"),
    [(20, "ipm+ic", "seldom has a spare left"), (2, "ipm+ss(s=20,S=40)", "crew is seldom free")],
)
def test_a_policy_that_hardly_does_its_pm_is_warned_of_with_the_cause(crew, policy, cause):
    fleet = load_scenario().with_values({"machines.count": 100, "system.required": 400, "system.crew": crew})
    result = analysis.compare(fleet, [policy, "rtf+none"], replications=2, jobs=1)
    (warning,) = result.to_dict()["warnings"]
    assert f"[{policy}] does " in warning
    assert cause in warning
    intended = int(re.findall(r"of the ([\d,]+) PMs", warning)[0].replace(",", ""))
    assert 4 * 500 <= intended <= 6 * 500  # the best ages lie between 4,000 and 5,500 h, and the term is 24,000 h


def test_policies_that_do_their_pm_or_intend_none_get_no_warning():
    assert analysis.compare(None, ["omicp", "ipm+none", "rtf+none", "smp(period=4800)+ic"], **QUICK).warnings == ()


def test_a_repeated_command_is_quoted_for_every_shell():
    words = ["omicp", "my plant.xlsx", "--policy", "age(at=4500)+ss(s=1,S=2)", "--vary", "system.crew=1,2", "a\\b"]
    line = command_line(words)
    assert line == 'omicp "my plant.xlsx" --policy "age(at=4500)+ss(s=1,S=2)" --vary "system.crew=1,2" "a\\b"'
    assert shlex.split(command_line([*words, '$x "y"', ""])) == [*words, '$x "y"', ""]


def test_a_summary_names_the_rules_of_a_small_plant_and_counts_those_of_a_large_one():
    def in_brief(machines):
        scenario = plant(spares={"reorder_below": 2, "order_up_to": 5}, machines=machines)
        return fixed_routine(practice_of(scenario), scenario).in_brief

    pumps = [{"name": f"P{number:02}", "pm_age": 600} for number in range(9, 12)]
    assert in_brief([*pumps, {"name": "Fan", "scale": 900}]) == [
        "P09 to P11: PM every 600 running hours.",
        "Fan: no PM; repair on failure.",
        "Spares: refill to 5 when 1 is left.",
    ]
    many = [{"pm_age": 600 + number} for number in range(399)]
    assert in_brief([*many, {}])[0] == (
        "Give PM to 399 kinds of component as the plan lists, and repair the other 1 on failure."
    )
