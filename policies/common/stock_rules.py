"""The simple ordering rules, `none`, `ss` and `minmax`, and the emergency spare that every built-in rule sends for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...sim.compiler.jit import jitable
from ...sim.compiler.records import Record, Rows
from ...sim.engines.program import Rule, Topic
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.decisions import RESCUE_REASON, note, order, rush
from ...sim.world.planning import needs_rescue, position
from ...sim.world.plant import Plant


def position_in_words(position: float) -> str:
    held = "none is" if position <= 0 else "1 is" if position == 1 else f"{position:,.0f} are"
    return f"{held} free or on order"


def _why_reorder(terms: Mapping[str, float]) -> str:
    return f"{position_in_words(terms['v'])}, so the stock is refilled to {terms['S']:,.0f}"


def _why_ahead(terms: Mapping[str, float]) -> str:
    coming = "1 PM comes" if terms["n"] == 1 else f"{terms['n']:,.0f} PMs come"
    return f"{position_in_words(terms['v'] + terms['n'])}, and {coming} up within the lead time"


_STARVED, _REORDER, _AHEAD = range(3)
TOPICS = (
    Topic("starved", "emergency", ("position",), RESCUE_REASON),
    Topic("reorder", "order", ("v", "s", "S"), _why_reorder),
    Topic("ahead", "order", ("v", "s", "S", "n"), _why_ahead),
)


class StockLevels(NamedTuple):
    """s and S of one part. With 0 and 0 it places no regular order."""

    reorder_below: int = 0
    order_up_to: int = 0


class Levels(Record):
    reorder_below: int
    order_up_to: int


class Restocking(Record):
    levels: Rows[Levels]  # for each part


@jitable
def rescue_due_component(plant: Plant, index: int) -> None:
    """Send for one emergency spare of a part, if a due component has none and the position is still 0."""
    if needs_rescue(plant.parts[index]):
        rush(plant, index, 1)
        if plant.explaining:
            note(plant, _STARVED, index, 1, (0.0,))


@jitable
def top_up(plant: Plant, table: Restocking, index: int) -> None:
    """If a part's position, less the PMs that are coming up, is under s, order up to S and one for each of those."""
    part, levels = plant.parts[index], table.levels[index]
    held = position(part) - part.coming_up
    if held < levels.reorder_below:
        order(plant, index, levels.order_up_to - held)
        if plant.explaining:
            terms = (float(held), float(levels.reorder_below), float(levels.order_up_to), float(part.coming_up))
            note(plant, _AHEAD if part.coming_up else _REORDER, index, levels.order_up_to - held, terms)


def restock(plant: Plant, table: Restocking) -> None:
    for place in range(plant.changed_parts.size):
        top_up(plant, table, plant.changed_parts.items[place])
        rescue_due_component(plant, plant.changed_parts.items[place])


def restocking(levels: Sequence[StockLevels]) -> Restocking:
    table = Restocking()
    table.levels = Rows(Levels, len(levels) + 1)  # the last is for work that needs no part
    for entry, own in zip(table.levels, levels, strict=False):
        entry.reorder_below, entry.order_up_to = own
    return table


def keep_levels(levels: Sequence[StockLevels]) -> Rule:
    """The rule that keeps each part of the register between its own levels."""
    return Rule(restock, restocking(levels), TOPICS, follows_parts=True)


def ss(scenario: Scenario, s: int, S: int) -> Rule:
    return keep_levels([StockLevels(s, S)] * len(register_of(scenario).parts))


def no_orders(scenario: Scenario) -> Rule:
    return ss(scenario, 0, 0)


def stated_levels(scenario: Scenario) -> list[StockLevels]:
    return [StockLevels(part.reorder_below or 0, part.order_up_to or 0) for part in register_of(scenario).parts]


def minmax(scenario: Scenario) -> Rule:
    return keep_levels(stated_levels(scenario))
