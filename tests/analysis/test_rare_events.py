"""A rare event that ordinary replications seldom meet counts in every figure, interval and verdict.

The right values come from plain runs of millions of replications.
"""

from functools import partial

import numpy as np
import pytest
from helpers import ROOT, plant
from scipy import stats

from omicp.analysis import Estimate, budget, compare, stock, tune
from omicp.analysis.comparison import comparing
from omicp.analysis.statistics.moments import Moments
from omicp.presentation.tables.cells import with_interval
from omicp.sim import load_scenario
from omicp.sim.world.ledger import COSTS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FOLDER = ROOT / "tests" / "data" / "intervals"
TWO, THREE = "rtf+ss(s=2,S=2)", "rtf+ss(s=3,S=3)"


def run(name, policies, **options):
    return compare(FOLDER / f"{name}.toml", policies, jobs=1, **options)


def holds(estimate, truth, doubt=0.0):
    return estimate.low - doubt <= truth <= estimate.high + doubt


def test_an_empty_shelf_in_a_large_plant_is_in_its_total_and_its_down_hours():
    own = run("large-plant", "current", replications=800).cheapest
    assert holds(own.total, 994_800, 3_300) and own.total.low > 950_000
    assert holds(own.metrics["down_hours"], 14.77, 0.11)


def test_a_short_comparison_never_prefers_the_stock_that_risks_an_empty_shelf():
    results = [run("large-plant", [TWO, THREE], replications=100, seed=seed) for seed in range(6)]
    assert not [result for result in results if result.decided and result.cheapest.policy == TWO]
    assert sum(result.cheapest.policy == THREE for result in results) >= 5


def test_a_longer_one_finds_what_the_third_spare_saves():
    result = run("large-plant", [TWO, THREE], replications=1_200)
    assert result.decided and holds(result[TWO].excess, 54_700, 3_300)


def test_the_stock_study_keeps_at_least_three():
    (core,) = stock(FOLDER / "large-plant.toml", replications=500, jobs=1).parts
    assert core.recommended.level >= 3


def test_tuning_does_not_choose_a_stock_whose_risk_its_races_have_not_met():
    dear = load_scenario(FOLDER / "insurance-spare.toml").with_values({"system.downtime_cost": 3e6})
    assert all(tune(dear, "rtf+ss", replications=100, seed=s, jobs=1).cheapest.tuned["S"] >= 3 for s in range(5))


@pytest.mark.parametrize(("options", "seeds"), [({"replications": 1_000}, 60), ({"precision": "0.5%"}, 40)])
def test_the_total_with_an_insurance_spare_is_covered_and_unbiased(options, seeds):
    totals = [run("insurance-spare", "current", seed=seed, **options).cheapest.total for seed in range(seeds)]
    means = [total.mean for total in totals]
    assert np.mean([holds(total, 126_937) for total in totals]) >= 0.9
    assert np.mean(means) == pytest.approx(126_937, abs=87 + 3 * stats.sem(means))


def test_a_life_far_past_its_end_leaves_the_total_unbiased():
    total = run("overdue", "age(at=900)+none").cheapest.total
    assert holds(total, 17_628, 14) and total.high - total.low < 100


def test_each_year_of_a_budget_allows_for_an_outage_that_other_years_met():
    years = [budget(FOLDER / "rarer-outage.toml", seed=s, jobs=1).periods[1].metrics["total"] for s in (1, 2, 5)]
    assert all(holds(year, 7_800) for year in years)


@pytest.mark.parametrize(
    ("name", "policy", "replications", "seeds"),
    [
        ("rare-outage", "current", 1_000, range(6)),
        ("insurance-spare", "rtf+ss(s=1,S=1)", 30, range(70, 80)),
        ("penalty-over-max", "rtf+none", 30, range(10)),
    ],
)
def test_the_figures_of_one_policy_can_all_be_true(name, policy, replications, seeds):
    for seed in seeds:
        own = run(name, policy, replications=replications, seed=seed).cheapest
        # The worst 5% must at least make up for all that the mean has above the percentile.
        assert 0.05 * own.tail_mean.mean + 0.95 * own.p95.mean >= own.total.mean * (1 - 1e-9)
        assert own.outage_chance.mean == 0 or own.metrics["availability"].mean < 1
        assert own.metrics["penalty"].high <= 1_000_000
        assert sum(own.metrics[cost].mean for cost in COSTS) == pytest.approx(own.total.mean)


def test_a_run_that_cannot_tell_names_the_event_and_a_length_that_settles_it():
    close = load_scenario(FOLDER / "insurance-spare.toml").with_values({"system.downtime_cost": 168_000})
    result = compare(close, [TWO, THREE], replications=100, jobs=1)
    (doubt,) = [policy.doubt for policy in result.policies if policy is not result.cheapest]
    assert not result.decided and (doubt.event.kind, doubt.event.name, doubt.event.cost) == (
        "part",
        "spares",
        "downtime",
    )
    assert "cannot tell" in result.verdict and "the part 'spares'" in result.verdict
    assert f"About {doubt.replications:,} replications" in result.verdict
    assert compare(close, [TWO, THREE], replications=doubt.replications, jobs=1).decided


def test_everyday_noise_is_not_blamed_on_a_rare_event():
    result = compare(plant({"repair": "replace"}), ["age(at=480)+none", "age(at=510)+none"], replications=40, jobs=1)
    assert not result.decided and "rare event" not in result.verdict and "would settle it" in result.verdict


@pytest.mark.parametrize("options", [{}, {"precision": "0.3%"}, {"precision": "3%", "estimator": "plain"}])
def test_the_length_of_a_run_does_not_depend_on_its_own_replications(options, monkeypatch):
    counts = [run("insurance-spare", "current", **options).cheapest.replications]
    monkeypatch.setattr(comparing, "run_paired", partial(comparing.run_paired, first=10**7))
    counts.append(run("insurance-spare", "current", **options).cheapest.replications)
    assert counts[0] == counts[1]


@pytest.mark.parametrize("events", [1, 3, 10, 100])
def test_for_a_count_of_events_the_interval_is_garwoods_exact_one(events):
    estimate = Moments.of(np.repeat([0.0, 1e5], [100_000 - events, events])).estimate()
    exact = stats.gamma.ppf([0.025, 0.975], [events, events + 1])
    assert (estimate.low, estimate.high) == pytest.approx(tuple(exact), rel=0.01, abs=0.02)


def test_merged_moments_are_those_of_all_the_values():
    values = 1e6 + np.random.default_rng(1).gamma(2, size=(3, 500))
    merged = Moments.of(values[:, :70], values[:, :70]).merged(Moments.of(values[:, 70:], values[:, 70:]))
    assert merged.stacked == pytest.approx(Moments.of(values, values).stacked, rel=1e-7)


@pytest.mark.parametrize(
    ("mean", "reach", "percent", "written"),
    [
        (11.6768866, 1.3e-6, False, "11.68"),
        (128.47143521, 2e-7, False, "128.5"),
        (5.00014, 2e-4, False, "5.000"),
        (2.857e-11, 0, False, "0"),
        (774_132.4, 887, False, "774,130 ± 890"),
        (0.9999803, 4e-7, True, "99.998030% ± 0.000040%"),
    ],
)
def test_a_figure_has_no_more_digits_than_mean_anything(mean, reach, percent, written):
    assert with_interval(Estimate(mean, reach / 2, mean - reach, mean + reach), percent) == written
