"""Where compiled kernels are kept between processes, and when they go stale.

Numba's own cache watches only the file that a kernel is in, cannot key a closure over other
kernels, and raises where nothing is writable. This one keys a kernel by the source of everything
that it calls. It rests on Numba's private interface, so any fault in it means compiling afresh.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import platformdirs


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


def fingerprint(function: Any) -> str:
    """A digest of a kernel: the files of all that it reaches, and the constants they name."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for piece in _reach(function, set()):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _reach(value: Any, seen: set[int]) -> Iterator[bytes]:
    value = getattr(value, "py_func", value)
    if isinstance(value, int | float | str | tuple):
        yield repr(value).encode()
    if not isinstance(value, FunctionType) or id(value) in seen:
        return
    seen.add(id(value))
    names = value.__code__.co_names
    yield value.__qualname__.encode() + _source_digest(value.__code__.co_filename)
    for cell in value.__closure__ or ():
        yield from _reach(cell.cell_contents, seen)
    for name in names:
        used = value.__globals__.get(name)
        if isinstance(used, ModuleType) and used.__name__.startswith("lendgym."):
            for attribute in names:
                yield from _reach(vars(used).get(attribute), seen)
        elif not name.startswith("__"):
            yield from _reach(used, seen)


@functools.cache
def _source_digest(filename: str) -> bytes:
    try:
        return hashlib.sha256(Path(filename).read_bytes()).digest()
    except OSError:
        return os.urandom(16)  # With no source to compare, nothing cached can be trusted.


@functools.cache
def _announce_compiling() -> None:
    if sys.stderr is not None:
        kept = f"kept in {cache_folder()}" if cache_folder() else "no folder can keep it"
        print(f"lendgym: compiling with Numba, a few seconds a kernel ({kept})", file=sys.stderr)


def keep_between_processes(dispatcher: Any) -> None:
    with contextlib.suppress(Exception):
        # Built on the cache that does nothing, which answers whatever else Numba asks of it.
        kind = type("KernelCache", (KernelCache, type(dispatcher._cache)), {})
        dispatcher._cache = kind(dispatcher.py_func)


class KernelCache:
    """One file for each kernel and signature, so that processes never contend for an index."""

    def __init__(self, function: Any) -> None:
        self._function = function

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
        file = self._file(signature, context.codegen())
        if file is None or (payload := file.load("kernel")) is None:
            return None
        return numba.core.compiler.CompileResult._rebuild(context, *payload)

    def _save(self, signature: Any, compiled: Any) -> None:
        file = self._file(signature, compiled.codegen)
        if file is not None and not compiled.library.has_dynamic_globals:
            file.flush()
            file.save("kernel", compiled._reduce())

    def _file(self, signature: Any, codegen: Any) -> Any:
        from numba.core.caching import IndexDataCacheFile

        folder = cache_folder()
        if folder is None:
            return None
        arguments = [(str(kind), getattr(kind, "fields", None)) for kind in signature]
        key = (fingerprint(self._function), arguments, codegen.magic_tuple(), sys.version)
        name = f"{self._function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"
        return IndexDataCacheFile(str(folder), name, source_stamp=name)
