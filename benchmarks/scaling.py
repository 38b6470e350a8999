"""How time and memory grow with the replications, the horizon and the fleet."""

import os
import time
from functools import partial

from random_plants import narrow_plant
from timing import command, heading, race, report

from omicp.analysis import compare, plan
from omicp.sim import Scenario, load_scenario


def fleet_of(size: int) -> tuple[Scenario, str]:
    """The power plant so many times over, with k, crew and stock to match, and its `ipm+ss`."""
    times = size // 5
    values = {"machines.count": times, "system.required": 3 * times, "system.crew": 3 * times}
    scenario = load_scenario().with_values(values | {"spares.initial_stock": 2 * times})
    return scenario, f"ipm+ss(s={times},S={2 * times})"


def growth() -> None:
    heading("Time for ten times as much, on one core")
    run = partial(compare, jobs=1)
    # With wear from cycle to cycle, a longer contract would also have ever shorter cycles.
    steady = load_scenario().with_values({"machines.wear_factor": 1})
    long, longer = (steady.with_values({"system.horizon": hours}) for hours in (240_000, 2_400_000))
    (small, small_rule), (large, large_rule) = fleet_of(50), fleet_of(500)
    for what, less, more, target in (
        ("replications, omicp", (None, "omicp", 40_000), (None, "omicp", 400_000), 11),
        ("horizon, from 24,000 h, omicp", (steady, "omicp", 20_000), (long, "omicp", 20_000), 11),
        ("horizon, from 240,000 h, omicp", (long, "omicp", 2_000), (longer, "omicp", 2_000), 11),
        ("machines, 500 / 50, ipm+ss", (small, small_rule, 3_000), (large, large_rule, 3_000), 15),
        ("machines, 500 / 50, omicp", (small, "omicp", 500), (large, "omicp", 500), None),
    ):
        times = race(*(partial(run, scenario, policy, replications=n) for scenario, policy, n in (less, more)))
        report(what, times[1] / times[0], "×", most=target, detail=f"{times[1]:.2f} s against {times[0]:.2f} s")


def memory() -> None:
    heading("Peak memory of the whole process")
    peak = command("compare", "--policy=omicp", "--policy=ipm+ic", "--replications=10000000")
    report("ten million replications of each of two policies", peak / 1e9, " GB", most=1)


def set_up() -> None:
    heading("Set-up of lookahead")
    plan(policy="lookahead")  # compiles
    times = []
    for scenario in [plant for plant in map(narrow_plant, range(101, 161)) if len(plant.fleet) == 12][:5]:
        began = time.perf_counter()
        compare(scenario, "lookahead", replications=2)
        times.append(time.perf_counter() - began)
    detail = f"the quickest took {min(times):.1f} s; {os.cpu_count()} workers"
    report(f"the slowest of {len(times)} random plants of 12 machines", max(times), " s", most=30, detail=detail)


if __name__ == "__main__":
    growth()
    memory()
    set_up()
