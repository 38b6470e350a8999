"""Runs every rule on random plants. test_bounds.py starts it with OMICP_CHECK_BOUNDS=1."""

from helpers import plant
from programme_plants import random_programme, random_programme_state
from wide_plants import random_plant, random_state

from omicp.policies.loading.spec import parse_policy
from omicp.policies.lookahead.building import Discretisation, Parameters
from omicp.policies.lookahead.self_tuning import program_for
from omicp.policies.pricing.estimates import Estimates
from omicp.sim.engines.simulation import Simulation

# `planned` is a search among the plans that `current` follows, so it has no compiled code of its own.
ON_ANY_PLANT = [
    "current",
    "rtf+none",
    "age(at=300)+ss(s=1,S=3)",
    "ipm+ic",
    "om+ic",
    "om+minmax",
    "smp(period=250,first=100)+ic",
    "inspect(period=250,at=300,s=1,S=3)",
]
ON_SIMPLE_PLANTS = ["mdp(bands=3)"]


def programs_for(scenario, policies):
    yield from (parse_policy(policy).program(scenario) for policy in policies)
    grid = Discretisation(Estimates(scenario))  # `lookahead` without its tuning, with and without a calendar
    yield from (program_for(grid, parameters) for parameters in (Parameters(), Parameters(calendar=3)))


def run_all(scenario, policies, starts, seed):
    for program in programs_for(scenario, policies):
        print(f"{program.name} on plant {seed}, with {len(scenario.tasks or ())} tasks", flush=True)
        for start in starts:
            Simulation(scenario, program, start, itemised=seed % 4 == 0).run(
                seed, 0, 200 if program.name == "lookahead" else 10
            )


if __name__ == "__main__":
    for seed in range(40):
        scenario = random_plant(seed)
        run_all(scenario, ON_ANY_PLANT, [None, random_state(scenario, seed)], seed)
    for seed in range(20):
        scenario = random_programme(seed)
        run_all(scenario, ON_ANY_PLANT, [None, random_programme_state(scenario, seed)], seed)
    for seed in range(1, 4):
        machines = [{"count": seed, "repair_duration": 20 * seed}]
        scenario = plant(
            {"horizon": 3_000, "downtime_cost": 1}, {"lead_time": 50 * seed, "holding_cost": 0.01}, machines
        )
        run_all(scenario, ON_SIMPLE_PLANTS, [None], seed)
    print("done")
