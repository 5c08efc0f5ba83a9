"""Multinomial logit: fitting it to a log (eq. 3.5), and the best shelf under it (eq. 3.3)."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from lendgym.baselines.game_store.inventory.log import Log
from lendgym.baselines.game_store.planned import top_items
from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.game_store.shelves import NOTHING

# On the squares, against the summed log-likelihood.
BASE_PENALTY, SLOPE_PENALTY = 0.01, 0.1
TYPICAL_VARIANCE = 0.1  # Of whether an offer is taken. It affects only the speed of the search.


def fit_utilities(log: Log, traits: Floats) -> Floats:
    """Items by traits: a utility is the item's row times the customer's traits at the time.

    `traits` is customers by rounds by traits, and the first is always 1. An item that the customer
    owns is left out of the choice.
    """
    count = traits.shape[-1]
    penalty = np.array([BASE_PENALTY] + [SLOPE_PENALTY] * (count - 1))
    for_sale = log.for_sale()
    customer, period, _ = for_sale.nonzero()
    item, visit = log.offers[for_sale], customer * log.choices.shape[1] + period
    taken, seen = item == log.choices[customer, period], traits[customer, period]
    columns = (item[:, None] * count + np.arange(count)).ravel()
    design = sparse.csr_array(
        (seen.ravel(), columns, np.arange(len(item) + 1) * count), (len(item), log.items * count)
    )
    transposed = design.T.tocsr()

    # The search runs in coordinates that even out each item's curvature, and is far quicker so.
    moments = (transposed @ seen).reshape(log.items, count, count)
    curvature = TYPICAL_VARIANCE * moments + 2 * np.diag(penalty)
    axes = np.linalg.inv(np.linalg.cholesky(curvature))

    def coefficients_at(point: Floats) -> Floats:
        return np.einsum("it,itu->iu", point.reshape(-1, count), axes)

    def loss(point: Floats) -> tuple[float, Floats]:
        coefficients = coefficients_at(point)
        utilities = design @ coefficients.ravel()
        weights = weights_of(utilities)
        totals = 1.0 + np.bincount(visit, weights)
        value = np.log(totals).sum() - utilities @ taken + (penalty * coefficients**2).sum()
        slope = (transposed @ (weights / totals[visit] - taken)).reshape(-1, count)
        return value, np.einsum("itu,iu->it", axes, slope + 2 * penalty * coefficients).ravel()

    found = minimize(loss, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B", tol=1e-7)
    return coefficients_at(found.x)


def weights_of(utilities: Floats) -> Floats:
    return np.exp(np.minimum(utilities, 500.0))  # A trial step of the search may overflow.


def best_shelves(weights: Floats, prices: Floats, most: int) -> Ints:
    """For each row of weights, the shelf with the highest expected revenue.

    A shelf earns more than z just when its sum of `weight * (price - z)` exceeds z. So take the
    shelf with the largest such sum, raise z to what it earns, and repeat until z stands still.
    """
    shelves = np.full((len(weights), most), NOTHING)
    earnings, rising = np.zeros(len(weights)), np.arange(len(weights))
    while len(rising):
        own = weights[rising]
        tried = top_items(own * (prices - earnings[rising, None]), most)
        shown = np.take_along_axis(own, tried, axis=1) * (tried != NOTHING)
        earns = (shown * prices[tried]).sum(axis=1) / (1.0 + shown.sum(axis=1))
        better = earns > earnings[rising]
        rising = rising[better]
        shelves[rising], earnings[rising] = tried[better], earns[better]
    return shelves
