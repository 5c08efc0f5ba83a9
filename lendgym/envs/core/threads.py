"""Threads for kernels, which release the GIL.

A plain pool, not Numba's `parallel=True`, whose OpenMP layer kills a process that forks after it.
"""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from lendgym.envs.core.machine import usable_cores

Job = TypeVar("Job")
Result = TypeVar("Result")

_CORES = usable_cores()
_limit: ContextVar[int] = ContextVar("threads", default=_CORES)


def thread_count() -> int:
    """Every usable core, unless `NUMBA_NUM_THREADS` or `limit_threads` says fewer."""
    return _limit.get()


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


@functools.cache
def _pool(helpers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(helpers, "lendgym", initializer=_limit.set, initargs=(1,))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # Threads do not survive a fork.


def in_threads(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """`work` on each job, in order. The caller takes jobs too, rather than wait."""
    helpers = min(thread_count(), len(jobs)) - 1
    if helpers < 1:
        return [work(job) for job in jobs]
    waiting = iter(range(len(jobs)))
    results: dict[int, Result] = {}

    def take_jobs() -> None:
        try:
            for index in waiting:
                results[index] = work(jobs[index])
        finally:
            for _ in waiting:  # After an error or Ctrl-C, leave the other threads nothing.
                pass

    running = [_pool(thread_count() - 1).submit(take_jobs) for _ in range(helpers)]
    try:
        with limit_threads(1):
            take_jobs()
    finally:
        wait(running)
    for future in running:
        future.result()
    return [results[index] for index in range(len(jobs))]
