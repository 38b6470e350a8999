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
EFFORT = 100  # the review's `replications`
CHECK_SEED, BATCH, MOST_BATCHES = 77, 50, 60
LONGER = 2  # times the review's own long run, where the plant settles
FINER = 2.5  # times as precise as the claim


def current(scenario: Scenario) -> Simulation:
    return Simulation(scenario, parse_policy("current").program(scenario), controlled=False)


def unavailability(scenario: Scenario, batches: int, seed: int = CHECK_SEED) -> np.ndarray:
    """Each group's mean. Like the saving below, it is a plain one, and owes nothing to the review's estimators."""
    simulation = replace(current(scenario), itemised=True)
    rows = np.concatenate([simulation.run(seed, BATCH * number, BATCH) for number in range(batches)])
    hours = simulation.account_layout.sheets(rows[:, len(OUTPUTS) :]).groups["unavailable_hours"]
    return hours.mean(axis=1) / scenario.system.horizon


def yearly_saving(today: Scenario, reviewed: Scenario, reach: float) -> tuple[float, float]:
    """With the half-width of its interval, which it tries to bring within `reach`."""
    simulations, savings = (current(today), current(reviewed)), np.empty(0)
    while True:
        before, after = (own.run(CHECK_SEED, len(savings), BATCH)[:, : len(COSTS)].sum(axis=1) for own in simulations)
        savings = np.append(savings, (before - after) * HOURS_PER_YEAR / today.system.horizon)
        error = 2 * savings.std(ddof=1) / math.sqrt(len(savings))
        if error <= reach or len(savings) >= MOST_BATCHES * BATCH:
            return float(savings.mean()), float(error)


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
    shares = [unavailability(feasible, 4, seed), unavailability(over(feasible, 10 * scenario.system.horizon), 1, seed)]
    for group, share in zip(register.groups, np.max(shares, axis=0), strict=True):
        if group.demand_interval < math.inf:
            values[f"groups.{group.name}.max_unavailability"] = min(round(float(1.2 * share + 0.002), 4), 1.0)
    return scenario.with_values(values)


def broken_limits(today: Scenario, reviewed: Scenario, shares: np.ndarray) -> list[str]:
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
        if group.max_unavailability is not None and shares[place] > group.max_unavailability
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
    shares = np.maximum(unavailability(over(reviewed, hours), 1), unavailability(reviewed, 10))
    broken, claim = broken_limits(today, reviewed, shares), result.saving
    saving, error = yearly_saving(over(today, hours), over(reviewed, hours), (claim.high - claim.low) / 2 / FINER)
    holds = claim.low <= saving <= claim.high
    print(
        f"  seed {seed}: {len(result.changes)} of {len(result.rows)} rows change; claimed {claim.low:,.0f} to "
        f"{claim.high:,.0f}, found {saving:,.0f} ± {error:,.0f}"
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
        check_advice(int(sys.argv[1]) if sys.argv[1:] else 200)
