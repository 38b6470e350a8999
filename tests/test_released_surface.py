"""A program written against any release keeps working, and so does a folder of results that it wrote."""

import json
import re
import shlex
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

FOLDERS = sorted((ROOT / "tests" / "data").glob("release-*"))
FIRST, SECOND = FOLDERS[:2]
SURFACES = [json.loads((folder / "surface.json").read_text("utf-8")) for folder in FOLDERS]
# Its term of "5 years" now follows the calendar, so its numbers are held by its manifest, which has the hours.
ON_A_DATED_PLANT = ("budget", "stock")

each_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def released(section, name):
    return [own[section][name] for own in SURFACES if name in own[section]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    surface.write_inputs()


def by_position(parameters):
    return [parameter for parameter in parameters if not parameter.startswith("*")]


@pytest.mark.parametrize("name", SURFACES[-1]["python"])
def test_a_class_keeps_its_members_and_a_function_its_arguments(name):
    now = surface.python_names()[name]
    for then in released("python", name):
        assert set(then) <= set(now)
        if name.rpartition(".")[2].islower():
            assert by_position(now)[: len(by_position(then))] == by_position(then)
            assert all("=" in added for added in set(now) - set(then))


def test_every_command_keeps_its_flags():
    now = surface.flags()
    for own in SURFACES:
        assert not [(name, flag) for name, flags in own["flags"].items() for flag in flags if flag not in now[name]]


@pytest.mark.parametrize("command", SURFACES[-1]["runs"])
def test_a_command_keeps_its_keys_files_columns_and_plain_numbers(command, capsys):
    runs = released("runs", command)
    answer, files = surface.outputs(command, *["--estimator", "plain"] * bool(runs[-1]["totals"]))
    assert "Resuming" not in capsys.readouterr().err
    for then in runs:
        keys = re.split(r" (?=\.)", then["json"].replace(".low:int", ".low"))  # an interval that was cut at 0
        fixed = {key for key in keys if key and not key.startswith(".values.")}  # those name what is advised
        assert not fixed - surface.json_keys(answer)
        for name, columns in then["files"].items():
            assert files[name][: len(columns.split())] == columns.split(), name
        if command not in ON_A_DATED_PLANT:
            assert surface.totals(answer) == pytest.approx(then["totals"], rel=1e-9)


@each_release
@pytest.mark.parametrize("command", ["run compare/manifest.json --jobs 1", f"compare scenario.toml {surface.TWO}"])
def test_a_released_folder_runs_again_in_place(folder, command):
    shutil.copytree(folder / "compare", "compare")
    assert main([*command.split(), "--out", "compare"]) == 0
    assert json.loads(Path("compare/manifest.json").read_text("utf-8"))["finished"]


@each_release
@pytest.mark.parametrize(("command", "file"), [("fit", "fit.json"), ("trace", "events.csv")])
def test_a_released_fit_or_trace_is_replaced_only_by_the_same_one(folder, command, file):
    shutil.copytree(folder / command, command)
    stored = Path(command, file).read_text("utf-8")
    Path(command, file).write_text(stored.replace("3", "4"), "utf-8")
    assert main([command, *surface.COMMANDS[command].split()]) == 2
    Path(command, file).write_text(stored, "utf-8")
    surface.outputs(command)
    assert folder != FIRST or Path(command, file).read_text("utf-8") != stored


def test_the_default_comparison_may_replace_the_released_one_but_another_study_may_not():
    manifest = json.loads((FIRST / "compare" / "manifest.json").read_text("utf-8"))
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


def test_a_folder_of_the_default_effort_runs_again_in_place():
    shutil.copytree(SECOND / "default", "default")
    assert main(shlex.split("compare scenario.toml --policy omicp --policy ipm+none --jobs 1 --out default")) == 0


@pytest.mark.parametrize("folder", [FIRST / "compare", SECOND / "budget-plain"], ids=lambda folder: folder.name)
def test_a_released_manifest_of_plain_means_gives_its_numbers_again(folder):
    assert main(["run", str(folder / "manifest.json"), "--jobs", "1", "--out", "again"]) == 0
    then = pd.read_csv(folder / "summary.csv")
    assert list(pd.read_csv("again/summary.csv")["total"]) == pytest.approx(list(then["total"]), rel=1e-9)


@pytest.mark.parametrize("manifest", sorted(SECOND.glob("*/manifest.json")), ids=lambda file: file.parent.name)
def test_a_released_manifest_opens_whole(manifest):
    assert load_job(manifest, {}).study.to_dict()["scenario"] == json.loads(manifest.read_text("utf-8"))["scenario"]
