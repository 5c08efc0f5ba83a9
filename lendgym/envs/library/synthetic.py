"""Generated library systems. The New York Public Library's own data is private."""

import functools
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.chance import normals, uniforms
from lendgym.envs.library.system import LibrarySystem

_INCOME, _SIZE, _DEMAND, _HOLD_SHARE, _APPEAL, _BREADTH, _STOCKED, _SPARES = range(8)


class Recipe(NamedTuple):
    seed: int
    branches: int
    titles: int
    copies: int
    fewest_holders: int  # Every title is at this many branches or more,
    mean_holders: float  # and the average title at about this many.
    size_spread: float  # Standard deviation of the log of branch size.
    appeal_spread: float  # Standard deviation of the log odds of desirability.
    mean_demand: float
    middle_hold_share: float  # At a branch of middling income.
    middle_appeal: float = -2.0  # The log odds of a middling title's desirability.


RECIPES = {
    # The sizes are those of Liu, Zhu, Rankin and Garg. Holders, demand and hold share were set to
    # meet their checkouts and the two ends of their frontier, and for nothing else.
    "synthetic:city": Recipe(2022, 84, 3_809, 131_476, 20, 31.0, 0.6, 1.8, 0.0345, 0.25),
    # Fewer branches, more unequal, with thinner and busier stock. No agent of
    # `LibraryHolds-v0` trains on it.
    "synthetic:county": Recipe(1974, 23, 2_500, 24_000, 2, 7.0, 0.9, 1.2, 0.12, 0.35),
    # New bestsellers, bought until about three holds queue for each copy.
    "synthetic:bestsellers": Recipe(2012, 20, 30, 1_050, 14, 17.0, 0.6, 0.6, 0.24, 0.75, 0.5),
}
DEFAULT = "synthetic:city"


@functools.cache
def synthetic_system(name: str = DEFAULT) -> LibrarySystem:
    return generate(RECIPES[name], name.replace(":", " "))


def generate(recipe: Recipe, name: str) -> LibrarySystem:
    seed, branches, titles = recipe[:3]
    income = normals(seed, _INCOME, branches)
    size = np.exp(recipe.size_spread * normals(seed, _SIZE, branches))
    demand = size * np.exp(0.2 * income + 0.25 * normals(seed, _DEMAND, branches))
    middle_odds = np.log(recipe.middle_hold_share / (1 - recipe.middle_hold_share))
    hold_odds = middle_odds + 0.6 * income + 0.25 * normals(seed, _HOLD_SHARE, branches)
    appeal = normals(seed, _APPEAL, titles)
    desirability = 1 / (1 + np.exp(-recipe.middle_appeal - recipe.appeal_spread * appeal))

    # Libraries buy wanted titles more widely, and large branches stock more of them.
    breadth = np.exp(0.4 * appeal + 0.6 * normals(seed, _BREADTH, titles))
    extra = (recipe.mean_holders - recipe.fewest_holders) * breadth / breadth.mean()
    holders = np.minimum(recipe.fewest_holders + extra.round(), branches)
    wait = -np.log(uniforms(seed, _STOCKED, titles, branches)) / size
    stocked = wait.argsort(axis=1).argsort(axis=1) < holders[:, None]

    # The rest are second and later copies, which go the same way.
    pull = (stocked * np.outer(np.sqrt(desirability), size)).cumsum()
    spares = uniforms(seed, _SPARES, max(recipe.copies - int(stocked.sum()), 0)) * pull[-1]
    copies = np.bincount(pull.searchsorted(spares), minlength=stocked.size)

    quartile = income.argsort().argsort() * 4 // branches
    labels = ("lowest income", "lower middle income", "upper middle income", "highest income")
    return LibrarySystem(
        # Rounded, so that a last digit of exp() on another machine changes nothing.
        demand=(recipe.mean_demand * demand / demand.mean()).clip(max=1).round(6),
        hold_share=(1 / (1 + np.exp(-hold_odds))).round(6),
        desirability=desirability.round(6),
        copies=stocked + copies.reshape(titles, branches),
        branch_names=[f"Branch {number}" for number in range(1, branches + 1)],
        groups=[labels[rank] for rank in quartile],
        name=name,
        notes=["Every figure is synthetic: generated, and not any library's own."],
    )
