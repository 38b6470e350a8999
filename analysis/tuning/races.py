"""The races that a study tunes in, and how much effort it asks for."""

import math
from collections.abc import Sequence

import numpy as np

from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..definition.study import DEFAULT_REPLICATIONS, Study

_MARGIN = 2.0  # standard errors, so that the winner also meets the target when it is reported
_STEEPNESS = 20.0  # to be down 1% longer than allowed counts as 20% more cost


def effort_of(study: Study) -> float:
    """A study with more replications than usual is tuned with more, too."""
    return min(max(study.replications / DEFAULT_REPLICATIONS, 0.5), 10) if study.precision is None else 1.0


class AvailabilityRace(Race):
    """A race in which down hours over `allowed` cost so much that only an entrant within it can win, if any is."""

    def __init__(self, runner: Runner, label: str, plain: bool, probed: bool, allowed: float, reported: int) -> None:
        super().__init__(runner, label, plain, probed)
        self.allowed, self.reported = allowed, reported

    def extend(self, entrants: Sequence[Simulation], count: int) -> np.ndarray:
        costs = super().extend(entrants, count)
        hours = np.array([self.down_hours[entrant][:count] for entrant in entrants])
        # Differences are known far better than levels, so the level comes from the entrant that has run longest.
        longest = max((self.down_hours[entrant] for entrant in entrants), key=len)
        margin = _MARGIN * longest.std(ddof=1) * math.sqrt(1 / len(longest) + 1 / self.reported)
        over = hours + (longest.mean() - longest[:count].mean()) + margin - self.allowed
        price = _STEEPNESS * (abs(costs.mean(axis=1)).min() or 1.0) / (max(self.allowed, longest.mean()) or 1.0)
        return costs + price * over * (over.mean(axis=1, keepdims=True) > 0)


def race_for(study: Study, scenario: Scenario, runner: Runner, label: str) -> Race:
    plain, probed = study.estimator == "plain", study.probed_tuning
    if study.min_availability is None:
        return Race(runner, label, plain, probed)
    hours = scenario.system.horizon - (study.start.time if study.start else 0.0)
    return AvailabilityRace(runner, label, plain, probed, (1 - study.min_availability) * hours, study.replications)
