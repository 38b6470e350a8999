"""The control variates have a mean of 0, follow the outages closely, and change nothing that happens."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import SCENARIOS, plant, simulation

from omicp.sim import load_scenario
from omicp.sim.runner.batches import Runner
from omicp.sim.runner.control_variates import fit_correction
from omicp.sim.runner.racing import Race
from omicp.sim.world.controls.risks import CAUSES_OUTAGE, LEAVES_NO_COVER, NOT_EXPOSED
from omicp.sim.world.ledger import CONTROLS, MEASURES, OUTPUTS

MACHINE = {"repair_duration": 60, "pm_duration": 10, "dispatch_cost": 2}
SYSTEM = {"horizon": 4_000, "downtime_cost": 100, "repair": "replace"}
STORE = {"unit_cost": 3, "lead_time": 90, "emergency_lead_time": 40, "initial_stock": 1}
STOCKED = "age(at=900)+ss(s=1,S=2)"


def fleet(count, system=None, machine=None, spares=None, **top):
    return plant(SYSTEM | (system or {}), spares, [MACHINE | {"count": count} | (machine or {})], **top)


def trains(**group):
    """One of two trains is needed, and each is two machines in series."""
    groups = [{"name": "Supply", "required": 1} | group, *({"name": name, "group": "Supply"} for name in "AB")]
    machines = [MACHINE | {"name": name, "count": 2, "group": name} for name in "AB"]
    machines = [machine | {"name": f"Unit {machine['name']}"} for machine in machines]
    return plant(SYSTEM, None, machines, groups=groups)


def rows_of(scenario, policy, count, engine="auto"):
    rows = replace(simulation(scenario, policy, engine), watch=LEAVES_NO_COVER).run(1, 0, count)
    return pd.DataFrame(rows, columns=OUTPUTS)


RANDOM = {"repair_duration_cv": 0.8, "pm_duration_cv": 0.5, "scale_uncertainty": 0.2, "shape_uncertainty": 0.2}
PLANTS = {
    "a queue for the crew": (fleet(4, {"required": 2}, spares=STORE), STOCKED),
    "waits for spares, and all is random": (fleet(3, {"required": 2, "crew": 3}, RANDOM, STORE), STOCKED),
    "warm standby, and a pause": (fleet(3, {"standby_ageing": 0.4, "ageing_while_down": False}), STOCKED),
    "minimal repair, falling hazard": (fleet(2, {"repair": "minimal"}, {"shape": 0.6, "age": 50}), "rtf+none"),
    "series, discounted, wearing": (fleet(2, {"required": 2, "discount_rate": 0.5}, {"wear_factor": 1.2}), STOCKED),
    "shocks": (fleet(3, {"required": 2}, shocks={"mean_interval": 700, "probability": 0.3}), STOCKED),
    "trains": (trains(standby_ageing=0.5), STOCKED),
    "too many to watch": (fleet(60, {"required": 57, "crew": 6, "horizon": 1_000}), "rtf+none"),
    "pumping station": (load_scenario(SCENARIOS / "pumping-station.toml"), "current"),
}


@pytest.mark.parametrize("name", PLANTS)
def test_every_control_has_a_mean_of_zero(name):
    controls = rows_of(*PLANTS[name], 12_000)[list(CONTROLS)]
    assert controls["luck"].any()
    assert (controls.mean().abs() <= 4 * controls.sem()).all(), controls.mean() / controls.sem()


@pytest.mark.parametrize("name", PLANTS)
def test_watching_for_outages_changes_nothing_that_happens(name):
    bare = simulation(*PLANTS[name])
    rows = [replace(bare, watch=watch).run(1, 0, 50)[:, : len(MEASURES)] for watch in (NOT_EXPOSED, LEAVES_NO_COVER)]
    assert np.array_equal(*rows)


@pytest.mark.parametrize("name", ["a queue for the crew", "shocks", "pumping station"])
def test_both_engines_give_the_same_controls(name):
    compiled, simpy = (rows_of(*PLANTS[name], 10, engine).to_numpy() for engine in ("compiled", "simpy"))
    assert simpy == pytest.approx(compiled, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize(
    "scenario",
    [
        fleet(2),
        fleet(2, {"crew": 2}, {"repair_duration_cv": 0.8}),
        fleet(2, {"crew": 2, "standby_ageing": 0}, spares={"lead_time": 90}),
    ],
)
def test_on_one_of_two_the_weight_of_a_failure_is_the_very_outage_that_it_causes(scenario):
    rows = rows_of(scenario, "rtf+none", 500)
    weights = rows.outage_hours_control + rows.outage_hours_expected
    assert rows.down_hours.astype(bool).sum() >= 3
    assert weights.to_numpy() == pytest.approx(rows.down_hours.to_numpy(), abs=1e-6)


def test_a_machine_that_waits_for_its_spare_holds_up_no_other_in_the_weights():
    rows = rows_of(load_scenario(SCENARIOS / "pumping-station.toml"), "current", 4_000)
    assert (rows.outage_hours_control + rows.outage_hours_expected - rows.down_hours).std() < rows.down_hours.std() / 4


def test_a_run_watches_only_for_what_pays():
    peer = load_scenario(SCENARIOS / "peer.toml")
    one_crew = rows_of(peer.with_values({"system.crew": 1}), "rtf+none", 500).to_numpy()
    assert fit_correction(one_crew, 10_000).watch == LEAVES_NO_COVER
    assert fit_correction(one_crew, 200).watch == CAUSES_OUTAGE
    # Here machines come due together, and their PM is nearly all of the down time.
    assert fit_correction(rows_of(peer, "age(at=4500)+none", 500).to_numpy(), 10_000).watch == NOT_EXPOSED


def test_a_race_sees_far_less_noise_where_outages_dominate():
    entrant = simulation(fleet(2, machine={"scale": 3_000}), "age(at=2000)+none")
    (controlled,), (plain,) = (Race(Runner(1, 1), "", plain).extend([entrant], 4_000) for plain in (False, True))
    assert controlled.var() < plain.var() / 20
    assert controlled.mean() == pytest.approx(plain.mean(), abs=4 * plain.std() / 4_000**0.5)


def test_a_rival_wins_a_challenge_that_has_no_noise():
    scenario = plant(machines=[{"scale": 1e12}])
    holder, rival = (simulation(scenario, f"age(at={age})+none") for age in (500, 1_000))
    assert Race(Runner(1, 1), "").challenge(holder, [rival], 4, 64) is rival
