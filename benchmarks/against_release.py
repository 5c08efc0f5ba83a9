"""How long this checkout's last commit keeps a user waiting, beside an earlier release's.

    python benchmarks/against_release.py REVISION [board] [tests] [ppo] [--rounds N]

Each side is a fresh clone with no kernel compiled, and they take turns to go first. This commit
starts, and so pays for any download that the two share. Keep the machine idle.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import timing

PROJECT = Path(__file__).resolve().parents[1]
SEEDS_IN_A_ROUND = 3


@contextlib.contextmanager
def fresh_clone(revision: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "lendgym")
        subprocess.run(["git", "clone", "--quiet", PROJECT, clone], check=True)
        subprocess.run(["git", "-C", clone, "checkout", "--quiet", revision], check=True)
        yield clone


def run(clone: Path, *command: object, **variables: str) -> tuple[float, str]:
    """Its seconds and its output."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env |= {"LENDGYM_VENV": str(clone / ".venv"), "NUMBA_CACHE_DIR": str(clone.parent / "kernels")}
    start = time.perf_counter()
    done = subprocess.run(
        [*map(str, command)], cwd=clone, env=env | variables, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return time.perf_counter() - start, done.stdout


def board(clone: Path, turn: int) -> list[float]:
    return [run(clone, "./run", "leaderboard")[0]]


def tests(clone: Path, turn: int) -> list[float]:
    run(clone, "./run", "tests", "--version")  # It installs, which is not timed.
    return [run(clone, "./run", "tests", "--quiet")[0]]


def ppo(clone: Path, turn: int) -> list[float]:
    seeds = range(turn * SEEDS_IN_A_ROUND, (turn + 1) * SEEDS_IN_A_ROUND)
    script = PROJECT / "benchmarks" / "reaching.py"
    _, lines = run(clone, sys.executable, script, *seeds, PYTHONPATH=str(clone))
    return [float(line.split()[0]) for line in lines.splitlines()]


WAITS = {"board": board, "tests": tests, "ppo": ppo}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    parser.add_argument("waits", nargs="*", choices=[*WAITS, "all"], default="all")
    parser.add_argument("--rounds", type=int, default=1)
    given, rows = parser.parse_args(), []
    for name in WAITS if "all" in given.waits else given.waits:
        then: list[float] = []
        now: list[float] = []
        for turn in range(given.rounds):
            sides = [(given.revision, then), ("HEAD", now)]
            for revision, seconds in sides[:: -1 if turn % 2 == 0 else 1]:
                with fresh_clone(revision) as clone:
                    seconds += WAITS[name](clone, turn)
                print(name, revision, np.round(seconds, 1), file=sys.stderr)
        medians = np.median(then), np.median(now)
        rows.append([name, *(f"{each:.1f}" for each in medians), f"{medians[1] / medians[0]:.2f}"])
    timing.show(
        f"Median seconds of {given.rounds} rounds", ["", given.revision, "now", "ratio"], rows
    )
