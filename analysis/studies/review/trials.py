"""Turns a programme, which is a setting for each activity, into scenarios and simulations."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Runner
from ....sim.runner.racing import Race
from ....sim.scenario.changes import Editor
from ....sim.scenario.keys import Place
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.schema import validate
from ...definition.study import REVIEW_REPLICATIONS, Study
from ..gains import new_race
from ..subplants import Subplant, Subplants, mean_life
from .activities import Activity, Recurring, Setting, Stocked
from .long_run import FEWER_LIVES, LIVES, for_the_long_run, jobs_per_hour, long_run_hours, longest_run

Programme: TypeAlias = Mapping[Activity, Setting]

# Jobs that are simulated for one look at one setting, at the default number of replications.
_JOBS_FOR_ALL_ACTIVITIES, _FEWEST_JOBS, _MOST_JOBS = 1_000_000, 20_000, 100_000
_JOBS_IN_A_TRIAL, _JOBS_IN_THE_TOTAL = 50_000, 200_000  # the most in one replication, likewise
_LEAST_SHARE = 0.04  # of those, however low the effort
_JOBS_TO_OPEN = 10  # what starting a replication is worth
_FEWEST_REPLICATIONS, _WORTH_A_PILOT = 6, 50
_LABEL = "Trying changes"


class Ground(NamedTuple):
    """Where a trial is held: the subplant, over so many `hours` or else the term, with its lives perhaps cut short."""

    subplant: Subplant
    hours: float | None
    lives: float = 1.0
    pf_intervals: float = 1.0


def _changed(ground: Ground, changes: Mapping[Place, object]) -> Scenario:
    subplant, scenario = ground.subplant, ground.subplant.scenario
    register, has_spares = register_of(scenario), scenario.spares is not None
    numbers = {"components": subplant.components, "parts": subplant.parts, "tasks": subplant.tasks}
    own: dict[Place, object] = {}
    for (section, number, field), value in changes.items():
        if (place := numbers[section].get(number)) is None:
            continue
        if section == "parts" and has_spares:
            section, place = ("parts", place - 1) if place else ("spares", 0)
        own[Place(section, place, field)] = value
    for index, component in enumerate(register.components):
        if ground.lives != 1:
            own[Place("components", index, "scale")] = ground.lives * component.scale
        if ground.pf_intervals != 1 and component.pf_interval:
            own[Place("components", index, "pf_interval")] = ground.pf_intervals * component.pf_interval
    changed = validate(Scenario, Editor(scenario, register).with_changes(own), "the scenario with advice in it")
    return changed if ground.hours is None else for_the_long_run(changed, ground.hours)


def _is_on(activity: Activity, subplant: Subplant) -> bool:
    if isinstance(activity, Recurring) and activity.task is not None:
        return activity.task in subplant.tasks
    return any(index in subplant.components for index in activity.components)


class Trials:
    """Programmes that agree on a ground's activities get the very same `Simulation`, so none is run twice."""

    def __init__(self, study: Study, activities: Sequence[Activity]) -> None:
        self.study, self.activities, self.register = study, activities, register_of(study.scenario)
        self.subplants, self._longest = Subplants(study.scenario), longest_run(study.scenario)
        self.activities_on = cache(lambda subplant: [own for own in activities if _is_on(own, subplant)])
        self._simulation, self.ground_of = cache(self._built), cache(self._ground_of)
        jobs = min(max(_JOBS_FOR_ALL_ACTIVITIES / max(len(activities), 1), _FEWEST_JOBS), _MOST_JOBS)
        self._effort = study.replications / REVIEW_REPLICATIONS
        self._jobs = jobs * self._effort

    def _ground(self, subplant: Subplant, components: Iterable[int], lives: int, most_jobs: int) -> Ground:
        if self.study.term:
            return Ground(subplant, None)
        wanted = lives * max(mean_life(self.register.components[index]) for index in components)
        most = most_jobs * max(self._effort, _LEAST_SHARE)
        return Ground(subplant, long_run_hours(subplant.scenario, wanted, self._longest, most))

    def ground_for(self, components: Sequence[int], lives: int) -> Ground:
        return self._ground(self.subplants.around(components), components, lives, _JOBS_IN_A_TRIAL)

    def _ground_of(self, activity: Activity) -> Ground:
        ground = self.ground_for(activity.components, LIVES if activity.renews else FEWER_LIVES)
        # Each emergency adds to a pool of repairable spares for good, so in the long run every pool is full.
        is_pool = isinstance(activity, Stocked) and activity.data.turnaround is not None
        return ground._replace(hours=None) if is_pool else ground

    @property
    def whole_plant(self) -> Ground:
        return self._ground(self.subplants.whole, range(len(self.register.components)), LIVES, _JOBS_IN_THE_TOTAL)

    def hours(self, ground: Ground) -> float:
        return ground.hours or self.study.scenario.system.horizon

    def replications(self, ground: Ground, looks: float = 1) -> int:
        jobs = _JOBS_TO_OPEN + jobs_per_hour(register_of(ground.subplant.scenario)) * self.hours(ground)
        return max(round(looks * self._jobs / jobs), _FEWEST_REPLICATIONS)

    def new_race(self, ground: Ground, runner: Runner) -> Race:
        """A few long replications cannot pay for a pilot. What they miss, the appraisal's probe finds."""
        if self.replications(ground) < _WORTH_A_PILOT:
            return Race(runner, _LABEL, plain=True)
        return new_race(self.study, runner, _LABEL)

    def simulation(self, ground: Ground, programme: Programme) -> Simulation:
        changed = ((own, programme[own]) for own in self.activities_on(ground.subplant) if programme[own] != own.today)
        return self._simulation(ground, tuple(changed))

    def _built(self, ground: Ground, changed: tuple[tuple[Activity, Setting], ...]) -> Simulation:
        changes = {place: value for own, setting in changed for place, value in own.changes(setting).items()}
        scenario = _changed(ground, changes)
        return Simulation(scenario, self.study.specs[0].program(scenario), engine=self.study.engine)
