"""The figures of chapter 3, on fewer seeds than `lendgym reproduce` plays."""

import numpy as np
import pytest

from lendgym.eval.papers import reservations as paper


@pytest.fixture(scope="module", autouse=True)
def fewer_seeds():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paper, "SEEDS", 2000)
        patch.setattr(paper, "BOUND_SEEDS", 100)
        paper._optimum.cache_clear()
        yield
    paper._optimum.cache_clear()


# For each reproduction: its count of claims, and those known to disagree with what we get instead.
KNOWN = {
    "proposition-3.1": (3, {}),
    "acceptance": (8, {"OptUB: served": 73.42}),
    "median-and-quantile": (
        6,
        {"6 units, quantile": 76.26, "8 units, quantile": 85.86, "10 units, quantile": 92.97},
    ),
    "profits": (14, {"6 units, low failure cost": 94.61, "8 units, low failure cost": 96.71}),
    "railcars-and-kiosk": (6, {}),
    "notice": (8, {"in place of 7, failure cost 118": 726.4}),
}
# The roundings that are allowed for: half of the last digit that the paper prints.
ROUNDINGS = {
    "proposition-3.1": {0.0005},
    "acceptance": {0.05},
    "median-and-quantile": set(),
    "profits": {0.05},
    "railcars-and-kiosk": {0.05},
    "notice": {50},
}


@pytest.mark.parametrize("name", KNOWN)
def test_each_figure_agrees_or_differs_as_we_know(name):
    count, instead = KNOWN[name]
    claims = paper.REPRODUCTIONS[f"reservations-{name}"]()
    assert len(claims) == count
    assert {claim.tolerance for claim in claims} - {0} == ROUNDINGS[name]
    assert not any(claim.paper for claim in claims if claim.evidence == "trend")
    for claim in claims:
        assert claim.agrees or claim.reason
        assert claim.standard_error <= 0.03 * abs(claim.paper) or claim.evidence == "trend"
        for words, ours in instead.items():
            if words in claim.figure:
                claim = claim._replace(paper=ours, relation="equal", tolerance=0.005)
        assert claim.agrees, claim


def test_a_share_of_the_bound_is_freed_of_the_luck_in_the_requests(monkeypatch):
    requests = np.arange(2000.0) % 7 + 10  # Far fewer than the 130.7 expected.
    noise = np.tile([1.0, -1.0], 1000)
    monkeypatch.setattr(paper, "_optimum", lambda: [40 * requests[:100] + 100])
    played = {"requests": requests, "return": 40 * requests + 9 * noise}
    monkeypatch.setattr(paper, "_played", lambda _: played)
    earned = 40 * 183 * 5 / 7
    expected = 100 * np.array([earned, 9 / np.sqrt(1999)]) / (earned + 100)
    assert paper._share_of_bound("avail") == pytest.approx(expected)
