"""Runs one policy with itemised accounts."""

from dataclasses import dataclass, replace

import numpy as np

from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Arrays, Batch, Runner, batch_size
from ....sim.runner.control_variates import WEIGHT
from ....sim.runner.pilots import PROBE_REPLICATIONS, SURVEY_REPLICATIONS, whole_rows
from ....sim.scenario.scenario import register_of
from ....sim.world.ledger import OUTPUTS
from ...comparison.comparing import compare_simulations
from ...comparison.contenders import set_up
from ...comparison.results import Comparison, PolicyResult
from ...definition.study import Study
from ...statistics.tally import Digest
from .lines import BudgetLines
from .reading import FEW_OUTAGES, read_budget, warn_of_too_few
from .results import Budget
from .tally import LineTally, digest_contracts, digest_lines, typical_lines

_CELLS_IN_A_BATCH = 400_000  # so that its lines stay in the processor's cache
_MOST_SAMPLES = 20_000
# The effort of a budget that only explains a comparison.
_BRIEF_REPLICATIONS, _FEWEST_BRIEF_REPLICATIONS = 2_000, 100
_BRIEF_BATCHES = 8
_FOR_THE_CENTRE = 15  # replications


@dataclass(frozen=True, eq=False)
class _BudgetDigest:
    plant: Digest
    lines: BudgetLines
    first: int
    centre: np.ndarray

    @property
    def __name__(self) -> str:
        """Tells kept batches apart."""
        return f"budget_{self.plant.__name__}"

    def __call__(self, rows: np.ndarray) -> Arrays:
        ledgers, accounts = np.ascontiguousarray(rows[:, : len(OUTPUTS)]), rows[:, len(OUTPUTS) :]
        corrections = self.plant.correction.of(ledgers)
        arrays = self.plant(ledgers) | digest_lines(self.lines, accounts, ledgers[:, WEIGHT], corrections, self.centre)
        return arrays if self.plant.is_biased else arrays | digest_contracts(self.lines, accounts, self.first)


class _Bookkeeper:
    """The `Itemiser` of a budget."""

    def __init__(self, simulation: Simulation, runner: Runner) -> None:
        self.simulation = replace(simulation, itemised=True)
        register, inflation = register_of(simulation.scenario), simulation.scenario.system.inflation or 0.0
        self.tally = LineTally(BudgetLines(register, self.simulation.account_layout, inflation))
        (few,) = runner.run([Batch(self.simulation, SURVEY_REPLICATIONS, _FOR_THE_CENTRE, whole_rows)], "Simulating")
        self.centre = typical_lines(self.tally.lines, few["rows"][:, len(OUTPUTS) :])

    @property
    def largest_batch(self) -> int:
        return max(_CELLS_IN_A_BATCH // self.tally.lines.height, 1)

    def batch(self, first: int, size: int, digest: Digest) -> Batch:
        return Batch(self.simulation, first, size, _BudgetDigest(digest, self.tally.lines, first, self.centre))

    def add(self, arrays: Arrays) -> None:
        self.tally.add(arrays)


def itemised_run(study: Study, runner: Runner) -> Budget:
    contender = set_up(study.specs[0], study.scenario, study, runner)
    simulation = Simulation(study.scenario, contender.program, study.start, study.engine)
    keeper = _Bookkeeper(simulation, runner)
    comparison = compare_simulations([simulation], [contender], study, runner, "Simulating", _MOST_SAMPLES, 0, keeper)
    return read_budget(comparison, keeper.tally)


def run_budget(study: Study, runner: Runner) -> Budget:
    budget = itemised_run(study, runner)
    warn_of_too_few(budget)
    return budget


def budget_of(comparison: Comparison, policy: PolicyResult) -> Budget:
    """A quick budget of a compared policy, from its first replications. It adds up to the figures reported for it."""
    if isinstance(comparison, Budget):
        return comparison
    keeper = _Bookkeeper(policy._simulation, Runner(comparison._study.seed, 1))
    size = batch_size(policy._simulation)
    count = min(max(_BRIEF_BATCHES * size, _FEWEST_BRIEF_REPLICATIONS), _BRIEF_REPLICATIONS)
    if policy.outage_chance.mean:
        count = max(count, round(FEW_OUTAGES / policy.outage_chance.mean))
    count = min(count, policy.replications)
    size = min(size, keeper.largest_batch)
    probe = policy._probe and replace(policy._probe, share=0.5)
    for is_biased in (False, True) if probe else (False,):
        simulation = replace(keeper.simulation, probe=probe and replace(probe, chance=float(is_biased)))
        for done in range(0, count, size):
            first = done + is_biased * PROBE_REPLICATIONS
            batch = keeper.batch(first, min(size, count - done), Digest(is_biased=is_biased))
            keeper.add(batch.digest(simulation.run(comparison._study.seed, first, batch.size)))
    return read_budget(Comparison(comparison._study, comparison.scenario, (policy,), comparison.precise), keeper.tally)
