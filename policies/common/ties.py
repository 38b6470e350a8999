"""Comparisons of costs that do not hang on rounding, which differs from one processor to the next.

Two costs that differ by less than `TOLERANCE` of their size are a tie. A rule tries its options in order of
preference, and moves on from the one in hand only if another `is_below` it.
"""

from typing import TypeVar

import numpy as np

from ...sim.compiler.jit import jitable

TOLERANCE = 1e-11  # some 50,000 times the rounding of one operation

Costs = TypeVar("Costs", float, np.ndarray)


@jitable
def tie_floor(cost: Costs) -> Costs:
    """Another cost must be under this to be lower by more than a tie. Infinity stays infinity."""
    return cost * (1 - TOLERANCE * np.sign(cost))  # pyright: ignore[reportReturnType]


@jitable
def is_below(cost: float, other: float) -> bool:
    return cost < tie_floor(other)


def first_least(costs: np.ndarray, axis: int = 0) -> np.ndarray:
    """As `argmin`, but the first of all that tie with the least."""
    return np.argmax(tie_floor(costs) <= costs.min(axis=axis, keepdims=True), axis=axis)


def ranking(costs: np.ndarray) -> list[int]:
    """As `argsort`, but those that tie stay in their order."""
    order = np.argsort(costs, kind="stable")
    ordered = costs[order]
    steps_up = np.cumsum(ordered[:-1] < tie_floor(ordered[1:]))
    return order[np.lexsort((order, np.r_[0, steps_up][: len(order)]))].tolist()
