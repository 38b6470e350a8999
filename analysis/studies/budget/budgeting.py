"""Runs one policy with itemised accounts."""

from dataclasses import dataclass, replace

import numpy as np

from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Arrays, Batch, Runner, batch_size
from ....sim.scenario.scenario import register_of
from ....sim.world.ledger import OUTPUTS
from ...comparison.comparing import compare_simulations, set_up
from ...comparison.results import Comparison, PolicyResult
from ...definition.study import Study
from ...statistics.tally import Digest
from .lines import BudgetLines
from .reading import FEW_OUTAGES, read_budget, warn_of_doubts
from .results import Budget
from .tally import LineTally, digest_lines

_CELLS_IN_A_BATCH = 400_000  # so that its lines stay in the processor's cache
_MOST_SAMPLES = 20_000
# The effort of a budget that only explains a comparison.
_BRIEF_REPLICATIONS, _FEWEST_BRIEF_REPLICATIONS = 2_000, 100
_BRIEF_BATCHES = 8


@dataclass(frozen=True, eq=False)
class _BudgetDigest:
    plant: Digest
    lines: BudgetLines
    first: int

    @property
    def __name__(self) -> str:
        """Tells kept batches apart."""
        return f"budget_{self.plant.__name__}"

    def __call__(self, rows: np.ndarray) -> Arrays:
        ledgers, accounts = np.ascontiguousarray(rows[:, : len(OUTPUTS)]), rows[:, len(OUTPUTS) :]
        corrections = self.plant.correction.of(ledgers)
        return self.plant(ledgers) | digest_lines(self.lines, accounts, corrections, self.first)


class _Bookkeeper:
    """The `Itemiser` of a budget."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = replace(simulation, itemised=True)
        self.tally = LineTally(BudgetLines(register_of(simulation.scenario), self.simulation.account_layout))

    @property
    def largest_batch(self) -> int:
        return max(_CELLS_IN_A_BATCH // self.tally.lines.height, 1)

    def batch(self, first: int, size: int, digest: Digest) -> Batch:
        return Batch(self.simulation, first, size, _BudgetDigest(digest, self.tally.lines, first))

    def add(self, arrays: Arrays) -> None:
        self.tally.add(arrays)


def run_budget(study: Study, runner: Runner) -> Budget:
    contender = set_up(study.specs[0], study.scenario, study, runner)
    simulation = Simulation(study.scenario, contender.program, study.start, study.engine)
    keeper = _Bookkeeper(simulation)
    comparison = compare_simulations([simulation], [contender], study, runner, "Simulating", _MOST_SAMPLES, 0, keeper)
    budget = read_budget(comparison, keeper.tally)
    warn_of_doubts(budget)
    return budget


def budget_of(comparison: Comparison, policy: PolicyResult) -> Budget:
    """A quick budget of a compared policy, from its first replications. It adds up to the figures reported for it."""
    if isinstance(comparison, Budget):
        return comparison
    keeper = _Bookkeeper(policy._simulation)
    size = batch_size(policy._simulation)
    count = min(max(_BRIEF_BATCHES * size, _FEWEST_BRIEF_REPLICATIONS), _BRIEF_REPLICATIONS)
    if policy.outage_chance.mean:
        count = max(count, round(FEW_OUTAGES / policy.outage_chance.mean))
    count = min(count, policy.replications)
    size = min(size, keeper.largest_batch)
    for first in range(0, count, size):
        batch = keeper.batch(first, min(size, count - first), Digest())
        keeper.add(batch.digest(batch.simulation.run(comparison._study.seed, first, batch.size)))
    return read_budget(Comparison(comparison._study, comparison.scenario, (policy,), comparison.precise), keeper.tally)
