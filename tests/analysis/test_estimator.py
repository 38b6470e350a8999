"""Control variates narrow the intervals, and leave the means true."""

import json

import numpy as np
import pytest
from helpers import plant

from omicp.analysis import compare, run, tune
from omicp.analysis.comparison.contenders import WITHIN_REACH
from omicp.analysis.comparison.effort import USUAL_PRECISION
from omicp.analysis.comparison.progress import StudyProgress
from omicp.analysis.execution import make_job
from omicp.analysis.statistics.tally import Digest, Tally
from omicp.cli.progress_bar import time_left
from omicp.sim import InputError
from omicp.sim.engines.simulation import Simulation
from omicp.sim.limits import MAX_REPLICATIONS
from omicp.sim.runner.pilots import PILOT_REPLICATIONS, SURVEY_REPLICATIONS
from omicp.sim.world.ledger import COSTS, OUTPUTS

SEEDS = 50
FAILURE_RATE, REPAIR_HOURS, HORIZON = 1 / 20_000, 50, 20_000


def pair(machine=None, **top):
    """One of two machines is needed, and outages are rare and nearly the whole cost."""
    own = {"count": 2, "shape": 1, "scale": 1 / FAILURE_RATE, "repair_duration": REPAIR_HOURS} | (machine or {})
    return plant({"horizon": HORIZON, "downtime_cost": 10_000, "crew": 2}, machines=[own], **top)


def large_plant():
    return plant({"required": 20, "crew": 40}, machines=[{"count": 40}])


@pytest.mark.parametrize(("scenario", "policy"), [(None, "omicp"), (pair(), "rtf+none")])
def test_the_variance_of_the_total_falls_twentyfold(scenario, policy):
    results = (compare(scenario, policy, replications=10_000, estimator=name) for name in ("controlled", "plain"))
    controlled, plain = (result.cheapest.total for result in results)
    assert controlled.se**2 < plain.se**2 / 20
    assert controlled.mean == pytest.approx(plain.mean, abs=4 * plain.se)


def test_with_two_outages_in_a_run_the_intervals_cover_a_closed_form():
    # Each machine is down independently: with the steady chance, but for the first hours, as both start up.
    steady = FAILURE_RATE * REPAIR_HOURS / (1 + FAILURE_RATE * REPAIR_HOURS)
    truth = steady**2 * (HORIZON - REPAIR_HOURS * 2 / 3)
    results = [compare(pair(), "rtf+none", replications=400, seed=seed, jobs=1).cheapest for seed in range(SEEDS)]
    downs = [result.metrics["down_hours"] for result in results]
    assert 1 < np.mean([result.outage_chance.mean * 400 for result in results]) < 3
    assert np.mean([down.low <= truth <= down.high for down in downs]) >= 0.91
    assert np.median([down.high - down.low for down in downs]) < truth / 2  # a plain mean's is over three times it
    assert np.mean([down.mean for down in downs]) == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize(
    "scenario",
    [
        pair({"repair_duration_cv": 0.8}),
        pair({"shape": 2, "scale_uncertainty": 0.2, "shape_uncertainty": 0.1}),
        pair(shocks={"mean_interval": 100_000, "probability": 0.15}),
    ],
)
def test_the_total_is_covered_with_random_durations_uncertain_lives_and_shocks(scenario):
    truth = compare(scenario, "rtf+none", replications=100_000, seed=SEEDS).cheapest.total.mean
    totals = [compare(scenario, "rtf+none", replications=400, seed=s, jobs=1).cheapest.total for s in range(SEEDS)]
    assert np.mean([total.low <= truth <= total.high for total in totals]) >= 0.9
    assert np.median([total.high - total.low for total in totals]) < truth


def test_a_failure_that_no_replication_met_is_still_within_the_intervals():
    scenario = plant({"downtime_cost": 10}, machines=[{"shape": 1, "scale": 1e9, "repair_duration": 5}])
    result = compare(scenario, "rtf+none", replications=100).cheapest
    assert result.outage_chance.mean == 0
    for metric, each in {"failures": 1, "down_hours": 5, "total": 55}.items():
        assert result.metrics[metric].low < each * 1e-5 < result.metrics[metric].high < each * 1e-4


def test_costs_add_up_and_what_describes_single_contracts_stays_raw():
    controlled, plain = (compare(None, "omicp", replications=500, estimator=name) for name in ("controlled", "plain"))
    own = controlled.cheapest
    assert sum(own.metrics[cost].mean for cost in COSTS) == pytest.approx(own.total.mean, rel=1e-12)
    assert own.metrics["downtime"].mean == pytest.approx(3_000 * own.metrics["down_hours"].mean)
    assert own.total.mean != plain.cheapest.total.mean == pytest.approx(plain.samples["total"].mean())
    assert controlled.samples.equals(plain.samples)
    for figure in ("p95", "outage_chance"):
        assert getattr(own, figure) == getattr(plain.cheapest, figure)


def test_the_coefficients_come_from_replications_that_no_study_can_report(monkeypatch):
    runs, simulate = [], Simulation.run
    monkeypatch.setattr(Simulation, "run", lambda *call: runs.append(call[2:]) or simulate(*call))
    compare(plant(), "rtf+none", replications=200, jobs=1)
    assert sum(size for first, size in runs if PILOT_REPLICATIONS <= first < SURVEY_REPLICATIONS) == 200
    assert PILOT_REPLICATIONS > MAX_REPLICATIONS
    assert sum(size for first, size in runs if first < MAX_REPLICATIONS) >= 200


def test_a_mean_does_not_depend_on_the_batches(monkeypatch):
    whole = compare(None, "omicp", replications=600).cheapest
    monkeypatch.setattr("omicp.analysis.comparison.paired_run.batch_size", lambda _: 37)
    cut = compare(None, "omicp", replications=600).cheapest
    assert np.array(list(cut.metrics.values())) == pytest.approx(np.array(list(whole.metrics.values())), rel=1e-9)


def test_a_manifest_repeats_its_estimator_and_one_without_any_is_plain(tmp_path):
    first = compare(plant(), "rtf+none", replications=200, out=tmp_path)
    assert run(tmp_path / "manifest.json").policies == first.policies
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["estimator"]
    (tmp_path / "old.json").write_text(json.dumps(manifest))
    assert (
        run(tmp_path / "old.json").policies
        == compare(plant(), "rtf+none", replications=200, estimator="plain").policies
    )


def test_an_unknown_estimator_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"estimator.*plain"):
        compare(None, "omicp", estimator="raw")


def test_a_run_stops_at_the_usual_precision_unless_told_how_long_to_run(tmp_path):
    result = compare(large_plant(), "age(at=500)+none", out=tmp_path)
    own = result.cheapest
    assert own.replications < 1_000 and result.precise is None and not result.warnings
    assert own.total.high - own.total.mean <= USUAL_PRECISION * own.total.mean
    assert run(tmp_path / "manifest.json").policies == result.policies
    assert compare(large_plant(), "age(at=500)+none", replications=1_000).cheapest.replications == 1_000
    assert compare(plant(), "age(at=500)+none", estimator="plain").cheapest.replications == 10_000


def test_close_rivals_run_long_together_and_a_clear_loser_briefly():
    policies = ["age(at=480)+none", "age(at=510)+none", "rtf+none"]
    result = compare(plant({"repair": "replace"}), policies, jobs=1)
    one, other, loser = result.policies
    assert one.replications == other.replications > loser.replications == 1_000
    assert loser.excess.mean == pytest.approx(loser.total.mean - result.cheapest.total.mean)
    assert 0.9 * loser.excess.mean < loser.excess.low
    assert {own.replications for own in compare(plant(), policies, replications=1_500).policies} == {1_500}


def test_only_a_policy_within_reach_of_the_cheapest_is_tuned_fully_unless_the_replications_are_named():
    # Rounds renew the sound machine with the worn one, whatever their period.
    scenario = plant({"repair": "replace"}, machines=[{}, {"shape": 1, "scale": 1e5, "pm_cost": 3}])
    screened, named = (compare(scenario, ["age+none", "smp+none", "ipm+none"], replications=n) for n in (None, 10_000))
    assert screened.cheapest.policy == named.cheapest.policy == "ipm+none"
    assert [own.briefly_tuned for own in screened.policies] == [True, True, False]
    assert not any(own.briefly_tuned for own in named.policies)
    for brief, full in zip(screened.policies, named.policies, strict=True):
        assert brief.total.mean == pytest.approx(full.total.mean, rel=WITHIN_REACH / 2)
    close = compare(plant({"repair": "replace"}), ["age+none", "ipm+none"])["age+none"]
    assert not close.briefly_tuned and close.tuned == tune(plant({"repair": "replace"}), "age+none").cheapest.tuned


def test_the_progress_names_the_leader_before_the_run_ends():
    leaders = []

    class Watched(StudyProgress):
        def __call__(self, *report):
            super().__call__(*report)
            leaders.append(self.read().leader)

    make_job({"scenario": plant(), "policies": ["rtf+none", "age(at=450)+none"], "jobs": 1}).run(Watched())
    assert list(dict.fromkeys(leaders)) == ["", "age(at=450)+none"]


def test_a_manifest_from_before_the_probe_tunes_as_it_did(tmp_path):
    tune(None, "age+none", replications=200, out=tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["probed_tuning"]
    (tmp_path / "old.json").write_text(json.dumps(manifest))
    assert run(tmp_path / "old.json").cheapest.tuned == {"at": 4744.0}  # as release 1.1.0 gives


def test_the_difference_of_a_longer_and_a_shorter_run_has_the_spread_that_it_claims():
    rng, differences = np.random.default_rng(1), []
    for _ in range(400):
        rows = 100 + rng.normal(size=(1, 200, len(OUTPUTS))) + 0.5 * rng.normal(size=(2, 200, len(OUTPUTS)))
        tally = Tally(2, 200, plain=True)
        tally.add([Digest()(own[:50]) for own in rows])
        tally.running = [1]
        tally.add([Digest()(rows[1, 50:])])
        differences.append(tally.difference(1, 0))
    means, errors = np.array(differences).T[:2]
    assert errors.mean() == pytest.approx(means.std(), rel=0.1)


def test_the_bar_keeps_pace_with_stages_that_take_three_times_their_plan():
    now = [0.0]
    progress, readings = StudyProgress(lambda: now[0]), []
    for stage in range(4):
        with progress.stage(f"Stage {stage}", planned=10, whole=40):
            progress.expect(300 * (stage % 2))  # every other stage is silent
            for second in range(1, 31):
                now[0] += 1
                if stage % 2:
                    progress("", 10 * second, 300)
                readings.append(progress.read())
    shares = [reading.share for reading in readings]
    assert shares == sorted(shares) and shares[-1] > 0.95
    assert shares[29] <= 0.25 and shares[59] == pytest.approx(0.5, abs=0.02)
    assert readings[74].label == "Stage 2"
    assert readings[74].seconds_left == pytest.approx(45, rel=0.1)


def test_a_whole_study_goes_through_its_stages_and_leaves_nothing_planned():
    labels = []

    class Watched(StudyProgress):
        def __call__(self, *report):
            super().__call__(*report)
            labels.append(self.read().label)

    progress, vary = Watched(), {"machines.pm_cost": [1, 2]}
    study = {"kind": "sweep", "scenario": plant(), "policies": ["age+none"], "vary": vary, "replications": 200}
    make_job(study | {"jobs": 1}).run(progress)
    assert list(dict.fromkeys(labels)) == ["Tuning age+none", "Point 1 of 2", "Point 2 of 2"]
    assert progress.read().seconds_left < 0.1


@pytest.mark.parametrize(("seconds", "words"), [(0.2, "1 s"), (12, "15 s"), (200, "3 min"), (9_000, "2.5 h")])
def test_the_time_left_is_rounded_as_a_forecast_deserves(seconds, words):
    assert time_left(seconds) == f"about {words} left"
