"""A program written against release 1.0.0 keeps working, and so does a folder of results that it wrote."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import released_surface as surface
from helpers import ROOT

from omicp.analysis.execution import load_job
from omicp.cli import main
from omicp.presentation.files.folder import OutputFolder
from omicp.sim import InputError

DATA = ROOT / "tests" / "data" / "release-1.0.0"
RELEASED = json.loads((DATA / "surface.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    surface.write_inputs()


def by_position(parameters):
    return [parameter for parameter in parameters if not parameter.startswith("*")]


@pytest.mark.parametrize("name", RELEASED["python"])
def test_a_class_keeps_its_members_and_a_function_its_arguments(name):
    then, now = RELEASED["python"][name], surface.python_names()[name]
    assert set(then) <= set(now)
    if name.partition(".")[2].islower():
        assert by_position(now)[: len(by_position(then))] == by_position(then)
        assert all("=" in added for added in set(now) - set(then))


def test_every_command_keeps_its_flags():
    now = surface.flags()
    assert not [(name, flag) for name, flags in RELEASED["flags"].items() for flag in flags if flag not in now[name]]


@pytest.mark.parametrize("command", RELEASED["runs"])
def test_a_command_keeps_its_keys_files_columns_and_plain_numbers(command, capsys):
    then = RELEASED["runs"][command]
    answer, files = surface.outputs(command, *["--estimator", "plain"] * bool(then["totals"]))
    assert "Resuming" not in capsys.readouterr().err
    assert not set(then["json"].split()) - surface.json_keys(answer)
    for name, columns in then["files"].items():
        assert files[name][: len(columns.split())] == columns.split(), name
    assert surface.totals(answer) == pytest.approx(then["totals"], rel=1e-9)


@pytest.mark.parametrize("command", ["run compare/manifest.json --jobs 1", f"compare scenario.toml {surface.TWO}"])
def test_a_released_folder_runs_again_in_place(command):
    shutil.copytree(DATA / "compare", "compare")
    assert main([*command.split(), "--out", "compare"]) == 0
    assert json.loads(Path("compare/manifest.json").read_text("utf-8"))["finished"]


@pytest.mark.parametrize(("command", "file"), [("fit", "fit.json"), ("trace", "events.csv")])
def test_a_released_fit_or_trace_is_replaced_only_by_the_same_one(command, file):
    shutil.copytree(DATA / command, command)
    released = Path(command, file).read_text("utf-8")
    Path(command, file).write_text(released.replace("3", "4"), "utf-8")
    assert main([command, *surface.COMMANDS[command].split()]) == 2
    Path(command, file).write_text(released, "utf-8")
    surface.outputs(command)
    assert Path(command, file).read_text("utf-8") != released


def test_the_default_comparison_may_replace_the_released_one_but_another_study_may_not():
    manifest = json.loads((DATA / "compare" / "manifest.json").read_text("utf-8"))
    manifest |= {"policies": ["omicp", "lookahead", "om+ss", "ipm+ic", "smp+ss", "smp+ic"], "replications": 10_000}
    Path("old").mkdir()
    Path("old/manifest.json").write_text(json.dumps(manifest), "utf-8")
    Path("default.toml").write_text('scenario = "scenario.toml"', "utf-8")

    def claim(**flags):
        with OutputFolder(Path("old"), load_job(Path("default.toml"), flags).study).claimed(overwrite=False):
            pass

    claim()
    with pytest.raises(InputError, match="differs in policies, replications"):
        claim(policies=["omicp"], replications=50)


def test_a_released_manifest_gives_its_numbers_again():
    assert main(["run", str(DATA / "compare" / "manifest.json"), "--jobs", "1", "--out", "again"]) == 0
    then = pd.read_csv(DATA / "compare" / "summary.csv")
    assert list(pd.read_csv("again/summary.csv")["total"]) == pytest.approx(list(then["total"]), rel=1e-9)
