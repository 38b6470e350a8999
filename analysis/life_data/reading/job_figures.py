"""How long each job of a log took, and what it cost."""

from functools import cache

import numpy as np

from ....sim.errors import InputError
from ....sim.files.money import money_unit
from ....sim.files.words import counted, listed, quote
from ..lives import HOURS, Floats
from .cells import Parsed
from .headers import LIFE_WORDS, words_of
from .kinds import date_pairs
from .measures import NO_UNIT
from .options import Kind
from .source import Source


def durations(source: Source, spans: Floats) -> Floats:
    """A column of durations beats the span of a stoppage, which may be known only to the day."""
    roles = source.roles
    found = roles.candidates("duration")
    if "duration" not in roles.said:
        found = found or [c for c in roles.candidates("time") if "duration" in words_of(c) - LIFE_WORDS]
    if len(found) == 1 and source.ages(column := found[0]).unit.measure == HOURS:
        date_pairs.learn_unit(source, column)
        parsed, unit = source.ages(column)
        source.use(f"each job's duration from {quote(column.header)}, in {unit.written}", duration=column)
        if unit is NO_UNIT and any(text[-1].isdigit() and ":" not in text for text in source.cells.sample(column)):
            source.warn(f"{quote(column.header)} has no unit, so it is taken as hours; add one to its header")
        return _figures(source, parsed)
    spans = np.where(np.isfinite(spans), spans, np.nan)
    if source.layout.kind is Kind.STOPPAGES and "duration" not in roles.said and (spans % 24 > 0).any():
        source.use("each job's duration is that of its stoppage")
        return spans
    if found := found or [column for column in roles.candidates("time") if column not in source.used]:
        source.use(f"for durations, name {listed([quote(c.header) for c in found], 6)} with --column duration=HEADER")
    return np.full(source.size, np.nan)


def costs(source: Source) -> tuple[Floats, Floats]:
    """Of the work and of its parts. Columns that are named add up."""
    found, parts = source.roles.candidates("cost"), source.roles.candidates("parts-cost")
    if not source.roles.is_named("cost"):
        found = [column for column in found if "total" in words_of(column)] or found
        if len(found) > 1:
            source.use(f"for costs, name {listed([quote(c.header) for c in found], 6)} with --column cost=HEADER")
            found = []
    unit_of, totals = cache(money_unit), np.full((2, source.size), np.nan)
    for column in (*found, *parts):

        def money(value: float, written: str, heading: str = column.unit * (column.unit_from != "header")) -> float:
            unit = unit_of(written) or (unit_of("") if written == heading else None)
            if value < 0 or unit is None:
                raise InputError("not a cost")
            source.currencies.add(unit.currency.upper())
            return value * unit.multiple

        total, figures = totals[int(column in parts)], _figures(source, source.cells.numbers(column, money))
        total[:] = np.where(np.isnan(total), figures, total + np.nan_to_num(figures))
        role = "parts_cost" if column in parts else "cost"
        source.use(f"each job's {role.replace('_', ' ')} from {quote(column.header)}", **{role: column})
    return totals[0], totals[1]


def _figures(source: Source, parsed: Parsed) -> Floats:
    """A job with a bad duration or cost still ended a life, so only the figure is lost. A 0 was never filled in."""
    if parsed.faults:
        values = counted(len(parsed.faults), "value")
        source.warn(f"left out {values} of {quote(parsed.column.header)} that could not be read")
    return np.where(np.isfinite(parsed.values) & (parsed.values > 0), parsed.values, np.nan)
