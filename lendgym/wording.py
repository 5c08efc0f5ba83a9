"""Counts and lists in messages, with the words around them in the right number."""

from collections.abc import Iterable
from typing import SupportsFloat


def counted(number: SupportsFloat, noun: str, plural: str = "", spec: str = ",.0f") -> str:
    """Such as "1 copy" or "2,500 copies". It is singular whenever the number prints as 1."""
    shown = format(float(number), spec)
    return f"{shown} {noun if shown == '1' else plural or noun + 's'}"


def agreeing(count: SupportsFloat, one: str, several: str) -> str:
    """The words that suit a whole count which stands elsewhere in the sentence."""
    return one if round(float(count)) == 1 else several


def name_some(names: Iterable[str], most: int = 5) -> str:
    """A list for a sentence: the first few names, and a count of the rest."""
    every = list(names)
    if len(every) <= most + 1:
        return ", ".join(every)
    return f"{', '.join(every[:most])} and {len(every) - most:,} more"
