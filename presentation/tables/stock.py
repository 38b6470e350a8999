"""The tables of what to stock."""

from collections.abc import Iterator

from ...analysis.studies.stock.results import PartStock, Stock
from ...policies.loading.catalog import CURRENT
from ...sim.files.words import capitalised
from ..wording.figures import Units
from ..wording.stock import holding
from .cells import Table, with_interval


def levels_table(stock: Stock) -> Table:
    """Cost and availability against the level, for every part."""
    units = Units.of(stock.scenario)
    rows = [
        [
            part.name,
            f"{own.level:,}",
            "" if part.repairable or not own.level else f"{own.reorder_below:,}",
            "recommended" if own is part.recommended else with_interval(own.excess),
            with_interval(own.metrics["availability"], percent=True),
        ]
        for part in stock.parts
        for own in part.levels
    ]
    if stock._study.start:
        opening = "Every level starts from the shelf of the state file."
    elif stock.scenario.system.stock_owned:
        opening = "Every level starts from the stock that you own, and pays for the rest."
    else:
        opening = "The contract buys each level as its opening stock; if you own the stock, set stock_owned."
    note = (
        f"The level is the most that is held or on order; for a repairable part, the number owned. {opening} "
        "Extra cost is the plant's, over the whole term, with the other parts as recommended. ± is the 95% interval."
    )
    header = ["Part", "Level", "Reorder below", units.heading("Extra cost"), "Availability"]
    return Table("Cost and availability by stock level", header, rows, note)


def _practice(part: PartStock) -> str:
    rule = holding(part.given_level, part.given_reorder_below, part.repairable)
    if part.repairable or part.given_opening_stock == part.given_level:
        return capitalised(rule)
    return f"Start with {part.given_opening_stock:,}, then {rule}"


def _advice(part: PartStock) -> str:
    return capitalised(holding(part.recommended.level, part.recommended.reorder_below, part.repairable))


def recommendation_table(stock: Stock) -> Table:
    rows = [
        [
            part.name,
            _practice(part),
            _advice(part) if part.changed else "No change",
        ]
        for part in stock.parts
    ]
    before = "Today" if stock.given.policy == CURRENT else "Before"
    return Table("What to stock", ["Part", before, "Recommended"], rows, labels=2, prose=True)


def values_table(stock: Stock) -> Table:
    rows = [[key, "leave it out" if value is None else str(value)] for key, value in stock.values.items()]
    note = "With --out, stocked.toml and stocked.xlsx have these in them. The rules current and minmax follow them."
    return Table("Scenario values", ["Key", "Value"], rows, note)


def stock_details(stock: Stock) -> Iterator[Table]:
    """All tables but that of the levels."""
    yield recommendation_table(stock)
    if stock.values:
        yield values_table(stock)


def stock_tables(stock: Stock) -> Iterator[Table]:
    """The levels lead, unless they are too many to take in."""
    levels, (recommendation, *rest) = levels_table(stock), stock_details(stock)
    yield from (levels, recommendation) if len(levels.rows) <= levels.most_rows else (recommendation, levels)
    yield from rest
