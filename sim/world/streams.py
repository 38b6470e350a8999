"""Random numbers keyed by (seed, replication, subject, purpose, draw), with no state to carry.

The subject is the number of a component, a machine, a part or a group; see subjects.py.

The mixing function is the finaliser of SplitMix64 (Steele, Lea and Flood 2014). NumPy's generators
cannot be keyed so inside compiled code without allocating.
"""

import math
from typing import TypeAlias

import numpy as np

from ..compiler.jit import jitable

Key: TypeAlias = np.uint64

LIFE, REPAIR_TIME, PM_TIME, LEAD_TIME, EMERGENCY_LEAD_TIME, SHOCK_TIME, SHOCK_HIT, PARAMETERS = range(8)
SHOCKED_COMPONENT, POLICY, DETECTION, DEMAND_TIME = range(8, 12)
_PURPOSES = 64


@jitable
def branch(key: Key, index: int) -> Key:
    """The key of a stream's `index`-th draw or substream."""
    bits = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@jitable
def stream(replication_key: Key, subject: int, purpose: int) -> Key:
    return branch(replication_key, subject * _PURPOSES + purpose)


@jitable
def uniform(key: Key, index: int) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(branch(key, index) >> np.uint64(12))) + 0.5) * 2.0**-52


@jitable
def exponential(key: Key, index: int) -> float:
    return -math.log(uniform(key, index))


@jitable
def normal(key: Key, index: int) -> float:
    """By the Box-Muller transform, from draws `index` and `index + 1`."""
    return math.sqrt(2 * exponential(key, index)) * math.cos(2 * math.pi * uniform(key, index + 1))


@jitable
def gamma_factor(key: Key, variation: float) -> float:
    """A gamma variate of mean 1 and the given coefficient of variation (Marsaglia and Tsang 2000)."""
    shape = 1 / max(variation, 1e-6) ** 2
    offset = shape + 2 / 3  # draw with shape + 1, which is valid for any shape, and scale back below
    index = 1
    while True:
        z = normal(key, index)
        root = 1 + z / math.sqrt(9 * offset)
        cube = root * root * root
        if root > 0 and -exponential(key, index + 2) < z * z / 2 + offset * (1 - cube + math.log(cube)):
            return offset * cube * uniform(key, 0) ** (1 / shape) / shape
        index += 3


@jitable
def duration(mean: float, variation: float, replication_key: Key, subject: int, purpose: int, index: int) -> float:
    """`mean` itself, or a gamma draw around it where the scenario gives a variation."""
    if variation == 0:
        return mean
    return mean * gamma_factor(branch(stream(replication_key, subject, purpose), index), variation)
