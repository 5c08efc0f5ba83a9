"""Scenarios of `RentalWithLoss-v0`. A season's profit is noisy, so they take many seeds."""

from lendgym.envs.scenarios import Scenario

# New, good, worn, frail, lost. Totally positive of order 2, so proposition 2.6 applies.
WEARING = [
    [0.70, 0.22, 0.06, 0.015, 0.005],
    [0.00, 0.66, 0.22, 0.08, 0.04],
    [0.00, 0.00, 0.60, 0.25, 0.15],
    [0.00, 0.00, 0.00, 0.55, 0.45],
    [0.00, 0.00, 0.00, 0.00, 1.00],
]

SCENARIOS = {
    "count-wear-v0": Scenario("the paper's dresses, which last 1 to 14 rentals", {}, 10_000, 1_000),
    "condition-wear-v0": Scenario(
        "synthetic: units pass through four visible conditions, and rentals last 1 to 3 periods",
        {"condition_matrix": WEARING, "duration": [0.25, 0.5, 0.25], "revenue": [24, 32, 40]},
        10_000,
        1_000,
    ),
    "peaky-v0": Scenario(
        "synthetic: busy weekends and a dear high season, with the forecast in view",
        {
            "log": "weekends",
            "demand_from": "log",
            "forecast": True,
            "max_lifetime": 40,
            "max_units": 30,
        },
        10_000,
        1_000,
    ),
}
