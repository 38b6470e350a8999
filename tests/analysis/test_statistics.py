"""The intervals mean what they say, and the numbers do not depend on how a run is spread over workers."""

import math

import numpy as np
import pytest
from helpers import ROOT, plant, simulate
from scipy import stats

from omicp.analysis import compare
from omicp.analysis.comparison import comparing
from omicp.analysis.statistics.intervals import proportion
from omicp.analysis.statistics.tally import TALLIED, Digest, Tally
from omicp.sim import InputError
from omicp.sim.world.ledger import COSTS, OUTPUTS

SEEDS = 200
OWN_POLICY = f"{ROOT / 'experiments' / 'my_policy.py'}:OrderAhead(age=400)"


def coverage(estimates, truth):
    return np.mean([estimate.low <= truth <= estimate.high for estimate in estimates])


@pytest.fixture(scope="module")
def first_lives():
    """The only cost is one spare, held at 1 an hour until it is used: the total is the machine's first life."""
    scenario = plant(
        {"repair": "replace", "horizon": 4_000},
        {"initial_stock": 1, "holding_cost": 1},
        [{"pm_cost": 0, "repair_cost": 0}],
    )
    policies = ["rtf+none", "age(at=800)+none"]
    return [compare(scenario, policies, replications=1_000, seed=seed, jobs=1).policies[0] for seed in range(SEEDS)]


LIFE = stats.weibull_min(2.5, scale=1000)
TRUTHS = {
    "total": LIFE.mean(),
    "excess": LIFE.expect(lambda life: life - 800, lb=800),
    "p95": LIFE.ppf(0.95),
    "tail_mean": LIFE.expect(lb=LIFE.ppf(0.95), conditional=True),
}


@pytest.mark.parametrize("figure", TRUTHS)
def test_intervals_cover_the_true_value_about_95_times_in_100(first_lives, figure):
    assert 0.915 <= coverage([getattr(result, figure) for result in first_lives], TRUTHS[figure]) <= 0.99


def test_intervals_of_an_outage_that_one_replication_in_200_meets_still_cover():
    scenario = plant({"horizon": 1_000}, machines=[{"shape": 1, "scale": 200_000, "repair_duration": 1_000}])
    results = [compare(scenario, "rtf+none", replications=600, seed=seed, jobs=1).cheapest for seed in range(100)]
    chance = -math.expm1(-1_000 / 200_000)
    assert coverage([result.outage_chance for result in results], chance) >= 0.94
    assert coverage([result.metrics["down_hours"] for result in results], 1_000 - 200_000 * chance) >= 0.915
    assert np.median([result.outage_chance.high for result in results]) < 4 * chance


def test_no_outage_seen_is_not_shown_as_certainty():
    scenario = plant({"downtime_cost": 10}, machines=[{"scale": 1e9, "repair_duration": 5}])
    result = compare(scenario, "rtf+none", replications=100, estimator="plain").cheapest
    assert result.outage_chance.mean == 0
    assert result.outage_chance.high == pytest.approx(1 - 0.025 ** (1 / 100))
    assert result.metrics["availability"].low < result.metrics["availability"].high == 1
    assert result.metrics["downtime"].high > 0


@pytest.mark.parametrize("scale", [30, 3_000, 20_000])
@pytest.mark.parametrize("replications", [2, 3, 25])
def test_intervals_stay_in_their_range_however_short_the_run(scale, replications):
    scenario = plant({"downtime_cost": 2}, machines=[{"scale": scale, "repair_duration": 9_000}])
    result = compare(scenario, "rtf+none", replications=replications).cheapest
    figures = result.metrics | {"p95": result.p95, "tail": result.tail_mean, "outage": result.outage_chance}
    most = {"availability": 1, "outage": 1, "down_hours": 10_000, "downtime": 20_000}
    for name, (mean, _, low, high) in figures.items():
        assert 0 <= low <= mean <= high <= most.get(name, math.inf), name


@pytest.mark.parametrize("hits", [0, 1, 17, 50])
def test_a_proportion_has_scipys_exact_interval(hits):
    assert proportion(hits, 50)[2:] == pytest.approx(tuple(stats.binomtest(hits, 50).proportion_ci()))


def test_a_tally_of_uneven_blocks_equals_numpy_on_all_rows_at_once():
    rng = np.random.default_rng(1)
    # The large offset would ruin a variance taken from sums of squares.
    rows = 1e7 + rng.gamma(2, size=(1, 5_000, len(OUTPUTS))) + rng.gamma(2, size=(3, 5_000, len(OUTPUTS)))
    totals, tally = rows[:, :, : len(COSTS)].sum(axis=2), Tally(3, 5_000, plain=True)
    for block in np.split(rows, [1, 40, 900, 901, 3_000], axis=1):
        tally.add([Digest()(own) for own in block])
    for metric in TALLIED:
        values = totals[1] if metric == "total" else rows[1, :, OUTPUTS.index(metric)]
        assert tally.estimates(1)[metric].mean == pytest.approx(values.mean(), abs=1e-6)
        assert tally.estimates(1)[metric].se == pytest.approx(stats.sem(values), rel=1e-6)
    three_pairs = stats.ttest_rel(totals[2], totals[0]).confidence_interval(1 - 0.05 / 3)
    rows[:] -= 1e7
    tally = Tally(3, 5_000, plain=True)
    for block in np.split(rows, 10, axis=1):
        tally.add([Digest()(own) for own in block])
    assert tally.difference(2, 0, comparisons=3)[2:] == pytest.approx(tuple(three_pairs), abs=1e-6)
    totals = rows[0, :, : len(COSTS)].sum(axis=1)
    assert tally.own[0].tail.percentile().mean == pytest.approx(np.percentile(totals, 95))
    assert tally.own[0].tail.mean(tally.estimates(0)["total"]).mean == pytest.approx(np.sort(totals)[-250:].mean())


def test_the_samples_are_the_simulators_own_replications():
    result = compare(plant(), ["rtf+none", "age(at=500)+none"], replications=1_500, seed=9, estimator="plain")
    own = result.samples.query("policy == 'age(at=500)+none'")
    assert own["total"].tolist() == simulate(plant(), "age(at=500)+none", 1_500, seed=9)["total"].tolist()
    assert result["age(at=500)+none"].total.mean == pytest.approx(own["total"].mean())


def test_a_very_long_run_keeps_only_its_first_samples_and_counts_them_all(monkeypatch):
    whole = compare(plant(), "age(at=500)+none", replications=4_000)
    monkeypatch.setattr(comparing, "MOST_SAMPLES", 1_000)
    cut = compare(plant(), "age(at=500)+none", replications=4_000)
    assert cut.samples.equals(whole.samples[:1_000])
    assert cut.policies == whole.policies


def test_the_verdict_tells_a_clear_lead_from_chance_and_from_a_tie():
    clear = compare(plant(), ["rtf+none", "age(at=450)+none"], replications=500)
    assert clear.decided and "[age(at=450)+none] is cheapest" in clear.verdict
    close = compare(plant(), ["age(at=440)+none", "age(at=450)+none"], replications=20, estimator="plain")
    assert not close.decided and "cannot tell" in close.verdict
    tied = compare(plant(), ["age(at=500)+none", "smp(period=500)+none"], replications=500)
    assert not tied.decided and "tied" in tied.verdict


def test_a_precision_is_reached_without_running_far_past_it():
    result = compare(None, ["omicp", "ipm+none"], precision="0.05%")
    widest = max(policy.total.high / policy.total.mean - 1 for policy in result.policies)
    assert result.precise
    assert 0.0004 < widest <= 0.0005


def test_a_precision_out_of_reach_stops_at_the_cap_and_says_so():
    with pytest.warns(UserWarning, match="cap of 3,000"):
        result = compare(None, "omicp", precision=1e-5, replications=3_000)
    assert result.precise is False
    assert result.cheapest.replications == 3_000


@pytest.mark.parametrize("precision", [0.2, "0.5", 0, "-1%", "fine", math.nan])
def test_a_precision_that_cannot_be_meant_is_refused(precision):
    with pytest.raises(InputError, match="precision"):
        compare(None, "omicp", precision=precision)


def test_one_seed_gives_one_output_for_any_number_of_jobs():
    outputs = [compare(None, ["omicp", "smp+ic"], replications=3_000, jobs=jobs) for jobs in (1, 2, 5)]
    assert outputs[0].to_dict() == outputs[1].to_dict() == outputs[2].to_dict()
    assert compare(None, "omicp", replications=3_000, seed=2).cheapest.total != outputs[0]["omicp"].total


def test_a_users_policy_file_gives_the_same_numbers_in_parallel():
    scenario, policies = plant({"horizon": 1_000}), [OWN_POLICY, "omicp"]
    alone, shared = (compare(scenario, policies, replications=300, jobs=jobs) for jobs in (1, 2))
    assert alone[OWN_POLICY].engine == "simpy"
    assert alone.policies == shared.policies
    assert alone.samples.equals(shared.samples)
