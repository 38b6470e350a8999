"""Write data/pumping-station-log.csv: fifteen years of invented jobs, drawn from the pumping station's own lives.

python experiments/make_job_log.py
"""

import csv
import math
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from omicp.sim import load_scenario
from omicp.sim.scenario.register import ComponentData
from omicp.sim.scenario.scenario import register_of

HERE = Path(__file__).parent
FIRST_DAY, LAST_DAY = date(2012, 1, 2), date(2026, 12, 31)
SHARE_RUNNING = {"Pumping": 2 / 3, "Power": 1.0}  # the three pumps take turns to stand by
SPREAD = 0.25  # of durations and costs, as a share of the mean
HEADER = ("Work order", "Date", "Equipment", "Component", "Work type", "Hour meter", "Duration (h)", "Cost (EUR)")


class Job(NamedTuple):
    meter: float
    component: str
    work_type: str
    duration: float | str = ""
    cost: float | str = ""


def jobs_on(component: ComponentData, last_reading: float, share: float, rng: np.random.Generator) -> Iterator[Job]:
    meter = age = 0.0
    round_every = component.pm_period * share
    while True:
        life = component.scale * ((age / component.scale) ** component.shape + rng.exponential()) ** (
            1 / component.shape
        )
        to_pm = min(component.pm_age - age, round_every - (meter + 1e-6) % round_every + 1e-6)
        fails = life - age < to_pm
        meter += min(life - age, to_pm)
        if meter > last_reading:
            return
        age = life if fails and component.repair == "minimal" else 0.0
        means = (
            (component.repair_duration, component.repair_cost) if fails else (component.pm_duration, component.pm_cost)
        )
        duration, cost = (mean * rng.lognormal(-(SPREAD**2) / 2, SPREAD) for mean in means)
        yield Job(meter, component.name, "Breakdown" if fails else "Preventive", round(duration, 1), round(cost))


def main() -> None:
    plant, rng = register_of(load_scenario(HERE / "scenarios" / "pumping-station.toml")), np.random.default_rng(1)
    rows = []
    for machine in plant.machines:
        share = SHARE_RUNNING[plant.groups[machine.group].name]
        last_reading = (LAST_DAY - FIRST_DAY).days * 24 * share
        jobs = [Job(0, "", "Installed"), Job(last_reading, "", "Reading")]
        for place in machine.components:
            jobs += jobs_on(plant.components[place], last_reading, share, rng)
        for job in jobs:
            day = FIRST_DAY + timedelta(days=round(job.meter / share / 24))
            rows.append((day, machine.name, job.component, job.work_type, math.floor(job.meter), *job[3:]))
    with (HERE / "data" / "pumping-station-log.csv").open("w", newline="", encoding="utf-8") as file:
        file.write("# Simulated jobs of an invented pumping station\n")
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(HEADER)
        ordered = sorted(rows, key=lambda row: (row[0], row[1], row[4]))
        writer.writerows((f"WO-{number}", *row) for number, row in enumerate(ordered, start=1001))


if __name__ == "__main__":
    main()
