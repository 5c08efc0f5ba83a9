"""The keywords of `AdoptionMatching-v0`. The defaults are the thesis's section 4.7."""

import math
from dataclasses import dataclass
from typing import Any

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Ints
from lendgym.errors import InputError

MAX_AGE, MAX_NEEDS = 19, 10
# The mean and deviation of the chance term in eq. C.1.
VARIABILITIES = {"low": (-0.1875, 0.1), "high": (-0.315, 0.2)}

MAX_REGIONS = 1_000
MAX_SLOTS = 20_000
MAX_YEARS = 1_000
MAX_PEOPLE = 1_000_000
MAX_PAIRS = 10**8


@dataclass(frozen=True, eq=False)
class AdoptionParams:
    regions: int = 20  # R
    child_rate: float = 239.0
    family_rate: float = 282.0
    initial_families: int = 1000
    mean_stay: float = 3.55
    family_types: Any = None  # Rows of (a_MIN, a_MAX, s').
    variability: str = "low"
    weights_known: bool = True
    attempts: int = 10
    slots: Any = None
    warmup_years: float = 1.0
    years: float = 5.0

    def __post_init__(self) -> None:
        checks.keep(
            self,
            regions=checks.whole("regions", self.regions, 1, MAX_REGIONS),
            child_rate=checks.number("child_rate", self.child_rate, high=MAX_PEOPLE),
            family_rate=checks.number("family_rate", self.family_rate, high=MAX_PEOPLE),
            initial_families=checks.whole("initial_families", self.initial_families, 0, MAX_PEOPLE),
            mean_stay=checks.number("mean_stay", self.mean_stay, high=MAX_YEARS, above=True),
            family_types=None if self.family_types is None else _family_types(self.family_types),
            variability=checks.choice("variability", self.variability, VARIABILITIES),
            weights_known=checks.flag("weights_known", self.weights_known),
            attempts=checks.whole("attempts", self.attempts, 1, 100),
            warmup_years=checks.number("warmup_years", self.warmup_years, high=MAX_YEARS),
            years=checks.number("years", self.years, high=MAX_YEARS, above=True),
        )
        self._refuse_if_too_large()
        slots = self._default_slots() if self.slots is None else self.slots
        checks.keep(self, slots=checks.whole("slots", slots, 1, MAX_SLOTS))

    @property
    def families_per_region(self) -> float:
        """The most that a region can expect to have waiting at one time."""
        return max(self.initial_families, self.family_rate * self.mean_stay) / self.regions

    def _default_slots(self) -> int:
        mean = self.families_per_region
        return math.ceil(mean + 6 * math.sqrt(mean)) + 10

    def _refuse_if_too_large(self) -> None:
        span = self.warmup_years + self.years
        for name, rate in (("child_rate", self.child_rate), ("family_rate", self.family_rate)):
            if rate * span > MAX_PEOPLE:
                raise InputError(
                    f"{name} times (warmup_years + years) must be at most {MAX_PEOPLE:,}, "
                    f"got {rate * span:,.0f}"
                )
        families = "the larger of initial_families and family_rate times mean_stay"
        if self.families_per_region > min(MAX_SLOTS / 2, MAX_PEOPLE / self.regions):
            raise InputError(
                f"{families} must be at most {MAX_PEOPLE:,}, and {MAX_SLOTS // 2:,} for each of "
                f"the regions, got {self.families_per_region * self.regions:,.0f}"
            )
        if (pairs := self.child_rate * span * self.families_per_region) > MAX_PAIRS:
            raise InputError(
                f"an episode may hold {MAX_PAIRS:,} pairs of a child and a waiting family, got "
                f"about {pairs:,.0f}: lower child_rate or years, or raise regions"
            )


def _family_types(given: Any) -> Ints:
    table = checks.wholes("family_types", given, (None, 3), 0, MAX_AGE)
    wrong = (table[:, 0] > table[:, 1]) | (table[:, 2] > MAX_NEEDS)
    if wrong.any():
        raise InputError(
            "family_types must hold rows of (lowest age, highest age, needs), with the ages in "
            f"that order and needs at most {MAX_NEEDS}, got {table[wrong][0].tolist()} "
            f"in row {wrong.argmax()}"
        )
    return table
