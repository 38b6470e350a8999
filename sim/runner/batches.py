"""Replications in batches, through joblib: on threads, processes or a Dask cluster."""

import logging
import math
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from joblib import Parallel, cpu_count, delayed, parallel_config

from ..engines.compiled import engine_fingerprint
from ..engines.simulation import Simulation
from ..errors import InputError, RunError
from ..scenario.scenario import Scenario
from .checkpoints import Journal

log = logging.getLogger("omicp")

Arrays: TypeAlias = dict[str, np.ndarray]
Digest: TypeAlias = Callable[[np.ndarray], Arrays]
Progress: TypeAlias = Callable[[str, int, int], None]

_ATTEMPTS = 3
_FEW_BATCHES = 16


class Batch(NamedTuple):
    """Replications of one simulation. The worker applies `digest` to their rows, so that little travels."""

    simulation: Simulation
    first: int
    size: int
    digest: Digest


def workload(scenario: Scenario) -> float:
    """Roughly the number of events in one replication."""
    return sum(m.count * (1 + 4 * scenario.system.horizon / m.scale) for m in scenario.machines)


def batch_size(simulation: Simulation) -> int:
    """About 0.1 s of work, as a power of two. It must not depend on the workers, or the sums would."""
    events = 1_500_000 if simulation.is_compiled else 12_000
    return 2 ** int(min(max(math.log2(events / workload(simulation.scenario)), 0), 16))


def _work(batch: Batch, seed: int) -> Arrays:
    return batch.digest(batch.simulation.run(seed, batch.first, batch.size))


def _check_workers(client: Any, scheduler: str) -> None:
    """A worker with other code would give other numbers, and nothing would show it."""
    try:
        engines = set(client.run(engine_fingerprint).values())
    except ImportError:
        engines = {None}
    if engines - {engine_fingerprint()}:
        raise RunError(f"the Dask workers at {scheduler} need the same versions of omicp and Python as this machine")
    if sum(client.nthreads().values()) == 1:
        log.warning("The Dask cluster has a single thread, so joblib runs the batches here until more join.")


@contextmanager
def dask_cluster(scheduler: str) -> Iterator[Any]:
    """A client of the Dask scheduler at an address such as tcp://127.0.0.1:8786."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("the dask backend needs an extra: in the checkout, run pip install '.[dask]'") from None
    try:
        client = Client(scheduler, timeout=10)
    except ValueError as error:
        raise InputError(f"scheduler: '{scheduler}' is not an address such as tcp://HOST:8786: {error}") from None
    except OSError:
        raise RunError(f"no Dask scheduler answers at {scheduler}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise RunError(f"the Dask scheduler at {scheduler} has no workers") from None
        _check_workers(client, scheduler)
        yield client


@dataclass(frozen=True)
class Runner:
    """Where batches run. Nothing here but the seed changes a result."""

    seed: int
    jobs: int = field(default_factory=cpu_count)
    cluster: Any = None
    journal: Journal | None = None
    progress: Progress | None = None

    def run(self, batches: Sequence[Batch], label: str, keep: bool = False) -> Iterator[Arrays]:
        """Yield each batch's digest in order. With `keep`, finished ones go to the journal and are reused."""
        journal = self.journal if keep else None
        keys = [(b.simulation.identity, b.first, b.size, b.digest.__name__) if journal else None for b in batches]
        kept = [journal is not None and key in journal for key in keys]
        if any(kept):
            log.info(f"Resuming: {sum(kept):,} of {len(batches):,} batches are already done.")
        done, total = 0, sum(batch.size for batch in batches)
        missing = [batch for batch, is_kept in zip(batches, kept, strict=True) if not is_kept]
        with closing(self._with_retries(missing)) as fresh:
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

    def _with_retries(self, batches: Sequence[Batch]) -> Generator[Arrays, None, None]:
        done = deaths = 0
        # One batch is not worth a worker's start. But one that is left over may be what killed the last worker.
        jobs = 1 if len(batches) == 1 else self.jobs
        while done < len(batches):
            try:
                with closing(self._in_parallel(batches[done:], jobs)) as results:
                    for arrays in results:
                        done, deaths = done + 1, 0
                        yield arrays
            except self._worker_deaths():
                deaths += 1
                if deaths == _ATTEMPTS:
                    names = {
                        batch.simulation.program.name for batch in batches[done:] if not batch.simulation.is_compiled
                    }
                    policies = f" while running {', '.join(sorted(names))}" if names else ""
                    raise RunError(
                        f"workers died {_ATTEMPTS} times in a row{policies}. Either memory or the cluster gave out, "
                        "or a policy ends its own process"
                    ) from None
                log.warning("A worker died; running its batches again.")

    def _worker_deaths(self) -> tuple[type[BaseException], ...]:
        if self.cluster is None:
            return (BrokenExecutor,)
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        return KilledWorker, CancelledError

    def _in_parallel(self, batches: Sequence[Batch], jobs: int) -> Generator[Arrays, None, None]:
        simulations = {batch.simulation for batch in batches}
        if self.cluster is None:
            for simulation in simulations:
                simulation.prepare()
            # Compiled code releases the interpreter's lock, so threads do, and they start at once.
            backend = "threading" if all(simulation.is_compiled for simulation in simulations) else "loky"
        else:
            backend, jobs = "dask", -1
        if backend == "threading" and len(batches) <= _FEW_BATCHES:
            # joblib looks for results every 10 ms, which would double the time of a round of tuning.
            with ThreadPoolExecutor(jobs) as pool:
                yield from pool.map(_work, batches, repeat(self.seed))
            return
        options: Any = {"return_as": "generator", "batch_size": 1, "pre_dispatch": "4*n_jobs", "max_nbytes": None}
        with parallel_config(backend):  # only this way does joblib load its Dask backend
            parallel = Parallel(jobs, **options)
        results: Any = parallel(delayed(_work)(batch, self.seed) for batch in batches)
        try:
            for arrays in results:  # noqa: UP028 (`yield from` would close it before the filter is set)
                yield arrays
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the batches that an error or Ctrl-C left unread
                results.close()
