"""A review in words: the answer, each row's practice and reason, the limits, and what could not be judged."""

import math
from collections.abc import Iterator

from ...analysis.statistics.intervals import Estimate, scaled
from ...analysis.studies.review.activities import NEVER, Safeguard, Setting
from ...analysis.studies.review.results import Gap, Limit, Reversal, Review, ReviewRow
from ...analysis.studies.shelves import Shelf
from ...sim.files.units import HOURS_PER_YEAR
from ...sim.files.words import capitalised, counted, listed
from ...sim.scenario.working_hours import HOURS_PER_DAY, HOURS_PER_WEEK
from .budget import as_given
from .figures import Units, amount, duration, interval, percent, reach, roughly, supported
from .metrics import COST_WORDS
from .safety import STOPPED_PM_CAVEAT
from .stock import holding

_MOST_MACHINES = _MOST_LIMITS = 3
_MINOR = 0.15  # of the largest change in a cost; a smaller one is not worth a word
_UNITS = {"year": HOURS_PER_YEAR, "month": HOURS_PER_YEAR / 12, "week": HOURS_PER_WEEK, "day": HOURS_PER_DAY}
DOUBT_WORDS: dict[Reversal, str] = {
    "shorter_lives": "lives are 20% shorter",
    "shorter_pf_intervals": "P-F intervals are half as long",
}
# Why less was not considered, and the figure that would allow it.
_SAFEGUARDS: dict[Safeguard, tuple[str, str]] = {
    "required": ("It is required", ""),
    "safety_spare": ("It is a spare for statutory or safety work", ""),
    "no_stated_effect": (
        "The scenario states no effect for it, and the lives assume that it is done",
        "Give the task `restores`, or try it in `whatif` with the shorter lives that would follow.",
    ),
    "nothing_to_find": (
        "On some of its machines the scenario gives it nothing to find",
        "Give their components a `pf_interval` for an inspection, or `hidden = true` for a test.",
    ),
    "unpriced_failure": (
        "It guards against a hidden failure that has neither a price nor a limit",
        "Give the machine's group a `demand_interval`, with a `demand_cost` or a `max_unavailability`.",
    ),
    "unpriced_stop": ("A stop of its machines has no price", "Give their group a `downtime_cost`."),
    "never_fails": (
        "Its component never fails, so it seems to stand for a route or a test",
        "Enter it under `tasks`, with the failure that it prevents or finds.",
    ),
    "no_recurring_date": ("It does not recur", "Give it, or the shutdown that it waits for, a `period`."),
}
_GAPS = {
    "untested": (
        "Its failure is hidden, and no test looks for it",
        "Add a task of the kind `test`, with its cost, and review again.",
    ),
    "uninspected": (
        "It gives warning before it fails, and no inspection looks for that",
        "Add a task of the kind `inspect`, with its cost, and review again.",
    ),
    "growing_pool": (
        "Today's practice buys more of this repairable spare than the plant holds, and savings count keeping those",
        "Give its true `initial_stock`; if the plant only exchanges units, enter it with no `turnaround`.",
    ),
    "never_settles": (
        "Its failure rate never settles, so the long run was cut short and the savings depend on its length",
        "State what renews it, or use `--term`.",
    ),
}


def span(hours: float) -> str:
    """A calendar interval in the largest unit that fits it exactly, as `18 months`."""
    for noun, length in _UNITS.items():
        if hours >= length and math.isclose(hours / length, round(hours / length)):
            return counted(round(hours / length), noun)
    return f"{amount(hours)} h"


def _every(hours: float) -> str:
    return f"every {span(hours).removeprefix('1 ')}" if hours != 1 else "every hour"


def _equipment(name: str, machines: tuple[str, ...]) -> str:
    names = listed(machines, _MOST_MACHINES)
    return f"{name} on {names}" if name else names


def item(row: ReviewRow) -> str:
    """What the row is about."""
    if row.kind == "pm":
        return f"PM of {_equipment(row.name, row.machines)}"
    return f"Stock of {row.name}" if row.kind == "stock" else row.name


def _short_item(row: ReviewRow) -> str:
    """Beside another row for the same machines."""
    if row.kind == "pm":
        return f"the PM of {row.name}" if row.name else "its PM"
    return f"the stock of {row.name}" if row.kind == "stock" else row.name


def practice(row: ReviewRow, setting: Setting) -> str:
    if isinstance(setting, Shelf):
        return holding(*setting, row.repairable)
    if setting == NEVER:
        return "no PM" if row.kind == "pm" else "not done"
    running, period, since_renewal = setting
    limits = [f"every {amount(running)} running hours"] if running < math.inf else []
    limits += [_every(period)] if period < math.inf else []
    limits += [f"{span(since_renewal)} after a renewal"] if since_renewal < math.inf else []
    return " or ".join(limits) + ", whichever is first" * (len(limits) > 1)


def action(row: ReviewRow) -> str:
    """As `Vibration route: every month, in place of every 13 weeks`."""
    today, advised = practice(row, row.today), practice(row, row.advised)
    if row.advice == "keep":
        return f"{item(row)}: keep as it is, {today}"
    if row.kind == "stock":
        return f"{item(row)}: {advised} (today: {today})"
    if row.advice == "change":
        return f"{item(row)}: {advised}, in place of {today}"
    return f"{item(row)}: stop it (today {today})" if row.advice == "drop" else f"{item(row)}: start it, {advised}"


def _trade(row: ReviewRow, units: Units) -> str:
    """Which costs fall, and which rise."""
    floor = _MINOR * max(map(abs, row.costs.values()), default=0.0)
    major = sorted((cost for cost in row.costs if abs(row.costs[cost]) > floor), key=lambda cost: -abs(row.costs[cost]))

    def amounts(sign: int) -> list[str]:
        own = [cost for cost in major if sign * row.costs[cost] > 0][:2]
        return [f"{units.money(roughly(abs(row.costs[cost]), 2))} in {COST_WORDS[cost]}" for cost in own]

    clauses = [f"{verb} {listed(own)}" for verb, sign in (("saves", -1), ("adds", 1)) if (own := amounts(sign))]
    return f"Each year it {', and '.join(clauses)}." if clauses else ""


def _why_changed(row: ReviewRow, units: Units) -> Iterator[str]:
    if row.keeps_limit:
        yield "Today's would not keep a limit safely."
    elif row.kind == "pm" and row.advice == "drop" and not row.wears_out:
        yield "It does not wear out, so a renewal prevents no failure."
    yield _trade(row, units)
    if not row.stop_is_priced and row.kind != "stock":
        yield "Its stops have no price."
    if row.overlaps:
        others = listed(list(dict.fromkeys(map(_short_item, row.overlaps))), _MOST_MACHINES)
        when, other = (
            ("together with that", row.saving_with_others)
            if row.saving == row.saving_alone
            else ("alone", row.saving_alone)
        )
        verb, sign = ("saves", 1) if other.mean >= 0 else ("costs", -1)
        yield f"It overlaps with the advice on {others}: {when} it {verb} {units.money(scaled(other, sign))}."


def _why_kept(row: ReviewRow, units: Units) -> Iterator[str]:
    if row.safeguard:
        yield f"{_SAFEGUARDS[row.safeguard][0]}."
        return
    nothing = NEVER, Shelf(0, 0)
    others = [point for point in row.curve if point.setting != row.today]
    noun = "level" if row.kind == "stock" else "interval"
    if any(point.breaks_limit and point.extra_cost.high < 0 for point in others):
        yield "Doing less would be cheaper, but would not keep a limit."
    elif hopeful := [own for own in others if not own.breaks_limit and own.extra_cost.mean < -row.least_saving]:
        best = min(hopeful, key=lambda point: point.extra_cost.mean)
        yield f"'{capitalised(practice(row, best.setting))}' may be cheaper; more replications may show that."
    elif row.today in nothing:
        yield "No stock pays for itself clearly." if row.kind == "stock" else "No PM pays for itself clearly."
    else:
        yield f"No other {noun} saves enough to be worth a change."
    for point in others:
        if point.setting in nothing and point.extra_cost.low > 0:
            yield f"Doing without it would cost {units.money(roughly(point.extra_cost.mean, 2))} a year more."


def reason(row: ReviewRow, units: Units) -> str:
    sentences = list((_why_kept if row.advice == "keep" else _why_changed)(row, units))
    if row.reversed_by:
        sentences.append(f"This reverses if {' or '.join(DOUBT_WORDS[doubt] for doubt in row.reversed_by)}.")
    return " ".join(filter(None, sentences))


def row_in_words(review: Review, row: ReviewRow) -> dict[str, str]:
    return {
        "item": item(row),
        "today": practice(row, row.today),
        "advised": practice(row, row.advised),
        "reason": reason(row, Units.of(review.scenario)),
    }


def unavailability(share: Estimate) -> str:
    return f"{roughly(100 * share.mean, 2)}%" if share.mean else f"under {roughly(100 * share.high, 1)}%"


def limit_figures(limit: Limit) -> tuple[str, str, str]:
    """The limit, today's figure and the advised one."""
    if limit.key == "max_period":
        return span(limit.limit), span(limit.today.mean), span(limit.advised.mean)
    today, advised = (
        unavailability(own) if abs(own.mean / (limit.limit or 1) - 1) > 0.05 else f"{supported(scaled(own, 100))}%"
        for own in (limit.today, limit.advised)
    )
    return as_given(limit.limit), today, advised


def limit_sentence(limit: Limit) -> str:
    allowed, today, advised = limit_figures(limit)
    is_period = limit.key == "max_period"
    state = (
        f"{limit.name} is done {_every(limit.today.mean)}"
        if is_period
        else f"{limit.name} is unavailable {today} of the time"
    )
    if not limit.met:
        return (
            f"{state}, and no change of interval or stock meets its limit of {allowed}. "
            f"The advice reaches {advised}; it needs more redundancy, a better test or a quicker repair."
        )
    if limit.broken_today:
        return f"Today breaks a limit: {state}, where {allowed} is allowed. The advice brings it to {advised}."
    return f"{state}, within its limit of {allowed}." + f" The advice makes that {advised}." * (advised != today)


def horizon_words(review: Review) -> str:
    length = duration(review.years * HOURS_PER_YEAR)
    return f"the term of {length}" if review._study.term else f"a long run of {length}"


def _together(review: Review, units: Units) -> str:
    saving, count = review.saving, len(review.changes)
    subject = f"Together, {count:,} changes" if count > 1 else "One change"
    ending = "s" * (count == 1)
    costs = f"from {units.money(review.today_cost)} to {supported(review.advised_cost)}"
    if saving.low <= 0 <= saving.high:
        return f"{subject} move{ending} the cost of {units.money(review.today_cost)} a year by no more than chance."
    if saving.mean < 0:
        extra = scaled(saving, -1)
        return f"{subject} add{ending} {units.money(extra)} a year ({interval(extra)}), which takes the cost {costs}."
    share = percent(saving.mean / review.today_cost.mean)
    return (
        f"{subject} save{ending} {units.money(saving)} a year ({interval(saving)}), or {share}: the cost falls {costs}."
    )


def _is_unjudged(row: ReviewRow) -> bool:
    """Whether it stays only for want of a figure."""
    return row.advice == "keep" and row.safeguard is not None and bool(_SAFEGUARDS[row.safeguard][1])


def stops_a_job(review: Review) -> bool:
    """Or does one less often."""
    return any(row.kind != "stock" and min(row.advised) > min(row.today) for row in review.changes)


def unjudged_sentence(review: Review) -> str:
    count = sum(map(_is_unjudged, review.rows))
    return f"{counted(count, 'item')} could not be judged, and stay{'s' * (count == 1)}." * bool(count)


def review_verdict(review: Review) -> str:
    units = Units.of(review.scenario)
    broken = sorted((own for own in review.limits if own.broken_today or not own.met), key=lambda own: own.met)
    sentences = list(map(limit_sentence, broken[:_MOST_LIMITS]))
    if others := broken[_MOST_LIMITS:]:
        sentences.append(f"Today also breaks the limits of {listed([own.name for own in others], _MOST_MACHINES)}.")
    if review.changes:
        sentences.append(_together(review, units))
        if (largest := review.changes[0]).saving.mean > 0:
            sentences.append(f"{action(largest)}{'; that saves most' * (len(review.changes) > 1)}.")
    else:
        cost = units.money(review.today_cost)
        sentences.append(f"Keep the programme, which costs {cost} a year: no change clearly saves enough.")
    sentences += filter(None, [unjudged_sentence(review)])
    return " ".join([*sentences, *[STOPPED_PM_CAVEAT] * stops_a_job(review)])


def overlap_sentence(review: Review) -> str:
    """How the rows' savings relate to that of all together."""
    if len(review.changes) < 2:
        return ""
    units, added = Units.of(review.scenario), sum(row.saving.mean for row in review.changes)
    error = math.hypot(reach(review.saving), *(reach(row.saving) for row in review.changes))
    start = f"The rows add up to {units.money(roughly(added))} a year"
    if abs(added - review.saving.mean) <= max(error, 0.05 * abs(added)):
        return f"{start}, which is close to the saving of all together."
    causes = ["some overlap, as their reasons say"] * any(row.overlaps for row in review.changes)
    if not review._study.term and any(row.over_term for row in review.changes):
        causes.append("repairable spares are judged over the term")
    because = listed(causes or ["the changes share crews and lost output"])
    return f"{start}, and all together save {supported(review.saving)}, because {because}."


def open_questions(review: Review) -> Iterator[tuple[str, str, str]]:
    """What could not be judged, why, and what would allow it."""
    for row in review.rows:
        if row.safeguard and _is_unjudged(row):
            why, remedy = _SAFEGUARDS[row.safeguard]
            yield item(row), f"{why}.", remedy
    yield from map(_gap_words, review.gaps)


def _gap_words(gap: Gap) -> tuple[str, str, str]:
    why, remedy = _GAPS[gap.kind]
    return _equipment(gap.name, gap.machines), f"{why}.", remedy
