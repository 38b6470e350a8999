"""Runs a review: a search on the parts of the plant, and then the whole plant on other random numbers."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ....policies.planned.kinds import kinds_of
from ....sim.engines.simulation import TUNING_REPLICATIONS
from ....sim.files.units import HOURS_PER_YEAR
from ....sim.runner.batches import Runner
from ....sim.runner.racing import Race
from ....sim.scenario.scenario import Scenario
from ...comparison.paired_run import run_paired
from ...definition.study import Study
from ...statistics.intervals import Estimate, scaled
from ..budget.budgeting import itemised_run
from ..budget.results import Budget
from .activities import Frequency, Recurring
from .appraisal import Appraisal, machine_names, worth_of_the_ends
from .listing import list_activities
from .long_run import LONGEST, settled_until, widened
from .results import Gap, Limit, Review, ReviewRow
from .search import Search
from .trials import Ground, Programme, Trials
from .unavailability import Gauge, Limits, safe_bound

_WHOLE_PLANT_REPLICATIONS = 2**32  # from here on; the rows' figures take those before
_LOOKS, _FEWEST_REPLICATIONS = 100, 24
_LOOKS_AT_A_LIMIT = 8
_LIKELY = 0.5  # purchases in the term
_ATTEMPTS = 3
_STEPS_FOR_AN_ACTIVITY = 4  # two in the search, and two for its row


class _Steps:
    """Counts the work for a progress bar."""

    def __init__(self, runner: Runner, activities: int) -> None:
        self._progress, self._done, self._total = runner.progress, 0, (_STEPS_FOR_AN_ACTIVITY + 1) * (activities + 1)

    def __call__(self, steps: int = 1) -> None:
        self._done = min(self._done + steps, self._total - 1)
        if self._progress:
            self._progress("Reviewing the programme", self._done, self._total)


def _rough_plant_cost(trials: Trials, today: Programme, runner: Runner) -> float:
    """An hour, over the term."""
    ground = Ground(trials.subplants.whole, None)
    costs = Race(runner, "Searching", plain=True).extend(
        [trials.simulation(ground, today)], trials.replications(ground)
    )
    return float(costs.mean()) / trials.hours(ground)


def _tightened(limits: Limits, trials: Trials, gauge: Gauge, programme: Programme) -> bool:
    """Where the whole plant takes a group over a limit that its part keeps, aim lower by as much. Say if it does."""
    tighter = {}
    for group, target in limits.targets.items():
        limit = trials.register.groups[group].max_unavailability or 0.0
        whole = gauge.in_plant(limits.grounds[group], programme, group)
        if whole.mean > limit and limits.is_kept(programme, group):
            tighter[group] = min(target, limits.bound(programme, group)) * limit / safe_bound(whole)
    limits.targets |= tighter
    return bool(tighter)


def _limits(trials: Trials, limits: Limits, gauge: Gauge, today: Programme, advised: Programme) -> Iterator[Limit]:
    for number, ground in limits.grounds.items():
        group = trials.register.groups[number]
        figures = (gauge.in_plant(ground, programme, number) for programme in (today, advised))
        yield Limit("max_unavailability", group.name, group.max_unavailability or 0.0, *figures)
    for activity in trials.activities:
        if isinstance(activity, Recurring) and activity.task is not None:
            limit = trials.register.tasks[activity.task].max_period
            periods = (own.period for own in (today[activity], advised[activity]) if isinstance(own, Frequency))
            if limit < math.inf:
                yield Limit("max_period", activity.name, limit, *(Estimate(own, 0.0, own, own) for own in periods))


def _gaps(trials: Trials) -> Iterator[Gap]:
    register, term = trials.register, trials.study.scenario.system.horizon
    covered = {(task.kind, index) for task in register.tasks for own in task.targets for index in own.components}
    for kind in kinds_of(register):
        own = register.components[kind.components[0]]
        untested = [index for index in kind.components if own.hidden and ("test", index) not in covered]
        uninspected = [index for index in kind.components if own.pf_interval and ("inspect", index) not in covered]
        if untested:
            yield Gap("untested", own.name, machine_names(trials, untested))
        if uninspected:
            yield Gap("uninspected", own.name, machine_names(trials, uninspected))
        if not trials.study.term and settled_until(register, kind.components[0], term) < LONGEST:
            yield Gap("never_settles", own.name, machine_names(trials, kind.components))


def _growing_pools(trials: Trials, today: Budget) -> Iterator[Gap]:
    """Repairable spares of which today's practice buys more, and then holds them for good."""
    for part, item in zip(trials.register.parts, today.parts, strict=True):
        purchases = item.metrics["orders"].mean + item.metrics["emergencies"].mean
        if part.turnaround is not None and purchases > _LIKELY and part.initial_stock >= (part.order_up_to or 0):
            yield Gap("growing_pool", part.name, machine_names(trials, part.components))


def _budget(scenario: Scenario, study: Study, runner: Runner) -> Budget:
    return itemised_run(replace(study, scenarios=(scenario,)), runner)


def _rank(row: ReviewRow) -> tuple[bool, bool, float]:
    """Changes by their saving, then what stays, and last what could not be judged."""
    is_kept = row.advice == "keep"
    return is_kept, is_kept and row.safeguard is not None, -row.saving.mean


def run_review(study: Study, runner: Runner) -> Review:
    activities = list_activities(study.scenario, study.term)
    step, runner = _Steps(runner, len(activities)), replace(runner, progress=None)
    trials, today = Trials(study, activities), {activity: activity.today for activity in activities}
    unkept = replace(runner, journal=None)  # its runs are many and short
    limits = Limits(trials, Gauge(trials, unkept, TUNING_REPLICATIONS))
    search = Search(trials, limits, unkept, _rough_plant_cost(trials, today, unkept), step)
    gauge = Gauge(trials, unkept, first=0, looks=_LOOKS_AT_A_LIMIT)
    appraisal = Appraisal(trials, search, gauge, unkept)
    advised = appraisal.confirmed(search.best(today))
    for _ in range(_ATTEMPTS):
        if not _tightened(limits, trials, gauge, advised):
            break
        advised = appraisal.confirmed(search.best(advised))
    rows = {}
    for activity in activities:
        rows[activity] = appraisal.row(advised, activity)
        step(2)

    whole = trials.whole_plant
    simulations = list(dict.fromkeys(trials.simulation(whole, programme) for programme in (today, advised)))
    count, last = max(trials.replications(whole, _LOOKS), _FEWEST_REPLICATIONS), len(simulations) - 1
    run = run_paired(simulations, study, runner, "Simulating", count, _WHOLE_PLANT_REPLICATIONS)
    a_year = HOURS_PER_YEAR / trials.hours(whole)
    register, share = trials.register, a_year if whole.hours else 0.0
    in_saving = share * sum(worth_of_the_ends(register, own, row.advised, row.costs) for own, row in rows.items())
    in_cost = (
        share * sum(max(own.pm_cost, own.repair_cost) + register.cost_per_use(own) for own in register.components) / 2
    )
    reviewed = trials.simulation(whole._replace(hours=None), advised).scenario
    today_budget = _budget(study.scenario, study, runner)
    return Review(
        study,
        study.scenario,
        reviewed,
        rows=tuple(sorted(appraisal.with_overlaps(advised, rows), key=_rank)),
        limits=tuple(_limits(trials, limits, gauge, today, advised)),
        gaps=(*_gaps(trials), *_growing_pools(trials, today_budget)),
        years=1 / a_year,
        today_cost=widened(scaled(run.estimate(0), a_year), in_cost).within(0),
        advised_cost=widened(scaled(run.estimate(last), a_year), in_cost).within(0),
        saving=widened(scaled(run.difference(0, last), a_year), in_saving),
        lost_hours=scaled(run.difference(last, 0, "down_hours"), a_year),
        today_budget=today_budget,
        advised_budget=today_budget if advised == today else _budget(reviewed, study, runner),
    )
