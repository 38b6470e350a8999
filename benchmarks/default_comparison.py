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
from functools import partial
from pathlib import Path
from typing import NamedTuple

from timing import ROOT, SCENARIOS, command, heading, last_release, report
from timing import seconds as timed

RELEASE = "f256dda"
STATION = Path("experiments", "scenarios", "pumping-station.toml")
WORKS = ROOT / "benchmarks" / "works-by-workarounds.xlsx"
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
    # Each side reads its own copy of the station, since the release lacks a key of ours. The two are the same plant.
    stations = Path(sides[0]["PYTHONPATH"].split(os.pathsep)[0], "omicp") / STATION, ROOT / STATION
    for side, station in zip(sides, stations, strict=True):
        compared(side, str(station), *(f"--policy={policy}" for policy in WARM_UP), "--replications=20")
    allowed = 0.0
    for name, paths in {"the pumping station": stations, "a works of 31 machines": (WORKS, WORKS)}.items():
        heading(f"The default comparison on {name}, over that of release 1.1")
        then, now = (compared(side, str(path)) for side, path in zip(sides, paths, strict=True))
        allowed = then.seconds
        report(
            "time", now.seconds / then.seconds, "×", most=0.5, detail=f"{now.seconds:.1f} s and {then.seconds:.1f} s"
        )
        detail = f"{now.processor_seconds:.1f} s and {then.processor_seconds:.1f} s"
        report("processor time", now.processor_seconds / then.processor_seconds, "×", detail=detail)
        report("the same winner", now.winner == then.winner, "", least=1, detail=f"{now.winner} and {then.winner}")
        rise = (now.cost - then.cost) / math.hypot(now.error, then.error)
        detail = f"{now.cost:,.0f} and {then.cost:,.0f}"
        report("rise in the winner's cost, in standard errors", rise, "", most=2, detail=detail)
    heading("Other default studies, over release 1.1's default comparison on that works")
    for study, plant in {"stock": WORKS, "review": SCENARIOS / "treatment-works.toml"}.items():
        run = partial(command, study, str(plant), *sys.argv[1:])
        run("--replications=20")  # compiles
        spent = timed(run)
        report(f"{study} {plant.name}", spent / allowed, "×", most=1, detail=f"{spent:.1f} s")
