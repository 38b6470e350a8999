"""Why `lookahead` did what it did, for the event log."""

import math
from collections.abc import Mapping

from ...sim.engines.program import Topic

PLANNED, OPPORTUNITY, ORDER, SMALL_ORDER, RUSH, POOL, IN_SHUTDOWN = range(7)
_NEAR = 0.03  # of the best age; closer than this is on time
_WORTH_SAYING = 0.2  # of the usual set-up; a smaller saving is left out


def _timing(terms: Mapping[str, float]) -> str:
    age, best_age, regret = terms["age"], terms["best_age"], terms["regret"]
    run = f"it has run {age:,.0f} h"
    if best_age == math.inf:
        return f"{run}; PM pays now, though it would not be worth a visit of its own"
    if abs(age - best_age) <= _NEAR * best_age:
        return f"{run}, and waiting longer would cost more in failures than it saves"
    price = f", and being {'early' if age < best_age else 'late'} costs about ¤{regret:,.0f}" if regret >= 1 else ""
    return f"{run}; alone, its best age for PM is {best_age:,.0f} h{price}"


def _planned(terms: Mapping[str, float]) -> str:
    saved = terms["usual_cost"] - terms["visit_cost"]
    if saved < max(_WORTH_SAYING * terms["usual_cost"], 1):
        return _timing(terms)
    return f"{_timing(terms)}; sharing the stop saves about ¤{saved:,.0f} in dispatch and lost output"


def _opportunity(terms: Mapping[str, float]) -> str:
    return f"brought forward, since work has stopped anyway; {_planned(terms)}"


def _in_shutdown(terms: Mapping[str, float]) -> str:
    return f"done during the shutdown; {_planned(terms)}"


def _order(terms: Mapping[str, float]) -> str:
    held, for_pm, surplus = (round(terms[name]) for name in ("position", "planned", "surplus"))
    text = f"{held} are in stock or on order" if held > 1 else f"{held or 'none'} is in stock or on order"
    if for_pm:
        text += f", and the PM that is planned by the delivery needs {for_pm}"
    if (more := surplus - max(held - for_pm, 0)) > 0:
        text += (
            f"; {more} more for failures and later PM cost{'s' * (more == 1)} less than running short or ordering again"
        )
    return text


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
        "¤{cost_of_waiting:,.0f} in failures, against ¤{emergency_cost:,.0f} for the emergency",
    ),
    Topic(
        "pool",
        "order",
        ("position", "pool"),
        "the plant owns {position:.0f} of this repairable spare, and {pool:.0f} would save more waiting than they cost",
    ),
    Topic("shutdown", "component", _VISIT_TERMS, _in_shutdown),
)
