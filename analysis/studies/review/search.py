"""Finds the cheapest safe programme, one activity at a time, on the replications that are kept for tuning."""

import math
from collections.abc import Callable, Sequence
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
_CLEAR = 2.0  # standard errors
_AS_GOOD = 1.1  # times the lowest unavailability within reach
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

    def _cheapest(self, programme: Programme, activity: Activity, settings: Sequence[Setting], looks: int) -> Setting:
        """A race that goes on while a rival may be cheaper by enough to matter. Ties go to the first."""
        field = [own for own in dict.fromkeys(settings) if self._is_safe(programme, activity, own)]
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

    def is_forced(self, programme: Programme, activity: Activity) -> bool:
        """Whether going back to today's would break a limit."""
        return not self._is_safe(programme, activity, activity.today)

    def _is_worthwhile(self, programme: Programme, activity: Activity, setting: Setting) -> bool:
        """A doubtful gain passes here, since other random numbers will judge it."""
        count, least = self.trials.replications(self.trials.ground_of(activity)), self.least_saving(activity)
        most = _LONGEST_RACE * count
        while True:
            today, advised = self._costs(programme, activity, [activity.today, setting], count)
            gain, error = float((today - advised).mean()), float((today - advised).std(ddof=1)) / math.sqrt(count)
            if abs(gain - least) > _CLEAR * error or count >= most:
                return gain > max(least, error)
            count *= 2

    def _improved(self, programme: Programme, activity: Activity) -> Programme:
        ground = self.trials.ground_of(activity)
        if self._settled_in.get(activity) is not self.trials.simulation(ground, programme):
            best = self._climbed(programme, activity)
            moved = with_setting(programme, activity, best)
            stays = best != activity.today and (
                self.is_forced(moved, activity) or self._is_worthwhile(programme, activity, best)
            )
            programme = moved if stays else with_setting(programme, activity, activity.today)
            self._settled_in[activity] = self.trials.simulation(ground, programme)
        return programme

    def _remedies(self, programme: Programme, activity: Activity, group: int) -> list[_Remedy]:
        """The settings that lower the group's unavailability, from the nearest up to the first that suffices."""
        held, remedies = programme[activity], list[_Remedy]()
        if isinstance(activity, Recurring):
            sides = [[own for own in activity.ladder[::-1] if own.shortest < min(held)]]
            sides.append([own for own in activity.ladder if min(held) < own.shortest < math.inf])
        else:
            sides = [[own for own in activity.survey() if own > held]]
        count = self.trials.replications(self.trials.ground_of(activity))
        for side in sides:
            now = self.limits.bound(programme, group)
            for setting in side:
                moved = with_setting(programme, activity, setting)
                bound = self.limits.bound(moved, group)
                if bound > _AS_GOOD * now:
                    break
                if bound < now and self.limits.allow(moved, programme):
                    before, after = self._costs(programme, activity, [held, setting], count).mean(axis=1)
                    remedies.append(_Remedy(moved, bound, after - before))
                if bound <= self.limits.targets[group]:
                    break
        return remedies

    def _mended(self, programme: Programme, group: int) -> Programme:
        """By the cheapest change that suffices. While none does, by the cheapest of those that come closest."""
        activities = self.trials.activities_on(self.limits.grounds[group].subplant)
        for _ in activities:
            if self.limits.is_kept(programme, group):
                break
            remedies = [own for activity in activities for own in self._remedies(programme, activity, group)]
            goal, now = self.limits.targets[group], self.limits.bound(programme, group)
            lowest = min((own.unavailability for own in remedies), default=now)
            goal = goal if lowest <= goal else _AS_GOOD * lowest
            if goal >= now:
                break
            sufficient = (own for own in remedies if own.unavailability <= goal)
            programme = min(sufficient, key=lambda remedy: remedy.extra_cost).programme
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
