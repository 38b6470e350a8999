"""States are tuples of counts with a bounded sum. This lists them and gives each its place in the list."""

import math
from itertools import combinations_with_replacement

import numpy as np

from ....sim.compiler.jit import jitable
from ....sim.compiler.records import Rows


@jitable
def rank(counts: Rows[float] | np.ndarray, length: int) -> float:
    """The place of the first `length` counts in the combinatorial number system.

    Each count may be a number or, from Python, a whole column of them.
    """
    place = total = 0.0
    for digit in range(length):
        total = total + counts[digit]
        ways = 1.0
        for step in range(digit + 1):
            ways = ways * (total + step) / (step + 1)
        place = place + ways
    return place


def places(rows: np.ndarray) -> np.ndarray:
    """The rank of each row."""
    return np.broadcast_to(rank(rows.T, rows.shape[1]), len(rows)).astype(np.intp)


def count_tuples(length: int, most: int) -> int:
    return math.comb(most + length, length)


def list_tuples(length: int, most: int) -> np.ndarray:
    """Every row of `length` counts that sum to at most `most`, each at its rank."""
    sums = np.array(list(combinations_with_replacement(range(most + 1), length)), dtype=np.intp)
    rows = np.diff(sums, axis=1, prepend=0)
    return rows[np.argsort(places(rows))]
