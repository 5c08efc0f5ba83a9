"""The library's files in format version 2. They never change."""

import json
from pathlib import Path

import pytest

from lendgym import LibrarySystem

V1, V2 = (Path(__file__).with_name(name) for name in ("v1", "v2"))


def test_a_system_with_timings_and_title_ids(tmp_path):
    timings = {"transit_days": 1.5, "pickup_days": 5, "unclaimed": 0.2, "patience_days": 90}
    timings["loan_table"] = (0, 1, 3)
    old, system = (LibrarySystem.load(folder / "system.json") for folder in (V1, V2))
    assert (old.timings, old.hold_share_assumed, old.title_ids) == ({}, False, None)
    assert (system.timings, system.title_ids) == (timings, ("007", "12"))
    assert system.hold_share_assumed and system != old
    assert system.replace(timings=None, hold_share_assumed=False, title_ids=None) == old
    assert LibrarySystem.load(system.save(tmp_path / "again.json")) == system


@pytest.mark.parametrize("basis", ["assumed (set it with --hold-share)", "as stated"])
def test_a_version_1_fit_with_no_hold_data_is_known_by_its_note(tmp_path, basis):
    document = json.loads((V1 / "system.json").read_bytes())
    document["notes"].append(f"Holds are 25% of every branch's checkouts, {basis}.")
    (tmp_path / "system.json").write_text(json.dumps(document))
    assert LibrarySystem.load(tmp_path / "system.json").hold_share_assumed
