"""The answer to what to stock, in a few sentences."""

from ...analysis.comparison.results import PolicyResult
from ...analysis.comparison.target import is_borderline
from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.stock.results import PartStock, Stock
from ...sim.files.words import listed
from .budget import as_given
from .figures import Units, duration, percent, roughly, supported
from .policy_names import named
from .readings import hours_left, saving_share

_MOST_PARTS = 4


def holding(level: int, reorder_below: int, repairable: bool) -> str:
    """What a storekeeper is to do."""
    if level == 0:
        return "hold none"
    if repairable:
        return f"own {level:,}"
    if reorder_below == level:
        return f"hold {level:,}, and reorder after each use"
    left = "none is" if reorder_below == 1 else "1 is" if reorder_below == 2 else f"{reorder_below - 1:,} are"
    return f"refill to {level:,} when {left} left"


def _change(part: PartStock) -> str:
    level, reorder_below = part.recommended.level, part.recommended.reorder_below
    only_the_opening = (level, reorder_below) == (part.given_level, part.given_reorder_below)
    return f"{part.name}: {holding(level, reorder_below, part.repairable)}{', from the start' * only_the_opening}."


def _changes(parts: "list[PartStock]") -> str:
    steps = list(map(_change, parts[:_MOST_PARTS]))
    more = [part.name for part in parts[_MOST_PARTS:]]
    return " ".join([*steps, *[f"Also change {listed(more, _MOST_PARTS)}." for _ in more[:1]]])


def _gain(stock: Stock) -> str:
    saving, units = stock.given.excess, Units.of(stock.scenario)
    against = f"over {duration(hours_left(stock._comparison))} against {named(stock.given.policy)}"
    if saving.low <= 0 <= saving.high:
        return f"That changes the cost by no more than chance {against}"
    if saving.mean > 0:
        return f"That saves {units.money(saving)} ({percent(saving_share(stock.given))}) {against}"
    extra = Estimate(-saving.mean, saving.se, -saving.high, -saving.low)
    return f"That adds {units.money(extra)} ({percent(-saving_share(stock.given))}) {against}"


def _availability(policy: PolicyResult) -> str:
    return f"{supported(scaled(policy.metrics['availability'], 100))}%"


def _doubts(stock: Stock) -> str:
    """The levels that this run could not rule out."""
    units, unsettled = Units.of(stock.scenario), [part for part in stock.parts if stock.rivals(part)]
    if not unsettled:
        return ""
    rivals = [min(stock.rivals(part), key=lambda level: level.excess.low) for part in unsettled]
    names = listed(
        [f"{rival.level:,} of {part.name}" for part, rival in zip(unsettled, rivals, strict=True)], _MOST_PARTS
    )
    most = units.money(roughly(-min(rival.excess.low for rival in rivals), 2))
    return f" This run cannot tell whether {names} would be cheaper, by up to {most}; more replications may settle it."


def stock_verdict(stock: Stock) -> str:
    availability, minimum = stock.recommended.metrics["availability"], stock._study.min_availability
    reached, changed = _availability(stock.recommended), [part for part in stock.parts if part.changed]
    if changed:
        rest = " Leave the rest as it is." * (len(changed) < len(stock.parts))
        before = _availability(stock.given)
        answer = f"{_changes(changed)}{rest} {_gain(stock)}. Availability goes from {before} to {reached}."
    else:
        policy = named(stock.given.policy)
        answer = f"Keep the stock of {policy}: no other level is clearly better. Availability is {reached}."
    answer += _doubts(stock)
    if minimum is None:
        return answer
    is_close = is_borderline(availability, minimum)
    doubt = " That is within chance of the minimum; more replications may settle it." * is_close
    if stock.meets_minimum:
        return f"{answer} It meets the minimum of {as_given(minimum)}.{doubt}"
    return (
        f"No stock meets {as_given(minimum)} availability; a budget shows what else loses output. "
        f"This comes closest. {answer}{doubt}"
    )
