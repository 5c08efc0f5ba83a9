"""An upper bound on the expected return of any policy, over the whole horizon.

For one title at one branch with c copies, over N scored days with loans of L days, let A be the
days on which a browser would find a copy and z the copies lent to holds. Browsers come with
probability q whatever the shelf holds, so they check out q A, and the shelf-days are at most A.
A loan keeps its copy away for L - 1 further days, of which only each copy's last loan can have
some past the horizon. In expectation, therefore,

    A <= N,    A + (L - 1) (q A + z) <= c (N + L - 1),    z <= c (1 - reserve) ceil(N / L),

and the holds filled for each pickup branch are at most those that arrive. That linear program is
a market: each branch offers some loans free and more at the price of its browsers' loss, and the
holds buy them in falling order of worth. The tests compare this solution with HiGHS.
"""

from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Floats, Keys, allocating_kernel, inline
from lendgym.envs.library.gamma import HoldDemand, hold_demand
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import Library, checkout_worth, holders, shelf_day_worth


class Loans(NamedTuple):
    """Their lengths in days, and how many days' worth of holds may become loans."""

    shortest: int
    mean: float
    longest: int
    days_of_holds: float


def fluid_bound(problem: LibraryHolds, seeds: Keys) -> Floats:
    length, days = problem.params.loan_days, problem.params.days
    loans = Loans(length, float(length), length, float(days))
    return np.full(len(seeds), market_value(problem.model, loans))


def market_value(library: Library, loans: Loans) -> float:
    return _all_titles(library._replace(scale=1.0), hold_demand(library), loans)


@allocating_kernel
def _all_titles(library: Library, holds: HoldDemand, loans: Loans) -> float:
    days, away = library.end_day - library.warmup_days, loans.mean - 1.0
    loans_per_copy = -(-days // loans.shortest)
    total = 0.0
    price, supply = np.zeros(len(library.reserve) + 1), np.zeros(len(library.reserve) + 1)
    for title in range(len(library.desirability)):
        price[0], supply[0], offers = 0.0, 0.0, 1  # The first offer pools the free loans.
        for entry in holders(library, title):
            branch, copies = library.holder[entry], library.copies[entry]
            browse = library.desirability[title] * library.stream_rate[2 * branch]
            day_worth = browse * checkout_worth(library, branch)
            day_worth += shelf_day_worth(library, title, branch)
            copy_days, day_needs = copies * (days + loans.longest - 1), 1.0 + away * browse
            stocked_days = min(days, copy_days / day_needs)
            total += day_worth * stocked_days

            most = copies * (1.0 - library.reserve[branch]) * loans_per_copy
            free = min(most, (copy_days - day_needs * stocked_days) / away) if away else most
            supply[0] += free
            price[offers], supply[offers] = day_worth * away / day_needs, most - free
            offers += 1
        hold_days = library.desirability[title] * loans.days_of_holds
        total += _gains_from_trade(library, holds, hold_days, price[:offers], supply[:offers])
    return total


@inline
def _gains_from_trade(
    library: Library, holds: HoldDemand, days: float, price: Floats, supply: Floats
) -> float:
    gain, offer = 0.0, price.argmin()
    for branch in holds.branch[::-1]:
        wanted, worth = days * library.stream_rate[2 * branch + 1], checkout_worth(library, branch)
        while wanted > 0.0 and price[offer] < worth:
            traded = min(wanted, supply[offer])
            gain += traded * (worth - price[offer])
            wanted -= traded
            supply[offer] -= traded
            if supply[offer] <= 0.0:
                price[offer] = np.inf
                offer = price.argmin()
    return gain
