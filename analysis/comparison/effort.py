"""How many replications a run takes. That is settled beforehand, so that its length owes nothing to its luck."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import batch_size, workload
from ...sim.runner.pilots import SMALLEST_PILOT
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from ..statistics.moments import Moments

# What a run aims at where the user names neither replications nor precision, as shares of the lowest total.
USUAL_PRECISION = 0.002  # of that total itself
INDIFFERENCE = 0.0005  # a lead that is not worth more replications
_OF_A_LEAD = 0.25  # how far the interval of a larger lead may reach, as a share of it
SAFETY = 1.2  # on the replications that a pilot says are needed, for the error of its variance

_EVENTS_IN_A_SHORT_RUN, _SHORTEST, _SHORT = 300_000, 100, 1_000
_EVENTS_IN_A_LONG_RUN = 2_000_000
# A pilot of n replications leaves about 10/n more variance than the best coefficients would.
_FAIR_PILOT, _LARGEST_PILOT, _LARGEST_FOR_A_PRECISION = 200, 2_000, 20_000
_PILOT_SHARE = 0.1
_WORTH_A_PILOT = 20  # replications; a shorter run would spend most of its time there
_SURVEY_SHARE, _LARGEST_SURVEY = 1 / 8, 64  # of the pilot

# Biased replications for each ordinary one: usually, and where the pilot shows that rare events rule.
FEW_BIASED, MANY_BIASED = 0.25, 1.0
_BIASED_FOR_A_TARGET = 32
# Even a short run has so many batches of them, each about 0.1 s of work: usually, and where much is at stake.
_SHALLOW_PROBE, _DEEP_PROBE = 1 / 64, 1 / 4


class Effort(NamedTuple):
    """Each simulation runs from `fewest` to `most` ordinary replications. A `thrifty` run prepares in proportion."""

    fewest: int
    most: int
    precision: float | None = None
    thrifty: bool = False

    @property
    def has_pilot(self) -> bool:
        return self.most >= _WORTH_A_PILOT

    def pilot_for(self, count: int) -> int:
        """For a run of so many. Half of it is biased."""
        fair = min(count // 2 if self.thrifty else 2 * count, _FAIR_PILOT)
        largest = _LARGEST_FOR_A_PRECISION if self.precision else _LARGEST_PILOT
        share = _PILOT_SHARE * (1 if self.fewest == self.most else 2)
        return min(max(round(share * count), fair, SMALLEST_PILOT), largest)

    @property
    def survey(self) -> int:
        return min(round(_SURVEY_SHARE * self.pilot_for(self.fewest)), _LARGEST_SURVEY)

    def first_pilot(self, simulations: Sequence[Simulation]) -> int:
        """One that settles the length must be about as likely as the run to meet a rare event, where that is cheap."""
        is_open = self.fewest < self.most
        return max(self.pilot_for(self.fewest), round(2 * _SHALLOW_PROBE * min(map(batch_size, simulations))) * is_open)

    def least_biased(self, simulations: Sequence[Simulation], targets: int, count: int, is_deep: bool) -> int:
        """Even a short run tries each target often enough, and a cheap one far more often."""
        if self.thrifty:
            return 0
        cheap = round((_DEEP_PROBE if is_deep else _SHALLOW_PROBE) * min(map(batch_size, simulations)))
        return max(cheap, min(_BIASED_FOR_A_TARGET * targets, count))


def effort_for(study: Study, scenario: Scenario) -> Effort:
    if not (study.may_stop_early or study.precision):
        return Effort(study.replications, study.replications)
    # Percentiles need about a thousand. A large plant's total is steadier, and each replication dearer.
    short = min(max(round(_EVENTS_IN_A_SHORT_RUN / workload(scenario)), _SHORTEST), _SHORT)
    long = study.replications if study.precision else max(_EVENTS_IN_A_LONG_RUN / workload(scenario), 4 * short)
    return Effort(min(short, study.replications), min(rounded_up(long), study.replications), study.precision)


def is_screened(study: Study) -> bool:
    """Whether policies are tuned briefly at first. With a minimum availability, fine tuning decides who qualifies."""
    is_open = study.may_stop_early and study.min_availability is None
    return study.kind == "compare" and is_open and len(study.specs) > 1


def likely_replications(study: Study, scenario: Scenario) -> int:
    """A guess, before any pilot."""
    effort = effort_for(study, scenario)
    return min(effort.fewest * (5 if effort.precision else 2), effort.most)


def growth_to_settle(lead: Moments, lowest_total: float, comparisons: int) -> float:
    """How many times as long as the run behind these moments one must be, to size a lead or show it to be trifling."""
    cautious = abs(float(lead.mean)) - float(lead.standard_error)
    return lead.growth_for(max(_OF_A_LEAD * cautious, INDIFFERENCE * lowest_total), comparisons)


def rounded_up(count: float) -> int:
    """To two figures."""
    step = 10 ** max(math.floor(math.log10(max(count, 1))) - 1, 0)
    return math.ceil(count / step) * step
