"""The guarantees that every env keeps, as checks that any problem can be put to."""

from typing import Any

import numba

from lendgym.envs.registry import resolve_id
from lendgym.errors import BrokenProblemError, WorkerLostError
from lendgym.eval.contract import env, rules
from lendgym.eval.contract.subject import Subject
from lendgym.eval.workers import Workers

CHECKS = (
    env.parts_load,
    env.arrays_are_laid_out,
    env.episodes_keep_to_their_spaces,
    env.views_keep_to_their_spaces,
    env.a_seed_gives_one_episode,
    env.lanes_keep_apart,
    env.gymnasium_is_content,
    env.forks_have_their_own_future,
    rules.baselines_play_one_way,
    rules.baselines_do_not_peek,
    rules.no_baseline_beats_a_bound,
)


def check(env_id: str, *, full: bool = False, **settings: Any) -> list[str]:
    """Hold a problem to the contract, with every index checked. It raises on the first fault.

    It plays the baselines against the bounds too, and the error is a `ValueError`. It compiles in
    a process of its own. It cannot tell whether the dynamics are the ones that you meant.

    Args:
        env_id: any registered problem.
        full: try the slow baselines and bounds too.
        **settings: the env's keywords. A small instance is checked soonest.

    Returns:
        The names of the baselines and bounds that were tried: those that apply to the instance.

    Examples:
        >>> "threshold" in lendgym.check("Stall-v0")
        True
    """
    subject = Subject(resolve_id(env_id), settings, full)
    if numba.config.BOUNDSCHECK:
        return _run(subject)
    # Kernels that this process has compiled check no index, and cannot be compiled again.
    try:
        with Workers.apart({"NUMBA_BOUNDSCHECK": "1"}) as worker:
            return worker.map(_run, [subject])[0]
    except BrokenProblemError as error:
        raise BrokenProblemError(str(error)) from None  # Without the worker's traceback.
    except WorkerLostError:
        raise BrokenProblemError(f"{env_id} crashed the process that checked it") from None


def _run(subject: Subject) -> list[str]:
    for each in CHECKS:
        try:
            each(subject)
        except IndexError as error:
            raise subject.index_fault(error) from None
    return [*subject.baselines, *subject.bounds]
