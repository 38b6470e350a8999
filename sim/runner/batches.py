"""Replications in batches, which are handed to workers, kept for a resumed run, and run again if a worker dies."""

import logging
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

import cloudpickle
import numpy as np
from joblib import cpu_count

from ..engines.simulation import Simulation
from ..errors import RunError
from ..scenario.scenario import Scenario, register_of
from .by_value import CannotTravel
from .checkpoints import Journal
from .cluster import Cluster
from .workers import in_processes, on_threads

log = logging.getLogger("omicp")

Arrays: TypeAlias = dict[str, np.ndarray]
Digest: TypeAlias = Callable[[np.ndarray], Arrays]
Progress: TypeAlias = Callable[[str, int, int], None]

_ATTEMPTS = 3


class Batch(NamedTuple):
    """Replications of one simulation. The worker applies `digest` to their rows, so that little travels."""

    simulation: Simulation
    first: int
    size: int
    digest: Digest


def workload(scenario: Scenario) -> float:
    """Roughly the number of events in one replication."""
    return sum(1 + 4 * scenario.system.horizon / each.scale for each in register_of(scenario).components)


def batch_size(simulation: Simulation) -> int:
    """About 0.1 s of work, as a power of two. It must not depend on the workers, or the sums would."""
    events = 1_500_000 if simulation.is_compiled else 12_000
    return 2 ** int(min(max(math.log2(events / workload(simulation.scenario)), 0), 16))


def shared_size(largest: int, count: int, pieces: int) -> int:
    """Of batches that cut a small run into so many pieces for the workers, unless setting each up would outweigh it."""
    return min(largest, max(largest // 16, math.ceil(count / pieces)))


def _work(batch: Batch, seed: int) -> Arrays:
    return batch.digest(batch.simulation.run(seed, batch.first, batch.size))


def _obstacle_to_travel(simulations: set[Simulation]) -> str:
    for simulation in simulations:
        try:
            cloudpickle.dumps(simulation.program)
        except CannotTravel as error:
            return f"policy '{simulation.program.name}' cannot be sent to workers: {error}"
    return ""


def _deaths(batches: Sequence[Batch]) -> RunError:
    names = {batch.simulation.program.name for batch in batches if not batch.simulation.is_compiled}
    policies = f" while running {', '.join(sorted(names))}" if names else ""
    return RunError(
        f"workers died {_ATTEMPTS} times in a row{policies}. Either memory or the cluster gave out, "
        "or a policy ends its own process"
    )


@dataclass(frozen=True)
class Runner:
    """Where batches run. Nothing here but the seed changes a result."""

    seed: int
    jobs: int = field(default_factory=cpu_count)
    cluster: Cluster | None = None
    journal: Journal | None = None
    progress: Progress | None = None
    _said: set[str] = field(default_factory=set, init=False, repr=False, compare=False)

    def run(self, batches: Sequence[Batch], label: str, keep: bool = False) -> Iterator[Arrays]:
        """Yield each batch's digest in order. With `keep`, finished ones go to the journal and are reused."""
        journal = self.journal if keep else None
        keys = [(b.simulation.identity, b.first, b.size, b.digest.__name__) if journal else None for b in batches]
        kept = [journal is not None and key in journal for key in keys]
        if journal and journal.was_begun and any(kept):
            log.info(f"Resuming: {sum(kept):,} of {len(batches):,} batches are already done.")
        done, total = 0, sum(batch.size for batch in batches)
        missing = [batch for batch, is_kept in zip(batches, kept, strict=True) if not is_kept]
        # A whole run of one batch is not worth a worker's start. A pilot is, since its run will need the workers.
        jobs = 1 if keep and len(missing) == 1 else self.jobs
        with closing(self._with_retries(missing, jobs)) as fresh:
            for batch, key, is_kept in zip(batches, keys, kept, strict=True):
                arrays = journal.read(key) if journal and is_kept else None
                if arrays is None:
                    arrays = _work(batch, self.seed) if is_kept else next(fresh)
                    if journal:
                        journal.write(key, arrays)
                done += batch.size
                if self.progress:
                    self.progress(label, done, total)
                yield arrays
            next(fresh, None)  # lets joblib end in good order

    def _with_retries(self, batches: Sequence[Batch], jobs: int) -> Generator[Arrays, None, None]:
        done = deaths = 0
        while done < len(batches):
            try:
                with closing(self._in_parallel(batches[done:], jobs)) as results:
                    for arrays in results:
                        done, deaths = done + 1, 0
                        yield arrays
            except BrokenExecutor:
                deaths += 1
                if deaths == _ATTEMPTS or self.cluster:  # Dask has tried as often already
                    raise _deaths(batches[done:]) from None
                log.warning("A worker died; running its batches again.")

    def _in_parallel(self, batches: Sequence[Batch], jobs: int) -> Generator[Arrays, None, None]:
        simulations = {batch.simulation for batch in batches}
        tasks = [partial(_work, batch, self.seed) for batch in batches]
        if self.cluster:
            return self.cluster.run(tasks)
        for simulation in simulations:
            simulation.prepare()
        # Compiled code releases the interpreter's lock, so threads do, and they start at once.
        if jobs == 1 or all(simulation.is_compiled for simulation in simulations):
            return on_threads(tasks, min(jobs, len(tasks)))
        if obstacle := _obstacle_to_travel(simulations):
            if (cause := obstacle.rpartition(":")[2]) not in self._said:
                self._said.add(cause)
                log.warning(f"Running on one core, since {obstacle}.")
            return on_threads(tasks, 1)
        return in_processes(tasks, jobs)
