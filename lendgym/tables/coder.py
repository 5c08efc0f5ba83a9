"""Columns held as small numbers, so that millions of rows fit and each text is parsed once."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lendgym.files import unshield
from lendgym.tables.text import NULLS, clean

_TEXTS_AT_ONCE = 4096


class Cells(NamedTuple):
    """A column as one code a row, pointing into its distinct texts."""

    codes: NDArray[np.signedinteger]
    texts: list[str]


class Coder:
    """Gives each new text the next code.

    Times seldom repeat, and looking each one up among millions is slow. A coder that `forgets`
    keeps its index small, at the price of coding some texts twice.
    """

    def __init__(self, forgets: bool) -> None:
        self._forgets = forgets
        self._index: dict[str, int] = defaultdict(count().__next__)
        self._texts: list[str] = []
        self._codes = [np.empty(0, np.int32)]

    def add(self, texts: Iterable[str]) -> None:
        self._codes.append(np.fromiter(map(self._index.__getitem__, texts), np.int32))
        if self._forgets and len(self._index) > _TEXTS_AT_ONCE:
            self._empty_index()

    def finish(self) -> Cells:
        self._empty_index()
        codes = np.concatenate(self._codes)
        if self._forgets or len(set(self._texts)) == len(self._texts):
            return Cells(codes, self._texts)
        # Cleaning has made some texts alike.
        place = {text: at for at, text in enumerate(dict.fromkeys(self._texts))}
        return Cells(np.array([place[text] for text in self._texts], np.int32)[codes], list(place))

    def _empty_index(self) -> None:
        texts = list(self._index)
        self._index.clear()
        for start in range(0, len(texts), _TEXTS_AT_ONCE):
            self._texts += _cleaned(texts[start : start + _TEXTS_AT_ONCE])


def _cleaned(texts: list[str]) -> list[str]:
    """Most text is clean already, which one look at a few thousand cells can tell."""
    joined = f"|{'|'.join(texts)}|"
    untidy = any(mark in joined for mark in ("| ", " |", "  ", "|'", *NULLS))
    if untidy or not (joined.isascii() and joined.isprintable()):
        return [unshield(clean(text)) for text in texts]
    return texts
