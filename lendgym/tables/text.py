"""Names and codes: the same label however it was typed."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f\u200b\ufeff]")
NULLS = frozenset({"NULL", "\\N"})
_NUMERIC_CODE = re.compile(r"0*([0-9]+?)(?:\.0+)?")
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]+)?e\+[0-9][0-9]?")


def clean(text: str) -> str:
    """Without stray spaces and invisible characters, and with accents in one form."""
    if text.isascii() and text.isprintable() and "  " not in text:
        text = text.strip()
    else:
        text = unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))
    return "" if text in NULLS else text


def fold(text: str) -> str:
    """What two spellings of a label share, whatever their case or the width of their letters."""
    text = clean(text)
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()


def _without_zeros(text: str) -> str:
    """A spreadsheet turns the code 0012 into 12 or 1.2E+01, and a data frame into 12.0."""
    if "e" in (text := fold(text)) and _EXPONENT.fullmatch(text):
        text = format(Decimal(text), "f")
    code = _NUMERIC_CODE.fullmatch(text)
    return code[1] if code else text


def match_labels(labels: Sequence[str], known: Sequence[str]) -> NDArray[np.int64]:
    """Each label's place in `known`, or -1. A looser spelling counts only if it fits just one."""
    places = np.full(len(labels), -1)
    spellings: tuple[Callable[[str], str], ...] = (str, fold, _without_zeros)
    for spelling in spellings:
        open_labels = [at for at in np.flatnonzero(places < 0).tolist() if labels[at]]
        if not open_labels:
            break
        index: dict[str, int] = {}
        for place, key in enumerate(map(spelling, known)):
            index[key] = -1 if key in index else place
        places[open_labels] = [index.get(spelling(labels[at]), -1) for at in open_labels]
    return places
