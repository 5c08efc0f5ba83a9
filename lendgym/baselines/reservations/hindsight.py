"""The most that a season could earn if every request, return and cancellation were known."""

import numpy as np
from scipy import sparse

from lendgym.baselines.solver import Columns, Solver
from lendgym.envs.core.jit import Floats, Keys
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.season import Requests, requests_of
from lendgym.envs.reservations.state import Firm
from lendgym.errors import NotApplicableError

MAX_REQUESTS = 200_000


def hindsight_bound(problem: ReservationAdmission, seeds: Keys) -> Floats:
    params = problem.params
    if not params.stated_duration:
        raise NotApplicableError("it needs stated_duration=True, as it knows every length")
    if params.expected_requests > MAX_REQUESTS:
        raise NotApplicableError(f"a season has more than {MAX_REQUESTS:,} requests")
    # Whoever will cancel is accepted, and whoever gets no unit is disappointed the cheaper way.
    unserved, solver = min(params.rejection_cost, params.failure_cost), Solver()
    seasons = (requests_of(problem.model, seed) for seed in seeds)
    return np.array([_best_profit(solver, problem.model, each, unserved) for each in seasons])


def _best_profit(solver: Solver, firm: Firm, requests: Requests, unserved: float) -> float:
    """Units flow along the starts, and a rental carries one to the first start after its end.

    It is a network flow, so the program's optimum serves whole requests.
    """
    kept, units = ~requests.cancelled, firm.units
    times, leaves = np.unique(requests.starts[kept], return_inverse=True)
    if not (count := len(leaves)):
        return 0.0
    nodes, worth = len(times), requests.price[kept] + unserved
    returns = np.maximum(times.searchsorted(requests.ends[kept]), leaves + 1)
    tails, heads = np.append(leaves, np.arange(nodes)), np.append(returns, np.arange(nodes) + 1)
    arcs, scale = np.arange(len(tails)), max(worth.max(), 1e-9)
    entries = np.repeat([1.0, -1.0], len(arcs)), (np.append(tails, heads), np.tile(arcs, 2))
    flows = sparse.csc_array(entries)[:nodes]
    out = firm.already_out[:units]
    supply = np.bincount(times.searchsorted(out), minlength=nodes)[:nodes].astype(float)
    supply[0] += units - len(out)
    gain = np.append(worth / scale, np.zeros(nodes))
    most = np.append(np.ones(count), np.full(nodes, units))
    solver.load(gain, Columns(flows.indptr, flows.indices, flows.data), supply, supply, most=most)
    return float(worth @ np.round(solver.run().col_value[:count]) - unserved * count)
