"""Exports with known lives, in which only the values tell routes, components and units."""

import numpy as np
import pandas as pd
import pytest

from omicp.analysis import fit
from omicp.analysis.life_data import QuestionsError, Reading, preview
from omicp.presentation.fits.reading_file import reading_toml

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

REPLACE = Reading(repair={"": "replace"})
SHAPE, SCALE, HOURS = 3.0, 5000, 40_000


def export(parts=("Belt",), pm_age=np.inf, route=None, use=1.0, period=700):
    """Six machines that run for the share `use` of the time, each with a route every `period` hours."""
    rng, rows = np.random.default_rng(1), []
    for machine in range(6):
        for part in parts:
            lives = SCALE * rng.weibull(SHAPE, 40)
            for life, now in zip(lives, np.minimum(lives, pm_age).cumsum(), strict=True):
                job = ("Corrective", "Broke") if life < pm_age else ("Preventive", "Kit 7")
                rows.append((f"Line {machine}", now, *job, part))
        rows += [(f"Line {machine}", now, "Preventive", route, "") for now in range(90, HOURS, period) if route]
    log = pd.DataFrame(rows, columns=["Machine", "Hour meter", "Type", "Description", "Zeta"])
    log = log[log["Hour meter"] < HOURS].sort_values("Hour meter", ignore_index=True)
    return log.assign(Date=pd.Timestamp("2010-01-01") + pd.to_timedelta(log["Hour meter"] / use, unit="h"))


def assert_true(estimates):
    for estimate in estimates:
        assert abs(np.log(estimate.shape / SHAPE)) < 3 * estimate.shape_uncertainty
        assert abs(np.log(estimate.scale / SCALE)) < 3 * estimate.scale_uncertainty


def answered(log, place):
    (question,) = preview(log, REPLACE).questions
    return fit(log, reading=REPLACE.merged(question.answers[place].change))


@pytest.mark.parametrize(
    ("header", "route"), [("Description", "Walkround"), ("Description", "Change the oil"), ("Qx", "Obchůzka")]
)
def test_a_route_is_found_by_its_effect_on_the_lives_whatever_its_title_and_header(header, route):
    log = export(pm_age=6000, route=route).drop(columns="Zeta").rename(columns={"Description": header})
    result = answered(log, 1)
    assert_true(result.estimates)
    assert [task.name for task in result.tasks] == [route]
    assert preview(log, REPLACE).questions[0].answers[0].lives[0].shape < 1.5


def test_routes_with_no_title_are_asked_about_by_their_status_until_that_is_answered(tmp_path):
    log = export(route="Walkround").drop(columns=["Zeta", "Description"])
    assert_true(answered(log, 1).estimates)
    assert answered(log, 0).estimates[0].shape < 1.5
    (tmp_path / "reading.toml").write_text(reading_toml(preview(log, REPLACE).reading), "utf-8")
    with pytest.raises(QuestionsError, match="--value preventive=service"):
        fit(log, reading=tmp_path / "reading.toml")


def test_a_route_that_is_rarer_than_the_failures_is_found_too():
    assert_true(answered(export(route="Walkround", period=6000).drop(columns="Zeta"), 1).estimates)


def test_frequent_renewals_that_do_renew_raise_no_question():
    log = export(pm_age=3000).drop(columns="Zeta")
    assert (log.Type == "Preventive").mean() > 0.7
    assert_true(fit(log, reading=REPLACE).estimates)


def test_a_class_is_asked_about_if_it_is_the_component_and_not_if_it_comes_by_chance():
    log = export(parts=("Belt", "Drum", "Gearbox", "Idler", "Motor", "Scraper"))
    result = answered(log.drop(columns="Description"), 1)
    assert len(result.estimates) == 6
    assert_true(result.estimates)
    log = export()
    log["Zeta"] = np.random.default_rng(0).choice(["Ann", "Bo", "Cy"], len(log))
    assert fit(log, reading=REPLACE).warnings == ()


@pytest.mark.parametrize("header", ["Hour meter", "Qx"])
def test_blank_meter_readings_are_asked_about_and_then_estimated_from_the_dates(header):
    log = export(use=0.4).drop(columns="Zeta")
    whole = fit(log, reading=REPLACE).estimates[0]
    log.loc[[0, 20, len(log) - 1], "Hour meter"] = np.nan
    (estimate,) = answered(log.rename(columns={"Hour meter": header}), int(header == "Qx")).estimates
    assert (estimate.shape, estimate.scale) == pytest.approx((whole.shape, whole.scale))


def test_ages_with_no_unit_take_the_one_in_which_they_are_the_time_since_the_job_before():
    log = export()[["Machine", "Date"]]
    log = log.assign(**{"Running time": log.groupby("Machine").Date.diff().dt.days}).dropna()
    assert_true(fit(log).estimates)
