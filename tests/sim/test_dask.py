"""A real Dask cluster on loopback gives the numbers of the plain run."""

import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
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


READING = """
import random
from omicp.sim import CompiledPolicy, Decision, Policy

def level():
    return int(open("level.txt").read())

class InInit(Policy):
    def __init__(self):
        self.level = level()

    def decide(self, state):
        return Decision(order=max(self.level - state.position, 0))

class AtTheTop(InInit):
    level = level()

    def __init__(self):
        pass

class WithLambda(Policy):
    def __init__(self):
        self.left = level()
        self.wanted = lambda: self.left

    def decide(self, state):
        order, self.left = self.wanted(), 0
        return Decision(order=order)

class InPrepare(CompiledPolicy):
    def prepare(self, components, parts):
        self.level = level()

    def act(self, plant):
        plant.parts[0].order(max(self.level - plant.parts[0].position, 0))

class Drawing(InInit):
    def __init__(self):
        self.level = int(random.random() < 0.5)
        self.noise = random.random()
"""


@pytest.fixture
def file_that_workers_read_otherwise(on_dask, tmp_path, monkeypatch):
    for folder, level in ("here", "2"), ("there", "5"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "level.txt").write_text(level)
    monkeypatch.chdir(tmp_path / "here")
    (tmp_path / "reading.py").write_text(READING)
    with distributed.Client(on_dask["scheduler"], set_as_default=False) as client:
        client.run(os.chdir, tmp_path / "there")
    return tmp_path / "reading.py"


@pytest.mark.parametrize("name", ["InInit", "AtTheTop", "WithLambda", "InPrepare"])
def test_a_policy_reads_its_data_here_and_not_on_the_workers(on_dask, file_that_workers_read_otherwise, name):
    scenario = plant({"horizon": 1_000}, {"unit_cost": 1}, [{"scale": 1e6, "shape": 9}])
    options = {"replications": 20, "estimator": "plain", "engine": "simpy", **on_dask}
    result = compare(scenario, f"{file_that_workers_read_otherwise}:{name}", **options)
    assert set(result.samples.parts) == {2}


def test_a_policy_that_draws_as_it_is_made_gets_a_warning(on_dask, file_that_workers_read_otherwise):
    with pytest.warns(UserWarning, match="For Dask it is made once"):
        compare(SHORT, f"{file_that_workers_read_otherwise}:Drawing", replications=20, **on_dask)


@contextmanager
def lone_worker(cluster, **how):
    options = ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **how) as worker:
        try:
            yield worker
        finally:
            worker.kill()


def test_a_worker_with_one_comparison_changed_in_a_rule_is_refused_for_that_rule(tmp_path):
    copy = tmp_path / "omicp"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "tests", "results", "docs"))
    (rules,) = copy.rglob("stock_rules.py")
    edited, count = re.subn(r"(if .*) < (.*reorder_below)", r"\1 <= \2", rules.read_text())
    assert count
    rules.write_text(edited)
    with loopback_cluster(0) as cluster, lone_worker(cluster, cwd=tmp_path):
        on_dask = {"backend": "dask", "scheduler": cluster.scheduler_address, "replications": 300}
        assert compare(SHORT, "omicp", **on_dask).policies == compare(SHORT, "omicp", replications=300).policies
        with pytest.raises(RunError, match="same versions"):
            compare(SHORT, "rtf+ss(s=1,S=2)", **on_dask)


def run_until(mishap, cluster):
    study = {"scenario": SHORT, "policies": ["rtf+none"], "replications": 50_000_000, "estimator": "plain"}
    job = make_job(study | {"backend": "dask", "scheduler": cluster.scheduler_address})
    job.run(lambda label, done, total: done and mishap())


def test_a_worker_that_is_killed_for_good_ends_the_run_with_the_cause(monkeypatch):
    def kill():
        monkeypatch.setattr(clusters, "WORKER_PATIENCE", 1)
        worker.kill()

    with loopback_cluster(0) as cluster, lone_worker(cluster) as worker, pytest.raises(RunError, match="lost all its"):
        run_until(kill, cluster)


def test_a_scheduler_that_stops_ends_the_run_with_the_cause(monkeypatch):
    monkeypatch.setattr(clusters, "SCHEDULER_PATIENCE", 3)
    with loopback_cluster(1, processes=False, protocol="tcp://") as cluster, pytest.raises(RunError, match="stopped"):
        run_until(cluster.close, cluster)
