"""Workers on this machine: threads for compiled code, and processes for Python."""

import multiprocessing
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from typing import NamedTuple, TypeAlias, TypeVar, cast

import cloudpickle
from joblib import Parallel, delayed, parallel_config

from ..errors import RunError

T = TypeVar("T")
Task: TypeAlias = Callable[[], T]

_FEW_TASKS = 16


def run_pickled(task: bytes) -> object:
    """Unpickled here and not by the pool, which would take a missing module for the death of a worker."""
    try:
        ready = pickle.loads(task)
    except ImportError as error:
        raise RunError(f"a worker cannot load the policy: {error}. Install that module for every worker") from None
    except Exception as error:
        raise RunError(
            f"a worker cannot load the policy: {type(error).__name__}: {error}. Run it on this machine with --jobs 1"
        ) from None
    return ready()


class _Surroundings(NamedTuple):
    """Processes are kept from one study to the next, so they are told what may have changed since they began."""

    folder: str | None
    environment: dict[str, str]
    path: list[str]

    @classmethod
    def here(cls) -> "_Surroundings":
        try:
            folder = os.getcwd()
        except OSError:  # it has been removed
            folder = None
        return cls(folder, dict(os.environ), list(sys.path))

    def adopt(self) -> None:
        if self.folder:
            os.chdir(self.folder)
        for name in os.environ.keys() - self.environment.keys():
            if not name.endswith("_THREADS"):  # by these, joblib keeps libraries from crowding the cores
                del os.environ[name]
        os.environ.update(self.environment)
        sys.path[:] = self.path


def _run_in_process(task: bytes, surroundings: _Surroundings) -> object:
    surroundings.adopt()
    return run_pickled(task)


@cache
def _lifeline() -> tuple[Connection, Connection]:
    """Nothing is ever sent. The system closes the writing end when this process ends, however it does."""
    return multiprocessing.Pipe(duplex=False)


def _end_with_parent(lifeline: Connection) -> None:
    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _through_joblib(jobs: int, calls: Iterable[object]) -> Generator[object, None, None]:
    results = Parallel(jobs, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs", max_nbytes=None)(calls)  # pyright: ignore[reportArgumentType]
    return cast(Generator[object, None, None], results)


def _closed_quietly(results: Generator[object, None, None]) -> Generator[object, None, None]:
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it before the filter is set)
            yield result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib remarks on the tasks that an error or Ctrl-C left unread
            results.close()


def on_threads(tasks: Sequence[Task[T]], jobs: int) -> Generator[T, None, None]:
    """The results in order. One job means the calling thread."""
    if jobs == 1:
        yield from (task() for task in tasks)
    elif len(tasks) <= _FEW_TASKS:  # joblib looks for results every 10 ms, which would double a round of tuning
        with ThreadPoolExecutor(jobs) as pool:
            yield from pool.map(lambda task: task(), tasks)
    else:
        with parallel_config("threading"):
            results = _through_joblib(jobs, (delayed(task)() for task in tasks))
        yield from cast(Generator[T, None, None], _closed_quietly(results))


def in_processes(tasks: Sequence[Task[T]], jobs: int) -> Generator[T, None, None]:
    """The results in order. The death of a worker raises BrokenExecutor."""
    surroundings = _Surroundings.here()
    calls = (delayed(_run_in_process)(cloudpickle.dumps(task), surroundings) for task in tasks)
    with parallel_config("loky", initializer=_end_with_parent, initargs=(_lifeline()[0],)):
        results = _through_joblib(jobs, calls)
    yield from cast(Generator[T, None, None], _closed_quietly(results))
