"""How a policy is written down for the search, and the policies that the search opens with.

Good reserves follow a few traits of a branch, and one branch's reserve moves the objectives by
little more than noise. So a policy has shared genes, a level and a weight for each trait, which
move all the branches at once, and then a gene for each branch:

    reserve = clip(level + weights . traits + the branch's own gene, 0, 1)
"""

import numpy as np

from lendgym.envs.core.chance import normals, uniforms
from lendgym.envs.core.jit import Floats
from lendgym.envs.library.problem import LibraryHolds

TRAITS = 4
SHARED = 1 + TRAITS
SHARED_LIMIT = 20.0
# Reserves are whole percentages, so that the plan that is scored is the plan that is written.
DECIMALS = 2
MOST_UNIFORM = 16  # The paper's opening grid.

_LIKELY_WEIGHTS = np.array([1.0, 0.3, 0.0, 0.0])
_WEIGHT_SPREAD = 0.4
_WEIGHTS, _STEEPNESS = range(2)


def branch_traits(problem: LibraryHolds) -> Floats:
    """Branches by traits, as standard scores."""
    system = problem.system
    stock = np.bincount(system.holdings.branch, system.holdings.copies, system.branches)
    browsers = system.demand * (1 - system.hold_share)
    traits = (
        _logarithm(problem.model.shelf_weight),  # What a day on this shelf adds to g.
        _logarithm(browsers / np.maximum(stock, 1)),
        system.hold_share,
        _logarithm(problem.model.checkout_weight),  # What a checkout here adds to f.
    )
    return np.column_stack([_standard(trait) for trait in traits])


def _logarithm(values: Floats) -> Floats:
    positive = values[values > 0]
    return np.log(np.maximum(values, positive.min() if len(positive) else 1.0))


def _standard(values: Floats) -> Floats:
    if values.std() < 1e-9:
        return np.zeros(len(values))
    return ((values - values.mean()) / values.std()).clip(-3, 3)


def to_reserves(genes: Floats, traits: Floats) -> Floats:
    """Policies by branches."""
    # Summed by NumPy, not BLAS, whose last digit may depend on the thread count.
    lean = (genes[:, None, 1:SHARED] * traits).sum(axis=2)
    return (genes[:, :1] + lean + genes[:, SHARED:]).clip(0, 1).round(DECIMALS) + 0.0


def from_reserves(reserves: Floats) -> Floats:
    return np.column_stack([np.zeros((len(reserves), SHARED)), reserves])


def uniform_reserves(count: int, branches: int) -> Floats:
    """Policies by branches, from no reserve to all."""
    return np.linspace(0, 1, count).round(DECIMALS)[:, None].repeat(branches, axis=1)


def opening(count: int, traits: Floats, seed: int) -> Floats:
    """A grid of uniform reserves, then rules that reserve the branches whose traits score best."""
    uniform = min(max(count // 4, 2), MOST_UNIFORM)
    rules = count - uniform
    weights = _LIKELY_WEIGHTS + _WEIGHT_SPREAD * normals(seed, _WEIGHTS, rules, TRAITS)
    weights *= 0.2 * 15 ** uniforms(seed, _STEEPNESS, rules, 1)  # From a gentle slope to a step.
    shares_open = (np.arange(rules) + 0.5) / rules
    cuts = [
        np.quantile((traits * weight).sum(axis=1), share)
        for weight, share in zip(weights, shares_open, strict=True)
    ]
    genes = np.zeros((count, SHARED + len(traits)))
    genes[:uniform, 0] = np.linspace(0, 1, uniform)
    genes[uniform:, 0], genes[uniform:, 1:SHARED] = 0.5 - np.array(cuts), weights
    return genes.clip(-SHARED_LIMIT, SHARED_LIMIT)
