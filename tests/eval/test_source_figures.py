"""The figures copied from the papers, against others that the papers work out from them.

Most are compared with ours only in `lendgym reproduce`, where a slip of the hand would pass for a
disagreement, or hide one. Where the papers' text is at hand, each row is also looked up in it.
"""

import re
import zlib
from collections.abc import Iterable
from pkgutil import resolve_name

import numpy as np
import pytest

from lendgym.eval.papers import adoption, rental
from lendgym.eval.papers.assortment import tables as assortment
from lendgym.eval.papers.fulfillment import placements
from lendgym.eval.papers.game_store import featured, inventory
from lendgym.eval.papers.matching import kidney, matchmaking, ridesharing


def assert_printed_as(values, printed):
    """To within the last digit, which the thesis sometimes cuts off and sometimes rounds."""
    for value, text in zip(np.ravel(values), printed.split(), strict=True):
        assert value == pytest.approx(float(text), abs=1.1 * 0.1 ** len(text.partition(".")[2]))


def gaps(returns, bounds):
    return 100 * (1 - np.divide(returns, bounds))


@pytest.mark.parametrize(
    ("policy", "bound", "in_matchmaking", "in_ridesharing"),
    [
        ("alp-primal", "alp", "9.45 6.43 15.8 10.6 6.93", "14.2 4.0"),
        # The last is printed as 5.68, beside a return that is given with no decimal.
        ("alp-primal-resolve", "alp", "5.82 5.78 7.22 8.41 5.7", "14.2 3.9"),
        ("alp-dual", "alp", "6.46 6.13 7.25 8.53 5.41", "16.1 4.8"),
        ("dlp-primal", "dlp", "21.7 21.9 21.8 23.2 21.0", "17.0 5.7"),
        ("lookahead", "alp", "10.7 9.28 10.9 15.3 7.22", "25.2 21.6"),
        ("olp-random", "olp", "", "15.9 4.5"),
    ],
)
def test_matching_returns_and_bounds_give_the_printed_gaps(
    policy, bound, in_matchmaking, in_ridesharing
):
    returns = [mean for mean, _ in ridesharing.POLICIES[policy]]
    assert_printed_as(gaps(returns, ridesharing.BOUNDS[bound][1:]), in_ridesharing)
    if in_matchmaking:
        returns = matchmaking.POLICIES[policy][0]
        assert_printed_as(gaps(returns, matchmaking.BOUNDS[bound]), in_matchmaking)


def test_the_kidney_bounds_and_gaps_give_the_printed_returns():
    printed = {
        "alp-primal": (110073.6, 119686.7, 113821.9, 110863.2, 116741.3),
        "alp-primal-resolve": (110168.2, 119735.5, 113952.1, 110985.9, 116990.3),
        "lookahead": (109386.2, 118980.6, 113234.7, 110066.7, 116158.0),
    }
    for policy, returns in printed.items():
        assert gaps(returns, kidney.ALP[2]) == pytest.approx(kidney.GAPS[2][policy], abs=0.01)
    by_dlp = 98778.9, 108406.5, 103959.1, 101134.3, 107368.0
    assert_printed_as(gaps(by_dlp, kidney.PAIRS_DLP), "22.4 20.3 19.6 21.6 20.3")


@pytest.mark.parametrize(
    ("keyword", "value", "revenues", "errors"),
    [
        ("rankings", 10, "214.4 338.3 338.5 201.8", "0.245 0.028 0.030"),
        ("rankings", 100, "212.8 245.0 267.2 169.7", "0.248 0.202 0.191"),
    ],
)
def test_the_stores_panels_give_the_printed_averages(keyword, value, revenues, errors):
    at = inventory.KEYWORDS.index(keyword)
    panels = [each for each in inventory.PANELS.values() if each.setting[at] == value]
    assert_printed_as(np.mean([each.revenues for each in panels], axis=0), revenues)
    assert_printed_as(np.mean([each.errors for each in panels], axis=0), errors)


def matching_rows():
    yield from (*kidney.ALP.values(), kidney.PAIRS_DLP)
    yield from (row for table in kidney.GAPS.values() for row in table.values())
    yield from (*matchmaking.BOUNDS.values(), *ridesharing.BOUNDS.values())
    yield from (np.transpose(each) for each in matchmaking.POLICIES.values())
    yield from ridesharing.POLICIES.values()
    yield from (row for city in ridesharing.CITY_BOUNDS.values() for row in city.values())
    yield from (row for city in ridesharing.CITY_POLICIES.values() for row in city.values())
    for panel in inventory.PANELS.values():
        yield [*np.transpose([panel.errors, panel.revenues[:3]]).flat, panel.revenues[3]]
    yield from ([size.gain, size.gap] for size in featured.SIZES.values())
    small = featured.SIZES["small"]
    yield featured.FPTAS_GAIN, featured.MILP_GAIN, small.gain, featured.LAGRANGIAN_GAIN


def assortment_rows():
    for table in assortment.TABLES.values():
        for noise in {noise for noise, _ in table.figures}:
            yield np.transpose([table.figures[noise, capacity] for capacity in (1, 5, 20)])


def rental_rows():
    best, *rules = zip(*rental.TABLE_2_2.values(), strict=True)
    yield from (best, *(column for rule in rules for column in zip(*rule, strict=True)))
    yield list(adoption.AGE_FITS.values())


@pytest.mark.parametrize(
    ("paper", "rows"),
    [
        ("you-dynamic-matching", matching_rows),
        ("gong-reusable-assortment", assortment_rows),
        ("epstein-online-decisions", placements.TABLE.values),
        ("slaugh-rentals", rental_rows),
    ],
)
def test_each_row_is_printed_in_its_paper(paper, rows, shared_data):
    if not (path := shared_data.parent / "papers" / f"{paper}.txt").exists():
        pytest.skip("the papers' text is not here")
    text = path.read_text(encoding="utf-8")
    numbers = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text)]

    def is_printed(row):
        """In order, with room for the errors and percentages that stand between."""
        starts = (at for at, number in enumerate(numbers) if number == row[0])
        stretches = (iter(numbers[at : at + 5 * len(row)]) for at in starts)
        return any(all(number in stretch for number in row) for stretch in stretches)

    assert [row for row in rows() if not is_printed(np.abs(np.ravel(row)))] == []


# Tolerances, and figures that nothing here works out again: only a change in them can be noticed.
# If a checksum fails, read the tables against their source again.
UNDERIVED = {
    "adoption": (
        0x45CB4753,
        "PAPER_RUNS REGIONS AGE_FITS INDEPENDENT_RUNS INDEPENDENT_RETURNS INDEPENDENT_HINDSIGHT",
    ),
    "assortment.tables": (0x9FACA79C, "TABLES PAPER_EPISODES ROUNDING INDEPENDENT"),
    "fulfillment.placements": (0x3F90DC49, "TABLE TOLERANCE STOCKS"),
    "fulfillment.sample_sizes": (0xB92BB17D, "HORIZONS LOADS SIZES"),
    "game_store.featured": (
        0x1BE8D9D0,
        "SIZES MILP_GAIN FPTAS_GAIN LAGRANGIAN_GAIN SIMULATED_EXACT_GAIN SIMULATED_GRIDLESS_GAIN",
    ),
    "game_store.inventory": (
        0x3189CD0B,
        "SIMULATED PAPER_STORES SIMULATED_STORES SIMULATED_REFERENCES",
    ),
    "hiring": (0xF7E396BE, "SETTINGS SIMULATED SIMULATION_ERROR COMPARABLE"),
    "library_queue": (0xF616ECC7, "TABLE"),
    "matching.kidney": (0x0562A46A, "ALP GAPS"),
    "matching.matchmaking": (0x21E81BDC, "INSTANCES"),
    "matching.ridesharing": (0x16FE3C49, "THICKNESS CITY_BOUNDS CITY_POLICIES"),
    "matching.trial": (0xA5C73373, "ROUNDING"),
    "rental": (0xE1EE6876, "TABLE_2_2"),
    "reservations": (0x981323B1, "LOW_FAILURE_COST ROUNDING INDEPENDENT_PROFITS INDEPENDENT_BOUND"),
}
OURS = {"stores", "programs"}  # Fields that hold our own sample sizes, which are free to change.


def numbers_in(table):
    """Those that label a row or a column too."""
    if hasattr(table, "_asdict"):
        table = [value for field, value in table._asdict().items() if field not in OURS]
    if isinstance(table, dict):
        table = table.items()
    if isinstance(table, Iterable):
        return [] if isinstance(table, str) else [it for part in table for it in numbers_in(part)]
    return [float(table)]


@pytest.mark.parametrize("module", UNDERIVED)
def test_the_other_figures_are_as_they_were_copied(module):
    checksum, names = UNDERIVED[module]
    tables = [resolve_name(f"lendgym.eval.papers.{module}:{name}") for name in names.split()]
    assert zlib.crc32(repr(numbers_in(tables)).encode()) == checksum
