"""Weighs what the search found, on random numbers that it never saw, and takes back what does not hold up."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ....sim.engines.simulation import Simulation
from ....sim.files.units import HOURS_PER_YEAR
from ....sim.runner.batches import Runner
from ....sim.scenario.register import Register
from ....sim.world.ledger import COSTS
from ...comparison.paired_run import run_paired
from ...statistics.intervals import Estimate, scaled
from ..gains import gain
from ..shelves import Shelf
from .activities import NEVER, Activity, Recurring, Setting, Stocked
from .consequences import Consequences
from .long_run import end_effect, widened
from .results import NOTHING, CurvePoint, Reversal, ReviewRow, Unavailability
from .search import Search, with_setting
from .trials import Ground, Programme, Trials
from .unavailability import Gauge

_LOOKS, _FEWEST_REPLICATIONS = 8, 24
_LONGEST_DOUBT = 4  # times the first replications, to tell whether advice reverses
_OVERLAP = 0.15  # of a saving; a smaller difference from its saving alone is not worth a word
_OTHER_SEED = 2**62
_DOUBTS: dict[Reversal, dict[str, float]] = {
    "shorter_lives": {"lives": 0.8},
    "shorter_pf_intervals": {"pf_intervals": 0.5},
}


class Effect(NamedTuple):
    """Of going from one programme to another, for a year. All but the saving say by how much a figure rises."""

    saving: Estimate
    lost_hours: Estimate
    failures: float
    costs: dict[str, float]


def machine_names(trials: Trials, components: Iterable[int]) -> tuple[str, ...]:
    register = trials.register
    return tuple(dict.fromkeys(register.machines[register.components[index].machine].name for index in components))


def worth_of_the_ends(register: Register, activity: Activity, advised: Setting, costs: Mapping[str, float]) -> float:
    """How far the two ends of a long run may move what a change saves in all, if it moves the yearly `costs` so."""
    if advised == activity.today:
        return 0.0
    if isinstance(activity, Stocked):
        regular = abs(advised[0] - activity.today[0]) * activity.data.unit_cost / 2
    else:
        assert isinstance(activity, Recurring)
        regular = activity.price
    return regular + end_effect(register, activity.components, costs)


class Appraisal:
    def __init__(self, trials: Trials, search: Search, gauge: Gauge, runner: Runner) -> None:
        self._trials, self._search, self._runner = trials, search, runner
        self._consequences, self._gauge = Consequences(trials.register), gauge
        self._effects: dict[tuple[Simulation, Simulation], Effect] = {}
        # A race takes the replications that are kept for tuning, so only another seed gives it fresh ones.
        fresh = replace(runner, seed=runner.seed ^ _OTHER_SEED)
        self._race = cache(lambda ground: trials.new_race(ground, fresh))

    def _pair(self, programme: Programme, activity: Activity) -> tuple[Simulation, Simulation]:
        ground, undone = self._trials.ground_of(activity), with_setting(programme, activity, activity.today)
        return self._trials.simulation(ground, undone), self._trials.simulation(ground, programme)

    def _weigh(self, changes: Sequence[tuple[Programme, Activity]]) -> list[Effect]:
        """What each activity's change does within that programme. Those on one ground share their runs."""
        trials, pairs = self._trials, [self._pair(*change) for change in changes]
        unknown: dict[Ground, list[tuple[Simulation, Simulation]]] = {}
        for (_, activity), pair in zip(changes, pairs, strict=True):
            if pair not in self._effects:
                unknown.setdefault(trials.ground_of(activity), []).append(pair)
        for ground, own in unknown.items():
            simulations = list(dict.fromkeys(simulation for pair in own for simulation in pair))
            count = max(trials.replications(ground, _LOOKS), _FEWEST_REPLICATIONS)
            run = run_paired(simulations, trials.study, self._runner, "Weighing the changes", count)
            a_year = HOURS_PER_YEAR / trials.hours(ground)
            for pair in own:
                before, after = map(simulations.index, pair)
                rises = {
                    name: a_year * (run.estimate(after, name).mean - run.estimate(before, name).mean)
                    for name in ("failures", *COSTS)
                }
                saving, lost = run.difference(before, after), run.difference(after, before, "down_hours")
                self._effects[pair] = Effect(scaled(saving, a_year), scaled(lost, a_year), rises.pop("failures"), rises)
        effects = []
        for (programme, activity), pair in zip(changes, pairs, strict=True):
            effect, hours = self._effects[pair], trials.ground_of(activity).hours or math.inf
            ends = worth_of_the_ends(trials.register, activity, programme[activity], effect.costs)
            effects.append(effect._replace(saving=widened(effect.saving, ends * HOURS_PER_YEAR / hours)))
        return effects

    def confirmed(self, programme: Programme) -> Programme:
        """Without the changes whose gain may be chance, or is not worth the trouble."""
        search = self._search
        while True:
            free = [own for own in programme if programme[own] != own.today and not search.is_forced(programme, own)]
            effects = dict(zip(free, self._weigh([(programme, own) for own in free]), strict=True))
            weak = [
                own
                for own, (saving, *_) in effects.items()
                if saving.low <= 0 or saving.mean < HOURS_PER_YEAR * search.least_saving(own)
            ]
            if not weak:
                return programme
            # Two changes may stand in for each other, so of those on the same components the weakest goes alone.
            touched = set[int]()
            for activity in sorted(weak, key=lambda own: effects[own].saving.mean):
                if touched.isdisjoint(activity.components) and not search.is_forced(programme, activity):
                    programme = with_setting(programme, activity, activity.today)
                touched.update(activity.components)

    def _extra_cost(self, ground: Ground, programme: Programme, other: Programme, count: int) -> Estimate:
        trials = self._trials
        extra = gain(self._race(ground), trials.simulation(ground, other), trials.simulation(ground, programme), count)
        return scaled(extra, HOURS_PER_YEAR / trials.hours(ground))

    def _curve(self, programme: Programme, activity: Activity, saving: Estimate) -> tuple[CurvePoint, ...]:
        ground, points = self._trials.ground_of(activity), []
        known = {activity.today: saving, programme[activity]: NOTHING}
        for setting in activity.shown_around(programme[activity]):
            other = with_setting(programme, activity, setting)
            extra = known.get(setting) or self._extra_cost(ground, programme, other, self._trials.replications(ground))
            is_safe = setting == programme[activity] or self._search.seems_safe(programme, activity, setting)
            if setting == activity.today != programme[activity]:
                is_safe = not self._search.is_forced(programme, activity)
            points.append(CurvePoint(setting, extra, not is_safe))
        return tuple(points)

    def _opposite(self, programme: Programme, activity: Activity, curve: Sequence[CurvePoint]) -> Setting | None:
        """Of a change it is today's. Of keeping something it is dropping it, and of doing nothing the best addition."""
        advised, nothing = programme[activity], (NEVER, Shelf(0, 0))
        if advised != activity.today:
            return None if self._search.is_forced(programme, activity) else activity.today
        others = [own for own in curve if not own.breaks_limit and (own.setting in nothing) != (advised in nothing)]
        return min(others, key=lambda own: own.extra_cost.mean).setting if others else None

    def _reverses(self, ground: Ground, programme: Programme, activity: Activity, opposite: Setting) -> bool:
        """A change reverses if it then costs more than today's. Today's reverses only for a gain worth having."""
        other = with_setting(programme, activity, opposite)
        is_kept = programme[activity] == activity.today
        threshold = -HOURS_PER_YEAR * self._search.least_saving(activity) * is_kept
        count = first_count = self._trials.replications(ground)
        while (extra := self._extra_cost(ground, programme, other, count)).low < threshold < extra.high:
            if count >= _LONGEST_DOUBT * first_count:
                break
            count *= 2
        return (extra.high if is_kept else extra.mean) < threshold

    def _then_breaks_limit(self, ground: Ground, programme: Programme, activity: Activity) -> bool:
        """Whether the doubt takes a group over its limit, where today's setting would do better."""
        limits, today = self._search.limits, with_setting(programme, activity, activity.today)
        for group in self._consequences.protective_groups(self._machines(activity)):
            if group in limits.targets and programme != today:
                doubted = limits.grounds[group]._replace(lives=ground.lives, pf_intervals=ground.pf_intervals)
                before, after = (self._gauge.measure(doubted, own, group) for own in (today, programme))
                if after.mean > max(limits.targets[group], before.high):
                    return True
        return False

    def _reversals(self, programme: Programme, activity: Activity, curve: Sequence[CurvePoint]) -> tuple[Reversal, ...]:
        if (opposite := self._opposite(programme, activity, curve)) is None:
            return ()
        has_warning = any(self._trials.register.components[index].pf_interval for index in activity.components)
        grounds: dict[Reversal, Ground] = {
            doubt: self._trials.ground_of(activity)._replace(**factors)
            for doubt, factors in _DOUBTS.items()
            if has_warning or "lives" in factors
        }
        return tuple(
            doubt
            for doubt, ground in grounds.items()
            if self._reverses(ground, programme, activity, opposite)
            or self._then_breaks_limit(ground, programme, activity)
        )

    def _machines(self, activity: Activity) -> set[int]:
        return {self._trials.register.components[index].machine for index in activity.components}

    def _unavailability(self, programme: Programme, activity: Activity) -> Iterator[Unavailability]:
        undone, limits = with_setting(programme, activity, activity.today), self._search.limits
        for group in self._consequences.protective_groups(self._machines(activity)):
            if group in limits.grounds:
                figures = (self._gauge.in_plant(limits.grounds[group], own, group) for own in (undone, programme))
            else:
                ground = self._trials.ground_of(activity)
                figures = (self._gauge.measure(ground, own, group) for own in (undone, programme))
            yield Unavailability(self._trials.register.groups[group].name, *figures)

    def _neighbouring_changes(self, programme: Programme, activity: Activity) -> list[Activity]:
        """Those on the same components or, if there are none, on the same machines."""
        changed = [own for own in programme if programme[own] != own.today and own is not activity]
        sharing = [own for own in changed if set(own.components) & set(activity.components)]
        return sharing or [own for own in changed if self._machines(own) & self._machines(activity)]

    def row(self, programme: Programme, activity: Activity) -> ReviewRow:
        trials, register = self._trials, self._trials.register
        task = activity.task if isinstance(activity, Recurring) else None
        row = ReviewRow(
            kind=activity.kind,
            task_kind=None if task is None else register.tasks[task].kind,
            name=activity.name,
            machines=machine_names(trials, activity.components)
            if task is None
            else tuple(register.machines[target.machine].name for target in register.tasks[task].targets),
            today=activity.today,
            advised=programme[activity],
            safeguard=activity.safeguard,
            stop_is_priced=any(map(self._consequences.stop_counts, self._machines(activity))),
            wears_out=any(register.components[index].shape > 1 for index in activity.components),
            repairable=isinstance(activity, Stocked) and activity.data.turnaround is not None,
            least_saving=HOURS_PER_YEAR * self._search.least_saving(activity),
            over_term=trials.ground_of(activity).hours is None,
        )
        if row.advice != "keep":
            alone = with_setting({own: own.today for own in programme}, activity, row.advised)
            is_alone = not self._neighbouring_changes(programme, activity)
            effect, effect_alone = self._weigh([(programme, activity), (programme if is_alone else alone, activity)])
            # A spare that lets PMs be dropped must not be credited with the failures that those PMs prevent today.
            is_overstated = effect_alone.saving.low > 0 and effect_alone.saving.high < effect.saving.low
            row = replace(
                row,
                **(effect_alone if is_overstated else effect)._asdict(),
                saving_with_others=effect.saving,
                saving_alone=effect_alone.saving,
                unavailability=tuple(self._unavailability(programme, activity)),
                keeps_limit=self._search.is_forced(programme, activity),
            )
        curve = self._curve(programme, activity, row.saving_with_others)
        return replace(row, curve=curve, reversed_by=self._reversals(programme, activity, curve))

    def with_overlaps(self, programme: Programme, rows: dict[Activity, ReviewRow]) -> list[ReviewRow]:
        def overlaps(activity: Activity) -> tuple[ReviewRow, ...]:
            saving, alone = rows[activity].saving_with_others, rows[activity].saving_alone
            gap = abs(saving.mean - alone.mean)
            is_clear = gap > max(2 * math.hypot(saving.se, alone.se), _OVERLAP * abs(saving.mean))
            return tuple(rows[own] for own in self._neighbouring_changes(programme, activity) if is_clear)

        return [replace(row, overlaps=overlaps(activity)) for activity, row in rows.items()]
