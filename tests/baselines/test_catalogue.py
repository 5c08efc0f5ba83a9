"""The marks on baselines and bounds say what these really do."""

from pathlib import Path

import numpy as np

from lendgym.baselines.catalogue import baselines_of, bounds_of
from lendgym.envs.core.playing import play
from lendgym.eval.leaderboard.field import quick_baselines
from tests.contract.cases import every_env, modes_of, small_bounds, small_subject

RESULTS = Path(__file__).parents[2] / "docs" / "results" / "leaderboard.md"
SEEDS = range(40)


@every_env
def test_a_bound_is_marked_per_seed_just_if_it_follows_the_seed_and_no_episode_passes_it(env_id):
    varies, is_passed = set(), set()
    for mode in modes_of(env_id):
        returns = [
            play(policy, SEEDS).returns
            for name, (policy, _) in small_subject(mode).baselines.items()
            if not baselines_of(env_id)[name].slow
        ]
        for name, bound in small_bounds(mode, SEEDS).items():
            varies |= {name} if np.ptp(bound) else set()
            is_passed |= {name} if (np.max(returns, axis=0) > bound + 1e-6).any() else set()
    assert varies - is_passed == {name for name, each in bounds_of(env_id).items() if each.per_seed}


def test_the_plain_board_plays_the_best_baseline_of_the_full_one():
    table = RESULTS.read_text(encoding="utf-8").partition("## Who beat whom")[2].partition("\n#")[0]
    header, _, *rows = (line[2:].split(" | ") for line in table.splitlines() if line[:1] == "|")
    assert rows
    for row in rows:
        env_id, best = (row[at].split()[0] for at in (0, header.index("best baseline")))
        assert best in quick_baselines(env_id, row[header.index("scenario")]), row
