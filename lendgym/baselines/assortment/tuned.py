"""`inventory-balancing` and `dp-greedy`, each with one number chosen on tuning seeds."""

from functools import partial

from lendgym.baselines.assortment.dp_greedy import at_cost_factor
from lendgym.baselines.assortment.myopic import at_markdown_factor
from lendgym.baselines.tuning import seeds_within, steps, tuned
from lendgym.envs.assortment.problem import ReusableAssortment
from lendgym.envs.core.policy import Policy

MARKDOWN_FACTORS = steps(0.0, 1.5, 0.1)
COST_FACTORS = steps(0.0, 1.5, 0.05)
# A factor is tried on so many periods times products, in at most so many episodes.
TUNING_WORK, MOST_SEEDS = 1_800_000, 1_000


def _seeds(problem: ReusableAssortment) -> range:
    return seeds_within(TUNING_WORK, problem.params.periods * problem.params.products, MOST_SEEDS)


def tuned_balancing_policy(problem: ReusableAssortment) -> Policy:
    policy_at = partial(at_markdown_factor, problem)
    return tuned("factor", policy_at, _seeds(problem), MARKDOWN_FACTORS, published=1.0)


def tuned_dp_greedy_policy(problem: ReusableAssortment) -> Policy:
    policy_at = partial(at_cost_factor, problem)
    return tuned("factor", policy_at, _seeds(problem), COST_FACTORS, published=1.0)
