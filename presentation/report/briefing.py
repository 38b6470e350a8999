"""The first screen of a report, which can go to a manager as it is."""

from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.comparison.results import Comparison, Result
from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Plan
from ...policies.loading.catalog import CURRENT
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.files.words import capitalised, counted, listed
from ..tables.cells import Glossed, policy_cell
from ..wording.budget import CAUSE_WORDS, as_given
from ..wording.causes import lost_hours_by_kind
from ..wording.figures import Units, duration, percent, reach, roughly, to_place
from ..wording.metrics import COST_WORDS
from ..wording.plans import step_date
from ..wording.policy_names import named
from ..wording.readings import (
    by_cost,
    first_hour,
    hours_left,
    likely_range,
    saving_share,
    todays_practice,
    units_of,
    yearly,
)
from ..wording.verdicts import next_actions
from .findings import Findings

_MOST_BARS = 4
_MOST_RIVALS = 2
_LONGEST_STEP = 140  # characters
_MANY_PMS = 100
_NOTABLE = 0.15  # the share of a cause from which one kind of component is named for it
_MINUTE = 1 / 60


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
    """`role` says what `policy` is to the reader, and `caveat` what limits that."""

    role: str
    policy: Glossed
    caveat: str
    figures: list[KeyFigure]
    actions: list[str]
    shares: list[Shares]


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


def _by_year(budget: Budget | None, units: Units) -> str:
    periods = budget.periods if budget else ()
    years = [own for own in periods if own.end - own.start == HOURS_PER_YEAR]
    if not years:
        return "On average over the term"
    low, high = min(year.p10["total"].mean for year in years), max(year.p90["total"].mean for year in years)
    return f"On average. A single year is likely to cost {units.money(roughly(low, 2))} to {roughly(high, 2)}"


def _costs(findings: Findings) -> Iterator[KeyFigure]:
    comparison = findings.comparison
    total, units = comparison.cheapest.total, Units.of(comparison.scenario)
    if each_year := yearly(comparison, total):
        yield KeyFigure("Cost a year", units.money(each_year), _by_year(findings.budget, units))
    low, high = likely_range(comparison)
    likely = f"Likely {units.money(roughly(low))} to {roughly(high)}, in 8 cases out of 10"
    yield KeyFigure(f"Cost over {duration(hours_left(comparison))}", units.money(total), likely)


def _saving(comparison: Comparison) -> Iterator[KeyFigure]:
    best, *others = by_cost(comparison)
    today, units = todays_practice(comparison), Units.of(comparison.scenario)
    other = today or next((policy for policy in others if policy.excess.mean >= 0), None)
    if other is None or not others:
        return
    label = "Saving against today" if today else "Saving against the next best"
    if other is best:
        yield KeyFigure(label, "None", "No policy that was compared is a better choice than today's practice")
    elif other.excess.low <= 0 <= other.excess.high:
        yield KeyFigure(label, "None shown", "The difference is within the simulation's own error")
    else:
        gap = other.excess if other.excess.mean > 0 else scaled(other.excess, -1)
        each_year, whose = yearly(comparison, gap), "today's" if today else "that policy's"
        note = f"{percent(abs(saving_share(other)))} of {whose} cost" + f"; {units.money(gap)} in all" * bool(each_year)
        yield KeyFigure(
            label if other.excess.mean > 0 else "Extra cost against today",
            units.money(each_year or gap),
            note if today else f"{note}. Today's practice was not compared",
            "a year" * bool(each_year),
        )


def _odds(chance: Estimate) -> str:
    if chance.mean in (0, 1):
        return f"over {percent(chance.low)}" if chance.mean else f"under {percent(chance.high)}"
    return f"{roughly(100 * chance.mean, 2)}%" if chance.mean < 0.99 else percent(chance.mean)


def _availability(findings: Findings) -> KeyFigure:
    budget, metrics = findings.budget, findings.comparison.cheapest.metrics
    per_cent = scaled(metrics["availability"], 100)
    availability = f"{to_place(per_cent.mean, max(reach(per_cent), 100 - per_cent.mean))}%"
    if budget is None or budget.target is None:
        contract = findings.comparison.scenario.contract
        untargeted = contract is None or contract.availability is None
        return KeyFigure("Availability", availability, "On average" + ". The scenario sets no target" * untargeted)
    noun = budget.periods[0].name.split()[0].lower()
    when = f" in at least one {noun}" * (len(budget.periods) > 1)
    note = f"Availability under {as_given(budget.target)}{when}. It averages {availability}"
    return KeyFigure("Chance of missing the target", _odds(budget.miss_chance), note)


def _figures(findings: Findings) -> Iterator[KeyFigure]:
    result = findings.comparison
    yield from _costs(findings)
    yield from _saving(result)
    if isinstance(result, Budget):
        note = f"At this price for the term, the chance of a loss is {as_given(result.risk)}"
        yield KeyFigure("Price to quote", Units.of(result.scenario).money(result.price), note)
    yield _availability(findings)


def _largest(bars: list[Bar]) -> list[Bar]:
    return sorted((bar for bar in bars if bar.share > 0), key=lambda bar: -bar.share)[:_MOST_BARS]


def _shares(findings: Findings) -> Iterator[Shares]:
    comparison, budget = findings.comparison, findings.budget
    metrics = comparison.cheapest.metrics
    if total := metrics["total"].mean:
        bars = [Bar(capitalised(words), metrics[cost].mean / total) for cost, words in COST_WORDS.items()]
        yield Shares("Main costs", "Share of the total", _largest(bars))
    lost = metrics["down_hours"]
    if budget and (kinds := lost_hours_by_kind(budget)):
        bars = []
        for cause, hours in budget.causes.items():
            worst = max(kinds, key=lambda kind: kinds[kind][cause])
            note = f"most from {worst}" * (len(kinds) > 1 and kinds[worst][cause] >= _NOTABLE * hours.mean)
            bars.append(Bar(capitalised(CAUSE_WORDS[cause]), hours.mean / lost.mean, note))
        each_year = yearly(comparison, lost)
        hours = f"{roughly((each_year or lost).mean, 2)} lost hours{' a year' * bool(each_year)}"
        yield Shares("Main causes of downtime", f"Share of {hours}", _largest(bars))


def _first_steps(plan: Plan) -> Iterator[str]:
    first, units = plan.steps[0], units_of(plan)
    when = f"{'on' if units.start else 'at'} {step_date(plan, first)}"
    yield f"First, {when}: {first}." if len(str(first)) <= _LONGEST_STEP else f"The first step is {when}."
    pms, orders = round(plan.metrics["replacements"]), sum(len(step.purchases) for step in plan.steps)
    if pms > _MANY_PMS:
        yield f"If nothing fails, that makes {counted(pms, 'PM')} and {counted(orders, 'order')} in the term."


def _actions(findings: Findings) -> Iterator[str]:
    comparison, plan, routine = findings.comparison, findings.plan, findings.routine
    if isinstance(comparison, Advice):
        yield from next_actions(comparison)
        return
    if routine:
        yield from routine.in_brief
    if plan and plan.steps:
        yield from _first_steps(plan)
    if routine and not routine.is_exact:
        yield "This policy adapts to what happens, so ask for fresh advice after each failure."


def _role(comparison: Comparison) -> tuple[str, str]:
    minimum = comparison._study.min_availability
    if minimum is not None and not comparison.qualified:
        return "Closest", f"No policy meets {as_given(minimum)} availability."
    if len(comparison.policies) == 1:
        return "Policy", ""
    if rivals := comparison._rivals:
        names = listed([named(policy.resolved) for policy in rivals], _MOST_RIVALS + 1)
        return "Lowest cost", f"Within the simulation's own error, {names} cost{'s' * (len(rivals) == 1)} the same."
    caveat = "" if minimum is None else f"It is the cheapest that meets {as_given(minimum)} availability."
    return "Keep" if comparison.cheapest.policy == CURRENT else "Recommended", caveat


def briefing_of(findings: Findings) -> Briefing:
    role, caveat = _role(findings.comparison)
    policy = policy_cell(findings.comparison.cheapest.resolved)
    return Briefing(role, policy, caveat, list(_figures(findings)), list(_actions(findings)), list(_shares(findings)))
