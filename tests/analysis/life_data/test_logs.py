"""Job logs: the lives between the jobs, each component's figures, and the way into a scenario."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from scipy import stats
from typer.testing import CliRunner

from omicp.analysis import fit
from omicp.cli.commands.fit import fit as fit_command
from omicp.sim import load_scenario
from omicp.sim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

EXPERIMENTS = Path(__file__).parents[3] / "experiments"
STATION, STATION_LOG = EXPERIMENTS / "scenarios/pumping-station.toml", EXPERIMENTS / "data/pumping-station-log.csv"
AZURE = Path(__file__).parents[4] / "shared" / "life-data" / "azure"
DAY_0 = pd.Timestamp("2020-01-01")


def at(hours):
    return DAY_0 + pd.to_timedelta(hours, unit="h")


def log(*rows, columns=("machine", "date", "type", "component")):
    """Dates are given as days."""
    frame = pd.DataFrame(rows, columns=columns[: len(rows[0])])
    return frame.assign(**{name: at(24 * frame[name]) for name in ("date", "start", "end") if name in frame})


def stretches(estimate):
    """Entry age, exit age and whether it failed, in days."""
    lives = estimate._lives
    return sorted(zip(lives.entry / 24, lives.time / 24, lives.failed, strict=True))


def simulated(repair, machines=150, hours=20_000, seed=0):
    """Two components with known lives and a PM at age 3000, where a repair takes 10 hours and costs 500."""
    rng, rows = np.random.default_rng(seed), []
    for machine in range(machines):
        for component, shape, scale in (("seal", 2.0, 2500), ("bearing", 3.5, 3500)):
            now = age = 0.0
            rows.append((f"P{machine}", now, "Installed", component, np.nan, np.nan))
            while True:
                life = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
                now += min(life, 3000) - age
                if now > hours:
                    break
                job = ("Failure", component, rng.gamma(4, 2.5), 500) if life < 3000 else ("PM", component, 2, 100)
                rows.append((f"P{machine}", now, *job))
                age = life if life < 3000 and repair == "minimal" else 0.0
    frame = pd.DataFrame(rows, columns=["machine", "date", "type", "component", "downtime (h)", "cost (EUR)"])
    return frame.assign(date=at(frame.date)).sample(frac=1, random_state=seed)


@pytest.mark.parametrize("repair", ["replace", "minimal"])
def test_a_simulated_fleet_gives_back_its_lives_durations_and_costs(repair):
    result = fit(simulated(repair), per_component=True, repair=repair, as_of=at(20_000))
    for estimate, shape, scale in zip(result.estimates, (3.5, 2.0), (3500, 2500), strict=True):
        assert abs(np.log(estimate.shape / shape)) < 3 * estimate.shape_uncertainty
        assert abs(np.log(estimate.scale / scale)) < 3 * estimate.scale_uncertainty
        assert (estimate.wears_out, estimate.weibull_suits) == (True, True)
        assert estimate.repair_duration[:2] == pytest.approx((10, 0.5), rel=0.08)
        assert (estimate.repair_cost.mean, estimate.pm_cost.mean, estimate.pm_duration.mean) == (500, 100, 2)
    assert (result.currency, result.warnings) == ("EUR", ())


def test_failures_recorded_from_a_later_day_in_a_file_of_their_own(tmp_path):
    jobs = simulated("replace")[["date", "machine", "component", "type"]]
    failures = jobs[(jobs.type == "Failure") & (jobs.date > at(8000))]
    for frame, name in ((jobs, "replacements.csv"), (failures, "failures.csv")):
        frame.drop(columns="type").to_csv(tmp_path / name, index=False)
    result = fit([tmp_path / "replacements.csv", tmp_path / "failures.csv"], per_component=True)
    assert f"recorded only from {failures.date.min():%Y-%m-%d}" in result.warnings[0]
    for estimate, scale in zip(result.estimates, (3500, 2500), strict=True):
        assert abs(np.log(estimate.scale / scale)) < 3 * estimate.scale_uncertainty
        assert estimate.failures == (failures.component == estimate.name).sum()


def test_files_that_do_not_say_what_their_jobs_are_need_to_be_told(tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    log(("A", 0), ("A", 100), ("A", 300)).to_csv(files[0], index=False)
    log(("A", 98)).to_csv(files[1], index=False)
    with pytest.raises(InputError, match=r"--failed a\.csv  if they are failures"):
        fit(files)
    (estimate,) = fit(files, planned="a.csv", failed="b.csv", shape=2).estimates
    assert stretches(estimate) == [(0, 98, 1), (0, 202, 0)]


JOBS = ("A", 0, "PM"), ("A", 100, "Failure"), ("A", 250, "Failure"), ("A", 300, "PM")


@pytest.mark.parametrize(
    ("rows", "options", "expected", "age"),
    [
        (JOBS, {"repair": "replace"}, [(0, 50, 0), (0, 66, 0), (0, 100, 1), (0, 150, 1)], 66),
        (JOBS, {"repair": "minimal"}, [(0, 66, 0), (0, 100, 1), (100, 250, 1), (250, 300, 0)], 66),
        (JOBS, {"repair": "replace", "since": at(24 * 120)}, [(0, 50, 0), (0, 66, 0), (20, 150, 1)], 66),
        # Two lines of one work order, and a repair that is booked two days after its failure.
        ((*JOBS[:2], JOBS[1], ("A", 102, "Repair")), {"repair": "replace"}, [(0, 100, 1), (0, 266, 0)], 266),
        ((*JOBS[:2], ("A", 100, "Replacement")), {}, [(0, 100, 1), (0, 266, 0)], 266),
        # A failure six hours after a PM is that of the new unit.
        (
            (JOBS[0], ("A", 100.25, "PM"), ("A", 100.5, "Failure")),
            {"repair": "replace"},
            [(0, 0.25, 1), (0, 100.25, 0), (0, 265.5, 0)],
            265.5,
        ),
        ((*JOBS[:2], ("A", 120, "Retired")), {"repair": "replace"}, [(0, 20, 0), (0, 100, 1)], None),
        ((*JOBS[:2], ("A", 400, "Failure")), {"repair": "minimal"}, [(0, 100, 1), (100, 366, 0)], 366),
    ],
)
def test_the_stretches_between_jobs_are_those_worked_by_hand(rows, options, expected, age):
    (estimate,) = fit(log(*rows), shape=2, as_of="2021-01-01", **options).estimates
    assert stretches(estimate) == expected
    assert estimate.ages == ({} if age is None else {"A": 24 * age})


def test_no_component_ages_while_its_machine_stands_still():
    rows = [
        ("A", 0, 0.5, "Overhaul", "all"),
        ("A", 10, 12.5, "Failure", "seal"),
        ("A", 11, 13, "Inspection", ""),
        ("A", 30, 30.25, "Failure", "motor"),
        ("A", 40, 40.5, "PM", "seal"),
        ("A", 40, 40.5, "PM", "motor"),
        ("A", 50, np.nan, "Failure", "seal"),
    ]
    records = log(*rows, columns=("machine", "start", "end", "type", "component"))
    motor, seal = fit(records, per_component=True, repair="replace", shape=2, as_of="2021-01-01").estimates
    assert stretches(motor) == [(0, 9.5, 0), (0, 9.75, 0), (0, 26.5, 1)]
    assert stretches(seal) == [(0, 9.5, 1), (0, 9.5, 1), (0, 26.75, 0)]
    assert (seal.repair_duration.mean, seal.pm_duration.mean, motor.ages) == (60, 6, {"A": 9.5 * 24})


def test_a_meter_is_the_clock_and_its_first_reading_starts_the_watch():
    records = log(("A", 0, "Failure"), ("A", 100, "Failure"), ("A", 200, "Reading"))
    records["Hour meter"] = [24_000, 26_400, 27_600]
    assert stretches(fit(records, repair="replace", shape=2).estimates[0]) == [(0, 50, 0), (0, 100, 1)]
    assert stretches(fit(records, repair="minimal", shape=2).estimates[0]) == [(1000, 1100, 1), (1100, 1150, 0)]
    with pytest.raises(InputError, match=r"row 3, .*below that of the job before"):
        fit(records.assign(**{"Hour meter": [24_000, 26_400, 50]}), repair="replace")


def test_an_install_date_starts_the_first_life():
    records = log(*JOBS[1:3]).assign(**{"install date": DAY_0})
    assert stretches(fit(records, repair="minimal", shape=2).estimates[0]) == [(0, 100, 1), (100, 250, 1)]
    old = records.assign(**{"install date": at(-24 * 3000)})
    with pytest.raises(InputError, match="--since"):
        fit(old, repair="minimal")
    assert stretches(fit(old, repair="minimal", shape=2, since=DAY_0).estimates[0])[0] == (3000, 3100, 1)


def test_cancelled_and_open_orders_are_no_jobs():
    records = log(*JOBS, ("A", 50, "Failure"), ("A", 150, "PM"))
    records["status"] = ["Closed"] * 4 + ["Cancelled", "Open"]
    assert stretches(fit(records, repair="replace", shape=2).estimates[0]) == [(0, 50, 0), (0, 100, 1), (0, 150, 1)]


def test_a_misspelt_machine_does_not_run_on_unnoticed():
    jobs = simulated("replace", machines=5).sort_values("date")
    jobs.iloc[0, 0] = "Pmup"
    with pytest.warns(UserWarning, match="Pmup had no job for a long time"):
        fit(jobs, per_component=True, repair="replace")


def test_a_mistyped_year_does_not_lengthen_the_open_lives():
    jobs = simulated("replace", machines=5)
    jobs.iloc[7, 1] = pd.Timestamp("2031-05-05")
    with pytest.raises(InputError, match=r"row 8, .*2031-05-05 is long after the other jobs"):
        fit(jobs, per_component=True, repair="replace")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("A", 0, "PM", "seal"), ("A", 9, "Failure", "motor")], {}, "--per-component  to fit each"),
        ([("A", 0, "PM", ""), ("A", 9, "Failure", "motor")], {"per_component": True}, "planned jobs name no component"),
        (JOBS[1:3], {"repair": "minimal"}, "no failure has a known age"),
        (JOBS, {"repair": "new"}, "minimal or replace"),
        (JOBS, {"repair": {"": "replace", "sael": "minimal"}}, "nothing named 'sael'"),
        (JOBS, {"kind": "logs"}, "did you mean 'log'"),
        (JOBS, {"kind": "meters"}, "cannot be read as meters"),
        (JOBS, {"failed": "PM", "planned": "pm"}, "more than one"),
    ],
)
def test_a_log_that_cannot_be_fitted_so_says_why(rows, options, message):
    with pytest.raises(InputError, match=message):
        fit(log(*rows), **options)


def test_failure_modes_outlive_one_another_but_kinds_of_unit_do_not():
    hours, names = [100, 200, 300, 400, 500, 600], ["leak", "wear", "leak", "wear"]
    modes = pd.DataFrame({"hours": hours, "failure mode": [*names, "", ""]})
    kinds = pd.DataFrame({"hours": hours, "component": [*names, "leak", "wear"], "status": list("FFFFCC")})
    for records, survivors in ((modes, [200, 400, 500, 600]), (kinds, [500])):
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData([100, 300], right=survivors), floc=0)
        leak = fit(records, per_component=True).estimates[0]
        assert (leak.name, leak.shape, leak.scale) == ("leak", pytest.approx(shape, 1e-4), pytest.approx(scale, 1e-4))


def run(*arguments):
    app = typer.Typer()
    app.command()(fit_command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_example_log_goes_into_its_scenario_with_no_retyping(tmp_path):
    flags = "--per-component", "--repair", "replace", "--repair", "Generator=minimal"
    printed = run(STATION_LOG, *flags, "--into", STATION, "--out", tmp_path)
    assert "a log with one row for each job" in printed.stderr.splitlines()[0]
    fits = {entry["name"]: entry for entry in json.loads((tmp_path / "fit.json").read_text())["components"]}
    before, after = load_scenario(STATION), load_scenario(tmp_path / "fit.xlsx")
    assert [machine.name for machine in after.fleet] == [machine.name for machine in before.fleet]
    assert (after.parts, after.system, after.groups) == (before.parts, before.system, before.groups)
    for machine, own, name in (
        (after.fleet[1], after.fleet[1].components[0], "Seal"),
        (*[after.fleet[4]] * 2, "Generator"),
    ):
        low, high = fits[name]["scale_interval"]
        assert low < own.scale < high
        assert (own.scale == pytest.approx(fits[name]["scale"], rel=1e-5)) == (fits[name]["failures"] >= 30)
        low, high = fits[name]["repair_cost"]["interval"]
        assert low <= own.repair_cost <= high
        assert own.age == fits[name]["ages"][machine.name]
    assert (after.fleet[1].components[0].part, after.fleet[1].components[0].pm_age) == ("Seal kit", 6000)


def one_machine(**more):
    life = {"shape": 1, "scale": 999, "pm_duration": 1, "repair_duration": 1, "pm_cost": 1, "repair_cost": 7}
    machine = {"name": "Any", "dispatch_cost": 5, "part": "none", **life}
    return load_scenario({"system": {"horizon": 8760, "downtime_cost": 9, "crew": 1}, "machines": [machine], **more})


def test_a_scenario_that_knows_none_of_the_machines_is_their_pattern():
    result = fit(simulated("replace", machines=4), per_component=True, repair="replace", as_of="2022-04-13")
    with pytest.warns(UserWarning, match="it is in USD and the records in EUR"):
        plant = result.into(one_machine(currency="USD"))
    assert sorted(machine.name for machine in plant.fleet) == ["P0", "P1", "P2", "P3"]
    assert plant.system.start == date(2022, 4, 13)
    seal = plant.fleet[0].components[1]
    assert (seal.name, seal.repair, seal.repair_cost, seal.pm_duration) == ("seal", "replace", 7, 2)
    assert seal.age == pytest.approx(result.estimates[1].ages[plant.fleet[0].name], abs=0.05)


def test_a_fit_that_has_no_place_in_the_scenario_is_refused():
    with pytest.raises(InputError, match="name them alike"):
        fit(log(*[(*job, "valve") for job in JOBS]), per_component=True, repair="replace").into(STATION)
    with pytest.raises(InputError, match="needs hours"):
        fit(pd.DataFrame({"miles": [1, 2, 4]})).into(STATION)


def test_without_a_scenario_the_workbook_lacks_only_what_the_records_lack(tmp_path):
    run(STATION_LOG, "--per-component", "--repair", "replace", "--out", tmp_path)
    sheets = pd.read_excel(tmp_path / "fit.xlsx", sheet_name=None, header=None)
    assert sum(sheet.isin(["Seal"]).sum().sum() for sheet in sheets.values()) == 3
    with pytest.raises(InputError, match="missing"):
        load_scenario(tmp_path / "fit.xlsx")


@pytest.mark.skipif(not AZURE.is_dir(), reason="the public life data is not beside this checkout")
def test_a_public_log_in_two_files_gives_its_four_fits_and_a_fleet_with_ages():
    result = fit([AZURE / "PdM_maint.csv", AZURE / "PdM_failures.csv"], per_component=True)
    found = [(estimate.shape, estimate.scale) for estimate in result.estimates]
    assert np.allclose(found, [(1.73, 3448), (1.62, 2844), (1.90, 4152), (1.94, 3554)], rtol=0.01)
    plant = result.into(EXPERIMENTS / "scenarios" / "machine-fleet.toml")
    renewals = pd.read_csv(AZURE / "PdM_maint.csv", parse_dates=["datetime"]).query(
        "machineID == 7 and comp == 'comp2'"
    )
    age = (pd.Timestamp("2016-01-01 06:00") - renewals.datetime.max()) / pd.Timedelta(hours=1)
    assert (len(plant.fleet), plant.fleet[6].name, plant.fleet[6].components[1].age) == (100, "Machine 7", age)
