"""The first screen of a report, which is also its first printed page, and can go to a board as it is."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.comparison.results import Result
from ...analysis.studies.budget.results import Budget, Year
from ...sim.files.words import listed
from ..tables.cells import Table
from ..wording.budget import as_given
from ..wording.figures import Units, duration, reach, to_place
from ..wording.limits import Standing
from ..wording.readings import first_hour, hours_left

MOST_CHANGES = 5

_MOST_YEARS = 6
_MINUTE = 1 / 60
_BOARD_PRECISION = 0.01  # of a figure, so that it has three or four digits


class KeyFigure(NamedTuple):
    label: str
    value: str
    note: str
    per: str = ""


class Bar(NamedTuple):
    label: str
    share: float
    note: str = ""


class Shares(NamedTuple):
    title: str
    whole: str
    bars: list[Bar]


class Briefing(NamedTuple):
    """`role` says what `answer` is to the reader, and `caveat` what limits that."""

    role: str
    answer: str
    caveat: str
    limits: Sequence[Standing]
    figures: Sequence[KeyFigure]
    actions_title: str
    actions: Sequence[str]
    action_note: str
    cash: Table | None
    shares: Sequence[Shares] = ()


def facts(result: Result) -> dict[str, str]:
    """The term and the currency, where all cases of the study share them."""
    comparisons = list(result._comparisons())
    first, units = comparisons[0], Units.of(comparisons[0].scenario)
    system, found = first.scenario.system, dict[str, str]()
    if len({(own.scenario.system.horizon, own.scenario.system.start) for own in comparisons}) == 1:
        dates = f"{units.day(first_hour(first))} to {units.day(system.horizon - _MINUTE)}, " * bool(units.start)
        found["Rest of the term" if result._study.start else "Term"] = dates + duration(hours_left(first))
    currencies = dict.fromkeys(own.scenario.currency or "not stated" for own in comparisons)
    found["Currency"] = listed(list(currencies))
    if rates := {own.scenario.system.discount_rate for own in comparisons} - {0}:
        found["Currency"] += ", as present values" + f" at {as_given(min(rates))} a year" * (len(rates) == 1)
    return found


def _cash(year: Year) -> str:
    return to_place(year.cash.mean, max(reach(year.cash), _BOARD_PRECISION * year.cash.mean))


def _likely(year: Year) -> str:
    """Rounded by the width of the range, so that a narrow one keeps two different ends."""
    low, high = year.p10.mean, year.p90.mean
    return f"{to_place(low, high - low)} to {to_place(high, high - low)}"


def cash_by_year(advised: Budget, today: Budget | None) -> Table:
    """With `today` beside it, if that is another programme."""
    budgets = {"Today": today, "Advised": advised} if today else {"Expected": advised}
    shown = [own.years[:_MOST_YEARS] + (own.term,) * (len(own.years) > 1) for own in budgets.values()]
    rows = [[years[-1].name, *map(_cash, years), _likely(years[-1])] for years in zip(*shown, strict=True)]
    note = f"Cash leaves out lost output and consequences. {'As advised, it' if today else 'It'} lies within the range"
    note += " in 8 cases out of 10."
    note += " The budget below has the later years." * (len(advised.years) > _MOST_YEARS)
    if inflation := advised.scenario.system.inflation:
        note += f" Prices change by {as_given(inflation)} a year."
    return Table(Units.of(advised.scenario).heading("Cash by year"), ["Year", *budgets, "Likely range"], rows, note)
