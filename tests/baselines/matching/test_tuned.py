import pytest

from lendgym.baselines.matching import BASELINES, policies
from lendgym.envs.core.settings import make_problem
from lendgym.errors import NotApplicableError
from tests.baselines.comparing import assert_ahead, noted_number
from tests.envs.matching.cases import SMALL


def test_players_who_dislike_waiting_are_best_matched_at_lower_prices(monkeypatch):
    monkeypatch.setattr(policies, "MOST_TUNING_SEEDS", 8)
    problem = make_problem("DynamicMatching-v0", {"periods": 40})
    names = "alp-primal-tuned", "alp-primal", "myopic"
    policy, published, myopic = (BASELINES[name].make(problem) for name in names)
    assert 0 < noted_number(policy) < 1
    assert policy.prices == pytest.approx(noted_number(policy) * published.prices)
    assert_ahead(policy, published, 40)
    assert_ahead(policy, myopic, 40)


@pytest.mark.parametrize("crowd", [{"initial": 20_000}, {"arrival_rate": 1000, "periods": 20}])
def test_a_market_too_crowded_to_tune_is_refused(crowd):
    with pytest.raises(NotApplicableError, match=r"60,0\d\d agents"):
        BASELINES["alp-primal-tuned"].make(make_problem("DynamicMatching-v0", SMALL | crowd))
