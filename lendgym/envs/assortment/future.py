"""A fresh future for the shop. Usage times are geometric, so a unit's time out tells nothing."""

import numpy as np

from lendgym.envs.assortment.dynamics import USAGE
from lendgym.envs.assortment.state import Fate, Market, Shop
from lendgym.envs.core.draws import derive_each, enumerate_counts, exponential_each
from lendgym.envs.core.jit import Keys
from lendgym.envs.core.problem import Problem

REST_OF_USAGE = USAGE + 1  # A purpose under the episode's key.


def redraw(problem: Problem, shop: Shop, fate: Fate, keys: Keys) -> None:
    market: Market = problem.model
    in_use = market.capacity - shop.on_hand - shop.kept
    place, unit = enumerate_counts(in_use.ravel())
    lane, product = np.unravel_index(place, in_use.shape)
    lasting = exponential_each(derive_each(keys[lane], REST_OF_USAGE, product, unit))
    back = shop.period[lane] + 1 + (lasting * market.usage_scale[product]).astype(np.int64)
    in_time = back < market.periods
    fate.key[:], fate.due[:] = keys, 0
    np.add.at(fate.due, (lane[in_time], back[in_time], product[in_time]), 1)
