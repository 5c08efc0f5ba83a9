"""The figures of chapter 2."""

import pytest

import lendgym
from lendgym.baselines.rental.stocking import best_stock
from lendgym.eval.papers import rental as paper
from tests.envs.rental.reference import ENV


def disagreements(claims):
    assert all(claim.agrees or claim.reason for claim in claims)
    for claim in claims:
        # Only a printed figure's rounding is allowed for, and a trend is claimed against 0.
        assert claim.tolerance in (0, 0.05 if claim.paper == round(claim.paper, 1) else 0.005)
        assert claim.evidence != "trend" or claim.paper == 0
    return [claim for claim in claims if not claim.agrees]


def ours(claims, words):
    return [claim.ours for claim in claims if words in claim.figure]


def test_the_examples():
    [ahead] = disagreements(paper.examples())
    assert ahead.ours == pytest.approx(100 * 12 / 27)


def test_the_best_stock_rises_and_falls_with_the_loss():
    claims = paper.rise_and_fall()
    assert disagreements(claims) == []
    assert ours(claims, "rise of the best") == [1, 8, 18, 31]
    assert {claim.evidence for claim in claims} == {"trend"}


def test_the_cost_of_ignoring_loss():
    *service, given_up = paper.ignoring_loss()
    assert disagreements(service) == []
    assert given_up._replace(paper=7.5).agrees  # An independent simulation's figure.


def test_only_the_calibrated_cost_gives_the_full_years_figure():
    claims = paper.full_year()
    assert [(claim.agrees, claim.evidence) for claim in claims] == [
        (False, "published"),
        (False, "published"),
        (True, "calibrated"),
    ]


def test_best_stocks_agree_and_the_bounds_rows_are_swapped():
    claims = paper.stocking_rules()
    assert not [claim for claim in disagreements(claims) if "best stock" in claim.figure]
    assert ours(claims, "by ub1") == [18, 20, 25, 34]  # 16 + 182 p
    assert ours(claims, "by ub2") == [18, 20, 26, 37]  # 16 + 208 p
    best, many = (
        lendgym.evaluate(ENV, "even-spread", paper.SEEDS, loss_probability=0.1, units=y)["return"]
        for y in (21, 34)
    )
    assert many.mean() < 182 * 25 - 34 * 149 < 0 < best.mean()
    assert ours(claims, "34 units") == [pytest.approx(100 * many.mean() / best.mean())]


def test_even_spread_against_static_priority(monkeypatch):
    # Shorter searches find the same stocks, which are still scored on all the seeds.
    monkeypatch.setattr(paper, "best_stock", lambda rule, of, _: best_stock(rule, of, 2000))
    [service] = disagreements(paper.recirculation())
    assert "service" in service.figure
    # An independent simulation's figures, with the service rate as total over total.
    rates = []
    for policy, units, profit in (("even-spread", 23, 293), ("static-priority", 21, 172)):
        seasons = lendgym.evaluate(ENV, policy, 10_000)
        assert set(seasons["units"]) == {units}
        assert seasons["return"].mean() == pytest.approx(profit, abs=3 * seasons["return"].sem())
        rates.append(seasons["rentals"].sum() / seasons["demand"].sum())
    assert 100 * (rates[0] - rates[1]) == pytest.approx(6.2, abs=0.3)
    assert service.ours == pytest.approx(6.2, abs=0.3)
