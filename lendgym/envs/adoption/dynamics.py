"""The rules of the network: a child arrives, and families of that region are asked in turn."""

import math

from lendgym.envs.adoption.params import MAX_NEEDS
from lendgym.envs.adoption.state import (
    AGE_FIT,
    ATTEMPTS_TO_MATCH,
    CHILDREN,
    END_SEARCH,
    FAMILIES_LEFT,
    FAMILIES_UNSEEN,
    HIGHEST_AGE,
    LOWEST_AGE,
    MATCHED,
    MONTHS,
    NEEDS_FIT,
    SUPPORT,
    WEIGHT,
    Network,
    Register,
    Search,
    unpack,
)
from lendgym.envs.adoption.utility import (
    age_fit,
    blend,
    chance_above_zero,
    critical_attribute_choice,
    needs_fit,
)
from lendgym.envs.core.chance import Key, below, derive, exponential, pick, uniform
from lendgym.envs.core.jit import inline

# Purposes under an episode's key,
CHILD, FAMILY, HOME = range(3)
# under a child's or a family's,
GAP, KIND = range(2)
# under a child's only,
REGION, BIRTHDAY = range(2, 4)
# and under a family's only.
STAY, PRIORITY, ATTRACTION = range(2, 5)


@inline
def reset(
    network: Network,
    search: Search,
    register: Register,
    lane: int,
    key: Key,
    first_part: int,
    end_part: int,
) -> None:
    register.key[lane] = key
    for region in range(network.regions):
        register.initial[lane, region] = 0
        register.arrived[lane, region] = register.waiting[lane, region] = 0
    for family in range(network.initial_families):
        register.initial[lane, below(derive(derive(key, HOME), family), network.regions)] += 1
    for region in range(network.regions):
        gap = gap_before_family(network, register, lane, region)
        register.next_arrival[lane, region] = gap - network.warmup_years
    for event in range(search.events.shape[1]):
        search.events[lane, event] = 0
    search.now[lane] = -network.warmup_years
    search.child[lane] = 0

    action = END_SEARCH  # Of nobody yet: it brings the first child.
    while search.child[lane] == 0 or search.now[lane] < 0.0:
        step(network, search, register, lane, action)
        action = critical_attribute_choice(search, lane)


@inline
def step(
    network: Network, search: Search, register: Register, lane: int, action: int
) -> tuple[float, bool]:
    matched = action != END_SEARCH and ask(network, search, register, lane, action - 1)
    asked = network.attempts - search.attempts_left[lane]
    if matched or action == END_SEARCH or asked == min(network.attempts, search.rows[lane]):
        open_next_search(network, search, register, lane)
    return 1.0 if matched else 0.0, search.rows[lane] == 0


@inline
def allows(network: Network, search: Search, lane: int, action: int) -> bool:
    return search.allowed[lane, action] != 0


@inline
def ask(network: Network, search: Search, register: Register, lane: int, row: int) -> bool:
    search.allowed[lane, row + 1] = 0
    search.attempts_left[lane] -= 1
    if not would_accept(network, search, register, lane, row):
        return False
    register.leaves[lane, search.region[lane], row] = -math.inf
    if search.now[lane] >= 0.0:
        search.events[lane, MATCHED] += 1
        search.events[lane, ATTEMPTS_TO_MATCH] += network.attempts - search.attempts_left[lane]
    return True


@inline
def would_accept(
    network: Network, search: Search, register: Register, lane: int, place: int
) -> bool:
    """Eq. C.1. The draw is the share of the normal term's distribution that lies above it."""
    family = register.family[lane, search.region[lane], place]
    draw = uniform(derive(derive(family, ATTRACTION), search.child[lane]))
    return draw < acceptance_chance(network, search, register, lane, place)


@inline
def acceptance_chance(
    network: Network, search: Search, register: Register, lane: int, place: int
) -> float:
    region = search.region[lane]
    lowest, highest, support = unpack(register.preferences[lane, region, place])
    utility = blend(
        weight_of(register.family[lane, region, place]),
        age_fit(search.age[lane], lowest, highest),
        needs_fit(search.needs[lane], support),
    )
    return chance_above_zero(network, utility)


@inline
def weight_of(family: Key) -> float:
    return uniform(derive(family, PRIORITY))


@inline
def open_next_search(network: Network, search: Search, register: Register, lane: int) -> None:
    """Go on to the next child who has a family to ask. At the horizon, no rows are left."""
    search.rows[lane] = 0
    while search.rows[lane] == 0 and child_arrives(network, search, register, lane):
        region, now = search.region[lane], search.now[lane]
        stayed = drop_leavers(register, lane, region, now)
        waiting = admit_families(network, register, lane, region, now)
        search.events[lane, FAMILIES_UNSEEN] += max(0, waiting - max(stayed, network.slots))
        search.rows[lane] = min(waiting, network.slots)
    if search.rows[lane] == 0:
        count_families_left(network, search, register, lane)
    show_families(network, search, register, lane)


@inline
def child_arrives(network: Network, search: Search, register: Register, lane: int) -> bool:
    """Draw the next child, and say whether it comes before the horizon."""
    search.child[lane] += 1
    child = derive(derive(register.key[lane], CHILD), search.child[lane])
    now = search.now[lane] + network.child_gap * exponential(derive(child, GAP))
    search.now[lane] = min(now, network.years)
    kind = pick(derive(child, KIND), network.child_cut, network.child_alias)
    search.age[lane] = (kind // (MAX_NEEDS + 1) + uniform(derive(child, BIRTHDAY))) / MONTHS
    search.needs[lane] = kind % (MAX_NEEDS + 1)
    search.region[lane] = below(derive(child, REGION), network.regions)
    search.attempts_left[lane] = network.attempts
    search.events[lane, CHILDREN] += 0.0 <= now < network.years
    return now < network.years


@inline
def drop_leavers(register: Register, lane: int, region: int, now: float) -> int:
    """Close up a region's line. Counts those who stay."""
    family, leaves = register.family[lane, region], register.leaves[lane, region]
    preferences, stayed = register.preferences[lane, region], 0
    for place in range(register.waiting[lane, region]):
        until = leaves[place]
        family[stayed], preferences[stayed] = family[place], preferences[place]
        leaves[stayed] = until
        stayed += until > now
    register.waiting[lane, region] = stayed
    return stayed


@inline
def admit_families(network: Network, register: Register, lane: int, region: int, now: float) -> int:
    """Add to a region's line those who have come and not yet gone. Gives its length."""
    waiting = register.waiting[lane, region]
    while register.next_arrival[lane, region] <= now:
        family = next_family(register, lane, region)
        stay = network.mean_stay * exponential(derive(family, STAY))
        leaves = register.next_arrival[lane, region] + stay
        if leaves > now and waiting < register.family.shape[2]:
            kind = pick(derive(family, KIND), network.family_cut, network.family_alias)
            register.family[lane, region, waiting] = family
            register.leaves[lane, region, waiting] = leaves
            register.preferences[lane, region, waiting] = network.preferences[kind]
            waiting += 1
        register.arrived[lane, region] += 1
        register.next_arrival[lane, region] += gap_before_family(network, register, lane, region)
    register.waiting[lane, region] = waiting
    return waiting


@inline
def next_family(register: Register, lane: int, region: int) -> Key:
    local = derive(derive(register.key[lane], FAMILY), region)
    return derive(local, register.arrived[lane, region])


@inline
def gap_before_family(network: Network, register: Register, lane: int, region: int) -> float:
    if register.arrived[lane, region] < register.initial[lane, region]:
        return 0.0
    return network.family_gap * exponential(derive(next_family(register, lane, region), GAP))


@inline
def count_families_left(network: Network, search: Search, register: Register, lane: int) -> None:
    left = 0
    for region in range(network.regions):
        drop_leavers(register, lane, region, network.years)
        left += admit_families(network, register, lane, region, network.years)
    search.events[lane, FAMILIES_LEFT] = left


@inline
def show_families(network: Network, search: Search, register: Register, lane: int) -> None:
    region, rows, shown = search.region[lane], search.rows[lane], search.families[lane]
    age, needs = search.age[lane], search.needs[lane]
    for row in range(rows):
        lowest, highest, support = unpack(register.preferences[lane, region, row])
        shown[LOWEST_AGE, row], shown[HIGHEST_AGE, row] = lowest, highest
        shown[SUPPORT, row] = support
        shown[AGE_FIT, row] = age_fit(age, lowest, highest)
        shown[NEEDS_FIT, row] = needs_fit(needs, support)
    for row in range(rows):
        weight = weight_of(register.family[lane, region, row])
        shown[WEIGHT, row] = weight if network.weights_known else 0.5
    for action in range(network.slots + 1):
        search.allowed[lane, action] = action <= rows
