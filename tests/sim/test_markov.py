"""With exponential lives and repairs the plant is a Markov chain, whose means over a horizon are exact."""

import numpy as np
import pytest
from helpers import plant, simulate, within_chance
from scipy.linalg import expm
from scipy.stats import binom

LIFE, REPAIR, HORIZON = 400, 100, 5000


def exact_means(scenario):
    """Down hours and failures. The chain's state is the number of machines that run."""
    system, shocks, size = scenario.system, scenario.shocks, len(scenario.fleet)
    running = np.arange(size + 1)
    rates = np.zeros((size + 1, size + 1))
    for up in running:
        if up < size:
            rates[up, up + 1] = min(size - up, system.crew) / REPAIR
        if up >= system.required or (up and system.ageing_while_down):
            loaded = min(up, system.required)
            rates[up, up - 1] = (loaded + system.standby_ageing * (up - loaded)) / LIFE
        if shocks:
            rates[up, :up] += binom.pmf(up - running[:up], up, shocks.probability) / shocks.mean_interval
    failure_rates = (rates * np.maximum(running[:, None] - running, 0)).sum(axis=1)
    # Two more columns make the matrix exponential integrate the two rewards.
    extended = np.zeros((size + 3, size + 3))
    extended[: size + 1] = np.column_stack(
        [rates - np.diag(rates.sum(axis=1)), running < system.required, failure_rates]
    )
    return expm(extended * HORIZON)[size, -2:]


SHOCKS = {"mean_interval": 800, "probability": 0.4}
CASES = {
    "one crew": ({}, None),
    "one crew and replacement": ({"repair": "replace"}, None),
    "two crews": ({"crew": 2}, None),
    "in parallel": ({"required": 1}, None),
    "in series": ({"required": 4}, None),
    "cold standby": ({"standby_ageing": 0}, None),
    "warm standby": ({"standby_ageing": 0.3}, None),
    "paused ageing": ({"ageing_while_down": False, "required": 3}, None),
    "shocks": ({}, SHOCKS),
    "all at once": ({"standby_ageing": 0.3, "ageing_while_down": False, "repair": "replace"}, SHOCKS),
}


@pytest.mark.parametrize("case", CASES)
def test_down_hours_and_failures_are_those_of_the_markov_chain(case):
    system, shocks = CASES[case]
    machine = {"count": 4, "shape": 1, "scale": LIFE, "repair_duration": REPAIR, "repair_duration_cv": 1}
    scenario = plant({"required": 2, "horizon": HORIZON} | system, machines=[machine], shocks=shocks)
    rows = simulate(scenario, "rtf+none", 20_000)
    down_hours, failures = exact_means(scenario)
    assert within_chance(rows.down_hours, down_hours)
    assert within_chance(rows.failures, failures)
