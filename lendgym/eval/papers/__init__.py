"""The papers' figures, recomputed. A problem's module here lists its `REPRODUCTIONS` by name."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from lendgym.envs.core.jit import Floats
from lendgym.eval.statistics import ratio_terms

# Ours may miss the paper's by this many of our standard errors, besides the claim's tolerance.
STANDARD_ERRORS = 3.0


class Claim(NamedTuple):
    """One published figure beside ours. A trend is claimed as a difference against 0.

    Examples:
        >>> kit.Claim("profit, table 1", paper=3.9, ours=3.93, standard_error=0.02).agrees
        True
    """

    figure: str  # What it is, with its unit and its place in the paper.
    paper: float
    ours: float
    standard_error: float = 0.0  # Of ours; 0 if exact.
    # The paper's own rounding and sampling error. Never widened to make a claim agree.
    tolerance: float = 0.0
    # "above" and "below" are strict: the gap must be clear of our standard errors.
    relation: Literal["equal", "at least", "at most", "above", "below"] = "equal"
    reason: str = ""  # Why the two differ, where they are known to.
    # What `paper` is: a printed number; one that a naive policy meets too; a sign, order or shape;
    # one that a setting of ours was chosen to hit; or the result of an unpublished simulation.
    evidence: Literal["published", "lenient", "trend", "calibrated", "simulation"] = "published"

    @property
    def agrees(self) -> bool:
        gap, noise = self.ours - self.paper, STANDARD_ERRORS * self.standard_error
        slack = self.tolerance + noise + 1e-9
        verdicts = {
            "equal": abs(gap) <= slack,
            "at least": gap >= -slack,
            "at most": gap <= slack,
            "above": gap > noise,
            "below": gap < -noise,
        }
        return bool(verdicts[self.relation])

    def explained(self, reason: str) -> "Claim":
        """With the reason, if it disagrees."""
        return self if self.agrees else self._replace(reason=reason)

    def beside(self, naive: str, its_figure: float) -> "Claim":
        """Counted apart, if it agrees but a naive policy's figure would have agreed too."""
        if not self.agrees or not self._replace(ours=its_figure).agrees:
            return self
        caution = f"`{naive}` would agree too, so this figure checks the model and not the policy."
        evidence = "lenient" if self.evidence == "published" else self.evidence
        return self._replace(reason=caution, evidence=evidence)


Reproduction = Callable[[], list[Claim]]


def mean_of(values: Floats) -> tuple[float, float]:
    """The mean and its standard error."""
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def percent_of(top: Floats, bottom: Floats) -> tuple[float, float]:
    """A ratio of paired means, with its standard error by the delta method."""
    return mean_of(100 * ratio_terms(top, bottom))
