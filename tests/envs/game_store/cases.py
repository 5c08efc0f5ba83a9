SMALL = {"items": 8, "customers": 12, "rankings": 4, "history": 3, "shelf": 2}
FEATURED = {
    "model": "featured",
    "customers": 40,
    "featured_items": 3,
    "personal_items": 4,
    "shelf": 2,
}
MODES = {"featured": FEATURED}

EXTREME = [
    {"items": 1, "customers": 1, "rankings": 2, "history": 0, "shelf": 1},
    {"items": 500, "customers": 3, "rankings": 1000, "history": 1000, "shelf": 20},
    {"items": 3, "customers": 65, "history": 50, "never_buy": 0},
    SMALL | {"never_buy": 1},
    FEATURED | {"segments": 1, "featured_items": 1, "personal_items": 1, "customers": 1},
    FEATURED | {"segments": 50, "featured_items": 500, "customers": 100_000, "shelf": 1},
    FEATURED | {"personal_items": 500, "shelf": 20, "featured_weight": 1e3},
    FEATURED | {"featured_weight": 1e-3},
]

BAD = [
    ({"model": "nested"}, "model"),
    ({"customers": 0}, "customers"),
    ({"customers": 10**9}, "customers"),
    ({"shelf": 0}, "shelf"),
    ({"shelf": 21}, "shelf"),
    ({"items": 2}, "shelf must be at most items"),
    ({"items": 501}, "items"),
    ({"items": 7.5}, "items"),
    ({"rankings": 1}, "rankings"),
    ({"never_buy": 20}, "never_buy"),
    ({"history": -1}, "history"),
    ({"customers": 100_000, "items": 500}, "customers times items"),
    ({"customers": 100_000, "history": 1000}, "customers times history times shelf"),
    ({"segments": 10}, "segments needs model='featured'"),
    (FEATURED | {"history": 40}, "history needs model='inventory'"),
    (FEATURED | {"segments": 0}, "segments"),
    (FEATURED | {"segments": 10**6}, "segments"),
    (FEATURED | {"featured_items": 0}, "featured_items"),
    (FEATURED | {"personal_items": 501}, "personal_items"),
    (FEATURED | {"featured_weight": 0}, "featured_weight"),
]
