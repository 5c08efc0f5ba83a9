"""Scenarios of `AdoptionMatching-v0`. An episode is some 6,000 attempts, so seeds are few."""

from lendgym.envs.scenarios import Scenario

SCENARIOS = {
    "counties-v0": Scenario("20 regions, each a large county or a few small ones", {}, 60, 16),
    "merged-v0": Scenario("10 regions of twice the size", {"regions": 10}, 40, 16),
    "unpredictable-v0": Scenario(
        "20 regions, where answers are harder to foresee", {"variability": "high"}, 60, 16
    ),
}
