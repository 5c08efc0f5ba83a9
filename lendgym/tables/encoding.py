"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from lendgym.errors import InputError, MissingExtraError, require
from lendgym.tables.archives import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_SAMPLE_LINES = 2000
# A detector's statistics mean little on a few words.
_BYTES_TO_DETECT = 200
# Western text has its accents one or two at a time, and no symbol in the middle of a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[\ufffd¤¥¦¨¬¯¹³±¼¾÷][^\W\d]|[^\W\d][\ufffd£¥³¹¿][a-z]")


class Encoding(NamedTuple):
    name: str
    guess: str = ""
    """A sentence for the user, when the file does not settle its encoding."""


def detect_encoding(source: Source, stated: str | None) -> Encoding:
    start = source.start(4096)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return Encoding(name)
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > max(len(start) / 4, 0.9 * start.count(0)):
            return Encoding(name)
    if _decodes(source, "utf-8"):
        return Encoding("utf-8-sig")
    if stated:
        if not _decodes(source, stated):
            raise InputError(f"{source.path} is not {stated} text: try another --encoding")
        return Encoding(stated)
    if b"\0\0" in start and start.count(b"\n") < len(start) / 100:
        raise InputError(f"{source.path} is not a table: save it as CSV or xlsx")
    return _code_page(source)


def _decodes(source: Source, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with source.open() as file:
            while block := file.read(1 << 20):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _accented_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    with source.text("latin-1") as file:
        for number, line in enumerate(file, 1):
            if not line.isascii():
                yield number, line.encode("latin-1")


def _code_page(source: Source) -> Encoding:
    sample: list[bytes] = []
    first = 0
    for number, line in _accented_lines(source):
        if not first and "\ufffd" in line.decode(errors="replace"):
            first = number
        if len(sample) < _SAMPLE_LINES:
            sample.append(line)
        elif first:
            break
    text = b"".join(sample)
    as_utf8 = text.decode(errors="replace")
    invalid = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > invalid:
        raise InputError(
            f"{source.path}, row {first}: a byte that is not UTF-8 in a UTF-8 file; "
            "retype that text"
        )

    odd_lines = sum(bool(_NOT_WESTERN.search(line.decode("cp1252", "replace"))) for line in sample)
    if odd_lines <= len(sample) // 50 and _decodes(source, "cp1252"):
        name = "cp1252"
    else:
        name = _detect(source, first, text)
    return Encoding(name, f"Not UTF-8, so read as {name}. If names look wrong, pass --encoding.")


def _detect(source: Source, row: int, text: bytes) -> str:
    problem = f"{source.path}, row {row}: the text is not UTF-8 and its code page is unclear"
    remedy = "save it as UTF-8, or pass --encoding"
    try:
        detector = require("charset_normalizer", "plan")
    except MissingExtraError:
        raise InputError(f"{problem}; {remedy}") from None
    words = b" ".join(re.findall(rb"[^,;\t\r\n\"]*[\x80-\xff][^,;\t\r\n\"]*", text))
    matches = list(detector.from_bytes(words, cp_isolation=_CODE_PAGES))
    enough = sum(byte > 127 for byte in words) >= _BYTES_TO_DETECT
    if matches and enough and matches[0].coherence > 0 and _decodes(source, matches[0].encoding):
        return matches[0].encoding
    likely = ", ".join(match.encoding for match in matches[:3]) or "cp1250, cp1251, cp932"
    raise InputError(f"{problem}; {remedy} (perhaps {likely})")
