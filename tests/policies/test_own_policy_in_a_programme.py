"""Users' policies see findings and shutdowns, and nothing hidden; their decisions keep the programme's rules."""

import math

import numpy as np
import pytest
from helpers import plant, simulate, simulation, snapshot
from programme_plants import random_programme, random_programme_state

from omicp.sim import CompiledPolicy, Decision, Policy, PolicyError, Scenario
from omicp.sim.scenario.writing import written_data


class Mine(Policy):
    def __init__(self, choose):
        self.choose = choose

    def decide(self, state):
        return self.choose(state)


def states_seen(scenario, choose=lambda state: Decision(), seed=1, **options):
    states = []
    simulation(scenario, Mine(lambda state: states.append(state) or choose(state)), **options).run(seed, 0, 1)
    return states


def renew_one(state):
    """As RenewOne does."""
    crews, parts = {crew.name: crew for crew in state.crews}, {part.name: part for part in state.parts}
    shut_down = {name for shutdown in state.shutdowns if shutdown.is_on for name in shutdown.machines}
    running, found = {machine.name for machine in state.running}, state.findings

    def is_wanted_and_possible(component):
        claims = sum(other.part == component.part for other in found) if component in found else 0
        has_spare = component.part is None or parts[component.part].free + claims > 0
        can_start = component.machine in running and crews[component.crew].on_duty and crews[component.crew].free
        is_wanted = component in found or component.age > (100 if component.machine in shut_down else 400)
        return is_wanted and can_start and has_spare

    chosen = list(filter(is_wanted_and_possible, state.components))[:1]
    times = [state.now + (500 - each.age) / each.ageing for each in state.components if each.ageing and each.age < 500]
    order = {part.name: max(2 - part.position, 0) for part in state.parts}
    return Decision([chosen], order, min(times, default=None))


def require(condition):
    """pytest rewrites `assert` into code that cannot be compiled."""
    if not condition:
        raise AssertionError


class RenewOne(CompiledPolicy):
    def act(self, plant):
        for part in plant.parts:
            part.order(max(2 - part.position, 0))
        for crew in plant.crews:
            if not crew.on_duty:
                plant.wake_at(crew.opens_at)
        for component in plant.components:
            component.wake_at_age(500)
        for component in plant.components:
            machine = component.machine
            require(machine.in_shutdown == (machine.shutdown_starts_at <= plant.now < machine.shutdown_ends_at))
            require(component.has_finding == (component.found_at <= plant.now))
            require(machine.running + machine.waiting + machine.in_repair + machine.in_pm + machine.in_task == 1)
            is_wanted = component.has_finding or component.age > (100 if machine.in_shutdown else 400)
            if is_wanted and component.can_visit:
                require(component.crew.on_duty)
                component.visit()
                return


def test_a_plain_policy_and_a_compiled_one_agree_on_random_plants():
    findings = 0
    for seed in range(20):
        scenario = random_programme(seed)
        start = random_programme_state(scenario, seed) if seed % 2 else None
        rows = simulate(scenario, RenewOne, 2, start=start)
        plain = simulate(scenario, Mine(renew_one), 2, start=start)
        np.testing.assert_allclose(plain, rows, rtol=1e-9, atol=1e-6, err_msg=f"seed {seed}")
        findings += rows.findings.sum()
    assert findings > 20


def test_both_engines_show_a_policy_the_same_states_on_random_plants():
    for seed in range(10):
        scenario = random_programme(seed)
        states = states_seen(scenario, renew_one, engine="simpy")
        # The compiled engine starts a replication again when its order book has to grow.
        assert states_seen(scenario, renew_one)[-len(states) :] == states, seed


def without_unseen_trouble(scenario):
    """The same plant, but what could fail or show a defect unseen now lasts for ever."""
    data = written_data(scenario)
    for machine in data["machines"]:
        for component in machine.get("components") or [machine]:
            if component.get("hidden") or component.get("pf_interval"):
                component |= {"scale": 1e9, "shape": 4}
    return Scenario.model_validate(data)


def test_a_policy_cannot_tell_that_something_is_failing_until_it_is_shown():
    outlived = 0
    for seed in range(25):
        scenario = random_programme(seed)
        states = []
        log, _ = simulation(scenario, Mine(lambda s, kept=states: kept.append(s) or renew_one(s))).trace(1, 0)
        unseen = {(c.machine, c.name) for c in states[0].components if c.data.hidden or c.data.pf_interval}
        shown = [e.time for e in log.events if e.kind in ("failure", "finding") and (e.machine, e.component) in unseen]
        until = min(shown, default=math.inf)
        untroubled = states_seen(without_unseen_trouble(scenario), renew_one, planned=scenario, engine="simpy")
        assert [s for s in states if s.now < until] == [s for s in untroubled if s.now < until], seed
        outlived += sum(time < until for time, _ in log.hidden_failures)
    assert outlived >= 5


def two_trades():
    component = {"shape": 3, "scale": 1e9, "pm_duration": 5, "repair_duration": 5, "pm_cost": 1, "repair_cost": 1}
    data = written_data(plant(spares={"initial_stock": 2}))
    data["crews"] = [{"name": "Electricians", "size": 1}]
    own = [component | {"name": "Seal"}, component | {"name": "Motor", "crew": "Electricians"}]
    return Scenario.model_validate(data | {"machines": [{"name": "Pump", "dispatch_cost": 0, "components": own}]})


def test_one_job_takes_the_components_of_one_crew():
    with pytest.raises(PolicyError, match=r"Motor cannot have PM now: it is work for 'Electricians'"):
        states_seen(two_trades(), lambda state: Decision([["Pump"]]))
    visit_motor = states_seen(
        two_trades(), lambda state: Decision([state.components[1:]] * (state.now == 0), wake_at=1e9)
    )
    assert (visit_motor[1].events[0].kind, visit_motor[1].events[0].component) == ("pm_start", "Motor")


def test_a_spare_that_a_finding_claims_is_only_for_a_component_with_a_finding():
    machines = [{"count": 3, "scale": 1e9, "pf_interval": 900}]
    scenario = plant({"required": 2, "horizon": 50, "crew": 3}, {"lead_time": 99}, machines)
    # The follow-up must wait, since with M3 out it would stop the plant.
    start = snapshot({"found": 5}, {}, {"status": "pm", "remaining": 20}, time=10, stock=1)
    first = states_seen(scenario, start=start)[0]
    assert ([(each.machine, each.found_at) for each in first.findings], first.free_spares) == ([("M1", 5)], 0)
    with pytest.raises(PolicyError, match="M2 cannot have PM now: there is no free spare"):
        states_seen(scenario, lambda state: Decision([["M2"]]), start=start)
    after = states_seen(scenario, lambda state: Decision([state.findings]), start=start)[1]
    assert (after.findings, after.components[0].cycle) == ((), 2)


def test_standing_work_has_taken_its_machine_and_its_place_before_the_policy_is_asked():
    task = {"name": "Clean", "kind": "service", "machines": ["M1"], "period": 900, "first": 0, "stops": True}
    scenario = plant({"horizon": 50}, {"initial_stock": 2}, [{"count": 2}], tasks=[task | {"duration": 8}])
    cleaned = states_seen(scenario)[0].machines[0]
    assert (cleaned.status, cleaned.ready_at) == ("task", 8)
    for name, cause in ("M1", "it is not running"), ("M2", "its crew has no free place"):
        with pytest.raises(PolicyError, match=f"{name} cannot have PM now: {cause}"):
            states_seen(scenario, lambda state, name=name: Decision([[name]]))


SHUT_DOWN = plant(
    {"horizon": 100},
    machines=[{"scale": 1e9, "pf_interval": 10}],
    shutdowns=[{"name": "Summer", "first": 40, "duration": 10}],
    tasks=[{"name": "Route", "kind": "inspect", "machines": ["M1"], "period": 15, "cost": 7}],
)


def test_a_policy_knows_of_a_shutdown_ahead_and_is_asked_at_both_its_ends():
    seen = [(state.now, state.shutdowns[0].starts_at, state.shutdowns[0].is_on) for state in states_seen(SHUT_DOWN)]
    assert seen == [(0, 40, False), (40, 40, True), (50, math.inf, False)]


@pytest.mark.filterwarnings("ignore:scenario")
def test_an_agent_sees_shutdowns_and_findings_and_pays_for_tasks_as_they_are_done():
    pytest.importorskip("gymnasium")
    from omicp.analysis.learning import MaintenanceEnv

    env = MaintenanceEnv(SHUT_DOWN, review=100)
    assert set(MaintenanceEnv().observation_space) == {"components", "crews", "parts", "plant"}
    assert set(env.observation_space) == {"components", "crews", "parts", "plant", "findings", "shutdowns"}
    np.testing.assert_allclose(env.reset(seed=1)[0]["shutdowns"], [[0, 0.4]])
    observation, reward, *_ = env.step([0, 0, 0])
    np.testing.assert_allclose([*observation["shutdowns"][0], reward], [1, 0.1, -14])


@pytest.mark.filterwarnings("ignore:scenario")
def test_an_agent_that_acts_at_random_is_never_refused_and_its_mask_holds():
    pytest.importorskip("gymnasium")
    from omicp.analysis.learning import MaintenanceEnv

    findings = 0
    for seed in range(8):
        env = MaintenanceEnv(random_programme(seed), review=200, most_spares=1)
        env.action_space.seed(seed)
        (observation, info), is_over = env.reset(seed=seed), False
        count = len(observation["components"])
        while not is_over:
            action = env.action_space.sample(info["action_mask"])
            action[:count] *= observation["components"][:, 0] > 0.5
            action[count:] *= np.tile(observation["parts"][:, 1] <= 0, 2)  # else it would order without end
            observation, _, is_over, _, info = env.step(action)
            assert info["dropped"] < max(np.count_nonzero(action[:count]), 1)  # the first choice is always possible
            findings += observation["findings"][:, 0].sum() if "findings" in observation else 0
    assert findings > 0
