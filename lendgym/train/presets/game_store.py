"""Training for `GameStore-v0`.

A shelf pays only when it closes, so any discount would favour closing it early. Instead each step
is paid what it adds to the shelf, and nothing later counts.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from lendgym.envs.core.jit import inline
from lendgym.envs.game_store.featured import dynamics as featured
from lendgym.envs.game_store.featured.state import FEATURED, PERSONAL, Crowd, Market, Store, sees
from lendgym.envs.game_store.inventory import dynamics as inventory
from lendgym.envs.game_store.inventory.state import Tastes
from lendgym.envs.game_store.problem import GameStore
from lendgym.envs.game_store.shelves import CLOSE, NOTHING
from lendgym.train.presets import Preset

Step = Callable[..., tuple[float, bool]]


def typical_gain(problem: GameStore) -> float:
    return 0.4


@inline
def takings(store: Any, tastes: Tastes, lane: int) -> float:
    choice = inventory.choose(store, tastes, lane)
    return 0.0 if choice == NOTHING else store.prices[lane, choice]


@inline
def inventory_step(
    market: Any, store: Any, tastes: Tastes, lane: int, action: int
) -> tuple[float, bool]:
    """Pays the change in what this customer would spend."""
    before, customer = takings(store, tastes, lane), store.turn[lane]
    revenue, over = inventory.step(market, store, tastes, lane, action)
    after = takings(store, tastes, lane) if store.turn[lane] == customer else revenue
    return after - before, over


@inline
def revenue_after(market: Market, store: Store, lane: int, action: int) -> float:
    """The expected revenue from a customer, were the action taken and nothing else added."""
    shelf, revenue = store.turn[lane], 0.0
    adds = action != CLOSE or store.filled[lane, shelf] == 0
    item, changed = featured.item_of(market, shelf, action), FEATURED if shelf == 0 else PERSONAL
    for segment in range(market.segments):
        spent, odds = 0.0, 1.0
        for section in range(2):
            added = adds and section == changed and sees(segment, shelf)
            weight = store.weights[lane, segment, item] * added
            worth = store.total_worth[lane, segment, section] + weight * store.prices[lane, item]
            weight += store.total_weight[lane, segment, section]
            if weight > 0.0:
                pull = weight ** store.dissimilarity[lane, segment, section]
                spent += pull * worth / weight
                odds += pull
        revenue += store.shares[lane, segment] * spent / odds
    return revenue


@inline
def featured_step(
    market: Market, store: Store, crowd: Crowd, lane: int, action: int
) -> tuple[float, bool]:
    """Charges the shortfall from the best single action, which stores differ in far less."""
    best = revenue_after(market, store, lane, CLOSE)
    for item in range(market.items):
        if store.addable[lane, item]:
            best = max(best, revenue_after(market, store, lane, item + 1))
    shortfall = best - revenue_after(market, store, lane, action)
    _, over = featured.step(market, store, crowd, lane, action)
    return -shortfall, over


def gainful_step(
    market: Any, store: Any, hidden: Any, lane: int, action: int
) -> tuple[float, bool]:
    step: Step = featured_step if isinstance(market, Market) else inventory_step
    return step(market, store, hidden, lane, action)


def _compiled_gainful_step(market: Any, store: Any, hidden: Any, lane: Any, action: Any) -> Step:
    """The same choice, made by Numba from the type of `market`."""
    return featured_step if market.instance_class is Market else inventory_step


overload(gainful_step, strict=False)(_compiled_gainful_step)

PRESET = Preset(
    steps=500_000,
    reference="dearest",  # The best of those that suit both models.
    reward_unit=typical_gain,
    shaped_step=gainful_step,
    envs=128,
    rollout_steps=32,
    minibatch=512,
    epochs=2,
    learning_rate=1e-2,
    discount=0.0,
    hidden=(32,),
    checkpoints=2,
    tuning_seeds=30,
)
