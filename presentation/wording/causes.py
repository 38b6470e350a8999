"""A budget's lost hours by kind of component, since one seal among a hundred explains nothing."""

from collections import defaultdict

from ...analysis.studies.budget.results import Budget
from .routine import kind_names


def lost_hours_by_kind(budget: Budget) -> dict[str, dict[str, float]]:
    """Each kind's mean hours by cause, the worst kind first. A kind that loses none is left out."""
    kinds = kind_names(budget.scenario)
    hours: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(budget.causes, 0.0))
    for cause in budget.main_causes:
        hours[kinds[cause.component]][cause.cause] += cause.hours.mean
    return dict(sorted(hours.items(), key=lambda pair: -sum(pair[1].values())))
