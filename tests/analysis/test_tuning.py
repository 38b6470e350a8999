"""Tuning finds the best parameters, and does not flatter them."""

import pandas as pd
import pytest
from helpers import plant, snapshot

from omicp.analysis import compare, tune
from omicp.sim.engines.simulation import Simulation
from omicp.sim.limits import MAX_REPLICATIONS


@pytest.mark.parametrize(
    ("repair", "policy", "parameter", "best", "rate"),
    [("replace", "age+none", "at", 493.05, 0.00346204), ("minimal", "smp+none", "period", 446.658, 0.00373141)],
)
def test_tuning_finds_the_textbook_optimum(repair, policy, parameter, best, rate):
    result = tune(plant({"repair": repair, "horizon": 200_000}), policy, replications=2_000).cheapest
    assert result.tuned[parameter] == pytest.approx(best, rel=0.02)
    assert result.total.mean / 200_000 == pytest.approx(rate, rel=0.006)


@pytest.mark.parametrize(
    ("policy", "grid"),
    [
        (
            "smp+ss",
            [
                f"smp(period={period})+ss(s={s},S={s + lot})"
                for period in (3429, 3700, 4000, 4400, 4800, 5400, 6000, 8000)
                for s in range(3)
                for lot in range(4)
            ],
        ),
        ("om+ss", [f"om+ss(s={s},S={s + lot})" for s in range(5) for lot in range(6)]),
        ("smp+ic", [f"smp(period={period})+ic" for period in range(2_000, 9_000, 100)]),
    ],
)
def test_no_point_of_an_exhaustive_grid_beats_the_tuned_policy_on_the_power_plant(policy, grid):
    result = compare(None, [policy, *grid], replications=1_500)
    assert result[policy].excess.low <= 0
    assert result[policy].total.mean < 1.003 * result.cheapest.total.mean


def test_the_winner_is_reported_on_other_random_numbers_than_it_was_tuned_on(monkeypatch):
    runs, run = [], Simulation.run
    monkeypatch.setattr(Simulation, "run", lambda *call: runs.append(call[2:]) or run(*call))
    result = tune(plant(), "age+none", replications=200).cheapest
    reported = runs.index((0, 200))
    assert min(first for first, _ in runs[:reported]) >= MAX_REPLICATIONS
    assert result.metrics == compare(plant(), result.resolved, replications=200).cheapest.metrics


def test_a_given_parameter_stays_and_the_output_names_the_tuned_ones():
    result = compare(None, "smp(period=4000)+ss(s=2)", replications=200)
    (name,) = result.cheapest.tuned
    assert name == "S"
    assert result.cheapest.resolved == f"smp(period=4000)+ss(s=2,S={result.cheapest.tuned['S']})"
    assert result.cheapest.resolved in result.verdict


def test_a_tuned_period_that_divides_the_horizon_gains_no_round_at_its_very_end():
    scenario = plant({"horizon": 1_300})
    result = tune(scenario, "smp+none", replications=500).cheapest
    assert result.tuned["period"] == pytest.approx(1_300 / 3, rel=0.02)
    assert result.metrics["replacements"].mean == 2


@pytest.mark.parametrize("state", [None, snapshot({"age": 4_000})])
def test_where_machines_do_not_wear_tuning_does_no_pm(state):
    result = tune(plant(machines=[{"shape": 1}]), "age+none", state=state, replications=200).cheapest
    assert result.metrics["replacements"].mean == 0


def test_the_candidates_are_written_with_the_winner_first_and_losers_dropped_early(tmp_path):
    result = tune(None, "age+none", replications=200, out=tmp_path).cheapest
    candidates = pd.read_csv(tmp_path / "candidates.csv")
    assert candidates["at"][0] == result.tuned["at"]
    assert candidates["replications"][0] >= 3 * candidates["replications"].min()


@pytest.mark.parametrize(
    ("age", "state", "exact"),
    [
        (2_000, None, 3 + 5 * 3 * (1.3 / 3) ** 2.5),  # at once, and then three equal cycles
        (300, None, 3 + 5 * (4 * 0.4**2.5 - 0.3**2.5)),  # after 100 h, so that all four cycles are alike
        (0, snapshot({"age": 2_000}, time=400), 2 + 5 * 2 * 0.45**2.5),
    ],
)
def test_on_old_equipment_the_first_round_is_tuned_with_the_period(age, state, exact):
    scenario = plant({"horizon": 1_300}, machines=[{"age": age}])
    result = tune(scenario, "smp+none", state=state, replications=1_000).cheapest
    assert set(result.tuned) == {"period", "first"}
    assert result.total.mean == pytest.approx(exact, rel=0.005)


def test_new_equipment_and_a_given_first_round_leave_only_the_period_to_tune():
    for age, policy in ((0, "smp+none"), (300, "smp(first=50)+none")):
        scenario = plant({"horizon": 1_300}, machines=[{"age": age}])
        assert set(tune(scenario, policy, replications=100).cheapest.tuned) == {"period"}
