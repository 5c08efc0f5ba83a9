"""Gymnasium environments for deciding who gets scarce, reusable stock."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from lendgym import source as _source  # noqa: F401  It notes the files before any can change.
from lendgym.envs.registry import register_all as _register_all
from lendgym.version import __version__ as __version__

if TYPE_CHECKING:
    from lendgym.agents.outside.wrapped import with_env
    from lendgym.agents.rules import compiled
    from lendgym.envs.families import instances
    from lendgym.envs.library.system import LibrarySystem
    from lendgym.eval.contract import check
    from lendgym.eval.env_policy import make_policy
    from lendgym.eval.evaluate import bound, evaluate
    from lendgym.eval.leaderboard import leaderboard
    from lendgym.train.row_policy import RowPolicy
    from lendgym.train.runs import train_agent
    from lendgym.train.sb3_vec import make_sb3_vec

__all__ = [
    "LibrarySystem",
    "RowPolicy",
    "bound",
    "check",
    "compiled",
    "evaluate",
    "instances",
    "leaderboard",
    "make_policy",
    "make_sb3_vec",
    "train_agent",
    "with_env",
]

# Loaded on first use, so that `import lendgym` pays for neither Numba, pandas nor torch.
_HOMES = {
    "LibrarySystem": "lendgym.envs.library.system",
    "RowPolicy": "lendgym.train.row_policy",
    "bound": "lendgym.eval.evaluate",
    "check": "lendgym.eval.contract",
    "compiled": "lendgym.agents.rules",
    "evaluate": "lendgym.eval.evaluate",
    "instances": "lendgym.envs.families",
    "leaderboard": "lendgym.eval.leaderboard",
    "make_policy": "lendgym.eval.env_policy",
    "make_sb3_vec": "lendgym.train.sb3_vec",
    "train_agent": "lendgym.train.runs",
    "with_env": "lendgym.agents.outside.wrapped",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lendgym' has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_register_all()
