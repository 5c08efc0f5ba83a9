"""In a broken row, a patron's cell can slip into a column that has a role."""

import re
from collections.abc import Sequence

from lendgym.tables.months import month_number

_DIGITS = re.compile(r"\d{7}|^\d+$|\d{3}\D{1,2}\d{3}\D\d{4}")  # A card's or a telephone's.
_LETTERS = re.compile(r"[^\W\d_]+")
_OF_A_TIME = ("am", "pm", "t", "z")


def may_be_personal(text: str) -> bool:
    """Whether a text is anything but a miswritten date or figure."""
    words = [word for word in _LETTERS.findall(text.casefold()) if word not in _OF_A_TIME]
    is_dated = any(map(str.isdigit, text)) and all(map(month_number, words))
    return "@" in text or bool(_DIGITS.search(text)) or (bool(words) and not is_dated)


def has_slipped(short: Sequence[str], whole_rows: Sequence[Sequence[str]]) -> bool:
    """Whether a row lacks a cell in its middle, so that its end looks like the next columns'."""

    def suits(cell: str, place: int) -> bool:
        return _look(cell) in (_look(row[place]) for row in whole_rows)

    for at, cell in reversed(list(enumerate(short))):
        if not suits(cell, at + 1):
            break
        if cell.strip() and not suits(cell, at) and not suits("", at):
            return True
    return False


def _look(cell: str) -> str:
    if "@" in cell:
        return "address"
    return "figures" if any(map(str.isdigit, cell)) else "words" if cell.strip() else ""
