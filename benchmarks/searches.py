"""What `planned` and `lookahead` take to set up and to run, and what they then cost, beside release f256dda.

Both releases work side by side on the same replications, so that a busy spell slows both. Times are CPU seconds.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from random_plants import random_plant
from timing import ROOT, heading, last_release, report

WORKS = ROOT / "tests" / "data" / "practice" / "works-by-workarounds.xlsx"
EXAMPLES = ("pumping-station.toml", "power-plant.toml")
SEEDS = range(8_000, 8_006)
POLICIES = ("lookahead", "planned")
REPLICATIONS = 1_500


def serve() -> None:
    """In the release that the path gives: answer each line that names a policy and a plant."""
    from omicp.policies.lookahead import lookahead
    from omicp.policies.planned import planned
    from omicp.sim import Scenario, load_scenario
    from omicp.sim.engines.program import IDLE, Program
    from omicp.sim.engines.simulation import Simulation
    from omicp.sim.runner.batches import Runner
    from omicp.sim.runner.racing import Race

    warnings.simplefilter("ignore")
    for line in sys.stdin:
        policy, plant = json.loads(line)
        if policy == "read":
            scenario = random_plant(int(plant)) if plant.isdigit() else load_scenario(plant)
            print(scenario.model_dump_json(), flush=True)
            continue
        scenario = Scenario.model_validate(plant)
        began = time.process_time()
        rules = planned(scenario) if policy == "planned" else lookahead(scenario)
        rules = rules if isinstance(rules, tuple) else (rules, IDLE)
        ready = time.process_time()
        simulation = Simulation(scenario, Program(policy, scenario, *rules))
        costs = Race(Runner(999, 1), "").extend([simulation], REPLICATIONS)[0].tolist()
        print(json.dumps([ready - began, time.process_time() - ready, costs]), flush=True)


def start(environment: dict[str, str]) -> subprocess.Popen[str]:
    paths = [environment.get("PYTHONPATH", os.environ.get("PYTHONPATH", "")), str(ROOT / "benchmarks")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    command = [sys.executable, "-P", __file__, "--serve"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)


def ask(workers: list[subprocess.Popen[str]], policy: str, plant: str) -> list[tuple[float, float, list[float]]]:
    """The first release reads the plant for both, so that a month or a year has the same hours in each."""
    reader = workers[0]
    assert reader.stdout
    print(json.dumps(["read", plant]), file=reader.stdin, flush=True)
    scenario = json.loads(reader.stdout.readline())
    for worker in workers:
        print(json.dumps([policy, scenario]), file=worker.stdin, flush=True)
    return [json.loads(worker.stdout.readline()) for worker in workers if worker.stdout]


def main() -> None:
    release = last_release("f256dda")
    examples = Path(release["PYTHONPATH"].split(os.pathsep)[0]) / "omicp" / "experiments" / "scenarios"
    plants = [str(each) for each in (WORKS, *(examples / name for name in EXAMPLES), *SEEDS)]
    with start(release) as old, start({}) as new:
        for policy in POLICIES:
            heading(f"{policy}: times as quick to set up as in f256dda")
            for plant in ("8000", "8001"):  # compiles for a narrow and a wide plant
                ask([old, new], policy, plant)
            for plant in plants:
                (old_setup, old_run, old_costs), (setup, run, costs) = ask([old, new], policy, plant)
                rises = 100 * np.subtract(costs, old_costs) / np.mean(old_costs)
                cost = f"cost {rises.mean():+.2f}% ± {1.96 * rises.std() / len(rises) ** 0.5:.2f}"
                detail = f"{setup:.1f} s; runs {old_run / run:.1f} times as fast; {cost}"
                report(Path(plant).stem, old_setup / setup, "×", least=2, detail=detail)


if __name__ == "__main__":
    serve() if "--serve" in sys.argv else main()
