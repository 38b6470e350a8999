"""Sweeps over one or two scenario values."""

import json

import numpy as np
import pytest
from helpers import plant, snapshot

from omicp.analysis import compare, sweep
from omicp.sim import InputError

POLICIES = ["rtf+none", "age(at=500)+none"]
SHORT = plant({"horizon": 1_000})


def values_of(given, key="spares.lead_time"):
    return [point.values[key] for point in sweep(SHORT, "rtf+none", vary={key: given}, replications=2).points]


def test_each_point_equals_a_comparison_on_that_scenario_tuning_included():
    result = sweep(SHORT, ["rtf+none", "smp+none"], vary={"machines.repair_cost": [3, 30]}, replications=300)
    for values, comparison in result.points:
        plain = compare(SHORT.with_values(values), ["rtf+none", "smp+none"], replications=300)
        assert comparison.policies == plain.policies
    cheap, dear = (point.comparison["smp+none"].tuned["period"] for point in result.points)
    assert dear < cheap


def test_the_winner_changes_where_the_formula_says():
    # One PM halfway saves 1 − 2·0.5^2.5 failures of 5 each.
    result = sweep(SHORT, POLICIES, vary={"machines.pm_cost": "1:5:1"}, replications=20_000)
    (change,) = result.crossovers
    assert (change.between, change.before, change.after, change.decided) == ((3, 4), *POLICIES[::-1], True)
    assert change.at == pytest.approx(5 * (1 - 2 * 0.5**2.5), abs=0.1)
    assert "[rtf+none] takes over between 3 and 4" in result.verdict


def test_a_change_of_winner_within_chance_is_marked_so():
    result = sweep(SHORT, POLICIES, vary={"machines.pm_cost": "2:5:0.1"}, replications=50, estimator="plain")
    assert [change.decided for change in result.crossovers] == [False]
    assert "within chance" in result.verdict


def test_two_keys_give_every_combination_and_changes_along_both():
    vary = {"machines.pm_cost": [1, 5], "machines.repair_cost": [5, 50]}
    result = sweep(SHORT, POLICIES, vary=vary, replications=500)
    assert result.table[[*vary]].drop_duplicates().to_numpy().tolist() == [[1, 5], [5, 5], [1, 50], [5, 50]]
    assert [(change.key, change.fixed) for change in result.crossovers] == [
        ("machines.pm_cost", {"machines.repair_cost": 5}),
        ("machines.repair_cost", {"machines.pm_cost": 5}),
    ]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("0:10:4", [0, 4, 8]),
        ("1 d:3 d:1 d", [24, 48, 72]),
        ("96, 2 d", [48, 96]),
        (np.arange(2), [0, 1]),
        (["1 week", 5], [5, 168]),
    ],
)
def test_values_are_read_as_people_write_them(given, expected):
    assert values_of(given) == expected


def test_words_and_flags_can_be_swept():
    assert values_of("replace,minimal", "system.repair") == ["replace", "minimal"]
    assert values_of("true,false", "system.ageing_while_down") == [False, True]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({}, "vary: missing"),
        ({"spares.leadtime": [1]}, "did you mean 'spares.lead_time'"),
        ({"system.required": [1, 2]}, "at system.required = 2"),
        ({"spares.lead_time": "1:5"}, "FROM:TO:STEP"),
        ({"spares.lead_time": "5:1:1"}, "TO at least FROM"),
        ({"spares.lead_time": "1,000,2,000"}, "write 1,000 as 1000"),
        ({"spares.lead_time": [24, "1 d"]}, "each only once"),
        ({"spares.lead_time": []}, "at least one value"),
        ({"spares.emergency_lead_time": [None, 5]}, "a number, a time, a word or a flag"),
        ({"spares.lead_time": [1], "system.crew": [1], "machines.scale": [1]}, "one or two values"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(vary, cause):
    with pytest.raises(InputError, match=cause):
        sweep(SHORT, POLICIES, vary=vary)


def test_a_point_that_the_state_does_not_fit_is_named():
    with pytest.raises(InputError, match=r"at system\.horizon = 400: state: time"):
        sweep(SHORT, POLICIES, vary={"system.horizon": [400, 800]}, state=snapshot({}, time=500))
