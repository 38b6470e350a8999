"""Settles how a run is to be sampled, on a pilot of other replications: its controls, its probe and its length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.control_variates import NO_CORRECTION, WEIGHT, Correction, centre_of, fit_correction
from ...sim.runner.pilots import Pilot, design_probes
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.controls.probe import Probe, reallocated
from ...sim.world.ledger import MEASURES
from ..statistics.moments import Moments
from ..statistics.tally import LIKELIEST_TARGET, TALLIED, by_figure
from .effort import FEW_BIASED, MANY_BIASED, SAFETY, USUAL_PRECISION, Effort, growth_to_settle, rounded_up

_PILOT_BIASED = 0.5
_LOSSES = [MEASURES.index(cost) for cost in ("downtime", "penalty", "consequences")]
_LABEL = "Running a pilot"
_WATCHED = [TALLIED.index("total"), TALLIED.index("down_hours")]  # the figures whose noise steers the probe


@dataclass(frozen=True)
class Sampling:
    """For each simulation: its correction, its probe, and how many ordinary replications it runs.

    `biased` more are run for each of those. There are at most two different counts.
    """

    corrections: Sequence[Correction]
    probes: Sequence[Probe | None]
    counts: Sequence[int]
    biased: float = 0.0

    def biased_beside(self, count: int) -> int:
        return round(self.biased * count)


def _stated_loss(scenario: Scenario) -> float:
    """The largest that can be read off a scenario: a penalty, a missed demand, or an outage as long as a repair."""
    register = register_of(scenario)
    hours = max(component.repair_duration for component in register.components)
    losses = (max(group.downtime_cost * hours, group.demand_cost) for group in register.groups)
    return max(scenario.contract.penalty if scenario.contract else 0.0, *losses)


class _Trial:
    """What its pilot says of one simulation."""

    def __init__(self, rows: np.ndarray, replications: int, plain: bool) -> None:
        self.correction = NO_CORRECTION if plain else fit_correction(rows, replications)
        self.weights, self.targets = rows[:, WEIGHT], rows[:, LIKELIEST_TARGET].astype(int)
        values = by_figure(self.correction.corrected(rows))
        self.totals, self.removed = values[0], self.weights * by_figure(self.correction.of(rows))[0]
        squares = np.square(values - by_figure(self.correction.centre[None]))[_WATCHED]
        # Each replication's share of the variance, of each watched figure.
        self.noise = squares / squares.sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)
        losses = rows[:, _LOSSES].sum(axis=1)
        self.worst_loss = float(losses.max() - centre_of(losses, self.weights))

    def has_much_at_stake(self, scenario: Scenario, count: int) -> bool:
        """Whether one loss, however unlikely, would move the mean of so many by more than its standard error."""
        return max(self.worst_loss, _stated_loss(scenario)) / count > self.totals.std() / math.sqrt(count)

    def inflation(self, biased: float) -> np.ndarray:
        """The variance with so many biased replications for each ordinary one, over that with the pilot's one."""
        ordinary_share = self.weights * (1 - _PILOT_BIASED)  # of the pilot's density, at each replication
        return (self.noise / (ordinary_share + biased * (1 - ordinary_share))).sum(axis=1).clip(1)

    def total(self) -> Moments:
        return Moments.of(self.totals, self.removed)

    def lead_over(self, other: "_Trial") -> Moments:
        both = min(len(self.totals), len(other.totals))
        return Moments.of(other.totals[:both] - self.totals[:both], other.removed[:both] - self.removed[:both])


def _biased_for_each(trials: Sequence[_Trial]) -> float:
    """More, if that buys more precision for the time."""
    gain = max(trial.inflation(FEW_BIASED).max() for trial in trials)
    return MANY_BIASED if gain * (1 + FEW_BIASED) > 1 + MANY_BIASED else FEW_BIASED


def _ordinary_count(moments: Moments, growth: float, trials: Sequence[_Trial], biased: float) -> float:
    """For a run that is as sure as the pilots behind these moments would be, were they `growth` times as long."""
    inflation = max(trial.inflation(biased)[0] for trial in trials) * (1 - _PILOT_BIASED) if biased else 1.0
    return SAFETY * inflation * moments.count * growth


def _count_for_total(trial: _Trial, precision: float, biased: float) -> float:
    total = trial.total()
    return _ordinary_count(total, total.growth_for(precision * abs(float(total.mean))), [trial], biased)


def _counts_for_a_decision(trials: Sequence[_Trial], fewest: int, biased: float) -> list[float]:
    """What each needs to be told from the leader. The leader runs beside them all."""
    leader, pairs = min(trials, key=lambda trial: trial.totals.mean()), math.comb(len(trials), 2)

    def count_for_lead(other: _Trial) -> float:
        lead = leader.lead_over(other)
        growth = growth_to_settle(lead, abs(float(leader.totals.mean())), pairs)
        may_win = lead.estimate().low <= 0  # then it stays paired with the leader, however little it needs
        return max(_ordinary_count(lead, growth, [leader, other], biased), may_win * (fewest + 1))

    needs = {trial: count_for_lead(trial) for trial in trials if trial is not leader}
    needs[leader] = max([_count_for_total(leader, USUAL_PRECISION, biased), *needs.values()])
    return [needs[trial] for trial in trials]


def _counts(trials: Sequence[_Trial], effort: Effort, biased: float) -> list[int]:
    """A precision holds for all. Otherwise the leader and its close rivals run long, and the others briefly."""
    if effort.precision:
        needs = [max(_count_for_total(trial, effort.precision, biased) for trial in trials)] * len(trials)
    else:
        needs = _counts_for_a_decision(trials, effort.fewest, biased)
    longest = min(rounded_up(max(needs)), effort.most)
    return [longest if need > effort.fewest else effort.fewest for need in needs]


def _steered(probes: Sequence[Probe | None], trials: Sequence[_Trial], share: float) -> list[Probe | None]:
    """Each probe with more of its tilts on the targets whose rare events made most of the pilot's noise."""
    steered: dict[Probe | None, Probe | None] = {None: None}
    for probe in filter(None, dict.fromkeys(probes)):
        merits = sum(
            np.bincount(trial.targets, trial.noise.sum(axis=0) * (trial.weights < 1), len(probe.targets))
            for trial, own in zip(trials, probes, strict=True)
            if own is probe
        )
        steered[probe] = replace(probe, tilts=reallocated(probe.tilts, np.asarray(merits)), share=share)
    return [steered[probe] for probe in probes]


def _with_at_least(least: int, counts: list[int], biased: float) -> tuple[list[int], float]:
    """The cheaper way to give each so many biased replications: more for every ordinary one, or all as long."""
    options = [(own, max(round(biased * min(own)), least) / min(own)) for own in (counts, [max(counts)] * len(counts))]
    return min(options, key=lambda option: sum(option[0]) * (1 + option[1]))


def plan_sampling(simulations: Sequence[Simulation], effort: Effort, plain: bool, runner: Runner) -> Sampling:
    """A `plain` run has a pilot only to settle its length."""
    counts, plain = [effort.fewest] * len(simulations), plain or not effort.has_pilot
    probes: Sequence[Probe | None] = [None] * len(simulations)
    if plain and effort.fewest == effort.most:
        return Sampling([NO_CORRECTION] * len(simulations), probes, counts)
    if not plain:
        probes = design_probes(simulations, effort.survey, _PILOT_BIASED, runner, _LABEL)
    pilot, sizes = Pilot(simulations, probes), [effort.first_pilot(simulations)] * len(simulations)
    while True:
        pilot.extend(sizes, runner, _LABEL)
        trials = [_Trial(rows, max(counts), plain) for rows in pilot.rows]
        biased = _biased_for_each(trials) if any(probes) else 0.0
        if effort.fewest < effort.most:
            counts = _counts(trials, effort, biased)
        wanted = [effort.pilot_for(count) for count in counts]
        if all(size >= want / 2 for size, want in zip(sizes, wanted, strict=True)):
            break
        sizes = [max(size, min(want, 4 * size)) for size, want in zip(sizes, wanted, strict=True)]
    if biased:
        targets = max(probe.live_targets for probe in filter(None, probes))
        is_deep = any(map(_Trial.has_much_at_stake, trials, (own.scenario for own in simulations), counts))
        counts, biased = _with_at_least(effort.least_biased(simulations, targets, min(counts), is_deep), counts, biased)
    share = round(biased * max(counts)) / (max(counts) + round(biased * max(counts)))
    return Sampling([trial.correction for trial in trials], _steered(probes, trials, share), counts, biased)
