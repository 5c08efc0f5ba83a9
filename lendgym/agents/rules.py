"""A user's `rule(obs, mask)`, played inside the compiled loop."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from lendgym.agents.policies import ViewPolicy
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.faults import check_arguments, compile_errors_explained
from lendgym.envs.core.jit import Ints, Singles, inline
from lendgym.envs.core.loops import STEP_OR_RESTART
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.seeds import TUNING, as_seeds
from lendgym.envs.core.snapshots import rule_kernel
from lendgym.errors import BrokenProblemError, InputError, warn

Rule = Callable[[Singles, Ints], Any]

TRIED_LANES, TRIED_STEPS = 4, 64


class CompiledRule:
    def __init__(self, rule: Rule) -> None:
        check_arguments("a compiled rule", rule)
        self.rule, self.__name__ = rule, rule.__name__

    def __call__(self, obs: Singles, info: Any) -> Any:
        return self.rule(obs, info["action_mask"])


def compiled(rule: Rule) -> CompiledRule:
    """A policy that plays `rule(obs, mask) -> action` inside the compiled loop.

    It is far faster than a Python function. It goes wherever a policy does, with any
    `observation`, and may be the `base` of "rollout".

    Numba keeps some sums in double precision where NumPy keeps single, which can break a near tie
    otherwise. So the rule is first tried both ways on 256 decisions, with a warning if they differ.

    Args:
        rule: a plain function that Numba can compile, as may be the functions that it calls. It
            gets the env's observation, and the mask as 0s and 1s. It may read global numbers and
            arrays, and remembers nothing. Whole-array expressions work, but loops are quicker.

    Examples:
        >>> def cautious(obs, mask):
        ...     return 1 if mask[1] and obs[1] < 3.0 else 0
        >>> frame = lendgym.evaluate("ReservationAdmission-v0", lendgym.compiled(cautious))
    """
    return CompiledRule(rule)


@functools.cache
def _chooser(kernel: Rule) -> Callable[..., int]:
    @inline
    def choose(network: Any, observation: Singles, mask: Ints, scratch: Any) -> int:
        action = int(kernel(observation, mask))
        if not 0 <= action < len(mask):
            raise InputError("a compiled rule chose an action outside the action space")
        return action

    return choose


class RulePolicy(ViewPolicy):
    def __init__(self, problem: Problem, rule: Rule) -> None:
        self.rule, kernel = rule, rule_kernel(rule)
        if doubt := _disagreement(problem, rule, kernel):
            self.notes = [doubt]
            warn(doubt)
        super().__init__(problem, problem.view, _chooser(kernel))

    def __reduce__(self) -> tuple[Any, ...]:
        return RulePolicy, (self.problem, self.rule)


def _disagreement(problem: Problem, rule: Rule, kernel: Rule) -> str:
    """Tries both forms on a few decisions, where a fault in the plain one is easily traced."""
    batch, plain = Batch(problem, TRIED_LANES), getattr(rule, "py_func", rule)
    batch.reset(as_seeds(TUNING[:TRIED_LANES]))
    actions, differing = np.full(TRIED_LANES, problem.decline), 0
    for _ in range(TRIED_STEPS):
        for lane in np.flatnonzero(~batch.ledger.over):
            seen = batch.observations[lane], batch.masks[lane]
            action = plain(seen[0].copy(), seen[1].copy())
            actions[lane] = problem.check_action(
                int(action) if type(action) is np.bool_ else action
            )
            differing += _compiled_action(kernel, *seen) != actions[lane]
        batch.step(actions, STEP_OR_RESTART)
    if not differing:
        return ""
    return (
        f"compiled, {rule.__name__} chose otherwise than in Python in {differing} trial decisions: "
        "it may draw random numbers, or break near ties by other rounding"
    )


def _compiled_action(kernel: Any, observation: Singles, mask: Ints) -> int:
    with compile_errors_explained():
        action = kernel(observation, mask)
    for signature in getattr(kernel, "nopython_signatures", ()):
        if not isinstance(signature.return_type, numba.types.Integer | numba.types.Boolean):
            raise BrokenProblemError(
                f"a compiled rule must return a whole number on every path, but {kernel.__name__} "
                f"may return {signature.return_type}"
            )
    return int(action)
