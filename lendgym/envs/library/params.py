"""The keywords of `LibraryHolds-v0`."""

import os
from dataclasses import dataclass
from typing import Any

from lendgym.envs.core import checks
from lendgym.envs.library.synthetic import DEFAULT, RECIPES, synthetic_system
from lendgym.envs.library.system import LibrarySystem
from lendgym.envs.library.timings import MAX_DAYS, MAX_LOAN_DAYS
from lendgym.errors import InputError

__all__ = ["MAX_DAYS", "MAX_LOAN_DAYS", "LibraryParams", "find_system"]


@dataclass(frozen=True, eq=False)
class LibraryParams:
    system: Any = DEFAULT
    reserve: Any = 0.0  # β
    usage_weight: float = 0.5  # The paper's alpha.
    titles: int | str = 1
    days: int = 365
    warmup_days: int = 100
    loan_days: int = 21

    def __post_init__(self) -> None:
        system = find_system(self.system)
        titles = self.titles
        if not (isinstance(titles, str) and titles == "all"):
            titles = checks.whole('titles (if not "all")', titles, 1, system.titles)
        shape = (system.branches,)
        checks.keep(
            self,
            system=system,
            reserve=checks.numbers("reserve", self.reserve, shape, high=1.0, spread=True),
            usage_weight=checks.number("usage_weight", self.usage_weight, high=1.0),
            titles=titles,
            days=checks.whole("days", self.days, 1, MAX_DAYS),
            warmup_days=checks.whole("warmup_days", self.warmup_days, 0, MAX_DAYS),
            loan_days=checks.whole("loan_days", self.loan_days, 1, MAX_LOAN_DAYS),
        )

    @property
    def hint(self) -> str:
        if self.titles in ("all", self.system.titles):
            return ""
        return (
            f"Each seed plays only {self.titles:,} of the {self.system.titles:,} titles, so "
            "results vary widely, and one branch with no copy makes browser_experience_nash 0. "
            "Use --set titles=all to play the whole collection."
        )


def find_system(given: Any) -> LibrarySystem:
    if isinstance(given, LibrarySystem):
        return given
    if given is None:
        return synthetic_system(DEFAULT)
    if isinstance(given, str) and given.startswith("synthetic:"):
        return synthetic_system(checks.choice("system", given, RECIPES))
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"system must be a LibrarySystem or the path of one, got {given!r}")
    try:
        return LibrarySystem.load(given)
    except InputError as error:
        raise InputError(f"system: {error}") from error
