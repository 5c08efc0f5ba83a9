import numpy as np
import pytest

from lendgym.envs.core.batch import Batch
from lendgym.envs.core.settings import make_problem
from lendgym.train.presets.hiring import quieter_step
from tests.envs.hiring.test_dynamics import ENV, VARIANTS

EPISODES = 400


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_training_reward_keeps_the_expected_return(variant):
    """The step runs as plain Python, where NumPy warns of the overflow that keys are mixed by."""
    problem = make_problem(ENV, VARIANTS[variant] | {"candidates": 4, "positions": 2, "rounds": 4})
    plain, shaped = Batch(problem, EPISODES), Batch(problem, EPISODES)
    for batch in (plain, shaped):
        batch.reset(np.arange(EPISODES, dtype=np.uint64))
    totals = np.zeros(EPISODES)
    while not plain.ledger.over.all():
        last_allowed = 4 - plain.masks[:, ::-1].argmax(axis=1)
        with np.errstate(over="ignore"):
            for lane in np.flatnonzero(~plain.ledger.over):
                arrays = problem.model, shaped.state, shaped.hidden
                totals[lane] += quieter_step(*arrays, lane, last_allowed[lane])[0]
        plain.step(last_allowed)
    gaps = totals - plain.ledger.total
    assert abs(gaps.mean()) <= 4 * gaps.std() / EPISODES**0.5 + 1e-9
