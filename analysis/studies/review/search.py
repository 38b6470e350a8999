"""Finds the cheapest safe programme, one activity at a time, on the replications that are kept for tuning."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Runner
from .activities import Activity, Recurring, Setting
from .trials import Programme, Trials
from .unavailability import Limits

_PASSES, _MOST_STEPS = 3, 12
_LONGEST_RACE = 8  # times its first round
_CLEAR, _BEYOND_CHANCE = 2.0, 2.5  # standard errors
_MOST_REMEDIES = 3  # activities whose every setting is tried against a broken limit
_AS_GOOD, _WORTH_A_STEP = 1.1, 1.02  # ratios of two unavailabilities
# A change is worth the trouble if it saves this share of what the activity itself costs,
_OF_ITS_COST = 0.01
# and this share of the plant's cost or, in a plant of very many activities, this share of an average one's.
_OF_THE_PLANT, _OF_AN_AVERAGE_ACTIVITY = 0.001, 0.06


class _Remedy(NamedTuple):
    programme: Programme
    unavailability: float
    extra_cost: float


def with_setting(programme: Programme, activity: Activity, setting: Setting) -> Programme:
    return {**programme, activity: setting}


class Search:
    """`plant_cost` and all other costs here are for an hour. `on_step` is told of each activity that is done."""

    def __init__(
        self, trials: Trials, limits: Limits, runner: Runner, plant_cost: float, on_step: Callable[[], None]
    ) -> None:
        self.trials, self.limits, self._on_step = trials, limits, on_step
        self._race = cache(lambda ground: trials.new_race(ground, runner))
        self._plant_cost, self._surveyed = plant_cost, set[Activity]()
        self._unsafe = set[tuple[Activity, Setting]]()  # those that only seemed safe
        self._settled_in: dict[Activity, Simulation] = {}

    def least_saving(self, activity: Activity) -> float:
        """What a change must save to be worth the trouble."""
        share = min(_OF_THE_PLANT, _OF_AN_AVERAGE_ACTIVITY / len(self.trials.activities))
        return max(_OF_ITS_COST * min(activity.rough_cost, self._plant_cost), share * self._plant_cost)

    def _costs(self, programme: Programme, activity: Activity, settings: Sequence[Setting], count: int) -> np.ndarray:
        ground = self.trials.ground_of(activity)
        entrants = [self.trials.simulation(ground, with_setting(programme, activity, own)) for own in settings]
        return self._race(ground).extend(entrants, count) / self.trials.hours(ground)

    def _is_safe(self, programme: Programme, activity: Activity, setting: Setting) -> bool:
        return activity.allows(setting) and self.limits.allow(with_setting(programme, activity, setting), programme)

    def seems_safe(self, programme: Programme, activity: Activity, setting: Setting) -> bool:
        is_open = activity.allows(setting) and (activity, setting) not in self._unsafe
        return is_open and self.limits.seem_to_allow(with_setting(programme, activity, setting), programme)

    def _cheapest(self, programme: Programme, activity: Activity, settings: Sequence[Setting], looks: int) -> Setting:
        """A race that goes on while a rival may be cheaper by enough to matter. Ties go to the first."""
        field = [own for own in dict.fromkeys(settings) if self.seems_safe(programme, activity, own)]
        count = self.trials.replications(self.trials.ground_of(activity))
        most, trifle = looks * count, self.least_saving(activity) / 2
        while len(field) > 1:
            costs = self._costs(programme, activity, field, count)
            leader = int(costs.mean(axis=1).argmin())
            gains = costs[leader] - costs
            hopes = gains.mean(axis=1) + _CLEAR * gains.std(axis=1, ddof=1) / math.sqrt(count)
            rivals = [own for own, hope in zip(field, hopes, strict=True) if hope > trifle and count < most]
            field, count = [field[leader], *rivals], 2 * count
        return field[0] if field else programme[activity]

    def _climbed(self, programme: Programme, activity: Activity) -> Setting:
        best = programme[activity]
        if activity not in self._surveyed:
            self._surveyed.add(activity)
            cost = self._costs(programme, activity, [best], self.trials.replications(self.trials.ground_of(activity)))
            best = self._cheapest(programme, activity, [best, *activity.survey(float(cost.mean()))], looks=1)
        visited = set[Setting]()
        while best not in visited and len(visited) < _MOST_STEPS:
            visited.add(best)
            best = self._cheapest(programme, activity, [best, *activity.neighbours(best)], _LONGEST_RACE)
        return best

    def _cheapest_safe(self, programme: Programme, activity: Activity) -> Setting:
        while True:
            best = self._climbed(programme, activity)
            if best == programme[activity] or self._is_safe(programme, activity, best):
                return best
            self._unsafe.add((activity, best))

    def is_forced(self, programme: Programme, activity: Activity) -> bool:
        """Whether going back to today's would break a limit."""
        return not self._is_safe(programme, activity, activity.today)

    def _is_worthwhile(self, programme: Programme, activity: Activity, setting: Setting, fallback: Setting) -> bool:
        """A doubtful gain on today's passes here, since other random numbers will judge it."""
        count, least = self.trials.replications(self.trials.ground_of(activity)), self.least_saving(activity)
        most, doubt = _LONGEST_RACE * count, 1.0 if fallback == activity.today else _BEYOND_CHANCE
        while True:
            gains = np.subtract(*self._costs(programme, activity, [fallback, setting], count))
            gain, error = float(gains.mean()), float(gains.std(ddof=1)) / math.sqrt(count)
            if abs(gain - least) > _BEYOND_CHANCE * error or count >= most:
                return gain > max(least, doubt * error)
            count *= 2

    def _nearest_to_today(self, programme: Programme, activity: Activity) -> Setting:
        """Today's setting or, if that would break a limit, the least change that does not."""
        held, today = programme[activity], activity.today
        if not self.is_forced(programme, activity):
            return today
        shortest, longest = sorted((min(held), min(today)))
        ladder = activity.ladder if isinstance(activity, Recurring) else ()
        between = [own for own in ladder if shortest < own.shortest < longest]
        hopeful = (
            own for own in between[:: -1 if min(held) == shortest else 1] if self.seems_safe(programme, activity, own)
        )
        return next((own for own in hopeful if self._is_safe(programme, activity, own)), held)

    def _improved(self, programme: Programme, activity: Activity) -> Programme:
        ground = self.trials.ground_of(activity)
        if self._settled_in.get(activity) is not self.trials.simulation(ground, programme):
            best, fallback = self._cheapest_safe(programme, activity), self._nearest_to_today(programme, activity)
            is_better = best != fallback and self._is_worthwhile(programme, activity, best, fallback)
            programme = with_setting(programme, activity, best if is_better else fallback)
            self._settled_in[activity] = self.trials.simulation(ground, programme)
        return programme

    def _relief(self, programme: Programme, activity: Activity, group: int) -> tuple[float, Setting]:
        """The lowest unavailability that a survey of the activity finds, and where."""
        moves = ((with_setting(programme, activity, own), own) for own in (programme[activity], *activity.survey()))
        return min(((self.limits.glance(moved, group), own) for moved, own in moves), key=lambda pair: pair[0])

    def _remedies(self, programme: Programme, activity: Activity, group: int, toward: Setting) -> Iterator[_Remedy]:
        """Each setting on the way to the lowest unavailability, up to the first that keeps the limit."""
        held, limits = programme[activity], self.limits
        if not isinstance(activity, Recurring):
            steps = sorted(own for own in activity.survey() if own > held)
        elif min(toward) < min(held):
            steps = [own for own in reversed(activity.ladder) if own.shortest < min(held)]
        else:
            steps = [own for own in activity.ladder if own.shortest > min(held)]
        count = self.trials.replications(self.trials.ground_of(activity))
        offset, lowest = limits.bound(programme, group) - limits.glance(programme, group), math.inf
        for setting in steps:
            moved = with_setting(programme, activity, setting)
            forecast = limits.glance(moved, group) + offset
            if forecast > _AS_GOOD * lowest:
                return
            is_near, lowest = forecast <= _AS_GOOD * limits.targets[group], min(lowest, forecast)
            if limits.seem_to_allow(moved, programme):
                before, after = self._costs(programme, activity, [held, setting], count).mean(axis=1)
                yield _Remedy(moved, limits.bound(moved, group) if is_near else forecast, after - before)
                if is_near and limits.is_kept(moved, group):
                    return

    def _mended(self, programme: Programme, group: int) -> Programme:
        """By the cheapest change that suffices. While none does, by the cheapest of those that come closest."""
        limits = self.limits
        activities = self.trials.activities_on(limits.grounds[group].subplant)
        for _ in activities:
            if limits.is_kept(programme, group):
                break
            reliefs = {own: self._relief(programme, own, group) for own in activities}
            helpful = [own for own in activities if reliefs[own][1] != programme[own]]
            remedies = [
                remedy
                for own in sorted(helpful, key=lambda own: reliefs[own][0])[:_MOST_REMEDIES]
                for remedy in self._remedies(programme, own, group, reliefs[own][1])
            ]
            now = limits.bound(programme, group)
            lowest = min((own.unavailability for own in remedies), default=now)
            if lowest > max(limits.targets[group], now / _WORTH_A_STEP):
                break
            goal = limits.targets[group] if lowest <= limits.targets[group] else lowest + (now - lowest) / 10
            sufficient = sorted((own for own in remedies if own.unavailability <= goal), key=lambda own: own.extra_cost)
            allowed = (own.programme for own in sufficient if limits.allow(own.programme, programme))
            if (mended := next(allowed, None)) is None:
                break
            programme = mended
        return programme

    def best(self, start: Programme) -> Programme:
        """Limits are mended first. Then the passes repeat, since each change may move its neighbours' best."""
        programme: Programme = {
            own: setting if own.allows(setting) else own.neighbours(setting)[0] for own, setting in start.items()
        }
        self._settled_in.clear()
        for group in self.limits.targets:
            programme = self._mended(programme, group)
        for number in range(_PASSES):
            before = programme
            for activity in self.trials.activities:
                programme = self._improved(programme, activity)
                if number < 2:
                    self._on_step()
            if programme == before:
                break
        return programme
