"""The first screen of a comparison, a budget or advice."""

from collections import Counter
from collections.abc import Iterator

from ...analysis.comparison.results import Comparison
from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.budget.results import Budget
from ...analysis.studies.plan.tracing import Plan
from ...policies.loading.catalog import CURRENT
from ...sim.files.words import capitalised, counted, listed
from ...sim.scenario.scenario import register_of
from ..tables.routines import todays_routine
from ..wording.budget import CAUSE_WORDS, as_given, has_price
from ..wording.causes import lost_hours_by_kind
from ..wording.figures import Units, duration, percent, reach, roughly, to_place
from ..wording.limits import limits_of
from ..wording.metrics import COST_WORDS
from ..wording.plans import step_date
from ..wording.policy_names import in_words, plain_name
from ..wording.readings import (
    by_cost,
    hours_left,
    likely_range,
    saving_share,
    todays_practice,
    units_of,
    yearly,
)
from ..wording.routine import NO_PM, kind_names, part_name
from ..wording.safety import STOPPED_PM_CAVEAT, may_stop_pm
from ..wording.verdicts import next_actions, roughness
from .findings import Findings
from .first_screen import MOST_CHANGES, Bar, Briefing, KeyFigure, Shares, cash_by_year

_MOST_BARS = 4
_MOST_RIVALS = 2
_LONGEST_STEP = 140  # characters
_MANY_PMS = 100
_ALL_COSTS = "On average, with lost output"
_NOTABLE = 0.15  # the share of a cause from which one kind of component is named for it


def _costs(findings: Findings) -> Iterator[KeyFigure]:
    comparison = findings.comparison
    best, today, units = comparison.cheapest, todays_practice(comparison), Units.of(comparison.scenario)
    each_year, term = yearly(comparison, best.total), f"Cost over {duration(hours_left(comparison))}"
    advised = ""
    if today and today is not best:
        label, advised = "Cost a year" if each_year else term, ", as advised"
        yield KeyFigure(f"{label}, today", units.money(yearly(comparison, today.total) or today.total), _ALL_COSTS)
    if each_year:
        yield KeyFigure(f"Cost a year{advised}", units.money(each_year), _ALL_COSTS)
        yield from _saving(comparison)
    low, high = likely_range(comparison)
    likely = f"Likely {units.money(roughly(low))} to {roughly(high)}, in 8 cases out of 10"
    yield KeyFigure(term + advised, units.money(best.total), likely)
    if not each_year:
        yield from _saving(comparison)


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
    if isinstance(result, Budget) and has_price(result):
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


def _costs_by_item(budget: Budget) -> Counter[str]:
    """By the names that a routine uses."""
    kinds, costs = kind_names(budget.scenario), Counter[str]()
    for component in budget.components:
        costs[kinds[component.name]] += round(component.metrics["total"].mean)
    for data, part in zip(register_of(budget.scenario).parts, budget.parts, strict=True):
        costs[part_name(data)] += round(part.metrics["total"].mean)
    return costs


def _changes(findings: Findings) -> list[str]:
    """From today's practice. First come those of the items whose cost moves most."""
    advised, today = findings.routine, todays_routine(findings.comparison)
    if not (advised and today and findings.budget and findings.today_budget):
        return []
    before, after = _costs_by_item(findings.today_budget), _costs_by_item(findings.budget)
    pairs = [("PM ", today.service, advised.service), ("", today.stock, advised.stock)]
    changes: list[tuple[int, str]] = []
    for prefix, old_habits, habits in pairs:
        rules = {habit.item: habit.rule for habit in old_habits}
        for item, rule, _ in habits:
            if rules[item] != rule:
                words = f"{item}: {prefix * (rule != NO_PM)}{rule} (today: {rules[item]})."
                changes.append((-abs(before[item] - after[item]), words))
    return [words for _, words in sorted(changes)]


def _actions(findings: Findings) -> Iterator[str]:
    comparison, plan, routine = findings.comparison, findings.plan, findings.routine
    if isinstance(comparison, Advice):
        yield from next_actions(comparison)
        return
    if changes := _changes(findings):
        yield from changes[:MOST_CHANGES]
        if len(changes) > MOST_CHANGES:
            yield f"The plan below has {counted(len(changes) - MOST_CHANGES, 'smaller change')}."
    elif routine:
        yield from routine.in_brief
    if plan and plan.steps and not changes:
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
        names = listed([in_words(policy.resolved) for policy in rivals], _MOST_RIVALS + 1)
        return "Lowest cost", f"Within the simulation's own error, {names} cost{'s' * (len(rivals) == 1)} the same."
    caveat = "" if minimum is None else f"It is the cheapest that meets {as_given(minimum)} availability."
    return "Keep" if comparison.cheapest.policy == CURRENT else "Recommended", caveat


def briefing_of(findings: Findings) -> Briefing:
    comparison, budget = findings.comparison, findings.budget
    role, caveat = _role(comparison)
    return Briefing(
        role=role,
        answer=plain_name(comparison.cheapest.resolved),
        caveat=f"{caveat}{roughness(comparison.cheapest)}".strip(),
        limits=list(limits_of(budget)) if budget else [],
        figures=list(_figures(findings)),
        actions_title="What to do",
        actions=list(_actions(findings)),
        action_note=STOPPED_PM_CAVEAT * may_stop_pm(comparison),
        cash=budget and cash_by_year(budget, findings.today_budget),
        shares=list(_shares(findings)),
    )
