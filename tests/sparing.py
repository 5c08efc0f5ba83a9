"""Decorators that spare a test the long simulations on which its verdict does not depend."""

import contextlib
from unittest import mock

from lendgym.baselines import tuning
from lendgym.envs.core.playing import play
from lendgym.envs.library import yardstick
from lendgym.envs.library_queue import yardstick as queue_yardstick


def rough_tuning():
    """For what holds at any tuned number."""
    return mock.patch.object(tuning, "play", lambda policy, seeds: play(policy, seeds[:4]))


@contextlib.contextmanager
def rough_yardsticks(seeds=8):
    """For what holds at any denominators of a library's objectives. These are kept nowhere."""
    with (
        mock.patch.multiple(yardstick, MOST_SEEDS=seeds, cache_folder=lambda: None),
        mock.patch.object(yardstick, "_recall", yardstick._recall.__wrapped__),
        mock.patch.object(queue_yardstick, "_recall", queue_yardstick._recall.__wrapped__),
    ):
        yield
