"""The keywords of `HiringPipeline-v0`. The defaults are the thesis's appendix A.5."""

from dataclasses import dataclass
from typing import Any

from lendgym.envs.core import checks
from lendgym.errors import InputError

MODES = ("sequential", "parallel", "simultaneous", "interview")
POOLS = ("negative", "independent")

DEFAULT_CANDIDATES = 100
MAX_CANDIDATES = 10_000
MAX_POSITIONS = 1_000
MAX_ROUNDS = 10_000
MAX_LEVELS = 100
MAX_VALUE = 1e9
MAX_PAIRS = 100_000  # Of a position with a candidate, or with a round.


@dataclass(frozen=True, eq=False)
class HiringParams:
    mode: str = "sequential"
    positions: int = 5  # k
    candidates: Any = None  # n
    rounds: int = 15  # T
    pool: str = "negative"
    values: Any = None  # v
    accept_chances: Any = None  # p
    distinct_positions: bool = False
    overage_cost: float = 1.0  # c
    committed: bool = False
    levels: int = 3

    def __post_init__(self) -> None:
        checks.keep(
            self,
            mode=checks.choice("mode", self.mode, MODES),
            positions=checks.whole("positions", self.positions, 1, MAX_POSITIONS),
            rounds=checks.whole("rounds", self.rounds, 1, MAX_ROUNDS),
            pool=checks.choice("pool", self.pool, POOLS),
            distinct_positions=checks.flag("distinct_positions", self.distinct_positions),
            overage_cost=checks.number("overage_cost", self.overage_cost, high=MAX_VALUE),
            committed=checks.flag("committed", self.committed),
            levels=checks.whole("levels", self.levels, 1, MAX_LEVELS),
        )
        for name, mode in (("distinct_positions", "parallel"), ("committed", "interview")):
            if getattr(self, name) and self.mode != mode:
                raise InputError(f"{name} needs mode={mode!r}, got mode={self.mode!r}")
        self._check_pool()
        if self.mode == "parallel":
            checks.whole("positions times rounds", self.positions * self.rounds, 1, MAX_PAIRS)
        if self.distinct_positions:
            pairs = self.positions * self.candidates
            checks.whole("positions times candidates", pairs, 1, MAX_PAIRS)

    def _check_pool(self) -> None:
        count = self.candidates
        if count is not None:
            count = checks.whole("candidates", count, 1, MAX_CANDIDATES)
        if (self.values is None) != (self.accept_chances is None):
            raise InputError("values and accept_chances must be given together")
        if self.values is None:
            checks.keep(self, candidates=count or DEFAULT_CANDIDATES)
            return
        shape = (count, self.positions) if self.distinct_positions else (count,)
        values = checks.numbers("values", self.values, shape, high=MAX_VALUE)
        checks.keep(
            self,
            candidates=checks.whole("the length of values", len(values), 1, MAX_CANDIDATES),
            values=values,
            accept_chances=checks.numbers(
                "accept_chances", self.accept_chances, values.shape, high=1.0, spread=True
            ),
        )
