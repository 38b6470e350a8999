"""What several test files share."""

from pathlib import Path

import pandas as pd

from omicp.policies.loading.spec import parse_policy
from omicp.sim import Scenario, Snapshot
from omicp.sim.engines.simulation import Simulation
from omicp.sim.world.ledger import COSTS, OUTPUTS

ROOT = Path(__file__).resolve().parent.parent
SCENARIOS = ROOT / "experiments" / "scenarios"


def plant(system=None, spares=None, machines=({},), **top):
    """A small scenario in which nothing costs or takes anything but what the test says."""
    machine = {"shape": 2.5, "scale": 1000, "pm_duration": 0, "repair_duration": 0}
    machine |= {"pm_cost": 1, "repair_cost": 5, "dispatch_cost": 0}
    store = {"unit_cost": 0, "order_cost": 0, "emergency_cost": 0, "holding_cost": 0, "lead_time": 0}
    return Scenario.model_validate(
        {
            "system": {"required": 1, "horizon": 10_000, "downtime_cost": 0, "crew": 1} | (system or {}),
            "spares": store | (spares or {}),
            "machines": [machine | own for own in machines],
            **top,
        }
    )


def simulation(scenario, policy, engine="auto", start=None, planned=None, **options):
    planned = planned or scenario
    return Simulation(scenario, parse_policy(policy).program(planned), start, engine, **options)


def simulate(scenario, policy, replications, seed=1, **options):
    """One row per replication."""
    rows = pd.DataFrame(simulation(scenario, policy, **options).run(seed, 0, replications), columns=OUTPUTS)
    return rows.assign(total=rows[list(COSTS)].sum(axis=1))


def within_chance(values, truth, truth_se=0.0):
    """Whether the mean lies within four standard errors of `truth`."""
    return abs(values.mean() - truth) <= 4 * (values.sem() ** 2 + truth_se**2) ** 0.5 + 1e-9 * abs(truth)


def snapshot(*machines, time=0, stock=0, orders=()):
    """A start state of machines M1, M2, …, each of age 0 unless it says otherwise."""
    named = [{"name": f"M{number}", "age": 0} | own for number, own in enumerate(machines, start=1)]
    return Snapshot.model_validate({"time": time, "stock": stock, "machines": named, "orders": orders})


def happenings(log, *kinds):
    """(time, machine) for each event of these kinds, or (time, quantity) where it has no machine."""
    return [(round(e.time, 6), e.machine or e.quantity) for e in log.events if e.kind in kinds]
