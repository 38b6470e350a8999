"""Workers on a Dask cluster.

Tasks go to Dask directly. joblib's backend hears only of errors inside a task, and would wait for ever on the others.
"""

import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeVar, cast

from ..compiler.digest import digest_of
from ..errors import InputError, PolicyError, RunError
from .remote_tasks import pack_task, run_if_alike
from .workers import Task

if TYPE_CHECKING:
    from distributed import Client, Future

T = TypeVar("T")

SCHEDULER_PATIENCE = 10  # seconds
WORKER_PATIENCE = 30  # seconds without any worker
_LOOK_EVERY = 1  # seconds
_TASKS_AHEAD = 4  # for each thread


class Cluster:
    def __init__(self, client: "Client", scheduler: str) -> None:
        self._client, self._scheduler = client, scheduler
        self._refusal = (
            f"the Dask workers at {scheduler} need the same versions of omicp and Python as this machine, "
            "with the same edits. Install these, and start the workers again"
        )

    def check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WORKER_PATIENCE)
        except TimeoutError:
            raise RunError(f"the Dask scheduler at {self._scheduler} has no workers") from None
        try:
            self._client.run(digest_of, None)  # a worker that cannot even load the check would die of each task
        except (ImportError, AttributeError):
            raise RunError(self._refusal) from None

    def run(self, tasks: Sequence[Task[T]]) -> Generator[T, None, None]:
        """The results in order. Workers that keep dying of one task raise BrokenExecutor."""
        sent: deque[Future] = deque()
        try:
            with self._explained():
                ahead = _TASKS_AHEAD * max(self._threads(), 1)
                for number, task in enumerate(tasks, start=1):
                    sent.append(self._client.submit(run_if_alike, *pack_task(task), self._refusal, pure=False))
                    while sent and (len(sent) >= ahead or number == len(tasks)):
                        yield cast(T, self._result(sent[0]))
                        sent.popleft()
                    if number % ahead == 0:
                        ahead = _TASKS_AHEAD * max(self._threads(), 1)  # workers may have joined
        finally:
            for future in sent:
                with suppress(Exception):  # the cluster may be gone
                    future.release()

    def _threads(self) -> int:
        return sum(cast(dict[str, int], self._client.nthreads()).values())

    def _result(self, future: "Future") -> object:
        last_manned = time.monotonic()
        while True:
            with suppress(TimeoutError):
                return future.result(_LOOK_EVERY)
            if future.status == "error":
                return future.result()
            if self._threads():
                last_manned = time.monotonic()
            elif time.monotonic() - last_manned > WORKER_PATIENCE:
                raise RunError(
                    f"the Dask scheduler at {self._scheduler} has lost all its workers, and none came back within "
                    f"{WORKER_PATIENCE} s. Their logs say why. Start them again, then run the same command"
                )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (InputError, PolicyError, RunError):
            raise
        except KilledWorker:
            raise BrokenExecutor from None
        except Exception as error:
            if self._client.status != "running" or isinstance(error, CancelledError | OSError):
                cause = f"the Dask scheduler at {self._scheduler} has stopped, or has dropped the work"
            else:
                cause = f"the Dask cluster at {self._scheduler} could not run a batch: {type(error).__name__}: {error}"
            raise RunError(f"{cause}. Mend that, then run the same command") from error


@contextmanager
def dask_cluster(scheduler: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address such as tcp://127.0.0.1:8786."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('the dask backend needs an extra: in the checkout, run pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=SCHEDULER_PATIENCE, set_as_default=False)
    except ValueError as error:
        raise InputError(f"scheduler: '{scheduler}' is not an address such as tcp://HOST:8786: {error}") from None
    except OSError:
        raise RunError(f"no Dask scheduler answers at {scheduler}") from None
    try:
        cluster = Cluster(client, scheduler)
        cluster.check_workers()
        yield cluster
    finally:
        with suppress(OSError):  # a scheduler that is gone cannot answer
            client.close()
