import pytest

import lendgym
from lendgym.eval.papers import adoption


def test_the_inputs_are_the_thesiss_or_else_the_independent_simulations():
    *fits, correlation, young = adoption.inputs()
    assert [claim.agrees for claim in fits] == [True] * 5
    assert correlation.ours == pytest.approx(0.222, abs=0.003)
    assert young.ours == pytest.approx(4.7, abs=0.1)


def test_returns_agree_with_the_independent_simulation():
    assert [claim.agrees for claim in adoption.returns(seeds=60)] == [True] * 6


def test_the_shipped_agent_beats_the_best_rule():
    agent, rule = (lendgym.evaluate(adoption.ENV_ID, name, 8)["return"] for name in ("ppo", "fi"))
    assert (agent - rule).mean() > 3 * (agent - rule).sem()
