import numpy as np
import pytest

from lendgym.baselines.library import BASELINES
from lendgym.baselines.library.tuned import tiers_at_power
from lendgym.envs.core.settings import make_problem
from tests.baselines.comparing import assert_ahead, noted_number
from tests.envs.library.cases import SMALL

ID = "LibraryHolds-v0"


@pytest.mark.parametrize(
    ("power", "tiers"), [(1, [1, 3, 2, 1]), (0, [1, 3, 1, 2]), (-1, [1, 1, 2, 3])]
)
def test_the_lowest_reward_times_browsing_is_asked_first(power, tiers):
    rates = np.column_stack([[0.0, 0.8, 0.2, 0.1], [0.1, 0.0, 0.9, 0.5]]).ravel()
    library = make_problem(ID, SMALL).model._replace(
        stream_rate=rates, checkout_weight=np.array([9.0, 3.0, 2.0, 2.5])
    )
    assert tiers_at_power(library, power).tolist() == tiers


def test_for_usage_the_tuned_tiers_spare_the_branches_that_browse_most():
    problem = make_problem(ID, {"usage_weight": 1.0, "titles": 100})
    policy = BASELINES["tiered-tuned"].make(problem)
    assert noted_number(policy) > 0
    assert (policy.plan.tier == tiers_at_power(problem.model, noted_number(policy))).all()
    for name in ("tiered", "random"):
        assert_ahead(policy, BASELINES[name].make(problem), 20)
