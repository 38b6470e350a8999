"""The Gymnasium environment, and agents as policies."""

import runpy

import numpy as np
import pytest
from helpers import ROOT, SCENARIOS, plant, simulate, snapshot
from programme_plants import random_programme

from omicp.analysis import compare
from omicp.sim import InputError, PolicyError, load_scenario
from omicp.sim.world.ledger import COSTS

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from omicp.analysis.learning import MaintenanceEnv  # noqa: E402

POWER_PLANT = load_scenario()
STATION = load_scenario(SCENARIOS / "pumping-station.toml")
LEAVE, WITH_REPAIR, VISIT, JOIN = range(4)


def play(env, agent, **reset):
    """The rewards, and each step's info."""
    observation, info = env.reset(**reset)
    rewards, infos, is_over = [], [], False
    while not is_over:
        observation, reward, is_over, _, info = env.step(agent(observation, info["action_mask"]))
        assert observation in env.observation_space
        rewards.append(reward)
        infos.append(info)
    return rewards, infos


@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized", "ignore:scenario")
@pytest.mark.parametrize(
    "options", [{"render_mode": None}, {"agent_wakes": True}, {"scenario": STATION}, {"scenario": random_programme(1)}]
)
def test_it_passes_gymnasiums_check(options):
    check_env(gymnasium.make("omicp/Maintenance-v0", **options).unwrapped)


@pytest.mark.filterwarnings("ignore:scenario")
@pytest.mark.parametrize(
    ("scenario", "policy"),
    [
        (POWER_PLANT, "omicp"),
        (POWER_PLANT, "smp(period=4800)+ss(s=2,S=3)"),
        (POWER_PLANT.with_values({"system.discount_rate": 0.08, "spares.lead_time_cv": 0.5}), "ipm+none"),
        (STATION, "current"),
        (STATION, "omicp"),
        (random_programme(1), "omicp"),
        (random_programme(5), "ipm+ss(s=1,S=3)"),
    ],
)
def test_a_built_in_policy_played_through_it_gives_that_policys_costs(scenario, policy):
    env, expected = MaintenanceEnv(scenario, agent_wakes=True, most_spares=9), simulate(scenario, policy, 3, seed=7)
    for replication in range(3):
        actions = env.actions_of(policy, seed=7, replication=replication)
        assert all(action in env.action_space for action in actions)
        script = iter(actions)
        rewards, infos = play(env, lambda *_, left=script: next(left), seed=7, options={"replication": replication})
        assert (len(rewards), sum(info["dropped"] for info in infos)) == (len(actions), 0)
        assert infos[-1]["costs"] == pytest.approx(dict(expected.loc[replication, list(COSTS)]), rel=1e-9)
        assert -sum(rewards) == pytest.approx(expected.total[replication], rel=1e-9)


@pytest.mark.filterwarnings("ignore:scenario")
def test_the_reward_is_the_cost_since_the_last_step():
    store = {"initial_stock": 2, "unit_cost": 7, "holding_cost": 0.5}
    env = MaintenanceEnv(plant({"horizon": 30}, store, [{"scale": 1e9}]), review=10)
    script = iter([[LEAVE, 0, 0], [VISIT, 0, 0], [LEAVE, 0, 0], [LEAVE, 0, 0]])
    rewards, _ = play(env, lambda *_: next(script), seed=1)
    assert rewards == [-14 - 10, -1, -5, -5]  # the PM takes no time, so the agent is asked again at once


def test_a_choice_is_dropped_exactly_if_the_mask_forbids_it():
    env, generator = (
        MaintenanceEnv(STATION.with_values({"system.horizon": 30_000}), review=500),
        np.random.default_rng(1),
    )
    _, info = env.reset(seed=3)
    count, outcomes, is_over = env.observation_space["components"].shape[0], set(), False
    while not is_over:
        mask, action = info["action_mask"], np.zeros(env.action_space.shape, int)
        assert env.action_masks().tolist() == np.concatenate(mask).tolist()
        with_repair = [index for index in range(count) if mask[index][WITH_REPAIR]]
        index = generator.choice(with_repair or count)
        action[index] = WITH_REPAIR if with_repair else generator.choice([WITH_REPAIR] * 9 + [VISIT, JOIN])
        action[count + generator.integers(2)] = generator.random() < 0.2
        _, _, is_over, _, info = env.step(action)
        assert info["dropped"] == 1 - mask[index][action[index]]
        outcomes.add((action[index], info["dropped"]))
    assert len(outcomes) == 6


def test_choices_beyond_the_spares_are_dropped():
    env = MaintenanceEnv(state=snapshot(*[{"age": 100}] * 5, stock=2))
    env.reset(seed=1)
    info = env.step([JOIN, JOIN, JOIN, VISIT, JOIN, 0, 0])[-1]
    m1, m4 = POWER_PLANT.fleet[0], POWER_PLANT.fleet[3]
    assert info["dropped"] == 3
    assert (info["costs"]["dispatch"], info["costs"]["preventive"]) == (m4.dispatch_cost, m1.pm_cost + m4.pm_cost)


def test_a_seed_repeats_its_episodes_and_none_is_one_that_compare_counts():
    env = MaintenanceEnv(review=24_000)

    def cost(**reset):
        return -sum(play(env, lambda *_: np.zeros(7, int), **reset)[0])

    first, second = cost(seed=1), cost()
    assert (cost(seed=1), cost()) == (first, second)
    assert first != second
    assert not np.isclose(simulate(POWER_PLANT, "rtf+none", 200).total, first, rtol=1e-12).any()


def eager(observation, mask):
    is_old = observation["components"][:, 0] > 0.6
    return [*np.where(is_old, JOIN, LEAVE), *(observation["parts"][:, 1] < 0.2), *[0] * len(observation["parts"])]


@pytest.mark.parametrize("scenario", [POWER_PLANT, STATION])
def test_an_agent_costs_the_same_as_a_policy_and_in_the_environment(scenario):
    env = MaintenanceEnv(scenario, review=1_680)  # always at midnight, when the fitters are off duty
    samples = compare(scenario, env.as_policy(eager, "eager"), replications=2, jobs=1).samples
    assert (set(samples.policy), samples.replacements.min() > 5) == ({"eager"}, True)
    assert -sum(play(env, eager, seed=1, options={"replication": 1})[0]) == pytest.approx(samples.total[1])


@pytest.mark.filterwarnings("ignore:scenario")
def test_no_actions_stand_for_a_policy_that_does_the_standing_pm_itself():
    env = MaintenanceEnv(plant(machines=[{"pm_age": 500, "pm_required": True}]), agent_wakes=True)
    with pytest.raises(InputError, match="standing work in the environment"):
        env.actions_of("current")


def test_an_agent_is_refused_on_a_plant_of_another_size():
    with pytest.raises(PolicyError, match="the agent knows a plant of 5 components"):
        simulate(STATION, MaintenanceEnv().as_policy(eager), 1)


@pytest.mark.parametrize("action", [[0] * 6, [9] + [0] * 6, [0.5] * 7, [-1] * 7, None, {"choices": [0] * 7}])
def test_an_action_outside_the_space_is_refused(action):
    env = MaintenanceEnv()
    env.reset(seed=1)
    with pytest.raises(InputError, match="not in the action space"):
        env.step(action)


def test_the_example_agent_learns_to_beat_running_to_failure():
    env, train = MaintenanceEnv(review=720), runpy.run_path(str(ROOT / "experiments" / "learning_agent.py"))["train"]
    agent = env.as_policy(train(env, generations=2))
    result = compare(None, [agent, "rtf+ss(s=4,S=8)", "rtf+none"], replications=20, jobs=1, estimator="plain")
    assert (result.cheapest.policy, result.decided) == ("agent", True)
