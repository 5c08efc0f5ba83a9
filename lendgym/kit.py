"""The building blocks of a problem or a baseline of your own. See "Add a problem" in the manual.

Chance comes from keys. Derive a key for each purpose, customer or day, and use it for one draw.

Examples:
    >>> key = np.uint64(kit.TUNING[0])
    >>> with np.errstate(over="ignore"):  # Keys wrap round, which only plain Python warns of.
    ...     offer = kit.uniform(kit.derive(key, 0))
    ...     wait = kit.exponential(kit.derive(key, 1))
    ...     noise = kit.normal(kit.derive(key, 2))
    ...     weekday = kit.below(kit.derive(key, 3), 7)
    ...     size = kit.categorical(kit.derive(key, 4), np.cumsum([0.5, 0.3, 0.2]))
"""

from lendgym.baselines.catalogue import Baseline, Bound
from lendgym.baselines.tuning import tuned
from lendgym.envs.core.chance import below, categorical, derive, exponential, normal, uniform
from lendgym.envs.core.checks import number, whole
from lendgym.envs.core.forks import Forks
from lendgym.envs.core.policy import CompiledPolicy, PythonPolicy
from lendgym.envs.core.problem import Dynamics, Metric, Problem
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.core.view import View
from lendgym.envs.record import Record
from lendgym.envs.registry import register, register_baselines
from lendgym.envs.scenarios import Scenario
from lendgym.errors import InputError, NotApplicableError
from lendgym.eval.papers import Claim
from lendgym.train.presets import DclPreset, Preset

__all__ = [
    "TUNING",
    "Baseline",
    "Bound",
    "Claim",
    "CompiledPolicy",
    "DclPreset",
    "Dynamics",
    "Forks",
    "InputError",
    "Metric",
    "NotApplicableError",
    "Preset",
    "Problem",
    "PythonPolicy",
    "Record",
    "Scenario",
    "View",
    "below",
    "categorical",
    "derive",
    "exponential",
    "normal",
    "number",
    "register",
    "register_baselines",
    "tuned",
    "uniform",
    "whole",
]
