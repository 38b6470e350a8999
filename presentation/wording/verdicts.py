"""The answer of each kind of study, in a few sentences."""

from collections.abc import Iterator, Sequence

from ...analysis.comparison.diagnostics import ROUGH
from ...analysis.comparison.results import Comparison, PolicyResult
from ...analysis.comparison.target import is_borderline
from ...analysis.statistics.intervals import scaled
from ...analysis.studies.advise.advising import Advice
from ...analysis.studies.stress_and_rank import Ranking, StressTest
from ...analysis.studies.sweep import Sweep
from ...sim.files.words import capitalised, listed
from .figures import Units, amount, duration, interval, percent, supported
from .keys import shown
from .plans import step_date
from .policy_names import named
from .rare_events import rare_event
from .readings import by_cost, first_hour, hours_left, saving_share, todays_practice, yearly

_MOST_NAMES = 3
_MOST_CROSSOVERS = 3


def cost_phrase(comparison: Comparison) -> str:
    total, units = comparison.cheapest.total, Units.of(comparison.scenario)
    term = f"{'the remaining ' * bool(comparison._study.start)}{duration(hours_left(comparison))}"
    in_all = f"{units.money(total)} over {term} (95% interval {interval(total)})"
    each_year = yearly(comparison, total)
    return f"{units.money(each_year)} a year, or {in_all}" if each_year else in_all


def _saving(comparison: Comparison, other: PolicyResult, whose: str = "") -> str:
    money = Units.of(comparison.scenario).money(other.excess)
    return f"{money} ({percent(saving_share(other))}) against {whose}{named(other.resolved)}"


def _availability(policy: PolicyResult) -> str:
    return f"{supported(scaled(policy.metrics['availability'], 100))}%"


def _what_would_settle(rivals: Sequence[PolicyResult]) -> str:
    doubts = [rival.doubt for rival in rivals if rival.doubt]
    if not doubts:
        return "; more replications may settle it."
    because = next((f", because of {rare_event(doubt.event)}" for doubt in doubts if doubt.event), "")
    return f"{because}. About {max(doubt.replications for doubt in doubts):,} replications would settle it."


def roughness(policy: PolicyResult) -> str:
    if not (policy.doubt and policy.doubt.event):
        return ""
    return (
        f" That figure is rough, because of {rare_event(policy.doubt.event)}. "
        f"About {policy.doubt.replications:,} replications would give it to within {ROUGH:.0%}."
    )


def _choice(comparison: Comparison, title: str) -> str:
    best, *others = [policy for policy in by_cost(comparison) if any(policy is own for own in comparison.qualified)]
    winner, cost = capitalised(named(best.resolved)), cost_phrase(comparison)
    if len(comparison.policies) == 1:
        return f"{winner} costs {cost}.{roughness(best)}"
    today, rivals = todays_practice(comparison), comparison._rivals
    savings = [_saving(comparison, today)] if today and today.excess.low > 0 else []
    rival_names = listed([named(policy.resolved) for policy in rivals], _MOST_NAMES) if rivals else ""
    if not rivals:
        answer = f"{winner} is {title}: {cost}."
        savings += [_saving(comparison, other, "the next, ") for other in others[:1] if other is not today]
    elif all(policy.excess.high == 0 for policy in rivals):
        answer = f"{winner} is {title}: {cost}. It is tied with {rival_names} in every replication."
    else:
        answer = (
            f"This run cannot tell which is {title}. {winner} has the lowest mean: {cost}. "
            f"Its lead over {rival_names} is within chance{_what_would_settle(rivals)}"
        )
    answer += roughness(best) if not rivals else ""
    return f"{answer} It saves {', and '.join(savings)}." if savings else answer


def comparison_verdict(comparison: Comparison) -> str:
    best, minimum = comparison.cheapest, comparison._study.min_availability
    if minimum is None:
        return _choice(comparison, "cheapest")
    target = f"{100 * minimum:.10g}% availability"
    doubt = is_borderline(best.metrics["availability"], minimum)
    closing = " That is within chance of the minimum; more replications may settle it." * doubt
    if not comparison.qualified:
        closest = f"{capitalised(named(best.resolved))} comes closest, with {_availability(best)}"
        return f"No policy meets {target}. {closest}.{closing} It costs {cost_phrase(comparison)}."
    return f"{_choice(comparison, f'the cheapest that meets {target}')} It reaches {_availability(best)}.{closing}"


def _against_the_policy(advice: Advice) -> Iterator[str]:
    """Where today's best action is not the policy's own, or is one that the model does not allow."""
    units = Units.of(advice.scenario)
    for each in advice.alternatives:
        if each.kind == "policy" and not each.chosen:
            best = advice.alternatives[0]
            yield (
                f"It is best to {best.action}. That saves about {units.money(each.extra_cost)} against what the "
                f"policy itself would do ({each.action}), so the rest of the contract costs {units.money(best.total)}."
            )
        elif each.kind == "await_delivery" and each.extra_cost.high < 0:
            yield (
                "The emergency order is a rule of the model, which places one whenever no spare is due within the "
                f"emergency lead time. To {each.action} would save about {units.money(scaled(each.extra_cost, -1))}."
            )


def next_actions(advice: Advice) -> list[str]:
    """What to do now, and next."""
    units, today = Units.of(advice.scenario), first_hour(advice)
    now = f"Now{f' ({units.when(today)})' * bool(units.start)}: {advice.now or 'nothing to do'}."
    coming = "Nothing more is planned."
    for step in advice.next[:1]:
        when = (
            f"on {step_date(advice.plans[advice.cheapest.policy], step)}"
            if units.start
            else f"in {amount(step.time - today)} h"
        )
        coming = f"Next, {when} if nothing fails: {step}."
    return [now, *_against_the_policy(advice), coming]


def advice_verdict(advice: Advice) -> str:
    departs = any(each.kind == "policy" and not each.chosen for each in advice.alternatives)
    return " ".join(
        [*next_actions(advice), *["If the policy is left to itself:"] * departs, comparison_verdict(advice)]
    )


def cases_verdict(result: StressTest | Ranking, title: str, noun: str) -> str:
    best, *others = result.standings
    if not others:
        name, worst = max(result.cases, key=lambda case: case.comparison.cheapest.total.mean)
        return f"Of {len(result.cases)} {noun}, the most expensive is '{name}'. {comparison_verdict(worst)}"
    sentence = (
        f"{capitalised(named(best.policy))} is {title}: it is cheapest in {best.wins} of {len(result.cases)} {noun}"
    )
    if best.worst_regret > 0:
        sentence += f", and at worst costs {percent(best.worst_regret)} more than the cheapest ('{best.worst_case}')"
    close = [named(other.policy) for other in others if other.worst_regret_low <= best.worst_regret_high]
    return f"{sentence}." + (f" This run cannot tell it from {listed(close, _MOST_NAMES)}." if close else "")


def sweep_verdict(sweep: Sweep) -> str:
    keys, points = listed(list(sweep._study.vary)), sweep.points
    winners = [named(point.comparison.cheapest.policy) for point in points]
    open_points = sum(not point.comparison.decided for point in points)
    doubt = f" At {open_points} of {len(points)} points the lead is within chance." if open_points else ""
    if len(points[0].comparison.policies) == 1:
        totals, units = sorted(point.comparison.cheapest.total for point in points), Units.of(sweep._study.scenario)
        low, high = (units.money(supported(total)) for total in (totals[0], totals[-1]))
        span = f"is {low}" if low == high else f"runs from {low} to {high}"
        return f"Over {keys}, the mean cost of {winners[0]} {span}."
    if not sweep.crossovers:
        return f"{capitalised(winners[0])} is cheapest at every value of {keys} tried.{doubt}"
    if len(sweep._study.vary) == 2 or len(sweep.crossovers) > _MOST_CROSSOVERS:
        shares = [f"{name} at {winners.count(name)}" for name in dict.fromkeys(winners)]
        return f"The cheapest policy changes with {keys}: of {len(winners)} points, {listed(shares)}.{doubt}"
    changes = [
        f"{named(change.after)} takes over between {shown(change.between[0])} and {shown(change.between[1])}"
        for change in sweep.crossovers
    ]
    return (
        f"{capitalised(winners[0])} is cheapest at {keys} = {shown(points[0].values[keys])}; {listed(changes)}.{doubt}"
    )
