"""Changes to the timing of PM that are worth a simulation. Each applies to a bundle of kinds, often of just one."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from ...sim.scenario.working_hours import HOURS_PER_DAY, HOURS_PER_WEEK
from ..common.ties import ranking
from .plan import NO_PM, Timing, at_age, grain_of, rounded_up
from .plant_model import PlantModel
from .renewal import RenewalModel

Timings: TypeAlias = dict[int, Timing]  # by kind

_SHUTDOWN_TIMINGS = 2


def _pm_count(renewal: RenewalModel, timing: Timing) -> int:
    """How many PMs it would do if nothing failed."""
    if timing.is_calendar:
        return max(math.ceil((renewal.horizon - renewal.next_date(timing)) / timing.period), 0)
    age = min(timing.age, renewal.pace * timing.interval)
    return max(math.ceil((renewal.running_hours + min(renewal.usual_age, age)) / age - 1e-9) - 1, 0)


def _shortest_period(timings: Timings) -> float:
    return min(timing.period for timing in timings.values())


def _redated(model: PlantModel, timings: Timings, factor: float = 1.0, delay: float = 0.0) -> Timings:
    """Calendars stretched and delayed as one, so that dates which they share stay shared."""
    calendars = {kind: timing for kind, timing in timings.items() if timing.is_calendar}
    if not calendars:
        return {}
    shortest = _shortest_period(calendars)
    grain = grain_of(shortest * factor, on_calendar=True)
    ratio, start = rounded_up(shortest * factor, grain) / shortest, rounded_up(model.now, grain)
    moved = {}
    for kind, timing in calendars.items():
        lead = ratio * (model.renewals[kind].next_date(timing) - start) + grain * round(delay / grain)
        first = rounded_up(start + max(lead, 0.0), grain)
        moved[kind] = timing._replace(period=rounded_up(ratio * timing.period, grain), first=first)
    return moved


def _longer(hours: float, factor: float) -> float:
    return at_age(hours * factor).age if hours < math.inf else hours


def _stretched(model: PlantModel, timings: Timings, factor: float) -> Timings:
    moved = timings | _redated(model, timings, factor)
    return {
        kind: timing._replace(age=_longer(timing.age, factor), interval=_longer(timing.interval, factor))
        for kind, timing in moved.items()
    }


def _evened(model: PlantModel, timings: Timings, more: int = 0, swap: bool = False) -> Timings:
    """In cycles of one length, with so many `more` PMs. A `swap` turns ages into calendars, and back."""
    moved = {}
    for kind, timing in timings.items():
        renewal = model.renewals[kind]
        even = renewal.even_calendar if timing.is_calendar != swap else renewal.even_age
        moved[kind] = even(_pm_count(renewal, timing) + more) if timing != NO_PM else timing
    return moved


def _on_mondays(model: PlantModel, timings: Timings) -> Timings:
    """Work that begins with the working week is the least likely to lie over a weekend."""
    start = model.scenario.system.start
    monday = -start.weekday() * HOURS_PER_DAY if start else 0
    shortest, moved = _shortest_period(timings), {}
    for kind, timing in timings.items():
        crew = model.register.crews[model.renewals[kind].component.crew]
        if timing.is_calendar and shortest >= HOURS_PER_WEEK and crew.shifts:
            ratio = rounded_up(shortest, HOURS_PER_WEEK) / shortest
            first = model.now + ratio * (model.renewals[kind].next_date(timing) - model.now)
            period = rounded_up(ratio * timing.period, HOURS_PER_WEEK)
            moved[kind] = timing._replace(period=period, first=monday + rounded_up(first - monday, HOURS_PER_WEEK))
    return moved


def _joining(model: PlantModel, plan: Sequence[Timing], kind: int) -> Iterator[Timings]:
    """On dates of the busiest calendar of its own machine, or else of the plant."""
    siblings = [other for family in model.families if kind in family for other in family if other != kind]
    others = siblings or [other for other in range(len(plan)) if other != kind]
    host = min((plan[other] for other in others), key=lambda timing: timing.period, default=NO_PM)
    if not host.is_calendar:
        return
    renewal = model.renewals[kind]
    start = renewal.next_date(host)
    ways = np.array([(every, skipped) for every in range(1, 9) for skipped in range(every + 1)])
    periods, firsts = host.period * ways[:, 0], start + host.period * ways[:, 1]
    costs = renewal.cost(renewal.jobs_by_calendar(periods, firsts), with_visits=False)
    for way in ranking(costs)[:3]:
        yield {kind: Timing(period=float(f"{periods[way]:.12g}"), first=float(f"{firsts[way]:.12g}"))}


def small_changes(model: PlantModel, plan: Sequence[Timing], kinds: Sequence[int], step: float) -> Iterator[Timings]:
    """Intervals and first dates, each a `step` of an interval either way."""
    timings = {kind: plan[kind] for kind in kinds}
    yield _stretched(model, timings, 1 + step)
    yield _stretched(model, timings, 1 / (1 + step))
    yield _evened(model, timings)
    if (shortest := _shortest_period(timings)) < math.inf:
        yield _redated(model, timings, delay=step * shortest)
        yield _redated(model, timings, delay=-step * shortest)
        yield _on_mondays(model, timings)


def large_changes(model: PlantModel, plan: Sequence[Timing], kinds: Sequence[int]) -> Iterator[Timings]:
    """One PM more or fewer, and other forms of plan."""
    timings = {kind: plan[kind] for kind in kinds}
    yield _evened(model, timings, more=1)
    yield _evened(model, timings, more=-1)
    yield _evened(model, timings, swap=True)
    yield dict.fromkeys(kinds, NO_PM)
    # Without wear, PM cannot pay whatever it shares.
    idle = [kind for kind in kinds if plan[kind] == NO_PM and model.renewals[kind].component.shape > 1]
    yield {kind: model.renewals[kind].best_age(1.0, or_none=False) for kind in idle}
    shutdowns = {kind: model.renewals[kind].in_shutdowns(1.0) for kind in kinds if model.gains_from_shutdowns(kind)}
    for place in range(_SHUTDOWN_TIMINGS):
        yield {kind: timings[place] for kind, timings in shutdowns.items() if place < len(timings)}
    if len(kinds) == 1 and model.renewals[kinds[0]].component.shape > 1:
        yield from _joining(model, plan, kinds[0])


def refitted(model: PlantModel, plan: Sequence[Timing], kinds: Sequence[int]) -> Iterator[Timings]:
    """Calendars stretched as one, so that the busiest fits the horizon with one round fewer, as many, or one more."""
    timings = {kind: plan[kind] for kind in kinds}
    busiest = min(kinds, key=lambda kind: plan[kind].period)
    if plan[busiest].is_calendar:
        renewal, calendar = model.renewals[busiest], plan[busiest]
        for rounds in (_pm_count(renewal, calendar) + more for more in (-1, 0, 1)):
            span = renewal.next_date(calendar) - model.now + rounds * calendar.period
            if rounds > 0:
                yield _redated(model, timings, (model.horizon - model.now) / span)


def other_forms(model: PlantModel, family: Sequence[int]) -> Iterator[Timings]:
    """For the components of one kind of machine together: each by its own age, or all in shared rounds."""
    yield {kind: model.renewals[kind].best_age(1.0) for kind in family}
    for timings in model.in_rounds(family, 1.0):
        yield dict(zip(family, timings, strict=True))
