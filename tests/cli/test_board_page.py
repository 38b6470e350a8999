"""The first screen of a report can go to a board."""

import html
import re
import tomllib

import pytest
from helpers import ROOT

from omicp import analysis
from omicp.cli import write_report
from omicp.presentation.wording.routine import kind_names
from omicp.presentation.wording.safety import STOPPED_PM_CAVEAT
from omicp.sim import Scenario

PRACTICE = ROOT / "tests/data/inputs/practice"
QUICK = {"replications": 50, "jobs": 1}
# As 128.47143521, 2.857e-11 or 5.00014. An availability near 100% needs its decimals.
TOO_MANY_DIGITS = re.compile(r"[1-9]\d*\.\d{4,}(?![\d%])|\de-\d")


def words(markup):
    return " ".join(html.unescape(re.sub("<style>.*?</style>|<[^>]*>", " ", markup, flags=re.DOTALL)).split())


def report(result, folder):
    """The first screen's markup, and the words of all but the inputs."""
    page = write_report(result, folder).read_text("utf-8")
    return page.partition("<header>")[2].partition("</header>")[0], words(page.partition('id="inputs"')[0])


def test_a_broken_limit_is_on_the_first_screen_and_warnings_about_cells_fold_into_one_line(tmp_path):
    with pytest.warns(UserWarning, match="P-F interval"):
        budget = analysis.budget(ROOT / "experiments/scenarios/treatment-works.toml", replications=200, jobs=1)
    first, everything = report(budget, tmp_path)
    unfolded = words(re.sub("</summary>.*?</details>", "", first, flags=re.DOTALL))
    assert "Policy: Today's practice 2 warnings about the inputs Safety limit: Gas detection" in unfolded
    assert "over its limit of 1%" in unfolded and "Cash by year (GBP)" in unfolded
    assert "P-F" not in unfolded and "P-F" in first
    assert "Price to quote" not in everything
    assert not TOO_MANY_DIGITS.findall(everything)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_advice_to_stop_a_pm_carries_a_word_on_statutory_work(tmp_path):
    result = analysis.compare(PRACTICE / "safety-test-dropped.toml", ["current", "planned"], **QUICK)
    first, everything = report(result, tmp_path)
    assert "H2S gas detector: no PM" in words(first)
    assert STOPPED_PM_CAVEAT in words(first) and STOPPED_PM_CAVEAT in result.verdict
    assert not TOO_MANY_DIGITS.findall(everything)
    assert STOPPED_PM_CAVEAT not in analysis.compare(None, ["omicp", "rtf+none"], **QUICK).verdict


def test_numbered_machines_are_not_joined_into_another_tag():
    plant = tomllib.loads((PRACTICE / "safety-test-dropped.toml").read_text("utf-8"))
    plant["machines"] = [plant["machines"][0] | {"name": f"P-10{number}"} for number in (1, 2, 3)]
    assert set(kind_names(Scenario.model_validate(plant)).values()) == {"P-101 to P-103"}


def test_a_policy_that_leaves_a_protective_group_waiting_for_spares_is_not_recommended_in_silence():
    trip = {"name": "Trip", "group": "Protection", "hidden": True, "shape": 1, "scale": 9000, "dispatch_cost": 0}
    trip |= {"pm_duration": 1, "repair_duration": 1, "pm_cost": 0, "repair_cost": 10}
    spares = {"unit_cost": 10, "order_cost": 0, "emergency_cost": 0, "holding_cost": 1, "lead_time": 2000}
    plant = {
        "system": {"horizon": 40_000, "downtime_cost": 0, "crew": 1, "repair": "replace"},
        "spares": spares | {"initial_stock": 1, "reorder_below": 1, "order_up_to": 1},
        "groups": [{"name": "Protection", "demand_interval": 50_000, "max_unavailability": 0.06}],
        "tasks": [{"name": "Proof test", "kind": "test", "machines": ["Trip"], "period": 200}],
        "machines": [trip],
    }
    with pytest.warns(UserWarning, match="Do not adopt run to failure.* Protection is further from its limit"):
        assert analysis.compare(plant, ["current", "rtf+none"], **QUICK).cheapest.policy == "rtf+none"


def test_a_stress_test_of_one_policy_shows_what_each_case_costs(tmp_path):
    dearer = analysis.Stress(name="dear repairs", multiply={"machines.repair_cost": 2})
    result = analysis.stress(None, "omicp", stresses=[dearer], **QUICK)
    planned, stressed = (case.comparison.cheapest.total.mean for case in result.cases)
    assert re.search(rf"dear repairs [^%]* \+{stressed / planned - 1:.0%} as planned", report(result, tmp_path)[1])
