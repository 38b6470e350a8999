"""Speed beside RePyability, on two workers, and as a whole process."""

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import surpyval
from repyability import RepairableRBD
from timing import SCENARIOS, command, heading, race, report, seconds

from omicp.analysis import compare
from omicp.sim import Scenario, load_scenario

AGE = "age(at=4500)+none"


def peer_model(scenario: Scenario, opportunistic: bool) -> RepairableRBD:
    """The scenario in RePyability, with replacement at age 4,500 h."""
    fixed = surpyval.ExactEventTime.from_params
    components: dict[str, Any] = {}
    for machine in scenario.fleet:
        preventive = {"interval": 4500, "duration": fixed([machine.pm_duration])}
        components[machine.name] = {
            "reliability": surpyval.Weibull.from_params([machine.scale, machine.shape]),
            "repairability": fixed([machine.repair_duration]),
            "preventive": preventive | ({"opportunity": 3500} if opportunistic else {}),
            **({"group": "all"} if opportunistic else {}),
        }
    edges = [edge for name in components for edge in (("in", name), (name, "out"))]
    shared: dict[str, Any] = {"repair_crews": 1, "maintenance_groups": {"all": {}}} if opportunistic else {}
    return RepairableRBD(edges, components, k={"out": scenario.system.required}, **shared)


def peer_run(scenario: Scenario, engine: str, count: int, opportunistic: bool = False) -> Callable[[], Any]:
    simulate = peer_model(scenario, opportunistic).availability
    plain = {"control_variate": False, "conditional": False}
    return partial(simulate, scenario.system.horizon, mc_samples=count, seed=1, engine=engine, n_jobs=1, **plain)


def check_same_model(peer: Scenario) -> None:
    """A ratio means nothing unless both sides simulate the same plant."""
    count = 100_000
    ours = compare(peer, AGE, replications=count)[AGE].metrics["down_hours"]
    theirs = peer_run(peer, "numba", count)().system_downtime / count
    print(f"  hours down: {ours.mean:.2f} ± {ours.high - ours.mean:.2f} here, {theirs:.2f} in RePyability")
    if abs(ours.mean - theirs) > 6 * ours.se:
        raise SystemExit("the two simulators disagree")


def beside_the_peer() -> None:
    heading("Replications per second, as a multiple of RePyability's, on one core each")
    peer, plant = load_scenario(SCENARIOS / "peer.toml"), load_scenario()
    check_same_model(peer)
    for what, scenario, policy, engine, count, peer_engine, peer_count, target in (
        (f"compiled {AGE} / numba engine", peer, AGE, "compiled", 500_000, "numba", 150_000, 3),
        ("compiled omicp / opportunistic mode", plant, "omicp", "compiled", 200_000, "auto", 4_000, 50),
        (f"SimPy {AGE} / Python engine", peer, AGE, "simpy", 3_000, "python", 6_000, 0.25),
    ):
        ours, theirs = race(
            partial(compare, scenario, policy, replications=count, engine=engine, estimator="plain", jobs=1),
            peer_run(peer, peer_engine, peer_count, opportunistic=policy == "omicp"),
        )
        rate, peer_rate = count / ours, peer_count / theirs
        report(what, rate / peer_rate, "×", least=target, detail=f"{rate:,.0f}/s against {peer_rate:,.0f}/s")


def two_workers() -> None:
    heading("Two workers, as a multiple of one")
    for engine, count in (("compiled", 1_000_000), ("simpy", 4_000)):
        run = partial(compare, None, "omicp", replications=count, engine=engine)
        one, two = race(partial(run, jobs=1), partial(run, jobs=2), rounds=3)
        report(f"omicp, {count:,} replications, {engine}", one / two, "×", least=1.7)


def whole_processes() -> None:
    heading("Whole processes")
    with tempfile.TemporaryDirectory() as cache:
        first, later = (seconds(partial(command, "compare", environment={"NUMBA_CACHE_DIR": cache})) for _ in range(2))
    (help_only,) = race(partial(command, "--help"))
    detail = f"the first `omicp compare` took {first:.1f} s, and the second {later:.1f} s"
    report("the first compile", first - later, " s", most=30, detail=detail)
    report("omicp --help", help_only, " s")


if __name__ == "__main__":
    beside_the_peer()
    two_workers()
    whole_processes()
