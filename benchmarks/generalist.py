"""The generalists on their test instances, or on fits of public data.

python benchmarks/generalist.py [ENV ...]            the test boards, and how long each takes
python benchmarks/generalist.py --data FOLDER [FIT ...]   the fits, beside each one's best baseline
"""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import lendgym
from lendgym.baselines.shipped import Tuned
from lendgym.envs.core.settings import make_params
from lendgym.envs.families import family_of, has_family
from lendgym.envs.registry import PROBLEMS
from lendgym.eval.layout import Table, markdown
from lendgym.eval.leaderboard.rivals import find_rivals
from lendgym.eval.leaderboard.unseen import plan_trials, play_trials
from lendgym.eval.leaderboard.unseen_report import unseen_tables
from lendgym.eval.statistics import estimate
from lendgym.eval.workers import Workers
from lendgym.plan.fit.bookings import read_bookings
from lendgym.plan.fit.library import LibraryChoices, fit_totals
from lendgym.plan.fit.rental import fit_rental
from lendgym.plan.fit.reservations import fit_reservations
from lendgym.tables import ReadOptions

LOGS = {
    "resort": "resort_hotel_bookings.csv",
    "bikes": "bay_area_bike_trips.csv",
    "Sakila": "sakila_rental.csv",
}
SCARCE = 0.75  # Of the fitted units.
Case = tuple[str, str, dict[str, Any]]


def test_board(env_id: str) -> Table:
    start = time.perf_counter()
    trials = plan_trials(env_id, "test", {}, policies=None, seeds=None, full=False)
    with Workers(None) as workers:
        (table,) = unseen_tables(play_trials(trials, workers, None))
    print(f"{env_id}: {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return table


def fits(data: Path, name: str) -> Iterator[Case]:
    if name in LOGS:
        log = read_bookings(data / LOGS[name], ReadOptions(), None, None)
        yield name, "RentalWithLoss-v0", fit_rental(log, {}).keywords
        firm = fit_reservations(log, {}).keywords
        # A fit has the units of its log's peak, which leaves little to decide.
        scarce = firm | {"units": round(SCARCE * firm["units"]), "demand_from": "log"}
        for each in (firm, scarce):
            yield f"{name}, {each['units']:,} units", "ReservationAdmission-v0", each
        return
    files = (data / f"toronto_{kind}_2012_2019.csv" for kind in ("circulation", "collection_size"))
    choices = LibraryChoices(reading=ReadOptions(where={"Tier": ["NL", "DL"]}))
    system = fit_totals(*files, choices, year="2019").system
    for env_id in ("LibraryHolds-v0", "LibraryQueue-v1"):
        yield name, env_id, {"system": system, "titles": "all"}


def beside_the_best(name: str, env_id: str, settings: dict[str, Any]) -> list[str]:
    family, params = family_of(env_id), make_params(env_id, settings)
    best, values = find_rivals(env_id, settings)
    theirs, ours = (
        lendgym.evaluate(env_id, policy, family.seeds(params), **settings)["return"].to_numpy()
        for policy in (Tuned(best, values[best]), "generalist")
    )
    behind = estimate(theirs - ours)
    scales = abs(theirs.mean()), family.offer(params) if family.offer else np.nan
    shares = [
        f"{behind.mean / scale:.2%} ±{(behind.high - behind.mean) / scale:.2%}" if scale > 0 else ""
        for scale in scales
    ]
    return [name, env_id, best, *shares]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--data", type=Path)
    args = parser.parse_args()
    if args.data:
        cases = (
            case for name in args.names or [*LOGS, "Toronto"] for case in fits(args.data, name)
        )
        header = ["fit", "env", "best baseline", "shortfall, of its return", "of the revenue"]
        rows = [beside_the_best(*case) for case in cases]
        print(markdown(Table("Fits of public data", "95% intervals", header, rows, (0, 1, 2))))
    else:
        for env in args.names or filter(has_family, PROBLEMS):
            print(markdown(test_board(env)), flush=True)
