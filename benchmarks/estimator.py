"""What the default estimator gains over plain means, and what it costs."""

import time
from collections.abc import Mapping
from typing import NamedTuple

from timing import SCENARIOS, heading, report

from omicp.analysis import compare
from omicp.analysis.definition.study import Estimator
from omicp.analysis.statistics.intervals import Estimate
from omicp.sim import Scenario, load_scenario

GAIN_REPLICATIONS = 10_000


class Case(NamedTuple):
    name: str
    scenario: Scenario
    policy: str


def pair(changes: Mapping[str, float] | None = None) -> Scenario:
    """An invented 1-out-of-2 plant with one crew, in which outages are nearly all of the cost's spread."""
    machine = {"count": 2, "shape": 2.5, "scale": 6_000, "pm_duration": 10, "repair_duration": 60}
    spares = {"unit_cost": 500, "order_cost": 100, "emergency_cost": 500, "holding_cost": 0.1}
    plant = {
        "system": {"required": 1, "horizon": 24_000, "downtime_cost": 500_000, "crew": 1, "repair": "replace"},
        "spares": spares | {"lead_time": 96, "initial_stock": 2},
        "machines": [machine | {"pm_cost": 1_000, "repair_cost": 5_000, "dispatch_cost": 300}],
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
        width = (plain["total"].high - plain["total"].low) / (controlled["total"].high - controlled["total"].low)
        detail = (
            f"by squared width {width**2:.3g}×, down hours {down:.3g}×, in {controlled_time / plain_time:.2f}× the time"
        )
        report(f"{case.name}: {case.policy}", total, "×", least=target, detail=detail)


if __name__ == "__main__":
    gain()
