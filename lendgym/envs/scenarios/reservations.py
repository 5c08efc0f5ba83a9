"""Scenarios of `ReservationAdmission-v0`."""

from lendgym.envs.scenarios import Scenario

# In the thesis's model the leading policies differ by one or two parts in a thousand.
MANY_SEEDS = 30_000

SCENARIOS = {
    "dresses-v0": Scenario("dress rental with 8 units and costly failures", {}, MANY_SEEDS, 500),
    "scarce-v0": Scenario(
        "the same with 4 units, for a load of 7.1", {"units": 4}, MANY_SEEDS, 500
    ),
    "kiosk-v0": Scenario(
        "a film kiosk with 6 units, where a failure costs eight rentals",
        {"preset": "kiosk", "units": 6},
        MANY_SEEDS,
        500,
    ),
    "railcars-v0": Scenario(
        "4 railcars, with free rejections", {"preset": "railcars", "units": 4}, MANY_SEEDS, 500
    ),
    "lognormal-v0": Scenario(
        "dresses with lognormal durations, 0 to 14 days' notice and 15% cancellations",
        {
            "duration_distribution": "lognormal",
            "notice_distribution": "uniform",
            "cancellation_probability": 0.15,
        },
        4000,
        500,
    ),
    "peaky-v0": Scenario(
        "synthetic: 8 units, busy weekends and a dear high season, with the forecast in view",
        {"log": "weekends", "demand_from": "log", "forecast": True},
        4000,
        500,
    ),
    "hotel-v0": Scenario(
        "synthetic: 20 rooms, stated nights, cancellations, and a few guests who stay on",
        {
            "log": "hotel",
            "demand_from": "log",
            "forecast": True,
            "stated_duration": True,
            "units": 20,
            "rejection_cost": 0,
            "failure_cost": 500,
        },
        1000,
        200,
    ),
}
