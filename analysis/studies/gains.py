"""The races of `stock` and `review`, which look for rare events, and what one entrant gains on another."""

from ...sim.engines.simulation import Simulation
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ..definition.study import Study
from ..statistics.intervals import Estimate
from ..statistics.moments import Moments


def new_race(study: Study, runner: Runner, label: str) -> Race:
    return Race(runner, label, plain=study.estimator == "plain", probed=study.probed_tuning)


def gain(race: Race, holder: Simulation, rival: Simulation, count: int) -> Estimate:
    """How much less the rival costs, over the first `count` replications."""
    costs = race.extend([holder, rival], count)
    return Moments.of(costs[0] - costs[1]).estimate()
