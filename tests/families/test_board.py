import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import trim_mean

import lendgym
from lendgym.baselines.shipped import Tuned
from lendgym.errors import InputError, InputWarning
from lendgym.eval.leaderboard import rivals
from lendgym.eval.statistics import over_instances
from tests.families.cases import RESERVATIONS, reservations, shrink

pytestmark = reservations


@pytest.fixture
def firms(monkeypatch):
    def few(firms):
        plain = [each for each in firms if "log" not in each and not each["stated_duration"]]
        small = sorted(plain, key=lambda each: each["arrival_rate"] * each["horizon"])
        within = [each for each in small if not each.outside]
        return [*within[:4], next(each for each in small if each.outside)]

    return shrink(monkeypatch, RESERVATIONS, "test", few)


def test_a_users_policy_is_scored_as_by_hand(firms):
    board = lendgym.leaderboard(RESERVATIONS, {"mine": lambda obs, info: 1}, 3, instances="test")
    by_hand = []
    for firm in firms:
        best, values = rivals.shipped_rivals(RESERVATIONS)[firm.name]
        theirs, mine = (
            lendgym.evaluate(RESERVATIONS, policy, 3, **firm)["return"].mean()
            for policy in (Tuned(best, values[best]), "accept-all")
        )
        shown = firm["arrival_rate"] * firm["horizon"] * (1 - firm["cancellation_probability"])
        by_hand.append((theirs - mine) / (shown * firm["revenue"]))
    within, outside = (row for _, row in board.iterrows())
    assert (within["ranges"], outside["ranges"], within["origin"]) == ("within", "outside", "yours")
    assert within["iqm"] == pytest.approx(trim_mean(by_hand[:4], 0.25))
    assert within["worst"] == pytest.approx(max(by_hand[:4])) and within["worst"] > 0.01
    assert outside["worst"] == pytest.approx(by_hand[4])


def test_the_command_prints_one_table_and_writes_each_instance(firms, cli, tmp_path):
    flags = [
        "--policy",
        "guarantee",
        "--only",
        "--seeds",
        2,
        "--workers",
        1,
        "--out",
        tmp_path / "b",
    ]
    status, out, _ = cli("leaderboard", RESERVATIONS, "--instances", "test", *flags)
    assert status == 0 and out.count("interquartile mean") == 1
    stored = json.loads((tmp_path / "b" / "leaderboard.json").read_text())
    table = pd.read_csv(tmp_path / "b" / "instances.csv")
    assert list(table["instance"]) == [firm.name for firm in firms]
    assert stored["rows"][0]["worst"] == pytest.approx(table["shortfall"][:4].max())


def test_a_policy_that_fails_somewhere_is_ranked_with_no_other(firms):
    def picky(obs, info):
        raise RuntimeError("not this firm")

    with pytest.warns(InputWarning, match="picky failed.*not this firm"):
        board = lendgym.leaderboard(RESERVATIONS, [picky, "accept-all"], 2, instances="test")
    assert list(board["policy"][:2]) == ["accept-all", "picky"]
    assert list(board["played"][:2]) == [4, 0]


@pytest.mark.parametrize("given", [{"units": 3}, {"scenario": "kiosk-v0"}, {"against": "mean"}])
def test_settings_of_ones_own_are_refused(given):
    with pytest.raises(InputError, match=f"leave out {next(iter(given))}"):
        lendgym.leaderboard(RESERVATIONS, instances="test", **given)


def test_the_interval_over_instances_covers_the_truth():
    samples = np.random.default_rng(0).normal(1.0, 1.0, (100, 24))
    covered = [middle.low < 1 < middle.high for middle, _ in map(over_instances, samples)]
    assert np.mean(covered) > 0.95 - 3 * (0.95 * 0.05 / 100) ** 0.5
