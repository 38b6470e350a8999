"""What to stock, and the choice under a minimum availability."""

import json
import math

import pytest
from helpers import ROOT, SCENARIOS, plant, snapshot
from scipy import stats

from omicp.analysis import compare, run, stock, tune
from omicp.analysis.studies.stock.search import StockSearch
from omicp.cli import main
from omicp.sim import InputError, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore:scenario")  # textbook plants look implausible

STATION = SCENARIOS / "pumping-station.toml"
SIZE, HORIZON = 200, 2_000


def pool(away):
    """A repairable part for each mean number `away`. A waiting machine costs 10 an hour, and a spare on the shelf 1."""
    part = {"unit_cost": 0, "order_cost": 0, "emergency_cost": 0, "holding_cost": 1, "lead_time": 60, "turnaround": 30}
    parts = [part | {"name": f"P{place}", "initial_stock": 1} for place in range(len(away))]
    machines = [
        {
            "name": f"M{place}",
            "count": SIZE,
            "shape": 1,
            "scale": SIZE * 30 / mean,
            "repair_cost": 0,
            "part": f"P{place}",
        }
        for place, mean in enumerate(away)
    ]
    fleet = SIZE * len(away)
    system = {"required": fleet, "partial": True, "horizon": HORIZON, "downtime_cost": 10 * fleet}
    return plant(system, machines=machines, parts=parts)


def backorders(level, away):
    return sum((count - level) * stats.poisson.pmf(count, away) for count in range(level, 60))


def hourly_cost(level, away):
    return 10 * backorders(level, away) + level - away + backorders(level, away)


def test_the_curve_and_the_level_are_those_of_the_newsvendor():
    (part,) = stock(pool([3]), "current", replications=100, jobs=1).parts
    assert part.recommended.level == stats.poisson.ppf(10 / 11, 3)
    assert {0, part.recommended.level - 1, part.recommended.level + 1} <= {own.level for own in part.levels}
    for own in part.levels:
        assert own.metrics["total"].mean / HORIZON == pytest.approx(hourly_cost(own.level, 3), rel=0.06)
        waiting = (1 - own.metrics["availability"].mean) * SIZE
        assert waiting == pytest.approx(backorders(own.level, 3), rel=0.05, abs=0.01)
        assert own.excess.mean == pytest.approx(own.metrics["total"].mean - part.recommended.metrics["total"].mean)


def test_a_minimum_availability_gets_the_cheapest_pair_of_levels_that_meets_it():
    away, most_waiting = (3, 1), 0.066
    result = stock(pool(away), "current", min_availability=1 - most_waiting / (2 * SIZE), replications=100, jobs=1)
    pairs = [(a, b) for a in range(12) for b in range(12) if backorders(a, 3) + backorders(b, 1) <= most_waiting]
    best = min(pairs, key=lambda pair: sum(map(hourly_cost, pair, away)))
    assert tuple(part.recommended.level for part in result.parts) == best
    assert result.meets_minimum


def test_a_minimum_that_no_stock_can_meet_is_said_to_be_out_of_reach():
    result = stock(STATION, parts=["Motor"], min_availability="99.999%", replications=200, jobs=1)
    assert not result.meets_minimum
    assert result.verdict.startswith("No stock meets 99.999%")
    assert [part.name for part in result.parts] == ["Motor"]


def test_a_search_that_is_fooled_by_luck_does_not_pass_over_a_level_that_meets_the_minimum(monkeypatch):
    monkeypatch.setattr(StockSearch, "_raised_to", lambda self, stocking, parts, minimum: stocking)
    monkeypatch.setattr(StockSearch, "_kept_unless_beaten", lambda self, stocking, part, minimum: stocking)
    result = stock(pool([3]), "current", min_availability=1 - 0.08 / SIZE, replications=100, jobs=1)
    assert backorders(5, 3) > 0.08 > backorders(6, 3)
    assert (result.parts[0].recommended.level, result.meets_minimum) == (6, True)


def test_the_lot_is_near_the_economic_one():
    """A use every 10 h, 50 an order and 0.1 a spare-hour: Wilson's lot is 10, and costs 1 an hour."""
    spares = {"order_cost": 50, "holding_cost": 0.1, "emergency_cost": 500, "reorder_below": 1, "order_up_to": 1}
    scenario = plant({"horizon": 5_000}, spares, [{"shape": 1, "scale": 10, "repair_cost": 0}])
    result = stock(scenario, replications=200, jobs=1)
    assert 9 <= result.parts[0].recommended.level <= 12
    assert result.parts[0].recommended.reorder_below == 1
    assert result.given.excess.mean == pytest.approx(5_000 * (5.1 - 1.05), rel=0.03)


def test_the_values_make_current_follow_the_recommendation():
    overstocked = load_scenario(STATION).with_values({"parts.Motor.initial_stock": 3})
    result = stock(overstocked, parts="Motor", replications=200, estimator="plain", jobs=1)
    (followed,) = compare(
        overstocked.with_values(result.values), "current", replications=200, estimator="plain", jobs=1
    ).policies
    assert result.values
    assert followed.total == result.recommended.total
    assert all(part.recommended.metrics["total"] == followed.total for part in result.parts)


def test_a_level_is_named_only_beyond_the_rare_event_that_a_run_may_miss():
    """A third spare saves about 54,700, all of it through outages that few replications meet."""
    scenario = load_scenario(next((ROOT / "tests").rglob("large-plant.toml")))
    for seed in range(3):
        result = stock(scenario, replications=100, seed=seed, jobs=1)
        (part,) = result.parts
        assert part.recommended.level >= 3 or (result.rivals(part) and "cannot tell" in result.verdict)


def test_stock_that_is_owned_already_does_not_make_more_of_it_free():
    spares = {"unit_cost": 100, "lead_time": 200, "emergency_cost": 500}
    scenario = plant({"downtime_cost": 10, "stock_owned": True}, spares, [{"shape": 1}])
    result = stock(scenario, "current", replications=100, jobs=1)
    assert (result.stocked.spares.initial_stock, result.parts[0].changed) == (0, True)


def test_a_level_tried_on_a_part_of_the_plant_gives_the_figures_of_the_whole():
    works = load_scenario(SCENARIOS / "treatment-works.toml")
    result = stock(works, parts="Chain", replications=200, jobs=1)
    highest = result.parts[0].levels[-1]
    values = {"parts.Chain.order_up_to": highest.level, "parts.Chain.reorder_below": highest.reorder_below}
    (whole,) = compare(works.with_values(values), "current", replications=200, seed=5, jobs=1).policies
    for name in ("total", "holding", "failures"):
        own, expected = highest.metrics[name], whole.metrics[name]
        assert own.mean == pytest.approx(expected.mean, abs=4 * math.hypot(own.se, expected.se))


def test_any_maintenance_rule_can_be_stocked_for():
    result = stock(None, "ipm+minmax", replications=100, estimator="plain", jobs=1)
    (compared,) = compare(None, "ipm+none", replications=100, estimator="plain", jobs=1).policies
    assert result.given.total == pytest.approx(compared.total)


def test_from_a_state_no_level_changes_what_is_on_the_shelf():
    scenario = plant({"horizon": 1_000}, {"unit_cost": 10, "holding_cost": 1}, [{"scale": 1e9}])
    (part,) = stock(scenario, "current", state=snapshot({}, stock=2), replications=100, jobs=1).parts
    assert {own.level: own.metrics["total"].mean for own in part.levels} == pytest.approx(
        {0: 2_000, 1: 2_000, 2: 2_000, 3: 2_000}
    )


def test_a_plant_with_no_practice_of_its_own_is_stocked_for_the_best_fixed_plan():
    result = stock(replications=100, jobs=1)
    assert result.given.policy == "planned"
    assert any(key.endswith(("pm_age", "pm_period")) for key in result.values)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"scenario": STATION, "parts": ["Seal"]}, "Seal kit"),
        ({"scenario": STATION, "policy": "omicp"}, "current or planned"),
        ({"scenario": plant(machines=[{"part": "none"}])}, "nothing to stock"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(request_, message):
    with pytest.raises(InputError, match=message):
        stock(**request_)


def test_the_command_writes_a_study_that_can_be_repeated(tmp_path, capsys):
    arguments = ["stock", str(STATION), "--part", "Motor", "--replications", "100", "--jobs", "1", "--details"]
    assert main([*arguments, "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "recommended" in printed.out
    assert "Resuming" not in printed.err
    repeated = run(tmp_path / "manifest.json", jobs=1)
    assert load_scenario(tmp_path / "stocked.toml") == repeated.stocked
    assert main([*arguments, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == repeated.to_dict()


# Failures are cheap and slow to repair, so PM costs more and gives more availability.
SLOW_REPAIRS = plant({"repair": "replace"}, machines=[{"repair_duration": 50, "pm_cost": 4}])
RIVALS = ["rtf+none", "age(at=500)+none", "age(at=200)+none"]


@pytest.mark.parametrize(("minimum", "chosen"), [(None, 0), ("90%", 0), ("97.5%", 1), (0.99, 2)])
def test_compare_chooses_the_cheapest_policy_that_meets_the_minimum(minimum, chosen):
    result = compare(SLOW_REPAIRS, RIVALS, min_availability=minimum, replications=300, jobs=1)
    assert result.cheapest.policy == result.to_dict()["cheapest"] == RIVALS[chosen]
    assert [policy.policy for policy in result.qualified] == RIVALS[chosen:]
    assert result.cheapest.excess.mean == 0
    assert result.decided


def test_compare_says_when_no_policy_meets_the_minimum():
    result = compare(SLOW_REPAIRS, RIVALS, min_availability="99.99%", replications=300, jobs=1)
    assert result.verdict.startswith("No policy meets 99.99%")
    assert (result.to_dict()["cheapest"], result.decided, result.cheapest.policy) == (None, False, RIVALS[2])


def test_tune_finds_the_longest_age_that_meets_the_minimum():
    """The failures in an hour are about (age / 1,000)^2.5 / age, so 99% allows an age of about 350 h."""
    result = tune(SLOW_REPAIRS, "age+none", min_availability="99%", replications=2_000, jobs=1)
    assert result.qualified
    assert 300 < result.cheapest.tuned["at"] < 360


@pytest.mark.parametrize(("minimum", "message"), [("99.5", "write a per cent as 99.5%"), ("120%", "min_availability")])
def test_a_minimum_that_is_no_share_is_refused(minimum, message, capsys):
    assert main(["compare", "--min-availability", minimum]) == 2
    assert message in capsys.readouterr().err
