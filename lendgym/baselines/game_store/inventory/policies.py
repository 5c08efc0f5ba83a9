"""The four approaches of section 3.4.1, and a bound."""

import numpy as np

from lendgym.baselines.game_store.inventory.log import Log
from lendgym.baselines.game_store.inventory.logit import best_shelves, fit_utilities, weights_of
from lendgym.baselines.game_store.inventory.similarity import (
    cluster_items,
    factorise,
    segment_customers,
)
from lendgym.baselines.game_store.planned import PlannedPolicy, require_model, stores_of, top_items
from lendgym.envs.core import checks
from lendgym.envs.core.jit import Floats, Ints, Keys
from lendgym.envs.core.policy import Policy, Present
from lendgym.envs.game_store.inventory.state import OWNED
from lendgym.envs.game_store.problem import GameStore
from lendgym.errors import NotApplicableError

SEGMENTS, CLUSTERS = 10, 5
MAX_SEGMENTS, MAX_CLUSTERS = 100, 20
MAX_FIT_ENTRIES = 20_000_000  # One for each offer in the log and each term of its utility.


def fitted_weights(log: Log, segment_of: Ints, clusters: int) -> Floats:
    """Customers by items: logit weights at the end of the log, with a model for each segment.

    Utility is affine in how many items the customer owns from each of so many clusters.
    """
    owned = log.owned()
    weights = np.zeros(owned.shape)
    for segment in np.unique(segment_of):
        members = segment_of == segment
        own = log.part(members)
        # What a purchase adds to the traits. The last row is for NOTHING.
        gains = np.zeros((log.items + 1, 1 + clusters))
        if clusters and owned[members].any():
            gains[np.arange(log.items), 1 + cluster_items(owned[members], clusters)] = 1.0
        traits = np.pad(gains[own.choices].cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
        traits[..., 0] = 1.0
        weights[members] = weights_of(traits[:, -1] @ fit_utilities(own, traits[:, :-1]).T)
    return np.where(owned, 0.0, weights)


def _logit_policy(problem: GameStore, segments: int, clusters: int) -> Policy:
    require_model(problem, "inventory")
    segments = checks.whole("segments", segments, 1, MAX_SEGMENTS)
    clusters = checks.whole("clusters", clusters, 0, MAX_CLUSTERS)
    params = problem.params
    entries = params.customers * params.history * params.shelf * (1 + clusters)
    if entries > MAX_FIT_ENTRIES:
        raise NotApplicableError(
            "ia-mnl needs customers times history times shelf times (1 + clusters) to be at most "
            f"{MAX_FIT_ENTRIES:,}, got {entries:,}"
        )

    def plan(present: Present, lane: int) -> Ints:
        log = Log.of(present.state, lane)
        weights = fitted_weights(log, segment_customers(log.profiles(), segments), clusters)
        return best_shelves(weights, present.state.prices[lane], params.shelf)

    return PlannedPolicy(problem, plan)


def mnl_policy(problem: GameStore) -> Policy:
    return _logit_policy(problem, 1, 0)


def segmented_policy(problem: GameStore, segments: int = SEGMENTS) -> Policy:
    return _logit_policy(problem, segments, 0)


def inventory_aware_policy(
    problem: GameStore, segments: int = SEGMENTS, clusters: int = CLUSTERS
) -> Policy:
    return _logit_policy(problem, segments, clusters)


def recommended_shelves(log: Log, most: int) -> Ints:
    owned = log.owned()
    customers, items = factorise(owned)
    scores = customers @ items.T
    return top_items(np.where(owned, 0.0, 1.0 + scores - scores.min()), most)


def filtering_policy(problem: GameStore) -> Policy:
    require_model(problem, "inventory")

    def plan(present: Present, lane: int) -> Ints:
        return recommended_shelves(Log.of(present.state, lane), problem.params.shelf)

    return PlannedPolicy(problem, plan)


def clairvoyant_bound(problem: GameStore, seeds: Keys) -> Floats:
    require_model(problem, "inventory")
    bounds = []
    for batch in stores_of(problem, seeds):
        store, tastes = batch.state, batch.hidden
        wanted = (tastes.appeal[0, tastes.ranking[0]] > 0) & (store.status[0] != OWNED)
        bounds.append((wanted * store.prices[0]).max(axis=1).sum())
    return np.array(bounds)
