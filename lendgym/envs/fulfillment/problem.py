"""The fulfilment problem's parameters, arrays and kernels, put together."""

from typing import TYPE_CHECKING

import numpy as np

from lendgym.envs.core.problem import Dynamics, Problem
from lendgym.envs.core.view import View
from lendgym.envs.fulfillment import drawing, observing
from lendgym.envs.fulfillment.demand import demand_of
from lendgym.envs.fulfillment.dynamics import allows, reset, step
from lendgym.envs.fulfillment.full_observation import full_view
from lendgym.envs.fulfillment.params import MAX_STOCK, FulfillmentParams
from lendgym.envs.fulfillment.state import Hidden, Limits, Network, Warehouses, allocate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class OnlineFulfillment(Problem):
    """Where should stock go, and which warehouse should fill each order?

    ## Description

    This is the model of chapters 3 and 4 of Epstein's thesis. A retailer spreads `stock` units
    over its warehouses. Orders then arrive one by one from demand nodes, such as districts. Each
    is filled from a warehouse, for a reward that depends on the pair, or is lost. Spreading the
    stock is *placement*, and filling the orders is *fulfilment*. Nothing is restocked, and
    leftovers are worth nothing. With a fixed `placement` only the orders remain, which is chapter
    4's online matching. The named networks are synthetic, and at `instance_seed` 0 the first three
    are the author's own draws. In `"rdc-fdc"`, warehouse 0 is a regional distribution centre, and
    the others are local ones. The capitals in the table of demand models are the thesis's names
    for them.

    | `network` | warehouses, nodes | rewards |
    |---|---|---|
    | `"long-chain"` | 5, 5 | uniform, from warehouse `i` to nodes `i` and `i + 1` in a ring |
    | `"rdc-fdc"` | 5, 5 | 1 at home; uniform from warehouse 0 to the other nodes |
    | `"complete"` | 5, 15 | 1 less the distance over √2, between random points of a square |
    | `"two-price"` | 3, 15 | each pair has one of the warehouse's two uniform prices, or none |
    | `"single"` | 1, 3 | 1, 0.5 and none |

    | `demand` | orders | `weights` |
    |---|---|---|
    | `"fixed-horizon"` | exactly `orders`, independent (DH-TI) | each node's share |
    | `"random-horizon"` | a geometric total, at uniform times (RH-TI) | each node's share |
    | `"spatial"` | a geometric total for each node, at uniform times (RO-SI) | each node's share |
    | `"nonstationary"` | exactly `orders`, independent | a row of shares for each order |
    | `"markov"` | exactly `orders`, the first from any node alike | a transition matrix |
    | `"bimodal"` | 1 in 5 from node 0, else node 1; in half the episodes, node 2 after a third | |

    With several `products`, each has its own copy of the network's `n` warehouses and `m` nodes.
    Warehouse `i` of product `p` has the number `p * n + i`, and node `j` has `p * m + j`. Actions,
    observations, `weights`, `placement` and `initial_stock` all use these numbers. An order is for
    one product, and the products compete only for each warehouse's `capacity`.

    ## Observation

    The observation has 13 features for each warehouse, so `obs.reshape(-1, 13)` gives each a row. A
    feature is in [0, 1] and means the same in any network. Rewards are divided by the highest, and
    `x` *against* `y` is shown as `x / (x + y)`. *Orders to come* are expected numbers under the
    demand model, given the orders seen so far. A node's first choice is its best warehouse with
    stock. During placement, every warehouse counts as stocked, and columns 3, 6 and 8 count the
    unit that is being placed.

    | column | feature |
    |---|---|
    | 0 | 1 if the action is allowed |
    | 1 | the reward for filling this order from here, if allowed |
    | 2 | the stock, against 5 units |
    | 3 | the stock, against orders to come whose first choice is here |
    | 4 | their mean reward |
    | 5 | their mean reward at their second choice |
    | 6 | the stock, against orders to come that this warehouse can serve |
    | 7 | their mean reward |
    | 8 | the stock, against orders to come that pay more here than this one |
    | 9 | the best reward on offer for this order |
    | 10 | all units, against all orders to come |
    | 11 | the share of the units still to place |
    | 12 | the time, from 0 to 1 |

    `observation="full"` gives the same numbers, followed by these. Here "all units" is the stock
    and any initial stock together.

    | length | feature |
    |---|---|
    | warehouses | the stock, over all units |
    | warehouses | the units held when the orders began, or placed so far, over all units |
    | nodes | 1 for the node of the waiting order |
    | nodes | the orders seen, the waiting one included, against 1 plus the node's mean |
    | nodes | the orders to come, against 1 plus the node's mean |

    ## Action

    The first `stock` steps place one unit each: action `i` sends it to warehouse `i`, and the last
    action throws it away. Products are placed one after another, and the mask rules out full
    warehouses and those of other products.

    After that, one step is one order that some warehouse could fill. Action `i` fills it from
    warehouse `i`, and the last action declines. Warehouses with no stock, or no reward for the
    order's node, are masked.

    ## Reward

    Filling an order pays the reward of its warehouse and node. Placing pays nothing.

    ## Episode end

    An episode ends when no later order could be filled. One with nothing to decide has one step.

    ## Arguments

    | keyword | default | meaning |
    |---|---|---|
    | `network` | `"long-chain"` | a name from the table above, or a table of rewards up to 1e9 |
    | `demand` | `"spatial"` | a name from the table above |
    | `weights` | the thesis's | probabilities; shares may also be `"uniform"` or `"reward"` |
    | `orders` | 60 | how many arrive, or their mean; up to 10,000 |
    | `stock` | 60 | units to place; with several products, a number for each or one for all |
    | `placement` | none | fixes the stock: a number for each warehouse, or one for all |
    | `instance_seed` | 0 | draws the named network and the default weights; up to 2**32 |
    | `products` | 1 | with more, a `network` of numbers is a list of each product's rewards |
    | `capacity` | none | the most that a warehouse can hold: a number for each, or one for all |
    | `initial_stock` | none | units already there, which cannot be moved; given like `capacity` |

    A table of rewards has a row for each warehouse and a column for each node, with 0 where the
    warehouse cannot serve the node.

    By default, as in the thesis, shares are uniform, and rows of shares and transition matrices
    are drawn at random. `"reward"` makes a node's share proportional to the sum of its rewards.
    Over all products there are at most 100 warehouses, 500 nodes and 10,000 units, and the units
    must fit within `capacity`. With `"markov"`, `orders * nodes * (nodes + 1)` is at most
    10,000,000.
    """

    Params = FulfillmentParams
    dynamics = Dynamics(reset, step, allows, observing.observe, observing.report)
    quick_steps = True
    metrics = observing.METRICS
    row_features = observing.FEATURES

    def __init__(self, params: FulfillmentParams) -> None:
        super().__init__(params)
        self.model: Network = _model(params)
        self.nodes, self.warehouses = self.model.reward.shape
        self.decline = self.warehouses
        self.actions = self.warehouses + 1
        self.observation_size = self.warehouses * observing.FEATURES

    def allocate(self, lanes: int) -> tuple[Warehouses, Hidden]:
        return allocate(lanes, self.warehouses, self.nodes)

    def full_view(self) -> View:
        return full_view(self.model, self.params.units())

    def describe(self, state: Warehouses, lane: int) -> str:
        return drawing.describe(self.model, state, lane)

    def draw(self, figure: "Figure", state: Warehouses, lane: int) -> None:
        drawing.draw(figure, self.model, state, lane)

    def caption(self) -> str:
        network = self.params.network
        name = f"synthetic {network} network" if isinstance(network, str) else "network"
        products = f" of {self.params.products} products" if self.params.products > 1 else ""
        return f"{name}, {self.params.demand} demand, {self.params.units()} units{products}"


def _model(params: FulfillmentParams) -> Network:
    rewards = params.rewards()
    by_node = rewards.T.copy()
    ranking = np.argsort(-by_node, axis=1, kind="stable")
    ranking[np.take_along_axis(by_node, ranking, axis=1) == 0] = -1
    units, held = params.to_place(), params.held()
    limited = params.products > 1 or params.capacity is not None or params.initial_stock is not None
    capacity = MAX_STOCK if params.capacity is None else params.capacity
    return Network(
        reward=by_node,
        top_reward=max(float(rewards.max()), 1e-300),
        ranking=ranking,
        demand=demand_of(params, rewards),
        fixed_stock=held,
        to_place=int(units.sum()),
        limits=Limits(limited, units, np.full(len(held) // params.products, capacity, np.int64)),
    )
