SMALL = {"candidates": 10, "positions": 3, "rounds": 6}
MODES = {
    "parallel": SMALL | {"mode": "parallel", "rounds": 2, "distinct_positions": True},
    "simultaneous": SMALL | {"mode": "simultaneous"},
    "interview": SMALL | {"mode": "interview", "committed": True},
}

_FEW = {"candidates": 6, "positions": 2, "rounds": 3}
EXTREME = [
    {"candidates": 1, "positions": 1, "rounds": 1},
    {"candidates": 10_000, "positions": 1000, "rounds": 3, "pool": "independent"},
    {"candidates": 2, "rounds": 10_000},
    {"values": [0, 0], "accept_chances": 0},
    {"values": [1e9, 5e-324], "accept_chances": 1, "mode": "interview", "levels": 100},
    {"values": [5e-324], "accept_chances": 1},
    _FEW | {"mode": "parallel", "positions": 9},
    _FEW | {"mode": "parallel", "distinct_positions": True},
    _FEW | {"mode": "simultaneous", "overage_cost": 1e9, "positions": 1},
    _FEW | {"mode": "simultaneous", "overage_cost": 0},
    _FEW | {"mode": "interview", "committed": True, "levels": 1},
]

_DISTINCT = {"mode": "parallel", "distinct_positions": True}
BAD = [
    ({"mode": "serial"}, "mode"),
    ({"positions": 0}, "positions"),
    ({"positions": 1001}, "positions"),
    ({"candidates": 0}, "candidates"),
    ({"candidates": 10**9}, "candidates"),
    ({"rounds": 0}, "rounds"),
    ({"rounds": 1.5}, "rounds"),
    ({"pool": "positive"}, "pool"),
    ({"values": [1, 2]}, "accept_chances"),
    ({"accept_chances": [0.5]}, "values"),
    ({"values": [], "accept_chances": 1}, "values"),
    ({"values": [1, -1], "accept_chances": 1}, "values"),
    ({"values": [1] * 10_001, "accept_chances": 1}, "values"),
    ({"values": [1, 2], "accept_chances": 1, "candidates": 3}, "values"),
    ({"values": [1, 2], "accept_chances": [0.5]}, "accept_chances"),
    ({"values": [1, 2], "accept_chances": [50, 80]}, "accept_chances"),
    (_DISTINCT | {"values": [1, 2], "accept_chances": 1}, "values"),
    (_DISTINCT | {"positions": 1000, "candidates": 1000}, "positions times candidates"),
    ({"mode": "parallel", "positions": 1000, "rounds": 1000}, "positions times rounds"),
    ({"distinct_positions": True}, "mode='parallel'"),
    ({"committed": True}, "mode='interview'"),
    ({"overage_cost": -1}, "overage_cost"),
    ({"levels": 0}, "levels"),
]
