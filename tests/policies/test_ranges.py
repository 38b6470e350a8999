"""Ranges in place of values, and the labels of instances."""

import re
from dataclasses import dataclass, field

import numpy as np
import pytest
from helpers import plant, simulate

from omicp.analysis import compare, tune
from omicp.policies import Range, Tunable
from omicp.policies.loading.spec import parse_policy
from omicp.sim import Decision, InputError, Policy

SOURCE = """
from omicp.sim import Decision, Policy

class Mine(Policy):
    def __init__(self, limit: float = 1, spares=1, at=0, note=""):
        self.spares = spares

    def decide(self, state):
        return Decision(order=max(0, self.spares - state.position))
"""
MOMENT = plant({"horizon": 1_000}, {"unit_cost": 1}, [{"scale": 1e6, "shape": 9}])


class Stock(Policy):
    def __init__(self, level=1, weights=None):
        self.level, self.weights = level, weights

    def decide(self, state):
        return Decision(order=max(0, self.level - state.position))


@dataclass
class Declared(Policy):
    level: int = 1
    weights: object = field(default_factory=lambda: np.zeros(500))
    decide = Stock.decide


@pytest.fixture(autouse=True)
def _beside_the_file(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)


def free(policy):
    return [(p.name, p.kind, p.within and (p.within.low, p.within.high)) for p in parse_policy(policy).free]


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("age(at=3000..6000)+ss(S=1..4)", [("at", "age", (3000, 6000)), ("s", "count", None), ("S", "count", (1, 4))]),
        ("smp(period=1 d .. 2 weeks)+ic", [("period", "period", (24, 336))]),
        ("mdp(bands=4..8)", [("bands", "count", (4, 8))]),
        ("mine.py:Mine(limit=0..1, spares=-2..4)", [("limit", "number", (0, 1)), ("spares", "count", (-2, 4))]),
        ("mine.py:Mine(at=0.5..1e+3, note='x=1..2')", [("at", "number", (0.5, 1000))]),
        ("age+mine.py:Mine(at=1..2)", [("maintenance.at", "age", None), ("ordering.at", "count", (1, 2))]),
        (("om", Tunable(Stock, level=Range(0, 4), weights=(1, 2))), [("level", "count", (0, 4))]),
    ],
)
def test_a_range_leaves_a_parameter_free_within_it(policy, expected):
    assert free(policy) == expected


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("age(at=6000..3000)+ic", "must run from a lower value to a higher one"),
        ("age(at=3..6 months)+ic", "give both ends a unit"),
        ("age(at=1...5)+ic", "with two dots"),
        ("age(at=1..)+ic", "with two dots"),
        ("age(at=0..5)+ic", "a finite time above 0"),
        ("om+ss(s=0.5..2)", "a whole number"),
        ("om+ss(s=3..5,S=1..2)", "s = 3..5 is above S = 1..2"),
        ("mine.py:Mine(limit=2..2)", "must run from a lower value"),
        ("mine.py:Mine(limit=1..1e999)", "must be finite"),
        ("mine.py:Mine(limit=1...5)", "name=LOW..HIGH"),
        ("mine.py:Mine(limit=[1..5])", "name=LOW..HIGH"),
        ("mine.py:Mine(limit=1, limit=2)", "given twice"),
        ("mine.py:Mine(limt=1..5)", "Mine has no parameter 'limt'; did you mean 'limit'?"),
        (Stock(Range(1, 2)), "pass Tunable(Stock"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(policy, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        free(policy)


def test_values_fill_the_ranges_and_give_a_name_that_can_be_typed_again():
    spec = parse_policy("age+mine.py:Mine(at=1..2, spares=0..9, note='x')")
    filled = spec.with_values({"maintenance.at": 5000.0, "ordering.at": 2, "spares": np.int64(7), "other": 1})
    assert (filled.label, filled.free) == ("age(at=5000)+mine.py:Mine(at=2, spares=7, note='x')", ())
    assert simulate(MOMENT, filled.label, 1).parts.tolist() == [7]


@pytest.mark.parametrize("policy", [Stock, Tunable(Stock, level=2), Declared(level=2)])
def test_any_parameter_can_be_set(policy):
    spec = parse_policy(policy)
    assert (spec.takes("level"), spec.takes("limit")) == (True, False)
    assert spec.with_values({"level": 5}).parts[0]().level == 5


def test_an_instance_is_not_changed_behind_its_constructor():
    with pytest.raises(InputError, match=r"pass Stock or Tunable\(Stock"):
        parse_policy(Stock(2)).with_values({"level": 5})


def test_a_reorder_point_above_the_level_is_not_allowed():
    spec = parse_policy("om+ss(s=0..5,S=3)")
    assert [spec.allows({"s": s}) for s in (3, 4)] == [True, False]


def test_instances_are_labelled_with_their_parameters_and_still_answer_to_their_class():
    policies = [Stock(2), Stock(3, np.ones(3)), Stock(3, np.zeros(3)), Declared(4)]
    result = compare(MOMENT, policies, replications=2, jobs=1)
    labels = ["Stock(level=2, weights=None)", "Stock(level=3)", "Stock(level=3) #2", "Declared(level=4)"]
    assert [policy.policy for policy in result.policies] == labels
    assert [result[name].total.mean for name in ("Stock", "Stock #2", labels[3])] == [2, 3, 4]


@pytest.mark.parametrize(
    ("policy", "advice"),
    [("mine.py:Mine", "Mine(limit=LOW..HIGH)"), (Stock, "Tunable(Stock, level="), ("rtf+none", "give it a range")],
)
def test_tune_says_when_it_has_nothing_to_tune(policy, advice):
    with pytest.warns(UserWarning, match=f"nothing to tune.*{re.escape(advice)}"):
        tune(MOMENT, policy, replications=2, jobs=1)
