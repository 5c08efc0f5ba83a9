"""When a figure of ours agrees with a paper's."""

import pytest

from lendgym.eval.papers import Claim


@pytest.mark.parametrize(
    ("relation", "verdicts"),
    [
        ("equal", [False, True, True, False]),
        ("at least", [False, True, True, True]),
        ("at most", [True, True, True, False]),
        ("above", [False, False, False, True]),
        ("below", [True, False, False, False]),
    ],
)
def test_a_claim_allows_three_standard_errors(relation, verdicts):
    claims = [Claim("", 10, value, 1, relation=relation) for value in (6.9, 7.1, 12.9, 13.1)]
    assert [claim.agrees for claim in claims] == verdicts
