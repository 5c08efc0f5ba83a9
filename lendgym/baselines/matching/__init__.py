"""Policies and bounds for `DynamicMatching-v0`."""

from functools import partial

from lendgym.baselines.catalogue import Baseline, Bound
from lendgym.baselines.matching.policies import (
    Allocation,
    Lookahead,
    alp_primal_policy,
    alp_resolving_policy,
    alp_tuned_policy,
    dlp_policy,
    myopic_policy,
)
from lendgym.baselines.matching.programs import Approximate, Deterministic, bound

BASELINES = {
    "myopic": Baseline(myopic_policy, "the cycles that expect to pay most in this period"),
    "lookahead": Baseline(
        Lookahead, "a fluid plan for the next `horizon` (5) periods, rounded down", slow=True
    ),
    "dlp-primal": Baseline(
        dlp_policy, "reward less the deterministic LP's prices, solved every period", slow=True
    ),
    "alp-primal": Baseline(alp_primal_policy, "reward less the ALP's prices, solved once"),
    "alp-primal-tuned": Baseline(
        alp_tuned_policy, "ours: `alp-primal`, with its prices times a tuned factor", slow=True
    ),
    "alp-primal-resolve": Baseline(
        alp_resolving_policy, "reward less the ALP's prices, solved every period", slow=True
    ),
    "alp-dual": Baseline(
        Allocation, "the ALP's own bookings, rounded at random, solved every period", slow=True
    ),
}

BOUNDS = {
    "alp": Bound(
        partial(bound, Approximate), "the affine approximate linear program, with blossom cuts"
    ),
    "dlp": Bound(partial(bound, Deterministic), "the deterministic linear program of eq. A.10"),
}
