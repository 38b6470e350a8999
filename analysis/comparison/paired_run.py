"""Runs several simulations on the same random numbers, for their means and their paired differences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Protocol

from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Arrays, Batch, Runner, batch_size, shared_size
from ...sim.runner.control_variates import NO_CORRECTION
from ...sim.runner.pilots import PROBE_REPLICATIONS
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.world.ledger import COSTS
from ..definition.study import Study
from ..statistics.intervals import Estimate, proportion
from ..statistics.tally import TALLIED, Digest, Tally
from .effort import Effort, effort_for
from .progress import expect, report_leader
from .sampling import Sampling, plan_sampling

PAIRED = ("total", "down_hours", "consequences", "missed_demands")
_SMALL_RUN = 1_024  # replications; a shorter one is cut no finer


class Itemiser(Protocol):
    """Learns more of one policy from the very replications that give the plant's figures."""

    @property
    def largest_batch(self) -> int: ...

    def batch(self, first: int, size: int, digest: Digest) -> Batch:
        """One whose arrays include those of `digest`."""
        ...

    def add(self, arrays: Arrays) -> None: ...


def _most_penalty(scenario: Scenario) -> float:
    return scenario.contract.penalty * len(register_of(scenario).period_ends) if scenario.contract else 0.0


@dataclass(frozen=True)
class PairedRun:
    """Simulations are named by their places. Every interval allows for rare events, unless the run is plain."""

    simulations: Sequence[Simulation]
    sampling: Sampling
    tally: Tally

    @property
    def count(self) -> int:
        """The ordinary replications of those that ran longest."""
        return max(self.sampling.counts)

    def outage_chance(self, place: int) -> Estimate:
        own = self.tally.own[place]
        return proportion(int(own.nonzero[TALLIED.index("down_hours")]), own.count)

    @cached_property
    def metrics(self) -> list[dict[str, Estimate]]:
        """For each simulation, each of TALLIED within its range, and the availability."""
        return [self._metrics(place) for place in range(len(self.simulations))]

    def _metrics(self, place: int) -> dict[str, Estimate]:
        scenario, start = self.simulations[place].scenario, self.simulations[place].start
        metrics, hours = self.tally.estimates(place), scenario.system.horizon - (start.time if start else 0.0)
        if metrics["down_hours"].high == 0:
            # An outage that no replication met may still come, at worst for the whole contract.
            unseen = self.outage_chance(place).high * hours
            metrics["down_hours"] = Estimate(0.0, 0.0, 0.0, unseen)
            if metrics["downtime"].high == 0:
                metrics["downtime"] = Estimate(0.0, 0.0, 0.0, unseen * scenario.system.downtime_cost)
        before = sum(metrics[cost].mean for cost in COSTS)
        metrics["penalty"] = metrics["penalty"].within(0, _most_penalty(scenario))
        metrics["downtime"] = metrics["downtime"].within(0, hours * _dearest_hour(scenario))
        if cut := before - sum(metrics[cost].mean for cost in COSTS):
            mean = metrics["total"].mean - cut
            metrics["total"] = metrics["total"]._replace(mean=mean, low=min(metrics["total"].low, mean))
        down = metrics["down_hours"] = metrics["down_hours"].within(0, hours)
        availability = Estimate(1 - down.mean / hours, down.se / hours, 1 - down.high / hours, 1 - down.low / hours)
        return metrics | {"availability": availability}

    def estimate(self, place: int, metric: str = "total") -> Estimate:
        return self.metrics[place][metric]

    def difference(self, place: int, other: int, metric: str = "total", comparisons: int = 1) -> Estimate:
        """The first less the second, for one of PAIRED. The intervals of so many `comparisons` hold together."""
        difference = self.tally.difference(place, other, metric, comparisons)
        if difference.low == difference.high == 0:
            return difference
        mean = self.estimate(place, metric).mean - self.estimate(other, metric).mean  # as cut to their range
        return Estimate(mean, difference.se, min(difference.low, mean), max(difference.high, mean))


def _dearest_hour(scenario: Scenario) -> float:
    return sum(group.downtime_cost for group in register_of(scenario).groups)


@dataclass(frozen=True)
class _Replicator:
    run: PairedRun
    runner: Runner
    label: str
    first: int
    samples: int
    itemiser: Itemiser | None

    def _batches(self, place: int, numbers: range, is_biased: bool) -> list[Batch]:
        correction, probe = self.run.sampling.corrections[place], self.run.sampling.probes[place]
        offset, targets = self.first + is_biased * PROBE_REPLICATIONS, len(probe.targets) if probe else 0
        batches, simulation = [], None
        for first in numbers:
            size = min(numbers.step, numbers.stop - first)
            samples = 0 if is_biased else min(max(self.samples - first, 0), size)
            digest = Digest(correction, samples, is_biased, tuple(self.run.tally.paired), targets)
            batch = Batch(self.run.simulations[place], offset + first, size, digest)
            batch = self.itemiser.batch(offset + first, size, digest) if self.itemiser else batch
            simulation = simulation or replace(
                batch.simulation, watch=correction.watch, probe=probe and replace(probe, chance=float(is_biased))
            )
            batches.append(batch._replace(simulation=simulation))
        return batches

    def _report_leader(self) -> None:
        """Only among policies: versions of a plant under one policy have no names of their own."""
        names = [simulation.program.name for simulation in self.run.simulations]
        if len(set(names)) == len(names) > 1:
            means = [own.moments.mean[0] for own in self.run.tally.own]
            report_leader(self.runner, names[min(self.run.tally.running, key=means.__getitem__)])

    def replicate(self, done: int, until: int) -> None:
        """The ordinary replications between these counts, and then the biased ones that go with them."""
        tally, sampling, batches = self.run.tally, self.run.sampling, []
        biased = sampling.biased_beside(done), sampling.biased_beside(until)
        for is_biased, (start, stop) in enumerate([(done, until), biased]):
            size = shared_size(min(map(batch_size, self.run.simulations)), max(stop - start, _SMALL_RUN), 4)
            numbers = range(start, stop, min(size, self.itemiser.largest_batch) if self.itemiser else size)
            columns = [self._batches(place, numbers, bool(is_biased)) for place in tally.running]
            batches += [batch for block in zip(*columns, strict=True) for batch in block]
        digests = self.runner.run(batches, self.label, keep=True)
        while block := list(islice(digests, len(tally.running))):
            tally.add(block)
            self._report_leader()
            if self.itemiser:
                self.itemiser.add(*block)


def run_paired(
    simulations: Sequence[Simulation],
    study: Study,
    runner: Runner,
    label: str,
    count: int | None = None,
    first: int = 0,
    *,
    samples: int = 0,
    paired: Sequence[str] = PAIRED,
    itemiser: Itemiser | None = None,
) -> PairedRun:
    """As long as the study asks, or else `count` replications from `first` on. Their scenarios may differ.

    The rows of the first `samples` replications are kept.
    """
    effort = effort_for(study, simulations[0].scenario) if count is None else Effort(count, count, thrifty=True)
    expect(runner, len(simulations) * (effort.pilot_for(effort.fewest) + 2 * effort.fewest))
    sampling = plan_sampling(simulations, effort, study.estimator == "plain", runner)
    expect(runner, sum(own + sampling.biased_beside(own) for own in sampling.counts))
    plain = all(correction is NO_CORRECTION for correction in sampling.corrections)
    run = PairedRun(simulations, sampling, Tally(len(simulations), max(sampling.counts), plain, paired))
    replicator, done = _Replicator(run, runner, label, first, samples, itemiser), 0
    for until in sorted(set(sampling.counts)):
        run.tally.running = [place for place, own in enumerate(sampling.counts) if own >= until]
        replicator.replicate(done, until)
        done = until
    return run
