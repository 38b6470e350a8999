"""How near `planned` comes to what a search five times as long finds, and what the search adds to the formulas."""

from statistics import median

import numpy as np
from random_plants import random_plant
from timing import heading, report

from omicp.policies.planned.plan import rules_for
from omicp.policies.planned.plant_model import PlantModel
from omicp.policies.planned.search import cheapest_plan
from omicp.sim.engines.program import Program
from omicp.sim.engines.simulation import Simulation
from omicp.sim.runner.batches import Runner, workload
from omicp.sim.runner.racing import Race

SEEDS = range(7_000, 7_008)
LONGER = 5
EVENTS_TO_JUDGE = 2_000_000


def race(seed: int) -> Race:
    return Race(Runner(seed), "")


def excesses(seed: int) -> np.ndarray:
    """Of the usual search and of the formulas' ages over the long search, in per cent, on new random numbers."""
    scenario = random_plant(seed)
    model = PlantModel(scenario, None)
    long_search = cheapest_plan(model, lambda number: race(100 + number), LONGER)
    plans = long_search, cheapest_plan(model, race), next(model.by_age())
    runs = [Simulation(scenario, Program("", scenario, *rules_for(scenario, model.kinds, plan))) for plan in plans]
    costs = race(999).extend(runs, round(EVENTS_TO_JUDGE / workload(scenario))).mean(axis=1)
    return 100 * (costs[1:] / costs[0] - 1)


def main() -> None:
    heading(f"planned against a search {LONGER} times as long, on {len(SEEDS)} random plants")
    searched, formulas = np.array([excesses(seed) for seed in SEEDS]).T.tolist()
    report("planned, median excess", median(searched), "%", detail=f"worst {max(searched):.2f}%")
    report("the formulas alone, median excess", median(formulas), "%", detail=f"worst {max(formulas):.2f}%")


if __name__ == "__main__":
    main()
