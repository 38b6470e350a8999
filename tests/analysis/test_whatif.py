"""Versions of one plant against its base."""

import json
import math

import pytest
from helpers import SCENARIOS, plant, simulate

from omicp.analysis import run, whatif
from omicp.cli import main
from omicp.sim import InputError, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STATION, WORKS = SCENARIOS / "pumping-station.toml", SCENARIOS / "treatment-works.toml"
YEAR = 8760


def test_an_unchanged_copy_saves_exactly_nothing():
    (option,) = whatif(WORKS, load_scenario(WORKS), replications=50, jobs=1).options
    assert option.saving == option.availability_change == (0, 0, 0, 0)
    assert option.payback_years is None


def test_the_saving_of_a_fourth_blower_is_the_difference_of_two_separate_runs():
    works = load_scenario(WORKS)
    (option,) = whatif(works, "machines.Blower.count=4", replications=500, jobs=1).options
    base, larger = simulate(works, "current", 1_500, seed=7), simulate(option.scenario, "current", 1_500, seed=8)
    hours = works.system.horizon
    for estimate, figure, scale in ((option.saving, "total", 1), (option.availability_change, "down_hours", hours)):
        error = math.hypot(estimate.se * scale, base[figure].sem(), larger[figure].sem())
        assert estimate.mean * scale == pytest.approx(base[figure].mean() - larger[figure].mean(), abs=4 * error)


def test_machines_of_the_same_name_meet_the_same_luck_behind_one_that_is_added():
    def fleet(*machines):
        return plant({"required": None, "crew": 9}, machines=[{"part": "none"} | own for own in machines])

    old = {"name": "Old", "count": 3}
    added = {"name": "New", "scale": 1e12, "pm_period": 4_000, "pm_cost": 7}
    (option,) = whatif(fleet(old), fleet(added, old), replications=30, estimator="plain", jobs=1).options
    assert option.saving == pytest.approx((-14, 0, -14, -14), abs=1e-6)


@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_known_saving_gives_its_payback_and_present_value(rate):
    """A spare that is never used costs 1,000 a year to hold, and the option does without it."""
    spares = {"holding_cost": 1_000 / YEAR, "initial_stock": 1}
    base = plant({"horizon": 5 * YEAR, "discount_rate": rate}, spares, [{"scale": 1e12}])
    result = whatif(base, {"spares.initial_stock": 0, "system.investment": 2_500}, replications=2, jobs=1)
    (option,), worth = result.options, 1_000 * (1 - 1.1**-5) / math.log(1.1) if rate else 5_000
    assert (option.saving.mean, option.present_value.mean) == pytest.approx((worth, worth - 2_500))
    assert (option.payback_years, option.metrics["total"].mean) == pytest.approx((2.5, 0), abs=1e-6)
    assert result.best is option
    assert "The payback is 2.5 years" in result.verdict


def test_an_option_that_saves_less_than_it_costs_does_not_pay():
    base = plant({"horizon": YEAR}, {"holding_cost": 1, "initial_stock": 1}, [{"scale": 1e12}])
    result = whatif(base, {"name": "Sell it", "spares.initial_stock": 0, "investment": 9_000}, replications=2, jobs=1)
    assert result.best is None
    assert result.verdict.startswith("'Sell it' does not pay")


def test_a_larger_count_that_adds_no_spare_is_pointed_out():
    base = plant({"required": None}, machines=[{"name": "Fan", "count": 2, "age": 500}])
    warnings = " ".join(whatif(base, "machines.Fan.count=3", replications=2, jobs=1).warnings)
    assert "is needed to run too" in warnings
    assert "starts as old as the others" in warnings


def test_the_command_takes_files_and_values_and_writes_a_study_that_can_be_repeated(tmp_path, capsys):
    hours = "crews.hours=Mon-Fri 08:00-16:00; Sat 08:00-12:00;parts.Motor.lead_time=2 weeks"
    typed = ["--set", "parts.Motor.initial_stock=2", "--name", "<b>Spare</b>", "--investment", "5000"]
    arguments = ["whatif", str(STATION), str(STATION), hours, *typed, "--replications", "50", "--jobs", "1"]
    assert main([*arguments, "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    copy, longer, spare = printed["options"]
    assert (copy["name"], copy["saving"]["mean"], spare["investment"]) == ("pumping-station", 0, 5_000)
    assert longer["name"].endswith("Sat 08:00-12:00, parts.Motor.lead_time = 2 weeks")
    assert "<b>Spare" not in (tmp_path / "report.html").read_text("utf-8")
    assert run(tmp_path / "manifest.json", jobs=1).to_dict()["options"] == printed["options"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("system.horizon=1 year", "option 1: system.horizon"),
        ("system.downtime_cots=1", "did you mean 'system.downtime_cost'"),
        ("system.downtime_cost=1,500", "two ways"),
        ("missing.toml", "missing.toml"),
        ([], "options: missing"),
    ],
)
def test_an_option_that_cannot_be_compared_is_refused(option, message):
    with pytest.raises(InputError, match=message):
        whatif(STATION, option)
