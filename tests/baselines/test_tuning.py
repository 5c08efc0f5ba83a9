"""The search over one number, on functions whose optima are known."""

import numpy as np
import pytest

from lendgym.baselines import tuning
from lendgym.baselines.tuning import best_number, seeds_within, steps
from lendgym.envs.core.seeds import TUNING

NUMBERS = range(33)
NOISE = np.tile([1.0, -1.0], 50)  # Its mean is 0, with a standard error of 0.1.


def search(function, numbers=NUMBERS, **options):
    tried = []

    def returns_at(number):
        tried.append(number)
        return np.atleast_1d(np.asarray(function(number), float))

    best = best_number(returns_at, numbers, **options)
    assert len(tried) == len(set(tried))
    return best, len(tried)


@pytest.mark.parametrize("count", [1, 2, 3, 6, 33, 100])
def test_a_single_peak_is_found_anywhere_in_few_tries(count):
    for peak in range(count):
        for left_slope in (0.01, 1, 100):
            heights = [min(left_slope * (at - peak), peak - at) for at in range(count)]
            best, tries = search(heights.__getitem__, range(count))
            assert best == peak
            assert tries <= 5 + 2 * np.log2(count)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_narrow_peak_is_found_at_the_end_of_a_plateau_of_any_length(direction):
    for length in range(1, 32):
        heights = ([0] * length + [1] + [-5] * (32 - length))[::direction]
        assert search(heights.__getitem__)[0] == heights.index(1)


def test_a_plateau_that_noise_has_tilted_away_from_the_peak_is_still_crossed():
    def returns(number):
        if number <= 16:
            return number * (NOISE - 0.01)
        return np.full(len(NOISE), 3 - abs(number - 18))

    assert search(returns)[0] == 18


def test_luck_that_all_numbers_share_changes_nothing():
    assert search(lambda at: 1e6 * NOISE - abs(at - 11)) == search(lambda at: -abs(at - 11))


def test_a_flat_return_gives_the_lowest_number_or_the_published_one_quickly():
    assert search(lambda at: NOISE) == (0, 8)
    assert search(lambda at: NOISE, published=13)[0] == 13


@pytest.mark.parametrize(("lead", "chosen"), [(0.15, 13), (0.25, 24)])
def test_the_published_number_yields_only_to_a_clear_lead(lead, chosen):
    assert search(lambda at: (at == 24) * (NOISE + lead), published=13)[0] == chosen


def test_more_first_tries_find_the_higher_of_two_peaks():
    def twin_peaks(number):
        return max(-abs(number - 8), 1 - 9 * abs(number - 27))

    assert search(twin_peaks)[0] == 8
    assert search(twin_peaks, first_tries=len(NUMBERS)) == (27, len(NUMBERS))


def test_every_number_is_played_on_the_same_seeds_and_the_best_is_noted(monkeypatch):
    class Rule:
        def __init__(self, number):
            self.returns = np.array([-abs(number - 0.35)])

    played = set()
    monkeypatch.setattr(tuning, "play", lambda rule, seeds: played.add(seeds) or rule)
    assert tuning.tuned("factor", Rule, TUNING[:9], steps(0, 1, 0.05)).notes == ["factor 0.35"]
    assert played == {TUNING[:9]}


def test_seeds_are_tuning_ones_and_shrink_as_an_episode_grows():
    chosen = [seeds_within(1000, work, most=50) for work in (0, 100, 10**9)]
    assert chosen == [TUNING[:50], TUNING[:10], TUNING[:2]]
