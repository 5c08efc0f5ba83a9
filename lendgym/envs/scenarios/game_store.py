"""Scenarios of `GameStore-v0`: two of the thesis's table B.1, and the smallest of its table 4.1."""

from lendgym.envs.scenarios import Scenario

SCENARIOS = {
    "inventory-v0": Scenario("a shelf for each customer, of 100 hidden tastes", {}, 24, 10),
    "few-tastes-v0": Scenario("the same, with 10 tastes", {"rankings": 10}, 24, 10),
    "featured-small-v0": Scenario(
        "a Featured shelf for two segments, with calibrated weights", {"model": "featured"}, 24, 24
    ),
}
