"""Parameter files with a log, and a stock curve, in format version 2. They never change."""

import json
from pathlib import Path

import pytest

import lendgym

V2 = Path(__file__).with_name("v2")
RENTAL, RESERVATIONS = "RentalWithLoss-v0", "ReservationAdmission-v0"


@pytest.mark.parametrize(
    ("env_id", "name", "policy", "profit"),
    [
        # One unit serves the bookings of 30, 40 and 4, and not that of 50.
        (RENTAL, "rental", "best-first", 74 - 31 * (5 + 149) / 32),
        (RESERVATIONS, "reservations", "accept-all", 74 - 62),
    ],
)
def test_a_stored_log_replays(env_id, name, policy, profit):
    keywords = {"params": V2 / f"{name}.json", "demand_from": "replay", "units": 1}
    assert lendgym.evaluate(env_id, policy, 1, **keywords)["return"][0] == pytest.approx(
        profit, 1e-5
    )


@pytest.mark.xdist_group("reservations")
def test_a_stored_log_draws_the_seasons_of_its_stored_curve(cli):
    stored = json.loads((V2 / "stock.json").read_text(encoding="utf-8"))
    flags = ("--levels", "1:2", "--seeds", 50, "--unit-cost", 10, "--json")
    now = json.loads(cli("stock", RESERVATIONS, "--params", V2 / "reservations.json", *flags)[1])
    assert stored.keys() - now.keys() == {"format", "format_version"}
    for level, pinned in zip(now["levels"], stored["levels"], strict=True):
        assert {key: level[key] for key in pinned} == pytest.approx(pinned)
