"""A library system: its branches, its titles, and who holds what."""

import functools
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Ints
from lendgym.envs.library.timings import check_timings
from lendgym.errors import InputError
from lendgym.files import PathLike, read_document, write_document
from lendgym.wording import counted

FORMAT_VERSION = 3  # Its timings may have `pull_days`.
MAX_BRANCHES = 2_000
MAX_TITLES = 5_000_000
MAX_COPIES = 10_000  # Of one title at one branch.
_STORED = ("demand", "hold_share", "desirability", "branch_names", "groups", "name", "notes")
_SINCE_VERSION_2 = ("timings", "hold_share_assumed", "title_ids")
# Version 1 told of an assumed hold share only in this note.
_ASSUMED_IN_VERSION_1 = re.compile(r"Holds are \S+ of every branch's checkouts, (assumed|as stat)")


class Holdings(NamedTuple):
    """The copies in compressed rows: title `t` has entries `start[t]` up to `start[t + 1]`."""

    start: Ints
    branch: Ints
    copies: Ints


class LibrarySystem:
    """The figures that describe a library. It cannot be changed once made.

    On each day, for each title and branch, a hold arrives with probability `d p h` and a browser
    with probability `d p (1 - h)`.

    Args:
        demand: p, for each branch, from 0 to 1.
        hold_share: h, for each branch or one for all, from 0 to 1.
        desirability: d, for each title, from 0 to 1.
        copies: titles by branches; an array or a SciPy sparse matrix.
        branch_names: distinct names; "1", "2", ... if left out.
        groups: a label for each branch, to compare in equity figures.
        name: shown with results.
        notes: sentences on where the figures came from and what was assumed, shown in reports.
        timings: this library's own defaults for `LibraryQueue-v1`: any of `loan_days`,
            `loan_spread`, `loan_table`, `pull_days`, `transit_days`, `pickup_days`, `unclaimed`
            and `patience_days`.
        hold_share_assumed: true if no hold data stands behind `hold_share`. `frontier` then
            recommends only a plan that holds over a wide range of hold shares.
        title_ids: each title's record number in the catalogue, by which `pull` finds it.

    Examples:
        >>> system = lendgym.LibrarySystem([0.3, 0.1], 0.25, [1.0, 0.4], copies=[[2, 1], [0, 1]])
        >>> gym.make("LibraryHolds-v0", system=system).action_space  # Two branches, and declining.
        Discrete(3)
    """

    # What a system that an earlier release pickled lacks.
    _timings: tuple[tuple[str, Any], ...] = ()
    hold_share_assumed = False
    title_ids: tuple[str, ...] | None = None

    def __init__(
        self,
        demand: Any,
        hold_share: Any,
        desirability: Any,
        copies: Any,
        branch_names: Iterable[str] | None = None,
        groups: Iterable[str] | None = None,
        *,
        name: str = "",
        notes: Iterable[str] = (),
        timings: Mapping[str, Any] | None = None,
        hold_share_assumed: bool = False,
        title_ids: Iterable[str] | None = None,
    ) -> None:
        self.demand = checks.numbers("demand", demand, high=1.0)
        self.branches = checks.whole("branches (in demand)", len(self.demand), 1, MAX_BRANCHES)
        shape = (self.branches,)
        self.hold_share = checks.numbers("hold_share", hold_share, shape, high=1.0, spread=True)
        self.desirability = checks.numbers("desirability", desirability, high=1.0)
        self.titles = checks.whole(
            "titles (in desirability)", len(self.desirability), 1, MAX_TITLES
        )
        self.holdings = _holdings(copies, self.titles, self.branches)
        numbered = range(1, self.branches + 1)
        self.branch_names = self._labels(
            "branch_names", numbered if branch_names is None else branch_names
        )
        repeated, times = Counter(self.branch_names).most_common(1)[0]
        if times > 1:
            raise InputError(f"branch_names must be distinct, got {repeated!r} {times} times")
        self.groups = None if groups is None else self._labels("groups", groups)
        self.name = str(name)
        self.notes = (notes,) if isinstance(notes, str) else tuple(map(str, notes))
        self._timings = tuple(check_timings({} if timings is None else timings).items())
        self.hold_share_assumed = checks.flag("hold_share_assumed", hold_share_assumed)
        if title_ids is not None:
            self.title_ids = self._labels("title_ids", title_ids, "titles")
        self.__setstate__({"_frozen": True})

    def _labels(self, name: str, labels: Iterable[Any], of: str = "branches") -> tuple[str, ...]:
        listed = isinstance(labels, Iterable) and not isinstance(labels, str | dict)
        texts = tuple(map(str, labels)) if listed else ()
        if len(texts) != getattr(self, of):
            raise InputError(f"{name} must list one label for each of {getattr(self, of)} {of}")
        return texts

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in (self.demand, self.hold_share, self.desirability, *self.holdings):
            array.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        if "_frozen" in vars(self):
            raise AttributeError(f"a LibrarySystem cannot change: make a new one to set {name}")
        super().__setattr__(name, value)

    @property
    def timings(self) -> dict[str, Any]:
        return dict(self._timings)

    def replace(self, **changes: Any) -> Self:
        """A new system, with these arguments changed."""
        kept = {name: getattr(self, name) for name in (*_STORED, *_SINCE_VERSION_2)}
        return type(self)(**{**kept, "copies": self.holdings, **changes})

    @property
    def copies(self) -> Ints:
        """Titles by branches, as a new dense array."""
        start, branch, copies = self.holdings
        dense = np.zeros((self.titles, self.branches), np.int32)
        dense[np.arange(self.titles).repeat(np.diff(start)), branch] = copies
        return dense

    @functools.cached_property
    def digest(self) -> str:
        """The same for two systems just when their demand and copies are."""
        digest = hashlib.sha256(f"{self.titles} {self.branches}".encode())
        for array in (self.demand, self.hold_share, self.desirability, *self.holdings):
            digest.update(array.tobytes())
        return digest.hexdigest()[:24]

    def _identity(self) -> tuple[Any, ...]:
        labels = self.branch_names, self.groups, self.name, self.notes, self.title_ids
        return self.digest, self._timings, self.hold_share_assumed, *labels

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LibrarySystem) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __str__(self) -> str:
        size = f"{counted(self.branches, 'branch', 'branches')}, {counted(self.titles, 'title')}"
        copies = counted(int(self.holdings.copies.sum()), "copy", "copies")
        return f"{self.name or 'library system'}: {size}, {copies}"

    def __repr__(self) -> str:
        return f"<LibrarySystem {self}>"

    def save(self, path: PathLike) -> Path:
        """Write the system as JSON."""
        fields = {name: getattr(self, name) for name in (*_STORED, *_SINCE_VERSION_2)}
        fields["holdings"] = self.holdings._asdict()
        return write_document(path, "library-system", FORMAT_VERSION, fields)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file from `save`, or from `lendgym fit library`."""
        document = read_document(path, "library-system", FORMAT_VERSION, (*_STORED, "holdings"))
        try:
            holdings = Holdings(**document["holdings"])
            stored = (name for name in (*_STORED, *_SINCE_VERSION_2) if name in document)
            fields = {name: document[name] for name in stored}
            if document["format_version"] == 1:
                assumed = _ASSUMED_IN_VERSION_1.search(" ".join(map(str, fields["notes"])))
                fields["hold_share_assumed"] = assumed is not None
            return cls(copies=holdings, **fields)
        except (InputError, TypeError) as error:
            raise InputError(f"{path}: {error}") from error


def _holdings(copies: Any, titles: int, branches: int) -> Holdings:
    if hasattr(copies, "tocsr"):
        if copies.shape != (titles, branches):
            raise InputError(f"copies must be {titles} by {branches}, got shape {copies.shape}")
        rows = copies.tocsr(copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        copies = Holdings(rows.indptr, rows.indices, rows.data)
    elif not isinstance(copies, Holdings):
        dense = checks.wholes("copies", copies, (titles, branches), high=MAX_COPIES)
        start = np.concatenate([[0], np.count_nonzero(dense, axis=1).cumsum()])
        copies = Holdings(start, dense.nonzero()[1], dense[dense > 0])

    start = checks.wholes("holdings start", copies.start, (titles + 1,))
    if start[0] != 0 or (np.diff(start) < 0).any():
        raise InputError("holdings start must rise from 0")
    branch = checks.wholes("holdings branch", copies.branch, (int(start[-1]),), 0, branches - 1)
    counts = checks.wholes("copies", copies.copies, branch.shape, 1, MAX_COPIES)
    if (np.diff(np.arange(titles).repeat(np.diff(start)) * branches + branch) <= 0).any():
        raise InputError("holdings must list each title's branches once, in order")
    return Holdings(start, branch.astype(np.int32), counts.astype(np.int32))
