"""Why `lookahead` did what it did, for the event log."""

import math
from collections.abc import Mapping

from ...sim.engines.program import Topic

PLANNED, OPPORTUNITY, ORDER, SMALL_ORDER, RUSH, POOL = range(6)
_NEAR = 0.03  # of the best age; closer than this is on time


def _timing(terms: Mapping[str, float]) -> str:
    age, best_age = terms["age"], terms["best_age"]
    if best_age == math.inf:
        return f"it has run {age:,.0f} h, and would not be worth a visit of its own"
    if abs(age - best_age) <= _NEAR * best_age:
        return f"it has run {age:,.0f} h, and from here on failures would cost more than PM saves by waiting"
    side = "early" if age < best_age else "late"
    return f"it has run {age:,.0f} h, and on its own it is best done at {best_age:,.0f} h; being {side} costs about {terms['regret']:,.0f}"


def _sharing(terms: Mapping[str, float]) -> str:
    saved = terms["usual_cost"] - terms["visit_cost"]
    return (
        f"; sharing the stop saves about {saved:,.0f} in dispatch and lost output"
        if saved >= 0.2 * terms["usual_cost"] > 0
        else ""
    )


def _planned(terms: Mapping[str, float]) -> str:
    return _timing(terms) + _sharing(terms)


def _opportunity(terms: Mapping[str, float]) -> str:
    return f"brought forward, since work has stopped anyway: {_planned(terms)}"


def _order(terms: Mapping[str, float]) -> str:
    held, for_pm, after = (round(terms[name]) for name in ("position", "planned", "surplus"))
    uses = [f"PM planned by its delivery needs {for_pm}"] if for_pm else []
    if after > 0:
        uses.append(f"{after} should be left then for failures and later PM, which costs less than ordering again")
    return f"{held or 'none'} in stock or on order; {', and '.join(uses) or 'a failed machine needs it'}"


def _small_order(terms: Mapping[str, float]) -> str:
    return f"{_order(terms)}; so few cost less as an emergency than as a regular order"


_VISIT_TERMS = ("age", "best_age", "regret", "visit_cost", "usual_cost")
_ORDER_TERMS = ("position", "planned", "failures", "surplus")
TOPICS = (
    Topic("visit", "component", _VISIT_TERMS, _planned),
    Topic("opportunity", "component", _VISIT_TERMS, _opportunity),
    Topic("order", "order", _ORDER_TERMS, _order),
    Topic("order", "emergency", _ORDER_TERMS, _small_order),
    Topic(
        "rush",
        "emergency",
        ("hours_gained", "cost_of_waiting", "emergency_cost"),
        "PM is due, and waiting {hours_gained:,.0f} h more for a regular delivery would cost about "
        "{cost_of_waiting:,.0f} in failures, against {emergency_cost:,.0f} for the emergency",
    ),
    Topic(
        "pool",
        "order",
        ("position", "pool"),
        "the plant owns {position:.0f} of this repairable spare, and {pool:.0f} would save more waiting than they cost",
    ),
)
