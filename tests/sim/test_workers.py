"""Worker processes run the policy as it is here and now, and end with the process that started them."""

import importlib
import os
import subprocess
import sys
import threading

import pytest
from helpers import SCENARIOS, plant

from omicp.analysis import compare
from omicp.sim import Decision, Policy

MOMENT = plant({"horizon": 1_000}, {"unit_cost": 1}, [{"scale": 1e6, "shape": 9}])
HELPER = """
import functools
LEVEL = 1

def level():
    return LEVEL

@functools.cache
def cached():
    return LEVEL
"""
POLICY = """
import functools, os
from omicp.sim import Decision, Policy
{top}
class Mine(Policy):
    @functools.cached_property
    def level(self):
        {first}
        return int({level})

    def decide(self, state):
        assert os.getpid() != {here}
        return Decision(order=max(0, self.level - state.position))
"""
WAYS = [
    {"top": "import levels", "level": "levels.level()"},
    {"top": "from levels import cached", "level": "cached()"},
    {"first": "from levels import LEVEL", "level": "LEVEL"},
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name in ("mine", "levels"):
        sys.modules.pop(name, None)


def write(folder, way, stock=1):
    folder.mkdir(exist_ok=True)
    (folder / "levels.py").write_text(HELPER.replace("1", str(stock)))
    (folder / "mine.py").write_text(POLICY.format(**{"top": "", "first": "", "here": os.getpid()} | way))


def imported(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    return importlib.import_module("mine")


def stocks(policy):
    """Of more replications than one batch holds, which would need no worker."""
    return set(compare(MOMENT, policy, replications=600, jobs=2, estimator="plain").samples.parts)


def test_kept_workers_run_a_reloaded_class(tmp_path, monkeypatch):
    write(tmp_path, {"level": 1})
    mine = imported(tmp_path, monkeypatch)
    assert stocks(mine.Mine) == {1}
    write(tmp_path, {"level": 2})
    assert stocks(mine.Mine) == {1}  # as with one job, until it is reloaded
    assert stocks(importlib.reload(mine).Mine) == {2}


@pytest.mark.parametrize("way", WAYS)
def test_workers_see_a_global_that_was_set_in_memory(tmp_path, monkeypatch, way):
    write(tmp_path, way)
    mine = imported(tmp_path, monkeypatch)
    assert stocks(mine.Mine) == {1}
    sys.modules["levels"].LEVEL = 2
    assert stocks(mine.Mine()) == {2}


def test_a_module_and_its_functions_share_their_globals_in_a_worker(tmp_path, monkeypatch):
    write(tmp_path, WAYS[0] | {"first": "levels.LEVEL = 3"})
    assert stocks(imported(tmp_path, monkeypatch).Mine) == {3}


@pytest.mark.parametrize("way", WAYS)
def test_a_policy_file_meets_its_neighbour_as_last_saved(tmp_path, way):
    for stock in (1, 2):
        write(tmp_path, way, stock)
        assert stocks("mine.py:Mine") == {stock}


@pytest.mark.parametrize("way", WAYS)
def test_two_policy_files_each_get_their_own_neighbour_of_one_name(tmp_path, way):
    for stock in (1, 2):
        write(tmp_path / f"v{stock}", way, stock)
    result = compare(MOMENT, ["v1/mine.py:Mine", "v2/mine.py:Mine"], replications=300, jobs=2, estimator="plain")
    assert [set(rows.parts) for _, rows in result.samples.groupby("policy")] == [{1}, {2}]


def test_a_module_that_a_policy_file_imports_only_as_a_script_is_not_run(tmp_path):
    write(tmp_path, {"top": "if __name__ == '__main__':\n    import training", "level": 1})
    (tmp_path / "training.py").write_text("open('trained', 'w').close()")
    assert (stocks("mine.py:Mine"), (tmp_path / "trained").exists()) == ({1}, False)


def test_kept_workers_follow_the_folder_and_the_environment(tmp_path, monkeypatch):
    for stock in (1, 2):
        write(tmp_path / f"v{stock}", {"level": "open('level.txt').read() + os.environ['LEVEL']"})
        monkeypatch.chdir(tmp_path / f"v{stock}")
        monkeypatch.setenv("LEVEL", str(stock))
        (tmp_path / f"v{stock}" / "level.txt").write_text(str(stock))
        assert stocks("mine.py:Mine") == {11 * stock}


def test_a_policy_that_cannot_travel_runs_here_and_says_so(caplog):
    lock = threading.Lock()

    class Locking(Policy):
        def decide(self, state):
            with lock:
                return Decision(order=1 - state.position)

    assert stocks(Locking) == {1}
    assert "Running on one core, since policy 'Locking' cannot be sent to workers" in caplog.text


BUSY = """
import os, time
from omicp.sim import Policy

class Busy(Policy):
    def decide(self, state):
        os.write(2, b"at work\\n")
        time.sleep(25)
"""


def test_workers_end_when_the_main_process_is_killed(tmp_path):
    (tmp_path / "busy.py").write_text(BUSY)
    command = [sys.executable, "-m", "omicp", "compare", SCENARIOS / "peer.toml", "--policy=busy.py:Busy", "--jobs=2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "at work\n" in process.stderr
        process.kill()
        process.communicate(timeout=20)  # every worker holds the pipe open for as long as it lives
