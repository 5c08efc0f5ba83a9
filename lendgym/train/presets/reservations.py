"""Training for `ReservationAdmission-v0`."""

from lendgym.baselines.reservations.risk import failure_probability
from lendgym.envs.core.jit import inline
from lendgym.envs.reservations.dynamics import step
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import ACCEPT, CONSTANT, EXPONENTIAL, Book, Fate, Firm
from lendgym.train.presets import Preset

MOST_UNITS = 40  # Beyond this the chance of a failure costs more time than it saves.


def request_worth(problem: ReservationAdmission) -> float:
    return problem.params.revenue + problem.params.rejection_cost


@inline
def expected_step(firm: Firm, book: Book, fate: Fate, lane: int, action: int) -> tuple[float, bool]:
    """Pays a reservation's expected profit at once, where that is known exactly.

    In the thesis's model no later decision can change a reservation's chance of failing.
    """
    plain = firm.durations.shape == EXPONENTIAL and firm.notices.shape == CONSTANT
    extended = len(firm.candidates) > 0 or firm.cancellation_probability > 0
    exact = plain and not extended and firm.units <= MOST_UNITS
    expected = -firm.rejection_cost * book.waiting[lane]
    if exact and action == ACCEPT:
        failure = failure_probability(firm, book, lane, fate.scratch[lane])
        expected = (1.0 - failure) * firm.revenue - failure * firm.failure_cost
    reward, over = step(firm, book, fate, lane, action)
    return (expected if exact else reward), over


PRESET = Preset(
    steps=3_000_000,
    reference="avail-tuned",
    reward_unit=request_worth,
    shaped_step=expected_step,
    envs=512,
    rollout_steps=32,
    minibatch=2048,
    epochs=2,
    learning_rate=1e-2,
    discount=0.95,
    gae_lambda=0.9,
    entropy_bonus=0.01,  # Without it, some runs settle on accepting everything.
    hidden=(32, 32),
    checkpoints=5,
    tuning_seeds=2000,
)
