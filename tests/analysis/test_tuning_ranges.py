"""Tuning within ranges and under a minimum availability, and sweeps over a policy's parameter."""

import pytest
from helpers import plant

from omicp.analysis import compare, sweep, tune
from omicp.policies import Range, Tunable
from omicp.sim import Decision, InputError, Policy

TEXTBOOK = plant({"repair": "replace", "horizon": 50_000})  # best at an age of 493


class Bowl(Policy):
    """Buys one spare for each step away from x = 37, y = -2 and s = 0.25."""

    def __init__(self, x=37, y=-2, s=0.25):
        self.quantity = round(abs(x - 37) + 3 * abs(y + 2) + 200 * abs(s - 0.25))

    def decide(self, state):
        quantity, self.quantity = self.quantity, 0
        return Decision(order=quantity)


SHOP = plant({"horizon": 10}, {"unit_cost": 1}, [{"scale": 1e9}])


def test_tuning_finds_an_optimum_that_lies_within_the_range():
    assert tune(TEXTBOOK, "age(at=100..2000)+none", replications=200).cheapest.tuned["at"] == pytest.approx(
        493, rel=0.05
    )


def test_tuning_stays_within_the_range_and_says_when_the_best_is_at_its_end():
    with pytest.warns(UserWarning, match="the best at, 700, is at an end of its range"):
        assert tune(TEXTBOOK, "age(at=700..2000)+none", replications=200).cheapest.tuned == {"at": 700}


@pytest.mark.filterwarnings("ignore:.*end of its range")
def test_ranges_for_s_and_for_its_upper_level_never_cross():
    tuned = tune(None, "ipm+ss(s=3..6,S=0..4)", replications=100).cheapest.tuned
    assert 3 <= tuned["s"] <= tuned["S"] <= 4


def test_tuning_finds_whole_negative_and_real_parameters_of_a_users_class():
    ranged = Tunable(Bowl, x=Range(0, 100), y=Range(-5, 5), s=Range(0.0, 1.0))
    result = tune(SHOP, ranged, replications=2, jobs=1).cheapest
    assert result.tuned == pytest.approx({"x": 37, "y": -2, "s": 0.25}, abs=0.003)
    assert result.total.mean == 0


def test_a_built_in_rule_is_tuned_beside_a_class_that_shares_a_parameters_name():
    result = tune(SHOP, [(Bowl, "ss")], replications=2, jobs=1).cheapest
    assert result.tuned == {"ordering.s": 0, "S": 0}


def test_under_a_minimum_availability_tuning_pays_just_enough_to_meet_it():
    scenario = plant({"horizon": 20_000}, machines=[{"repair_duration": 100, "pm_duration": 1}])
    free = tune(scenario, "age+none", replications=2_000).cheapest
    bound = tune(scenario, "age+none", replications=2_000, min_availability=0.985).cheapest
    assert free.metrics["availability"].high < 0.985 < bound.metrics["availability"].mean < 0.9865


def test_where_no_value_meets_the_minimum_tuning_takes_the_most_available():
    scenario = plant({"horizon": 20_000}, machines=[{"repair_duration": 100, "pm_duration": 1}])
    result = tune(scenario, "age+none", replications=500, min_availability=0.9999).policies[0]
    assert result.tuned["at"] == pytest.approx(1000 * (1 / 150) ** 0.4, rel=0.15)


def test_a_sweep_sets_a_parameter_in_each_policy_that_has_it_and_tunes_the_rest():
    policies = ["age+ss(s=1)", "age(at=1)+none", "ipm+none"]
    result = sweep(plant(), policies, vary={"policy.at": "300,25 d", "system.crew": [1]}, replications=50)
    for (values, comparison), at in zip(result.points, (300, 600), strict=True):
        assert values == {"policy.at": at, "system.crew": 1}
        plain = compare(plant(), [f"age(at={at})+ss(s=1)", f"age(at={at})+none", "ipm+none"], replications=50)
        assert [policy.policy for policy in comparison.policies] == policies
        assert [(p.resolved, p.total) for p in comparison.policies] == [(p.resolved, p.total) for p in plain.policies]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"policy.perod": [1]}, "none of the policies has a parameter 'perod'; did you mean 'period'"),
        ({"policy.s": [1, 9]}, "at policy.s = 9: .*s = 9 is above S = 2"),
    ],
)
def test_a_sweep_over_a_wrong_parameter_is_refused(vary, cause):
    with pytest.raises(InputError, match=cause):
        sweep(plant(), "smp+ss(S=2)", vary=vary, replications=2)
