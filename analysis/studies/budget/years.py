"""A budget's periods gathered into years, for cash and labour."""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ....sim.files.units import HOURS_PER_YEAR
from ....sim.scenario.working_hours import HOURS_PER_DAY, HOURS_PER_WEEK
from ....sim.world.accounts.sheets import AccountLayout

_PERIOD_NAMES = {
    HOURS_PER_YEAR: "Year",
    HOURS_PER_YEAR / 4: "Quarter",
    HOURS_PER_YEAR / 12: "Month",
    HOURS_PER_WEEK: "Week",
}


class Span(NamedTuple):
    name: str
    periods: slice


def period_name(layout: AccountLayout, row: int) -> str:
    return f"{_PERIOD_NAMES.get(layout.period, 'Period')} {layout.first_period + row + 1}"


def years_of(layout: AccountLayout) -> list[Span]:
    """Periods that do not make up a year, as 52 weeks nearly do, each stand for themselves."""
    in_a_year = round(HOURS_PER_YEAR / layout.period)
    if abs(in_a_year * layout.period - HOURS_PER_YEAR) > HOURS_PER_DAY:
        return [Span(period_name(layout, row), slice(row, row + 1)) for row in range(layout.periods)]
    grouped = groupby(range(layout.periods), key=lambda row: (layout.first_period + row) // in_a_year)
    years = {year: list(rows) for year, rows in grouped}
    return [Span(f"Year {year + 1}", slice(rows[0], rows[-1] + 1)) for year, rows in years.items()]


def price_levels(layout: AccountLayout, inflation: float) -> np.ndarray:
    """By period. The scenario's prices hold for the first year, and rise at the start of each later one."""

    def level(start: float, end: float) -> float:
        years = max(round((end - start) / HOURS_PER_YEAR), 1)
        middles = start + (np.arange(years) + 0.5) * (end - start) / years
        return float(np.mean((1 + inflation) ** (middles // HOURS_PER_YEAR)))

    return np.array([level(start, end) for start, end in pairwise(layout.edges)])
