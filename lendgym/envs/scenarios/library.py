"""Scenarios of `LibraryHolds-v0`. A seed is a year of the whole collection, so few are needed."""

from lendgym.envs.scenarios import Scenario

SCENARIOS = {
    "balanced-v0": Scenario("usage and browser experience count equally", {"titles": "all"}, 12, 3),
    "usage-v0": Scenario("only usage counts", {"titles": "all", "usage_weight": 1.0}, 12, 3),
    "county-v0": Scenario(
        "a smaller, more unequal and busier system that the agent never trained on",
        {"titles": "all", "system": "synthetic:county"},
        24,
        6,
        agent_from="balanced-v0",
    ),
}
