"""The default comparison as a whole process, beside that of release 1.1: its time, its winner and the winner's cost.

`--jobs 1` compares the work done, where other programs share the machine. Read the processor times then.
"""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from typing import NamedTuple

from timing import ROOT, SCENARIOS, heading, last_release, report

RELEASE = "f256dda"
PLANTS = {
    "the pumping station": SCENARIOS / "pumping-station.toml",
    "a works of 31 machines": ROOT / "benchmarks" / "works-by-workarounds.xlsx",
}
# Between them, these use all the machine code that the default policies need.
WARM_UP = (
    "omicp",
    "lookahead",
    "ipm+ic",
    "smp(period=9000)+ss(s=1,S=2)",
    "inspect(period=6000,at=6000,s=1,S=3)",
    "current",
)


class Outcome(NamedTuple):
    seconds: float
    processor_seconds: float
    winner: str
    cost: float
    error: float


def compared(environment: Mapping[str, str], *arguments: str) -> Outcome:
    command = [sys.executable, "-P", "-m", "omicp", "compare", *arguments, *sys.argv[1:], "--json"]
    began, used = time.perf_counter(), os.times()
    output = subprocess.run(command, env={**os.environ, **environment}, capture_output=True, check=True).stdout
    seconds, answer, now = time.perf_counter() - began, json.loads(output), os.times()
    total = next(own["metrics"]["total"] for own in answer["policies"] if own["policy"] == answer["cheapest"])
    processor = now.children_user + now.children_system - used.children_user - used.children_system
    return Outcome(seconds, processor, answer["cheapest"], total["mean"], total["se"])


if __name__ == "__main__":
    sides = last_release(RELEASE), {}
    for side in sides:
        policies = (f"--policy={policy}" for policy in WARM_UP)
        compared(side, str(PLANTS["the pumping station"]), *policies, "--replications=20")
    for name, path in PLANTS.items():
        heading(f"The default comparison on {name}, over that of release 1.1")
        then, now = (compared(side, str(path)) for side in sides)
        report(
            "time", now.seconds / then.seconds, "×", most=0.5, detail=f"{now.seconds:.1f} s and {then.seconds:.1f} s"
        )
        detail = f"{now.processor_seconds:.1f} s and {then.processor_seconds:.1f} s"
        report("processor time", now.processor_seconds / then.processor_seconds, "×", detail=detail)
        report("the same winner", now.winner == then.winner, "", least=1, detail=f"{now.winner} and {then.winner}")
        rise = (now.cost - then.cost) / math.hypot(now.error, then.error)
        detail = f"{now.cost:,.0f} and {then.cost:,.0f}"
        report("rise in the winner's cost, in standard errors", rise, "", most=2, detail=detail)
