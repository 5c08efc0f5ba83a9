import numpy as np
import pytest
from gymnasium.wrappers import NormalizeObservation
from scipy import stats

import lendgym
from lendgym.errors import InputError, InputWarning
from lendgym.eval.statistics import estimate
from tests.agents.outside.loops import Counter
from tests.agents.outside.test_wrappers import by_sign

pytestmark = pytest.mark.xdist_group("reservations")
ID = "ReservationAdmission-v0"


def returns(policy, **keywords):
    return lendgym.evaluate(ID, policy, 6, **keywords)["return"].to_numpy()


def board_of(policies, seeds=6, **keywords):
    return lendgym.leaderboard(ID, policies, seeds, **keywords).set_index("policy")


def test_against_picks_the_reference():
    board = board_of({"mine": Counter(), "avail": "avail", "theirs": by_sign}, against="theirs")
    paired = stats.ttest_rel(returns(Counter()), returns(by_sign)).confidence_interval()
    row = board.loc["mine"]
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(paired)
    assert board.loc["theirs", "verdict"] == "reference"
    assert (set(board["against"]), set(board["best_baseline"])) == ({"theirs"}, {"avail"})
    with pytest.raises(InputError, match="did you mean 'avail'"):
        board_of(["avail"], against="avial")
    with pytest.warns(InputWarning, match="nothing is compared"):
        board = board_of({"avail": "avail", "bad": lambda obs, info: 9}, against="bad")
    assert board["difference"].isna().all()


def test_a_list_of_models_is_one_row_of_training_seeds():
    models = [Counter(), by_sign, lambda obs, info: 0]
    row = board_of({"mine": models}, against="mine").loc["mine"]
    scores = np.array([returns(model) for model in models])
    assert (row["runs"], row["note"], row["difference_high"]) == (3, "3 training seeds", 0)
    assert row[["return", "low", "high"]].tolist() == pytest.approx(list(estimate(scores)))
    with pytest.warns(InputWarning, match="counted once"):
        assert board_of({"mine": [by_sign] * 3}).loc["mine", "runs"] == 1


def test_a_lead_over_several_runs_covers_the_luck_of_both_trainings():
    rng, trials = np.random.default_rng(0), 1500

    def scores(seeds):
        return seeds + rng.normal(size=(5, 1)) + 0.3 * rng.normal(size=(5, 40))

    leads = [estimate(scores(seeds), scores(seeds)) for seeds in rng.normal(size=(trials, 40))]
    covered = np.mean([lead.low < 0 < lead.high for lead in leads])
    assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))


def test_each_agent_may_have_its_own_wrappers():
    board = board_of({"a": by_sign, "b": by_sign}, wrap={"a": NormalizeObservation}, workers=1)
    expected = [returns(by_sign, wrap=NormalizeObservation).mean(), returns(by_sign).mean()]
    assert board.loc[["a", "b"], "return"].tolist() == pytest.approx(expected)
    with pytest.raises(InputError, match="unknown policy in wrap 'c'"):
        board_of({"a": by_sign}, wrap={"c": NormalizeObservation})


def test_a_repeated_seed_is_counted_once():
    with pytest.warns(InputWarning, match="1 of 5"):
        row = board_of(["avail", by_sign], [1] * 5).loc["by_sign"]
    assert (row["seeds"], row["verdict"], np.isnan(row["low"])) == (1, "", True)
    for score in (lendgym.evaluate, lendgym.bound):
        name = "avail" if score is lendgym.evaluate else "known-arrivals"
        with pytest.warns(InputWarning, match="2 of 3") as caught:
            assert score(ID, name, [7, 2, 7])["seed"].tolist() == [7, 2]
        assert caught[0].filename == __file__


def test_the_latex_table_holds_the_rows_and_keeps_text_as_text(tmp_path):
    board = board_of({r"[a]_\input{x} 5% & <b>": by_sign, "avail": "avail"}, out=tmp_path)
    text = (tmp_path / "leaderboard.tex").read_text(encoding="utf-8")
    assert r"{[}a{]}\_\textbackslash{}input\{x\} 5\% \& \textless{}b\textgreater{} & " in text
    assert rf"avail & {board.loc['avail', 'return']:,.0f} $\pm$" in text
    assert text.isascii()
