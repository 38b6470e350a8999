"""`advise` simulates what else could be done today, and takes the best."""

from dataclasses import replace

import numpy as np
import pytest
from audit import audit
from helpers import ROOT, happenings, plant, simulation, snapshot
from wide_plants import random_plant, random_state

from omicp.analysis import advise
from omicp.analysis.studies.advise.alternatives import Today
from omicp.analysis.studies.plan.tracing import plan_simulation
from omicp.sim import Decision, Policy
from omicp.sim.world.ledger import MEASURES

INPUTS = ROOT / "tests" / "data" / "inputs"


def advice_on(name, policy=None):
    return advise(INPUTS / f"{name}.toml", INPUTS / f"{name}-state.toml", policy, replications=2000, jobs=1)


def test_an_outage_that_the_scenario_states_is_stocked_for():
    assert advice_on("known-outage").cheapest.total.high <= 82_657


def test_a_pump_at_five_times_its_best_age_gets_pm_now():
    assert advice_on("overdue-pm-waits").now.visits == (("Pump 2",),)


def test_an_emergency_that_gains_two_hours_is_named_as_the_models_rule():
    advice = advice_on("emergency-for-two-hours", "age(at=5256)+ss(s=2,S=4)")
    (waiting,) = (each for each in advice.alternatives if each.kind == "await_delivery")
    assert advice.now.emergency == 1 and not waiting.chosen and "2 h" in waiting.action
    assert -3500 < waiting.extra_cost.low < waiting.extra_cost.high < 0  # at most its fee and its price


class Idle(Policy):
    def decide(self, state):
        return Decision()


@pytest.mark.parametrize("policy", ["rtf+none", Idle])
def test_a_better_action_replaces_the_policys_own_and_saves_what_the_hazard_says(policy):
    scenario = plant({"horizon": 100})
    advice = advise(scenario, snapshot({"age": 3000}, stock=9), policy, replications=400, jobs=1)
    chosen, own = advice.alternatives[0], next(each for each in advice.alternatives if each.kind == "policy")
    assert (chosen.kind, chosen.chosen, advice.now.visits) == ("pm", True, (("M1",),))
    assert own.extra_cost.mean == pytest.approx(
        5 * (3.1**2.5 - 3**2.5 - 0.1**2.5) - 1, abs=4 * own.extra_cost.se + 1e-6
    )
    assert advice.to_dict()["alternatives"][0]["action"] == "start PM on M1 now"


def test_waiting_puts_off_the_policy_but_no_repair():
    start = snapshot({"age": 500}, {"status": "waiting"}, stock=2)
    run = simulation(plant({"crew": 2}, machines=[{"count": 2}]), "age(at=400)+ss(s=3,S=3)", start=start)
    day = next(option for option in Today(plan_simulation(run)).options() if option.kind == "wait")
    log, _ = replace(run, deviation=day.deviation).trace(1, 0, flawless=True)
    assert happenings(log, "repair_start", "pm_start", "order")[:3] == [(0, "M2"), (24, "M1"), (24, 3)]


def test_on_random_wide_plants_every_option_keeps_the_rules_on_both_engines():
    kinds = set()
    for seed in range(15):
        scenario = random_plant(seed)
        start = random_state(scenario, seed)
        run = simulation(scenario, "current", start=start)
        for option in Today(plan_simulation(run)).options():
            deviating = replace(run, deviation=option.deviation)
            log, row = deviating.trace(seed, 1)
            ledger = audit(scenario, start, log.events)
            np.testing.assert_allclose(row, deviating.run(seed, 0, 2)[1], rtol=1e-9, atol=1e-7)
            np.testing.assert_allclose(row[: len(MEASURES)], [ledger[name] for name in MEASURES], rtol=1e-9, atol=1e-6)
            kinds.add(option.kind)
    assert kinds >= {"policy", "wait", "pm", "order", "rush"}
