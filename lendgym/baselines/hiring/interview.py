"""Whom to interview, in which order, and whom to hire on the spot: section 2.4.3."""

import numpy as np

from lendgym.baselines.hiring.programs import Pool, falling, interview_lp, level_values
from lendgym.baselines.hiring.rounding import HIRING, roundings
from lendgym.baselines.hiring.shortlists import Lottery, Shortlist
from lendgym.baselines.solver import Solver
from lendgym.envs.core.chance import Key, uniforms
from lendgym.envs.hiring.params import HiringParams


def lp_rounding(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    (_, y), hired = interview_lp(solver, pool, params)
    rounded = roundings(y)
    # Eq. 2.4: a candidate's mean value if hired. Their levels are equally likely, so q cancels.
    worth, mass = (hired * level_values(pool, params.levels)).sum(axis=1), hired.sum(axis=1)
    worth_if_hired = np.divide(worth, mass, out=np.zeros_like(mass), where=mass > 0)

    def draw(luck: Key) -> Shortlist:
        order = falling(worth_if_hired, rounded.draw(luck))
        # The chance of a hire, x / (y q), rises with the level, so one draw sets a least level.
        draws = uniforms(int(luck), HIRING, len(order), 1)
        too_low = draws >= hired[order] / y[order, None]
        return Shortlist(order, least_levels=1 + too_low.sum(axis=1))

    return draw
