"""The thesis's figures that are quick to recompute. `lendgym reproduce hiring` has the rest."""

from lendgym.eval.papers import hiring


def test_example_3_agrees():
    assert [claim.figure for claim in hiring.example_3() if not claim.agrees] == []


def test_the_default_pool_agrees_with_an_independent_simulation():
    claims = hiring.simulated_at(*hiring.SIMULATED[0])
    assert len(claims) == 6
    assert [claim.figure for claim in claims if not claim.agrees] == []
