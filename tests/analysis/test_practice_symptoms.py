"""Where a practice key is unstated and today's plan suffers for it, one warning names the key."""

import pytest
from helpers import ROOT

from omicp.analysis import compare, plan
from omicp.sim import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def practice(name):
    return load_scenario(ROOT / f"tests/data/inputs/practice/{name}.toml")


def warnings_of(scenario):
    return plan(scenario, "current").warnings


@pytest.mark.parametrize(
    ("name", "words", "answer"),
    [
        ("friday-pm", ["a job of 4 h", "overtime = true in [system]"], {"system.overtime": False}),
        ("plant-dead-over-weekend", ["a job of 8 h", "overtime = true"], {"system.overtime": False}),
        ("planned-part-as-emergency", ["rushes 1 unit", "order_ahead = true"], {"system.order_ahead": False}),
        ("whichever-first", ["'Chiller' has two PMs", "pm_interval"], {"machines.pm_age": None}),
        ("calendar-ignores-age", ["39,480 h old", "pm_interval"], {"machines.pm_first": "5 years"}),
    ],
)
def test_a_symptom_is_named_once_with_its_key_until_that_is_stated(name, words, answer):
    [warning] = warnings_of(practice(name))
    assert all(word in warning for word in words), warning
    assert warnings_of(practice(name).with_values(answer)) == ()


def test_a_job_that_ends_within_its_shift_draws_no_warning():
    assert warnings_of(practice("friday-pm").with_values({"machines.age": 3990})) == ()


def test_a_study_is_warned_only_if_it_holds_todays_practice():
    for policy, count in (("current", 1), ("rtf+none", 0)):
        said = compare(practice("friday-pm"), [policy], replications=10, jobs=1).warnings
        assert sum("overtime = true" in warning for warning in said) == count
