"""Biased replications meet rare events, and their weights give the real world back."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import SCENARIOS, plant, simulation, within_chance
from programme_plants import random_programme, random_programme_state
from scipy import stats

from omicp.sim import load_scenario
from omicp.sim.runner.batches import Runner
from omicp.sim.runner.pilots import design_probes
from omicp.sim.world.ledger import CONTROLS, MEASURES, OUTPUTS

STORE = {"unit_cost": 3, "lead_time": 90, "emergency_lead_time": 40, "initial_stock": 1}
RANDOM = {"repair_duration_cv": 0.8, "scale_uncertainty": 0.2, "shape_uncertainty": 0.1}
SYSTEM = {"horizon": 3_000, "downtime_cost": 100, "required": 2, "repair": "replace"}
STOCKED = "age(at=900)+ss(s=1,S=2)"


def fleet(system=None, machine=None, spares=None, **top):
    machines = [{"count": 3, "repair_duration": 60, "pm_duration": 10} | (machine or {})]
    return plant(SYSTEM | (system or {}), STORE | (spares or {}), machines, **top)


def inspected(machine, *more_tasks):
    task = {"name": "Route", "kind": "inspect", "machines": ["Pump"], "period": 110, "detection": 0.8}
    return fleet(machine={"name": "Pump", "pf_interval": 200} | machine, tasks=[task, *more_tasks])


SERVICE = {"name": "Oil", "kind": "service", "machines": ["Pump"], "period": 400, "restores": 0.5}
PLANTS = {
    "renewed by PM": (fleet(), STOCKED),
    "minimal repair, cold standby": (fleet({"repair": "minimal", "standby_ageing": 0}, {"age": 300}), STOCKED),
    "all is random": (fleet(machine=RANDOM, spares={"lead_time_cv": 0.7}), STOCKED),
    "shocks": (fleet(shocks={"mean_interval": 5_000, "probability": 0.3}), STOCKED),
    "inspected": (inspected({}), STOCKED),
    "inspected and serviced": (inspected({"repair": "minimal", "repair_restores": 0.3}, SERVICE), "rtf+none"),
    "treatment works": (load_scenario(SCENARIOS / "treatment-works.toml"), "current"),
}


def probed(run, chance=0.5):
    (probe,) = design_probes([run], 30, 0.5, Runner(1, 1), "")
    return replace(run, probe=replace(probe, chance=chance))


def rows_of(run, count, seed=1):
    return pd.DataFrame(run.run(seed, 0, count), columns=OUTPUTS)


def assert_unbiased(run, count):
    plain, biased = rows_of(run, count, seed=2), rows_of(probed(run), count)
    assert within_chance(biased.weight, 1.0) and biased.weight.min() < 0.01 and biased.weight.max() <= 2
    for name in ("failures", "replacements", "findings", "corrective"):
        centre = plain[name].mean()
        assert within_chance(centre + biased.weight * (biased[name] - centre), centre, plain[name].sem()), name
    # A control of an event too rare for these replications has no sample to be judged by.
    for name in (name for name in CONTROLS if (plain[name] > 0).sum() >= 100):
        assert within_chance(plain[name], 0.0) and within_chance(biased.weight * biased[name], 0.0), name


@pytest.mark.parametrize("name", PLANTS)
def test_weighted_replications_have_the_means_of_ordinary_ones_and_controls_of_mean_zero(name):
    assert_unbiased(simulation(*PLANTS[name]), 1_500 if name == "treatment works" else 12_000)


@pytest.mark.parametrize("seed", range(6))
def test_so_do_those_of_random_plants_with_a_whole_programme_from_a_random_state(seed):
    scenario = random_programme(seed)
    assert_unbiased(simulation(scenario, "rtf+none", start=random_programme_state(scenario, seed)), 1_000)


@pytest.mark.parametrize("name", PLANTS)
def test_weighing_an_ordinary_replication_changes_nothing_that_happens(name):
    run = simulation(*PLANTS[name])
    assert np.array_equal(*(own.run(1, 0, 30)[:, : len(MEASURES)] for own in (run, probed(run, chance=0.0))))


@pytest.mark.parametrize("name", ["all is random", "inspected"])
def test_both_engines_bias_and_weigh_alike(name):
    run = probed(simulation(*PLANTS[name]))
    assert replace(run, engine="simpy").run(1, 0, 10) == pytest.approx(run.run(1, 0, 10), rel=1e-7, abs=1e-6)


def test_a_poisson_chance_of_one_in_ten_million_is_found_in_ten_thousand_replications():
    rows = rows_of(probed(simulation(plant(machines=[{"shape": 1, "scale": 100_000}]), "rtf+none")), 10_000)
    weighted, truth = rows.weight * (rows.failures >= 5), stats.poisson(0.1).sf(4)
    assert truth < 1e-7 and within_chance(weighted, truth) and weighted.sem() < truth / 5
