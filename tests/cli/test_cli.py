"""The `omicp` command, as a user types it."""

import contextlib
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
import typer

from omicp import analysis
from omicp.analysis import Estimate
from omicp.cli import main
from omicp.cli.app import app
from omicp.cli.terminal import show
from omicp.presentation.tables.cells import Table, chance, with_interval
from omicp.sim.world.ledger import COSTS

ROOT = Path(__file__).resolve().parents[2]
PLANT = shlex.quote(str(ROOT / "experiments/scenarios/power-plant.toml"))
STATE = shlex.quote(str(ROOT / "experiments/scenarios/power-plant-state.toml"))
QUICK = "--replications 50 --jobs 1"
TWO = f"--policy omicp --policy ipm+none {QUICK}"
OWN_POLICIES = """
from omicp.sim import Decision, Policy

class Chatty(Policy):
    def decide(self, state):
        print("thinking")
        return Decision()

class Raises(Policy):
    def decide(self, state):
        return 1 / 0

class Interrupted(Policy):
    def decide(self, state):
        raise KeyboardInterrupt
"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def omicp(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, on a terminal 80 columns wide."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    return lambda line: Outcome(main(shlex.split(line)), *capfd.readouterr())


def row(text, label):
    """The cells of the first table row that starts with `label`."""
    return next(re.split(r" {2,}", line) for line in text.splitlines() if line.startswith(f"{label}  "))


def test_json_has_the_promised_shape_and_the_policies_in_the_order_given(omicp):
    printed = json.loads(omicp(f"compare --policy rtf+none --policy omicp --seed 7 {QUICK} --json").out)
    assert (printed["format"], printed["seed"], printed["engine"]) == (1, 7, "compiled")
    assert [(own["policy"], own["replications"]) for own in printed["policies"]] == [("rtf+none", 50), ("omicp", 50)]
    metrics = printed["policies"][1]["metrics"]
    assert metrics.keys() == {
        "total",
        *COSTS,
        "failures",
        "replacements",
        "down_hours",
        "findings",
        "missed_demands",
        "availability",
    }
    assert metrics["total"].keys() == {"mean", "se", "low", "high"}
    from_python = analysis.compare(None, ["rtf+none", "omicp"], seed=7, replications=50, jobs=1)
    assert metrics["total"] == from_python["omicp"].total._asdict()


COMMANDS = {
    "compare": (TWO, "Saving (%)"),
    "tune": (TWO, "Mean cost over"),
    "sweep": (f"--vary spares.lead_time=48:96:48 {TWO}", "spares.lead_time"),
    "stress": (TWO, "Worst case"),
    "rank": (f"{PLANT} {PLANT} {TWO}", "Worst plant"),
    "advise": (f"{PLANT} {STATE} {TWO}", "What and why"),
    "plan": (f"--state {STATE}", "if nothing fails"),
    "trace": ("", "Repair of M"),
    "policies": ("", "smp(period"),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_prints_tables_that_fit_or_only_json_and_writes_no_file(omicp, command):
    arguments, expected = COMMANDS[command]
    code, out, _ = omicp(f"{command} {arguments}")
    assert code == 0
    assert expected in out
    assert max(map(len, out.splitlines())) <= 80
    assert json.loads(omicp(f"{command} {arguments} --json").out)["kind"] == command
    assert not os.listdir()


@pytest.mark.parametrize("command", ["compare", "sweep", "stress", "advise"])
def test_the_terminal_shows_one_table_unless_asked_for_details(omicp, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    line = f"{command} {COMMANDS[command][0]}".replace("lead_time=48:96:48", "holding_cost=0,50")
    line += " --policy ipm+ss" * (command == "sweep")
    brief, full = (len(re.findall(r"^--+  --", omicp(line + flag).out, re.MULTILINE)) for flag in ("", " --details"))
    assert brief == 1 < full


def test_one_gap_gets_one_percentage(omicp):
    out = omicp(f"compare --policy omicp --policy 'om+ss(s=3,S=4)' {QUICK}").out
    assert len(set(re.findall(r"\d+\.\d%", out))) == 1
    assert len(re.findall(r"\d+\.\d%", out)) == 2


def test_every_command_and_flag_is_in_the_reference():
    reference = "".join((ROOT / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("commands", "fit"))
    for name, command in vars(typer.main.get_command(app))["commands"].items():
        flags = [word for parameter in command.params for word in parameter.opts if word.startswith("--")]
        assert [word for word in (f"omicp {name}", *flags) if f"`{word}" not in reference] == []


def test_tail_costs_and_regrets_come_with_their_intervals(omicp):
    interval = r"[\d,.%]+ (± [\d,.%]+|\([-\d,.%]+ to [\d,.%]+\))"
    tails = omicp(f"compare {TWO} --details").out.partition("Tail costs")[2]
    assert all(re.fullmatch(interval, cell) for cell in row(tails, "omicp")[1:3])
    standings = omicp(f"rank {PLANT} --policy omicp --policy rtf+none {QUICK}").out
    assert re.fullmatch(interval, row(standings, "rtf+none")[3])


def test_tune_says_what_it_chose(omicp):
    out = omicp(f"tune --policy smp+none {QUICK} --details").out
    period = row(out, "chosen")[1].replace(",", "")
    assert row(out.partition("Tuned to")[2], "smp+none")[1] == f"smp(period={period})+none"


def test_the_output_is_the_same_for_any_number_of_workers(omicp):
    line = "compare --policy omicp --replications 600 --engine simpy --json"
    Path("short.toml").write_text(omicp("init").out.replace('"3 years"', "5000"), encoding="utf-8")
    alone, shared = (omicp(f"{line} short.toml --jobs {jobs}") for jobs in (1, 2))
    assert alone.code == 0
    assert alone.out == shared.out


def test_init_writes_a_scenario_that_runs_and_never_replaces_a_file(omicp):
    assert omicp("init mine.toml").code == 0
    assert "Pumping station" in omicp(f"compare mine.toml {TWO}").out
    Path("mine.toml").write_text("my figures")
    assert omicp("init mine.toml").code == 2
    assert Path("mine.toml").read_text() == "my figures"


def test_a_flag_wins_over_the_study_file(omicp):
    Path("study.toml").write_text('policies = ["omicp"]\nreplications = 20\nseed = 5\n')
    printed = json.loads(omicp("run study.toml --seed 6 --jobs 1 --json").out)
    assert (printed["seed"], printed["policies"][0]["replications"]) == (6, 20)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("required = 2", "required = 9", "system.required: 9 must run"),
        ("pm_cost = 3500", "pm_cost = -1", "(Pump).pm_cost: must be at least 0"),
        ("shape = 2.8", "shape = nan", "(Pump).shape: must be a finite number"),
        ("unit_cost = 3000", "", "spares.unit_cost: missing"),
        ("holding_cost", "holdng_cost", "did you mean 'holding_cost'"),
        ("[spares]", "[spares", "not valid TOML"),
    ],
)
def test_a_bad_scenario_exits_2_with_the_place_and_the_cause(omicp, right, wrong, message):
    Path("bad.toml").write_text(omicp("init").out.replace(right, wrong), encoding="utf-8")
    code, out, err = omicp("compare bad.toml --json --out results")
    assert (code, out, os.listdir()) == (2, "", ["bad.toml"])
    assert err.startswith("error: bad.toml: ")
    assert message in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare absent.toml", "absent.toml: no such file"),
        ("compare --policy omcp", "did you mean 'omicp'"),
        ("compare --policy ipm+ss(s=3,S=1)", "s = 3 is above S = 1"),
        ("compare --replications 1", "replications: must be at least 2"),
        ("compare --replications many", "Invalid value"),
        ("compare --out ''", "name a folder"),
        (f"compare --policy own.py:Raises {QUICK}", "'own.py:Raises' at hour 0: it raised ZeroDivisionError"),
        ("sweep --vary spares.lead_time", "--vary takes KEY="),
        ("sweep --vary system.crew=1 --vary system.crew=2", "once for each key"),
        ("plan --policy omicp --policy rtf+none", "give it once"),
        ("trace --replication -1", "replication: must be a whole number"),
        ("trace --out own.py", "own.py: cannot be a folder"),
        (f"run {PLANT}", "this is a scenario, not a study"),
    ],
)
def test_a_bad_command_line_exits_2_with_the_cause(omicp, line, message):
    Path("own.py").write_text(OWN_POLICIES)
    code, out, err = omicp(line)
    assert (code, out) == (2, "")
    assert message in err
    assert "Traceback" not in err


def test_what_a_policy_prints_and_warnings_stay_out_of_the_json(omicp):
    Path("own.py").write_text(OWN_POLICIES)
    _, out, err = omicp("compare --policy own.py:Chatty --replications 2 --precision 0.001% --jobs 1 --json")
    assert json.loads(out)["engine"] == "simpy"
    assert "thinking" in err
    assert re.search(r"^warning: .*precision was not reached", err, re.MULTILINE)


def test_ctrl_c_exits_130_and_says_how_to_resume(omicp):
    Path("own.py").write_text(OWN_POLICIES)
    code, _, err = omicp(f"compare --policy own.py:Interrupted {QUICK} --out results")
    assert code == 130
    assert "the same command resumes" in err


def test_plan_explains_each_visit_in_the_papers_terms(omicp):
    assert "MPA" not in omicp("plan").out
    first_visit = omicp("plan --explain").out.split("== Hour ")[1]
    assert first_visit.startswith("4,229.6: start PM on M5 and M4; order 2 spares")
    assert {"MPA", "MPR", "MPS", "IPS"} <= set(first_visit.split())
    terms = json.loads(omicp("plan --explain --json").out)["terms"]
    saving = {term["term"]: term["value"] for term in reversed(terms) if term["machine"] == "M1"}
    assert row(first_visit, "M1")[3:] == [f"{saving[term]:,.2f}" for term in ("MPA", "MPR", "MPS")]


def test_trace_shows_the_replication_that_compare_counts(omicp):
    totals = analysis.compare(None, "omicp", seed=4, replications=5, jobs=1).samples["total"]
    traced = json.loads(omicp("trace --seed 4 --replication 3 --json").out)
    assert traced["metrics"]["total"] == pytest.approx(totals[3], rel=1e-9)


def test_trace_saves_its_events_and_replaces_another_trace_only_when_told(omicp):
    def saved_times():
        return pd.read_csv("log/events.csv")["time"].tolist()

    times = [event["time"] for event in json.loads(omicp("trace --out log --json").out)["events"]]
    assert Path("log/timeline.png").read_bytes().startswith(b"\x89PNG")
    assert omicp("trace --out log").code == 0
    assert "events.csv: holds something else" in omicp("trace --out log --seed 2").err
    assert saved_times() == pytest.approx(times)
    assert omicp("trace --out log --seed 2 --overwrite").code == 0
    assert saved_times() != pytest.approx(times)
    assert sorted(os.listdir("log")) == ["events.csv", "timeline.png", "timeline.svg"]


def test_trace_leaves_a_picture_that_is_not_its_own(omicp):
    Path("timeline.png").write_text("mine")
    assert omicp("trace --out .").code == 2
    assert (os.listdir(), Path("timeline.png").read_text()) == (["timeline.png"], "mine")


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from omicp.cli import main\n"
        "assert main(['--help']) == main(['compare', '--help']) == main(['--version']) == 0\n"
        "assert not {'numpy', 'numba', 'pandas', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_the_progress_bar_shows_on_a_terminal_and_nowhere_else(omicp):
    assert "Simulating" not in omicp(f"compare {TWO}").err
    screen, terminal = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "omicp", *shlex.split(f"compare {TWO} --json")]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as stream:  # Linux ends a pty with an error
            while piece := stream.read(4096):
                shown += piece
        assert json.loads(process.communicate()[0])["kind"] == "compare"
    assert b"Simulating" in shown


def test_a_table_wider_than_the_terminal_goes_on_below_with_nothing_cut(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    figures = [f"{number},000,000" for number in range(1, 9)]
    show([Table("Wide", ["Name", *"abcdefgh"], [["pump", *figures]])])
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 40
    assert [cell for line in lines if line.startswith("pump") for cell in line.split()[1:]] == figures


@pytest.mark.parametrize(
    ("mean", "low", "high", "text"),
    [
        (68_109.4, 67_989.4, 68_229.4, "68,110 ± 120"),
        (6.3412, 6.2312, 6.4512, "6.34 ± 0.11"),
        (1_352, 980, 1_900, "1,350 (980 to 1,900)"),
        (20, 20, 20, "20"),
    ],
)
def test_a_figure_is_written_to_the_digits_that_its_interval_supports(mean, low, high, text):
    assert with_interval(Estimate(mean, 0, low, high)) == text


def test_no_outage_seen_is_not_written_as_certainty():
    assert chance(Estimate(0, 0, 0, 0.00037)) == "none seen, under 0.037%"
