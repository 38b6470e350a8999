"""What whole plants cost: old scenarios beside the last release, and growth with components, parts and groups."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from timing import SCENARIOS, heading, last_release, race, report

from omicp.analysis import compare
from omicp.sim import Scenario, load_scenario


class Release:
    """A process that runs comparisons in one release."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("rates.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, **environment},
        )

    def compare(self, **request: object) -> float:
        """Its CPU seconds."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def beside_the_last_release() -> None:
    heading("Replications per second of old scenarios, as a multiple of the last release's, on one core")
    old, new, peer = Release(last_release()), Release({}), str(SCENARIOS / "peer.toml")
    for scenario, policy, engine, count in (
        (peer, "age(at=4500)+none", "compiled", 200_000),
        (None, "omicp", "compiled", 100_000),
        (None, "smp(period=4800)+ss(s=2,S=3)", "compiled", 200_000),
        (None, "omicp", "simpy", 1_000),
    ):
        request = {"scenario": scenario, "policies": [policy], "engine": engine, "replications": count}
        before, plain, default = race(
            partial(old.compare, **request),
            partial(new.compare, **request, estimator="plain"),
            partial(new.compare, **request),
        )
        detail = (
            f"{count / plain:,.0f}/s against {count / before:,.0f}/s; {before / default:.2f}× with control variates"
        )
        report(f"{policy}, {engine}", before / plain, "×", least=0.85, detail=detail)


def station(stations: int, components: int, parts: int) -> Scenario:
    """Groups of three pumps, two needed and one on cold standby. Each group has a crew on weekdays."""
    shelf = {"unit_cost": 450, "order_cost": 120, "emergency_cost": 600, "holding_cost": 0.012, "lead_time": 336}
    held = max(2, stations * components // parts)
    levels = {"emergency_lead_time": 72, "initial_stock": held, "reorder_below": held, "order_up_to": 2 * held}
    work = {"shape": 2.2, "pm_duration": 2, "repair_duration": 6, "pm_cost": 500, "repair_cost": 3200}

    def pumps(number: int) -> dict[str, object]:
        places = range(number * components, (number + 1) * components)
        lives = [{"scale": 20_000 + 997 * (place % 13), "pm_age": 9_000 + 613 * (place % 11)} for place in places]
        own = [
            work | life | {"name": f"C{place}", "part": f"P{place % parts}"}
            for place, life in zip(places, lives, strict=True)
        ]
        names = {"name": f"Pump {number}", "group": f"G{number}", "crew": f"Crew {number}"}
        return names | {"count": 3, "dispatch_cost": 700, "components": own}

    return load_scenario(
        {
            "system": {"horizon": 87_600, "downtime_cost": 900, "repair": "replace", "partial": True},
            "groups": [{"name": f"G{number}", "required": 2, "standby_ageing": 0} for number in range(stations)],
            "crews": [
                {"name": f"Crew {number}", "size": 1, "hours": "Mon-Fri 08:00-16:00"} for number in range(stations)
            ],
            "parts": [shelf | levels | {"name": f"P{number}"} for number in range(parts)],
            "machines": [pumps(number) for number in range(stations)],
        }
    )


def growth() -> None:
    heading("Time under `current` for ten times as much, on one core")
    for what, less, more, count in (
        ("components in each machine, 10 / 1", (4, 1, 1), (4, 10, 1), 1_500),
        ("components in each machine, 40 / 4", (4, 4, 4), (4, 40, 4), 600),
        ("parts, 160 / 16, in the same machines", (40, 4, 16), (40, 4, 160), 150),
        ("groups, 100 / 10, with their machines and crews", (10, 4, 4), (100, 4, 4), 200),
        ("groups, components, parts and crews at once", (10, 4, 40), (100, 4, 400), 200),
    ):
        times = race(
            *(partial(compare, station(*size), "current", replications=count, jobs=1) for size in (less, more))
        )
        report(what, times[1] / times[0], "×", most=15, detail=f"{times[1]:.2f} s against {times[0]:.2f} s")


if __name__ == "__main__":
    beside_the_last_release()
    growth()
