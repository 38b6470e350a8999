"""Patterns in a table's numbers that tell one kind of table from another.

`series` numbers each row's machine. A value that is missing is NaN, and its row is passed over.
"""

import math

import numpy as np
from scipy.special import gammaln

from ...lives import Floats, Ints, Mask


def typical(values: Floats) -> float:
    """The median, or NaN if there is none."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else math.nan


def neighbours(series: Ints, order_by: Floats) -> tuple[Ints, Ints]:
    """The rows that another of their series follows, and those that follow them."""
    rows = np.flatnonzero(np.isfinite(order_by))
    rows = rows[np.lexsort((order_by[rows], series[rows]))]
    is_same = series[rows[:-1]] == series[rows[1:]]
    return rows[:-1][is_same], rows[1:][is_same]


def typical_gap(series: Ints, starts: Floats, ends: Floats) -> float:
    """From one row's end to the next one's start. Rows that start together are one job."""
    before, after = neighbours(series, starts)
    return typical((starts[after] - ends[before])[starts[after] > starts[before]])


def rates(series: Ints, moments: Floats, values: Floats) -> Floats:
    """How fast the values rise from each row to the next."""
    before, after = neighbours(series, np.where(np.isfinite(values), moments, np.nan))
    steps = moments[after] - moments[before]
    return (values[after] - values[before])[steps > 0] / steps[steps > 0]


def determines(series: Ints, codes: Ints) -> bool:
    """Whether each series has only one code."""
    return np.unique(series * (codes.max() + 1) + codes).size == np.unique(series).size


def share_a_start(series: Ints, starts: Floats) -> bool:
    """Whether there are repeats in a series, and all have the same start."""
    before, after = neighbours(series, starts)
    return before.size > 0 and bool((starts[before] == starts[after]).all())


def follow_on(series: Ints, starts: Floats, ends: Floats) -> bool:
    """Whether most rows start where the one before them ended."""
    before, after = neighbours(series, starts)
    return before.size > 0 and bool((starts[after] == ends[before]).mean() > 0.5)


def lie_on_a_grid(starts: Floats, ends: Floats) -> bool:
    """Whether most rows start at 0 or where some other ends, as between the rounds of an inspection."""
    return starts.size > 0 and bool(np.isin(np.nan_to_num(starts), np.append(ends, 0)).mean() > 0.5)


def chance_of_order(series: Ints, ages: Floats) -> float:
    """If each series only rises or each only falls, the chance that lives would come so. Otherwise 1."""
    before, after = neighbours(series, np.where(np.isfinite(ages), np.arange(ages.size), np.nan))
    steps = ages[after] - ages[before]
    if (steps > 0).any() and (steps < 0).any():
        return 1.0
    moves = np.unique(series[after][steps != 0], return_counts=True)[1]
    return math.exp(-gammaln(moves + 2).sum())


def only_last(series: Ints, ages: Floats, marked: Mask) -> bool:
    """Whether no marked row has a later one in its series."""
    before, _ = neighbours(series, np.where(marked, np.nextafter(ages, np.inf), ages))
    return not marked[before].any()


def chance_of_last(series: Ints, ages: Floats, marked: Mask) -> float:
    """If each series has one marked row, at its highest age, the chance of that among lives. Otherwise 1."""
    sizes = np.unique(series, return_counts=True)[1]
    if sizes.size < 2 or marked.sum() != sizes.size or not only_last(series, ages, marked):
        return 1.0
    return math.exp(-np.log(sizes).sum())


def start_late(series: Ints, ages: Floats) -> bool:
    """Whether the first row of a series typically comes far later than its later rows follow one another."""
    _, after = neighbours(series, ages)
    return typical(np.delete(ages, after)) > 4 * typical_gap(series, ages, ages)
