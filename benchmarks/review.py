"""Whether a review's advice holds on seeded random programmes, and how long reviews and stock studies take.

`python benchmarks/review.py [FIRST_SEED]` checks 30 programmes, and `python benchmarks/review.py time` takes the times.
"""

import math
import random
import sys
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from timing import ROOT, SCENARIOS, command, heading, report, seconds

from omicp.analysis import Review, review
from omicp.policies.loading.spec import parse_policy
from omicp.sim import Scenario, load_scenario
from omicp.sim.engines.simulation import Simulation
from omicp.sim.files.units import HOURS_PER_YEAR
from omicp.sim.scenario.scenario import register_of
from omicp.sim.scenario.writing import scenario_toml
from omicp.sim.world.ledger import COSTS, OUTPUTS

sys.path.append(str(ROOT / "tests"))
from programme_plants import random_programme  # pyright: ignore[reportMissingImports]

PROGRAMMES = 30
EFFORT = 200  # the review's `replications`
CHECK_SEED, CHECK_REPLICATIONS = 77, 200
LONGER = 3  # times the review's own long run, where the plant settles


def plain_run(scenario: Scenario, replications: int, seed: int = CHECK_SEED) -> tuple[np.ndarray, np.ndarray]:
    """Each replication's cost a year, and each group's unavailability in it. Nothing of the review's is used."""
    simulation = Simulation(scenario, parse_policy("current").program(scenario), controlled=False)
    simulation, hours = replace(simulation, itemised=True), scenario.system.horizon
    rows = np.concatenate([simulation.run(seed, first, 20) for first in range(0, replications, 20)])
    groups = simulation.account_layout.sheets(rows[:, len(OUTPUTS) :]).groups
    return rows[:, : len(COSTS)].sum(axis=1) * HOURS_PER_YEAR / hours, groups["unavailable_hours"] / hours


def over(scenario: Scenario, hours: float) -> Scenario:
    data = scenario.model_dump()
    data["system"] |= {"horizon": hours, "discount_rate": 0.0}
    return Scenario.model_validate(data)


def with_limits(seed: int) -> Scenario:
    """A random programme with limits that can be met, some of which today breaks."""
    scenario, draws = random_programme(seed), random.Random(seed)
    scenario = Scenario.model_validate(scenario.model_dump() | {"contract": None})
    register, values, keener = register_of(scenario), dict[str, object](), dict[str, object]()
    for task in register.tasks:
        limit = draws.choice([None, None, "required", 0.6, 2.0])
        if limit == "required":
            values[f"tasks.{task.name}.required"] = True
        elif isinstance(limit, float):
            values[f"tasks.{task.name}.max_period"] = limit * task.schedule.period
        if limit != "required" and (task.kind == "test" or limit == 0.6):
            keener[f"tasks.{task.name}.period"] = task.schedule.period / 2
    feasible = scenario.with_values(keener)
    shares = [
        plain_run(own, 100, seed)[1].mean(axis=1) for own in (feasible, over(feasible, 10 * scenario.system.horizon))
    ]
    for group, share in zip(register.groups, np.max(shares, axis=0), strict=True):
        if group.demand_interval < math.inf:
            values[f"groups.{group.name}.max_unavailability"] = min(float(1.2 * share + 0.002), 1.0)
    return scenario.with_values(values)


def broken_limits(today: Scenario, reviewed: Scenario, unavailability: list[np.ndarray]) -> list[str]:
    before, after = register_of(today), register_of(reviewed)
    periods = {task.name: task.schedule.period for task in after.tasks}
    broken = [
        task.name
        for task in before.tasks
        if periods.get(task.name, math.inf) > task.max_period
        or (task.required and periods.get(task.name) != task.schedule.period)
    ]
    broken += [
        old.label
        for old, new in zip(before.components, after.components, strict=True)
        if old.pm_required
        and any(getattr(new, key) > getattr(old, key) for key in ("pm_age", "pm_period", "pm_interval"))
    ]
    return broken + [
        group.name
        for place, group in enumerate(before.groups)
        if group.max_unavailability is not None
        and any(shares[place].mean() > group.max_unavailability for shares in unavailability)
    ]


def as_written(result: Review) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "reviewed.toml"
        file.write_text(scenario_toml(result.reviewed), "utf-8")
        return load_scenario(file)


def check(seed: int) -> tuple[bool, bool, bool]:
    """Whether today breaks a limit, whether the advice does, and whether the saving lies in the claimed interval."""
    today = with_limits(seed)
    result = review(today, replications=EFFORT, jobs=1)
    reviewed, settles = as_written(result), all(gap.kind != "never_settles" for gap in result.gaps)
    hours = result.years * HOURS_PER_YEAR * (LONGER if settles else 1)
    (before, _), (after, shares) = (plain_run(over(own, hours), CHECK_REPLICATIONS) for own in (today, reviewed))
    broken = broken_limits(today, reviewed, [shares, plain_run(reviewed, 5 * CHECK_REPLICATIONS)[1]])
    saving, claim = before - after, result.saving
    holds = claim.low - 1e-6 <= saving.mean() <= claim.high + 1e-6
    print(
        f"  seed {seed}: {len(result.changes)} of {len(result.rows)} rows change; claimed {claim.low:,.0f} to "
        f"{claim.high:,.0f}, found {saving.mean():,.0f} ± {2 * saving.std() / math.sqrt(len(saving)):,.0f}"
        f"{'' if holds else '  OUTSIDE'}{'  BROKEN: ' * bool(broken)}{', '.join(broken)}",
        flush=True,
    )
    return any(limit.broken_today for limit in result.limits), bool(broken), holds


def check_advice(first: int) -> None:
    heading(f"Reviews of {PROGRAMMES} random programmes, checked by plain runs on other seeds")
    warnings.simplefilter("ignore")
    today, advised, held = np.sum([check(seed) for seed in range(first, first + PROGRAMMES)], axis=0)
    report("programmes whose advice breaks a limit", advised, "", most=0, detail=f"today's practice does in {today}")
    report("savings that lie within the claimed interval", held, "", least=26)


def take_times() -> None:
    heading("Default studies on one core, as whole processes")
    for study, plant in (("review", "treatment-works"), ("review", "millbrook-works"), ("stock", "millbrook-works")):
        run = partial(command, study, str(SCENARIOS / f"{plant}.toml"), "--jobs", "1")
        run("--replications", "20")  # compiles
        report(f"{study} {plant}", seconds(run), " s")


if __name__ == "__main__":
    if sys.argv[1:] == ["time"]:
        take_times()
    else:
        check_advice(int(sys.argv[1]) if sys.argv[1:] else 100)
