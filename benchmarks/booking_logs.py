"""`lendgym fit` and `lendgym stock` on booking logs: their cost, and how well their promise holds.

    python benchmarks/booking_logs.py scale [--rows 1000000]
    python benchmarks/booking_logs.py products [--rows 200000] [--products 1000]
    python benchmarks/booking_logs.py promise rental|reservations LOG

`scale` gives the time and peak memory of both commands on two synthetic logs (Unix only), and
`products` on one with many products.
`promise` compares the service that `stock` promises with a plain replay: of the log itself, and of
the weeks that the fit did not see.
"""

import argparse
import heapq
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from fit_scale import run

ENVS = {"rental": "RentalWithLoss-v0", "reservations": "ReservationAdmission-v0"}
DAY, WEEK = 86_400, 604_800
# Mean seconds of a booking and of its notice. The cars have about 10,000 out at the peak.
FLEETS = {"bikes": (900, 0), "cars": (3 * DAY, 30 * DAY)}


def write_log(path: Path, rows: int, duration: int, notice: int) -> None:
    """Two years, with peaks by hour, weekday and season."""
    rng, hours = np.random.default_rng(0), np.arange(730 * 24)
    demand = (1.1 + np.sin(hours / 24 * 2 * np.pi)) * (1 + (hours // 24 % 7 > 4))
    demand *= 2 + np.sin(hours / (365 * 24) * 2 * np.pi)
    seconds = 3600 * rng.choice(hours, rows, p=demand / demand.sum()) + rng.integers(
        3600, size=rows
    )
    start = np.datetime64("2023-01-02") + np.sort(seconds).astype("m8[s]")
    length = 60 + rng.gamma(2, duration / 2, rows)
    log = {
        "customer": rng.integers(10**6, size=rows),
        "start": start,
        "end": start + length.astype("m8[s]"),
        "price": (5 + 20 * length / duration).round(2),
    }
    if notice:
        log["booked"] = start - rng.exponential(notice, rows).astype("m8[s]")
        log["status"] = np.where(rng.random(rows) < 0.1, "Cancelled", "Completed")
    pd.DataFrame(log).to_csv(path, index=False)


def scale(rows: int, folder: Path) -> None:
    log, fitted = folder / "log.csv", folder / "fit.json"
    for fleet in FLEETS:
        for size in (2_000, rows):  # The first compiles the kernels.
            run(__file__, "write", fleet, size, log)
            for problem, env_id in ENVS.items():
                fit = run("-m", "lendgym", "fit", problem, log, "--out", fitted)
                stock = run(
                    "-m", "lendgym", "stock", env_id, "--params", fitted, "--unit-cost", 500
                )
                if size == rows:
                    costs = {
                        "seconds": fit.seconds + stock.seconds,
                        "cpu_seconds": fit.cpu_seconds + stock.cpu_seconds,
                        "peak_mb": max(fit.peak_mb, stock.peak_mb),
                    }
                    rounded = {name: round(cost) for name, cost in costs.items()}
                    print(json.dumps({"log": fleet, "fit": problem, "rows": rows, **rounded}))


def products(rows: int, count: int, folder: Path) -> None:
    log, fitted = folder / "log.csv", folder / "fit.json"
    for size, kinds in ((2_000, 10), (rows, count)):  # The first compiles the kernels.
        write_log(log, size, 3 * DAY, 0)
        rng = np.random.default_rng(1)
        shares = rng.lognormal(0, 1, kinds)
        named = np.append(
            np.arange(kinds), rng.choice(kinds, size - kinds, p=shares / shares.sum())
        )
        pd.read_csv(log).assign(product=rng.permutation(named)).to_csv(log, index=False)
        fit = run("-m", "lendgym", "fit", "rental", log, "--by", "product", "--out", fitted)
        stock = run(
            "-m", "lendgym", "stock", ENVS["rental"], "--params", fitted, "--unit-cost", 500
        )
    costs = {"fit": fit._asdict(), "stock": stock._asdict()}
    print(json.dumps({"rows": rows, "products": count, **costs}))


def replayed_service(starts: np.ndarray, ends: np.ndarray, units: int) -> float:
    """Serve bookings in order of start while a unit is free."""
    out: list[int] = []
    served = 0
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        while out and out[0] <= start:
            heapq.heappop(out)
        if len(out) < units:
            heapq.heappush(out, end)
            served += 1
    return served / len(starts)


def promise(problem: str, path: Path, folder: Path) -> None:
    from lendgym.envs.core.settings import save_params
    from lendgym.envs.demand.log import most_at_once
    from lendgym.plan.fit.bookings import read_bookings
    from lendgym.plan.fit.rental import fit_rental
    from lendgym.plan.fit.reservations import fit_reservations
    from lendgym.plan.stock.curve import question_of, stock_curve
    from lendgym.tables import ReadOptions

    def compare(name: str, fitted_on: Path, starts: np.ndarray, ends: np.ndarray) -> None:
        bookings = read_bookings(fitted_on, ReadOptions(), None, None)
        fit = (fit_rental if problem == "rental" else fit_reservations)(bookings, {})
        given = {"params": save_params(folder / "fit.json", fit.env_id, fit.keywords)}
        if problem == "reservations":  # The replay serves in order of start, with no calendar.
            given["stated_duration"] = False
        peak = most_at_once(starts, ends)
        levels = stock_curve(
            question_of(fit.env_id, given), span=(-(-peak // 2), peak + peak // 10)
        ).levels
        gaps = [at.service_rate.mean - replayed_service(starts, ends, at.units) for at in levels]
        worst = round(100 * max(gaps, key=abs), 1)
        print(json.dumps({"replayed": name, "peak": peak, "levels": len(gaps), "worst_gap": worst}))

    log = read_bookings(path, ReadOptions(), None, None)
    rows = np.flatnonzero(log.served & ~np.isnan(log.duration))
    rows = rows[np.argsort(log.start[rows], kind="stable")]
    starts, lengths = (np.round(days[rows] * DAY).astype(int) for days in (log.start, log.duration))
    compare("the log", path, starts, starts + lengths)
    if log.period.days < 8 * 7:
        return
    # Each half's weeks are closed up, so that rentals still run on into a busy week.
    week = starts // WEEK
    closed = week // 2 * WEEK + starts % WEEK
    for parity, name in enumerate(("even weeks", "odd weeks")):
        seen = week % 2 == parity
        moments = np.datetime64("2024-01-01") + np.array([closed, closed + lengths]).astype("m8[s]")
        pd.DataFrame(moments.T[seen], columns=["start", "end"]).to_csv(
            folder / "half.csv", index=False
        )
        compare(name, folder / "half.csv", closed[~seen], (closed + lengths)[~seen])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("scale").add_argument("--rows", type=int, default=1_000_000)
    dividing = commands.add_parser("products")
    dividing.add_argument("--rows", type=int, default=200_000)
    dividing.add_argument("--products", type=int, default=1_000)
    promising = commands.add_parser("promise")
    promising.add_argument("problem", choices=ENVS)
    promising.add_argument("log", type=Path)
    writing = commands.add_parser("write", help="only write a synthetic log")
    writing.add_argument("fleet", choices=FLEETS)
    writing.add_argument("rows", type=int)
    writing.add_argument("log", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.command == "write":
            write_log(options.log, options.rows, *FLEETS[options.fleet])
        elif options.command == "products":
            products(options.rows, options.products, Path(folder))
        elif options.command == "scale":
            scale(options.rows, Path(folder))
        else:
            promise(options.problem, options.log, Path(folder))


if __name__ == "__main__":
    main()
