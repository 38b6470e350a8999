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
WEIGHTS = 7


class LinearAgent:
    """All components share their weights, and so do all parts, so it fits a plant of any size."""

    def __init__(self, weights: np.ndarray) -> None:
        self.visit, self.with_repair, self.order = weights[:3], weights[3:5], weights[5:]

    def __call__(self, observation: dict[str, np.ndarray], mask: tuple[np.ndarray, ...]) -> np.ndarray:
        ages, time_left = observation["components"][:, AGE], observation["plant"][0]
        scores = np.zeros((len(ages), 3))
        scores[:, VISIT] = self.visit[0] + self.visit[1] * ages + self.visit[2] * time_left
        scores[:, WITH_REPAIR] = self.with_repair[0] + self.with_repair[1] * ages
        allowed = np.array(mask[: len(ages)])[:, :3]
        work = np.where(allowed, scores, -np.inf).argmax(axis=1)
        orders = self.order[0] + self.order[1] * observation["parts"][:, POSITION] > 0
        return np.concatenate([work, orders, np.zeros_like(orders)])


def episode_cost(env: MaintenanceEnv, agent: LinearAgent, seed: int, limit: float) -> float:
    """An episode that has passed `limit` cannot be among the best, so it is not played to its end."""
    observation, info = env.reset(seed=seed)
    cost, is_over = 0.0, False
    while not is_over:
        observation, reward, is_over, _, info = env.step(agent(observation, info["action_mask"]))
        cost -= reward
        if cost > limit:
            return np.inf
    return cost


def train(env: MaintenanceEnv, generations: int = 14, tries: int = 40, kept: int = 8, seed: int = 1) -> LinearAgent:
    generator = np.random.default_rng(seed)
    mean, covariance = np.zeros(WEIGHTS), np.eye(WEIGHTS)
    for generation in range(generations):
        candidates, costs = generator.multivariate_normal(mean, covariance, tries), []
        for weights in candidates:  # all meet the same luck
            limit = sorted(costs)[kept - 1] if len(costs) >= kept else np.inf
            costs.append(episode_cost(env, LinearAgent(weights), seed * generations + generation, limit))
        best = candidates[np.argsort(costs)[:kept]]
        covariance = 0.5 * covariance + 0.5 * (best - mean).T @ (best - mean) / kept
        mean = best.mean(axis=0)
    return LinearAgent(mean)


if __name__ == "__main__":
    env = MaintenanceEnv(review=720)
    result = compare(policies=[env.as_policy(train(env)), "rtf+ss", "rtf+none"], replications=200)
    print(result.table[["resolved", "total", "total_low", "total_high"]].round(-3).to_string(index=False))
    print(result.verdict)
