"""The marks that decide what a plain leaderboard leaves out, and what a bound promises."""

import pytest

from lendgym.baselines.catalogue import INDEX, baselines_of, bounds_of
from lendgym.envs.registry import PROBLEMS

SLOW_BASELINES = {
    "ReservationAdmission-v0": "headcount",
    "LibraryHolds-v0": "tiered-tuned",
    "OnlineFulfillment-v0": "enhanced-balance fluid-resolve-tuned offline-resolve-tuned "
    "extrapolate neural neural-id",
    "DynamicMatching-v0": "lookahead olp-random dlp-primal dlp-primal-tuned alp-primal-tuned "
    "alp-primal-resolve alp-primal-resolve-tuned alp-dual",
    "LibraryQueue-v0": "tiered-tuned lookahead-tuned",
    "LibraryQueue-v1": "tiered-tuned lookahead-tuned",
    "GameStore-v0": "lookalikes-tuned milp",
}
SLOW_BOUNDS = {
    "LibraryHolds-v0": "shelves",
    "ReusableAssortment-v0": "clairvoyant",
    "DynamicMatching-v0": "hindsight hindsight-pairs",
    "GameStore-v0": "lagrangian",
}
# The contract tests hold these to every single seed, and the others only to the mean.
BOUNDS_ON_EVERY_SEED = {
    "RentalWithLoss-v0": "hindsight",
    "ReservationAdmission-v0": "hindsight",
    "OnlineFulfillment-v0": "hindsight",
    "AdoptionMatching-v0": "hindsight",
    "GameStore-v0": "clairvoyant",
}


@pytest.mark.parametrize("env_id", PROBLEMS)
def test_just_these_are_marked(env_id):
    for entries, mark, expected in (
        (baselines_of(env_id), "slow", SLOW_BASELINES),
        (bounds_of(env_id), "slow", SLOW_BOUNDS),
        (bounds_of(env_id), "per_seed", BOUNDS_ON_EVERY_SEED),
    ):
        marked = {name for name, entry in entries.items() if getattr(entry, mark)} - {INDEX}
        assert marked == set(expected.get(env_id, "").split())
