"""A digest of the package's source, given only while the files are those that Python imported."""

import functools
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path(__file__).parent
Stamp = tuple[str, int, int]  # A file's path in the package, its size and when it changed.


def _stamps(folder: str = "", starts: tuple[str, ...] = ("",)) -> Iterator[Stamp]:
    if not any(folder.startswith(start) or start.startswith(folder) for start in starts):
        return
    try:
        with os.scandir(_ROOT / folder) as entries:
            for entry in entries:
                if entry.name.endswith(".py"):
                    status = entry.stat()
                    yield folder + entry.name, status.st_size, status.st_mtime_ns
                elif entry.name != "__pycache__" and entry.is_dir():
                    yield from _stamps(f"{folder}{entry.name}/", starts)
    except OSError:  # It is being replaced, or lies in an archive.
        yield folder, -1, 0


_AT_IMPORT = sorted(_stamps())


def source_digest(*starts: str) -> str | None:
    """Of the files whose paths in the package start so; None if any has changed since the import.

    After a change, nothing says which of the two versions this process runs.
    """

    def chosen(stamps: list[Stamp]) -> tuple[Stamp, ...]:
        return tuple(stamp for stamp in stamps if stamp[0].startswith(starts or ""))

    digest = _digest(imported := chosen(_AT_IMPORT))
    return digest if chosen(sorted(_stamps("", starts or ("",)))) == imported else None


@functools.cache
def _digest(stamps: tuple[Stamp, ...]) -> str | None:
    try:
        texts = [(_ROOT / path).read_bytes().replace(b"\r\n", b"\n") for path, *_ in stamps]
    except OSError:
        return None
    return hashlib.sha256(b"".join(texts)).hexdigest()[:12] if texts else None
