"""Threads for kernels, which release the GIL.

A plain pool, not Numba's `parallel=True`, whose OpenMP layer kills a process that forks after it.
"""

import functools
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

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


def _start(work: Callable[..., Result], *arguments: Any) -> Future[Result]:
    try:
        return _pool(thread_count() - 1).submit(work, *arguments)
    except RuntimeError as error:
        # Python closes every pool when the main thread ends, though a user's threads may go on.
        if "cannot schedule new futures" not in str(error):
            raise
    done: Future[Result] = Future()
    done.set_result(work(*arguments))
    return done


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

    running = [_start(take_jobs) for _ in range(helpers)]
    try:
        with limit_threads(1):
            take_jobs()
    finally:
        wait(running)
    for future in running:
        future.result()
    return [results[index] for index in range(len(jobs))]


class Split:
    """Shares a range of lanes among threads, step after step.

    Waking a thread takes as long as hundreds of lanes do. So the caller, which is awake, takes a
    lead of extra lanes. That grows when it had to wait for the others, and otherwise shrinks,
    more slowly, until it waits in about one step in five. On a machine so busy that threads cost
    more time than they have lately saved, it works alone for a while.
    """

    def __init__(self) -> None:
        self._lead = 0.0  # As a share of all lanes.
        self._saved = 0.0  # Seconds.
        self._steps_alone = 0

    def total(self, work: Callable[[int, int], int], lanes: int, most_threads: int) -> int:
        """The sum of `work(first, end)` over spans that cover the lanes."""
        threads = min(thread_count(), most_threads)
        if threads == 1 or self._steps_alone:
            self._steps_alone = max(self._steps_alone - 1, 0)
            return work(0, lanes)
        width = int(lanes * (1.0 - self._lead)) // threads
        own = lanes - width * (threads - 1)
        starts = [own + width * helper for helper in range(threads - 1)]
        began = time.perf_counter()
        running = [_start(work, at, at + width) for at in starts]
        try:
            own_began = time.perf_counter()
            total = work(0, own)
            if_alone = (time.perf_counter() - own_began) * lanes / own
        finally:
            waits = not all(future.done() for future in running)
            if waits:
                wait(running)
        self._adapt(waits, time.perf_counter() - began, if_alone)
        return total + sum(future.result() for future in running)

    def _adapt(self, waited: bool, taken: float, if_alone: float) -> None:
        self._lead = min(self._lead + 0.02, 0.5) if waited else max(self._lead - 0.005, 0.0)
        self._saved = min(self._saved + if_alone - taken, 20 * if_alone)
        if self._saved < -3 * if_alone:  # Not at the first loss: a thread long idle wakes slowly.
            # Long enough that trying again loses about a twentieth of the time.
            self._steps_alone, self._saved = min(round(-20 * self._saved / if_alone), 200), 0.0
