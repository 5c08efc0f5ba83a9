"""The cores and memory that this process may use, which in a container are not the host's."""

import contextlib
import functools
import os
from pathlib import Path

import loky
import numba

from lendgym.errors import TooLargeError

MAX_BYTES = 8 * 2**30
MEMORY_LIMIT_FILES = (  # Control groups, versions 2 and 1.
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
)


def usable_cores() -> int:
    """`NUMBA_NUM_THREADS` if it is set; else the cores allowed by affinity and CPU quota."""
    if "NUMBA_NUM_THREADS" in os.environ:
        return numba.config.NUMBA_NUM_THREADS
    return min(numba.config.NUMBA_NUM_THREADS, loky.cpu_count())


@functools.cache
def container_memory() -> int | None:
    """Past this many bytes the process is killed, with no error to catch."""
    for file in MEMORY_LIMIT_FILES:
        with contextlib.suppress(OSError, ValueError):  # No limit is written "max".
            return int(file.read_text())
    return None


def check_room(lanes: int, state_bytes: int, other_bytes: int = 0) -> None:
    """Refuse more envs than fit, given the bytes that each one takes."""
    most, limit = MAX_BYTES // state_bytes, f"{MAX_BYTES >> 30} GiB of state"
    allowed = container_memory()
    if allowed is not None and allowed // (state_bytes + other_bytes) < most:
        most = allowed // (state_bytes + other_bytes)
        limit = f"this container has {allowed / 2**30:.1f} GiB"
    if lanes > most:
        raise TooLargeError(
            f"num_envs must be at most {most:,} with these parameters ({limit}), got {lanes:,}"
        )


def out_of_memory(lanes: int) -> TooLargeError:
    return TooLargeError(
        f"{lanes:,} envs with these parameters need more memory than this process may use: "
        "lower num_envs"
    )
