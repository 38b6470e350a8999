"""A real Dask cluster on loopback gives the numbers of the plain run."""

import subprocess
import sys
import threading
from types import ModuleType

import pytest
from helpers import ROOT, plant

from omicp.analysis import compare, run
from omicp.analysis.execution import make_job
from omicp.sim import Decision, InputError, Policy, PolicyError, RunError
from omicp.sim.runner import batches
from omicp.sim.runner import cluster as clusters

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


def loopback_cluster(workers, **options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # it serves health checks even with no dashboard
        **options,
    )


@pytest.fixture(scope="module")
def on_dask():
    with loopback_cluster(2) as cluster:
        yield {"backend": "dask", "scheduler": cluster.scheduler_address}


def test_built_in_policies_and_their_tuning_equal_the_plain_run(on_dask, monkeypatch):
    plain = compare(None, ["omicp", "om+ss(s=1)"], replications=2_000)
    for local in ("on_threads", "in_processes"):
        monkeypatch.delattr(batches, local)  # so no batch can run on this side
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
    def time_out(address, **options):
        raise OSError("timed out")

    monkeypatch.setattr(distributed, "Client", time_out)
    with pytest.raises(RunError, match="no Dask scheduler answers"):
        compare(SHORT, "rtf+none", **on_dask)


@pytest.mark.parametrize("key", ["backend", "scheduler"])
def test_the_backend_and_the_scheduler_go_together(on_dask, key):
    with pytest.raises(InputError, match="go together"):
        compare(SHORT, "rtf+none", **{key: on_dask[key]})


class Holding(Policy):
    def __init__(self, held):
        self.held = held

    def decide(self, state):
        return Decision()


def test_a_class_whose_module_the_workers_lack_travels_whole(on_dask):
    there = compare(SHORT, Holding(1), replications=300, **on_dask)
    assert there.policies == compare(SHORT, Holding(1), replications=300, jobs=1).policies


def test_a_library_that_the_workers_lack_is_named(on_dask, monkeypatch):
    library = ModuleType("only_here")
    library.__file__ = pytest.__file__
    library.Gauge = type("Gauge", (), {"__module__": "only_here"})
    monkeypatch.setitem(sys.modules, "only_here", library)
    with pytest.raises(RunError, match=r"No module named 'only_here'\. Install that module"):
        compare(SHORT, Holding(library.Gauge()), replications=300, **on_dask)


def test_a_policy_that_cannot_travel_is_named(on_dask):
    with pytest.raises(RunError, match=r"policy 'Holding' cannot be sent to workers: .*lock"):
        compare(SHORT, Holding(threading.Lock()), replications=300, **on_dask)


def test_a_worker_with_another_version_is_refused_even_if_it_joins_late(on_dask, monkeypatch):
    monkeypatch.setattr(clusters.Cluster, "check_workers", lambda cluster: None)
    monkeypatch.setattr(clusters, "engine_fingerprint", lambda: "other code")
    with pytest.raises(RunError, match="same versions"):
        compare(SHORT, "rtf+none", **on_dask)


def run_until(mishap, cluster):
    study = {"scenario": SHORT, "policies": ["rtf+none"], "replications": 50_000_000, "estimator": "plain"}
    job = make_job(study | {"backend": "dask", "scheduler": cluster.scheduler_address})
    job.run(lambda label, done, total: done and mishap())


def test_a_worker_that_is_killed_for_good_ends_the_run_with_the_cause(monkeypatch):
    def kill():
        monkeypatch.setattr(clusters, "WORKER_PATIENCE", 1)
        worker.kill()

    with loopback_cluster(0) as cluster:
        options = [
            "--no-nanny",
            "--no-dashboard",
            "--nthreads=1",
            "--host=127.0.0.1",
            "--dashboard-address=127.0.0.1:0",
        ]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as worker:
            try:
                with pytest.raises(RunError, match="lost all its workers"):
                    run_until(kill, cluster)
            finally:
                worker.kill()


def test_a_scheduler_that_stops_ends_the_run_with_the_cause(monkeypatch):
    monkeypatch.setattr(clusters, "SCHEDULER_PATIENCE", 3)
    with loopback_cluster(1, processes=False, protocol="tcp://") as cluster, pytest.raises(RunError, match="stopped"):
        run_until(cluster.close, cluster)
