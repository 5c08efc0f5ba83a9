"""How much profit the advice of `lendgym stock` loses, where the right answer is known.

    python benchmarks/stock_advice.py firms [--firms 10] [--first-seed 100]
    python benchmarks/stock_advice.py later LOG --split 2016-10-01 [--fit reservations]

`firms` draws synthetic firms of five kinds, and judges by a plain replay of their true demand.
`later` fits a log up to a day, and judges by a plain replay of the rest.
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lendgym.cli.main import run
from lendgym.plan.fit.bookings import Bookings, read_bookings
from lendgym.tables import ReadOptions

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.plan.firms import Truth, logged, served, units_given

KINDS = ("sold out", "growing", "shrinking", "long rentals", "many products")
PRODUCTS, MOST_LOSS = 20, 0.03
# Each fit's env, and the cost of turning a customer away, which the judge does not charge.
FITS = {
    "rental": ("RentalWithLoss-v0", "lost_sale_cost"),
    "reservations": ("ReservationAdmission-v0", "rejection_cost"),
}


def command(*words: Any) -> Any:
    with (
        contextlib.redirect_stdout(out := io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert run([*map(str, words), "--json"]) == 0, words
    return json.loads(out.getvalue())


def advice(log: Path, folder: Path, fit: list[Any], *flags: Any, problem: str = "rental") -> Any:
    env_id, free = FITS[problem]
    command("fit", problem, log, "--set", f"{free}=0", "--out", folder / "fit.json", *fit)
    return command("stock", env_id, "--params", folder / "fit.json", *flags)


def top(profit: Callable[[int], float], units: int) -> int:
    """The best stock, by climbing from `units` in ever smaller steps."""
    for step in (8, 3, 1):
        while (best := max((units, max(0, units - step), units + step), key=profit)) != units:
            units = best
    return units


def judged(truth: Truth, days: range, cost: float, units: int) -> tuple[float, float]:
    """The profit of this stock and of the best."""

    @cache
    def profit(units: int) -> float:
        return truth.price * served(truth, units, days.start, days.stop)[0] - cost * units

    return profit(units), profit(top(profit, units))


def loss_of_firm(kind: str, seed: int, folder: Path) -> float:
    rng = np.random.default_rng([KINDS.index(kind), seed])
    duration, load = rng.uniform(2, 7), np.exp(rng.uniform(np.log(5), np.log(40)))
    shape = {"swing": rng.uniform(0, 0.5), "weekend": rng.uniform(1, 2), "dated": seed % 2 == 1}
    truth, fleet, days = Truth(load / duration, duration, **shape), None, range(365)
    if kind == "sold out":
        fleet = round(load * rng.uniform(0.5, 1))
    elif kind in ("growing", "shrinking"):
        growth = rng.uniform(0.2, 1) if kind == "growing" else -rng.uniform(0.15, 0.4)
        rate = truth.rate / (1 + growth) ** 1.5
        truth, days = truth._replace(rate=rate, days=730, growth=growth), range(730, 1095)
    elif kind == "long rentals":
        duration, days = rng.uniform(45, 120), range(182)
        truth = truth._replace(rate=rng.uniform(1, 4), duration=duration, days=182, swing=0)
    # A unit pays for itself if it is out for this share of the time.
    cost = round(rng.uniform(0.15, 0.5) * truth.price * len(days) / duration)
    flags = ["--unit-cost", cost, "--seeds", 30, *(["--ahead", 365] if days.start else [])]
    log = folder / "log.csv"
    if kind != "many products":
        logged(truth, seed, fleet).to_csv(log, index=False)
        got, best = judged(truth, days, cost, advice(log, folder, [], *flags)["best"])
        return 1 - got / best
    truths = [truth._replace(rate=rng.lognormal(0, 1.2) / duration) for _ in range(PRODUCTS)]
    logs = [logged(each, [seed, at]).assign(product=at) for at, each in enumerate(truths)]
    pd.concat(logs).to_csv(log, index=False)
    advised = advice(log, folder, ["--by", "product"], *flags)["products"]
    stock = {int(row["product"]): row["best"] for row in advised}
    got, best = np.sum([judged(t, days, cost, stock.get(at, 0)) for at, t in enumerate(truths)], 0)
    return 1 - got / best


def firms(seeds: range, folder: Path) -> None:
    for kind in KINDS:
        losses = np.array([loss_of_firm(kind, seed, folder) for seed in seeds])
        within = f"{(losses <= MOST_LOSS).sum()} of {len(losses)}"
        figures = {"median": f"{np.median(losses):.1%}", "worst": f"{losses.max():.1%}"}
        print(json.dumps({"firms": kind, "within 3%": within, **figures}), flush=True)


def calendar_takings(log: Bookings, first: int, units: int) -> float:
    """From day `first` on, if requests for whole nights are taken in turn while there is room."""
    asked, start = log.start - log.notice, log.start.astype(int)
    withdrawn = asked + np.nan_to_num(log.cancelled_after, nan=0.5) * log.notice
    turn = np.random.default_rng(0).permutation(len(start))  # Within a day.
    events = [(asked[row], 0, turn[row], row) for row in np.flatnonzero(~log.refused)]
    events += [(withdrawn[row], 1, 0, row) for row in np.flatnonzero(log.cancelled)]
    stays = list(map(slice, start.tolist(), (start + log.duration).astype(int).tolist()))
    booked, is_held = [0] * max(stay.stop for stay in stays), np.zeros(len(start), bool)
    for _, cancels, _, row in sorted(event for event in events if stays[event[3]].stop > first):
        if is_held[row] if cancels else max(booked[stays[row]]) < units:
            booked[stays[row]] = [count + 1 - 2 * cancels for count in booked[stays[row]]]
            is_held[row] = not cancels
    return float(log.price[is_held & (start >= first)].sum())


def later(path: Path, split: date, problem: str, folder: Path) -> None:
    log = read_bookings(path, ReadOptions(), None, None)
    rows = np.flatnonzero(log.served & ~np.isnan(log.duration))
    rows = rows[np.argsort(log.start[rows], kind="stable")]
    start, end, price = log.start[rows], (log.start + log.duration)[rows], log.price[rows]
    first = (np.datetime64(split) - log.period.first).astype(int)
    days, fit = log.period.days - first, ["--end", split - timedelta(days=1)]
    day_rate = price[start < first].sum() / (end - start)[start < first].sum()

    @cache
    def takings(units: int) -> float:
        if problem == "reservations":
            return calendar_takings(log, first, units)
        return price[(units_given(start, end, units) > 0) & (start >= first)].sum()

    for share in (0.2, 0.35, 0.5, 0.65):
        cost = round(share * day_rate * days)
        flags = "--unit-cost", cost, "--ahead", days, "--seeds", 10 if problem == "rental" else 3
        answer = advice(path, folder, fit, *flags, problem=problem)

        def profit(units: int, cost: int = cost) -> float:
            return takings(units) - cost * units

        best = top(profit, answer["best"])
        stocks = {"advised": answer["best"], "across_trend": answer["best_across_trend"]}
        if level := answer["best_without_growth"]:
            stocks["without_growth"] = level, f"{1 - profit(level) / profit(best):.1%}"
        loss = {"hindsight": best, "loss": f"{1 - profit(answer['best']) / profit(best):.1%}"}
        print(
            json.dumps({"cost_of_a_day": f"{share:.0%} of its price", **stocks, **loss}), flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    drawing = commands.add_parser("firms")
    drawing.add_argument("--firms", type=int, default=10)
    drawing.add_argument("--first-seed", type=int, default=100)
    splitting = commands.add_parser("later")
    splitting.add_argument("log", type=Path)
    splitting.add_argument("--split", type=date.fromisoformat, required=True)
    splitting.add_argument("--fit", choices=FITS, default="rental")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.command == "firms":
            firms(range(options.first_seed, options.first_seed + options.firms), Path(folder))
        else:
            later(options.log, options.split, options.fit, Path(folder))


if __name__ == "__main__":
    main()
