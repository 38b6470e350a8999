"""A run that is cut short resumes and ends with the same numbers, and a folder belongs to one study."""

import errno
import json
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from helpers import SCENARIOS, plant

from omicp.analysis import compare, stress, sweep
from omicp.analysis.execution import make_job
from omicp.sim import InputError, RunError
from omicp.sim.engines.simulation import TUNING_REPLICATIONS
from omicp.sim.runner import batches as batch_runner
from omicp.sim.runner.checkpoints import Journal, write_atomically
from omicp.sim.runner.pilots import PILOT_REPLICATIONS

PEER = SCENARIOS / "peer.toml"
SHORT = plant({"horizon": 1_000})
POLICIES = ["rtf+none", "age(at=500)+none"]
SETTINGS = {"replications": 2_000, "jobs": 1}  # four batches of each policy, and then four of biased ones

PAUSING = """
import itertools, os, time
from omicp.sim import Decision, Policy

made = itertools.count()

class Pausing(Policy):
    def __init__(self):
        if "PAUSE" in os.environ and next(made) == 140:
            os.write(2, b"paused\\n")
            time.sleep(120)

    def decide(self, state):
        return Decision()
"""

DYING = """
import os
from pathlib import Path
from omicp.sim import Decision, Policy

class Dying(Policy):
    def __init__(self, once):
        died = Path(__file__).with_name("died")
        if not (once and died.exists()):
            died.touch()
            os._exit(1)

    def decide(self, state):
        return Decision()
"""


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(
        "omicp.analysis.comparison.paired_run.batch_size", lambda own: min(batch_runner.batch_size(own), 500)
    )


@pytest.fixture
def runs(monkeypatch):
    """The first replication and the size of each batch that is simulated in this process, but for pilots and probes."""
    seen, work = [], batch_runner._work

    def noting(batch, seed):
        if batch.first < PILOT_REPLICATIONS:
            seen.append((batch.first, batch.size))
        return work(batch, seed)

    monkeypatch.setattr(batch_runner, "_work", noting)
    return seen


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def batches(folder):
    return sorted(folder.glob(".omicp-batches/*.npz"))


def interrupt(out, after, label="Simulating", **study):
    """Ctrl-C, once so many batches under that label are done."""
    reports = []

    def progress(current, done, total):
        reports.extend([done] * current.startswith(label))
        if len(reports) == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        make_job({"scenario": SHORT, "policies": POLICIES, "out": out, **SETTINGS, **study}).run(progress)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("name", "code", "last_words"), [("SIGKILL", -9, ""), ("SIGINT", 130, "resumes")])
def test_a_process_stopped_midway_resumes_and_ends_with_the_same_files(tmp_path, runs, name, code, last_words):
    (tmp_path / "pausing.py").write_text(PAUSING)
    policy, out = f"{tmp_path / 'pausing.py'}:Pausing", tmp_path / "out"
    arguments = [
        "compare",
        PEER,
        "--policy",
        policy,
        "--replications=160",
        "--estimator=plain",
        "--jobs=1",
        "--out",
        out,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "omicp", *arguments],
        env=os.environ | {"PAUSE": "1"},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        assert "paused\n" in process.stderr
        process.send_signal(getattr(signal, name))
        assert last_words in process.stderr.read()
    assert process.returncode == code
    assert not json.loads((out / "manifest.json").read_text())["finished"]
    compare(PEER, policy, replications=160, estimator="plain", jobs=1, out=out)
    assert sum(size for _, size in runs) == 160 - 128
    compare(PEER, policy, replications=160, estimator="plain", jobs=1, out=tmp_path / "plain")
    assert files(out) == files(tmp_path / "plain")


def test_after_ctrl_c_only_the_missing_batches_run_on_any_number_of_workers(tmp_path, runs, caplog):
    interrupt(tmp_path, after=3)
    runs.clear()
    with caplog.at_level(logging.INFO, "omicp"):
        resumed = compare(SHORT, POLICIES, replications=2_000, jobs=2, out=tmp_path)
    assert len(runs) == 5
    assert "3 of 16 batches" in caplog.text
    assert resumed.policies == compare(SHORT, POLICIES, **SETTINGS).policies
    assert sorted(files(tmp_path)) == ["manifest.json", "replications.csv", "summary.csv"]


def test_a_finished_tuning_is_not_repeated(tmp_path, runs):
    interrupt(tmp_path, after=1, policies=["age+none"])
    runs.clear()
    resumed = compare(SHORT, "age+none", out=tmp_path, **SETTINGS)
    assert max(first for first, _ in runs) < TUNING_REPLICATIONS
    assert resumed.policies == compare(SHORT, "age+none", **SETTINGS).policies


@pytest.mark.parametrize(
    ("study", "label", "own"),
    [
        (sweep, "Point 2", {"vary": {"machines.scale": [800, 900]}}),
        (stress, "shape", {"size": 0.5}),
        (compare, "Simulating", {"precision": "1%", "replications": 50_000}),
    ],
)
def test_every_kind_of_long_study_resumes_to_the_same_numbers(tmp_path, study, label, own):
    interrupt(tmp_path, after=3, label=label, kind=study.__name__, **own)
    resumed = study(SHORT, POLICIES, out=tmp_path, **SETTINGS | own)
    assert resumed.table.equals(study(SHORT, POLICIES, **SETTINGS | own).table)


@pytest.mark.parametrize("room", range(0, 13, 2))
def test_a_full_disk_at_any_write_gives_a_clear_error_and_the_run_resumes(tmp_path, monkeypatch, room):
    writes, real_open = [], Path.open

    def open_until_full(path, mode="r", *rest, **options):
        stream = real_open(path, mode, *rest, **options)
        writes.extend([path] * (mode == "wb"))
        if mode == "wb" and len(writes) > room:
            with stream:
                stream.write(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")
        return stream

    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"No space left.*the same command"):
        patch.setattr(Path, "open", open_until_full)
        compare(SHORT, POLICIES, out=tmp_path / "out", **SETTINGS)
    assert b"half" not in files(tmp_path).values()
    for name in ("out", "plain"):
        compare(SHORT, POLICIES, out=tmp_path / name, **SETTINGS)
    assert files(tmp_path / "out") == files(tmp_path / "plain")


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:200], lambda old: old[:900] + b"\xff" * 8 + old[908:]]
)
def test_a_damaged_batch_is_run_again(tmp_path, runs, damage):
    interrupt(tmp_path, after=8)
    batches(tmp_path)[0].write_bytes(damage(batches(tmp_path)[0].read_bytes()))
    runs.clear()
    resumed = compare(SHORT, POLICIES, out=tmp_path, **SETTINGS)
    assert len(runs) == 1
    assert resumed.policies == compare(SHORT, POLICIES, **SETTINGS).policies


@pytest.mark.parametrize("finished", [True, False])
def test_another_studys_folder_is_neither_overwritten_nor_mixed_in(tmp_path, finished):
    compare(SHORT, POLICIES, out=tmp_path, **SETTINGS) if finished else interrupt(tmp_path, after=3)
    (tmp_path / "notes.txt").write_text("mine")
    before = files(tmp_path)
    with pytest.raises(InputError, match="another study, which differs in seed"):
        compare(SHORT, POLICIES, seed=2, out=tmp_path, **SETTINGS)
    assert files(tmp_path) == before
    replaced = compare(SHORT, POLICIES, seed=2, out=tmp_path, overwrite=True, **SETTINGS)
    assert replaced.policies == compare(SHORT, POLICIES, seed=2, **SETTINGS).policies
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_overwriting_keeps_the_old_results_until_the_new_are_ready_and_then_leaves_none(tmp_path):
    compare(SHORT, POLICIES, out=tmp_path, **SETTINGS)
    before, own = files(tmp_path), {"vary": {"machines.scale": [800]}, "overwrite": True}
    interrupt(tmp_path, after=3, label="Point", kind="sweep", **own)
    assert before.items() <= files(tmp_path).items()
    sweep(SHORT, POLICIES, out=tmp_path, **own, **SETTINGS)
    assert sorted(files(tmp_path)) == ["manifest.json", "summary.csv"]


def test_an_edited_policy_file_makes_another_study(tmp_path):
    policy = f"{tmp_path / 'mine.py'}:Pausing"
    (tmp_path / "mine.py").write_text(PAUSING)
    compare(SHORT, policy, replications=2, out=tmp_path)
    (tmp_path / "mine.py").write_text(PAUSING.replace("Decision()", "Decision(order=1)"))
    with pytest.raises(InputError, match="differs in policy_files"):
        compare(SHORT, policy, replications=2, out=tmp_path)


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json"])
def test_a_users_own_file_is_not_overwritten_and_that_shows_before_the_run(tmp_path, runs, name):
    (tmp_path / name).write_text('{"files": []}')
    with pytest.raises(InputError, match=f"{name} that is not from this study"):
        compare(SHORT, POLICIES, out=tmp_path)
    assert (runs, files(tmp_path)) == ([], {name: b'{"files": []}'})


def test_a_run_that_fails_at_once_leaves_the_folder_free(tmp_path):
    (tmp_path / "empty.py").write_text("pass")
    with pytest.raises(InputError, match="no subclass"):
        compare(SHORT, f"{tmp_path / 'empty.py'}:Mine", out=tmp_path / "out")
    assert files(tmp_path / "out") == {}


def test_two_runs_cannot_share_a_folder(tmp_path):
    with FileLock(tmp_path / ".omicp-lock"), pytest.raises(InputError, match="another run is writing here"):
        compare(SHORT, POLICIES, out=tmp_path)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.EIO, "Input/output error")

    write_atomically(tmp_path / "a.csv", b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(RunError, match=r"a\.csv: cannot be written"):
        write_atomically(tmp_path / "a.csv", b"new")
    assert files(tmp_path) == {"a.csv": b"old"}


def test_batches_of_other_versions_are_not_taken_up(tmp_path):
    Journal(tmp_path, "one version").write("key", {"values": [1.5]})
    assert Journal(tmp_path, "one version").read("key")["values"] == [1.5]
    assert Journal(tmp_path, "another").read("key") is None


def test_a_dead_workers_batches_are_run_again(tmp_path, caplog):
    (tmp_path / "dying.py").write_text(DYING)
    result = compare(SHORT, f"{tmp_path / 'dying.py'}:Dying(once=True)", replications=300, jobs=2)
    assert "A worker died" in caplog.text
    assert result.cheapest.total == compare(SHORT, "rtf+none", replications=300, engine="simpy").cheapest.total


def test_workers_that_keep_dying_end_the_run_with_the_policys_name(tmp_path):
    (tmp_path / "dying.py").write_text(DYING)
    with pytest.raises(RunError, match=r"workers died 3 times in a row while running .*dying\.py:Dying"):
        compare(SHORT, f"{tmp_path / 'dying.py'}:Dying(once=False)", replications=300, jobs=2)


def lock(monkeypatch, locked):
    """As Windows treats a file that Excel has open."""
    replace = Path.replace

    def refuse(source, target):
        if locked in (source, target):
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)


@pytest.mark.parametrize("name", ["summary.csv", "replications.csv", "manifest.json"])
@pytest.mark.parametrize("study", [{"seed": 2}, {"kind": "sweep", "vary": {"machines.scale": [800]}}])
def test_a_result_opened_in_excel_during_the_run_leaves_all_the_old_results(tmp_path, monkeypatch, runs, name, study):
    compare(SHORT, POLICIES, out=tmp_path, **SETTINGS)
    before = files(tmp_path)
    job = make_job({"scenario": SHORT, "policies": POLICIES, "out": tmp_path, "overwrite": True, **SETTINGS, **study})
    with monkeypatch.context() as patch, pytest.raises(RunError, match=f"{name}: cannot be written.*Close it"):
        job.run(extras=lambda result: lock(patch, tmp_path / name) or {})
    assert {name: content for name, content in files(tmp_path).items() if not name.endswith(".npz")} == before
    runs.clear()
    job.run()
    assert runs == []
    assert files(tmp_path)["summary.csv"] != before["summary.csv"]


def test_a_result_that_is_open_already_shows_before_the_run(tmp_path, monkeypatch, runs):
    compare(SHORT, POLICIES, out=tmp_path, **SETTINGS)
    lock(monkeypatch, tmp_path / "summary.csv")
    runs.clear()
    with pytest.raises(RunError, match=r"summary\.csv: cannot be written"):
        compare(SHORT, POLICIES, seed=2, out=tmp_path, overwrite=True, **SETTINGS)
    assert runs == []
