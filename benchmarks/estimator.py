"""What the control variates gain, what they cost, and how often their intervals cover.

`python benchmarks/estimator.py coverage` runs only the coverage, and `gain` only the rest.
"""

import sys
import time
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from timing import SCENARIOS, heading, report

from omicp.analysis import compare
from omicp.analysis.definition.study import Estimator
from omicp.analysis.statistics.intervals import Estimate
from omicp.sim import Scenario, load_scenario

SEEDS = 400
STOCKED = "rtf+ss(s=1,S=2)"
GAIN_REPLICATIONS = 50_000
TRUTH_REPLICATIONS = 200_000


class Case(NamedTuple):
    name: str
    scenario: Scenario
    policy: str
    replications: int = 300


def pair(changes: Mapping[str, float] | None = None, shocks: Mapping[str, float] | None = None) -> Scenario:
    """An invented 1-out-of-2 plant with one crew, in which outages are nearly all of the cost's spread."""
    machine = {"count": 2, "shape": 2.5, "scale": 6_000, "pm_duration": 10, "repair_duration": 60}
    spares = {"unit_cost": 500, "order_cost": 100, "emergency_cost": 500, "holding_cost": 0.1}
    plant = {
        "system": {"required": 1, "horizon": 24_000, "downtime_cost": 500_000, "crew": 1, "repair": "replace"},
        "spares": spares | {"lead_time": 96, "initial_stock": 2},
        "machines": [machine | {"pm_cost": 1_000, "repair_cost": 5_000, "dispatch_cost": 300}],
        "shocks": shocks,
    }
    return Scenario.model_validate(plant).with_values(dict(changes or {}))


def gain_cases() -> list[tuple[Case, float | None]]:
    """Each with the least gain that is aimed at."""
    return [
        (Case("power plant", load_scenario(), "omicp"), 20),
        (Case("1 of 2, outages dominate", pair(), "omicp"), 20),
        (Case("tram fleet", load_scenario(SCENARIOS / "tram-fleet.toml"), "omicp"), None),
        (Case("pumping station", load_scenario(SCENARIOS / "pumping-station.toml"), "current"), None),
        (Case("1 of 2, and PM takes the plant down", pair({"system.crew": 2}), "omicp"), None),
    ]


def coverage_cases() -> list[Case]:
    seldom = {"machines.scale": 20_000}
    durations = {"machines.repair_duration_cv": 0.8, "spares.lead_time_cv": 0.5, "system.crew": 2}
    doubts = {"machines.scale_uncertainty": 0.2, "machines.shape_uncertainty": 0.15}
    shocks = {"mean_interval": 100_000, "probability": 0.15}
    costly = load_scenario().with_values({"system.downtime_cost": 300_000})
    return [
        Case("power plant", load_scenario(), "omicp"),
        Case("power plant, costly outages", costly, "omicp"),
        Case("pumping station", load_scenario(SCENARIOS / "pumping-station.toml"), "current"),
        Case("1 of 2", pair(seldom), STOCKED),
        Case("1 of 2, random durations", pair(seldom | durations), STOCKED),
        Case("1 of 2, shocks", pair(seldom, shocks), STOCKED),
        Case("1 of 2, uncertain lives", pair(seldom | doubts), STOCKED),
        Case("one machine that seldom fails", pair({"machines.count": 1, "machines.scale": 120_000}), STOCKED),
    ]


def timed(case: Case, estimator: Estimator, replications: int) -> tuple[dict[str, Estimate], float]:
    began = time.process_time()
    result = compare(case.scenario, case.policy, replications=replications, estimator=estimator, jobs=1)
    return result.cheapest.metrics, time.process_time() - began


def gain() -> None:
    heading("The variance of the total under --estimator plain, as a multiple of the default's")
    for case, target in gain_cases():
        timed(case, "controlled", 100)  # compiles
        plain, plain_time = timed(case, "plain", GAIN_REPLICATIONS)
        controlled, controlled_time = timed(case, "controlled", GAIN_REPLICATIONS)
        total, down = ((plain[name].se / controlled[name].se) ** 2 for name in ("total", "down_hours"))
        detail = f"down hours {down:.3g}×, in {controlled_time / plain_time:.2f}× the time"
        report(f"{case.name}: {case.policy}", total, "×", least=target, detail=detail)


def covered(case: Case, estimator: Estimator, truth: dict[str, float]) -> dict[str, float]:
    """The per cent of seeds whose interval holds each true mean."""
    run = partial(compare, case.scenario, case.policy, replications=case.replications, estimator=estimator, jobs=1)
    results = [run(seed=seed).cheapest.metrics for seed in range(SEEDS)]
    return {
        name: 100 * sum(metrics[name].low <= mean <= metrics[name].high for metrics in results) / SEEDS
        for name, mean in truth.items()
    }


def coverage() -> None:
    heading(f"Of {SEEDS} seeds, those whose interval of the total holds the mean of a long run on another")
    for case in coverage_cases():
        long = compare(case.scenario, case.policy, replications=TRUTH_REPLICATIONS, seed=SEEDS).cheapest
        truth = {name: long.metrics[name].mean for name in ("total", "down_hours")}
        controlled, plain = covered(case, "controlled", truth), covered(case, "plain", truth)
        outages = long.outage_chance.mean * case.replications
        detail = f"down hours {controlled['down_hours']:.1f}%; plain total {plain['total']:.1f}%"
        report(f"{case.name}: {outages:.0f} outages a run", controlled["total"], "%", least=93, most=97, detail=detail)


if __name__ == "__main__":
    for part in (gain, coverage):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
