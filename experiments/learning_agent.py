"""An agent that learns to run the power plant, with nothing but NumPy. It takes under a minute:

python experiments/learning_agent.py

It scores each choice by a linear function of what it observes, and learns the weights by the cross-entropy method
(Rubinstein 1999): try many, keep the best few, and draw the next from around those.
"""

import numpy as np

from omicp.analysis import compare
from omicp.analysis.learning import MaintenanceEnv

LEAVE, WITH_REPAIR, VISIT = range(3)
AGE, POSITION = 0, 1  # columns of the observation's components and parts
SPREAD = (1.0, 3.0, 0.5, 1.0, 3.0, 1.0, 3.0)  # of each weight at first
MOST_STEPS = 150


class LinearAgent:
    """All components share their weights, and so do all parts, so it fits a plant of any size."""

    def __init__(self, weights: np.ndarray) -> None:
        self.visit, self.with_repair, self.order = weights[:3], weights[3:5], weights[5:]

    def __call__(self, observation: dict[str, np.ndarray], mask: tuple[np.ndarray, ...]) -> np.ndarray:
        # Centred, so that weights drawn around 0 give agents of every kind.
        ages, time_left = observation["components"][:, AGE] - 1, observation["plant"][0] - 0.5
        scores = np.zeros((len(ages), 3))
        scores[:, VISIT] = self.visit[0] + self.visit[1] * ages + self.visit[2] * time_left
        scores[:, WITH_REPAIR] = self.with_repair[0] + self.with_repair[1] * ages
        allowed = np.array(mask[: len(ages)])[:, :3]
        work = np.where(allowed, scores, -np.inf).argmax(axis=1)
        orders = self.order[0] + self.order[1] * observation["parts"][:, POSITION] > 0
        return np.concatenate([work, orders, np.zeros_like(orders)])


def episode_cost(env: MaintenanceEnv, agent: LinearAgent, seed: int) -> float:
    """An agent that never leaves a machine alone takes thousands of steps, so it is judged by how it began."""
    observation, info = env.reset(seed=seed)
    cost = 0.0
    for _ in range(MOST_STEPS):
        observation, reward, is_over, _, info = env.step(agent(observation, info["action_mask"]))
        cost -= reward
        if is_over:
            break
    return cost / max(1 - observation["plant"][0], 1e-6)


def train(env: MaintenanceEnv, generations: int = 12, tries: int = 32, kept: int = 6, seed: int = 1) -> LinearAgent:
    generator = np.random.default_rng(seed)
    mean, covariance = np.zeros(len(SPREAD)), np.diag(SPREAD) ** 2
    for generation in range(generations):
        candidates = generator.multivariate_normal(mean, covariance, tries)
        luck = seed * generations + generation  # the same for all, so that they differ only by their choices
        costs = [episode_cost(env, LinearAgent(weights), luck) for weights in candidates]
        best = candidates[np.argsort(costs)[:kept]]
        covariance = 0.5 * covariance + 0.5 * (best - mean).T @ (best - mean) / kept
        mean = best.mean(axis=0)
    return LinearAgent(mean)


if __name__ == "__main__":
    env = MaintenanceEnv(review=720)
    result = compare(policies=[env.as_policy(train(env)), "rtf+ss", "rtf+none"], replications=200)
    print(result.table[["resolved", "total", "total_low", "total_high"]].round(-3).to_string(index=False))
    print(result.verdict)
