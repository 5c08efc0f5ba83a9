"""`tiered` and `lookahead`, each with one number chosen on the system's own tuning seeds."""

from functools import partial

from lendgym.baselines.library.tuned import tuning_seeds, with_best_tiers
from lendgym.baselines.library_queue.lookahead import LOOKAHEAD, decide
from lendgym.baselines.library_queue.paging import tiered_policy
from lendgym.baselines.tuning import tuned
from lendgym.envs.core.policy import CompiledPolicy, Policy
from lendgym.envs.library_queue.problem import LibraryQueue

QUEUE_DAYS = (0.0, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0, 120.0, 150.0, 180.0, 270.0, 365.0)


def tuned_tiers_policy(problem: LibraryQueue) -> Policy:
    return with_best_tiers(partial(tiered_policy, problem), problem.model.library)


def tuned_lookahead_policy(problem: LibraryQueue) -> Policy:
    def policy_at(days: float) -> Policy:
        return CompiledPolicy(problem, decide, LOOKAHEAD._replace(queue_days=days))

    seeds = tuning_seeds(problem.model.library)
    return tuned("days of waiting", policy_at, seeds, QUEUE_DAYS, published=LOOKAHEAD.queue_days)
