"""How fast users' own policies run, and how soon the example agent learns."""

import os
import runpy
import subprocess
import sys
import time

import numpy as np
from timing import ROOT, heading, last_release, race, report, seconds

from omicp.analysis import compare
from omicp.policies.loading.spec import parse_policy
from omicp.sim import load_scenario
from omicp.sim.engines.simulation import Engine, Simulation

EXPERIMENTS = ROOT / "experiments"
PLAIN = f"{EXPERIMENTS / 'my_policy.py'}:OrderAhead"
COMPILED = f"{EXPERIMENTS / 'compiled_policy.py'}:AgeAndStock(limit=4500, reorder_below=2, order_up_to=3)"
BUILT_IN = "age(at=4500)+ss(s=2,S=3)"

# Only what both releases make public. It answers each line with one comparison's mean cost.
SERVER = """
import sys
from omicp.analysis import compare
policy, settings = sys.argv[1], dict(word.split("=") for word in sys.argv[2:])
for line in sys.stdin:
    print(compare(None, policy, replications=300, jobs=1, **settings).cheapest.total.mean, flush=True)
"""


def simulation(policy: str, engine: Engine = "auto") -> Simulation:
    scenario = load_scenario()
    return Simulation(scenario, parse_policy(policy).program(scenario), None, engine)


def compiled_policy() -> None:
    own, built_in = simulation(COMPILED), simulation(BUILT_IN)
    built_in.prepare()
    report("compiling experiments/compiled_policy.py", seconds(own.prepare), " s")
    own_time, built_in_time = race(lambda: own.run(1, 0, 30_000), lambda: built_in.run(1, 0, 30_000))
    report(f"its rate against {BUILT_IN}", built_in_time / own_time, "×", least=0.25)
    rows, twin_rows = own.run(1, 0, 200), simulation(COMPILED, "simpy").run(1, 0, 200)
    differing = int((~np.isclose(rows, twin_rows, rtol=1e-9, atol=1e-6)).any(axis=1).sum())
    report("replications of 200 that differ from its Python twin", differing, "", most=0)


def plain_policy() -> None:
    costs = set()

    def served_by(server: subprocess.Popen[str]) -> None:
        print(file=server.stdin, flush=True)
        costs.add(round(float(server.stdout.readline()), 3))

    def start(*settings: str, **environment: str) -> subprocess.Popen[str]:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen(
            [sys.executable, "-P", "-c", SERVER, PLAIN, *settings], text=True, env=os.environ | environment, **pipes
        )

    with start(**last_release()) as old, start("estimator=plain") as new:
        old_time, new_time = race(lambda: served_by(old), lambda: served_by(new))
    detail = "the same costs" if len(costs) == 1 else f"OTHER COSTS: {sorted(costs)}"
    report("experiments/my_policy.py against the last release", old_time / new_time, "×", least=2, detail=detail)


def learning() -> None:
    from omicp.analysis.learning import MaintenanceEnv

    train, env = runpy.run_path(str(EXPERIMENTS / "learning_agent.py"))["train"], MaintenanceEnv(review=720)
    env.reset()
    began = time.perf_counter()
    agent = env.as_policy(train(env))
    report("training experiments/learning_agent.py", time.perf_counter() - began, " s", most=60)
    learnt, *rivals = compare(None, [agent, "rtf+ss", "omicp"], replications=200).policies
    for rival, most in zip(rivals, (1, None), strict=True):
        detail = " against ".join(f"{own.total.low:,.0f} to {own.total.high:,.0f}" for own in (learnt, rival))
        report(
            f"its cost against {rival.resolved}", learnt.total.mean / rival.total.mean, "×", most=most, detail=detail
        )


if __name__ == "__main__":
    heading("Your own policy, on the power plant")
    compiled_policy()
    plain_policy()
    learning()
