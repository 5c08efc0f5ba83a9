"""Scenarios of `GameStore-v0`: three of the thesis's table B.1, and its smallest featured store."""

from lendgym.envs.scenarios import Scenario

SCENARIOS = {
    "inventory-v0": Scenario("a shelf for each customer, of 100 hidden tastes", {}, 24, 10),
    "few-tastes-v0": Scenario("the same, with 10 tastes", {"rankings": 10}, 24, 10),
    "long-history-v0": Scenario(
        "100 tastes, and a log twice as long", {"history": 40}, 10, 10, agent_from="inventory-v0"
    ),
    "featured-small-v0": Scenario(
        "a Featured shelf for two segments, with calibrated weights", {"model": "featured"}, 24, 24
    ),
}
