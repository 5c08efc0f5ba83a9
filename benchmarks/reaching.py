"""The seconds that library PPO trains before it earns what `lookahead` does on a tuning year.

    python benchmarks/reaching.py SEED ...

It uses only what release 0.2.0 has too, since `against_release.py` runs it on both.
"""

import contextlib
import math
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

from lendgym.agents.agent import Agent
from lendgym.agents.policies import AgentPolicy
from lendgym.eval.policies import build_policy
from lendgym.train.checkpoints import Checkpoints
from lendgym.train.run import Run
from lendgym.train.runs import finish

ENV = "LibraryHolds-v0"
KEPT_EVERY, MOST_STEPS = 8192, 131_072


class Enough(Exception):
    pass


def agents_by_time(seed: int, most_steps: int) -> tuple[Checkpoints, list[tuple[float, Agent]]]:
    """The agent as it stood at so many seconds from the start of the usual run."""
    kept: list[tuple[float, Agent]] = []

    def keep(steps: float, _: float) -> None:
        if steps >= KEPT_EVERY * (len(kept) + 1):
            kept.append((time.perf_counter() - start, made.call_args.args[0].agent(steps)))
        if steps >= most_steps:
            raise Enough

    usual = Checkpoints.__init__
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(Checkpoints, "__init__", autospec=True, side_effect=usual) as made,
        contextlib.suppress(Enough),
    ):
        Run.create(Path(folder), ENV, {}, seed)
        start = time.perf_counter()
        finish(Path(folder), keep)
    return made.call_args.args[0], kept


if __name__ == "__main__":
    judge, _ = agents_by_time(0, 1)  # Not timed: it imports, and loads the kernels.
    goal = judge.score(build_policy(ENV, judge.problem, "lookahead"))
    for seed in sys.argv[1:]:
        reached = (
            seconds
            for seconds, agent in agents_by_time(int(seed), MOST_STEPS)[1]
            if judge.score(AgentPolicy(judge.problem, agent, judge.view)) >= goal
        )
        print(next(reached, math.inf), flush=True)
