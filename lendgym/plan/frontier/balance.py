"""What makes a plan balanced: it is better than current practice, and holds hardly suffer."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from lendgym.envs.core.jit import Flags, Floats
from lendgym.plan.frontier.scoring import Score
from lendgym.plan.frontier.study import Study

CONFIDENCE = 0.95
_DUST = 1e-9  # Rounding error in a sum of tallies.


class Gain(NamedTuple):
    """Mean changes from current practice, paired by seed, and their intervals' half-widths."""

    mean: Floats
    margin: Floats

    @property
    def low(self) -> Floats:
        low = self.mean - self.margin
        return np.where(np.abs(low) < _DUST, 0.0, low)

    @property
    def is_improvement(self) -> bool:
        """No interval reaches below zero, and one is clear of it."""
        return bool((self.low >= 0).all() and (self.low > 0).any())

    @property
    def is_loss(self) -> Flags:
        return self.mean + self.margin < -_DUST


def gain(values: Floats, current: Floats) -> Gain:
    """Both have a row for each seed."""
    change = values - current
    error = change.std(axis=0, ddof=1) / np.sqrt(len(change))
    return Gain(change.mean(axis=0), stats.t.ppf(0.5 + CONFIDENCE / 2, len(change) - 1) * error)


class Balance(NamedTuple):
    objectives: Gain  # Usage and browser experience.
    room: Gain  # Under the limits on the mean wait and on cancelled holds.

    @property
    def holds(self) -> bool:
        return self.objectives.is_improvement and bool((self.room.low >= 0).all())

    @property
    def fails(self) -> bool:
        """Clearly, and not just for want of seeds."""
        return bool(self.objectives.is_loss.any() or self.room.is_loss.any())

    @property
    def merit(self) -> tuple[float, ...]:
        """Sorts balanced plans by the product of their sure gains, and the rest by their worse one.

        The product is Nash's bargaining solution. It needs no exchange rate between the
        objectives, and keeps away from plans that only just hold one of them. Plans that would
        hold with intervals twice as wide come first: the others often fail on fresh seeds.
        Those that clearly break a limit come last.
        """
        low, wider = self.objectives.low, Balance(*(Gain(it.mean, 2 * it.margin) for it in self))
        first = low.prod() if self.holds else low.min()
        is_within = not self.room.is_loss.any()
        return wider.holds, self.holds, is_within, not self.fails, float(first), float(low.sum())


def balance(study: Study, score: Score, current: Score) -> Balance:
    """The mean wait is over holds that get a copy, so those that never do have a limit too."""
    allowed = np.column_stack(
        [
            (1 + study.max_wait) * current.of("mean_wait"),
            current.of("holds_cancelled") + study.max_cancelled * current.of("holds_placed"),
        ]
    )
    harm = np.column_stack([score.of("mean_wait"), score.of("holds_cancelled")])
    objectives = gain(score.objectives(study.welfare), current.objectives(study.welfare))
    return Balance(objectives, gain(allowed, harm))
