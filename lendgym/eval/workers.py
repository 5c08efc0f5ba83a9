"""Where jobs run: in this process, on local cores or on a Dask cluster, all behind one call."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import ExitStack
from typing import Any, Self, TypeVar

import loky

from lendgym.envs.core import checks
from lendgym.envs.core.threads import limit_threads, thread_count
from lendgym.errors import InputError, WorkerLostError, require

Job = TypeVar("Job")
Result = TypeVar("Result")
Progress = Callable[[float, float], None]  # Is told (done, total).

CONNECT_SECONDS = 5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """A context manager. `count=None` is every core, and 1 runs jobs in this process.

    Jobs travel by cloudpickle, and may run twice: Dask repeats those of a worker that dies.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        self.count = thread_count() if count is None else checks.whole("workers", count, 1, 1024)
        self.scheduler = scheduler
        self._executor: Executor | None = None
        self._closing = ExitStack()
        self._losses: tuple[type[Exception], ...] = (BrokenExecutor,)

    @property
    def in_process(self) -> bool:
        return self._executor is None

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            self._executor = self._connect(self.scheduler)
        elif self.count > 1:
            # Unless it is asked for, a crash does not print the worker's stack.
            env = _ONE_THREAD | {"PYTHONFAULTHANDLER": os.environ.get("PYTHONFAULTHANDLER", "")}
            pool = self._executor = loky.ProcessPoolExecutor(self.count, env=env)
            self._closing.callback(pool.shutdown, kill_workers=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def _connect(self, address: str) -> Executor:
        distributed = require("distributed", "cluster")
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
        self._closing.enter_context(client)
        self._losses = (distributed.KilledWorker,)  # A job that outlasted Dask's own retries.
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError as error:
            self._closing.close()
            raise InputError(f"the Dask scheduler at {address} has no workers") from error
        self.count = sum(client.nthreads().values())
        return client.get_executor(pure=False)

    def run(
        self, work: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Iterator[tuple[int, Result]]:
        """Each job's position and result, as it finishes."""
        if self._executor is None:
            yield from enumerate(map(work, jobs))
            return
        try:
            positions: dict[Future[Any], int] = {
                self._executor.submit(_on_one_thread, work, _Sealed(job)): position
                for position, job in enumerate(jobs)
            }
            for future in as_completed(positions):
                yield positions[future], future.result()
        except self._losses as error:
            raise WorkerLostError(
                "a worker process died, most likely killed for lack of memory: run it again "
                "with fewer --workers"
            ) from error

    def map(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        results = dict(self.run(work, jobs))
        return [results[position] for position in range(len(jobs))]


class _Sealed:
    """Keeps Dask from reading a job's tuples and dicts as a task graph."""

    def __init__(self, job: Any) -> None:
        self.job = job


def _on_one_thread(work: Callable[[Any], Result], sealed: _Sealed) -> Result:
    with limit_threads(1):
        return work(sealed.job)
