from tests.envs.demand.reference import DAY, SMALL_LOG

SMALL = {"units": 2, "horizon": 30, "arrival_rate": 0.5, "mean_duration": 4, "notice": 3}

# Customers ask for whole days, and come back early or late.
_STATED = {"stated": [max(1, round(each / DAY)) * DAY for each in SMALL_LOG["log"]["duration"]]}
MODES = {
    "log": SMALL_LOG | {"units": 2, "stated_duration": True, "log": SMALL_LOG["log"] | _STATED}
}

EXTREME = [
    SMALL | {"units": 0},
    SMALL | {"units": 500},
    SMALL | {"arrival_rate": 0},
    SMALL | {"horizon": 0},
    SMALL | {"notice": 0},
    SMALL | {"notice": 1e7, "arrival_rate": 10},
    SMALL | {"mean_duration": 1e-6, "revenue": 1e12},
    SMALL | {"mean_duration": 1e7, "cancellation_probability": 1},
    SMALL | {"duration_distribution": "lognormal", "duration_cv": 10},
    SMALL | {"notice_distribution": "exponential", "cancellation_probability": 0.4},
    SMALL | {"duration_distribution": [0, 1, 1, 9], "notice_distribution": [[0, 1], [30, 2]]},
    SMALL | {"stated_duration": True, "units": 0, "horizon": 0, "notice": 0},
    SMALL | {"stated_duration": True, "duration_distribution": [0, 1e7], "mean_duration": 1e-6},
]

BAD = [
    ({"units": -1}, "units"),
    ({"units": 2.5}, "units"),
    ({"units": 10_001}, "at most 10,000"),
    ({"preset": "dress"}, "dresses"),
    ({"arrival_rate": -1}, "arrival_rate"),
    ({"mean_duration": 0}, "mean_duration"),
    ({"arrival_rate": 1e5, "horizon": 1e4}, "arrival_rate * horizon"),
    ({"arrival_rate": 1e4, "notice": 100}, "arrival_rate * notice"),
    ({"cancellation_probability": 1.1}, "cancellation_probability"),
    ({"duration_distribution": "normal"}, "lognormal"),
    ({"duration_distribution": []}, "duration_distribution"),
    ({"duration_distribution": [[1, 0]]}, "some weight above 0"),
    ({"notice_distribution": [0, 0], "notice": 3}, "every entry of its table is 0"),
]
