"""The keyed random numbers have the right laws, and no key tells anything about another."""

import numpy as np
import pytest
from helpers import plant, simulate, simulation
from numba import njit
from scipy import stats

from omicp.sim.world.streams import (
    LIFE,
    REPAIR_TIME,
    branch,
    duration,
    exponential,
    gamma_factor,
    normal,
    stream,
    uniform,
)

SIZE = 50_000
CHANCE = 1e-3


@njit
def variates(variation):
    draws = np.empty((4, SIZE))
    key = branch(np.uint64(1), 0)
    for index in range(SIZE):
        draws[0, index], draws[1, index] = uniform(key, index), exponential(key, index)
        draws[2, index], draws[3, index] = normal(key, 2 * index), gamma_factor(branch(key, index), variation)
    return draws


@njit
def uniforms(keys):
    """A draw for each row of (seed, replication, machine, purpose, draw), keyed as the engines key it."""
    draws = np.empty(len(keys))
    for row in range(len(keys)):
        replication_key = branch(branch(np.uint64(keys[row, 0]), 0), keys[row, 1])
        draws[row] = uniform(stream(replication_key, keys[row, 2], keys[row, 3]), keys[row, 4])
    return draws


@pytest.mark.parametrize(("row", "law"), list(enumerate([stats.uniform, stats.expon, stats.norm])))
def test_draws_follow_their_law(row, law):
    assert stats.kstest(variates(1.0)[row], law.cdf).pvalue > CHANCE


@pytest.mark.parametrize("variation", [1e-4, 0.3, 1.0, 4.0])
def test_the_gamma_factor_has_mean_one_and_the_given_variation(variation):
    assert stats.kstest(variates(variation)[3], stats.gamma(variation**-2, scale=variation**2).cdf).pvalue > CHANCE


def test_a_duration_with_no_variation_is_exactly_its_mean():
    assert duration(0.1, 0.0, np.uint64(1), 0, REPAIR_TIME, 1) == 0.1


def test_the_mixer_gives_the_first_outputs_of_splitmix64():
    with np.errstate(over="ignore"):
        assert [branch(np.uint64(0), index) for index in range(2)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@pytest.mark.parametrize("part", range(5), ids=["seed", "replication", "machine", "purpose", "draw"])
def test_keys_that_differ_by_one_in_one_part_are_independent(part):
    keys = np.zeros((SIZE, 5), dtype=np.int64)
    keys[:, 1 if part == 3 else part] = 2 * np.arange(SIZE)
    neighbours = keys + np.eye(5, dtype=np.int64)[part]
    pairs, _, _ = np.histogram2d(uniforms(keys), uniforms(neighbours), bins=20, range=[[0, 1], [0, 1]])
    assert stats.chisquare(pairs.ravel()).pvalue > CHANCE


def test_no_two_small_keys_give_the_same_draw():
    draws = uniforms(np.indices((8,) * 5).reshape(5, -1).T.copy())
    assert len(set(draws)) == len(draws)


def test_a_first_failure_is_the_exact_inverse_of_its_draw():
    log, _ = simulation(plant(), "rtf+none").trace(7, 3)
    draw = uniforms(np.array([[7, 3, 0, LIFE, 0]]))[0]
    assert log.events[0].time == pytest.approx(stats.weibull_min(2.5, scale=1000).isf(draw), rel=1e-12)


def test_policies_meet_the_same_luck():
    scenario = plant({"horizon": 3000})
    first, second = (simulate(scenario, f"age(at={age})+none", 2000).failures for age in (700, 750))
    assert stats.pearsonr(first, second).statistic > 0.9
