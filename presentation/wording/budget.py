"""The answer of a budget, in a few sentences."""

from ...analysis.definition.study import DEFAULT_RISK
from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.budget.results import Budget
from ...sim.files.words import capitalised
from .figures import Units, percent, roughly, supported
from .limits import limits_of
from .policy_names import named
from .verdicts import cost_phrase

CAUSE_WORDS = {
    "down_repair": "repair",
    "down_pm": "PM",
    "down_task": "tasks",
    "down_part": "waiting for a part",
    "down_crew": "waiting for a crew",
    "down_off_hours": "waiting for working hours",
}


def as_given(share: float) -> str:
    """A per cent that the user has typed, with all of its digits."""
    return f"{100 * share:.10g}%"


def odds(estimate: Estimate) -> str:
    return percent(estimate.mean) if estimate.mean else f"under {percent(estimate.high)}"


def _availability(budget: Budget) -> str:
    sentence = f"Availability is {supported(scaled(budget.metrics['availability'], 100))}%"
    if budget.target is None:
        return f"{sentence}."
    missing = f"{sentence}; the chance of missing the target of {as_given(budget.target)}"
    if len(budget.periods) == 1 or not budget.miss_chance.mean:
        return f"{missing} is {odds(budget.miss_chance)}."
    worst = max(budget.periods, key=lambda period: period.miss_chance.mean)
    return (
        f"{missing} at least once is {odds(budget.miss_chance)}, "
        f"and it is highest in {worst.name.lower()}, at {odds(worst.miss_chance)}."
    )


def _minimum(budget: Budget) -> str:
    minimum = budget._study.min_availability
    if minimum is None:
        return ""
    return f" It {'meets' if budget.qualified else 'does not meet'} the minimum of {as_given(minimum)}."


def _lost_hours(budget: Budget) -> str:
    lost = budget.metrics["down_hours"].mean
    if not budget.policies[0].outage_chance.mean or not lost:
        return "No replication lost any output."
    cause = max(budget.causes, key=lambda name: budget.causes[name].mean)
    return (
        f"The plant loses {roughly(lost)} h in all, and the main cause is {CAUSE_WORDS[cause]} "
        f"({percent(budget.causes[cause].mean / lost)})."
    )


def has_price(budget: Budget) -> bool:
    """An owner quotes no price. One who has named a contract or a risk does."""
    return budget.scenario.contract is not None or budget.risk != DEFAULT_RISK


def _cash(budget: Budget) -> str:
    units, term = Units.of(budget.scenario), budget.term
    if len(budget.years) == 1:
        return f"It needs {units.money(term.cash)} in cash."
    peak = max(budget.years, key=lambda year: year.cash.mean)
    return f"It needs {units.money(term.cash)} in cash, and most in {peak.name.lower()}: {units.money(peak.cash)}."


def budget_verdict(budget: Budget) -> str:
    price = Units.of(budget.scenario).money(budget.price)
    sentences = [
        *(limit.sentence for limit in limits_of(budget) if limit.is_broken),
        f"{capitalised(named(budget.policies[0].resolved))} costs {cost_phrase(budget)}.",
        _cash(budget),
        f"At a price of {price} for that term, the chance of a loss is {as_given(budget.risk)}." * has_price(budget),
        _availability(budget) + _minimum(budget),
        _lost_hours(budget),
    ]
    return " ".join(filter(None, sentences))
