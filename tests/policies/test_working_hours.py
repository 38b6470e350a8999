"""A user's policy that waits for a crew's hours is asked again when they begin."""

import math

import numpy as np
import pytest
from helpers import ROOT, simulate, simulation

from omicp.sim import Decision, Policy, load_scenario

FAULTS = ROOT / "tests" / "data" / "faults" / "policies"
DAY_CREW = load_scenario(FAULTS / "day-crew.toml")
AT_AGE = f"{FAULTS / 'policies.py'}:AtAge"
LIMIT = 4500


class PlainAtAge(Policy):
    """It names no time but that at which a machine comes of age."""

    def decide(self, state):
        old = [machine for machine in state.running if machine.age >= LIMIT]
        served = old[:1] if old and state.crews[0].on_duty and state.free_crew and state.free_spares > 0 else []
        waits = [LIMIT - machine.age for machine in state.running if machine.age < LIMIT]
        order = max(2 - state.position + len(served), 0)
        return Decision([served], order, wake_at=state.now + min(waits, default=math.inf))


def test_the_manuals_compiled_policy_does_its_pm_with_a_day_crew():
    rows = simulate(DAY_CREW, AT_AGE, 4_000)
    assert rows.replacements.mean() == pytest.approx(8.4, abs=0.1)
    assert rows.total.mean() == pytest.approx(33_400, rel=0.02)


@pytest.mark.parametrize(("policy", "engine"), [(AT_AGE, "simpy"), (PlainAtAge, "auto"), (PlainAtAge, "simpy")])
def test_the_same_policy_in_python_gives_the_same_replications(policy, engine):
    expected = simulate(DAY_CREW, AT_AGE, 8)
    np.testing.assert_allclose(simulate(DAY_CREW, policy, 8, engine=engine), expected, rtol=1e-9, atol=1e-4)


def test_a_policy_that_does_not_look_at_the_crews_is_not_woken_for_them():
    class Weekly(Policy):
        def decide(self, state):
            times.append(state.now)
            return Decision(wake_at=state.now + 168)

    times = []
    simulation(DAY_CREW, Weekly).trace(1, 0, flawless=True)
    assert times[:3] == [0, 168, 336]


def test_an_agent_that_names_its_own_times_is_woken_too():
    pytest.importorskip("gymnasium")
    from omicp.analysis.learning import MaintenanceEnv

    env = MaintenanceEnv(DAY_CREW, agent_wakes=True)
    _, at_midnight = env.reset(seed=1)
    info = env.step({"choices": [0, 0, 0, 0], "wake_at": [9_999]})[-1]
    assert (at_midnight["action_mask"]["choices"][0][2], info["now"], info["action_mask"]["choices"][0][2]) == (0, 8, 1)
