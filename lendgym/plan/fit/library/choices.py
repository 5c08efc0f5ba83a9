"""What the user states about a library, whichever kind of files they have."""

from collections.abc import Callable
from dataclasses import dataclass, field

from lendgym.envs.core import checks
from lendgym.envs.library.timings import MAX_LOAN_DAYS
from lendgym.errors import InputError
from lendgym.files import PathLike
from lendgym.tables import ReadOptions

ASSUMED_HOLD_SHARE = 0.25


@dataclass(frozen=True)
class LibraryChoices:
    hold_share: float | None = None
    """The share of checkouts that fill holds, for files that do not say."""
    loan_days: int | None = None
    """None takes it from the log if it can, and else the model's usual length."""
    groups: PathLike | None = None
    group_name: str | None = None
    name: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    progress: Callable[[float, float], None] = lambda done, total: None

    def __post_init__(self) -> None:
        if self.hold_share is not None:
            checks.number("--hold-share", self.hold_share, high=1.0)
        if self.loan_days is not None:
            checks.whole("--loan-days", self.loan_days, 1, MAX_LOAN_DAYS)
        if self.group_name and not self.groups:
            raise InputError("--group-name names the branches listed in --groups FILE")

    def stated_hold_share(self) -> tuple[float, str]:
        share = ASSUMED_HOLD_SHARE if self.hold_share is None else self.hold_share
        basis = "assumed (set it with --hold-share)" if self.hold_share is None else "as stated"
        return share, f"Holds are {100 * share:.3g}% of every branch's checkouts, {basis}."
