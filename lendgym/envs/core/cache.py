"""Where compiled kernels are kept between processes, and when they go stale.

Numba's own cache watches only the file that a kernel is in, cannot key a closure over other
kernels, and raises where nothing is writable. This one keys a kernel by its `fingerprint`.
It rests on Numba's private interface, so any fault in it means compiling afresh.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from lendgym.envs.core import linking
from lendgym.envs.core.fingerprint import Part, fingerprint, parts_of
from lendgym.source import source_digest

PATIENCE_SECONDS = 30  # Several times what any kernel takes to compile.

_COMPILER = ("compiler", "jit", "linking", "lowering")
_first_met: dict[Any, Part] = {}


@functools.cache
def cache_folder() -> Path | None:
    """The first of `NUMBA_CACHE_DIR`, the user's cache and a private temporary folder to work."""
    candidates = [platformdirs.user_cache_path("lendgym")]
    if numba.config.CACHE_DIR:
        candidates.insert(0, Path(numba.config.CACHE_DIR) / "lendgym")
    user = os.getuid() if hasattr(os, "getuid") else None
    with contextlib.suppress(OSError):
        candidates.append(Path(tempfile.gettempdir()) / f"lendgym-{user}")
    for folder in candidates:
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code, so a folder that someone else made is not trusted.
            if user is None or folder.lstat().st_uid == user:
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


@functools.cache
def _toolchain() -> tuple[str, ...] | None:
    """All else that decides the machine code; None if it is not known."""
    own = source_digest(*(f"envs/core/{name}.py" for name in _COMPILER))
    releases = (numba.__version__, llvmlite.__version__, np.__version__, sys.version)
    return (own, *releases, repr(numba.config.OPT)) if own else None


def _is_as_first_met(function: Any) -> bool:
    """Numba keeps a step as it first compiled it, whatever has since become of its constants."""
    parts = parts_of(function).items()
    return all([_first_met.setdefault(each, part) == part for each, part in parts])  # noqa: C419


@functools.cache
def _announce_compiling() -> None:
    if sys.stderr is not None:
        kept = f"kept in {cache_folder()}" if cache_folder() else "no folder can keep it"
        print(f"lendgym: compiling with Numba, a few seconds a kernel ({kept})", file=sys.stderr)


def keep_between_processes(dispatcher: Any, options: str) -> None:
    with contextlib.suppress(Exception):
        # Built on the cache that does nothing, which answers whatever else Numba asks of it.
        kind = type("KernelCache", (KernelCache, type(dispatcher._cache)), {})
        cache = kind(dispatcher.py_func, options)
        compiler_lock = numba.core.compiler_lock.global_compiler_lock

        def compile_in_turn(signature: Any) -> Any:
            with compiler_lock, cache.turns:
                return type(dispatcher).compile(dispatcher, signature)

        dispatcher._cache, dispatcher.compile = cache, compile_in_turn


@contextlib.contextmanager
def turn_at(path: Path) -> Iterator[None]:
    """Waits for any other process that has its turn there, but not for one that has been paused.

    The system ends a turn with its process, and a forked child does not inherit it.
    """
    import fcntl  # Windows has none, and so there each process compiles for itself.

    with path.open("a") as file:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except (BlockingIOError, PermissionError):
                time.sleep(0.02)
        yield


class KernelCache:
    """One file for each kernel and signature, so that processes never contend for an index."""

    def __init__(self, function: Any, options: str) -> None:
        self._function, self._options = function, options
        self.turns = contextlib.ExitStack()  # Held from a miss until the kernel is saved, or fails.

    def load_overload(self, *args: Any, **keywords: Any) -> Any:
        with contextlib.suppress(Exception):
            if (compiled := self._load(*args, **keywords)) is not None:
                return compiled
        _announce_compiling()
        return None

    def save_overload(self, *args: Any, **keywords: Any) -> None:
        with contextlib.suppress(Exception):
            self._save(*args, **keywords)

    def _load(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if (path := self._path(signature, context.codegen())) is None:
            return None
        if (payload := _file(path).load("kernel")) is None:
            self.turns.enter_context(turn_at(path.with_suffix(".lock")))
            if (payload := _file(path).load("kernel")) is None:
                return None
        needs, code = payload
        linking.provide(self._function, needs)
        compiled = numba.core.compiler.CompileResult._rebuild(context, *code)
        # A script's NamedTuples are stored whole, and would come back as classes of their own.
        return compiled._replace(signature=compiled.signature.replace(args=tuple(signature)))

    def _save(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path is not None and not compiled.library.has_dynamic_globals:
            _file(path).flush()
            needs = linking.needs_of(self._function, compiled.library)
            _file(path).save("kernel", (needs, compiled._reduce()))

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        if folder is None or not _toolchain() or not _is_as_first_met(self._function):
            return None
        arguments = [_spelled(kind) for kind in signature]
        options = (self._options, numba.config.BOUNDSCHECK, codegen.magic_tuple(), _toolchain())
        key = (fingerprint(self._function), arguments, options)
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return folder / f"{self._function.__name__}-{digest[:24]}"


def _file(path: Path) -> Any:
    from numba.core.caching import IndexDataCacheFile

    return IndexDataCacheFile(str(path.parent), path.name, source_stamp=path.name)


def _spelled(kind: Any) -> Any:
    """A type with the names of its fields, which `str` leaves out, at every depth."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    return getattr(kind, "fields", None), [_spelled(field) for field in kind]
