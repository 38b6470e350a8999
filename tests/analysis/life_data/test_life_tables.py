"""Failure records in their many forms, and the `fit` command."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer
from scipy import stats
from typer.testing import CliRunner

from omicp.analysis import fit
from omicp.cli.commands.fit import fit as fit_command
from omicp.cli.streams import notices
from omicp.sim.errors import InputError
from omicp.sim.scenario.loading import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLE = Path(__file__).parents[3] / "experiments" / "data" / "failures.csv"
# Every form below holds failures at 10, 20 and 30 days, and two survivors at 40.
SHAPE, _, SCALE = stats.weibull_min.fit(stats.CensoredData([240, 480, 720], right=[960, 960]), floc=0)


def ages(header, failed, survived):
    return f"{header}\n240,{failed}\n480,{failed}\n720,{failed}\n960,{survived}\n960,{survived}\n"


def dates(form, header="installed,removed", last="2024-02-10"):
    ends = ["2024-01-11", "2024-01-21", "2024-01-31", last, last]
    shown = [pd.Timestamp(day).strftime(form) if day else "" for day in ["2024-01-01", *ends]]
    return f"{header},status\n" + "\n".join(f"{shown[0]},{end},{s}" for end, s in zip(shown[1:], "FFFCC", strict=True))


@pytest.fixture
def save(tmp_path):
    def write(text):
        path = tmp_path / "records.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ages("hours,status", "F", "C"), {}),
        (ages("Time to failure (h),State", "Fail", "Suspended"), {}),
        (ages("OperatingHours,what happened", "failed", "PM"), {}),
        (ages("运行时间,状态", "故障", "运行"), {}),
        (ages("age,event", 1, 0), {}),
        (ages("Values,Record\nhours,status", "F", "C"), {}),
        (ages("age,status", "1.0", "0.0"), {}),
        (ages("age,censored", 0, 1), {}),
        (ages("age,Censoring status", 0, 1), {"failed": 0}),
        (ages("age,is_censored", "no", "yes"), {}),
        (ages("age,failed", "T", "F"), {}),
        (ages("age,status (0=failed)", 0, 1), {}),
        (ages("age,flag", 0, 1), {"failed": 0}),
        (ages("age,status", 2, 1), {"failed": ["2"]}),
        (ages("x,y", "seal", "none"), {"columns": {"time": "x", "status": "y"}, "failed": "Seal"}),
        ("Pump log\n\ndays;status;qty\n10,0;F;1\n20;F;1\n30;F;1\n40;C;2\nTotal;;5", {}),
        ("time,status\n10 d,F\n480,F\n30 days,F\n960 h,C\n960,C", {}),
        ("hours,failures,survivors\n240,1,0\n480,1,\n720,1,0\n960,0,2", {}),
        ("hours,event,entry (days)\n240,1,\n480,1,0\n240,0,0\n720,1,10\n960,0,0\n960,0,0", {}),
        (dates("%Y-%m-%d"), {}),
        (dates("%d/%m/%Y", "Start date,End date"), {}),
        (dates("%m/%d/%y", "Date installed,Failure date"), {}),
        (dates("%d %b %Y"), {}),
        (dates("%Y-%m-%d %H:%M", "Start time,End time"), {}),
        (dates("%Y-%m-%d", last=""), {"as_of": "2024-02-10"}),
        (re.sub(",(status|F|C)", "", dates("%Y-%m-%d", last="")), {"as_of": "2024-02-10"}),
        ("install date,removal date,failed,n\n45292,45302,1,1\n45292,45312,1,1\n45292,45322,1,1\n45292,45332,0,2", {}),
    ],
)
def test_every_form_of_the_same_records_gives_scipys_fit(save, text, options):
    (estimate,) = fit(save(text), **options).estimates
    assert (estimate.shape, estimate.scale) == pytest.approx((SHAPE, SCALE), rel=1e-4)


def test_dates_in_a_workbook_and_in_a_data_frame_are_read(save, tmp_path):
    frame = pd.read_csv(save(dates("%Y-%m-%d", last="")), parse_dates=["installed", "removed"])
    frame.to_excel(tmp_path / "records.xlsx")
    for records in (frame, tmp_path / "records.xlsx"):
        assert fit(records, as_of="2024-02-10").estimates[0].scale == pytest.approx(SCALE, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ages("age,flag", 0, 1), "(?s)column 'flag'.*--failed 0 .*--failed 1"),
        (ages("age,status", "", ""), "row 2 and 4 more, column 'status': the cell is empty"),
        (ages("age,cens", 0, 1), "unclear which value"),
        (ages("age,status", 2, 1), "(?s)column 'status'.*--failed 1 .*--failed 2"),
        (ages("age,status", "F", "lost"), "row 5.*not a known status"),
        (ages("age,status", "F", ""), "row 5 and 1 more, column 'status': the cell is empty"),
        (ages("age,status,failed", "F,1", "C,1"), "row 5: .*disagree"),
        (ages("hours,miles", 1, 1), "(?s)could each be the time.*--column time=hours"),
        (ages("x,y", "F", "C"), "--column time=x"),
        (ages("hours,count", 1, 1.5), "row 5, column 'count': a count is a whole number"),
        (ages("time (1000 h),status", "F", "C"), "unknown unit"),
        ("hours\n5\n-2\n", "row 3, column 'hours': an age cannot be negative"),
        ("hours\n5\n0\n", "row 3: .*age 0"),
        ("hours\n5\n7 miles\n", "row 3.*not a number of hours"),
        ("hours\n1,500\n2,500\n", "(?s)row 2.*could be 1.5 or 1500.*--decimal"),
        ("hours,entry\n5,1\n6,7\n", "row 3: the entry at 7 h is after the exit at 6 h"),
        ("n,hours\n1,5\n2,6\n3,9\n4,7", "--column unused=n  if it numbers the rows"),
        ("hours,failed,entyr\n5,1,3\n6,1,4.5\n9,1,2", "--column entry=entyr"),
        ("5\n6\n7\n", "no header"),
        ("installed,removed\n2024-02-01,2024-01-01", "row 2: the duration is negative"),
        ("installed,removed\n01/02/2024,03/04/2024", "(?s)row 2, column 'installed'.*--date-order dmy"),
        ("installed,removed\n20000,24000", "meter readings or a spreadsheet's day numbers"),
        (dates("%Y-%m-%d", last=""), "row 5, column 'removed'.*--as-of"),
    ],
)
def test_unclear_or_impossible_records_are_refused_with_row_and_fix(save, text, message):
    with pytest.raises(InputError, match=message):
        fit(save(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours\n5\n6\n9", "every life that ended is taken for a failure"),
        ("age\n100 km\n250 km\n300 km", "the scale is in km"),
        ("duration,type\n4,Breakdown\n9,Breakdown\n90,Breakdown", "not repair times"),
        (ages("miles,status", "F", "C"), "the scale is in miles"),
    ],
)
def test_a_reading_that_may_surprise_comes_with_a_warning(save, text, message):
    with pytest.warns(UserWarning, match=message):
        fit(save(text))


def run(*arguments):
    app = typer.Typer()
    app.command()(fit_command)
    with notices():
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_json_is_alone_on_stdout_and_the_reading_goes_to_stderr(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(save(ages("x,censored", 0, 1)), "--json", "--column", "time=x")
    printed = json.loads(result.stdout)
    assert (printed["format"], printed["failures"], printed["censored"]) == (1, 3, 2)
    assert printed["scale"] == pytest.approx(SCALE, rel=1e-4)
    assert "status from 'censored': '0' = failed; '1' = still working" in result.stderr
    assert "warning: the shape's interval includes 1" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["records.csv"]


def test_the_snippet_goes_into_a_scenario_with_or_without_its_uncertainty():
    result = fit(SAMPLE, per_machine=True)
    for snippet in (result.snippet(), re.sub(r"# (\w+ = )", r"\1", result.snippet())):
        machines = tomllib.loads(snippet)["machines"]
        values = {f"machines.{machine['name']}.{key}": machine[key] for machine in machines for key in machine}
        plant = load_scenario().with_values(values)
        assert plant.fleet[4].scale == pytest.approx(result.estimates[4].scale, rel=1e-5)
    assert plant.fleet[4].shape_uncertainty == pytest.approx(result.estimates[4].shape_uncertainty, rel=1e-3)


def test_a_machines_name_stays_text_in_terminal_snippet_and_chart(save, tmp_path):
    name = '[bold]泵 $\\frac$ "A"'
    cell = '"\x1b[31m' + name.replace('"', '""') + '"'
    result = run(save(ages("hours,status,machine", f"F,{cell}", f"C,{cell}")), "--per-machine", "--out", tmp_path)
    assert f"{name}: 3 failed" in result.stdout
    assert "\x1b" not in result.output
    assert tomllib.loads((tmp_path / "fit.toml").read_text("utf-8"))["machines"][0]["name"] == name
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_same_fit_may_be_saved_again_but_another_is_not_overwritten(tmp_path):
    out = tmp_path / "new" / "fit"
    for _ in range(2):
        printed = run(SAMPLE, "--json", "--out", out).stdout
    with pytest.raises(InputError, match="holds something else"):
        run(SAMPLE, "--shape", 3, "--out", out)
    assert (out / "fit.json").read_text() == printed
    assert sorted(path.name for path in out.iterdir()) == [
        "fit.json",
        "fit.png",
        "fit.toml",
        "fit.xlsx",
        "reading.toml",
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--shape nan", "--shape must be"),
        ("--column tiem=hours", "did you mean 'time'"),
        ("--column time=huors", "did you mean 'hours'"),
        ("--column hours", "ROLE=HEADER"),
        ("--failed faild", "did you mean 'failed'"),
        ("--as-of soon", "--as-of must be a date"),
        ("--encoding rot13", "unknown encoding"),
        ("--decimal x", "--decimal must be"),
    ],
)
def test_a_bad_flag_is_refused(flags, message):
    with pytest.raises(InputError, match=message):
        run(SAMPLE, *flags.split())


def test_the_command_imports_nothing_heavy_until_it_runs():
    code = "import sys, omicp.cli.commands.fit; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
