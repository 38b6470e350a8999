"""What itemised accounts cost, in time and in memory."""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from timing import SCENARIOS, command, heading, race, report

from omicp.analysis import budget, compare
from omicp.sim import load_scenario
from omicp.sim.compiler.jit import jitable
from omicp.sim.world.accounts.postings import post
from omicp.sim.world.world import World

STATION = SCENARIOS / "pumping-station.toml"


def beside_compare() -> None:
    heading("The time of budget, as a multiple of compare's on the same work, on one core")
    for name, policy, count, engine in (
        ("pumping-station", "current", 10_000, "compiled"),
        ("power-plant", "omicp", 50_000, "compiled"),
        ("peer", "age(at=4500)+none", 200_000, "compiled"),
        ("machine-fleet", "current", 1_000, "compiled"),
        ("pumping-station", "current", 200, "simpy"),
    ):
        scenario = load_scenario(SCENARIOS / f"{name}.toml")
        works = (
            partial(study, scenario, policy, replications=count, engine=engine, jobs=1) for study in (budget, compare)
        )
        itemised, plain = race(*works, rounds=3)
        what = f"{name}, {policy}, {count:,}, {engine}"
        report(what, itemised / plain, "×", most=2, detail=f"{itemised:.2f} s against {plain:.2f} s")


@jitable
def _post_nothing(world: World, posting: int, subject: int, amount: float) -> None:
    pass


def _take_out_the_postings() -> None:
    """Before the engine is compiled in this process."""
    for name, module in list(sys.modules.items()):
        if name.startswith("omicp.") and vars(module).get("post") is post:
            vars(module)["post"] = _post_nothing


def _compare(name: str, policy: str, count: int) -> None:
    compare(SCENARIOS / f"{name}.toml", policy, replications=count, jobs=1)


def _run_in(worker: ProcessPoolExecutor, name: str, policy: str, count: int) -> None:
    worker.submit(_compare, name, policy, count).result()


def compare_without_accounts() -> None:
    heading("The time of compare, as a multiple of that on an engine compiled with no trace of the accounts")
    with (
        tempfile.TemporaryDirectory() as cache,
        ProcessPoolExecutor(1, get_context("spawn")) as whole,
        ProcessPoolExecutor(1, get_context("spawn"), _take_out_the_postings) as bare,
    ):
        _run_in(whole, "power-plant", "omicp", 100)
        os.environ["NUMBA_CACHE_DIR"] = cache  # for `bare`, which starts later; its engine must not replace ours
        for name, policy, count in (("power-plant", "omicp", 50_000), ("pumping-station", "current", 20_000)):
            ours, theirs = race(*(partial(_run_in, worker, name, policy, count) for worker in (whole, bare)))
            report(f"{name}, {policy}, {count:,}", ours / theirs, "×", most=1.05)
        del os.environ["NUMBA_CACHE_DIR"]


def memory() -> None:
    heading("The peak memory of budget with ten times the replications")
    fewer, more = (command("budget", str(STATION), f"--replications={count}") for count in (60_000, 600_000))
    detail = f"{more / 1e6:.0f} MB against {fewer / 1e6:.0f} MB"
    report("pumping-station, 600,000 against 60,000", more / fewer, "×", most=1.05, detail=detail)


if __name__ == "__main__":
    beside_compare()
    compare_without_accounts()
    memory()
