"""The estimates, against published values and against SciPy's own Weibull density."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from omicp.analysis import fit
from omicp.analysis.life_data.estimating.plotting_positions import plotting_positions
from omicp.sim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

LIFE_DATA = Path(__file__).parents[4] / "shared" / "life-data"
DROP = stats.chi2.ppf(0.95, 1) / 2


def records(time, failed=1, **others):
    return pd.DataFrame({"time": time, "failed": failed, **others})


def sample(seed, size=40):
    """Lives of shape 2.5 and scale 1000, half of them entering late, and all censored at 1200."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 800, size) * (np.arange(size) % 2)
    life = 1000 * ((entry / 1000) ** 2.5 + rng.exponential(size=size)) ** (1 / 2.5)
    return records(np.minimum(life, 1200), (life < 1200).astype(int), entry=entry)


def log_likelihood(data, shape, scale):
    life = stats.weibull_min
    ends = np.where(data.failed, life.logpdf(data.time, shape, 0, scale), life.logsf(data.time, shape, 0, scale))
    return np.sum(ends - life.logsf(data.entry, shape, 0, scale))


def highest(function, low, high):
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high), method="bounded").fun


@pytest.mark.skipif(not LIFE_DATA.is_dir(), reason="the public life data is not beside this checkout")
@pytest.mark.parametrize(
    ("name", "shape", "scale", "tolerance"),
    [
        ("shockabsorber", 3.16047, 27718.7, 2e-6),
        ("bearingcage", 2.035319, 11792.18, 1e-6),
        ("electronics", 0.15374, 6.19e21, 1e-4),
        ("circuit_breaker", 3.726745, 81.1473, 1e-6),
    ],
)
def test_public_life_data_gives_the_published_fit(name, shape, scale, tolerance):
    result = fit(LIFE_DATA / f"{name}.csv").to_dict()
    assert (result["shape"], result["scale"]) == pytest.approx((shape, scale), rel=tolerance)


@pytest.mark.parametrize(
    ("data", "shape", "scale"),
    [
        (records([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100]), 1.215545, 71.8322),
        (records([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], count=[1, 9, 5, 10, 75]), 1.809364, 40.0725),
    ],
)
def test_heavy_censoring_gives_the_known_fit(data, shape, scale):
    (estimate,) = fit(data).estimates
    assert (estimate.shape, estimate.scale) == pytest.approx((shape, scale), rel=2e-6)


def test_a_fixed_shape_leaves_only_the_scale_uncertain():
    data = records([3600, 4000, 2500, 4800, 5500], entry=0)
    (estimate,) = fit(data, shape=3).estimates
    assert estimate.scale == pytest.approx(4320.50, abs=0.005)
    assert (estimate.shape_interval, estimate.shape_uncertainty) == ((3, 3), 0)
    for end in estimate.scale_interval:
        assert log_likelihood(data, 3, end) == pytest.approx(estimate.log_likelihood - DROP)


@pytest.mark.parametrize("seed", range(3))
def test_the_profile_likelihood_has_fallen_by_the_right_amount_at_each_end(seed):
    data = sample(seed)
    (estimate,) = fit(data).estimates
    peak = log_likelihood(data, estimate.shape, estimate.scale)
    assert estimate.log_likelihood == pytest.approx(peak)
    for shape in estimate.shape_interval:
        best = highest(lambda scale, shape=shape: log_likelihood(data, shape, scale), 300, 3000)
        assert peak - best == pytest.approx(DROP, abs=1e-5)
    for scale in estimate.scale_interval:
        best = highest(lambda shape, scale=scale: log_likelihood(data, shape, scale), 0.5, 8)
        assert peak - best == pytest.approx(DROP, abs=1e-5)


def test_the_uncertainty_is_the_inverse_of_the_curvature():
    data = sample(0)
    (estimate,) = fit(data).estimates
    peak, steps = np.log([estimate.shape, estimate.scale]), 1e-4 * np.eye(2)

    def curvature(a, b):
        corners = [(i * j, peak + i * a + j * b) for i in (-1, 1) for j in (-1, 1)]
        return -sum(sign * log_likelihood(data, *np.exp(point)) for sign, point in corners) / 4e-8

    covariance = np.linalg.inv([[curvature(a, b) for a in steps] for b in steps])
    deviations = np.sqrt(np.diag(covariance))
    assert (estimate.shape_uncertainty, estimate.scale_uncertainty) == pytest.approx(deviations, rel=1e-4)
    assert estimate.uncertainty_correlation == pytest.approx(covariance[0, 1] / deviations.prod(), abs=1e-4)


def test_about_95_times_in_100_the_intervals_cover_the_truth_and_a_weibull_passes_its_test():
    data = pd.concat(sample(seed).assign(machine=f"P{seed}") for seed in range(300))
    estimates = fit(data, per_machine=True).estimates
    for key, truth in (("shape_interval", 2.5), ("scale_interval", 1000)):
        low, high = np.transpose([getattr(estimate, key) for estimate in estimates])
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.95, abs=0.035)
    p_values = np.array([estimate.weibull_p_value for estimate in estimates], dtype=float)
    assert np.mean(p_values[~np.isnan(p_values)] > 0.05) == pytest.approx(0.95, abs=0.035)


@pytest.mark.parametrize("factor", [1e-9, 1e20])
def test_the_size_of_the_unit_does_not_matter(factor):
    data = sample(1)
    (plain,) = fit(data).estimates
    (scaled,) = fit(data.assign(time=data.time * factor, entry=data.entry * factor)).estimates
    assert (scaled.shape, scaled.scale / factor) == pytest.approx((plain.shape, plain.scale))


def test_small_awkward_records_give_strict_json_or_a_refusal():
    rng = np.random.default_rng(0)
    for _ in range(150):
        size = rng.integers(1, 5)
        time = rng.choice([1e-6, 1, 2, 2.001, 1e9], size)
        entry, count = time * rng.choice([0, 0.5, 0.9999, 1], size), rng.choice([0, 1, 10**9], size)
        try:
            result = fit(records(time, rng.integers(0, 2, size), entry=entry, count=count))
        except InputError as refusal:
            assert "no finite fit" in str(refusal)
        else:
            json.dumps(result.to_dict(), allow_nan=False)
            (estimate,) = result.estimates
            assert estimate.shape_interval[0] < estimate.shape < estimate.shape_interval[1]
            assert estimate.scale_interval[0] <= estimate.scale <= estimate.scale_interval[1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (records([5, 6], 0), "no finite fit exists: there is no failure"),
        (records([5, 6, 7], [0, 0, 1]), "no finite fit exists: .*longest time"),
        (records([7, 7, 7]), "no finite fit exists: .*longest time"),
        (records([10.1, 10.2, 1000], [1, 1, 0], entry=10), "no finite fit exists: .*falls to 0"),
    ],
)
def test_records_without_a_finite_fit_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        fit(data)


def test_a_single_failure_is_enough_when_the_shape_is_fixed():
    assert fit(records([5, 6, 7], [0, 0, 1]), shape=1).estimates[0].scale == pytest.approx(18)


def test_a_shape_of_one_or_less_warns_that_pm_is_pointless():
    with pytest.warns(UserWarning, match="pointless"):
        fit(records([1, 3, 20, 150, 900]))


def test_each_machine_gets_its_own_fit_and_one_without_failures_is_named():
    data = pd.concat([sample(0).assign(asset="A"), sample(1).assign(asset="B"), sample(2).assign(asset="C", failed=0)])
    with pytest.warns(UserWarning, match="left out machine 'C'"):
        result = fit(data, per_machine=True).to_dict()
    assert [machine["name"] for machine in result["machines"]] == ["A", "B"]
    assert result["machines"][1]["scale"] == fit(sample(1)).to_dict()["scale"]


def test_plotted_points_follow_the_true_hazard_despite_late_entry():
    ages, hazards = plotting_positions(fit(sample(0, 4000)).estimates[0]._lives)
    assert hazards[ages > 600] == pytest.approx((ages[ages > 600] / 1000) ** 2.5, rel=0.1)


def inspected(seed, size=60):
    """Lives of shape 2.5 and scale 1000. A third fail in plain sight, and the rest are found every 300 hours."""
    life = 1000 * np.random.default_rng(seed).weibull(2.5, size)
    lower = np.where(np.arange(size) % 3, life // 300 * 300, life)
    upper = np.where(np.arange(size) % 3, lower + 300, life)
    return pd.DataFrame({"lower": np.minimum(lower, 1200), "upper": np.where(life < 1200, upper, np.inf)})


def interval_log_likelihood(data, shape, scale):
    life, exact = stats.weibull_min(shape, 0, scale), data.lower == data.upper
    chances = life.sf(data.lower[~exact]) - life.sf(data.upper[~exact])
    return life.logpdf(data.upper[exact]).sum() + np.log(np.maximum(chances, 1e-300)).sum()


@pytest.mark.parametrize("seed", range(2))
def test_inspections_give_scipys_fit_and_true_profile_intervals(seed):
    data = inspected(seed)
    (estimate,) = fit(data).estimates
    with np.errstate(divide="ignore"):  # in SciPy's own search
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData.interval_censored(data.lower, data.upper), floc=0)
    assert (estimate.shape, estimate.scale) == pytest.approx((shape, scale), rel=1e-4)
    peak = interval_log_likelihood(data, shape, scale)
    assert estimate.log_likelihood == pytest.approx(peak)
    for end in estimate.shape_interval:
        best = highest(lambda scale, end=end: interval_log_likelihood(data, end, scale), 600, 2000)
        assert peak - best == pytest.approx(DROP, abs=1e-4)
    for end in estimate.scale_interval:
        best = highest(lambda shape, end=end: interval_log_likelihood(data, shape, end), 1, 5)
        assert peak - best == pytest.approx(DROP, abs=1e-4)


@pytest.mark.parametrize("shape", [None, 2])
def test_very_narrow_intervals_give_the_uncertainty_of_exact_ages(shape):
    ages = 1000 * np.random.default_rng(0).weibull(2.5, 30)
    exact, narrow = (
        fit(data, shape=shape).estimates[0]
        for data in (records(ages), pd.DataFrame({"lower": ages, "upper": ages + 1e-3}))
    )
    for key in (
        "shape_uncertainty",
        "scale_uncertainty",
        "uncertainty_correlation",
        "scale_interval",
        "weibull_p_value",
    ):
        assert getattr(narrow, key) == pytest.approx(getattr(exact, key), rel=0.5 if key == "weibull_p_value" else 1e-3)


def test_small_awkward_inspections_give_strict_json_or_a_refusal():
    rng, fitted = np.random.default_rng(0), 0
    for _ in range(40):
        size = rng.integers(1, 5)
        units = rng.choice([1, 5, 10**6], size)
        failed = np.round(units * rng.choice([0, 0.2, 0.6, 1], size))
        try:
            result = fit(records(rng.choice([1e-3, 1, 2, 2.001, 1e6], size), failed, inspected=units))
        except InputError as refusal:
            assert "no finite fit" in str(refusal)
        else:
            fitted += bool(json.dumps(result.to_dict(), allow_nan=False))
            assert result.estimates[0].shape_interval[0] < result.estimates[0].shape
    assert fitted


def test_plotted_points_of_inspections_follow_the_true_hazard():
    data = inspected(0, 6000)
    ages, hazards = plotting_positions(fit(data[data.lower < data.upper]).estimates[0]._lives)
    assert list(ages) == [300, 600, 900, 1200]
    assert hazards[:3] == pytest.approx((ages[:3] / 1000) ** 2.5, rel=0.2)


@pytest.mark.parametrize("is_inspected", [False, True])
def test_early_failures_mixed_with_wear_out_do_not_suit_a_weibull(is_inspected):
    rng = np.random.default_rng(0)
    ages = np.append(1000 * rng.weibull(0.8, 60), 5000 * rng.weibull(5, 140))
    data = (
        pd.DataFrame({"lower": ages // 500 * 500, "upper": ages // 500 * 500 + 500}) if is_inspected else records(ages)
    )
    with pytest.warns(UserWarning, match="does not suit"):
        assert fit(data).estimates[0].weibull_suits is False


@pytest.mark.parametrize(("shape", "size", "wears_out"), [(3, 40, True), (0.5, 40, False), (1.1, 6, None)])
def test_wear_out_is_claimed_only_where_the_interval_shows_it(shape, size, wears_out):
    ages = stats.weibull_min.ppf((np.arange(size) + 0.5) / size, shape, scale=1000)
    assert fit(records(ages)).to_dict()["wears_out"] is wears_out
