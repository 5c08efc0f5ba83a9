"""`lendgym admit`: its time, and what its choice of policy earns on a log.

    python benchmarks/admit.py speed
    python benchmarks/admit.py later LOG

`speed` answers 1,000 requests at a synthetic hotel of 180 rooms, with two years of log.
`later` gives the fleet three quarters of the log's peak, and prints the trials that admit reports.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from fit_scale import run
from stock_advice import command

BOOKINGS, LOG_DAYS, ROOMS, REQUESTS = 66_000, 730, 180, 1_000
FIRST_DAY = np.datetime64("2023-01-02")


def write_hotel(folder: Path) -> np.datetime64:
    """The log, the book at its end, and the next requests. Gives that day."""
    rng, day = np.random.default_rng(0), np.arange(LOG_DAYS + 365)
    demand = (3 - np.cos(2 * np.pi * day / 365)) * (1 + 0.5 * (day % 7 > 3))
    start = rng.choice(day, BOOKINGS, p=demand / demand.sum())
    nights, notice = rng.geometric(0.25, BOOKINGS), rng.exponential(80, BOOKINGS).astype(int)
    cancelled = rng.random(BOOKINGS) < 0.28
    rows = pd.DataFrame({"start": start, "end": start + nights, "booked": start - notice})
    rows = rows.apply(lambda days: FIRST_DAY + days.to_numpy()).assign(
        price=(nights * 30 * demand[start] * rng.lognormal(0, 0.3, BOOKINGS)).round(2)
    )
    is_asked = start - notice < LOG_DAYS
    rows.assign(cancelled=cancelled)[start < LOG_DAYS].to_csv(folder / "log.csv", index=False)
    rows[is_asked & ~cancelled & (start + nights > LOG_DAYS)].to_csv(
        folder / "book.csv", index=False
    )
    rows[~is_asked].sort_values("booked")[:REQUESTS].to_csv(folder / "requests.csv", index=False)
    return FIRST_DAY + LOG_DAYS


def files(folder: Path) -> list[object]:
    names = {"params": "fit.json", "book": "book.csv", "requests": "requests.csv", "out": "out.csv"}
    return [word for flag, name in names.items() for word in (f"--{flag}", folder / name)]


def speed(folder: Path) -> None:
    now, fitted = write_hotel(folder), folder / "fit.json"
    command("fit", "reservations", folder / "log.csv", "--set", f"units={ROOMS}", "--out", fitted)
    for _ in range(2):  # The first compiles the kernels.
        cost = run("-m", "lendgym", "admit", *files(folder), "--now", now)
    decisions = pd.read_csv(folder / "out.csv")["decision"].value_counts().to_dict()
    print(json.dumps({**decisions, **cost._asdict()}))


def later(log: Path, folder: Path) -> None:
    fit = command("fit", "reservations", log, "--out", folder / "fit.json")
    units = round(0.75 * fit["params"]["units"])
    now = np.datetime64(fit["history"]["first_day"]) + fit["params"]["log"]["days"]
    for name in ("book.csv", "requests.csv"):
        (folder / name).write_text("start,end\n")
    answer = command("admit", *files(folder), "--now", now, "--set", f"units={units}")
    print(json.dumps({"units": units, "policy": answer["policy"], **answer["options"]}))
    print(*map(json.dumps, answer["trials"]), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("speed")
    commands.add_parser("later").add_argument("log", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch)) if options.command == "speed" else later(options.log, Path(scratch))
