"""Optimal policies by brute force, and the LPs as the thesis prints them, for tiny pools."""

import functools
import itertools
import math

import numpy as np
from scipy.optimize import linprog


def answers_to(chances):
    """Every pattern of acceptances, with its chance."""
    for pattern in itertools.product((0, 1), repeat=len(chances)):
        odds = (p if yes else 1 - p for p, yes in zip(chances, pattern, strict=True))
        yield pattern, math.prod(odds)


def outcomes(params, i):
    """What candidate i's interview can show, with its chance."""
    v, p, levels = params.values[i], params.accept_chances[i], params.levels
    return [(0, 1 - p), *((2 * j * v / (levels + 1), p / levels) for j in range(1, levels + 1))]


def by_position(params):
    shape = params.candidates, params.positions
    return [
        np.broadcast_to(figures.reshape(shape[0], -1), shape)
        for figures in (params.values, params.accept_chances)
    ]


def sequential(params, by_falling_value=False):
    v, p = params.values, params.accept_chances

    @functools.cache
    def best(left, vacant, rounds):
        options = [0]
        for i in left if vacant and rounds else ():
            rest = frozenset(j for j in left - {i} if not by_falling_value or v[j] < v[i])
            accepted = v[i] + best(rest, vacant - 1, rounds - 1)
            options.append(p[i] * accepted + (1 - p[i]) * best(rest, vacant, rounds - 1))
        return max(options)

    return best(frozenset(range(params.candidates)), params.positions, params.rounds)


def parallel(params):
    v, p = by_position(params)

    def worth(offers, left, vacant, rounds):
        total = 0
        for pattern, chance in answers_to([p[offer] for offer in offers]):
            hires = list(itertools.compress(offers, pattern))
            rest = left - {i for i, _ in offers}, vacant - {j for _, j in hires}
            total += chance * (sum(v[hire] for hire in hires) + best(*rest, rounds - 1))
        return total

    @functools.cache
    def best(left, vacant, rounds):
        options = [0]
        for size in range(1, len(vacant) + 1) if rounds else ():
            for positions in itertools.combinations(vacant, size):
                for chosen in itertools.permutations(left, size):
                    offers = list(zip(chosen, positions, strict=True))
                    options.append(worth(offers, left, vacant, rounds))
        return max(options)

    return best(*(frozenset(range(size)) for size in v.shape), params.rounds)


def batch_value(params, chosen):
    v, p = params.values[list(chosen)], params.accept_chances[list(chosen)]
    return sum(
        chance * (v @ pattern - params.overage_cost * max(sum(pattern) - params.positions, 0))
        for pattern, chance in answers_to(p)
    )


def simultaneous(params):
    everyone = range(params.candidates)
    return max(
        batch_value(params, chosen)
        for size in range(params.candidates + 1)
        for chosen in itertools.combinations(everyone, size)
    )


def interview(params):
    def keeping(kept, value):
        if not params.committed:
            return [tuple(sorted((*kept, value))[-params.positions :])]
        return [kept, (*kept, value)] if len(kept) < params.positions else [kept]

    @functools.cache
    def best(left, kept, rounds):
        options = [
            sum(
                chance * max(best(left - {i}, then, rounds - 1) for then in keeping(kept, value))
                for value, chance in outcomes(params, i)
            )
            for i in (left if rounds else ())
        ]
        return max([sum(kept), *options])

    return best(frozenset(range(params.candidates)), (), params.rounds)


def optimum(params):
    solvers = (sequential, parallel, simultaneous, interview)
    return {solver.__name__: solver for solver in solvers}[params.mode](params)


def printed_lp(params):
    """The LP's value. Each constraint is ({variable: coefficient}, limit)."""
    everyone, k, rounds = range(params.candidates), params.positions, params.rounds
    v, p = params.values, params.accept_chances
    rows = [({i: 1}, 1) for i in everyone]
    if params.mode == "sequential":
        gain = dict(enumerate(v * p))
        rows += [(dict.fromkeys(everyone, 1), rounds), (dict(enumerate(p)), k)]
    elif params.mode == "simultaneous":
        gain = dict(enumerate(v * p)) | {"overage": -params.overage_cost}
        rows += [(dict(enumerate(p)) | {"overage": -1}, k)]
    elif params.mode == "parallel":
        v, p = by_position(params)
        gain = dict(np.ndenumerate(v * p))
        rows = [({(i, j): 1 for j in range(k)}, 1) for i in everyone]
        rows += [({(i, j): 1 for i in everyone}, rounds) for j in range(k)]
        rows += [({(i, j): p[i, j] for i in everyone}, 1) for j in range(k)]
    else:
        pairs = {(i, j): pair for i in everyone for j, pair in enumerate(outcomes(params, i))}
        gain = dict.fromkeys(everyone, 0) | {x: value for x, (value, _) in pairs.items()}
        rows += [({x: 1, x[0]: -q}, 0) for x, (_, q) in pairs.items()]
        rows += [(dict.fromkeys(everyone, 1), rounds), (dict.fromkeys(pairs, 1), k)]
    matrix = [[row.get(variable, 0) for variable in gain] for row, _ in rows]
    return -linprog(-np.array([*gain.values()]), matrix, [limit for _, limit in rows]).fun
