"""A library system from published totals for each branch. Its titles are synthetic."""

import numpy as np
import pandas as pd

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Floats
from lendgym.envs.library.system import MAX_TITLES
from lendgym.errors import InputError
from lendgym.files import PathLike
from lendgym.plan.fit.library.branches import Branches, read_groups
from lendgym.plan.fit.library.calibration import Targets
from lendgym.plan.fit.library.choices import LibraryChoices
from lendgym.plan.fit.library.draft import Draft, finish_fit
from lendgym.plan.fit.library.layout import CHECKOUTS, COPIES, figure_columns, upright
from lendgym.plan.fit.library.locations import read_locations
from lendgym.plan.fit.library.published import Published
from lendgym.plan.fit.library.timings import loan_timings
from lendgym.plan.fit.library.titles import generate_titles
from lendgym.plan.fit.results import LibraryFit
from lendgym.tables import Paths, ReadOptions, Table, check_options_used
from lendgym.tables.read import find_headers, share_positions
from lendgym.wording import counted, name_some

DEFAULT_COPIES = 100_000
MOST_COPIES = 20_000_000
# The default system has 131,476 copies of 3,809 titles at 84 branches.
COPIES_PER_TITLE_AND_BRANCH = 0.4
_MOST_LEFT_OUT = 0.05


def fit_totals(
    circulation: Paths,
    collection: Paths | None,
    choices: LibraryChoices,
    *,
    year: str | None = None,
    scale: float | None = None,
    titles: int | None = None,
    locations: PathLike | None = None,
    turnover: float | None = None,
) -> LibraryFit:
    """`circulation` has a year's checkouts, and the copies too if there is no `collection`."""
    options = choices.reading
    if turnover is not None and collection is not None:
        raise InputError("--turnover does not go with --collection, which has the copies")
    for_lent, for_held, for_others = share_positions(
        options, (circulation, CHECKOUTS.columns), (collection, COPIES.columns), (None, ())
    )
    mapping = None if locations is None else read_locations(locations, for_others)
    lent = Published(circulation, CHECKOUTS, for_lent, mapping)
    if collection is None and turnover is None:
        _require_copies(circulation, lent, year, for_lent)
    lent.a_years_flow(year)
    if turnover is None:
        is_main = collection is not None
        for_held = for_held if is_main else for_lent
        held = Published(collection or circulation, COPIES, for_held, mapping, is_main=is_main)
        held.one_count(year, lent.records["last"].max())
        tables = [*lent.tables, *held.tables] if is_main else _as_one(lent, held)
    else:
        turnover = checks.number("--turnover", turnover, 0, 1000, above=True)
        held, tables = None, list(lent.tables)
        lent.notes.append(
            f"The copies are assumed: one for each {counted(turnover, 'checkout', spec='g')} a "
            "year, at every branch."
        )
    tables += [] if mapping is None else [mapping]
    if choices.groups is None:
        check_options_used(options, tables)

    all_checkouts = lent.records["value"].sum()
    if not all_checkouts:
        raise InputError(f"{lent.path} shows no checkouts at any branch")
    branches, spellings, left_out, spare = _join(lent, held, turnover)
    draft = _draft(branches, choices, year, scale, titles)
    draft.assumptions += lent.notes
    _tell_of_left_out(draft, left_out, all_checkouts, spare)
    if choices.groups is not None:
        draft.groups, members = read_groups(
            choices.groups, choices.group_name, spellings, for_others
        )
        tables.append(members)
        check_options_used(options, tables)
    draft.name, draft.tables = choices.name or f"{lent.path.stem}, synthetic titles", tables
    return finish_fit(draft, choices.progress)


def _require_copies(paths: Paths, lent: Published, year: str | None, options: ReadOptions) -> None:
    """One message gives every flag that the file needs."""
    header = upright(find_headers(paths, COPIES.columns, options)[0][0], COPIES, options)
    if figure_columns(header, COPIES, options, is_main=False):
        return
    advice = (
        f"{header.path} has no 'copies' column: pass --collection FILE, or --column copies=NAME, "
        "or --turnover 4 to assume a copy for each 4 checkouts a year"
    )
    try:
        lent.a_years_flow(year)
    except InputError as error:
        raise InputError(f"{error}. Also, {advice}") from None
    raise InputError(advice)


def _as_one(lent: Published, held: Published) -> list[Table]:
    """Files that give both figures get one receipt each."""
    for table, again in zip(lent.tables, held.tables, strict=False):
        table.receipt.columns |= again.receipt.columns
        table.roles += again.roles
    return list(lent.tables)


def _spellings(records: pd.DataFrame) -> Branches:
    ways = records.drop_duplicates(["name", "id", "place"])
    return Branches(*(ways[column].tolist() for column in ("name", "id", "place")))


def _find(records: pd.DataFrame, among: pd.DataFrame) -> pd.Series:
    """Each record's place among the others. A branch that matches by one spelling does by all."""
    ways = records.drop_duplicates(["name", "id"])
    found = pd.Series(_spellings(among).find(ways["name"].tolist(), ways["id"].tolist()))
    return records["branch"].map(found.groupby(ways["branch"].to_numpy()).max())


def _join(
    lent: Published, held: Published | None, turnover: float | None
) -> tuple[pd.DataFrame, Branches, pd.Series, list[str]]:
    """Each branch's figures and spellings, the checkouts left out, and the stock that lent none."""
    lent.records = lent.records.assign(place=pd.factorize(lent.records["branch"])[0])
    spare: list[str] = []
    if held is None:
        both, copies = (
            lent.records,
            np.ceil(lent.records.groupby("place")["value"].sum() / turnover),
        )
    else:
        held.records = held.records.assign(place=_find(held.records, lent.records))
        spare = held.records["label"][held.records["place"] < 0].unique().tolist()
        held.drop((held.records["place"] < 0).to_numpy(), f"not in {lent.path.name}", "label")
        # A branch that changed its name has two in one file, and one in the other.
        is_matched = lent.records["place"].isin(held.records["place"])
        places = lent.records["place"].where(is_matched, _find(lent.records, held.records))
        lent.records = lent.records.assign(place=places)
        both = pd.concat([lent.records, held.records])
        copies = held.records.groupby("place")["value"].sum()

    has_copies = lent.records["place"].map(copies) > 0
    left_out = lent.records[~has_copies].groupby("label")["value"].sum()
    if held is not None:
        lent.drop((lent.records["place"] < 0).to_numpy(), f"not in {held.path.name}", "label")
    lent.drop(~(lent.records["place"].map(copies) > 0).to_numpy(), "no copies", "label")

    records = lent.records
    known = records["value"].where(records["hold_share"].notna())
    sums = records.assign(known=known, holds=known * records["hold_share"]).groupby("place")
    branches = sums[["value", "known", "holds"]].sum()
    branches["copies"] = copies
    named_first = both.sort_values("name", key=lambda names: names == "", kind="stable")
    branches["label"] = named_first.groupby("place")["label"].first()
    both = both.assign(place=branches.index.get_indexer(both["place"]))
    return branches, _spellings(both[both["place"] >= 0]), left_out[left_out > 0], spare


def _tell_of_left_out(draft: Draft, left_out: pd.Series, total: float, spare: list[str]) -> None:
    if left_out.empty:
        return
    share = left_out.sum() / total
    sentence = (
        f"Left out: {left_out.sum():,.0f} of {counted(total, 'checkout')}, at "
        f"{name_some(left_out.sort_values(ascending=False).index.tolist())}, for lack of copies."
    )
    if spare:
        sentence += (
            f" The collection also has {name_some(spare)}, with no checkouts. If a branch has two "
            "codes, --locations takes a file of location,branch that maps one to the other."
        )
    # E-books and renewals by phone have no copies either, but they leave no stock unmatched.
    is_miss = spare and share > _MOST_LEFT_OUT
    (draft.misses if is_miss else draft.departures).append(sentence)


def _draft(
    branches: pd.DataFrame,
    choices: LibraryChoices,
    year: str | None,
    scale: float | None,
    titles: int | None,
) -> Draft:
    stock, lending = branches["copies"].to_numpy(), branches["value"].to_numpy()
    if not lending.any():
        raise InputError("no branch has both checkouts and copies")
    if scale is None:
        scale = min(1.0, float(f"{DEFAULT_COPIES / stock.sum():.1g}"))
    scale = checks.number("--scale", scale, 0, min(1.0, MOST_COPIES / stock.sum()), above=True)
    scaled = np.maximum(1, np.round(scale * stock)).astype(int)
    if titles is None:
        titles = int(np.ceil(scaled.sum() / max(2, COPIES_PER_TITLE_AND_BRANCH * len(stock))))
    titles = checks.whole("--titles", titles, 1, min(MAX_TITLES, int(scaled.sum())))
    copies, desirability = generate_titles(scaled, titles)

    measured = (branches["holds"] / branches["known"]).to_numpy()
    is_assumed = choices.hold_share is not None or bool(np.isnan(measured).all())
    share, hold_notes = _hold_share(measured, choices, is_assumed)
    timings, loan_note = loan_timings(choices.loan_days, None)
    observed, names = scale * lending, branches["label"].tolist()
    return Draft(
        names,
        copies,
        Targets(observed * (1 - share), observed * share),
        observed,
        is_assumed,
        desirability=desirability,
        timings=timings,
        assumptions=[
            f"Titles are synthetic: {counted(titles, 'of them has', 'of them share')} "
            f"{counted(scaled.sum(), 'copy', 'copies')}, a scale of {scale:g} of each branch's "
            f"collection. Checkouts{f' in {year}' if year else ''} are scaled alike.",
            "Desirability is logit-normal, and a title's copies grow with its square root.",
            "The totals count as one year's first loans. Published circulation often includes "
            "renewals, which would overstate demand.",
            *hold_notes,
            loan_note,
        ],
        departures=_little_lending(names, lending / stock),
    )


def _hold_share(
    measured: Floats, choices: LibraryChoices, is_assumed: bool
) -> tuple[Floats, list[str]]:
    if is_assumed:
        stated, sentence = choices.stated_hold_share()
        return np.full(len(measured), stated), [sentence]
    blank = np.isnan(measured)
    typical = float(np.median(measured[~blank]))
    note = f"Branches with no hold figure ({blank.sum()}) get the median share, {typical:.0%}."
    return np.where(blank, typical, measured), [note] if blank.any() else []


def _little_lending(names: list[str], turnover: Floats) -> list[str]:
    quiet = [names[at] for at in np.flatnonzero(turnover < 0.25 * np.median(turnover))]
    if not quiet:
        return []
    return [
        f"Little lending: {name_some(quiet)} lent under a quarter as much per copy as the median "
        "branch, as after a closure; the model takes that as low demand."
    ]
