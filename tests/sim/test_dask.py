"""A real Dask cluster on loopback gives the numbers of the plain run."""

import pytest
from helpers import ROOT, plant

from omicp.analysis import compare, run
from omicp.sim import InputError, PolicyError, RunError
from omicp.sim.engines.simulation import Simulation

distributed = pytest.importorskip("distributed")

SHORT = plant({"horizon": 1_000})
FAULTY = """
import os
from pathlib import Path
from omicp.sim import Decision, Policy

class Raising(Policy):
    def decide(self, state):
        return 1 / 0

class DyingOnce(Policy):
    def decide(self, state):
        died = Path(__file__).with_name("died")
        if not died.exists():
            died.touch()
            os._exit(1)
        return Decision()
"""


@pytest.fixture(scope="module")
def on_dask():
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # it serves health checks even with no dashboard
    ) as cluster:
        yield {"backend": "dask", "scheduler": cluster.scheduler_address}


def test_built_in_policies_and_their_tuning_equal_the_plain_run(on_dask, monkeypatch):
    plain = compare(None, ["omicp", "om+ss(s=1)"], replications=2_000)
    monkeypatch.delattr(Simulation, "run")  # so nothing can run in this process
    there = compare(None, ["omicp", "om+ss(s=1)"], replications=2_000, **on_dask)
    assert there.policies == plain.policies
    assert there.samples.equals(plain.samples)


def test_a_policy_file_that_the_workers_lack_equals_the_plain_run(on_dask, tmp_path):
    file = tmp_path / "mine.py"
    file.write_bytes((ROOT / "experiments" / "my_policy.py").read_bytes())
    plain = compare(SHORT, f"{file}:OrderAhead(age=400)", replications=300, jobs=1, out=tmp_path)
    file.unlink()
    assert run(tmp_path / "manifest.json", **on_dask).policies == plain.policies


def test_a_policys_error_comes_back_with_its_name(on_dask, tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    with pytest.raises(PolicyError, match=r"faulty\.py:Raising.*ZeroDivisionError"):
        compare(SHORT, f"{tmp_path / 'faulty.py'}:Raising", replications=300, **on_dask)


def test_a_worker_that_dies_changes_no_number(on_dask, tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    policy = f"{tmp_path / 'faulty.py'}:DyingOnce"
    there = compare(SHORT, policy, replications=300, **on_dask)
    assert (tmp_path / "died").exists()
    assert there.policies == compare(SHORT, policy, replications=300, jobs=1).policies


def test_workers_with_another_version_are_refused(on_dask, monkeypatch):
    monkeypatch.setattr(distributed.Client, "run", lambda client, function: {"worker": "other code"})
    with pytest.raises(RunError, match="same versions"):
        compare(SHORT, "rtf+none", **on_dask)


def test_a_scheduler_that_does_not_answer_gives_a_clear_error(on_dask, monkeypatch):
    def time_out(address, timeout):
        raise OSError("timed out")

    monkeypatch.setattr(distributed, "Client", time_out)
    with pytest.raises(RunError, match="no Dask scheduler answers"):
        compare(SHORT, "rtf+none", **on_dask)


@pytest.mark.parametrize("key", ["backend", "scheduler"])
def test_the_backend_and_the_scheduler_go_together(on_dask, key):
    with pytest.raises(InputError, match="go together"):
        compare(SHORT, "rtf+none", **{key: on_dask[key]})
