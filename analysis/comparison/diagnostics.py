"""Why a run is unsure, and how many replications would settle it."""

import math
from dataclasses import dataclass

from ...sim.world.controls.probe import TargetKind
from .effort import INDIFFERENCE, SAFETY, rounded_up
from .paired_run import PairedRun

ROUGH = 0.01  # a total whose interval reaches further than this share of it


@dataclass(frozen=True)
class RareEvent:
    """Bad luck of some `kind`, with the part, group or component of this `name`, that brings a large `cost`."""

    kind: TargetKind
    name: str
    cost: str


@dataclass(frozen=True)
class Doubt:
    """About so many `replications` would settle it. `event` is None where the noise is of the everyday kind."""

    event: RareEvent | None
    replications: int

    def to_dict(self) -> dict[str, object]:
        return {"event": self.event and vars(self.event), "replications": self.replications}


def _rare_event(run: PairedRun, place: int) -> RareEvent | None:
    cause, probe = run.tally.rare_cause(place), run.sampling.probes[place]
    if cause is None or probe is None:
        return None
    return RareEvent(probe.targets[cause.target].kind, probe.targets[cause.target].name, cause.cost)


def _length(run: PairedRun, place: int, event: RareEvent | None) -> int:
    """A short run may have more biased replications than ordinary ones. A long one has as many, so they then count."""
    own = run.tally.own[place]
    return max(own.count, own.moments.count - own.count) if event else own.count


def doubt_in_total(run: PairedRun, place: int) -> Doubt | None:
    """Where a rare event leaves a total rough: what would make it no longer so."""
    total, event = run.estimate(place), _rare_event(run, place)
    if event is None or max(total.high - total.mean, total.mean - total.low) <= ROUGH * total.mean:
        return None
    own = run.tally.own[place]
    return Doubt(event, rounded_up(SAFETY * _length(run, place, event) * own.moments[0].growth_for(ROUGH * total.mean)))


def doubt_in_lead(run: PairedRun, place: int, leader: int) -> Doubt:
    """What would show a lead of the size seen, or else that it is trifling."""
    lead, own = run.tally.moments_of_difference(place, leader), run.tally.own
    reach = max(abs(float(lead.mean)) / math.sqrt(2), INDIFFERENCE * run.estimate(leader).mean)
    growth = lead.growth_for(reach, math.comb(len(own), 2))
    noisier = max(place, leader, key=lambda each: own[each].moments.standard_error[0])
    # A rare event that costs both alike has cancelled in their difference.
    is_uncancelled = lead.standard_error > own[noisier].moments.standard_error[0] / 2
    event = _rare_event(run, noisier) if is_uncancelled else None
    return Doubt(event, rounded_up(min(_length(run, each, event) for each in (place, leader)) * max(growth, 2)))
