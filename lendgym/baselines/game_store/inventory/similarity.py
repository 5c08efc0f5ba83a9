"""Which customers, and which items, are alike. Every start is fixed, so a log has one answer."""

import functools
import warnings
from typing import Any

import numpy as np

from lendgym.envs.core.chance import normals
from lendgym.envs.core.jit import Flags, Floats, Ints

KMEANS_STARTS = 10
FACTORS, SWEEPS, RIDGE = 10, 10, 0.1
OWNED_CONFIDENCE = 2.0  # Against 1 for an item that is not owned.


@functools.cache
def _scikit_learn() -> tuple[Any, Any]:
    """Its clustering, and its thread pools. Importing it takes a second, so few should wait."""
    from sklearn import cluster
    from threadpoolctl import ThreadpoolController

    return cluster, ThreadpoolController()


def segment_customers(profiles: Floats, segments: int) -> Ints:
    if segments == 1:
        return np.zeros(len(profiles), np.int64)
    cluster, pools = _scikit_learn()
    distinct = len({profile.tobytes() for profile in profiles})
    means = cluster.KMeans(min(segments, distinct), n_init=KMEANS_STARTS, random_state=0)
    with pools.limit(limits=1):  # The order in which threads add up would move the centres.
        return means.fit_predict(profiles)


def cluster_items(owned: Flags, clusters: int) -> Ints:
    """Spectral clustering, on the cosines between the items' factors (section 3.3.3)."""
    if owned.shape[1] <= clusters:
        return np.arange(owned.shape[1])
    cluster, pools = _scikit_learn()
    _, factors = factorise(owned)
    lengths = np.linalg.norm(factors, axis=1, keepdims=True)
    directions = np.divide(factors, lengths, out=np.zeros_like(factors), where=lengths > 0)
    with pools.limit(limits=1), warnings.catch_warnings():
        # Where few items are owned the eigenvectors are not unique, and any of them will do.
        warnings.simplefilter("ignore", UserWarning)
        return cluster.spectral_clustering(
            (1.0 + directions @ directions.T) / 2,
            n_clusters=clusters,
            eigen_solver="lobpcg",  # ARPACK restarts from vectors that no seed fixes.
            assign_labels="cluster_qr",
            random_state=0,
        )


def factorise(owned: Flags) -> tuple[Floats, Floats]:
    """Customers' and items' factors, by Hu, Koren and Volinsky's alternating least squares."""
    table = owned.astype(float)
    items = 0.1 * normals(0, 0, table.shape[1], FACTORS)
    for _ in range(SWEEPS):
        customers = _best_factors(table, items)
        items = _best_factors(table.T, customers)
    return customers, items


def _best_factors(table: Floats, others: Floats) -> Floats:
    """The weighted ridge regression of each row of the table on the other side's factors."""
    products = (others[:, :, None] * others[:, None, :]).reshape(len(others), -1)
    moments = ((OWNED_CONFIDENCE - 1.0) * table @ products).reshape(-1, FACTORS, FACTORS)
    moments += others.T @ others + RIDGE * np.eye(FACTORS)
    targets: Floats = OWNED_CONFIDENCE * table @ others
    return np.linalg.solve(moments, targets[..., None])[..., 0].astype(np.float64)
