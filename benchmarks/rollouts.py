"""The table of docs/planning.md: `rollout` against its base and the bounds, on the same seeds.

`--tuning` plays tuning seeds instead of the leaderboard's, and further words choose envs.
"""

import contextlib
import sys
import time
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from scipy import stats
from timing import show

import lendgym
from lendgym.baselines.catalogue import bounds_of
from lendgym.envs.core.seeds import LEADERBOARD, TUNING
from lendgym.errors import NotApplicableError

FEW_SAMPLES = 8


class Case(NamedTuple):
    env_id: str
    settings: dict[str, Any]
    base: str
    seeds: int


SHORT_YEAR = {"system": "synthetic:county", "days": 60, "warmup_days": 0}
SHORT_SEASON = {"periods": 10, "max_lifetime": 6, "unit_cost": 40, "units": 16}
SMALL_COUNTY = {"regions": 1, "child_rate": 12, "family_rate": 6, "initial_families": 6}
SMALL_POOL = {"candidates": 12, "positions": 3, "rounds": 4}
SMALL_STORE = {"model": "featured", "featured_items": 5, "personal_items": 3, "shelf": 2}
LOGNORMAL = {"duration_distribution": "lognormal"}
CASES = [
    Case("LibraryHolds-v0", SHORT_YEAR, "local-first", 200),
    Case("LibraryQueue-v0", SHORT_YEAR, "local-first", 100),
    Case("RentalWithLoss-v0", SHORT_SEASON, "static-priority", 100),
    Case("ReservationAdmission-v0", {"horizon": 40, "units": 5}, "avail", 300),
    Case("ReservationAdmission-v0", {"horizon": 40, "units": 5} | LOGNORMAL, "avail", 300),
    Case("ReusableAssortment-v0", {"periods": 40, "capacity": 2}, "myopic", 100),
    Case("OnlineFulfillment-v0", {"orders": 20, "stock": 20}, "myopic", 200),
    Case("DynamicMatching-v0", {"market": "ridesharing", "periods": 6}, "myopic", 200),
    Case("AdoptionMatching-v0", SMALL_COUNTY | {"years": 1}, "ca", 100),
    Case("HiringPipeline-v0", SMALL_POOL, "value-ordered", 300),
    Case("GameStore-v0", SMALL_STORE, "greedy", 30),
]


def interval(values: np.ndarray) -> str:
    half_width = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{values.mean():+.3g} ±{half_width:.2g}"


def row_of(case: Case, seeds: range) -> list[str]:
    env = gym.make(case.env_id, **case.settings)

    def returns(policy: Any) -> np.ndarray:
        return lendgym.evaluate(case.env_id, policy, seeds, **case.settings)["return"].to_numpy()

    base, ceilings = returns(case.base), []
    few = returns(lendgym.make_policy("rollout", env, base=case.base, samples=FEW_SAMPLES))
    start = time.process_time()
    usual = returns(lendgym.make_policy("rollout", env, base=case.base))
    seconds = (time.process_time() - start) / len(seeds)
    for name in bounds_of(case.env_id):
        with contextlib.suppress(NotApplicableError):
            ceilings.append(lendgym.bound(case.env_id, name, seeds, **case.settings)["return"])
    room = interval(min(ceilings, key=np.mean).to_numpy() - usual) if ceilings else "none"
    keywords = ", ".join(f"{key}={value}" for key, value in case.settings.items())
    figures = [f"{base.mean():.4g}", interval(few - base), interval(usual - base), room]
    return [case.env_id, keywords, case.base, str(len(seeds)), *figures, f"{seconds:.2g}"]


if __name__ == "__main__":
    seeds = TUNING if "--tuning" in sys.argv else LEADERBOARD
    words = [word for word in sys.argv[1:] if word != "--tuning"] or [""]
    chosen = [case for case in CASES if any(word in case.env_id for word in words)]
    header = ["env", "keywords", "base", "seeds", "base's return"]
    header += [f"gain, {FEW_SAMPLES} samples", "gain", "bound less rollout", "seconds an episode"]
    show("Rollouts", header, [row_of(case, seeds[: case.seeds]) for case in chosen])
