"""The files behind a path: the file itself, or what a zip, tar or compressed file holds.

Nothing is unpacked to disk, since an export may hold personal data.
"""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from lendgym.errors import InputError

Stream = AbstractContextManager[Any]

ZIP_MARK = b"PK\x03\x04"
DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
"""What reading a damaged archive raises, besides OSError."""

_COMPRESSORS: dict[bytes, Callable[[Any], Stream]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}  # xlsx and ods are zips too.
_TAR_MARK = slice(257, 262)
_MOST_LAYERS = 4


class Source(NamedTuple):
    path: Path
    """For messages. A file in an archive is `archive.zip/file.csv`."""
    open: Callable[[], Stream]
    """Its bytes, from the start."""

    def start(self, size: int) -> bytes:
        with self.open() as file:
            return bytes(file.read(size))

    @contextmanager
    def text(self, encoding: str, newline: str | None = None) -> Iterator[io.TextIOWrapper]:
        with self.open() as file, io.TextIOWrapper(file, encoding, newline=newline) as text:
            yield text


def sources_at(path: Path) -> list[Source]:
    """A path may go on into an archive, to pick one of its files or folders."""
    outer = next((parent for parent in path.parents if parent.is_file()), path)
    if outer.exists() and not outer.is_file():
        raise InputError(f"cannot read {path}: it is a folder or a pipe, not a file")
    held = _unpacked(Source(outer, partial(outer.open, "rb")), _MOST_LAYERS)
    chosen = [source for source in held if source.path.is_relative_to(path)]
    if not chosen:
        cause = "is empty" if outer == path else f"holds no {path.relative_to(outer)}"
        raise InputError(f"{outer} {cause}")
    return chosen


def _unpacked(source: Source, layers: int) -> list[Source]:
    inner = _one_layer(source) if layers else None
    if inner is None:
        return [source]
    return [held for member in inner for held in _unpacked(member, layers - 1)]


def _one_layer(source: Source) -> list[Source] | None:
    """None if the file is no archive."""
    start = source.start(_TAR_MARK.stop)
    for mark, decompress in _COMPRESSORS.items():
        if start.startswith(mark):
            return [Source(source.path, partial(_decompressed, source, decompress))]
    if start[_TAR_MARK] == b"ustar" and b"\0" in start:
        with source.open() as file, tarfile.open(fileobj=file) as tar:
            return _members(source, [entry.name for entry in tar if entry.isfile()], _in_tar)
    if not start.startswith(ZIP_MARK):
        return None
    with source.open() as file, zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    names = [entry.filename for entry in entries]
    if _WORKBOOK_MEMBERS.intersection(names):
        return None
    return _members(source, names, _in_zip)


def _members(
    archive: Source, names: list[str], reader: Callable[[Source, str], Stream]
) -> list[Source]:
    return [
        Source(archive.path / name.lstrip("/"), partial(reader, archive, name))
        for name in sorted(names)
        if not PurePosixPath(name).name.startswith((".", "~$"))  # Left by macOS and Excel.
    ]


@contextmanager
def _decompressed(source: Source, decompress: Callable[[Any], Stream]) -> Iterator[Any]:
    with source.open() as file, decompress(file) as plain:
        yield plain


@contextmanager
def _in_tar(archive: Source, name: str) -> Iterator[Any]:
    with archive.open() as file, tarfile.open(fileobj=file) as tar:
        yield tar.extractfile(name)


@contextmanager
def _in_zip(archive: Source, name: str) -> Iterator[Any]:
    with archive.open() as file, zipfile.ZipFile(file) as opened:
        try:
            member = opened.open(name)
        except RuntimeError:
            raise InputError(
                f"{archive.path} has a password or an unusual compression: unzip it first"
            ) from None
        with member:
            yield member
