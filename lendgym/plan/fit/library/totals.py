"""A library system from published totals for each branch. Its titles are synthetic."""

from pathlib import Path

import numpy as np
from scipy import sparse, special

from lendgym.envs.core import checks
from lendgym.envs.core.chance import normals, uniforms
from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.library.system import MAX_TITLES
from lendgym.errors import InputError
from lendgym.files import PathLike
from lendgym.plan.fit.library import branches as branch_files
from lendgym.plan.fit.library.branches import Branches, find_branches, name_role, read_branch_rows
from lendgym.plan.fit.library.calibration import Targets
from lendgym.plan.fit.library.exports import Labels, LibraryChoices, finish_fit
from lendgym.plan.fit.results import LibraryFit
from lendgym.tables import Column, ReadOptions, Table, check_options_used

DEFAULT_COPIES = 100_000
MOST_COPIES = 20_000_000
# The default system has 131,476 copies of 3,809 titles at 84 branches.
COPIES_PER_TITLE_AND_BRANCH = 0.4
_SEED, _APPEAL, _PLACES = 1, 0, 1

_CHECKOUTS = ("checkouts", "circulation", "total circulation", "loans", "issues")
_COPIES = ("copies", "collection size", "collection", "holdings", "stock", "items")
_HOLD_COLUMNS = (Column("hold_share"), Column("holds", ("holds filled", "hold checkouts")))


def fit_totals(
    circulation: PathLike,
    collection: PathLike | None,
    choices: LibraryChoices,
    *,
    year: str | None = None,
    scale: float | None = None,
    titles: int | None = None,
) -> LibraryFit:
    """`circulation` has a year's checkouts, and the copies too if there is no `collection`."""
    options = choices.reading
    beside = () if collection else (Column("copies", _COPIES, required=True),)
    lent = _read(circulation, "checkouts", _CHECKOUTS, (*_HOLD_COLUMNS, *beside), year, options)
    tables = [lent]
    if collection is None:
        lent["copies"] = lent.numbers("copies", 0, whole=True)
    else:
        tables.append(_read(collection, "copies", _COPIES, (), year, options))
        places = find_branches(tables[1], _branches(lent), f"not in {lent.path.name}")
        lent["copies"] = np.full(len(lent), -1.0)
        lent["copies"][places] = tables[1]["copies"]
        lent.drop(lent["copies"] < 0, f"not in {tables[1].path.name}", name_role(lent))
    lent.drop(~(lent["copies"] > 0), "no copies", name_role(lent))
    branches, groups = _branches(lent), None
    if choices.groups is not None:
        groups, listed = branch_files.read_groups(
            choices.groups, choices.group_name, branches, options
        )
        tables.append(listed)
    check_options_used(options, tables)

    stock, lending = lent["copies"], lent["checkouts"]
    if not lending.any():
        raise InputError(f"{lent.path} shows no checkouts at any branch")
    if scale is None:
        scale = min(1.0, float(f"{DEFAULT_COPIES / stock.sum():.1g}"))
    scale = checks.number("--scale", scale, 0, min(1.0, MOST_COPIES / stock.sum()), above=True)
    scaled = np.maximum(1, np.round(scale * stock)).astype(int)
    if titles is None:
        titles = int(np.ceil(scaled.sum() / max(2, COPIES_PER_TITLE_AND_BRANCH * len(stock))))
    titles = checks.whole("--titles", titles, 1, min(MAX_TITLES, int(scaled.sum())))
    copies, desirability = generate_titles(scaled, titles)

    share, hold_note = _hold_share(lent, choices)
    assumptions = [
        f"Titles are synthetic: {titles:,} of them share {scaled.sum():,} copies, a scale of "
        f"{scale:g} of each branch's collection. Checkouts{f' in {year}' if year else ''} are "
        "scaled alike.",
        "Desirability is logit-normal, and a title's copies grow with its square root.",
        "The totals count as one year's first loans. Published circulation often includes "
        "renewals, which would overstate demand.",
        *hold_note,
    ]
    targets = Targets(scale * lending * (1 - share), scale * lending * share)
    labels = Labels(list(branches.names), groups, f"{Path(circulation).stem}, synthetic titles")
    notes = assumptions, _odd_turnover(branches, lending / stock, choices.loan_days)
    return finish_fit(copies, targets, labels, choices, tables, notes, desirability)


def _read(
    path: PathLike,
    role: str,
    names: tuple[str, ...],
    others: tuple[Column, ...],
    year: str | None,
    options: ReadOptions,
) -> Table:
    """A year is a column of its own, or a value in a column called year."""
    figure = Column(role, (year, *names) if year else names)
    table = read_branch_rows(path, (figure, Column("year"), *others), options)
    if role not in table:
        years = [name.strip() for name in table.names if name.strip()[:4].isdecimal()]
        if years:
            raise InputError(f"{path} has a column a year: pass --year, one of {', '.join(years)}")
    if year and "year" in table:
        table.drop(table.match("year", [year]) < 0, f"not of {year}", "year")
    elif year and role in table and table.receipt.columns[role] != year:
        table.receipt.guesses.append(f"It has no years, so its figures were taken as {year}'s.")
    table[role] = table.numbers(role, 0, whole=True)
    table.drop(np.isnan(table[role]), f"no {role}", name_role(table))
    return table


def _branches(table: Table) -> Branches:
    role = name_role(table)
    table.drop(table.blank(role), "no branch name", "id" if "id" in table else None)
    branch_files.refuse_repeats(table, table.labels(role).codes)
    return Branches(table.text(role).tolist(), table.text("id").tolist() if "id" in table else None)


def _hold_share(table: Table, choices: LibraryChoices) -> tuple[Floats, list[str]]:
    stated, sentence = choices.stated_hold_share()
    share = np.full(len(table), np.nan)
    if choices.hold_share is None and "hold_share" in table:
        share = table.numbers("hold_share", 0, 1)
    elif choices.hold_share is None and "holds" in table:
        holds = table.numbers("holds", 0)
        table.refuse(holds > table["checkouts"], "holds", "is more than the branch's checkouts")
        share = holds / np.maximum(table["checkouts"], 1)
    blank = np.isnan(share)
    if blank.all():
        return np.full(len(table), stated), [sentence]
    typical = float(np.median(share[~blank]))
    note = f"Branches with no hold figure ({blank.sum()}) get the median share, {typical:.0%}."
    return np.where(blank, typical, share), [note] if blank.any() else []


def generate_titles(branch_copies: Ints, titles: int) -> tuple[sparse.csr_array, Floats]:
    """Deal each branch's copies among titles, favouring wanted ones. Every title gets one."""
    desirability = special.expit(normals(_SEED, _APPEAL, titles) - 1)
    total = int(branch_copies.sum())
    draws = uniforms(_SEED, _PLACES, 2, total)
    pull = np.sqrt(desirability).cumsum()
    title = pull.searchsorted(draws[0] * pull[-1])
    title[np.argsort(draws[1])[:titles]] = np.arange(titles)
    branch = np.arange(len(branch_copies)).repeat(branch_copies)
    shape = titles, len(branch_copies)
    return sparse.coo_array((np.ones(total, int), (title, branch)), shape).tocsr(), desirability


def _odd_turnover(branches: Branches, turnover: Floats, loan_days: int) -> list[str]:
    found = []
    for odd, sentence in (
        (
            turnover < 0.25 * np.median(turnover),
            "Little lending: {} lent under a quarter as much per copy as the median branch, as "
            "after a closure; the model takes that as low demand.",
        ),
        (
            turnover > 365 / loan_days,
            f"Much lending: {{}} lent more per copy than {loan_days}-day loans allow.",
        ),
    ):
        if odd.any():
            found.append(sentence.format(", ".join(np.array(branches.names)[odd])))
    return found
