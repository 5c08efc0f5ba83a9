import pytest

import lendgym
from lendgym.envs import families

LIBRARY, QUEUE = "LibraryHolds-v0", "LibraryQueue-v1"
RENTAL, RESERVATIONS = "RentalWithLoss-v0", "ReservationAdmission-v0"
every_family = pytest.mark.parametrize("env_id", [LIBRARY, QUEUE, RENTAL, RESERVATIONS])
reservations, rental, library = map(pytest.mark.xdist_group, ("reservations", "rental", "library"))


def shrink(monkeypatch, env_id, split, keeps):
    """Leave the split with only the instances that `keeps` chooses from the list."""
    kept = keeps(lendgym.instances(env_id, split))
    monkeypatch.setattr(families, "_drawn", lambda *_: kept)
    return kept
